import pickle
import re

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import GeneratingFunction, LimitError, ParameterError, QasymError
from qasym.expressions.parser import MAX_NESTING, parse

SPELLINGS = {
    "x/(1 - x - x^2)": [
        "z/(1-z-z**2)",
        "G.f.: x/[1 − x − x²].",
        "o.g.f. A(t) = t / (1 - t(1 + t));",
        "Expansion of q/(1-q-q^2) in powers of q.",
        "G.f. = x*(1-x-x^2)^-1. - _A. Writer_, Jan 05 2003",
        "P(x)/Q(x) where P(x) = x and Q(x) = 1 - x - P(x)^2",
        "x/D, where D = 1 - F(x) - F(x^2), F(u) = u",
        "x/D where D = 1 - x - F^2 is the g.f. of a sequence (A000001) and F = x. (End)",
        "1.0x/(1 - 0.1e1x - x^{2})",
    ],
    "x/(1 - x)^2": [
        "Sum_{k>=1} k*x^k",
        "Sum_{ k > 0 } kx^k",
        "sum_{n=0}^{inf} n x^n",
        "Sum{k=1..oo} k·x^k",
        "Sum_(k≥1) k*x^k",
        "sum(k*x^k, k, 1, inf)",
        "add(k*x^k, k=1..infinity)",
        "sum(k=1, oo, k*x^k)",
        "suminf(k=1, k*x^k)",
        "Sum(k*x**k, (k, 1, oo))",
        "Sum_{k=-inf..-1} -k/x^k",
        "Sum_{n>=1} Sum_{1<=k<=n} x^n",
        "Sum_{n>=1, 0<=k<n} x^n",
        "Sum_{i,j>=0} x^(i+j+1)",
        "Sum_{k>=1} x^k Sum_{k=1..k} 1",
        "Sum_{k>=1} k*t where t = x^k",
    ],
    "Product_{k>=1} (1 - x^k)": [
        "Prod_{k>0} (1-x^k)",
        "qp(x)",
        "qp(x, x, inf)",
        "(x)_inf, where (x)_inf is the q-Pochhammer symbol. [From _A. Writer_, Mar 01 2012]",
        "(q; q)_{oo}",
        "(q, q^2; q^2)_infinity",
        "Sum_{k = -oo..+oo} (-1)^k*x^(k*(3*k-1)/2)",
        "qhyper([], [], x, x)",
        "Product_{k>=1} (1-x^(2k)) / Product_{k>=1} (1+x^k)",
        "Sum_{n>=0} (-1)^n q^binomial(n+1, 2)/(q)_n",
    ],
    "1 + 2*Sum_{k>=1} (-x)^(k^2)": ["theta_4(q)", "theta_3(0, -x)", "theta_4", "Sum_{n in Z} (-1)^n x^(n^2)"],
    "1/sqrt(1 - 2x)": [
        "Sum_{n>=0} (2n-1)!! x^n/n!",
        "Sum_{n>=0} binomial(-1/2, n)*(-2x)^n",
        "exp(-ln(1-2x)/2)",
    ],
    "x*exp(x)": ["xexp(x)", "x e^x", "x(Cosh[x] + sinh(x))", "x/sech(x) + x tanh(x) cosh(x)"],
    "1": ["sin^2(x) + cos(x)^2", "sec(x)^2 - tan(x)^2", "csc(x)^2 - cot(x)^2", "2^3^2/512", "-2^2 + 5"],
    "1/(1 - x^2 - x^4)": [
        "F(x^2) where F(x) = 1/(1 - C) and C = x + x^2",
        "F(x^2) where F(x) = 1/(1 - P) and P(x) = x + x^2",
        "1/(1 - x^2(1 + x^2))",
    ],
    "(1 - 2x)/(1 + 2x)^2": ["Sum_{k>=0} (-1)^k(2k+1)2^kx^k", "x^2e^x/(e^x x^2)*(1 - 2x)/(1 + 2x)^2"],
    "x*(x - 1)/2": ["binomial(x, 2)"],
    "1/((1 - 2/x)*(1 - 2/x^2))": ["qp(2, x, -2)"],
    "1 + 2x/(1 - x)": ["Sum_{k>=1} x^k + 1 + Sum_{k>=1} x^k"],
    "(1 - x)^2": ["1/Sum_{k>=0} x^k * Sum_{k>=0} x^k"],
}


