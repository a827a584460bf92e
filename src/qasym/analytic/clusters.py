"""Close in on a zero, or on several that lie together, and certify a disc around them.

See docs/proofs/poles.md, section 3.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto

from flint import acb, arb

from qasym.analytic.callback import Callback
from qasym.analytic.taylor import Taylor, taylor
from qasym.balls.numbers import log2
from qasym.balls.precision import precision

_MAX_STEPS = 40


@dataclass(frozen=True, slots=True)
class Cluster:
    """Exactly ``count`` zeros lie within ``radius`` of ``centre``, and no other within four times that."""

    centre: acb
    radius: arb
    count: int
    span: arb
    """How far from the centre to look for Taylor coefficients."""
    bits: int
    """The precision that was last tried."""

    def holds(self, other: "Cluster") -> bool:
        """Whether the zeros of ``other`` are proved to be among these."""
        return abs(other.centre - self.centre) + other.radius < 4 * self.radius

    def apart_from(self, other: "Cluster") -> bool:
        return abs(other.centre - self.centre) > self.radius + other.radius


class Stop(Enum):
    """Why Newton's iteration ended."""

    NOISE = auto()
    """The values are too wide to show more."""
    SPREAD = auto()
    """The zeros are seen to be distinct."""
    LOST = auto()


def dominates(model: Taylor, k: int, radius: arb) -> bool:
    """Rouché's test: whether term k outweighs all others on this circle, so that k zeros lie inside."""
    others = model.tail(radius)
    for j, coefficient in enumerate(model.coefficients):
        if j != k:
            others += coefficient.abs_upper() * radius**j
    return model.coefficients[k].abs_lower() * radius**k > others


def _root_scale(sizes: list[arb], leading: arb) -> arb:
    """max (sizes[j] / leading)^(1 / (k - j)), the size of the roots of a polynomial of degree k."""
    scale = arb(0)
    for j, size in enumerate(sizes):
        if size > 0:
            scale = scale.max((size / leading).root(len(sizes) - j))
    return scale.upper()


def _exact(f: Callback, cluster: Cluster) -> Cluster:
    """A simple zero at a short binary number, such as 0, 1/2 or i, becomes a disc of radius 0."""
    unit = arb(2) ** (int(log2(cluster.radius)) + 16)
    scaled = cluster.centre / unit + acb(0.5, 0.5)
    guess = (acb(scaled.real.mid().floor(), scaled.imag.mid().floor()) * unit).mid()
    if abs(guess - cluster.centre) < cluster.radius and f(guess).is_zero():
        return replace(cluster, centre=guess, radius=arb(0))
    return cluster


def close_in(f: Callback, centre: acb, k: int, span: arb) -> tuple[Cluster | None, Stop, arb]:
    """Run Newton's iteration on the (k - 1)-th derivative, at the working precision.

    Returns the last certified cluster of k zeros, why the iteration ended, and the width of a value there.
    """
    found, last_step, width = None, span, arb.pos_inf()
    for _ in range(_MAX_STEPS):
        model = taylor(f, centre, span, k + 3)
        a = model.coefficients
        if not all(coefficient.is_finite() for coefficient in a):
            break
        width = a[0].rad()
        leading = a[k].abs_lower()
        if not leading > a[k].rad():
            return found, Stop.NOISE, width
        scale = _root_scale([coefficient.abs_upper() for coefficient in a[:k]], leading)
        noise = _root_scale([coefficient.rad() for coefficient in a[:k]], leading)
        # The lower terms then add up to less than 0.8 of term k.
        radius = (scale * (1.3 if k == 1 else 2.3)).upper()
        if radius > 0 and dominates(model, k, radius) and dominates(model, k, 4 * radius):
            found = Cluster(centre, radius, k, span, precision())
        if scale < 2 * noise:
            return found and (_exact(f, found) if k == 1 else found), Stop.NOISE, width
        step = (a[k - 1].mid() / (k * a[k].mid())).mid()
        if 2 * k * abs(step) < scale and k > 1:
            return found, Stop.SPREAD, width
        if not abs(step) < last_step:
            break
        centre, last_step = (centre - step).mid(), abs(step).mid() * 0.6
        if abs(centre) > f.domain:  # a zero close to the rim: reflect the overshoot
            centre = (centre * (f.domain / abs(centre)) ** 2).mid()
    return found, Stop.LOST, width
