"""The global cut-off with the highest key rate. Proofs: docs/proofs/rates.md."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flint import arb

from qasym.balls.numbers import ends, log2, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.errors import LimitError
from qasym.repeater.design import search_effort
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.branch_and_bound import Found, maximize
from qasym.repeater.design.rate_bounds import RateCurve
from qasym.repeater.model.line import MAX_CUTOFF, Line
from qasym.repeater.model.link_groups import counted
from qasym.repeater.quantities.key import key_fraction, key_rate

_DIGITS = 15
"""The digits of the first search, whatever is asked for."""
_SPARE_DIGITS = 4
MAX_SEARCH_DIGITS = 200


def _search(
    line: Line, binning: bool, wait_for_timer: bool, best_fraction: arb, floor: arb | None, digits: int
) -> Found:
    with working_precision(64):
        log2_rounds = min(60.0, -min(log2(to_ball(ends(p)[0])) for p in line.p))
    # Near a smooth peak at about 1/p rounds, neighbouring cut-offs differ by about p**2.
    tied = digits + math.ceil(0.6 * log2_rounds)
    # Near the threshold the fraction cancels, and n links narrow the range of cut-offs with a key.
    needed = tied + _SPARE_DIGITS + int(0.3 * (line.n.bit_length() - log2(best_fraction.abs_upper())))
    with working_precision(bits_for(needed) + line.n.bit_length() + 10):
        curve = RateCurve(line, binning, wait_for_timer, needed)
        return maximize(
            curve.value,
            curve.bound,
            first=1,
            start=int(2**log2_rounds),
            last=MAX_CUTOFF,
            digits=tied,
            budget=search_effort.BUDGET,
            cost=lambda cutoff: search_effort.cost(
                replace(line, cutoff=cutoff), binning, 2**log2_rounds, needed
            ),
            allow_none=not wait_for_timer,
            floor=floor,
        )


def break_ties(search: Callable[[int], Found], wide: bool, digits: int) -> Found:
    """Search again with more digits while the best choices agree to all of them."""
    level, most = _DIGITS, min(max(digits, _DIGITS), MAX_SEARCH_DIGITS)
    found = search(level)
    for closer in most, most + _DIGITS:
        with working_precision(64):
            tied = not wide and 0 < found.gap < found.value / 10 ** (level - 1)
        # A cut-off that wins by less than the digits asked for is not worth naming. One that wins by just
        # more is so close to its neighbours that it takes further digits to single it out.
        if tied and closer > level and (closer == most or found.choice is not None):
            with suppress(LimitError):
                level, found = closer, min(found, search(closer), key=lambda x: x.gap)
    return found


def best_cutoff(
    line: Line, binning: bool, wait_for_timer: bool, digits: int, floor: arb | None = None
) -> BestCutoff:
    """The best of all global cut-offs and none, in place of any cut-off that the line has.

    Rates below ``floor`` are of no interest: what they could add is left in the gap.
    """
    line = replace(line, cutoff=None, local_cutoff=None)
    # No pair is better than one that never waited, which is all that a cut-off of 1 delivers.
    best_fraction = key_fraction(replace(line, cutoff=1), binning, 3)
    if best_fraction.is_zero():
        return BestCutoff(None, arb(0), arb(0))
    harmless = line.noiseless_waits or (binning and line.lam[0] == -1)
    if harmless and not wait_for_timer:  # starting again never saves time
        return BestCutoff(None, key_rate(line, binning, False, digits), arb(0))
    if sum(counted(line).values()) <= 1:  # a lone slow link loses no time by starting again
        return BestCutoff(1, key_rate(replace(line, cutoff=1), binning, True, digits), arb(0))
    found = break_ties(
        partial(_search, line, binning, wait_for_timer, best_fraction, floor), line.wide, digits
    )
    rate = key_rate(replace(line, cutoff=found.choice), binning, wait_for_timer, digits)
    return BestCutoff(found.choice, rate, found.gap)
