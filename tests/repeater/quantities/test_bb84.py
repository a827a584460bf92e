import mpmath
import pytest
from checks import assert_encloses
from flint import arb, ctx

from qasym.repeater.quantities import bb84


def expected(e_x, e_z):
    with mpmath.workdps(300):
        rates = [mpmath.mpf(e) for e in (e_x, e_z)]
        entropy = -sum(x * mpmath.log(x, 2) for e in rates for x in (e, 1 - e) if x)
        return mpmath.nstr(max(0, 1 - entropy), 40, strip_zeros=False)


@pytest.mark.parametrize(
    ("e_x", "e_z"),
    [("0.01", "0.05"), ("0.11", "0.11"), ("0.111", "0.11"), ("0", "0.4"), ("0.97", "1e-30"), ("0.3", "1")],
)
def test_two_error_rates(e_x, e_z):
    with ctx.workprec(200):
        found = bb84.from_biases(1 - 2 * arb(e_x), 1 - 2 * arb(e_z))
    assert_encloses(found, expected(e_x, e_z), 30)


def test_exact_at_the_corners():
    assert bb84.from_noise(arb(1)) == bb84.from_noise(arb(-1)) == 1
    assert bb84.from_noise(arb(0)).is_zero()
    assert bb84.from_biases(arb(1), arb(0)).is_zero()


def test_a_tiny_bias_does_not_cancel():
    with ctx.workprec(80):
        found = bb84.from_biases(arb(1), arb("1e-60"))
    assert_encloses(found, expected("0", "0.4" + "9" * 59 + "5"))


@pytest.mark.parametrize(("low", "high"), [("0.7", "0.9"), ("0.9", "1"), ("-0.95", "0.8"), ("0.8", "0.81")])
def test_a_wide_ball_gives_the_range_of_values(low, high):
    ends = [arb(expected(*[(1 - float(x)) / 2] * 2)) for x in (low, high)]
    least = arb(0) if float(low) < 0 else ends[0]
    found = bb84.from_noise(arb(low).union(arb(high)))
    assert found.contains(least.union(max(ends)).mid())
    assert least - 1e-6 < found.lower() <= least + 1e-15
    assert max(ends) - 1e-15 <= found.upper() < max(ends) + 1e-6


def test_an_unknown_value_stays_unknown():
    assert not bb84.from_noise(arb.nan()).is_finite()
