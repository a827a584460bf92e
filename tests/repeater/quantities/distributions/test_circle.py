"""Sums from points on a circle, against lists, the partial fractions and samples."""

import numpy as np
import pytest
from checks import assert_encloses, assert_narrow
from flint import acb, arb, arb_poly, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, Route
from qasym.repeater.quantities.distributions import circle, distribution
from qasym.repeater.transfer.waits.pole_parts import by_poles


def law_of(found):
    with ctx.workprec(300):
        return found.law()


def assert_holds(law, line, reach, width):
    pmf = distribution(line, reach, 40).pmf
    with ctx.workprec(200):
        for parity in 0, 1:
            for stop in reach // 2, reach + 1:
                found = law.below(parity, stop)
                assert found.contains(sum(pmf[parity:stop:2], arb(0))) and found.rad() < width
        squares = sum(x * (arb(2 * k - reach) / reach) ** 2 for k, x in enumerate(pmf))
        assert law.weighted(0, reach + 1, arb_poly([0, 0, 1])).contains(squares)


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from(["0.1", "0.15", "0.5", "1"]), min_size=1, max_size=12),
    st.sampled_from([None, 3, 20]),
    st.sampled_from([5, 40, 150]),
    st.sampled_from([5, 20]),
)
def test_routes_against_the_list(ps, cutoff, reach, bits):
    line = Route(p=["0.1", *ps], lam=1, cutoff=cutoff)._line
    assert_holds(law_of(circle.Circle(line, reach, bits)), line, reach, 2.0 ** (3 - bits))


@pytest.mark.parametrize("rule", [{}, {"cutoff": 20}, {"local_cutoff": 12}])
def test_an_arc_that_is_far_too_short(rule):
    line = Chain(p="0.1", lam=1, **rule)._line(8)
    found = circle.Circle(line, 60, 30)
    with ctx.workprec(200):
        found._tolerance = arb(10) ** 9
        found._choose_arc()
        found._tolerance = arb(10) ** -20
    assert found.count < 8
    assert_holds(law_of(found), line, 60, 1e10)


@pytest.mark.parametrize("reach", [3, 40, 300])
def test_a_coarse_circle_aliases(reach):
    line = Chain(p="0.02", lam=1)._line(3)
    found = circle.Circle(line, reach, 4)
    found.count, found._left_out, found._bits = found.size // 4, 0, 200
    assert_holds(law_of(found), line, reach, 0.1)


def test_the_radii_of_the_means_count(monkeypatch):
    line, exact = Chain(p="0.3", lam=1)._line(3), circle._mean_function
    found = circle.Circle(line, 10, 40)
    blur = acb(arb(1e-12, 1.1e-12))
    monkeypatch.setattr(circle, "_mean_function", lambda x: lambda z: [y + blur for y in exact(x)(z)])
    assert_holds(law_of(found), line, 10, 1e-2)


def test_thirty_links_in_blocks_against_the_partial_fractions(monkeypatch):
    monkeypatch.setattr(circle, "BLOCK", 15)
    monkeypatch.setattr(circle, "_WHOLE", (0, 0))
    line, reach = Chain(p="1e-6", lam=1)._line(30), 30 * 10**6
    found = circle.Circle(line, reach, 20)
    with ctx.workprec(300):
        summed, expected = found.law().below(1, reach), by_poles(line).below(1, reach)
    assert found.count < 300 and found.size > reach
    assert_encloses(summed, expected, 4)


def test_a_long_chain_against_samples():
    waits = abs(np.diff(np.random.default_rng(1).geometric(1e-6, (10_000, 80)))).sum(axis=1)
    chain = Chain(p="1e-6", lam="0.999999999")
    assert (waits <= chain.quantile(80, "0.5")).mean() == pytest.approx(0.5, abs=0.02)
    found = chain.fidelity_at_least(80, "0.945")
    assert_narrow(found, 15)
    assert (1 + 3 * 0.999999999**waits >= 4 * 0.945).mean() == pytest.approx(float(found), abs=0.02)


def test_a_circle_for_an_extremely_rare_event():
    line = Chain(p="1e-300", lam=1)._line(30)
    assert circle.Circle(line, 3, 10)._tolerance < arb(10) ** -8000
