"""Series against classical identities, and against the same sums written out term by term."""

import math
import re

import pytest
from flint import arb, fmpq, fmpz
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import GeneratingFunction, LimitError, ParameterError, PrecisionError
from qasym.balls.precision import working_precision
from qasym.expressions import tree
from qasym.expressions.parser import parse
from qasym.expressions.recurrences import radicals_of, rational_coefficient, rational_of, section
from qasym.expressions.regions import Region, constant_term
from qasym.expressions.series import ball_series, exact_series, valuation


def series(text, length=30):
    return exact_series(parse(text).tree, length)


def test_classical_numbers():
    def last(text, n):
        return GeneratingFunction(text).exact_coefficient(n)

    assert last("Product_{k>=1} 1/(1-x^k)", 400) == fmpz(400).partitions_p()
    assert last("E.g.f.: exp(exp(x) - 1)", 60) == fmpz.bell_number(60)
    assert last("Sum_{k>=0} x^k/Product_{j=1..k} (1 - j*x)", 60) == fmpz.bell_number(60)
    assert last("E.g.f.: x/(exp(x) - 1)", 60) == fmpq.bernoulli(60)
    assert last("E.g.f.: sech(x)", 60) == fmpz.euler_number(60)
    assert last("Sum_{k>=1} k^3*x^k/(1 - x^k)", 360) == fmpz(360).divisor_sigma(3)
    assert last("(1 - sqrt(1 - 4x))/(2x)", 90) == math.comb(180, 90) // 91
    assert last("x*(x)_inf^24", 12) == -370944  # Ramanujan's tau


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("Sum_{n>=0} q^(n^2)/(q)_n", "1/(q, q^4; q^5)_inf"),
        ("Sum_{n>=0} (-1; q)_n q^(n(n+1)/2)/(q)_n", "(-q; q^2)_inf/(q; q^2)_inf"),
        ("qhyper([2], [], q, 3q)", "qp(6q, q)/qp(3q, q)"),
        ("qhyper([1/q^3], [], q, q^5)", "qp(q^2, q, 3)"),
        ("Sum_{k>=1} x^k*Product_{j>=k} 1/(1 - x^j)", "1/qp(x) - 1"),
        ("Sum_{k>=1} (1 - Product_{j>=k} (1 - x^j))", "Sum_{i,j>=1} x^(i*j)"),
        ("Sum_{n=-oo..oo} 2x^n/(1 + x^(2n))", "theta_3(x)^2"),
        ("Sum_{n>=0} Sum_{k=0..n} x^(k^2 + (n-k)^2)", "(1 + theta_3(x))^2/4"),
        ("Sum_{i,j=-oo..oo} x^(i^2 + i*j + j^2)", "1 + 6*Sum_{n>=1} x^n/(1 + x^n + x^(2n))"),
        ("Product_{k>=0} (1 + x^(2^k))", "1/(1 - x)"),
        ("Product_{k>=1} exp(x^k/k)", "1/(1 - x)"),
        ("Product_{k>=1} Sum_{j=0..2} x^(j*k)", "qp(x^3)/qp(x)"),
        ("Product_{k>=2} (1 - x - x^k + x^(k+1))/(1 - x)", "qp(x^2, x)"),
        ("Product_{k>=1} (1 - x^k)^(-k)", "exp(Sum_{k>=1} x^k/(k*(1 - x^k)^2))"),
        ("x^6*Product_{k>=-3} (1 + x^k)", "2*qp(-x, x, 3)*qp(-x, x)"),
        ("Sum_{n>=0} n!*x^n/Product_{k=1..n} (1 + k*x)", "1/(1 - x)"),
        ("Sum_{n>=0} log(1 + 2^n*x)^n/n!", "Sum_{n>=0} binomial(2^n, n)*x^n"),
        ("Sum_{n>=1} x^n*Sum_{k=1..n} 1/k", "-log(1 - x)/(1 - x)"),
        ("Sum_{k>=0} (C - 1)^k where C = (1 - sqrt(1 - 4x))/(2x)", "(1 + 1/sqrt(1 - 4x))/2"),
        ("Sum_{k>=0} binomial(5, k)*(1 + x)^k", "(2 + x)^5"),
        ("Sum_{k=1..10^9} x^k", "x/(1 - x)"),
        ("sqrt(x^2 - 4x^3)", "x*sqrt(1 - 4x)"),
        ("cos(sqrt(x))", "Sum_{k>=0} (-x)^k/(2k)!"),
        ("1/(1/x^2 - 1/sin(x)^2)", "x^2*sin(x)^2/(sin(x)^2 - x^2)"),
        ("(8 + x)^(2/3)", "4*Sum_{k>=0} binomial(2/3, k)*(x/8)^k"),
    ],
)
def test_identities(left, right):
    expected = series(right)
    assert expected != 0 and series(left) == expected
    with working_precision(200):
        balls = ball_series(parse(left).tree, 30)
        assert all(balls[n].overlaps(arb(expected[n])) for n in range(30))
        assert all(balls[n].rad() < 1e-20 * (1 + abs(balls[n])) for n in range(30))


