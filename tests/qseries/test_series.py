from fractions import Fraction

import mpmath
import pytest
from checks import assert_encloses
from flint import acb, arb, ctx, fmpq

from qasym import LimitError, ParameterError, PrecisionError
from qasym.qseries import exact_qhyper, exact_qp, qhyper, qp


@pytest.mark.parametrize(
    "arguments",
    [
        (["0.5"], ["2.25"], "0.25", 4),
        (["0.5"], ["2.25"], "0.25-0.25j", 4),
        (["1+1j"], [2, "3+0.5j"], "0.25", "3+4j"),
        ([], [3], "0.25", "0.5"),
        ([], [], "-0.6", 7),
        (["0.3"], [], "0.6", "-0.7"),
        ([0, 0], [0], "0.6", "0.7"),
        (["0.3", "-1.7", 5], ["0.9", -12], "-0.8", "0.85"),
        (["0.3", "0.7"], ["0.7"], "0.6", "0.5"),
        (["0.3", "0.6"], ["0.2"], "0.6", "0.5"),
        (["0.3", "0.7"], ["0.2"], "0.69+0.69j", "0.5j"),
        (["0.3", "0.7"], ["0.2"], 0, "0.5"),
        (["0.3", "0.7"], ["0.2"], 3, "0.5"),
        (["0.3", 0], ["0.2"], "-1.5", 50),
        ([], ["0.2"], "1+1j", "0.1"),
    ],
)
def test_against_mpmath(arguments, from_mpmath):
    value = qhyper(*arguments, digits=40)
    assert_encloses(value, from_mpmath("qhyper", *arguments), 40)
    assert isinstance(value, acb if "j" in str(arguments) else arb)


@pytest.mark.parametrize("z", ["0.999", "-1", "3", "-100.5", "0.6+0.8j", "1.00000000000000000000000000001"])
@pytest.mark.parametrize("q", ["0.5", "-0.7", "0.95", "0.5+0.5j"])
def test_the_continuation_agrees_with_heines_transformation(q, z):
    a, b, c = fmpq(1, 2), fmpq(1, 4), fmpq(1, 8)
    with mpmath.workdps(80):
        half = mpmath.nstr(mpmath.mpmathify(z) / 2, 70)
    factor = qp(b, q, digits=50) * qp(half, q, digits=50) / qp(c, q, digits=50) / qp(z, q, digits=50)
    assert_encloses(
        qhyper([a, b], [c], q, z, digits=30), factor * qhyper([c / b, z], [half], q, b, digits=50), 30
    )


def test_the_base_zero():
    assert_encloses(qhyper([0.3], [0.2], 0, 5), fmpq(-27, 8))
    assert_encloses(qhyper([0.3, 0.7], [0.2], 0, 5), 1 + fmpq(21, 80) * 5 / (1 - 5))


def test_beyond_the_disc_with_q_outside_it():
    # q-Gauss in the base 1/3, with a, b, c = 5, 7, 350
    value = qhyper(["1/5", "1/7"], ["1/350"], 3, 3, digits=30)
    above, below = (qp(x, "1/3", digits=50) * qp(y, "1/3", digits=50) for x, y in [(70, 50), (350, 10)])
    assert_encloses(value, above / below, 30)


def test_a_lower_parameter_next_to_a_pole():
    """The terms fall below 1e-120 and then jump back."""
    b = 2**20 * (1 + Fraction(1, 10**150))
    term = total = Fraction(1)
    for m in range(60):
        term *= -Fraction(1, 2**m) / (1 - Fraction(1, 2 ** (m + 1))) / (1 - b / 2**m)
        total += term
    assert abs(total) > 10**20
    assert_encloses(qhyper([0], [b], 0.5, 1, digits=30), total, 30)
    assert qhyper([0], [b], 0.5, 1, digits=600).overlaps(qhyper([0], [b], 0.5, 1, digits=30))


def test_the_classical_limit_takes_few_terms():
    q = 1 - fmpq(1, 10**20)
    assert abs(qhyper([q, q**2], [q**3], q, 0.5, maxterms=400) - arb(0.5).hypgeom_2f1(1, 2, 3)) < 1e-14


@pytest.mark.parametrize("q", [fmpq(1, 2), fmpq(-2, 3), fmpq(5), fmpq(-7, 2)])
@pytest.mark.parametrize("n", [0, 1, 7, 40])
def test_terminating_series_for_any_base(q, n):
    b, c = fmpq(3, 7), fmpq(-5, 11)
    value = exact_qp(c / b, q, n) / exact_qp(c, q, n) * b**n  # q-Chu-Vandermonde
    assert exact_qhyper([q**-n, b], [c], q, q) == value
    assert_encloses(qhyper([q**-n, b], [c], q, q, digits=30), value, 30)
    assert exact_qhyper([q**-n, b], [], q, q**n / b) == b**-n  # order -1
    assert_encloses(qhyper([q**-n, b], [], q, q**n / b), b**-n)


