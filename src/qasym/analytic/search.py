"""Find the zeros in a disc, given how many there are.

Values at points guide the search and prove nothing. It ends only with certified, disjoint discs whose
counts add up to the known total.
"""

import itertools
import math
from dataclasses import replace
from typing import TypeAlias

from flint import acb, arb

from qasym.analytic.callback import SEARCH_BITS, Callback
from qasym.analytic.circle import MAX_DEPTH
from qasym.analytic.clusters import Cluster, Stop, close_in
from qasym.balls.numbers import log2
from qasym.balls.precision import precision, working_precision

_GRID = 1 << (MAX_DEPTH + 30)
_PLANS = ((4243, 1.2), (5617, 0.6), (3821, 0.25))
"""Where to cut, in ten-thousandths, and how much log f may change in one step. Cuts are off-centre so that
they miss the axes and other likely places for zeros."""
_MAX_ZOOMS = 60
_MAX_DOUBLINGS = 8

Point: TypeAlias = tuple[int, int]
Cell: TypeAlias = tuple[int, int, int, int]
"""left, right, bottom, top"""


def _length(start: Point, end: Point) -> int:
    return abs(end[0] - start[0]) + abs(end[1] - start[1])


class _Astray(Exception):
    """The samples were misleading or too wide."""


class _Search:
    """Cuts up a square of grid points, which is squeezed onto the disc along rays from its centre."""

    def __init__(self, f: Callback, centre: acb, radius: arb, plan: tuple[int, float], zooms: int) -> None:
        self.f, self.centre, self.zooms = f, centre, zooms
        self.radius = radius
        self.unit = radius.lower() / (_GRID + 1)
        self.cut, self.tolerance = plan
        self.samples: dict[Point, tuple[acb, acb]] = {}

    def place(self, point: Point) -> acb:
        x = acb(*point)
        if point != (0, 0):
            x *= self.unit * max(map(abs, point)) / abs(x)
        return (self.centre + x).mid()

    def contains(self, cell: Cell, x: acb) -> bool:
        w = (x - self.centre).mid() / self.unit
        if not w.is_zero():
            w *= abs(w) / abs(w.real).max(abs(w.imag))
        return cell[0] <= w.real.mid() <= cell[1] and cell[2] <= w.imag.mid() <= cell[3]

    def surrounds(self, cluster: Cluster) -> bool:
        return abs(cluster.centre - self.centre) + cluster.radius < self.radius

    def sample(self, point: Point) -> tuple[acb, acb]:
        if point not in self.samples:
            x = self.place(point)
            value = self.f.at_point(x)
            if not value.is_finite():
                raise self.f.not_finite(x)
            if value.contains(0):
                raise _Astray
            self.samples[point] = x, value.mid()
        return self.samples[point]

    def between(self, a: int, b: int) -> int:
        return min(a, b) + abs(a - b) * self.cut // 10_000

    def change(self, start: Point, end: Point) -> complex:
        """The change of log f, up to whole turns."""
        return complex((self.sample(end)[1] / self.sample(start)[1]).mid().log())

    def integrals(self, start: Point, end: Point, pieces: int) -> tuple[complex, acb]:
        """About the integrals of d log f and of x d log f along an edge, from at least that many pieces."""
        total, moment = 0j, acb(0)
        edges, longest = [(start, end)], _length(start, end) // pieces
        while edges:
            a, b = edges.pop()
            middle = self.between(a[0], b[0]), self.between(a[1], b[1])
            if middle in (a, b):
                raise _Astray
            first, second = self.change(a, middle), self.change(middle, b)
            smooth = max(abs(first), abs(second), 2 * abs(first - second)) < self.tolerance
            if not smooth or _length(a, b) > longest:
                edges += [(a, middle), (middle, b)]
                continue
            x, y, z = (self.sample(point)[0] - self.centre for point in (a, middle, b))
            total += first + second
            moment += (x + y) * first + (y + z) * second
        return total, moment / 2

    def census(self, cell: Cell, most: int) -> tuple[int, acb]:
        """The likely number of zeros in the cell, and about their mean."""
        left, right, bottom, top = cell
        corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
        sides = [self.integrals(a, b, (most + 1) // 2) for a, b in itertools.pairwise(corners)]
        count = round(sum(side[0].imag for side in sides) / math.tau)
        mean = sum((side[1] for side in sides), acb(0)) / (1j * math.tau * max(count, 1))
        return count, (self.centre + mean).mid()

    def capture(self, cell: Cell, count: int, start: acb) -> list[Cluster] | None:
        """The zeros of the cell, if Newton's iteration finds them all in one place."""
        size = (self.unit * max(cell[1] - cell[0], cell[3] - cell[2])).mid()
        if not self.contains(cell, start):
            start = self.place((self.between(*cell[:2]), self.between(*cell[2:])))
        bits, before = max(precision(), self.f.bits) + 16 * (count - 1), None
        for _ in range(_MAX_DOUBLINGS):
            with working_precision(bits):
                found, stop, width = close_in(self.f, start, count, 2 * size)
                stalled = before is not None and not 2 * width < before
                if found and self.contains(cell, found.centre) and self.surrounds(found):
                    small = 32 * found.radius < size
                    if stop is Stop.NOISE and (small or stalled):
                        return [found]
                    if stop is Stop.SPREAD and small:
                        return _split(self.f, found, self.zooms + 1)
            if stop is not Stop.NOISE or stalled:
                break
            bits, before = 2 * bits, width
        return None

    def run(self, total: int) -> list[Cluster]:
        whole = (-_GRID, _GRID, -_GRID, _GRID)
        cells = [(whole, total, self.centre, total == 1)]
        clusters: list[Cluster] = []
        while cells:
            cell, count, mean, together = cells.pop()
            if together and (found := self.capture(cell, count, mean)):
                clusters += found
                continue
            left, right, bottom, top = cell
            u, v = self.between(left, right), self.between(bottom, top)
            parts = [(*across, *up) for across in ((left, u), (u, right)) for up in ((bottom, v), (v, top))]
            counts = [self.census(part, count) for part in parts]
            if sum(n for n, _ in counts) != count or min(n for n, _ in counts) < 0:
                raise _Astray
            cells += [
                (part, n, at, n in (1, count)) for part, (n, at) in zip(parts, counts, strict=True) if n
            ]
        return clusters


def isolate(f: Callback, centre: acb, radius: arb, total: int, zooms: int = 0) -> list[Cluster] | None:
    """Disjoint clusters with ``total`` zeros in all, inside the given disc. None if the search fails."""
    if not total:
        return []
    with working_precision(SEARCH_BITS + int(max(0, log2(centre) - log2(radius)))):
        for plan in _PLANS:
            try:
                clusters = _Search(f, centre, radius, plan, zooms).run(total)
            except _Astray:
                continue
            with working_precision(max(cluster.bits for cluster in clusters)):
                if all(a.apart_from(b) for a, b in itertools.combinations(clusters, 2)):
                    return clusters
    return None


def _split(f: Callback, cluster: Cluster, zooms: int) -> list[Cluster]:
    """Separate the zeros of a cluster, if that can be done."""
    if zooms < _MAX_ZOOMS:
        parts = isolate(f, cluster.centre, 2 * cluster.radius, cluster.count, zooms)
        if parts:
            return parts
    return [cluster]


def sharpen(f: Callback, cluster: Cluster, bits: int) -> list[Cluster]:
    """The same zeros in discs as small as ``bits`` of precision allow, or in more discs than before."""
    # Each Newton step doubles the correct bits, so only the last steps need the full precision.
    ladder = [bits]
    while ladder[-1] > 3 * cluster.bits:
        ladder.append(ladder[-1] // 2)
    for rung in reversed(ladder):
        if cluster.radius.is_zero():
            break
        with working_precision(rung):
            found, stop, _ = close_in(f, cluster.centre, cluster.count, cluster.span)
            if found and cluster.holds(found) and found.radius < cluster.radius:
                cluster = found
            if stop is Stop.SPREAD and len(parts := _split(f, cluster, 0)) > 1:
                return parts
    return [replace(cluster, bits=bits)]
