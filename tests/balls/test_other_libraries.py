import copy
import math
import pickle
from decimal import Decimal

import mpmath
import numpy
import pandas
import pytest
import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from qasym import ParameterError, to_mpmath
from qasym.balls.numbers import Complex, Interval
from qasym.balls.parse import is_infinite, number


@pytest.mark.parametrize(
    "value, expected",
    [
        (sympy.Float("0.25"), fmpq(1, 4)),
        (sympy.Float(0), 0),
        (1 + sympy.I / 2, Complex(fmpq(1), fmpq(1, 2))),
        (numpy.array(0.9), fmpq(9, 10)),
        (numpy.array(0.1, dtype="f4"), fmpq(1, 10)),
        (numpy.array(3), 3),
        (mpmath.iv.mpf([1, 2]), Interval(fmpq(1), fmpq(2))),
    ],
)
def test_numbers_in(value, expected):
    assert number(value, "x") == expected


def test_the_numbers_of_gmpy2():
    gmpy2 = pytest.importorskip("gmpy2")
    assert [number(x, "x") for x in (gmpy2.mpfr(0), gmpy2.mpfr(-0.5), gmpy2.mpc(2, 0))] == [0, fmpq(-1, 2), 2]
    assert is_infinite(gmpy2.mpfr("inf"))
    with pytest.raises(ParameterError, match="finite"):
        number(gmpy2.mpfr("nan"), "x")


@pytest.mark.parametrize(
    "value", [sympy.pi, sympy.oo, sympy.nan, sympy.Symbol("y"), mpmath.pi, numpy.array([0.9]), mpmath.iv.inf]
)
def test_what_is_no_fixed_number(value):
    with pytest.raises(ParameterError, match="x must"):
        number(value, "x")


def test_infinity():
    for value in math.inf, "inf", " +Infinity", sympy.oo, mpmath.inf, numpy.array(math.inf), Decimal("inf"):
        assert is_infinite(value), value
    for value in -math.inf, "-inf", math.nan, 10**400, None, [math.inf], numpy.ones(2), pandas.NA, arb(1):
        assert not is_infinite(value), value


def test_to_mpmath_keeps_every_bit():
    with ctx.workprec(300):
        third = -arb(1) / 3
        ball = acb(2, third)
    assert number(to_mpmath(third), "x") == number(to_mpmath(ball).imag, "x") == third.mid().fmpq()
    assert to_mpmath(ball).real == 2
    for wrong in arb("nan"), "0.5":
        with pytest.raises(ParameterError):
            to_mpmath(wrong)


@given(st.integers(-99, 99), st.integers(2, 400), st.integers(-(10**20), 10**20), st.integers(0, 2))
def test_a_ball_survives_to_the_last_bit(numerator, bits, exponent, radius):
    with ctx.workprec(bits):
        real = (arb(numerator) / 7 + arb(0, radius)) * arb((1, exponent))
        balls = [real, acb(real, real.mid()), acb_poly([real, 1])]
    for twin in pickle.loads(pickle.dumps(balls)), copy.deepcopy(balls):
        for x, y in (
            (real, twin[0]),
            (real, twin[1].real),
            (real.mid(), twin[1].imag),
            (real, twin[2][0].real),
        ):
            assert (x.mid().man_exp(), x.rad().man_exp()) == (y.mid().man_exp(), y.rad().man_exp())


def test_special_balls_and_polynomials_survive():
    for ball in arb("nan"), arb("inf"), arb("-inf"), arb(3, "inf"), arb(0), arb(1, 0.5):
        assert copy.deepcopy(ball).repr() == ball.repr()
    a, b = fmpq_mpoly_ctx.get(("a", "b"), "deglex").gens()
    for polynomial in fmpq_poly([1, fmpq(1, 3)]), a * b / 3 + 1:
        assert pickle.loads(pickle.dumps(polynomial)) == polynomial