@pytest.mark.parametrize(
    "a, q, n",
    [("-2j", "0.5+0.5j", 2), ("-0.28-0.96j", "0.6+0.8j", 2), ("1j", "1j", 3), (-1, -1, 1), (1, 1, 0)],
)
def test_complex_bases_and_roots_of_unity_terminate(a, q, n):
    start, base = (acb(mpmath.mpc(mpmath.mpmathify(x))) for x in (a, q))
    expected = acb(1)
    for k in range(n):  # the finite q-binomial theorem
        expected *= 1 - 3 * start * base**k
    assert abs(qhyper([a, 0], [0], q, 3, digits=30) - expected) < 1e-28


def test_termination_before_a_lower_pole():
    assert exact_qhyper([2], [4], 0.5, 1) == fmpq(1, 3)
    assert exact_qhyper([2], [2], 0.5, 1) == -1
    assert_encloses(qhyper([2], [2], 0.5, 1), -1)


@pytest.mark.parametrize(
    "arguments",
    [
        ([27, "1/7"], ["3/7"], "1/3", "1/3"),
        (["-2j", "0.3"], ["0.3"], "0.5+0.5j", "0.5+0.5j"),
        ([], [], "0.3", "100/9"),
        (["0.7"], [], "0.3", "100/21"),
        (["1+2j"], [], 2, 4),
        ([3, 5], [6], "1/2", "2/5"),  # q-Gauss with c / a = 1 / q
        (["1/12", 3], ["1/6"], "1/2", "2/3"),
        (["3j", 5], ["12j"], "-1/2", "4/5"),
        (["1/3", "1/5"], ["1/6"], 2, 2),  # and in the base 1 / q
        (["0.3", "2.5"], ["250000/99999"], "0.99999", "1000000/299997"),
        ([3, 5], [3 * 2**300], "1/2", fmpq(2**300, 5)),
        (["3/2"], [], arb(0.7, 0.05), "2/3"),
        (["3/4"], [3], "1/2", 4),  # 1phi1(a; c; c / a) = (c / a; q) / (c; q)
        ([36, 3], [6], "1/2", "-1/6"),  # q-Kummer with a q**2 = b**2
        ([2**4000, "1/5"], ["4/5"], "1/2", "1/2"),  # q-Chu-Vandermonde, too long for exact arithmetic
    ],
)
def test_exact_zeros(arguments):
    assert qhyper(*arguments).is_zero()


def test_a_series_that_is_cut_short_lacks_the_zero_of_the_endless_one():
    """Without its equal parameters this is Euler's sum for (1; q) = 0."""
    arguments = [2**40], [2**40], "1/2", 1
    assert exact_qhyper(*arguments) != 0
    assert_encloses(qhyper(*arguments), exact_qhyper(*arguments))


def test_a_pole_with_no_residue_is_passed():
    assert_encloses(qhyper([0.25], [], 0.5, 8), fmpq(1, 21))  # 1 / (z; q)_2
    # Euler's transformation: 2phi1(a, b; c; z) has the factor (a b z / c; q) / (z; q), here 1 / (1 - z).
    at_pole, beside = (qhyper(["0.15", "0.5"], ["0.15"], 0.5, z) for z in (4, "4.000000001"))
    assert_encloses(at_pole, fmpq(-1, 3))
    assert abs(at_pole - beside) < 1e-9


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([0.3], [0.2, 4], 0.5, 1), r"b_s\[1\] = 4 is q\*\*-2"),
        (([8], [2], 0.5, 1), r"b_s\[0\]"),
        (([], ["-2j"], "0.5+0.5j", 1), r"b_s\[0\]"),
        (([], [1], arb(0.5, 0.1), 1), r"b_s\[0\]"),
        (([0.3, 0.7], [0.2], 0.5, 1), r"z = 1 is q\*\*0"),
        (([0.3, 0.7], [0.2], "1/3", 81), r"z = 81 is q\*\*-4"),
        (([0.3, 0.7], [0.2], 0.5, 2**3000), r"q\*\*-3000, a pole"),
        (([0.3, "0.7j"], [0.2], "0.5j", 2**3000), r"q\*\*-3000, a pole"),
        (([3, 5], [15], 2, 4), r"z = 4 is q\*\*2 prod"),
        (([0.3, 0.7], [], 0.5, 0.1), "a_s has 2 more entries"),
        (([0.3], [0], 2, 0.1), "q = 2 .* diverges"),
        (([0.3], [0.2], -1, 0.1), "q = -1"),
        (([0.3], [0.2], "0.6+0.8j", 0.1), r"\|q\| != 1"),
        (("12", [], 0.5, 0.1), "a_s must be a list"),
        (([], 3, 0.5, 0.1), "b_s must be a list"),
        (([0.1, "x"], [1.5], 0.5, 0.1), r"a_s\[1\]"),
        (([], [], 0.5, float("nan")), "z must be"),
    ],
)
def test_errors_name_the_argument(arguments, message):
    with pytest.raises(ParameterError, match=message):
        qhyper(*arguments)


def test_exact_sums_need_rationals_and_an_end():
    with pytest.raises(ParameterError, match="terminates"):
        exact_qhyper([0.3], [], 0.5, 0.1)
    with pytest.raises(ParameterError, match="z must be real"):
        exact_qhyper([2], [], 0.5, 1j)


