import math
from decimal import Decimal

import mpmath
import pytest
from checks import assert_encloses
from flint import acb, arb, fmpq

from qasym import LimitError, ParameterError
from qasym.qseries import exact_qp, qp


@pytest.mark.parametrize(
    "arguments, value",
    [
        ((0.5, 0.999), "1.2943568161855686988335428257081e-253"),
        ((5, 0.99), "-1.4030681973279216516217308460818e-77"),
        ((0.3, 0.5, -2), fmpq(-25, 2)),
        ((2, 3, 5), -725305),
        ((2, 3, 0), 1),
        ((0,), 1),
        ((3, 0), -2),
        ((3, 0, 2.5), -2),
        ((3, 1, 101), -(2**101)),
        ((3, -1, 101), -2 * 8**50),
        ((2, 1j, 400), 15**100),
    ],
)
def test_known_values(arguments, value):
    assert_encloses(qp(*arguments, digits=30), value, 30)


@pytest.mark.parametrize(
    "arguments",
    [
        ("2-1j", "0.75j"),
        ("0.5",),
        ("-0.9",),
        ("0.6+0.7j",),
        ("0.0001",),
        ("-1e40", "-0.7"),
        ("30+1j", "0.69+0.69j"),
        ("30", "0.99", 700),
        ("30", "0.99", 200),
        ("0.001", "-1.01", 900),
        ("3", "0.6+0.8j", 500),
    ],
)
def test_against_mpmath(arguments, from_mpmath):
    value = qp(*arguments, digits=40)
    assert_encloses(value, from_mpmath("qp", *arguments), 40)
    assert isinstance(value, acb if "j" in str(arguments) else arb)


@pytest.mark.parametrize("places", [4, 6, 40])
def test_eulers_function_near_one(places):
    q = 1 - fmpq(1, 10**places)
    t = -arb(q).log()  # the modular transformation, less a factor within exp(-39 / t) of 1
    expected = (2 * arb.pi() / t).sqrt() * (t / 24 - arb.pi() ** 2 / (6 * t)).exp()
    assert_encloses(qp(q, digits=30), expected, 30)
    assert_encloses(qp(q * q, q, digits=30), expected / (1 - q), 30)


@pytest.mark.parametrize("a", [acb(5), acb(-1), acb(0.5), acb(3, 4), acb(0, 1)])
@pytest.mark.parametrize("q", [1 - fmpq(1, 10**6), 1 - fmpq(1, 10**25), fmpq(1, 10**25) - 1])
def test_near_the_unit_circle_against_a_theta_function(a, q):
    """(a; q) (q / a; q) (q; q) = theta_4(z, tau), with q = e^(2 pi i tau), a = e^(2 pi i z + pi i tau)."""
    norm = fmpq((abs(a) ** 2).fmpq())
    real, imag = q * a.real.fmpq() / norm, -q * a.imag.fmpq() / norm
    other = f"{real}{'+' if imag >= 0 else '-'}{abs(imag)}j"
    tau = acb(q).log() / (2j * acb.pi())
    theta = acb.modular_theta(a.log() / (2j * acb.pi()) - tau / 2, tau)[3]
    assert_encloses(qp(a, q, digits=32) * qp(other, q, digits=32) * qp(q, digits=32), theta, 30)


@pytest.mark.parametrize("q", [1 - fmpq(1, 10**9), 1 + fmpq(1, 10**9), fmpq(1, 10**9) - 1])
@pytest.mark.parametrize("n", [10**8, 10**10, 10**15])
def test_huge_finite_products_split_by_parity(q, n):
    halves = qp(3, q * q, n + 1, digits=40) * qp(3 * q, q * q, n, digits=40)
    assert_encloses(qp(3, q, 2 * n + 1, digits=30), halves, 30)


