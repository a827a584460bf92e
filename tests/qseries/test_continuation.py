"""The continuation of series with r = s + 1: its bounds, and bases near 1."""

import pytest
from checks import assert_encloses
from flint import acb, arb, ctx, fmpq

from qasym import LimitError, qhyper, qp
from qasym.qseries.continuation import Equation, leaped, slope_at_zero, stepped
from qasym.qseries.exact import Gaussian, as_number

NEAR_ONE = fmpq(99_999, 100_000)


def equation(upper, lower, q):
    return Equation(
        *([acb(x) if isinstance(x, complex) else arb(x) for x in side] for side in (upper, lower)), q
    )


@pytest.mark.parametrize(
    "upper, lower, q, y",
    [
        ([0], [], 0.0625, 4),
        ([-64], [], 2**-10, 4),
        ([0, -1], [0], 0.0625, 4),
        ([0, 0], [2**6 * 0.9375], 0.5, 2**-5),
        ([0, -(2**12), 0], [0, 0.5], 0.5, 2**-9),
        ([0.5j, -3, 2], [0.25, -1j], -0.5, 0.75),
    ],
)
def test_the_start_carries_its_tails(upper, lower, q, y):
    series = equation(upper, lower, arb(q))
    coarse, fine = (series.start(arb(y), arb(tolerance), 1000) for tolerance in (1e30, 1e-100))
    assert all(x.contains(point) and 1e-60 < x.rad() < 1e30 for x, point in zip(coarse, fine, strict=True))


def test_the_slope_at_a_zero_is_enclosed():
    """h(u) = u (u - a) / (1 - a u) has modulus 1 on the unit circle, and the slope -a."""
    for a, offset in (arb(0.5), arb(0.875)), (arb(0.5), arb(2**-10)):
        slope = slope_at_zero(offset * (offset - a) / (1 - a * offset), offset, arb(1), arb(1))
        assert slope.contains(-a) and slope.rad() < 9 * offset


@pytest.mark.parametrize("z", [arb(-3), arb(2.5), acb(1, 1)])
@pytest.mark.parametrize("upper, lower", [([0.5], []), ([0.5, -0.25, 0.75j], [0.125, 1.0625])])
def test_leaps_agree_with_single_steps(upper, lower, z):
    series, state = equation(upper, lower, arb(127 / 128)), [arb(k + 1) for k in range(len(upper))]
    with ctx.workprec(1500):
        expected = stepped(series, state, z, 333)
    assert_encloses(leaped(series, state, z, 333), expected, 60)


def test_a_classical_limit():
    q = NEAR_ONE
    assert_encloses(qhyper([q**2, q**4], [q**3], q, -3, digits=18), "0.031250546880924527507", 18)


@pytest.mark.parametrize("z", [fmpq(-1), Gaussian(fmpq(0), fmpq(1)), Gaussian(fmpq(-2), fmpq(3))])
def test_jacksons_transformation_near_one(z):
    """2phi1(a, b; c; z) = (a z; q) / (z; q) 2phi2(a, c / b; c, a z; b z), whose terms fall for Re z < 1/2."""
    q = NEAR_ONE
    a, b, c = fmpq(199_999, 200_000), 1 - fmpq(17, 10**6), 1 + fmpq(27, 10**6)
    z, az, bz = (as_number(z * x) for x in (1, a, b))
    expected = qp(az, q, digits=25) / qp(z, q, digits=25) * qhyper([a, c / b], [c, az], q, bz, digits=25)
    assert_encloses(qhyper([a, b], [c], q, z), expected)


@pytest.mark.parametrize(
    "a, c, z",
    [
        (NEAR_ONE**3 - fmpq(1, 10**6), NEAR_ONE**2, Gaussian(fmpq(1), fmpq(1, 2))),
        (NEAR_ONE**3 - fmpq(1, 10**6), NEAR_ONE**2, fmpq(11, 10)),
        (fmpq(1, 2), fmpq(1, 10), fmpq(-3)),
    ],
)
def test_a_sum_of_two_products_near_one(a, c, z):
    """With b = c q the term of the q-binomial theorem gains the factor (1 - c q**n) / (1 - c)."""
    q = NEAR_ONE
    first, second = (qp(as_number(a * x), q, digits=30) / qp(as_number(x), q, digits=30) for x in (z, z * q))
    assert_encloses(qhyper([a, c * q], [c], q, as_number(z)), (first - c * second) / (1 - c))


def test_terms_that_cancel_inside_the_disc():
    """The q-Gauss sum at z = -2/3, where thousands of terms rise and alternate."""
    q, a, b, c = fmpq(9_999, 10_000), fmpq(1, 2), fmpq(3, 10), fmpq(-1, 10)
    above, below = (qp(x, q, digits=20) * qp(y, q, digits=20) for x, y in [(c / a, c / b), (c, c / (a * b))])
    assert_encloses(qhyper([a, b], [c], q, c / (a * b)), above / below)


def test_maxterms_counts_the_steps():
    with pytest.raises(LimitError, match="maxterms = 5,000"):
        qhyper([0.5, 0.3], [0.1], NEAR_ONE, -3, maxterms=5000)
