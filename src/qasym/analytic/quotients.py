"""The two ways to the poles of numerator / denominator: by values, and by factoring an exact denominator."""

import itertools
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeAlias

from flint import acb, arb, fmpq, fmpq_poly

from qasym._progress import track
from qasym.analytic.callback import LIMITED_ACCURACY, MAX_EVALUATIONS, NAN, SEARCH_BITS, Budget, Callback
from qasym.analytic.circle import Arc, first_arcs, mean_bound, on_circle, survey
from qasym.analytic.clusters import Cluster
from qasym.analytic.principal import Part, numerator_on, parts_at
from qasym.analytic.rational import Factor, RationalFunction
from qasym.analytic.search import isolate
from qasym.balls.numbers import Interval, Real, log2, tightest, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, PrecisionError

MAX_DEGREE = 2_000
MAX_FACTOR_DEGREE = 300
"""Past these, finding all roots takes seconds, and the few in the disc are sought by values instead."""
_CIRCLE_BITS = 1024
"""How closely a root is followed before it is taken to lie on the circle."""
_POWER_SUMS = 32
_SMALL_DEGREE = 12


class ByValues:
    """Any two functions."""

    def __init__(self, numerator: Callback, denominator: Callback) -> None:
        self.numerator, self.denominator = numerator, denominator
        self.is_real = numerator.is_real and denominator.is_real
        self._origin: Cluster | None = None

    def survey(self, circle: Real) -> tuple[list[Cluster], arb]:
        """The zeros of the denominator in the disc, and a bound on the quotient's mean modulus."""
        count, mean = survey(self.numerator, self.denominator, to_ball(circle))
        return self.zeros(circle, count), mean

    def zeros(self, circle: Real, count: int) -> list[Cluster]:
        """The zeros of the denominator in the disc, which holds ``count`` of them."""
        if count and (order := self.denominator.order_at_origin(count)):
            self._origin = Cluster(acb(0), arb(0), order, arb(self.denominator.domain), SEARCH_BITS)
            if order == count:
                return [self._origin]
        clusters = isolate(self.denominator, acb(0), arb(least(circle)), count)
        if clusters is None:
            raise PrecisionError(
                f"the {count} zeros of denominator in the disc could not be isolated. Either it is not "
                f"holomorphic there, or they form a multiple zero or cluster and {LIMITED_ACCURACY}"
            )
        return clusters

    def loss(self, cluster: Cluster) -> int:
        """How many bits of precision one bit of the location costs."""
        return 1 if self._is_origin(cluster) else cluster.count

    def _is_origin(self, cluster: Cluster) -> bool:
        origin = self._origin
        if origin is None or origin.count != cluster.count:
            return False
        return cluster.holds(origin) or (cluster.centre.is_zero() and cluster.radius.is_zero())

    def parts(self, cluster: Cluster, bits: int) -> list[Part]:
        if self._origin and self._is_origin(cluster):
            cluster = self._origin
        return parts_at(self.numerator, self.denominator, cluster, bits)

    def renew(self) -> None:
        """Prepare for a further round of evaluations."""
        self.numerator.budget.renew()
        self.numerator.check_unchanged()
        self.denominator.check_unchanged()


class Modulus:
    """Bounds on the modulus of a polynomial on a circle, from its roots. Unlike a sum, they never cancel."""

    def __init__(self, leading: fmpq, roots: list[tuple[acb, int]], radius: arb) -> None:
        self.leading, self.radius = abs(arb(leading)), radius
        self.roots = [(z, order, (abs(z) - radius).abs_lower()) for z, order in roots]
        # Each factor has the modulus max(|z|, radius) |1 - w v| with |w| < |v| = 1. The first terms of
        # the logarithm's series are summed over the roots before their modulus is taken.
        self.floor, sums, gain = self.leading, [acb(0)] * _POWER_SUMS, arb(0)
        for z, order, gap in self.roots:
            self.floor *= gap**order
            w = z / radius if abs(z) < radius else radius / z.conjugate()
            term, size = acb(order), arb(order)
            for m in range(_POWER_SUMS):
                term, size = term * w, size * w.abs_lower()
                sums[m] += term
                gain += size / (m + 1)
        self.floor *= (gain - sum(abs(total) / m for m, total in enumerate(sums, 1))).exp()

    def on(self, arc: Arc) -> tuple[arb, arb]:
        """A lower bound on the arc, and about the value in its middle."""
        middle, reach = arc.middle(self.radius), self.radius * arb.pi() / 2**arc.depth
        least = typical = self.leading
        for z, order, gap in self.roots:
            distance = abs(middle - z)
            least *= gap.max(distance - reach) ** order
            typical *= distance**order
        return least.lower().max(self.floor.lower()), typical.upper()


