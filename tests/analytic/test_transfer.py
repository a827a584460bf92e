"""Each part of the bound at a singularity, against the integral that it stands for."""

import mpmath
import pytest
from flint import acb, acb_poly, arb, fmpq

from qasym.analytic.models import Model
from qasym.analytic.transfer import Local, Power
from qasym.balls.precision import working_precision

HALF = fmpq(1, 2)


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(80):
        yield


def total(shares, n):
    return sum(size * rate**n * arb(n) ** arb(b) * arb(n).log() ** k for size, rate, b, k in shares)


def growth_at(powers, n):
    return sum(c.real * arb(n) ** arb(b) * arb(n).log() ** k for c, b, k in powers)


def on_cut(exponent, count, n, low, high):
    """The integral of the jump of u^exponent L^count over low <= -u <= high."""

    def jump(y):
        lower_bank = y**exponent * mpmath.expjpi(-exponent) * (-mpmath.log(y) + 1j * mpmath.pi) ** count
        return lower_bank.imag * mpmath.exp(-n * y) / mpmath.pi

    return float(mpmath.quad(jump, [low, low + min(1 / n, 0.1), high]))


@pytest.mark.parametrize(("exponent", "count"), [(HALF, 0), (HALF, 2), (fmpq(1), 1), (fmpq(2), 3)])
def test_the_growth_of_a_power_is_hankels_integral(exponent, count):
    point = Local(acb(1), [Power(acb(1), exponent, count)], fmpq(9))
    assert abs(growth_at(point.growth(point.powers), 7) - on_cut(float(exponent), count, 7, 0, 30)) < 1e-9


@pytest.mark.parametrize(("exponent", "count"), [(-HALF, 0), (HALF, 0), (7 * HALF, 0), (fmpq(0), 2)])
@pytest.mark.parametrize("n", [1, 40])
def test_the_part_past_the_end_of_the_cut(exponent, count, n):
    point = Local(acb(1), [Power(acb(1), exponent, count)], fmpq(9))
    true = abs(on_cut(float(exponent), count, n, 0.5, 60))
    assert true <= total(point.error(exponent, arb(0.5).exp()), n) <= 200 * true


@pytest.mark.parametrize("count", [0, 1, 3])
@pytest.mark.parametrize("n", [3, 1000])
def test_a_rest_along_the_cut(count, n):
    point = Local(acb(1), [], fmpq(2), [Power(acb(1), 5 * HALF, count)])
    true = abs(on_cut(2.5, count, n, 0, 1))
    assert true <= total(point.error(None, arb(1).exp()), n) <= 5000 * true


def test_far_powers_are_bounded_with_the_rest():
    powers = [Power(acb(1e-30), HALF, 0), Power(acb(1), 9 * HALF, 0)]
    for early in False, True:
        bound = total(Local(acb(1), powers, fmpq(9)).error(None, arb(0.5).exp(), early), 20)
        assert abs(on_cut(4.5, 0, 20, 0, 0.5)) <= bound <= 1e-4


def test_a_germ_keeps_its_rest_and_its_slack():
    model = Model(acb_poly([1]), 6, arb(1), -1, arb(1e-6))
    point = Local.of_germ(acb(1), {0: model}, arb(0.25), 2, arb(0.01))
    assert [(float(c.real), b) for c, b, _ in point.powers + point.rests] == [(0.5, -HALF), (32, 5 * HALF)]
    assert 0.999e-4 <= point.slack < 1.01e-4
    assert not point.is_certain


def test_slack_may_hide_a_pole_further_in():
    # c / (u - d) is a slack for d = hole / 2, and adds c exp(n d).
    point = Local(acb(1), [], fmpq(2), slack=arb(2), hole=arb(0.5))
    assert total(point.error(None, arb(2)), 100) >= arb(25).exp() / 2


def test_a_conjugate_pair_counts_twice():
    point = Local.of_pole(acb(0, 1), [acb(0, -0.5)])  # 1 / (1 + x^2)
    assert abs(total(point.error(None, None), 4) - 1) < 1e-20
