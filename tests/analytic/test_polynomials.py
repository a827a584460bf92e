"""Polynomials as arguments of pole_expansion, and what survives a pickle."""

import copy
import math
import pickle
from fractions import Fraction

import numpy
import pytest
import sympy
from checks import assert_encloses
from flint import acb, acb_poly, arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from qasym import LimitError, ParameterError, PrecisionError, pole_expansion
from qasym.analytic.circle import Arc
from qasym.analytic.quotients import Modulus

X, S = fmpz_poly([0, 1]), sympy.Symbol("s")
COINS = math.prod(1 - X**c for c in (1, 5, 10, 25, 50, 100))


@pytest.mark.parametrize(
    "below",
    [
        [1, -5, 6],
        ("1", -5.0, Fraction(6), 0),
        *(kind([1, -5, 6]) for kind in (fmpz_poly, fmpq_poly, arb_poly, acb_poly)),
        *(kind([1, -5, 6]) for kind in (numpy.array, numpy.polynomial.Polynomial)),
        numpy.poly1d([6, -5, 1]),
        (1 - 2 * S) * (1 - 3 * S),
        sympy.Poly(1 - 5 * S + 6 * S**2),
        [1, arb(-5, 1e-30), 6],
    ],
)
def test_every_form(below):
    assert_encloses(pole_expansion([1, -1], below, 1).approx(5), 454)


def test_complex_coefficients():
    assert_encloses(pole_expansion([1], [1, "-0.5j"], 9).approx(5), acb(0, 1 / 32))


@pytest.mark.parametrize(
    ("below", "message"),
    [
        ([], "empty"),
        ([0], "the polynomial 0"),
        ([1, "a"], r"denominator\[1\]"),
        (sympy.exp(S), "not a polynomial"),
        ("1 - x", "GeneratingFunction"),
        (numpy.polynomial.Polynomial([1, 2], domain=[0, 1]), "convert"),
    ],
)
def test_bad_polynomials(below, message):
    with pytest.raises(ParameterError, match=message):
        pole_expansion([1], below, 1)


@pytest.mark.parametrize(("above", "n"), [([1], 100), (lambda x: 1, 100), (lambda x: x, 101)])
def test_change_for_a_dollar(above, n):
    e = pole_expansion(above, COINS, 2)
    assert len(e.poles) == 100 and sum(pole.order for pole in e.poles) == 191 and e.poles[0].order == 6
    assert_encloses(e.enclosure(n), 293)


def test_high_orders():
    assert_encloses(pole_expansion([1], (1 - X) ** 1000, 2).approx(3), math.comb(1002, 3))
    (pole,) = pole_expansion(lambda x: x.exp(), (3 * X - 1) ** 3, 1, digits=40).poles
    with ctx.workprec(300):
        lead = (arb(1) / 3).exp() / 27
        for ball, value in zip(pole.principal_part, (lead / 2, lead, lead), strict=True):
            assert isinstance(ball, arb)
            assert_encloses(ball, value, 40)


def test_common_factors_cancel_and_close_poles_part():
    (pole,) = pole_expansion(1 - 3 * X, (1 - 3 * X) * (1 - X), 2).poles
    assert pole.location == 1 and not pole.may_cancel
    a, b = fmpq(1, 3), fmpq(1, 3) + fmpq(1, 10**300)
    e = pole_expansion([1], [a * b, -a - b, 1], 1)
    assert not e.poles[0].location.overlaps(e.poles[1].location)
    assert_encloses(e.approx(3), (a**-4 - b**-4) / (b - a))


def test_poles_on_and_beside_the_circle():
    with pytest.raises(PrecisionError, match="another radius"):
        pole_expansion([1], COINS, 1)
    assert len(pole_expansion([1], [1, 1, 1], 1 + fmpq(1, 10**60)).poles) == 2
    assert pole_expansion([1], [1, 1, 1], 1 - fmpq(1, 10**60)).poles == []


def test_a_long_irreducible_denominator_is_left_to_the_search():
    assert_encloses(pole_expansion([1], 1 - 3 * X + X**400, "0.5").enclosure(300), 3**300)


@pytest.mark.parametrize("roots", [[0.5, 0.5, -0.5], [1.25, 0.75j, -0.75j], [0.9 + 0.3j, 2j]])
def test_the_modulus_is_bounded_below(roots):
    with ctx.workprec(128):
        modulus = Modulus(fmpq(-3), [(acb(z), 2) for z in roots], arb(1))
        for position in range(16):
            points = [acb(fmpq(8 * position + i, 64)).exp_pi_i() for i in range(9)]
            least = min((3 * math.prod(abs(x - z) ** 2 for z in roots)).lower() for x in points)
            assert least / 30 < modulus.on(Arc(position, 4))[0] <= least * (1 + arb(2) ** -100)


def test_valid_from():
    # One pole of the Fibonacci numbers, and the coefficients (n + 1) 2^n + 1 from their double pole.
    n = pole_expansion([0, 1], [1, -1, -1], 1).valid_from("1e-9")
    assert 22 <= n <= 50
    e = pole_expansion([2, -5, 4], (1 - 2 * X) ** 2 * (1 - X), "0.9")
    n = e.valid_from("1e-6")
    assert 16 <= n <= 30 and abs(e.approx(n) / ((n + 1) * 2**n + 1) - 1) < 1e-6
    # 2^n - 2^40 is 0 at n = 40, where no relative error is small.
    assert pole_expansion([1 - 2**40, 2**41 - 1], [1, -3, 2], 10**6).valid_from("0.1") == 41
    with pytest.raises(LimitError, match="nearer to 0 than all others"):
        pole_expansion([1], [1, 0, -1], 2).valid_from("0.1")


def bits(ball):
    return [(part.mid().man_exp(), part.rad().man_exp()) for part in (ball.real, ball.imag)]


@pytest.mark.parametrize("below", [[1, -1, -1, -1], lambda x: 1 - x - x * x - x**3])
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))])
def test_copies_agree_to_the_last_bit(below, clone):
    def shown(e):
        balls = [e.approx(50), e.error_bound(50), e.enclosure(10**9)]
        return [bits(x) for x in balls + [pole.location for pole in e.poles]], repr(e)

    e = pole_expansion(lambda x: 1, below, 2)
    assert shown(clone(e)) == shown(e)
    assert bits(clone(e.poles[1]).residue) == bits(e.poles[1].residue)


def test_what_a_pickle_can_still_narrow():
    n = 10**90
    exact, by_values = (pole_expansion([1], below, 1) for below in ([1, -3], lambda x: 1 - 3 * x))
    with ctx.workprec(1000):
        power = arb(3) ** n
    assert_encloses(pickle.loads(pickle.dumps(exact)).approx(n), power)
    assert_encloses(copy.deepcopy(by_values).approx(n), power)
    with pytest.raises(PrecisionError, match="a pickle does not hold the two functions"):
        pickle.loads(pickle.dumps(by_values)).approx(n)


def test_one_pole_of_a_long_polynomial_survives_a_pickle():
    below = fmpz_poly([1, -3] + [0] * 40 + [1])
    e = pickle.loads(pickle.dumps(pole_expansion([1], below, "0.6")))
    factored = pole_expansion([1, -2], below * fmpz_poly([1, -2]), "0.6")
    for n in 5, 10**60:
        assert e.approx(n).overlaps(factored.approx(n)) and e.approx(n).rel_accuracy_bits() > 49
    assert e.enclosure(30).contains(3**30)
