"""The mean length of an attempt: the lesser of the cut-off and the last link's time.

Proofs: docs/proofs/clocks.md.
"""

import math
from collections.abc import Sequence
from typing import TypeVar

from flint import arb, fmpq

from qasym._progress import track
from qasym.repeater.transfer.clocks.tick_vectors import WINDOW, Vector, ticks_passed, vector_kind
from qasym.repeater.transfer.clocks.ticks import Clock, all_done, truncated, windows

V = TypeVar("V", bound=Vector)


def _late_part(clocks: Sequence[Clock], start: fmpq, cutoff: fmpq | None, slowest: Clock) -> tuple[arb, arb]:
    """The time after ``start`` if no two links were trying together, and a bound on its excess."""
    alone = sum((clock.trying(start, cutoff) for clock in clocks), arb(0))
    others = sum((clock.missed(clock.ticks(start)) for clock in clocks if clock is not slowest), arb(0))
    return alone, alone * others


def _split(clocks: Sequence[Clock], cutoff: fmpq | None, bits: int) -> tuple[fmpq, arb]:
    """A time from which two links are hardly ever trying together, and the attempt's mean length after it."""
    horizons = sorted((clock.reach(bits / 2) * clock.period, i) for i, clock in enumerate(clocks))
    start, slowest = horizons[-2][0], clocks[horizons[-1][1]]
    tolerance = slowest.trying(fmpq(0), cutoff) * arb((1, -bits))
    while cutoff is None or start < cutoff:
        alone, excess = _late_part(clocks, start, cutoff, slowest)
        if not excess > tolerance:
            return start, alone - excess.union(0)
        start *= fmpq(9, 8)
    return cutoff, arb(0)


def _last_times(kind: type[V], clocks: Sequence[Clock], window: list[range], powers: list[V]) -> arb:
    """The sum over a window's ticks of their time, times the chance that the last link succeeds there."""
    chances, done, idle = {}, {}, arb(1)
    for i, (clock, ticks) in enumerate(zip(clocks, window, strict=True)):
        before = clock.done((ticks.start - 1) * clock.period)
        if ticks:
            chances[i] = powers[i][: len(ticks)] * kind.of([clock.p * clock.missed(ticks.start - 1)])
            done[i] = chances[i].running() + kind.of([before])
        else:
            idle *= before
    total = arb(0)
    for i, last in chances.items():
        ticks = window[i]
        for j in done.keys() - {i}:
            # Of links that succeed together, the first in the row counts as the last in time.
            ratio = clocks[i].period / clocks[j].period
            passed = ticks_passed(ratio, ticks[0], ticks[-1], window[j][-1], strictly=j < i)
            last = last * done[j][passed - (window[j].start - 1)]
        later = last[::-1].running()
        total += clocks[i].period * ((ticks.start - 1) * later.last() + later.running().last())
    return total * idle


def attempt_length(clocks: Sequence[Clock], cutoff: fmpq | None, bits: int) -> arb:
    """S(cutoff) in seconds, to about ``bits`` bits. The working precision should be 192 bits or more."""
    end, late = _split(clocks, cutoff, bits)
    counts, lost = truncated(clocks, end, bits + math.log2(bits) + 1)
    length = late + end * (1 - all_done(clocks, end) + lost.union(0))
    if min(counts) == 0:
        return length
    kind = vector_kind(counts, len(clocks), len(clocks) + 3, bits + 1)
    powers = [kind.powers(clock.q, min(WINDOW, count)) for clock, count in zip(clocks, counts, strict=True)]
    for window in track(list(windows(clocks, counts, WINDOW)), "delivery time"):
        length += _last_times(kind, clocks, window, powers)
    return length
