"""The distribution of K for many links, from E[z**K] on two short arcs of a circle, at z = r and z = -r.

Proof: docs/proofs/circle.md.
"""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from flint import acb, acb_poly, arb

from qasym._progress import track
from qasym.balls.numbers import log2
from qasym.balls.precision import precision, refine, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import means
from qasym.repeater.quantities.distributions import work
from qasym.repeater.quantities.distributions.events import support_of
from qasym.repeater.transfer import local
from qasym.repeater.transfer.waits import decay_bounds
from qasym.repeater.transfer.waits.complex_mean import ComplexMean
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw, Piece
from qasym.repeater.transfer.waits.geometric_terms import period_of
from qasym.repeater.transfer.waits.wait_links import links_of

BLOCK = 32
"""A line is bounded in parts of this many links, or of up to twice as many."""
_WHOLE = 500, 200
"""The longest chain and route without a cut-off that are bounded whole, in n**2 and n**3 steps."""
_AGE = 20
"""About how many links a term of a route outlives."""


def _mean_function(line: Line) -> Callable[[acb], Iterable[acb]]:
    """What gives E[z**K] and E[(-z)**K] at the working precision."""
    if line.local_cutoff is None:
        return ComplexMean(line)
    mean = local.at_points(line)
    return lambda z: map(mean, (z, -z))


def _real_mean(line: Line, exponent: arb, guard: int) -> arb:
    """A bound on E[exp(exponent K)]."""
    found = refine(lambda: next(iter(_mean_function(line)(acb(exponent).exp()))), 1, guard=guard)
    return found.abs_upper()


def point_operations(line: Line) -> float:
    """The operations in the means at one z and -z. One on complex numbers counts for two."""
    n, walls = line.n, 1 if line.cutoff is None else 2
    if line.local_cutoff is not None:
        # Times that differ by b cut-offs are about as likely as q**(b b tau / 2).
        blocks = min(n, math.sqrt(2 * precision() / (work.decay(line.p[0]) * line.local_cutoff)))
        return 2 * work.CALL * 20 * n * min(2 * n, 2 * _AGE) * (1 + blocks)
    if len(line.p) == 1:
        return 2 * min(n, _AGE) * (work.CALL * 20 * (walls + 1) + walls * n)
    return 2 * work.CALL * 12 * walls * n * min(n / 2, _AGE)


