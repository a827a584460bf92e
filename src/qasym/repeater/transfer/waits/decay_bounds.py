"""Bounds on the sum over link times away from the real axis. Proof: docs/proofs/circle.md.

Each takes a z with |z| <= 1 and an angle from 0 to pi / 2, and holds at every point of that modulus that is
at least as far from the real axis. ``by_trees`` bounds |Z(z)|. The other two still hold if the modulus is
taken for each time of the two end links, so they can be multiplied over the blocks of a line.
"""

from collections import defaultdict
from dataclasses import replace
from operator import mul

from flint import acb, arb

from qasym.balls.numbers import power, to_ball
from qasym.balls.precision import precision
from qasym.repeater.model.boxes import total_weight
from qasym.repeater.model.line import Line
from qasym.repeater.transfer.waits.geometric_terms import AtPoint, Terms, Walk, period_of, plus
from qasym.repeater.transfer.waits.wait_links import links_of


def by_peaks(line: Line, z: acb) -> arb:
    """Under a local cut-off. A link that is later than both neighbours has a geometric sum."""
    walk = Walk(line, AtPoint(abs(z), period_of(line)))
    before: Terms = {}
    rising: Terms = {}
    falling: Terms = {(0, 0, 0): arb(1)}
    walk.enter()
    for link in walk.links[:-1]:
        gain = 2 / abs(1 - link.q * z * z)
        # A peak starts just after the link before it, or with the link after it.
        after_left, with_right = ({key: c * gain for key, c in x.items()} for x in (before, rising))
        both = plus(rising, falling)
        up, down = walk.up(both), plus(walk.down(plus(falling, after_left)), with_right)
        walk.enter()
        before, rising, falling = walk.weighted(both), walk.weighted(up), walk.weighted(down)
    result: arb = walk.total(plus(rising, falling))
    return result


def _dot(left: list[arb], right: list[arb]) -> arb:
    return sum(map(mul, left, right), arb(0))


def by_trees(line: Line, z: acb) -> arb:
    """Without a cut-off. A run of links is split at its earliest one, after all have moved down together."""
    n, q, chain = line.n, [link.q for link in links_of(line)], len(line.p) == 1
    # By length, the runs that start at a link, raised by a round, and those that end before it.
    starting, ending = (defaultdict[int, list[arb]](lambda: [arb(1)]) for _ in range(2))
    products, found = [arb(1)] * n, arb(1)
    for length in range(1, n + 1):
        products = list(map(mul, products, q[length - 1 :]))
        rows = []
        for start in {0, min(1, n - length), n - length} if chain else range(n - length + 1):
            stop = start + length
            # On a chain, all inner runs of one length are alike.
            left, right = (
                (starting[start > 0], ending[stop == n]) if chain else (starting[start], ending[stop])
            )
            step = products[start] * z ** ((start > 0) + (stop < n))
            found = _dot(left, right[::-1]) / abs(1 - step)
            rows += [(left, found * abs(step))] * (stop < n) + [(right, found)] * (start > 0)
        for row, value in rows:
            row.append(value)
    return found


class _Wave:
    """A bound on the part z**t u(t) of the present link's weight, where t counts from one of the walls.

    A link has the weight scale * rate**t, and u is kept without the product of the scales. The names follow
    the proof. Entry i of P and u belongs to the links from i on, and entry i of g and h to those after i.
    """

    def __init__(self, z: acb, cutoff: int, rate: arb, scale: arb) -> None:
        self._y, self._radius, self._cutoff, self._scale = z * z, abs(z), cutoff, scale
        self._P, self._u = [rate / abs(z)], [arb(0)]  # u(t) is the sum of u[a] P[a]**t
        self._far = [self._P[0] ** cutoff]  # each P**T
        self._F: list[list[arb]] = [[]]  # F[a] has the coefficients of term a in each F_i that holds it
        self._h: list[list[arb]] = []
        self._g: list[arb] = []
        self._at_wall: list[arb] = []  # each F_i(T)
        self._sources: list[arb] = []

    def step(self, rate: arb, scale: arb, born: arb, source: arb) -> None:
        """Move on a link. New waves start at the wall and at the first link's time, with the sizes given."""
        # F_i = b_i + V u
        self._u[0] += source
        self._sources.append(source)
        shares = [c / (1 - x) for c, x in zip(self._u, self._P, strict=True)]
        for column, share in zip(self._F, shares, strict=True):
            column.append(-share)
        self._F.append([sum(shares, born / self._scale)])
        self._at_wall.append(self._F[-1][0] - _dot(shares, self._far))
        far = rate**self._cutoff
        self._far = [x * far for x in [*self._far, arb(1)]]
        # h(i, j + 1) = g(i, j), and u is the sum of h(i, j) P**t F_i
        self._P, self._scale = [x * rate for x in [*self._P, arb(1)]], self._scale * scale
        self._h = [[*row, g] for row, g in zip([*self._h, []], [*self._g, arb(1)], strict=True)]
        top = [row[-1] for row in self._h]
        self._u = [_dot(column, top[-len(column) :]) for column in self._F]
        # g(i, j), from the shortest cluster to the longest
        self._g, merging = [], list[arb]()
        for row, x in zip(reversed(self._h), reversed(self._P), strict=False):
            self._g.insert(0, (row[-1] + _dot(row, merging)) / abs(1 - x * self._y))
            merging.insert(0, self._g[0] * x * self._radius**2)

    def levelled(self) -> arb:
        """The size of what is levelled all the way to the first link's time."""
        return _dot(self._g, list(map(mul, self._P[1:], self._sources))) * self._radius**2

    def reflected(self) -> arb:
        """The size of the wave that leaves the other wall."""
        at_wall = list(map(mul, self._far[1:], self._at_wall))
        return _dot(self._g, at_wall) * self._radius**self._cutoff * self._scale

    def total(self) -> arb:
        """The sum over the time of the present link."""
        r, far = self._radius, self._radius**self._cutoff
        sums = [(1 - far * y) / (1 - r * x) for x, y in zip(self._P, self._far, strict=True)]
        return _dot(self._u, sums) * self._scale


def by_hills(line: Line, z: acb) -> arb:
    """Without a local cut-off or a certain link. Every hill and every valley is levelled, link by link."""
    if line.cutoff is None:  # put up a far wall, and count all that lies beyond it
        rounds = int(precision() / max(1e-300, min(float(to_ball(p)) for p in line.p)))
        beyond = total_weight(line) * sum(power(link.q, rounds) for link in links_of(line))
        return by_hills(replace(line, cutoff=rounds), z) + beyond
    first, *later = links_of(line)
    low, high = _Wave(z, line.cutoff, first.q, arb(1)), _Wave(z, line.cutoff, 1 / first.q, first.last)
    level, product, far = arb(1), first.q, first.q * first.last
    for link in later:
        fallen, risen = low.levelled(), high.levelled()
        from_low, from_high = high.reflected(), low.reflected()
        low.step(link.q, arb(1), from_low, level + risen)
        high.step(1 / link.q, link.last, from_high, level + fallen)
        level, product, far = level + fallen + risen, product * link.q, far * link.q * link.last
    result: arb = level * (1 - far) / (1 - product) + low.total() + high.total()
    return result
