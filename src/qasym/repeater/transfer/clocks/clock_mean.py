"""The mean of prod exp(-g_i |x_i - x_(i+1)|) over the links' times x_i, one link after another.

The kernel splits into exp(-g y) exp(g x) for x <= y and its mirror image, so a step from one link to the
next is a running sum forwards and one backwards. Proofs: docs/proofs/clocks.md.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeVar

from flint import arb, fmpq

from qasym._progress import track
from qasym.repeater.transfer.clocks.tick_vectors import (
    MAX_GROWTH,
    WINDOW,
    Pairs,
    Vector,
    ticks_passed,
    vector_kind,
)
from qasym.repeater.transfer.clocks.ticks import Clock, truncated_by_decay

V = TypeVar("V", bound=Vector)


class _Link(NamedTuple):
    """The ticks 1..last of a clock. The last one stands for ``lump`` times its own weight."""

    clock: Clock
    last: int
    first_chance: arb
    lump: arb

    def time(self, tick: int) -> fmpq:
        return tick * self.clock.period

    def weight(self, tick: int) -> arb:
        chance = self.first_chance * self.clock.missed(tick - 1)
        return chance * self.lump if tick == self.last else chance


class _Window(NamedTuple):
    """A stretch of time: the ticks in it of two neighbours, and a time in it from which decay is counted."""

    sources: range
    targets: range
    origin: fmpq


def _links(
    clocks: Sequence[Clock], counts: list[int], rates: Sequence[fmpq], cutoff: fmpq | None
) -> list[_Link]:
    """Once both neighbours are done a link's terms form a geometric series, which one tick takes over."""
    ends = [fmpq(0), *(count * clock.period for clock, count in zip(clocks, counts, strict=True)), fmpq(0)]
    links = []
    for i, (clock, count) in enumerate(zip(clocks, counts, strict=True)):
        kept = min(count, clock.ticks(max(ends[i], ends[i + 2])) + 1)
        lump = clock.series((rates[i] + rates[i + 1]) * clock.period, count - kept + 1)
        links.append(_Link(clock, kept, clock.p / clock.done(cutoff), lump))
    return links


def _windows(source: _Link, target: _Link, longest: fmpq | None) -> Iterator[_Window]:
    """Windows that hold every tick of both links. The target's last tick is the only one of its window."""
    pair, first = (source, target), [1, 1]
    while waiting := [(link, k) for link, k in zip(pair, first, strict=True) if k <= link.last]:
        start = min(link.time(k) for link, k in waiting)
        ends = [link.time(k + WINDOW) for link, k in waiting if k + WINDOW <= link.last]
        if first[1] < target.last:
            ends.append(target.time(target.last))
        if longest is not None:
            ends.append(start + longest)
        after = [1 + min([x.last, *(x.clock.ticks_before(end) for end in ends)]) for x in pair]
        sources, targets = map(range, first, after)
        yield _Window(sources, targets, source.time(sources[0]) if sources else start)
        first = after


def _from_one_side(
    kind: type[V], weights: V, source: _Link, target: _Link, rate: fmpq, windows: list[_Window]
) -> Iterator[V]:
    """For each target, what the earlier sources give it, or the later ones if ``rate`` is negative."""
    forwards = rate > 0
    rising = kind.powers(arb(rate * source.clock.period).exp(), max(len(x.sources) for x in windows))
    step = target.clock.q * arb(-rate * target.clock.period).exp()
    falling = kind.powers(step, max(len(x.targets) for x in windows))
    ratio = target.clock.period / source.clock.period
    carried, previous = kind.of([arb(0)]), windows[0].origin
    for sources, targets, origin in windows:
        carried *= kind.of([arb(rate * (previous - origin)).exp()])
        terms = weights[sources.start - 1 : sources.stop - 1] * rising[: len(sources)]
        sums = (terms if forwards else terms[::-1]).running() + carried
        carried, previous = sums[-1:], origin
        if targets:
            passed = ticks_passed(ratio, targets[0], targets[-1], sources.stop - 1) - (sources.start - 1)
            scale = target.weight(targets[0]) * arb(rate * (origin - target.time(targets[0]))).exp()
            yield (sums if forwards else sums[::-1])[passed] * falling[: len(targets)] * kind.of([scale])


def _own_weights(kind: type[V], link: _Link) -> V:
    """The chances of a link's ticks."""
    table, parts = kind.powers(link.clock.q, min(WINDOW, link.last)), []
    for tick in range(1, link.last, WINDOW):
        parts.append(table[: link.last - tick] * kind.of([link.weight(tick)]))
    return kind.joined([*parts, kind.of([link.weight(link.last)])])


def _step(kind: type[V], weights: V, source: _Link, target: _Link, rate: fmpq) -> V:
    windows = list(_windows(source, target, MAX_GROWTH / rate if kind is Pairs else None))
    parts = list(_from_one_side(kind, weights, source, target, -rate, windows[::-1]))[::-1]
    for k, earlier in enumerate(_from_one_side(kind, weights, source, target, rate, windows)):
        parts[k] += earlier
    return kind.joined(parts)


def _product(kind: type[V], links: list[_Link], rates: Sequence[fmpq]) -> arb:
    """The sum over links that memories with positive ``rates`` join."""
    weights = _own_weights(kind, links[0])
    for (source, target), rate in track(list(zip(pairwise(links), rates, strict=True)), "links"):
        weights = _step(kind, weights, source, target, rate)
    return sum((weights[k : k + WINDOW].running().last() for k in range(0, links[-1].last, WINDOW)), arb(0))


def waiting_mean(
    clocks: Sequence[Clock], rates: Sequence[fmpq], cutoff: fmpq | None, bits: int, depth: int
) -> arb:
    """The mean, given that all links succeed by the cut-off, to about ``bits`` bits or within 2**-depth.

    ``rates`` are those of the n - 1 repeaters. The working precision should be 192 bits or more.
    """
    if 0 in rates:  # a perfect memory makes the two sides independent
        edges = [0, *(i for i, rate in enumerate(rates, 1) if rate == 0), len(clocks)]
        mean = arb(1)
        for a, b in pairwise(edges):
            mean *= waiting_mean(clocks[a:b], rates[a : b - 1], cutoff, bits, depth)
        return mean
    if not rates:
        return arb(1)
    counts, lost = truncated_by_decay(clocks, min(rates), cutoff, depth)
    links = _links(clocks, counts, [fmpq(0), *rates, fmpq(0)], cutoff)
    windows = sum(
        1 + min(a.last + b.last, int(rate * max(a.time(a.last), b.time(b.last)) / MAX_GROWTH))
        for (a, b), rate in zip(pairwise(links), rates, strict=True)
    )
    kind = vector_kind([link.last for link in links], windows, 10, bits, depth)
    return _product(kind, links, rates) + lost.union(0)
