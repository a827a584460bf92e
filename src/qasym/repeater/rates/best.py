"""The global cut-off with the highest key rate. Proofs: docs/proofs/rates.md."""

import math
from dataclasses import replace

from flint import arb

from qasym.balls.numbers import ends, log2, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.repeater.line import MAX_CUTOFF, Line
from qasym.repeater.rates.bounds import RateCurve
from qasym.repeater.rates.key import key_fraction, key_rate
from qasym.repeater.rates.links import counted
from qasym.repeater.rates.result import BestCutoff
from qasym.repeater.rates.search import Found, maximize

_DIGITS = 15
"""The digits of the first search, whatever is asked for."""
_SPARE_DIGITS = 4
MAX_SEARCH_DIGITS = 200
MAX_VALUES = 4_000
MIN_VALUES = 24


def _budget(line: Line, binning: bool, digits: int) -> int:
    return MAX_VALUES


def _search(line: Line, binning: bool, wait_for_timer: bool, best_fraction: arb, digits: int) -> Found:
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
            budget=_budget(line, binning, needed),
            allow_none=not wait_for_timer,
        )


def best_cutoff(line: Line, binning: bool, wait_for_timer: bool, digits: int) -> BestCutoff:
    """The best of all global cut-offs and none, in place of any cut-off that the line has."""
    line = replace(line, cutoff=None, local_cutoff=None)
    # No pair is better than one that never waited, which is all that a cut-off of 1 delivers.
    best_fraction = key_fraction(replace(line, cutoff=1), binning, 3)
    if best_fraction.is_zero():
        return BestCutoff(None, arb(0), arb(0))
    harmless = line.noiseless_waits or (binning and line.lam[0] == -1)
    if harmless and not wait_for_timer:  # starting again never saves time
        return BestCutoff(None, key_rate(line, binning, False, digits), arb(0))
    if wait_for_timer and sum(counted(line).values()) <= 1:  # one link succeeds most often in its first round
        return BestCutoff(1, key_rate(replace(line, cutoff=1), binning, True, digits), arb(0))
    found = _search(line, binning, wait_for_timer, best_fraction, _DIGITS)
    with working_precision(64):
        tied = 0 < found.gap < found.value * 10 ** (1 - _DIGITS)
    if tied and digits > _DIGITS and not line.wide:
        closer = _search(line, binning, wait_for_timer, best_fraction, min(digits, MAX_SEARCH_DIGITS))
        found = min(found, closer, key=lambda x: x.gap)
    rate = key_rate(replace(line, cutoff=found.choice), binning, wait_for_timer, digits)
    return BestCutoff(found.choice, rate, found.gap)
