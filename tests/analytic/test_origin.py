"""A pole near 0 is not one at 0."""

import pytest
from checks import assert_encloses
from flint import acb, arb, ctx, fmpq, fmpz_poly

from qasym import PrecisionError, pole_expansion, qp
from qasym.analytic.series_argument import order_at_origin
from qasym.analytic.twin import twin
from qasym.balls.precision import working_precision

CUBIC = fmpz_poly([0, 0, 1, -1])
TINY = fmpq(1, 10**400)


def one(x):
    return 1


@pytest.mark.parametrize(
    "below",
    [
        lambda x: x.expm1() / x - 1 - TINY,
        lambda x: x - arb(1e-20, 2e-20),
        lambda x: x * (x - arb(0, 1e-200)),
        lambda x: x * (x - TINY),
        lambda x: x * (acb.exp(x) - 1 - TINY),
        lambda x: x * (x - TINY) * qp(x, "1/2"),
        lambda x: acb.sin(x) * (acb.sin(x) - arb((1, -(2**110)))),
        lambda x: x * x + x**3 * TINY * x.digamma() ** 2,
        lambda x: x * (1 - qp(x, "1/2", 2) - 3 * x / 2 + TINY * x),
        [arb(1e-20, 2e-20), 1],
    ],
)
def test_a_doubt_gives_no_coefficients(below):
    e = pole_expansion(one, below, "0.5")
    assert e.poles[0].location.contains(0)
    for method in e.approx, e.enclosure:
        with pytest.raises(PrecisionError, match="at 0 or very near it"):
            method(0)


def test_exact_input_may_leave_no_doubt():
    assert_encloses(pole_expansion(one, lambda x: TINY**2 - x * x, 1).approx(0), TINY**-2)
    assert_encloses(pole_expansion([1], [0, TINY, -1], 1).approx(0), TINY**-2)


@pytest.mark.parametrize(
    ("below", "constant"),
    [
        (lambda x: 1 - x.cos(), fmpq(1, 6)),
        (lambda x: x.cosh() - 1, fmpq(-1, 6)),
        (lambda x: x.expm1() - x, fmpq(1, 18)),
        (lambda x: x * (x - x.sinh()), fmpq(-11, 1400)),
        (lambda x: x.expm1() / x - 1, fmpq(-2, 3)),
        (lambda x: acb.sin(x) ** 2, fmpq(1, 3)),
        (lambda x: x.asinh() ** 2, fmpq(1, 3)),
        (lambda x: acb.atan(x) * x.asin(), fmpq(1, 6)),
        (lambda x: x**3 * acb.gamma(x) * x.rgamma() * x.cot(), fmpq(1, 3)),
        (lambda x: x.bessel_j(2), fmpq(2, 3)),
        (lambda x: (1 - (1 - x) ** 0.5) ** 2, fmpq(-1, 4)),
        (lambda x: CUBIC(x) * x.exp(), fmpq(1, 2)),
        (lambda x: x * (1 - qp(x, "1/2", 2)), fmpq(2, 27)),
        (lambda x: x * x * qp(x, "1/2", 3), fmpq(35, 16)),
    ],
)
def test_a_zero_at_zero_is_proved(below, constant):
    assert pole_expansion(one, below, "0.5").enclosure(0).contains(arb(constant))
    assert_encloses(pole_expansion(one, lambda x: x * below(x), "0.5").poles[0].residue, constant)
    e = pole_expansion(one, lambda x: below(x) * (1 - 8 * x), "0.5")
    with ctx.workprec(200):
        assert_encloses(e.approx(0), 1 / below(acb(0.125)).real)


@pytest.mark.parametrize("below", [lambda x: x**51, [0] * 51 + [1]])
def test_a_pole_of_high_order(below):
    (pole,) = pole_expansion(lambda x: (x**50).sin(), below, 1).poles
    assert pole.order == 51 and pole.location.is_zero()
    assert_encloses(pole.residue, 1)


def test_a_logarithm_has_no_series_on_its_cut():
    assert order_at_origin(lambda x: x * (x + 1).sqrt(), acb(0)) == 1
    with ctx.workprec(64):
        assert (
            order_at_origin(lambda x: x * ((x - 1).sqrt() - acb(0, 1)), acb(arb(0, 1e-9), arb(0, 1e-9))) == 0
        )


def test_a_difference_quotient_is_not_the_derivative():
    with working_precision(200):
        near = acb(arb(0, 1e-20), arb(0, 1e-20))
        assert order_at_origin(twin(lambda x: 1 - qp(x, "1/2", 2, digits=50)), near) == 1
        # This is -x^2 / 2, but its first term is in doubt.
        assert order_at_origin(twin(lambda x: 1 - qp(x, "1/2", 2, digits=50) - 3 * x / 2), near) == 0