def _blocks(line: Line) -> Counter[Line]:
    """The line cut into parts of about equal length, less its certain links."""
    found: Counter[Line] = Counter()
    for certain, run in itertools.groupby(line.per_link(line.p), lambda p: p == 1):
        chances = tuple(run)
        count = 0 if certain else max(1, len(chances) // BLOCK)
        parts = (chances[i * len(chances) // count : (i + 1) * len(chances) // count] for i in range(count))
        found.update(replace(line, n=len(p), p=p) for p in parts)
    return found


class Circle:
    """Where to take E[z**K], so that sums up to ``reach`` are good to ``bits`` relative to P(K <= reach).

    The ``size`` points r exp(2 pi i l / size) come in pairs z and -z. Those with |l| <= ``count`` are used.
    """

    def __init__(self, line: Line, reach: int, bits: int) -> None:
        self._line, self._reach = line, reach
        self._guard = work.terms_guard(line, period_of(line) or None, 0)
        with working_precision(bits + self._guard):
            self._choose_circle(bits)
        with working_precision(self._bits + 8 * min(line.n, BLOCK)):
            self._choose_arc()

    def _tilted(self, bits: int) -> dict[float, arb]:
        """For rising s, a bound on E[exp(s - s K / span)], which is itself above P(K < span)."""
        span, found = self._reach + 1, dict[float, arb]()
        # The mean is about the chance that all links succeed within the span, and its terms cancel that far.
        lost = int(sum(work.rarity(p, span) * count for p, count in work.kinds(self._line).items()))
        rising = itertools.chain((1.0, 2.0, 4.0, 8.0), (16 * 1.5**i for i in itertools.count()))
        for s in track(
            itertools.takewhile(lambda s: s < 4 * self._line.n + bits, rising), "choosing a circle"
        ):
            mean = _real_mean(self._line, (arb(-s) / span).upper(), self._guard + lost)
            found[s] = (mean * arb(s).exp()).abs_upper()
            if found[s] > min(found.values()) * 2 ** (self._line.n // 2):
                break
            lost = int(-1.5 * log2(mean))
        return found

    def _beyond(self) -> dict[float, arb]:
        """For one x < 0, a bound on E[exp(-x K / span)]. It limits the chance of a K far above the sums."""
        line, span = self._line, self._reach + 1
        if line.local_cutoff is not None:
            return {}
        # This rate keeps the mean finite, and is about the best on a long line.
        scale = max(min(map(work.decay, work.kinds(line))) * math.log(2), 10 / (line.cutoff or math.inf))
        rate = min(0.4, 8 / math.sqrt(line.n)) * scale * span
        exponent = (arb(rate) / span).upper()
        if line.cutoff is None and not all(x.q * (2 * exponent).exp() < 1 for x in links_of(line)):
            return {}
        return {-rate: _real_mean(line, exponent, self._guard)}

    def _choose_circle(self, bits: int) -> None:
        """A smaller r needs fewer points on the circle, but a longer arc, as E[z**K] r**-reach grows."""
        span, tilted, top = self._reach + 1, self._tilted(bits), support_of(self._line).top
        rarity = max(0, -log2(min(tilted.values())))
        lost = math.ceil(bits + rarity + math.log2(2 + rarity))
        # With r = exp(-s / span), each (x, m) with x < s bounds the aliasing by m exp((x - s) size / span).
        bounds = {0.0: arb(1), **self._beyond(), **tilted}

        def size(s: float) -> int:
            turns = min((lost + log2(m)) * math.log(2) / (s - x) for x, m in bounds.items() if x < s)
            return 4 * (max(span, min(int(turns * span), top)) // 4 + 1) + 2

        s = min(tilted, key=lambda s: math.log2(size(s)) + 4 * log2(tilted[s]) / self._line.n)
        self.size, self._tolerance, self._damping = size(s), arb(2) ** -lost, (arb(s) / span).mid()
        aliased = (
            m * ((arb(x) / span - self._damping) * self.size).exp() for x, m in bounds.items() if x < s
        )
        self._aliased = arb(0) if self.size > top else min(x.abs_upper() for x in aliased)
        self._bits = lost + int(s / math.log(2)) + self._guard + 20
        self._bits += len(self._line.p) // 2  # radii grow along a route

    def _bound(self, count: int) -> arb:
        """A bound on |E[z**K]| times the accepted weight, at the points from l = ``count`` on."""
        z = acb(-self._damping, 2 * arb.pi() * count / self.size).exp()
        if not period_of(self._line) and self._line.n <= _WHOLE[len(self._line.p) > 1]:
            return decay_bounds.by_trees(self._line, z).abs_upper()
        bound = decay_bounds.by_hills if self._line.local_cutoff is None else decay_bounds.by_peaks
        return math.prod((bound(x, z).abs_upper() ** m for x, m in _blocks(self._line).items()), start=arb(1))

    def _choose_arc(self) -> None:
        """Leave out the outer points, band by band, while the error stays below the tolerance."""
        self.count, self._left_out = self.size // 4, arb(0)
        factor = (self._damping * (self._reach + 1)).exp() / means.accepted_weight(self._line)
        ratios = [math.sqrt(self.count)]
        while ratios[-1] > 1.1:
            ratios.append(math.sqrt(ratios[-1]))
        for ratio in track(ratios[:-1], "choosing an arc"):
            if not 1 < (fewer := int(self.count / ratio)) < self.count:
                break
            band = self._bound(fewer + 1) * factor * (arb(self.count) / fewer).log()
            if self._left_out + band < self._tolerance:
                self.count, self._left_out = fewer, self._left_out + band

    @property
    def plan(self) -> work.Plan:
        """The work that is left."""
        each = point_operations(self._line) * work.weight(self._bits) + 1000 * work.CALL
        return work.Plan(self.count * each, self.count * 100 * (48 + self._bits / 8), "circle", self._guard)

    def _means(self, exponents: list[acb], allowed: arb) -> Iterator[list[acb]]:
        """E[z**K] at z = exp(-exponent) and at -z, with radii of about ``allowed`` at most."""
        bits, mean = self._bits, None
        for exponent in track(exponents, "distribution"):
            while True:
                with working_precision(bits):
                    mean = mean or _mean_function(self._line)
                    pair = list(mean((-exponent).exp()))
                if pair[0].rad() + pair[1].rad() < allowed or bits > 10 * self._bits:
                    break
                bits, mean = bits + bits // 3, None
            yield pair

    def law(self) -> ExponentialLaw:
        """The trapezoid rule for Cauchy's integral. The law keeps the working precision."""
        growth = (self._damping * self._reach).exp()
        with working_precision(precision() + 10 * self._bits):
            exponents = [acb(self._damping, -2 * arb.pi() * i / self.size) for i in range(self.count + 1)]
        even, odd = Piece(arb(0), {}), Piece(arb(0), {})
        error = self._left_out + self._aliased
        for i, (plus, minus) in enumerate(self._means(exponents, self._tolerance / growth / 8)):
            share = arb(2 if i else 1) / self.size
            values = (plus + minus) * share, (plus - minus) * share
            even.terms[i], odd.terms[i] = (acb_poly([x.mid()]) for x in values)
            error += 2 * values[0].rad().max(values[1].rad()) * growth / abs((-2 * exponents[i]).expm1())
        found = ExponentialLaw(0, exponents, [[even], [odd]])
        found.error = error.upper()
        return found
