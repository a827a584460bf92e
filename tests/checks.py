"""Assertions on balls: each checks containment and width."""

from decimal import Decimal
from fractions import Fraction

from flint import acb, arb, ctx, fmpq


def assert_narrow(ball, digits):
    with ctx.workprec(64):
        assert ball.is_finite(), ball
        assert ball.rad() <= ball.abs_lower() * arb(10) ** -digits, f"{ball} has fewer than {digits} digits"


def assert_encloses(ball, value, digits=15):
    """``ball`` has ``digits`` digits and holds ``value``.

    An int, Fraction or fmpq is exact. A string is a decimal rounded at its last figure, and a ball is an
    independent enclosure: those must meet ``ball``, and be narrow themselves.
    """
    assert_narrow(ball, digits)
    if isinstance(value, Fraction):
        value = fmpq(value.numerator, value.denominator)
    if isinstance(value, int | fmpq):
        assert acb(ball).imag.contains(0)
        mid, rad = ball.real.mid().fmpq(), ball.real.rad().fmpq()
        assert mid - rad <= value <= mid + rad, f"{ball.str(digits + 10)} misses {arb(value)}"
        return
    with ctx.workprec(4 * digits + 400):
        if isinstance(value, str):
            value = (
                arb(f"{value} +/- 5e{Decimal(value).as_tuple().exponent - 1}") if Decimal(value) else arb(0)
            )
        assert_narrow(value, digits)
        assert acb(ball).overlaps(acb(value)), f"{ball.str(digits + 10)} misses {value.str(digits + 10)}"