def written_out(text, first, last, sign="+"):
    return sign.join("(" + re.sub(r"(?<![a-z])k", f"({k})", text) + ")" for k in range(first, last + 1))


@pytest.mark.parametrize(
    "term",
    [
        "x^((k - 40)^2)",
        "x^(k^2)*(1 + x^(2500 - 100k))",
        "x^(k^2) + x^((k - 45)^2)",
        "x^(3k)/(x^k + x^(2k))^2",
        "x^(k^2)*Sum_{j=0..k} x^(j*(j - 2k) + k)",
        "x^(k^2 + k)*Sum_{j>=0} x^(j^2 - 2*j*k)",
        "(exp(x^k) - 1 - x^k)/x^k",
        "(1/(1 - x^k) - 1 - x^k)/x^k",
        "((1 + x^k)*(1 + 2x^k) - 1 - 3x^k)/x^k",
        "(1 - Product_{j=k..2k} (1 - x^j))",
        "x^(2k)/((k - 20)*x^k + x^(k + 1))",
        "x^(2^k)/x^(3k)*x^9",
        "(Product_{j=k..2k} (1 + x^j) - 1 - x^k)",
        "x^((k - 4)^2)/qp(x, x, k)",
        "(x^k + x^(2k) + x^(3k) + x^(4k))/x^(3k) - (x^k + x^(2k) + x^(3k) + x^(9k))/x^(3k)",
        "x^(3k)/(x^(2k) + x^(3k))",
        "x^(k^2 + k)*Product_{j=1..k} x^(1 - 2j)*(1 + x)",
        "x^(2k)/((k - 30) + x^50)/x^k*x^20",
        "x^(k!) + x^binomial(2k, k) + x^(k^k)",
        "x^(3^k - 2^k) + x^(3^k - 10*2^k + 80) + x^(k!)",
    ],
)
def test_no_late_term_is_lost(term):
    """Terms that fall again, or whose leading powers cancel. Past k = 56 all of them vanish to this order."""
    last = 9 if "!" in term else 56
    expected = series(written_out(term, 1, last), 14)
    assert expected != 0 and series(f"Sum_{{k>=1}} ({term})", 14) == expected


@pytest.mark.parametrize(
    "value",
    [
        "3^k - 2^k",
        "4^k - 3^(k - 1) - 2^k",
        "2^k",
        "(3/2)^(k - 4)",
        "(-1)^k",
        "k^k",
        "k!",
        "binomial(2k, k)",
        "binomial(k, k)",
        "k^2 - 9k",
    ],
)
def test_a_region_never_puts_a_value_too_high(value):
    node = parse(f"Sum_{{k>=1}} ({value})").tree
    region = Region().inside("k", node.start, None)
    low = region.lower(region.value(node.body), 1)
    for t in range(12):
        assert low(t, *[0] * 15) <= tree.term(node, 1 + t).value
    assert constant_term(region.lower(low)) <= min(tree.term(node, k).value for k in range(1, 13))


