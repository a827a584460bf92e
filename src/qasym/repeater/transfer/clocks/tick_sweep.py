"""The sums for every cut-off at once, tick after tick in the order of time. Proofs: docs/proofs/clocks.md.

A tick costs about n**2 / 6 products. This is also the one method that lets the end nodes decay.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

from flint import arb, fmpq

from qasym._progress import track
from qasym.repeater.transfer.clocks.ticks import Clock, all_done, common_unit, too_many, truncated

MAX_PRODUCTS = 2 * 10**8


class Sums(NamedTuple):
    """At a tick: its time in ``unit``, and G, F and S for a cut-off there, over the ticks that are kept."""

    time: int
    good: arb
    success: arb
    length: arb


def products(counts: Sequence[int]) -> int:
    """The work of a sweep over so many ticks of each link."""
    return sum(counts) * (len(counts) ** 2 // 6 + len(counts) + 10)


def sweep(
    clocks: Sequence[Clock], rates: Sequence[fmpq], counts: Sequence[int], unit: fmpq
) -> Iterator[Sums]:
    """The sums after each tick. ``rates`` are those of the n + 1 nodes, and ``unit`` divides every period."""
    n = len(clocks)
    periods = [int(clock.period / unit) for clock in clocks]
    ticks = (zip(range(m, m * counts[i] + 1, m), repeat(i)) for i, m in enumerate(periods))
    # runs[a][b] sums over the links from a to b - 1, all done, with exp(+g x) for its two outer memories.
    runs = [[arb(0)] * (n + 1) for _ in range(n + 1)]
    steps = [
        [arb(g * clock.period).exp() for g in (rates[i], rates[i + 1], 2 * rates[0])]
        for i, clock in enumerate(clocks)
    ]
    growths, chances, done = [[arb(1)] * 3 for _ in clocks], [x.p for x in clocks], [arb(0)] * n
    now, good, success, length, seconds = 0, arb(0), arb(0), arb(0), arb(unit)
    for time, i in heapq.merge(*ticks):
        left, right, ends = growths[i] = [x * step for x, step in zip(growths[i], steps[i], strict=True)]
        chance, inverse = chances[i], 1 / right
        share = chance / left
        before = [*(runs[a][i] * share for a in range(i)), chance * left]
        after = [right, *(x * inverse for x in runs[i + 1][i + 2 :])]
        for run, factor in zip(runs, before, strict=False):
            run[i + 1 :] = [x + factor * y for x, y in zip(run[i + 1 :], after, strict=True)]
        good += before[0] * after[-1] / ends
        length += (time - now) * seconds * (1 - success)
        done[i] += chance
        chances[i], now, success = chance * clocks[i].q, time, math.prod(done[1:], start=done[0])
        yield Sums(time, good, success, length)


def mean_with_end_nodes(
    clocks: Sequence[Clock], rates: Sequence[fmpq], cutoff: fmpq | None, depth: int
) -> arb:
    """The mean, given that all links succeed by the cut-off, within about 2**-depth."""
    counts, lost = truncated(clocks, cutoff, depth)
    if products(counts) * (1 + depth // 340) > MAX_PRODUCTS:
        raise too_many(sum(counts))
    good = arb(0)
    for sums in track(
        sweep(clocks, rates, counts, common_unit(x.period for x in clocks)), "tries", sum(counts)
    ):
        good = sums.good
    return good / all_done(clocks, cutoff) + lost.union(0)
