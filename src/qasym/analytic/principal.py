"""The principal part of a quotient at a cluster of zeros, and its share of a Taylor coefficient.

See docs/proofs/poles.md, section 4.
"""

import math
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, fmpq

from qasym.analytic.callback import Callback
from qasym.analytic.clusters import Cluster
from qasym.analytic.search import sharpen
from qasym.analytic.taylor import Taylor, taylor
from qasym.balls.numbers import around
from qasym.balls.precision import working_precision
from qasym.errors import LimitError

_MAX_WORK = 10**7
"""The most that the order of a pole times the working precision in bits may be."""
_ZERO_BITS = 256
"""How far below the digits asked for a coefficient is followed before it is returned as a ball around 0."""
_ORIGIN_BITS = 1024
"""The same for the location of a pole."""


def has_digits(ball: acb, digits: int) -> bool:
    return ball.is_finite() and ball.rad() * arb(10) ** digits <= ball.abs_lower()


@dataclass(frozen=True, slots=True)
class Part:
    """The sum of coefficients[j - 1] / (x - location)^j over j = 1..cluster.count."""

    cluster: Cluster
    location: acb
    coefficients: list[acb]
    scales: list[arb]
    """For the location and each coefficient, the size beside which it may be negligible."""

    def as_tuple(self) -> tuple[Any, ...]:
        """The part without private classes, for a pickle."""
        c = self.cluster
        return (c.centre, c.radius, c.count, c.span, c.bits), self.location, self.coefficients, self.scales

    @staticmethod
    def from_tuple(state: tuple[Any, ...]) -> "Part":
        return Part(Cluster(*state[0]), *state[1:])

    def balls(self) -> list[acb]:
        return [self.location, *self.coefficients]

    def is_finite(self) -> bool:
        return all(ball.is_finite() for ball in self.balls())

    def unsettled(self, digits: int, *, insist: bool) -> list[int]:
        """The positions in ``balls`` of those that neither have their digits nor are negligible.

        ``insist`` asks for the margins that are worth having when more precision can still bring them.
        """
        positions = []
        for i, (ball, scale) in enumerate(zip(self.balls(), self.scales, strict=True)):
            margin = insist * (_ZERO_BITS if i else _ORIGIN_BITS)
            negligible = ball.contains(0) and abs(ball) * arb(10) ** digits < scale * arb(2) ** -margin
            if not (negligible or has_digits(ball, digits + 3 * insist)):
                positions.append(i)
        return positions

    def share(self, n: int) -> acb:
        """Minus the residues of x^(-n-1) times the quotient, summed over the cluster."""
        # A high power goes through the logarithm, so keep away from its cut.
        sign = -1 if self.location.real.mid() < 0 else 1
        power = (sign * self.location) ** -n * (sign if n % 2 else 1)
        # For distinct zeros each term has its own point of the ball, so no factor may be taken out.
        total = acb(0)
        for j, coefficient in enumerate(self.coefficients):
            power /= -self.location
            total += coefficient * math.comb(n + j, j) * power
        return total


def numerator_on(
    numerator: Callback, centre: acb, radius: arb, k: int, span: arb
) -> tuple[list[acb], Taylor]:
    """The first k Taylor coefficients around every point of a disc, and the model that they come from."""
    top = taylor(numerator, centre, span, k + 3)
    if not top.bound.is_finite() and not numerator.at_point(centre, nonzero=False).is_finite():
        raise numerator.not_finite(centre)
    above = top.within(radius, k)
    if radius.is_zero() and (exact := numerator(centre)).is_finite():
        above[0] = exact
    return above, top


def principal_part(numerator: Callback, denominator: Callback, cluster: Cluster) -> Part:
    """The principal part at the working precision. Its coefficients are not finite if that is too low."""
    centre, radius, k = cluster.centre, cluster.radius, cluster.count
    above, top = numerator_on(numerator, centre, radius, k, cluster.span)
    below = taylor(denominator, centre, cluster.span, 2 * k + 2).within(radius, 2 * k)[k:]
    # For distinct zeros this is Leibniz's rule for divided differences, so it must be this very recursion.
    quotient: list[acb] = []
    for j in range(k):
        quotient.append((above[j] - sum(quotient[i] * below[j - i] for i in range(j))) / below[0])
    location, coefficients = around(centre, radius), quotient[::-1]
    # The mirror images of the zeros then lie within three radii, so they are the same zeros.
    if denominator.is_real and abs(centre.imag) <= radius:
        if k == 1:
            location = acb(location.real)
        if numerator.is_real:
            coefficients[0] = acb(coefficients[0].real)
    size = top.bound / below[0].abs_upper()
    # A location around 0 is followed to the end if the denominator is seen not to vanish there.
    may_be_zero = location.contains(0) and denominator.at_point(acb(0)).contains(0)
    scales = [arb(min(denominator.domain, fmpq(int(may_be_zero))))]
    scales += [size / top.reach ** (k - 1 - j) for j in range(k)]
    return Part(cluster, location, coefficients, scales)


def parts_at(numerator: Callback, denominator: Callback, cluster: Cluster, bits: int) -> list[Part]:
    """Sharpen a cluster at ``bits`` of precision, and give the principal part of each piece of it."""
    if cluster.count * bits > _MAX_WORK:
        raise LimitError(
            f"a pole of order {cluster.count} at {bits:,} bits is past the limit of {_MAX_WORK:,} for "
            "order times bits: ask for fewer digits"
        )
    parts = []
    for piece in sharpen(denominator, cluster, bits):
        with working_precision(piece.bits):
            parts.append(principal_part(numerator, denominator, piece))
    return parts