WEIGHTS = st.sampled_from(["1", "-1", "2", "1/2", "k", "(k - 3)", "(-1)^k", "2^k"])
EXPONENTS = st.sampled_from(["k", "(2k)", "(k + 1)", "(k^2)", "((k - 3)^2 + 1)", "1"])
BINOMIALS = st.builds(
    "(1 + ({})*x^{})^({})".format, WEIGHTS, EXPONENTS, st.sampled_from([1, -1, -2, "k", "1/2"])
)
GROWING = st.sampled_from(
    [
        "1",
        "qp(x, x, k)",
        "1/qp(2*x, x^2, k + 1)",
        "qp(-1, x, 2*k)",
        "1/Product_{j=1..k} (2 - x^j)",
        "exp(k*x)",
    ]
)


@settings(max_examples=15)
@given(WEIGHTS, BINOMIALS, BINOMIALS, GROWING, st.sampled_from(["k", "(k^2)", "((k - 4)^2)"]))
def test_quick_sums_equal_their_terms(weight, first, second, growing, exponent):
    term = f"({weight})*x^{exponent}*{first}*{second}*{growing}"
    assert series(f"Sum_{{k>=1}} {term}", 12) == series(written_out(term, 1, 12), 12)


@settings(max_examples=15)
@given(WEIGHTS, st.sampled_from(["k", "(2*k - 1)"]), st.sampled_from(["1", "-1", "k", "1/k"]), BINOMIALS)
def test_quick_products_equal_their_factors(weight, exponent, power, other):
    factor = f"(1 + ({weight})*x^{exponent})^({power})"
    assert series(f"Product_{{k>=1}} {factor}", 12) == series(written_out(factor, 1, 12, "*"), 12)
    factor = f"(k + x)*{other}"
    assert series(f"Product_{{k=1..11}} {factor}", 8) == series(written_out(factor, 1, 11, "*"), 8)


def test_a_short_series_is_the_beginning_of_a_long_one():
    for text in (
        "Product_{k>=1} (1 + k*x^k)/(1 - x^(2k))",
        "Sum_{k>=1} x^k/(1 + 2x^k)^2",
        "(1/sin(x) - 1/x)^3/x",
    ):
        long = series(text, 150)
        assert all(series(text, length) == long.truncate(length) for length in (1, 2, 3, 7, 70))


def test_valuations():
    texts = "(1 - sqrt(1 - 4x))/x^3", "sin(x) - tan(x)", "sqrt(2) - sqrt(2 - x^2)", "exp(x)*exp(-x) - 1"
    assert [valuation(parse(text).tree) for text in texts] == [-2, 3, 2, None]


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("(exp(x) + 2*exp(-x/2)*cos(sqrt(3)*x/2))/3", "Sum_{k>=0} x^(3k)/(3k)!"),
        ("(1/(1 - a*x) - 1/(1 + x/a))/(sqrt(5)*x) where a = (1 + sqrt(5))/2", "1/(1 - x - x^2)"),
        ("(log(6) - log(2 - x) - log(3))/x", "-log(1 - x/2)/x"),
        ("(exp(exp(x)) - e)/(e*x)", "(exp(exp(x) - 1) - 1)/x"),
        ("(Pi/3 - Pi/(3 - x))/(Pi*x)", "-1/(9 - 3x)"),
        ("sinh(sqrt(2)*x)/sqrt(2) + 2^(x/log(2))", "exp(x) + Sum_{k>=0} 2^k*x^(2k+1)/(2k+1)!"),
    ],
)
def test_irrational_constants_that_cancel(text, plain):
    function, expected = GeneratingFunction(text), series(plain)
    with working_precision(300):
        for n, ball in enumerate(function.coefficients(20, digits=40)):
            assert ball.overlaps(arb(expected[n])) and ball.rad() <= abs(ball).upper() * 1e-40
    with pytest.raises(ParameterError, match=r"irrational constant.*balls only"):
        function.exact_coefficients(3)


