"""The bound on a sum holds on the whole circle, and none is given where a term has a pole."""

import pytest
from flint import acb, acb_poly, arb, fmpq

from qasym.analytic.models import Undecided
from qasym.balls.precision import working_precision
from qasym.expressions.majorants import Majorant, Unbounded
from qasym.expressions.parser import parse
from qasym.expressions.series import ball_series
from qasym.expressions.tails import ROUGH_BITS, split


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(120):
        yield


def largest_value(text, radius):
    series = acb_poly(ball_series(parse(text).tree, 70))
    return max(abs(series(acb(fmpq(j, 6)).exp_pi_i() * radius)).lower() for j in range(7))


@pytest.mark.parametrize(
    ("text", "radius", "factor"),
    [
        ("Sum_{k>=1} x^k", 0.5, 1.001),
        ("Sum_{k>=1} (x^k + x^(2k))", 0.5, 1.2),
        ("Sum_{k>=1} (x^(2k) + x^(k+5))", 0.5, 2),
        ("Sum_{k>=8} k^2*x^k", 0.5, 1.1),
        ("Sum_{k>=1} x^k/k", 0.5, 1.5),
        ("Sum_{k>=2} x^(k^2)*k!", 0.5, 1.2),
        ("Sum_{k>=1} x^k/k!", 1, 1.2),
        ("Sum_{k>=1} x^k/(2k)!", 4, 1.5),
        ("Sum_{k>=1} x^k/(k^2)!", 2, 3),
        ("Sum_{k>=3} binomial(2k, k)*x^k", 0.125, 2),
        ("Sum_{k>=1} binomial(-3, k)*x^k", 0.125, 20),
        ("Sum_{k>=1} x^(2^k)", 0.75, 1.3),
        ("Sum_{k>=1} x^k/(1 - x^k)", 0.5, 1.3),
        ("Sum_{k>=1} x^k/(2^k - x)", 0.5, 1.2),
        ("Sum_{k>=1} x^k*(1 + x^k)*(2 + x)", 0.5, 1.2),
        ("Sum_{k>=1} (1/(1 - x^k) - 1)", 0.5, 1.3),
        ("Sum_{k>=1} log(1 - x^k)", 0.5, 1.2),
        ("Sum_{k>=1} (exp(3x^(9k)) - 1)", 0.875, 1.3),
        ("Sum_{k>=1} sinh(3x^(9k))", 0.875, 1.5),
        ("Sum_{k>=1} x^k*exp(k*x)", 0.25, 1.001),
        ("Sum_{k>=1} ((1 - x^k)^(-k) - 1)", 0.25, 20),
        ("Sum_{k>=1} x^(k^2)/Product_{j=1..k} (1 - x^j)", 0.5, 3),
        ("Sum_{k>=1} x^k*Product_{j=0..k} (1 + 2x^j)", 0.25, 12),
        ("Sum_{k>=2} x^k*Product_{j=1..k} (2 + x)", 0.25, 1.001),
        ("Sum_{k>=2} Product_{j=1..k} 2x^j", 0.5, 1.3),
        ("Sum_{k>=3} x^k*Sum_{j=1..k} 2^j", 0.125, 5),
        ("Sum_{k>=3} x^k*Sum_{j=1..k} (1 + x)", 0.25, 1.1),
        ("Sum_{i>=1} Sum_{j>=1} x^(i*j)", 0.5, 1.3),
    ],
)
def test_bounds_hold_and_are_close(text, radius, factor):
    true = largest_value(text, radius)
    assert true <= Majorant(arb(radius)).bound(parse(text).tree) <= factor * true


@pytest.mark.parametrize(
    "text",
    [
        "Sum_{k>=1} 3^k*x^k",
        "Sum_{k>=1} k!*x^k/100^k",
        "Sum_{k>=1} x^k/(1 - 3x^k)",
        "Sum_{k>=1} x^k/(1 - 2^k*x^2/8)",
        "Sum_{k>=1} x^k*sqrt(1 - 3x^k)",
        "Sum_{k>=1} x^k/Product_{j=1..k} (1 - 3x^j)",
        "Sum_{k>=1} x^(3k)/(x + x^k)",
        "Sum_{k>=1} x^k*(x + x^2)^(k/2)",
        "Sum_{k>=1} x^k*(1 - 3x)^(3 - k)/100^k",
        "Sum_{k>=1} x^(9k)*(3x)^(2^k)",
    ],
)
def test_no_bound_where_there_is_a_singularity(text):
    with pytest.raises(Unbounded):
        Majorant(arb(0.5)).bound(parse(text).tree)


def test_terms_with_poles_are_set_aside():
    first, _, tail = split(parse("Product_{k>=1} 1/(1 - 2x^k)").tree, 0.8, 0.75)
    assert len(first) == 3  # 2 * 0.8^k < 1 from k = 4 on
    assert tail.node == parse("Product_{k>=4} 1/(1 - 2x^k)").tree


@pytest.mark.parametrize("bits", [ROUGH_BITS, ROUGH_BITS + 1, 90])
@pytest.mark.parametrize("scale", [1, 10**12])
def test_a_tail_holds_its_function(bits, scale):
    # With the large scale, the first terms join the tail one by one and are most of its bound.
    first, _, tail = split(parse(f"Sum_{{k>=1}} x^k*(1 + {scale}*k/10^12)").tree, 0.875, 0.8125)
    assert not first

    def true(x):
        return x / (1 - x) + x / (1 - x) ** 2 * fmpq(scale, 10**12)

    centre, radius = acb(0.75), arb(1 / 16)
    coefficients, rest = tail.around(centre, radius, 12, bits)
    assert coefficients[0].contains(true(centre))
    assert coefficients[0].rad() < 2.0 ** (4 - bits)
    edge = acb_poly([c.mid() for c in coefficients])(-1)
    assert abs(edge - true(centre * radius.exp())) < rest + sum(c.rad() for c in coefficients) < 0.01
    origin = tail.at_origin(arb(0.75), 4)
    assert not abs(origin.polynomial(1) - true(centre)) > origin.rest
    assert origin.rest < 12


def test_the_bound_of_a_tail_counts_the_terms_that_joined_it():
    first, _, tail = split(parse("Sum_{k>=1} 10^(k*(8 - k))*x^k").tree, 1, 0.5)
    assert not first
    assert 10**16 < tail._bound < 2 * 10**16


def test_a_shortened_tail_pays_for_the_terms_it_knows():
    tail = split(parse("Sum_{k>=1} x^k").tree, 0.875, 0.8125)[2]
    for step in range(80, 102):
        x = acb(step / 128)
        assert tail.around(x, arb(2.0**-20), 2, ROUGH_BITS)[0][0].contains(x / (1 - x))


def test_a_tail_is_not_used_past_its_disc():
    tail = split(parse("Sum_{k>=1} x^k").tree, 0.875, 0.75)[2]
    with pytest.raises(Undecided):
        tail.around(acb(0.75), arb(0.125), 4, ROUGH_BITS)
