"""The global or local cut-off with the highest key rate. Proofs: docs/proofs/cutoffs.md."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

from flint import arb

from qasym.balls.numbers import ends, log2, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.errors import LimitError
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.branch_and_bound import Found, maximize
from qasym.repeater.design.global_cutoff import GlobalCurve
from qasym.repeater.design.local_cutoff import LocalCurve
from qasym.repeater.design.rate_bounds import Curve
from qasym.repeater.model.line import MAX_CUTOFF, Line
from qasym.repeater.model.link_groups import counted
from qasym.repeater.quantities.key import key_fraction, key_rate
from qasym.repeater.transfer import local

MAX_RATES = 20_000
"""The rates that a proof may take on a chain. A route gets this number over its links."""
MAX_COSTLY_RATES = 300
"""The same with binning, lam_end, a local cut-off or balls, and the least that a route gets."""
MAX_SEARCH_DIGITS = 200
_DIGITS = 15
"""A cut-off that shows in so many digits is named, however few are asked for."""
_SPARE_DIGITS = 4


def _search(
    line: Line,
    curve_at: Callable[[int], Curve],
    best_fraction: arb,
    digits: int,
    *,
    costly: bool,
    allow_none: bool = True,
    floor: arb | None = None,
) -> Found:
    """Search the curve, and again with more digits while the best choices agree to all of them."""
    with working_precision(64):
        log2_rounds = min(59.0, -min(log2(to_ball(ends(p)[0])) for p in line.p))
        # Near the threshold the fraction cancels, and n links narrow the range of cut-offs with a key.
        lost = int(0.3 * (line.n.bit_length() - log2(best_fraction.abs_upper())))
    start = min(MAX_CUTOFF, math.ceil(2**log2_rounds * math.log(line.n + 1)))

    def search(worth: int, tied: int, spare: int = _SPARE_DIGITS) -> Found:
        with working_precision(bits_for(tied + spare + lost) + int(log2_rounds) + line.n.bit_length() + 10):
            curve = curve_at(tied + spare + lost)
            if floor is None:  # a search whose typical rate is past a limit is refused at once
                curve.value(start)
            return maximize(
                curve.value,
                curve.bound,
                first=curve.first,
                start=start,
                last=MAX_CUTOFF,
                digits=tied,
                none_digits=worth,
                budget=MAX_COSTLY_RATES if costly else max(MAX_COSTLY_RATES, MAX_RATES // len(line.p)),
                allow_none=allow_none,
                floor=floor,
            )

    if floor is not None and digits < _DIGITS:
        return search(digits, digits, 1)
    # Near a smooth peak at about 1/p rounds, neighbouring cut-offs differ by about p**2 times its height.
    step, most = math.ceil(0.6 * log2_rounds), min(max(digits, _DIGITS), MAX_SEARCH_DIGITS)
    # Costly rates first get just the digits that single out a clear peak, their guard bits included.
    stages = [(step + 4, step + 4, -1)] if costly and step + 4 < _DIGITS and not line.wide else []
    stages += [(_DIGITS, max(_DIGITS, step + 4), _SPARE_DIGITS)]
    stages += [(most, most + step + more, _SPARE_DIGITS) for more in (1, _DIGITS)]
    found = search(*stages[0])
    for (worth, tied, spare), closer in pairwise(stages):
        with working_precision(64):
            resolved = (worth if found.choice is None else tied) + min(spare, 0) - 1
            close = 0 < found.gap < found.value / 10**resolved
        if line.wide or not close or (found.choice is None and worth == most):
            break
        with suppress(LimitError):
            found = min(found, search(*closer), key=lambda x: x.gap)
    return found


def best_cutoff(
    line: Line, binning: bool, wait_for_timer: bool, digits: int, floor: arb | None = None
) -> BestCutoff:
    """The best of all global cut-offs and none, in place of any cut-off that the line has.

    A ``floor`` makes this one search among many. What rates below it could add is left in the gap, and so
    are ties to ``digits`` digits, however few those are.
    """
    line = replace(line, cutoff=None, local_cutoff=None)
    # No pair is better than one that never waited, which is all that a cut-off of 1 delivers.
    best_fraction = key_fraction(replace(line, cutoff=1), binning, 3)
    harmless = line.noiseless_waits or (binning and line.lam[0] == -1)
    if best_fraction.is_zero():
        return BestCutoff(None, arb(0), arb(0), digits)
    if harmless and not wait_for_timer:  # starting again never saves time
        choice, gap = None, arb(0)
    elif sum(counted(line).values()) <= 1:  # a lone slow link loses no time by starting again
        choice, gap = 1, arb(0)
    else:
        curve_at = partial(GlobalCurve, line, binning, wait_for_timer)
        costly = binning or line.wide or line.lam_end != 1
        choice, _, gap = _search(
            line, curve_at, best_fraction, digits, costly=costly, allow_none=not wait_for_timer, floor=floor
        )
    rate = key_rate(replace(line, cutoff=choice), binning, wait_for_timer, digits)
    return BestCutoff(choice, rate, gap, digits)


def best_local_cutoff(line: Line, digits: int) -> BestCutoff:
    """The best of all local cut-offs and none, in place of the chain's own local cut-off."""
    local.require_chain(line)
    line = replace(line, local_cutoff=None)
    best_fraction = key_fraction(replace(line, local_cutoff=0), False, 3)
    if best_fraction.is_zero() or line.noiseless_waits:
        choice, gap = None, arb(0)
    else:
        curve_at = partial(LocalCurve, line)
        choice, _, gap = _search(line, curve_at, best_fraction, digits, costly=True)
    return BestCutoff(choice, key_rate(replace(line, local_cutoff=choice), False, False, digits), gap, digits)