def test_a_tiny_first_term_is_not_taken_for_zero():
    text = "1/(sqrt(2) - sqrt(2 + 1/10^60) + x)"
    assert abs(GeneratingFunction(text).coefficient(0) / arb("-2.8284271247461901e60") - 1) < 1e-14


def test_a_zero_that_cannot_be_proved_is_named():
    with pytest.raises(PrecisionError, match="a_1") as caught:
        GeneratingFunction("1 + x*(sin(1)^2 + cos(1)^2 - 1)").coefficient(1)
    assert caught.value.enclosure.contains(0) and caught.value.enclosure.rad() < 1e-100


@pytest.mark.parametrize(
    "text",
    [
        "(1 - x - sqrt(1 - 2x - 3x^2))/(2x^2)",
        "1/(sqrt(1 - 4x) - x)",
        "(8 - 9x)^(1/3)/(1 - x/3) + sqrt(4x^2 + x^3)",
        "1/(sqrt(1 - 4x) + sqrt(1 - x))^2",
        "x^3/(3 - x - x^2)^2 + x^601",
        "1/Product_{k=1..5} (1 - x^k)",
        "sqrt(2 - sqrt(1 - 4x))",
    ],
)
def test_one_far_coefficient_equals_that_of_the_series(text):
    function, expected = GeneratingFunction(text), series(text, 602)[601]
    assert function.exact_coefficient(601) == expected
    ball = function.coefficient(601, digits=30)
    with working_precision(200):
        assert ball.overlaps(arb(expected)) and ball.rad() < abs(ball) * 1e-30


def test_far_coefficients():
    n = 20_000
    assert GeneratingFunction("1/sqrt(1 - 4x)").exact_coefficient(n) == fmpz.bin_uiui(2 * n, n)
    assert GeneratingFunction("x/(1 - x - x^2)").exact_coefficient(10**6) == fmpz.fib_ui(10**6)
    assert (
        GeneratingFunction("1/((1-x)(1-x^2)(1-x^3))").exact_coefficient(10**30)
        == ((10**30 + 3) ** 2 + 6) // 12
    )
    assert GeneratingFunction("1/(1 - 9x^2)").coefficient(10**12 + 1).is_zero()
    for text in "x/(1 - x - x^2)", "sqrt(1 - 4x)", "exp(x)":
        with pytest.raises(LimitError):
            GeneratingFunction(text).exact_coefficient(10**12)


@pytest.mark.parametrize(
    ("text", "n", "expected"),
    [
        ("1/(1 - 3x + 9x^2)", 10**12 + 1, 0),
        ("1/(1 - 2x + 2x^2) + x^7", 10**12 + 3, 0),
        ("1/(1 - 3x + 9x^2) + x/(1 - x)^2", 10**12 + 1, 10**12 + 1),
    ],
)
def test_a_far_coefficient_whose_leading_poles_cancel(text, n, expected):
    ball = GeneratingFunction(text).coefficient(n)
    assert ball.contains(expected) and ball.rad() <= expected * 1e-15


def test_a_section_has_the_same_coefficients():
    text = "(1 + x^900)/(3 - x - 2x^3)"
    function, expected = rational_of(radicals_of(parse(text).tree)), series(text, 2001)
    for n in 0, 7, 900, 2000:
        part, m = section(function, n)
        assert rational_coefficient(part.top, part.bottom, m) == expected[n]


def test_long_lists_of_balls():
    for text in "qp(x)", "sqrt(1 - 999x)*qp(x)", "E.g.f.: exp(exp(x) - 1)":
        function = GeneratingFunction(text)
        pairs = zip(function.coefficients(510, digits=20), function.exact_coefficients(510), strict=True)
        with working_precision(200):
            assert all(ball.overlaps(arb(a)) and ball.rad() <= abs(arb(a)) * 1e-20 for ball, a in pairs)
