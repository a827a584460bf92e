"""Bounds on |Z(z)| away from the real axis. Proof: docs/proofs/distribution.md, "Away from the axis".

Each takes a z with |z| <= 1 and an angle from 0 to pi / 2. It holds at every point of that modulus that is
at least as far from the real axis.
"""

from flint import acb, arb

from qasym.balls.numbers import power
from qasym.repeater.model.line import Line
from qasym.repeater.transfer.waits.geometric_terms import AtPoint, Terms, Walk, period_of, plus
from qasym.repeater.transfer.waits.wait_links import links_of


def by_peaks(line: Line, z: acb) -> arb:
    """For any cut-off. The sum over the time of a link that is later than both neighbours is geometric."""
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


class _Wave:
    """A bound on the part z**t u(t) of the present link's weight, where t counts from one of the walls.

    Entry i of each list belongs to the links from i to the present one. The names follow the proof.
    """

    def __init__(self, z: acb, cutoff: int | None) -> None:
        self._y, self._radius, self._cutoff = z * z, abs(z), cutoff
        self._P: list[arb] = []
        self._g: list[arb] = []
        self._h: list[list[arb]] = []  # h[i][m] is h(i, i + m)
        self._F: list[list[arb]] = []  # F[a][m] is the coefficient of the term from link a in F_(a + m)
        self._u: list[arb] = []  # u(t) is the sum of u[a] P[a]**t
        self._at_wall: list[arb] = []  # F_i(T)

    def _far(self, rate: arb) -> arb:
        return arb(0) if self._cutoff is None else power(rate, self._cutoff)

    def _summed(self, factor: arb) -> arb:
        """The sum of factor**t u(t) between the walls."""
        rates = (factor * rate for rate in self._P)
        return sum((c * (1 - self._far(x)) / (1 - x) for c, x in zip(self._u, rates, strict=True)), arb(0))

    def step(self, rate: arb, scale: arb, born: arb) -> None:
        """Move on to a link of weight scale * rate**t. A wave of size ``born`` has just left the wall."""
        self._at_wall.append(born + self._summed(arb(1)))
        shares = [c / (1 - x) for c, x in zip(self._u, self._P, strict=True)]
        for column, share in zip(self._F, shares, strict=True):
            column.append(-share)
        self._F.append([sum(shares, born)])
        self._P = [x * rate for x in [*self._P, arb(1)]]
        self._h.append([])
        for row, g in zip(self._h, [*self._g, arb(1)], strict=True):
            row.append(g * scale)
        top = [row[-1] for row in self._h]
        self._u = [sum(map(arb.__mul__, column, top[a:]), arb(0)) for a, column in enumerate(self._F)]
        self._g, merging = [], list[arb]()
        for row, x in zip(reversed(self._h), reversed(self._P), strict=True):
            self._g.insert(0, sum(map(arb.__mul__, row, merging), row[-1]) / abs(1 - x * self._y))
            merging.insert(0, self._g[0] * x)

    def reflected(self) -> arb:
        """The size of the wave that leaves the other wall."""
        terms = (g * self._far(x) * f for g, x, f in zip(self._g, self._P, self._at_wall, strict=True))
        return sum(terms, arb(0)) * self._far(self._radius)

    def total(self) -> arb:
        """The sum over the time of the present link."""
        return self._summed(self._radius)


def by_hills(line: Line, z: acb) -> arb:
    """Without a local cut-off or a certain link. Every hill and every valley is levelled, link by link."""
    low, high = _Wave(z, line.cutoff), _Wave(z, line.cutoff)
    flat, product, far, alpha, beta = arb(1), arb(1), arb(1), arb(0), arb(0)
    for link in links_of(line):
        from_low, from_high = alpha + high.reflected(), beta * far + low.reflected()
        low.step(link.q, arb(1), from_low)
        if line.cutoff is not None:
            high.step(1 / link.q, link.last, from_high)
        product, far = product * link.q, far * link.q * link.last
        last, alpha, beta = flat, flat / abs(1 - product / z), flat / abs(1 - product * z)
        flat = alpha + beta
    return last * (1 - far) / (1 - product) + low.total() + high.total()