@pytest.mark.parametrize(
    "call",
    [
        lambda: qhyper([0.5, 0.3], [0.1], "0.99999999", 0.5),
        lambda: qhyper([0.5, 0.3], [0.1], "0.9999999", 3),
        lambda: qhyper([0.5, 0.3], [2.5], "0.99999", -3),
        lambda: qhyper([2**4000, "1/5"], ["1/7"], "1/2", "1/2"),
        lambda: qhyper([0.5] * 1001, [], 0.5, 0),
        lambda: qhyper([0.3], [0.1], 0.9, 3, maxterms=10),
        lambda: exact_qhyper([2**20_000], [], 0.5, 3),
    ],
)
def test_limits(call):
    with pytest.raises(LimitError):
        call()


def test_a_zero_that_is_not_recognised_is_no_answer():
    with pytest.raises(PrecisionError) as caught:
        # The q-Dixon sum for a = 1/9 and b = 1/6, which has the factor (q sqrt(a) / b; q) = (1; q).
        qhyper(["1/9", "-1/6", "1/6", 5], ["-1/3", "1/3", "1/90"], "1/2", "1/5")
    assert caught.value.enclosure.contains(0) and caught.value.enclosure.rad() < 1e-300


def test_mpmaths_types_and_keyword():
    value = qhyper((mpmath.mpf(0.5),), (x for x in [2.25]), mpmath.mpc(0.25), 4 + 0j, maxterms=1e7)
    assert isinstance(value, acb) and value.imag.is_zero()
    assert_encloses(value.real, "-0.1975849091263356009534385")
    assert qhyper([0.3, 0.7, 0.9], [], 0.5, 0) == 1


def test_the_ambient_precision_has_no_effect():
    with ctx.workprec(2):
        low = qhyper([0.3, 0.7], [0.2], 0.9, 3)
    high = qhyper([0.3, 0.7], [0.2], 0.9, 3)
    assert (low.mid(), low.rad()) == (high.mid(), high.rad())


def test_a_long_complex_terminating_series_that_cancels():
    """The q-Chu-Vandermonde sum b**n (c / b; q)_n / (c; q)_n."""
    n, q = 200, fmpq(9, 10)
    expected = acb(0, 0.25) ** n * qp("-0.8j", q, n, digits=30) / exact_qp("0.2", q, n)
    assert_encloses(qhyper([q**-n, "0.25j"], ["0.2"], q, q), expected)


@pytest.mark.parametrize("q, a", [(fmpq(1, 2), 2), (fmpq(-1, 2), 4), (fmpq(2), fmpq(1, 2))])
def test_equal_parameters_do_not_cancel_under_a_ball_that_may_end_the_series(q, a):
    assert_encloses(qhyper([a, "1/3"], [a], q, "1/5"), exact_qhyper([a, "1/3"], [a], q, "1/5"))
    with pytest.raises(PrecisionError):
        qhyper([a, "1/3"], [a], arb(q, 1e-12), "1/5")


@pytest.mark.parametrize("a", ["0.7", 3, -2])
def test_equal_parameters_under_a_ball_that_cannot_end_the_series(a):
    value = qhyper([a, "1/3"], [a], arb(0.5, 1e-12), "1/2")
    assert_encloses(value, qp("1/6", "1/2") / qp("1/2", "1/2"), 9)


def test_a_small_value_next_to_a_zero_is_not_taken_for_it():
    """The q-Gauss sum, and three series that only resemble those with a closed form."""
    q, c = fmpq(1, 2), 6 + fmpq(1, 10**80)
    above, below = (qp(x, q, digits=20) * qp(y, q, digits=20) for x, y in [(c / 3, c / 5), (c, c / 15)])
    assert_encloses(qhyper([3, 5], [c], q, c / 15), above / below)
    near = fmpq(1, 10**80)
    for arguments in [
        ([3, 5], [6], q, fmpq(2, 5) + near),
        ([36, 3], [6], q, fmpq(-1, 6) + near),
        ([36, 3], [6 + near], q, fmpq(-1, 6)),
    ]:
        assert 1e-90 < abs(qhyper(*arguments)) < 1e-70


@pytest.mark.parametrize(
    "b, q, z, digits",
    [
        (fmpq(1, 5), 1 - fmpq(1, 10**50), fmpq(1, 10**60), 400),
        (fmpq(-2), 1 - fmpq(1, 10**7), fmpq(1, 10**40), 100),
        (fmpq(-2), 1 - fmpq(1, 10**7), fmpq(1, 10**9), 30),
        (fmpq(2), 1 - fmpq(1, 10**7), fmpq(1, 10**40), 100),
        (fmpq(3), fmpq(1, 10**20) - 1, fmpq(1, 10**60), 100),
    ],
)
def test_terms_that_fall_from_the_start(b, q, z, digits):
    with ctx.workprec(3000):
        term = total = arb(1)
        for m in range(60):
            term *= z * arb(q) ** (2 * m) / (1 - arb(q) ** (m + 1)) / (1 - b * arb(q) ** m)
            total += term
    assert_encloses(qhyper([], [b], q, z, digits=digits, maxterms=100), total, digits)