@pytest.mark.parametrize("plain", SPELLINGS)
def test_spellings_agree(plain):
    expected = GeneratingFunction(plain).exact_coefficients(15)
    assert any(expected)
    for text in SPELLINGS[plain]:
        assert GeneratingFunction(text).exact_coefficients(15) == expected, text


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("", 1, "empty"),
        ("1/2x", 4, "ambiguous"),
        ("1/(1-x)(1-2x)", 8, "ambiguous"),
        ("Sum_{n>=1} x^2n", 14, "ambiguous"),
        ("e^2x", 3, "ambiguous"),
        ("e^-2x", 4, "ambiguous"),
        ("Sum_{n,k>=1} x^nk/k^9", 16, "ambiguous"),
        ("Sum_{k>=1} x^k(k+1)/2", 14, "ambiguous"),
        ("Sum_{n>=1} x^n/(x; x)_2n", 24, "ambiguous"),
        ("Sum_{n>=1} Sum_{k=0}^n-1 x^n", 23, "upper limit"),
        ("e^x/(2e-1)", 6, "ambiguous"),
        ("(1-4x)^1/2", 8, "for a root"),
        ("(1-4x)^-1/2", 8, "for a root"),
        ("Sum_{k>=0} -1^k*x^k", 12, "(-1)^k"),
        ("Sum_{k>=0} [k/2]*x^k", 12, "whole part"),
        ("Sum_{n>=1} pi(n)*x^n", 12, "pi is not a known function"),
        ("a(n) = 2^n - 1", 1, "formula for the terms"),
        ("Expansion of 1/(1-q^2) in powers of q^2", 24, "powers of its variable"),
        ("1/(1-x-y)", 8, "both x and y"),
        ("1 + x + x^2 + ...", 15, "'...'"),
        ("G.f.: (1 + x", 7, "never closed"),
        ("(1 + x]", 7, "does not match"),
        ("1 + x)", 6, "closes no bracket"),
        ("1 + * x", 5, "out of place"),
        ("1 + x^", 7, "ends too early"),
        ("1 + x 2", 7, "operator is missing"),
        ("1 + LambertW(x)", 5, "not a known function"),
        ("Sum_{n>=0} C(2n, n)*x^n", 12, "C is not a known function"),
        ("sin x", 1, "brackets"),
        ("exp(x, 2)", 1, "takes 1"),
        ("__import__('os')", 12, "no meaning"),
        ("A(x) = 1 + x*A(x)^2", 14, "not solved"),
        ("x*C(x^2) where C = 1 + x", 4, "for a product"),
        ("1/(1-x) where y = 2", 15, "does not use"),
        ("D.g.f.: 1/(1-x)", 1, "only ordinary"),
        ("Sum_{k<5} x^k", 6, "write the range"),
        ("(x^2)_inf", 1, "several meanings"),
        ("x! + 1", 1, "free of the variable"),
        ("1 + x/0", 7, "division by zero"),
        ("1 + x + 2/x", 11, "no power series"),
        ("1 + log(x)", 5, "logarithm"),
        ("1 + x^(3/2)", 5, "no power series"),
        ("2 + exp(1/x)", 5, "pole at 0"),
        ("x^99*exp(1/x)", 6, "pole at 0"),
        ("2 + sqrt(x - 2)", 5, "not a real number"),
        ("Pi + log(x - Pi)", 6, "negative"),
        ("x/(sin(x)^2 + cos(x)^2 - 1)", 3, "is zero"),
        ("x + Sum_{k>=0} 1/(2^k - x/2)", 5, "not seen to converge"),
        ("x + Product_{k>=1} (2 - x^k)", 5, "not seen to converge"),
        ("Sum_{k>=0} x^(k*(99 - k))", 1, "not seen to converge"),
    ],
)
def test_errors_point_at_the_column(text, column, cause):
    with pytest.raises(ParameterError, match=rf"^formula, column {column}: .*{re.escape(cause)}") as caught:
        GeneratingFunction(text)
    assert str(caught.value).splitlines()[-1] == " " * (column + 1) + "^"