class ByFactors:
    """An exact polynomial as the denominator. Any numerator that is not one stands beside ``function``."""

    def __init__(self, numerator: Callback | fmpq_poly, denominator: fmpq_poly) -> None:
        self.numerator = numerator if isinstance(numerator, Callback) else None
        above = fmpq_poly([1]) if isinstance(numerator, Callback) else numerator
        self.function = RationalFunction(above, denominator)
        self.is_real = self.numerator is None or self.numerator.is_real
        self._bits = SEARCH_BITS
        self._known: dict[tuple[int, int], list[tuple[acb, list[acb]]]] = {}

    @cached_property
    def _roots(self) -> list[tuple[int, acb]]:
        return self._separate(None)

    def _separate(self, circle: Real | None) -> list[tuple[int, acb]]:
        """Disjoint balls for all roots, clear of the circle, each with the number of its factor."""
        while True:
            with working_precision(self._bits):
                factors = track(self.function.factors, "roots")
                roots = [(i, z) for i, factor in enumerate(factors) for z in factor.roots()]
                near = [z for _, z in roots if circle is not None and abs(z).overlaps(to_ball(circle))]
                if near and self._bits >= _CIRCLE_BITS:
                    raise on_circle(near[0])
                pairs = itertools.combinations((z for _, z in roots), 2)
                if not near and not any(itertools.starmap(acb.overlaps, pairs)):
                    return roots
            self._bits *= 2

    def survey(self, circle: Real) -> tuple[list[Cluster], arb]:
        """The poles in the disc, and a bound on the quotient's mean modulus."""
        self._roots, f = self._separate(circle), self.function
        roots = [(z, f.factors[i].order) for i, z in self._roots]
        with working_precision(self._bits):
            radius, inner = to_ball(circle), least(circle)
            above = self.numerator or Callback(
                f.numerator, "numerator", inner, inner, Budget(MAX_EVALUATIONS)
            )
            modulus = Modulus(f.denominator.leading_coefficient(), roots, radius)
            mean = mean_bound(above, {arc: modulus.on(arc) for arc in first_arcs()}, modulus.on, radius)
            inside = [(z, order) for z, order in roots if abs(z) < radius]
            return [Cluster(z.mid(), z.rad(), order, radius, self._bits) for z, order in inside], mean

    def loss(self, cluster: Cluster) -> int:
        return 1

    def _parts_of(self, i: int, bits: int) -> list[tuple[acb, list[acb]]]:
        """The roots of a factor, each with its principal part."""
        if (i, bits) not in self._known:
            roots = self.function.factors[i].roots()
            parts = self.function.principal_parts(self.function.factors[i], roots)
            self._known[i, bits] = list(zip(roots, parts, strict=True))
        return self._known[i, bits]

    def parts(self, cluster: Cluster, bits: int) -> list[Part]:
        cluster, k = replace(cluster, bits=bits), cluster.count
        i, isolating = next((i, z) for i, z in self._roots if z.contains(cluster.centre))
        with working_precision(bits):
            matches = [(z, part) for z, part in self._parts_of(i, bits) if z.overlaps(isolating)]
            location, part = matches[0] if len(matches) == 1 else (isolating, [NAN] * k)
            location = acb(tightest(location, isolating))
            # The leading coefficient is never 0, so it must have its digits.
            scales = [part[-1].abs_lower() / cluster.span ** (k - j) for j in range(1, k)] + [arb(0)]
            if self.numerator is not None:
                above, top = numerator_on(self.numerator, location.mid(), location.rad(), k, cluster.span)
                scales = [top.bound * part[-1].abs_lower() / top.reach ** (k - 1 - j) for j in range(k)]
                part = [sum((above[m] * part[j + m] for m in range(k - j)), acb(0)) for j in range(k)]
                if self.is_real and location.imag.is_zero():
                    part = [acb(c.real) for c in part]
        return [Part(cluster, location, part, [arb(0), *scales])]

    def renew(self) -> None:
        """Prepare for a further round of evaluations."""
        self._known.clear()
        if self.numerator is not None:
            self.numerator.budget.renew()
            self.numerator.check_unchanged()


Quotient: TypeAlias = ByValues | ByFactors


def least(radius: Any) -> fmpq:
    """The least value of a radius that a user gave."""
    return radius.lo if isinstance(radius, Interval) else fmpq(radius)


def _is_quick(factor: Factor) -> bool:
    return factor.polynomial.degree() <= MAX_FACTOR_DEGREE or bool(factor.polynomial.is_cyclotomic())


def of_polynomials(numerator: fmpq_poly, denominator: fmpq_poly, radius: fmpq, budget: Budget) -> ByValues:
    above = Callback(numerator, "numerator", radius, radius, budget)
    return ByValues(above, Callback(denominator, "denominator", radius, radius, budget))


def _may_have_one_pole(numerator: fmpq_poly | None, denominator: fmpq_poly, radius: fmpq) -> bool:
    """Whether the denominator is long, in lowest terms, and has its roots outside the disc on average."""
    degree = denominator.degree()
    if degree <= _SMALL_DEGREE or not (numerator is None or denominator.gcd(numerator).is_one()):
        return False
    lowest = next(c for c in denominator.coeffs() if c)
    return log2(lowest / denominator[degree]) > degree * log2(radius)


def surveyed(numerator: Callback, denominator: Callback, circle: Real) -> tuple[Quotient, list[Cluster], arb]:
    """The way that suits these two, and its ``survey``."""
    values, exact = ByValues(numerator, denominator), denominator.exact
    if exact is None or not 0 <= exact.degree() <= MAX_DEGREE:
        return values, *values.survey(circle)
    if _may_have_one_pole(numerator.exact, exact, least(circle)):
        # For one simple pole, finding every root is a waste. Counting gets about as long as that would take.
        trial = Callback(exact, "denominator", least(circle), least(circle), Budget(20 * exact.degree()))
        with suppress(LimitError, PrecisionError):
            count, mean = survey(numerator, trial, to_ball(circle))
            if count <= 1:
                return values, values.zeros(circle, count), mean
    factors = ByFactors(numerator if numerator.exact is None else numerator.exact, exact)
    source = factors if all(map(_is_quick, factors.function.factors)) else values
    return source, *source.survey(circle)
