"""The sums for every cut-off at once, over the ticks of all links in the order of time. Loads NumPy.

A tick costs about n**2 / 6 products. This is the one method that lets the end nodes decay.
Proofs: docs/proofs/clocks.md.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import log2
from qasym.repeater.transfer.clocks.tick_vectors import (
    MAX_GROWTH,
    WINDOW,
    Pairs,
    Places,
    Vector,
    floats_serve,
    ticks_passed,
    vector_kind,
)
from qasym.repeater.transfer.clocks.ticks import Clock, all_done, sweep_products, truncated_by_decay, windows

V = TypeVar("V", bound=Vector)


def _places(clocks: Sequence[Clock], window: list[range]) -> list[Places]:
    """Entry [i][j][k] counts the window's ticks of links 0..j - 1 that come before link i's k-th one."""
    found = []
    for i, ticks in enumerate(window):
        before = np.zeros((len(window) + 1, len(ticks)), np.int64)
        for j, others in enumerate(window):
            if j == i:
                before[j + 1] = np.arange(len(ticks))
            elif ticks and others:
                ratio = clocks[i].period / clocks[j].period
                passed = ticks_passed(ratio, ticks[0], ticks[-1], others[-1], strictly=j > i)
                before[j + 1] = passed - (others.start - 1)
        found.append(before.cumsum(axis=0))
    return found


def _in_order(places: list[Places], a: int, b: int) -> Places:
    """What sorts the ticks of links a..b - 1 by their time."""
    ranks = np.concatenate([x[b] - x[a] for x in places[a:b]])
    order = np.empty_like(ranks)
    order[ranks] = np.arange(len(ranks))
    return order


def short_windows(clocks: Sequence[Clock], rates: Sequence[fmpq], counts: list[int]) -> int:
    """The number of windows that keep the growth of a sweep within the range of floats."""
    end = max(count * clock.period for clock, count in zip(clocks, counts, strict=True))
    return 1 + int(2 * max(rates) * end / MAX_GROWTH)


class Sweep(Generic[V]):
    """G and E[m; m <= C] over the first ``counts`` ticks. ``rates`` are the n + 1 nodes'.

    They have about ``bits`` bits, where they are above 2**-depth.
    """

    def __init__(
        self, clocks: Sequence[Clock], rates: Sequence[fmpq], counts: list[int], bits: int, depth: int
    ) -> None:
        self._clocks, self._rates, self._origin = clocks, rates, fmpq(0)
        self._kind: type[V] = vector_kind(
            counts, short_windows(clocks, rates, counts), sweep_products(len(clocks)), bits, depth
        )
        floats = self._kind is Pairs
        longest = MAX_GROWTH / (2 * max(rates)) if floats and any(rates) else None
        # Windows that are four times as long save calls, and cost two bits.
        wide = floats and floats_serve(counts, 0, bits + 2, depth)
        width = max(1, (4 if wide else 1) * WINDOW // len(clocks))
        self.windows = windows(clocks, counts, width, longest)
        self._widths = [
            min(count, width, width if longest is None else clock.ticks(longest) + 1)
            for clock, count in zip(clocks, counts, strict=True)
        ]
        self._tables: dict[tuple[int, fmpq, bool], V] = {}
        self._totals: dict[Any, V] = {}

    def _growing(self, i: int, ticks: range, rate: fmpq, *, chances: bool = False) -> V:
        """exp(rate (x - origin)) at ticks x of link i, times their ``chances`` if asked."""
        clock, kind, key = self._clocks[i], self._kind, (i, rate, chances)
        if key not in self._tables:
            step = arb(rate * clock.period).exp()
            self._tables[key] = kind.powers(step * clock.q if chances else step, self._widths[i])
        if not ticks:
            return self._tables[key][:0]
        first = arb(rate * (ticks[0] * clock.period - self._origin)).exp()
        if chances:
            first *= clock.p * clock.missed(ticks[0] - 1)
        return self._tables[key][: len(ticks)] * kind.of([first])

    def _summed(self, name: object, terms: V, factor: arb | None = None) -> V:
        """Running sums that go on from the last window's total of this name, times ``factor``."""
        sums = terms.running()
        if (total := self._totals.get(name)) is not None:
            sums += total if factor is None else total * self._kind.of([factor])
        self._totals[name] = sums[-1:]
        return sums

    def _good(self, window: list[range], places: list[Places]) -> V:
        n, g, kind, links = len(window), self._rates, self._kind, list(enumerate(window))
        origin = min(ticks[0] * self._clocks[i].period for i, ticks in links if ticks)
        shift, self._origin = self._origin - origin, origin
        # At the ticks of link i, left[a, i] is pi L_a and right[i, b] is R_b, for the run of links a..b - 1.
        left = {(i, i): self._growing(i, ticks, g[i], chances=True) for i, ticks in links}
        right = {(i, i + 1): self._growing(i, ticks, g[i + 1]) for i, ticks in links}
        from_left = [self._growing(i, ticks, -g[i], chances=True) for i, ticks in links]
        from_right = [self._growing(i, ticks, -g[i + 1]) for i, ticks in links]

        def terms(a: int, b: int) -> V:
            return kind.products([left[a, i] for i in range(a, b)], [right[i, b] for i in range(a, b)])

        for size in range(1, n):
            for a, b in enumerate(range(size, n + 1)):
                carry = arb((g[a] + g[b]) * shift).exp()
                run = self._summed((a, b), terms(a, b)[_in_order(places, a, b)], carry)
                if b < n:
                    left[a, b] = run[places[b][b] - places[b][a]] * from_left[b]
                if a > 0:
                    right[a - 1, b] = run[places[a - 1][b] - places[a - 1][a]] * from_right[a - 1]
        ends = kind.joined([self._growing(i, ticks, -2 * g[0]) for i, ticks in links])
        return self._summed("good", (terms(0, n) * ends)[_in_order(places, 0, n)])

    def _last_times(self, window: list[range], places: list[Places], unit: fmpq) -> V:
        chances = [self._growing(i, ticks, fmpq(0), chances=True) for i, ticks in enumerate(window)]
        done, kind, terms = [self._summed(i, x) for i, x in enumerate(chances)], self._kind, []
        for i, (ticks, last) in enumerate(zip(window, chances, strict=True)):
            for j in set(range(len(window))) - {i}:
                last *= done[j][places[i][j + 1] - places[i][j]]
            period = arb(self._clocks[i].period / unit)
            rounds = kind.of([period])[np.zeros(len(ticks), np.int64)].running()[:-1]
            terms.append(last * (rounds + kind.of([ticks.start * period])))
        return self._summed("time", kind.joined(terms)[_in_order(places, 0, len(window))])

    def good(self, window: list[range]) -> V:
        """G before the next of ``windows``, and after each of its ticks."""
        return self._good(window, _places(self._clocks, window))

    def good_and_times(self, unit: fmpq) -> Iterator[tuple[int, V, V]]:
        """For each window, the ticks up to its end, ``good``, and likewise E[m; m <= C] in ``unit``."""
        for window in self.windows:
            places, count = _places(self._clocks, window), sum(ticks.stop - 1 for ticks in window)
            yield count, self._good(window, places), self._last_times(window, places, unit)


def mean_with_end_nodes(
    clocks: Sequence[Clock], rates: Sequence[fmpq], cutoff: fmpq | None, bits: int, depth: int
) -> arb:
    """The mean, given that all links succeed by the cut-off, to about ``bits`` bits or within 2**-depth."""
    counts, lost = truncated_by_decay(clocks, min(rates[1:-1]), cutoff, depth)
    success, good = all_done(clocks, cutoff), arb(0)
    sweep: Sweep[Any] = Sweep(clocks, rates, counts, bits, depth - int(log2(success)))
    for window in track(list(sweep.windows), "tries"):
        good = sweep.good(window).last()
    return good / success + lost.union(0)
