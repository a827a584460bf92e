import math

import pytest
from checks import assert_encloses
from flint import acb, arb, fmpq, fmpz_poly

from qasym import LimitError, ParameterError
from qasym.qseries import exact_qbinomial, qbinomial, qfac, qgamma


@pytest.mark.parametrize("function", [qgamma, qfac])
@pytest.mark.parametrize(
    "z, q",
    [
        (4, "0.75"),
        (6, 6),
        (5, "-0.5"),
        ("3+4j", "0.5j"),
        ("1+1j", "2+1j"),
        ("-2.5", "0.3"),
        ("2.5", 3),
        ("2.5", -3),
    ],
)
def test_against_mpmath(function, z, q, from_mpmath):
    value = function(z, q, digits=40)
    assert_encloses(value, from_mpmath(function.__name__, z, q), 40)
    assert isinstance(value, acb if "j" in f"{z}{q}" or q == -3 else arb)


def test_special_bases():
    assert_encloses(qgamma(2.5, 0.999, digits=30), "1.3290910909710058142652106028897", 30)
    assert_encloses(qgamma(0.5, 1, digits=30), arb.pi().sqrt(), 30)
    assert abs(qgamma(0.5, 1 - fmpq(1, 10**40), digits=50) - arb.pi().sqrt()) < 1e-39
    assert_encloses(qfac(20, 1), math.factorial(20))
    assert qfac(0, 0) == qfac(7, 0) == qgamma(0.5, 0) == qfac(1, -1) == 1
    assert qfac(2, -1).is_zero() and qfac(4, 1j).is_zero()
    assert_encloses(qfac(3, 1j), acb(-1, 1))


def test_next_to_a_pole():
    assert abs(qgamma("1e-500", 0.5) * arb("1e-500") * 2 * arb(2).log() - 1) < 1e-14


def gaussian_polynomial(n, k):
    one, x = fmpz_poly([1]), fmpz_poly([0, 1])
    above = math.prod((1 - x ** (n - j) for j in range(k)), start=one)
    return above // math.prod((1 - x ** (j + 1) for j in range(k)), start=one)


@pytest.mark.parametrize("q", [fmpq(2), fmpq(-2, 3), fmpq(0), fmpq(1), fmpq(-1), 1 + fmpq(1, 10**30)])
def test_binomials_are_the_gaussian_polynomials(q):
    for n in range(9):
        for k in range(-1, n + 2):
            value = gaussian_polynomial(n, k)(q) if 0 <= k <= n else 0
            assert exact_qbinomial(n, k, q) == value
            assert_encloses(qbinomial(n, k, q, digits=20), value, 20)


def test_binomials_at_i():
    for k in range(11):
        value = sum(int(c) * 1j ** (j % 4) for j, c in enumerate(gaussian_polynomial(10, k).coeffs()))
        assert_encloses(qbinomial(10, k, 1j), acb(value))


@pytest.mark.parametrize("q", [fmpq(1, 3), fmpq(-2), fmpq(1), fmpq(-1)])
def test_pascals_rule_for_negative_n(q):
    for n, k in [(0, 3), (-1, 1), (-4, 5)]:
        value = exact_qbinomial(n, k, q)
        assert value == exact_qbinomial(n - 1, k - 1, q) + q**k * exact_qbinomial(n - 1, k, q)
        assert_encloses(qbinomial(n, k, q), value)


@pytest.mark.parametrize("q", ["0.3", 3])
@pytest.mark.parametrize("n, k, rest", [("2.5", 4, "-1.5"), ("2.5", "1.25", "1.25"), (3, "1j", "3-1j")])
def test_other_binomials(n, k, rest, q, from_mpmath):
    expected = from_mpmath("qfac", n, q) / from_mpmath("qfac", k, q) / from_mpmath("qfac", rest, q)
    assert_encloses(qbinomial(n, k, q, digits=30), expected, 30)


def test_edges_of_other_binomials():
    assert qbinomial(0.5, 2.5, 0.3).is_zero() and qbinomial(0.5, -1, 0.3).is_zero()
    assert_encloses(qbinomial(0.5, 3, 1), fmpq(1, 16))
    assert_encloses(qbinomial(10**20, 10**10, 0.5), 1 / arb("0.2887880950866024212788997 +/- 1e-25"))


@pytest.mark.parametrize(
    "function, arguments, message",
    [
        (qgamma, (0, 0.5), "z = 0 is a pole"),
        (qfac, (-1, 2), "z = -1 is a pole"),
        (qgamma, (0.5, -1), "q = -1"),
        (qgamma, (-0.5, 0), "q = 0"),
        (qbinomial, (-2, 0.5, 0.3), "n = -2 is a pole"),
        (qbinomial, (-2, 1, 0), "q = 0"),
        (qbinomial, (0.5, 2, -1), "q = -1"),
        (exact_qbinomial, (0.5, 2, 2), "n must be a whole number"),
    ],
)
def test_errors_name_the_argument(function, arguments, message):
    with pytest.raises(ParameterError, match=message):
        function(*arguments)


def test_limits():
    with pytest.raises(LimitError, match="z = "):
        qgamma("1e101", 0.5)
    with pytest.raises(LimitError):
        exact_qbinomial(10**6, 10**5, 2)


@pytest.mark.parametrize("q", [-2, -0.5, 2, 2j, -2 - 1j])
@pytest.mark.parametrize("n", [0.5, -1.25, 2 + 1j])
def test_binomials_are_continuous_and_symmetric_in_k(n, q):
    first = (1 - acb(q) ** acb(n)) / (1 - acb(q))
    assert_encloses(qbinomial(n, 1, q), first)
    assert_encloses(qbinomial(n, n - 1, q), first)
    assert_encloses(qbinomial(n, arb(1, 1e-12), q), first, 9)


def test_binomials_on_the_cut_are_limits_from_above():
    assert abs(qbinomial(2.5, 0.75, -2) - qbinomial(2.5, 0.75, "-2+1e-30j")) < 1e-14


def test_long_exact_binomials_at_special_bases():
    assert exact_qbinomial(10**8, 1, 1) == 10**8
    assert exact_qbinomial(10**30, 10**30 - 3, 1) == math.comb(10**30, 3)
    assert exact_qbinomial(10**30 + 1, 5, -1) == math.comb(10**30 // 2, 2)
    assert exact_qbinomial(10**30, 10**20 + 1, -1) == 0 and exact_qbinomial(10**30, 10**20, 0) == 1
    assert exact_qbinomial(-2, 10**30 + 1, 1) == -(10**30 + 2)
    with pytest.raises(LimitError):
        exact_qbinomial(10**30, 10**20, 1)
