"""Taylor coefficients from values alone, with proved errors. See docs/proofs/poles.md, section 2."""

import math
from dataclasses import dataclass

from flint import acb, acb_poly, arb, fmpq

from qasym.analytic.callback import NAN, SEARCH_BITS, Callback
from qasym.balls.numbers import around, log2
from qasym.balls.precision import precision, working_precision

_MAX_SHRINKS = 50


@dataclass(frozen=True, slots=True)
class Taylor:
    """The first coefficients of f around a point. Within ``reach`` of it, |f| <= ``bound``."""

    coefficients: list[acb]
    reach: arb
    bound: arb

    def tail(self, distance: arb, j: int = 0) -> arb:
        """A bound on what the omitted terms add to the j-th coefficient around a point this far away."""
        u, m = distance / self.reach, len(self.coefficients)
        if not u < 1:
            return arb.pos_inf()
        return self.bound * math.comb(m, j) * u ** (m - j) / (self.reach**j * (1 - u) ** (j + 1))

    def within(self, distance: arb, length: int) -> list[acb]:
        """Balls that hold the first ``length`` coefficients around every point within ``distance``."""
        polynomial, offset = acb_poly(self.coefficients), around(acb(0), distance)
        balls = []
        for j in range(length):
            balls.append(around(polynomial(offset), self.tail(distance, j)))
            polynomial = polynomial.derivative() * acb(fmpq(1, j + 1))
        return balls


def rim_bound(f: Callback, centre: acb, reach: arb) -> arb:
    """A bound on |f| in a disc from its rim alone, for a formula such as sin(x) / x that fails inside."""
    bound = arb(0)
    for i in range(16):  # each point of the rim is within pi / 16 < 1 / 5 radii of one of these
        value = f(around(centre + reach * acb(fmpq(i, 8)).exp_pi_i(), reach / 5))
        if not value.is_finite():
            return arb.pos_inf()
        bound = bound.max(value.abs_upper())
    return bound.upper()


def _bounded_disc(f: Callback, centre: acb, reach: arb, power: int) -> tuple[arb, arb] | None:
    """A radius r <= reach and a bound M on |f| in that disc, with M / r^power about as small as it gets."""
    best, hollow = None, False
    for _ in range(_MAX_SHRINKS):
        if not hollow and (value := f(around(centre, reach))).is_finite():
            bound = value.abs_upper()
        else:
            bound = rim_bound(f, centre, reach)
            hollow = bound.is_finite()
        if best is not None and not bound * 4**power < best[1]:
            break
        if bound.is_finite():
            best = reach, bound
        reach /= 4
    return best


def interpolate(f: Callback, centre: acb, reach: arb, bound: arb, step: arb, samples: int) -> list[acb]:
    """The first ``samples`` coefficients, from that many values on the circle of radius step < reach."""
    values = [f(centre + step * acb(fmpq(2 * i, samples)).exp_pi_i()) for i in range(samples)]
    if any(value.abs_lower() > bound for value in values):  # against the maximum principle
        raise f.not_holomorphic(f"it has a pole near x = {centre.str(6, radius=False)}")
    ratio = (step / reach) ** samples
    aliasing = bound * ratio / (1 - ratio)
    return [
        around(total / (samples * step**j), aliasing / reach**j) for j, total in enumerate(acb.dft(values))
    ]


def taylor(f: Callback, centre: acb, span: arb, length: int) -> Taylor:
    """``length`` coefficients around an exact point, from values within ``span`` of it. nan on failure."""
    bits = precision()
    # With the factor 0.7 < 1 / sqrt(2), the square around the disc lies in the domain too.
    room = ((f.domain - abs(centre)) * 0.7).min(span).lower()
    # The width of one value is measured beside the centre, where the formula may be 0 / 0.
    probe = f(around(centre + room / 2**16, span.min(arb(f.domain)) * arb(2) ** -bits)) if room > 0 else NAN
    disc = None
    if probe.is_finite():
        # A bound needs few bits, and wide balls are dear. Redo it if rounding may be what made it large.
        few = min(bits, SEARCH_BITS + int(max(0, log2(centre) - log2(span))))
        with working_precision(few):
            disc = _bounded_disc(f, centre, room, length + 2)
        if few < bits and not (disc and disc[1] > probe.rad() * arb(2) ** (bits - few + 24)):
            disc = _bounded_disc(f, centre, room, length + 2)
    if disc is None:
        return Taylor([NAN] * length, span, arb.pos_inf())
    reach, bound = disc
    if bound.is_zero():
        return Taylor([acb(0)] * length, reach, bound)
    # Balance the aliasing against the width of one value. Coefficient j then keeps the share
    # 1 - j / samples of the good bits, so take more samples when more precision would not buy more bits.
    good = min(bits, log2(bound) - log2(probe.rad()))
    samples = 2 * length if 4 * good > 3 * bits else 2 * length + 56
    samples = 1 << (samples - 1).bit_length()
    step = (reach * arb(2) ** -arb(max(0.5, good / samples))).mid()
    return Taylor(interpolate(f, centre, reach, bound, step, samples)[:length], reach, bound)
