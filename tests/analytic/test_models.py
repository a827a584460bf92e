"""A model holds its function on the whole disc, and refuses where the function has a zero."""

import pytest
from flint import acb, acb_poly, arb, fmpq, fmpq_poly

from qasym.analytic.models import Model, PolynomialModels, TooShort, Undecided
from qasym.balls.precision import working_precision

ORDER = 3
HOLE = arb(0.25)


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(80):
        yield


def points(radii=(1, 0.25)):
    return [acb(fmpq(j, 8)).exp_pi_i() * radius for j in range(16) for radius in radii]


def assert_holds(model, function, within):
    """The rest and the slack are discs, so the distance is compared and not a box."""
    assert model.rest + model.slack < within
    for s in points():
        distance = abs(function(s) / s**model.shift - model.polynomial(s))
        assert not distance > model.rest * abs(s) ** model.order + model.slack, s


def sample(kind, coefficients=(1, 0.25, 0.125)):
    """A model and a function that uses up all of its rest or slack."""
    p = acb_poly(list(coefficients))
    if kind == "rest":
        return Model(p, ORDER, arb(0.25)), lambda s: p(s) - s**ORDER / 4
    if kind == "slack":
        return Model(p, ORDER, slack=arb(0.25)), lambda s: p(s) - 0.25
    return Model(p, ORDER), p


KINDS = ["exact", "rest", "slack"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("other", KINDS)
@pytest.mark.parametrize("coefficients", [(1, 0.25, 0.125), (-2,)])
def test_sums_and_products(kind, other, coefficients):
    (f, first), (g, second) = sample(kind, coefficients), sample(other, coefficients)
    assert_holds(f * g, lambda s: first(s) * second(s), 1.1)
    assert_holds(f + g.scaled(2), lambda s: first(s) + 2 * second(s), 0.8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("coefficients", [(1, 0.25, 0.125), (1,), (1, -0.25)])
def test_functions(kind, coefficients):
    f, function = sample(kind, coefficients)
    assert_holds(f.inverse(), lambda s: 1 / function(s), 1.2)
    assert_holds(f.log(), lambda s: function(s).log(), 0.6)
    assert_holds(f.scaled(-1).exp(), lambda s: (-function(s)).exp(), 0.2)
    assert_holds(f**3, lambda s: function(s) ** 3, 3)


def test_the_logarithm_of_a_line_that_nearly_vanishes():
    f = Model(acb_poly([1, -0.75]), ORDER)
    assert_holds(f.log(), lambda s: (1 - 0.75 * s).log(), 0.7)


@pytest.mark.parametrize("slope", [1, 3, 12])
def test_exponentials_that_vary_much(slope):
    model = Model(acb_poly([0, slope]), ORDER).exp()
    assert_holds(model, lambda s: (slope * s).exp(), 2 * arb(slope).exp())


def test_a_logarithm_near_the_negative_axis_stays_narrow():
    assert Model(acb_poly([acb(-1, arb(0, 1e-9))]), ORDER).log().leading.rad() < 1e-8


@pytest.mark.parametrize(
    "model",
    [
        Model(acb_poly([1, -1]), ORDER),
        Model(acb_poly([1]), ORDER, arb(1)),
        Model(acb_poly([1]), ORDER, slack=arb(1.5)),
        Model(acb_poly([arb(0, 1e-9), 1]), ORDER),
    ],
)
def test_a_possible_zero_is_refused(model):
    for operation in Model.inverse, Model.log:
        with pytest.raises(Undecided):
            operation(model)


def test_what_is_cut_off_or_dropped_is_paid_for():
    p = acb_poly([0.125, 1, 0.5])
    assert_holds(Model(p, ORDER).truncated(1), p, 1.6)
    settled = Model(acb_poly([arb(0, 0.125), 1, 0.5]), ORDER).settled(HOLE)
    assert settled.shift == 1
    assert_holds(settled, p, 0.6)
    assert settled.at(acb(0.25)).contains(p(0.25) * 4)
    assert Model(acb_poly([1]), 1, arb(1)).at(acb(0.5)).contains(1.5)
    with pytest.raises(TooShort):
        Model(acb_poly([0]), 1).settled(HOLE)


@pytest.mark.parametrize("radius", [0.01, 0.125, 2])
@pytest.mark.parametrize("centre", [acb(0.5), acb(0.25, 0.75)])
def test_a_polynomial_on_a_disc(centre, radius):
    p = fmpq_poly([0] * 9 + [1])
    coefficients, rest = PolynomialModels(p).around(centre, arb(radius), ORDER)
    model = Model(acb_poly(coefficients), ORDER, rest)
    largest = abs(centre) ** 9 * arb(9 * radius).exp()
    assert_holds(model, lambda s: (centre * (-radius * s).exp()) ** 9, largest * min(1.01, (9 * radius) ** 3))
    assert_holds(PolynomialModels(p).at_origin(arb(0.5), ORDER), lambda s: (s / 2) ** 9, 0.002)


def test_a_wide_centre_widens_the_coefficients():
    coefficients, _ = PolynomialModels(fmpq_poly([0, 0, 1])).around(acb(arb(1, 0.125)), arb(0.01), ORDER)
    assert coefficients[0].contains(1.125**2)
    assert coefficients[0].rad() < 0.4