@pytest.mark.parametrize("n", [-90, -3, 1, 64, 65, 150])
@pytest.mark.parametrize(
    "a, q", [(fmpq(7), fmpq(1, 2)), (fmpq(-1, 3), fmpq(-3, 2)), (fmpq(10**40), fmpq(2, 3))]
)
def test_whole_lengths_against_the_definition(a, q, n):
    value = math.prod(1 - a * q**k for k in range(min(n, 0), max(n, 0))) ** (1 if n > 0 else -1)
    assert exact_qp(a, q, n) == value
    assert_encloses(qp(a, q, n, digits=30), value, 30)


def test_other_lengths(from_mpmath):
    for n in ("2.5", "-1.25", "0.5+2j"):
        for q in ("0.3", "-0.3"):
            shifted = 3 * mpmath.mpf(q) ** mpmath.mpmathify(n)
            assert_encloses(
                qp(3, q, n, digits=30), from_mpmath("qp", 3, q) / from_mpmath("qp", shifted, q), 30
            )
    assert isinstance(qp(3, 0.3, 2.5), arb)


@pytest.mark.parametrize("infinity", [math.inf, mpmath.inf, "inf", Decimal("inf"), arb.pos_inf()])
def test_infinity_in_every_type(infinity):
    assert_encloses(qp(0.5, 0.5, infinity, maxterms=infinity), "0.2887880950866024212788997")


@pytest.mark.parametrize(
    "arguments",
    [
        (1,),
        (-1,),
        ("1000/27", 0.3),
        ("1000/27", 0.3, 4),
        ("-2j", "0.5+0.5j"),
        ("1/9", 3, 10**50),
        ("10/3", 0.3, 0.5),
    ],
)
def test_exact_zeros(arguments):
    assert qp(*arguments).is_zero()


def test_a_zero_factor_past_the_end_does_not_count():
    assert_encloses(qp(8, 0.5, 3), -21)
    assert_encloses(qp(0.125, 0.5, -2), fmpq(8, 3))
    assert exact_qp(8, 0.5, 10**50) == 0


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((0.25, 0.5, -2), r"a = 1/4 is q\*\*2"),
        ((2, 0.25, 0.5), "a = 2 .* pole"),
        ((0.125, 0.25, -2.5), "a = 1/8 .* pole"),
        ((0.5, 2), "q = 2"),
        ((0.5, 1), "q = 1"),
        ((0.5, 2, 0.5), "q = 2"),
        ((0.5, 0, -1), "q = 0"),
        ((0.5, 0, -0.5), "q = 0"),
        ((0.5, 0.5, -math.inf), "n must be"),
    ],
)
def test_errors_name_the_argument(arguments, message):
    with pytest.raises(ParameterError, match=message):
        qp(*arguments)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qp(3, "0.6+0.8j", 10**7),
        lambda: qp(3, "0.599999999999999+0.8j"),
        lambda: qp(3, 1 - fmpq(1, 10**301)),
        lambda: qp(3, 0.5, 10**101),
        lambda: qp(3, 0.9, maxterms=5),
        lambda: exact_qp(3, 0.5, 10**5),
    ],
)
def test_limits(call):
    with pytest.raises(LimitError):
        call()


def test_long_exact_products_at_special_bases():
    assert exact_qp(2, 1, 10**4) == exact_qp(0, 3, 10**50) == -exact_qp(2, 1, 10**50 + 1) == 1
    assert exact_qp(3, 1, 10**4) == 2**10**4 and exact_qp(3, 0, 10**50) == -2
    assert exact_qp(2, -1, 10**4 + 1) == -(3**5000) and exact_qp(2, -1, -5) == fmpq(1, 27)
    with pytest.raises(LimitError):
        exact_qp(3, 1, 10**50)


def test_sympys_numbers():
    sympy = pytest.importorskip("sympy")
    assert_encloses(qp(sympy.Float("0.25"), "1/2", sympy.oo), qp("1/4", "1/2", digits=30))


def test_a_short_product_with_q_beside_the_unit_circle():
    a, q = acb(0, 1 - 2**-40), acb(2**-40, 1) * (1 - arb(2) ** -60)
    expected = acb(1)
    for k in range(70):
        expected *= 1 - a * q**k
    assert_encloses(qp(a, q, 70), expected)