@pytest.mark.parametrize(
    "text",
    [
        "9^9^9^9",
        "(10^9)!",
        "binomial(10^9, 10^8)",
        "x+" * 50_001,
        "(" * 5000 + "x" + ")" * 5000,
        "x^" * 5000 + "x",
        "Sum_{k>=1} " * 500 + "x^k",
        "f(" * 30 + "x" + ")" * 30 + " where f(u) = u/(1 + u)",
        "Sum_{k=1..10^9} k*x",
        "Sum_{k=1..20000} 1/(k + x)",
        "qhyper([x], [], 9^9999, x)",
        "(1 - sqrt(1 - x))/x^(10^9)",
    ],
    ids=lambda text: text[:20],
)
def test_limits(text):
    with pytest.raises(LimitError, match="column"):
        GeneratingFunction(text)


def test_the_deepest_formula_is_served():
    text = "1/(1 - x*" * MAX_NESTING + "1" + ")" * MAX_NESTING
    assert GeneratingFunction(text).exact_coefficients(6) == [1, 1, 2, 5, 14, 42, 132]
    assert pickle.loads(pickle.dumps(parse(text).tree)) == parse(text).tree


def test_labels_and_variables():
    function = GeneratingFunction("E.g.f.: 1/(2 - exp(z)).")
    assert (function.egf, function.variable, function.exact_coefficient(4)) == (True, "z", 75)
    assert not GeneratingFunction("G.f.: exp(x)").egf
    assert GeneratingFunction("exp(exp(x) - 1) is the e.g.f. of the Bell numbers.").egf
    assert GeneratingFunction("egf(x) = exp(x)").egf
    assert not GeneratingFunction("1/(2 - B) where B = exp(x) is the e.g.f. of A000012").egf


def test_sympy_expressions():
    x, k, j = sympy.symbols("theta k_1 j")
    inner = sympy.Product(1 - x**j, (j, 1, k))
    pairs = {
        sympy.Sum(x ** (k**2) / inner, (k, 0, sympy.oo)): "1/(x, x^4; x^5)_inf",
        sympy.Sum(sympy.binomial(2 * k, k) * x**k, (k, 0, sympy.oo)): "1/sqrt(1 - 4x)",
        sympy.tan(x) / 3 + sympy.cbrt(1 - x) + 0.5 * x: "tan(x)/3 + (1 - x)^(1/3) + x/2",
        sympy.Poly(x**2 - sympy.Rational(1, 2)): "x^2 - 1/2",
    }
    for expression, text in pairs.items():
        assert GeneratingFunction(expression).exact_coefficients(12) == GeneratingFunction(
            text
        ).exact_coefficients(12)
    assert abs(GeneratingFunction(sympy.E / (1 - sympy.pi * x)).coefficient(1) - 8.5397342226735) < 1e-12
    for bad, cause in (
        (x + j, "j and theta"),
        (sympy.I * x, "real"),
        (sympy.Function("sin")(x), "undefined"),
        (3, "text"),
    ):
        with pytest.raises(ParameterError, match=cause):
            GeneratingFunction(bad)


PIECES = "x k 0 1 2 10^30 Pi inf + - * / ^ ! ( ) ( ) [ ] , ; _ = .. . where exp( log( sqrt( qp( binomial("
HEADS = ["Sum_{k>=0}", "Product_{k=1..k}", "Sum_{k=-oo..oo}", "A(x) =", "é"]
PARTS = st.recursive(
    st.sampled_from(["x", "x^k", "k", "0", "1", "2", "(-1)", "Pi", "10^30", "k!", "1/2"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds(
            "{}({})".format, st.sampled_from(["exp", "log", "sqrt", "cot", "theta_3", *HEADS[:3]]), inner
        )
    ),
    max_leaves=6,
)


@settings(max_examples=100)
@given(
    st.lists(st.sampled_from(PIECES.split() + HEADS), max_size=9).map(" ".join) | PARTS | st.text(max_size=9)
)
def test_a_text_gives_a_function_or_an_error_with_a_column(text):
    try:
        function = GeneratingFunction(text)
    except QasymError as error:
        assert 1 <= int(re.match(r"formula, column (\d+): ", str(error))[1]) <= len(text) + 1
    else:
        assert function.formula == text
