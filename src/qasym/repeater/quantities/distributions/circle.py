"""The distribution of K for many links, from E[z**K] on two short arcs of a circle, at z = r and z = -r.

Proof: docs/proofs/distribution.md, "The circle".
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from flint import acb, acb_poly, arb

from qasym._progress import track
from qasym.balls.numbers import log2
from qasym.balls.precision import working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import means
from qasym.repeater.quantities.distributions import work
from qasym.repeater.transfer.waits import decay_bounds
from qasym.repeater.transfer.waits.complex_mean import ComplexMean
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw, Piece
from qasym.repeater.transfer.waits.geometric_terms import AtPoint, wait_sum

BLOCK = 25
"""The most links that are bounded together."""
_AGE = 20
"""About how many links a term of a route outlives."""


def _mean_function(line: Line) -> Callable[[acb, arb], acb]:
    if line.local_cutoff is None:
        return ComplexMean(line)
    total = means.accepted_weight(line)
    return lambda z, _: wait_sum(line, AtPoint(z, line.local_cutoff)) / total


def point_operations(line: Line) -> float:
    """The operations in one E[z**K] at a complex z, each of which counts for two real ones."""
    n, walls = line.n, 1 if line.cutoff is None else 2
    if line.local_cutoff is not None:
        return 2 * work.CALL * 20 * n**3 / 3
    if len(line.p) == 1:
        return 2 * min(n, _AGE) * (work.CALL * 14 * (walls + 1) + walls**2 * n)
    return 2 * work.CALL * 8 * walls * n * min(n / 2, _AGE)


def _blocks(line: Line) -> Counter[Line]:
    """The line cut into parts of about equal length, less its certain links."""
    found: Counter[Line] = Counter()
    for certain, run in groupby(line.per_link(line.p), lambda p: p == 1):
        chances = tuple(run)
        count = 0 if certain else math.ceil(len(chances) / BLOCK)
        parts = (chances[i * len(chances) // count : (i + 1) * len(chances) // count] for i in range(count))
        found.update(replace(line, n=len(p), p=p) for p in parts)
    return found


class Circle:
    """Where to take E[z**K], so that sums up to ``reach`` are good to ``bits`` relative to P(K <= reach).

    The ``size`` points r exp(2 pi i l / size) come in pairs z and -z. Those with |l| <= ``count`` are used.
    """

    def __init__(self, line: Line, reach: int, bits: int) -> None:
        self._line, self._reach, self._bits = line, reach, bits
        self._guard = work.terms_guard(line, line.cutoff or line.local_cutoff, 0) + 20
        with working_precision(bits + self._guard + 4 * BLOCK):
            self._choose_circle()
            self._choose_arc()

    def _choose_circle(self) -> None:
        """A smaller r needs fewer points on the circle, but a longer arc, as E[z**K] r**-reach grows."""
        line, span = self._line, self._reach + 1
        mean = _mean_function(line)
        growth: dict[
            float, float
        ] = {}  # log2 of E[r**K] r**-span at r = exp(-s / span), which is above P(K < span)
        for s in (2 ** (i / 2) for i in range(4, 2 * (4 * line.n + self._bits).bit_length())):
            negligible = arb(-s).exp() * arb(2) ** (int(2 * min([0, *growth.values()])) - self._guard)
            growth[s] = log2(abs(mean(acb(arb(-s) / span).exp(), negligible)).upper()) + s / math.log(2)
            if s > self._bits - min(0, *growth.values()) or growth[s] > min(growth.values()) + line.n:
                break
        rarity = -min(0, *growth.values())
        lost = self._bits + rarity + math.log2(2 + rarity)
        s = min(growth, key=lambda s: math.log2(max(1, lost * math.log(2) / s)) + 4 * growth[s] / line.n)
        self._tolerance, self._damping = arb(2) ** -math.ceil(lost), (arb(s) / span).mid()
        self._guard += int(max(0, growth[s]) + lost - self._bits)
        self.size = 4 * int((span * max(1, lost * math.log(2) / s) / 4) * (1 + 1e-9) + 1) + 2

    def _bound(self, count: int) -> arb:
        """A bound on |E[z**K]| times the accepted weight, at the points from l = ``count`` on."""
        bound = decay_bounds.by_hills if self._line.local_cutoff is None else decay_bounds.by_peaks
        z = acb(-self._damping, 2 * arb.pi() * count / self.size).exp()
        return math.prod((bound(x, z).abs_upper() ** m for x, m in _blocks(self._line).items()), start=arb(1))

    def _choose_arc(self) -> None:
        """Leave out the outer points, band by band, while the error stays below the tolerance."""
        self.count, self._left_out = self.size // 4, arb(0)
        factor = (self._damping * (self._reach + 1)).exp() / means.accepted_weight(self._line)
        ratio = math.sqrt(self.count)
        while ratio > 1.1 and 1 < (fewer := int(self.count / ratio)) < self.count:
            band = self._bound(fewer + 1) * factor * (arb(self.count) / fewer).log()
            if self._left_out + band < self._tolerance:
                self.count, self._left_out = fewer, self._left_out + band
            ratio = math.sqrt(ratio)

    @property
    def plan(self) -> work.Plan:
        """The work that is left."""
        bits = self._bits + self._guard
        each = 2 * point_operations(self._line) * work.weight(bits) + 1000 * work.CALL
        return work.Plan(self.count * each, self.count * 100 * (48 + bits / 8), "circle", self._guard)

    def _means(self, exponents: list[acb], allowed: arb) -> Iterator[tuple[acb, acb]]:
        """E[z**K] at z = exp(-exponent) and at -z, with radii of about ``allowed`` at most."""
        guard, mean = self._guard, None
        for exponent in track(exponents, "distribution"):
            while True:
                with working_precision(self._bits + guard):
                    mean = mean or _mean_function(self._line)
                    z, negligible = (-exponent).exp(), allowed * arb(2) ** (self._guard - guard - 20)
                    pair = mean(z, negligible), mean(-z, negligible)
                if pair[0].rad() + pair[1].rad() < allowed or guard > 10 * self._guard + 1000:
                    break
                guard, mean = guard + guard // 2 + 20, None
            yield pair

    def law(self) -> ExponentialLaw:
        """The trapezoid rule for Cauchy's integral. The law keeps the working precision."""
        growth = (self._damping * self._reach).exp()
        exponents = [acb(self._damping, -2 * arb.pi() * i / self.size) for i in range(self.count + 1)]
        even, odd = Piece(arb(0), {}), Piece(arb(0), {})
        error = self._left_out + (-self._damping * self.size).exp()
        for i, (plus, minus) in enumerate(self._means(exponents, self._tolerance / growth / 8)):
            share = arb(2 if i else 1) / self.size
            values = (plus + minus) * share, (plus - minus) * share
            even.terms[i], odd.terms[i] = (acb_poly([x.mid()]) for x in values)
            error += 2 * values[0].rad().max(values[1].rad()) * growth / abs((-2 * exponents[i]).expm1())
        found = ExponentialLaw(0, exponents, [[even], [odd]])
        found.error = error.upper()
        return found
