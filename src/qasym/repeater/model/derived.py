"""Numbers that follow from checked numbers, held like them: exact, irrational or a ball."""

from flint import arb, fmpq

from qasym.balls.numbers import Computed, Interval, Real, ends, exact_ends, has_width, power, to_ball
from qasym.balls.precision import refine, working_precision

_EXACT_BITS = 2_000
"""The size up to which the chance for several modes stays a fraction."""
_CERTAIN_BITS = 10_000


def between(low: fmpq | Computed, high: fmpq | Computed, bits: int = 0) -> Real:
    """The numbers from ``low`` to ``high``, both at most 1. ``bits`` is the size of what they come from."""
    if low == high:
        return low

    def outward() -> tuple[arb, fmpq, fmpq]:
        below, above = to_ball(low), to_ball(high)
        return (
            above - below,
            low if isinstance(low, fmpq) else exact_ends(below)[0],
            high if isinstance(high, fmpq) else exact_ends(above)[1],
        )

    # Once the width has its digits, rounding the ends outward adds next to nothing to it.
    _, lo, hi = refine(outward, 10, limit=20_000 + 4 * bits)
    return Interval(lo, min(hi, fmpq(1)))


def _product_ball(x: Real, y: Real) -> arb:
    return to_ball(x) * to_ball(y)


def _product(x: fmpq | Computed, y: fmpq | Computed) -> fmpq | Computed:
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return x * y
    if x == 0 or y == 0:
        return fmpq(0)
    return y if x == 1 else Computed(_product_ball, (x, y))


def damped(noise: Real, factor: Real) -> Real:
    """A noise parameter times a factor from 0 to 1."""
    (lo, hi), (least, most) = ends(noise), ends(factor)
    if not has_width(noise, factor):
        return _product(lo, least)
    with working_precision(64):
        low, high = most if to_ball(lo) < 0 else least, least if to_ball(hi) < 0 else most
    return between(_product(lo, low), _product(hi, high))


def _any_ball(p: fmpq | Computed, tries: int) -> arb:
    ball = to_ball(p)
    result: arb = -(tries * (-ball).log1p()).expm1() if ball < 0.5 else 1 - power(1 - ball, tries)
    return result


def _any(p: fmpq | Computed, tries: int) -> fmpq | Computed:
    if isinstance(p, fmpq) and (p == 1 or p.height_bits() * tries <= _EXACT_BITS):
        return 1 - (1 - p) ** tries
    return Computed(_any_ball, (p, tries))


def any_of(p: Real, tries: int) -> Real:
    """1 - (1 - p)**tries, the chance that one of several tries succeeds."""
    if tries == 1 or p == 1:
        return p
    with working_precision(64):
        # So close to 1, 1 - p would be lost in the sums. A ball up to 1 still gives 3,000 digits.
        if (tries * (-to_ball(ends(p)[0]).lower()).log1p()).exp() < arb((1, -_CERTAIN_BITS)):
            return Interval(1 - fmpq(1, 2**_CERTAIN_BITS), fmpq(1))
    low, high = (_any(x, tries) for x in ends(p))
    return between(low, high)
