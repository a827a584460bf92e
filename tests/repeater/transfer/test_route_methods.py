"""Each method on its own, also at goals so coarse that every bound is needed."""

from functools import cache

import mpmath
import pytest
from checks import assert_encloses
from flint import arb, fmpq, fmpq_poly

from qasym import Route
from qasym.balls.precision import working_precision
from qasym.repeater.transfer import gauss_sums
from qasym.repeater.transfer.unequal import closed_form, end_node_blocks, exact_route_mean, route_mean
from qasym.repeater.transfer.unequal.link_values import Parameters

ROUTES = {
    "plain": Route(p=["0.3", "0.1", "0.5"], lam=["0.99", "0.9"]),
    "ends": Route(p=["0.3", "0.1", "0.5"], lam=["0.99", "0.9"], lam_end="0.999"),
    "resonant": Route(p=["0.1"] * 4, lam=["0.9", "0.81", "0.9"], lam_end="0.9"),
    "resonant cut": Route(p=["0.1"] * 4, lam="0.9", lam_end="0.81", cutoff=33),
    "signed": Route(p=["0.1", "0.2", "0.1"], lam=["-0.99", "0.9"], lam_end="-0.98"),
    "degenerate": Route(p=[1, "0.2", 1, "0.1"], lam=[0, 1, -1], lam_end=0),
    "nearly perfect": Route(p=["0.2", "0.1"], lam=1, lam_end="0.999999999999"),
    "long and perfect": Route(p=["0.1", "0.2"] * 8, lam=1),
    "cut": Route(p=["0.1", "0.19", 1], lam=["0.9", "0.9"], cutoff=90),
}
METHODS = route_mean.by_sweeps, route_mean.in_closed_form, route_mean.by_blocks
fraction = cache(Route.exact_mean)


@pytest.mark.parametrize("goal", [3, 12])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ROUTES)
def test_every_method_holds_the_fraction(name, method, goal):
    route = ROUTES[name]
    with working_precision(200):
        ball = method(Parameters.of(route._line), route.cutoff, goal)
        assert ball.contains(arb(fraction(route)))
        assert ball.rad() < arb(2) ** (2 - goal)


@pytest.mark.parametrize("lam", ["0.999", "-0.999", "0.3"])
def test_blocks_at_small_chances(lam):
    route = Route(p=["1e-3", "2e-3", "1e-3"], lam=[lam, "0.999"], lam_end="0.9995")
    blocks, _ = end_node_blocks.planned(Parameters.of(route._line), 100, 10)
    assert {x.step for x in blocks} == {2 if lam.startswith("-") else 1}  # else the powers are not real
    with working_precision(100):
        assert_encloses(route_mean.by_blocks(Parameters.of(route._line), None, 70), route.exact_mean())


@pytest.mark.parametrize(
    ("block", "goal", "count"),
    [((512, 1, 512), 10, range(2, 20)), ((513, 2, 200), 30, range(5, 40)), ((8, 1, 8), 4, [0])],
)
def test_a_block_holds_the_sum_of_its_terms(block, goal, count):
    lam = "0.995" if block[1] == 1 else "-0.995"
    route, block = Route(p=["2e-3", "3e-3", "1e-3"], lam=lam, lam_end="0.999"), end_node_blocks.Block(*block)
    with working_precision(400):
        parameters, _ = Parameters.of(route._line).nudged(100)
        assert end_node_blocks.plan(parameters, block, goal).points in count
        terms = (closed_form.until(parameters, block.first + block.step * k) for k in range(block.length))
        ball = end_node_blocks.block_sum(parameters, block, goal)
        assert ball.contains(sum(terms))
        assert ball.rad() < arb(2) ** (1 - goal)


@pytest.mark.parametrize(("sign", "block"), [(1, (4096, 1, 4096)), (-1, (4096, 2, 2048))])
def test_the_size_covers_the_function_on_the_ellipse(sign, block):
    # With decays of 1, Y_M is (1 - q**M)**n. With -1 at every repeater and end, Lambda is 1 all the same.
    n, block = 40, end_node_blocks.Block(*block)
    parameters = Parameters((fmpq(1, 1500),) * n, (fmpq(sign),) * (n - 1), fmpq(sign))
    with working_precision(100):
        rho = 5
        size = end_node_blocks.size_on_ellipse(parameters, block, rho)
    assert size.is_finite()
    half, q = mpmath.mpf(block.length - 1) / 2, 1 - mpmath.mpf(1) / 1500
    turns = (rho * mpmath.expjpi(k / 200) for k in range(201))
    rounds = (block.first + block.step * half * (1 + (w + 1 / w) / 2) for w in turns)
    largest = max(abs(1 - q**z) ** n for z in rounds)
    assert largest > 100  # though on the real axis it is a chance
    assert size > float(largest)


@pytest.mark.parametrize(("length", "count"), [(10, 1), (10, 5), (10, 9), (10, 10), (10**18, 17)])
def test_a_gauss_rule_sums_polynomials(length, count):

    with working_precision(100):
        rule = gauss_sums.rule(length, count)
    with working_precision(2_000):
        for degree in range(2 * count):
            summed = fmpq_poly.bernoulli_poly(degree + 1)
            found = sum(weight * x**degree for x, weight in rule)
            assert found.contains((summed(length) - summed(0)) / (degree + 1))
            assert found.rel_accuracy_bits() > 90


@pytest.mark.parametrize("rho", [1.5, 4])
def test_the_error_of_a_rule_is_bounded_closely(rho):
    length, count = 1000, 6
    with working_precision(100):
        pole = (length - 1) * (1 - (1.05 * rho + 1 / arb(1.05 * rho)) / 2) / 2  # just left of the ellipse
        size = 1 / ((length - 1) * (1 - (rho + 1 / arb(rho)) / 2) / 2 - pole)
        found = sum(weight / (x - pole) for x, weight in gauss_sums.rule(length, count))
        error, bound = (
            abs(found - sum(1 / (x - pole) for x in range(length))),
            gauss_sums.error(length, count, size, rho),
        )
        assert bound / 1000 < error < bound


def test_the_two_recursions_for_fractions_agree():
    values = Parameters.of(
        Route(p=["0.1", "0.3", 1, "0.1", "0.7"], lam=["0.9", -1, "0.2", 0])._line
    ).fractions()
    assert exact_route_mean.by_intervals(values) == exact_route_mean.by_subsets(values) != fmpq(0)
