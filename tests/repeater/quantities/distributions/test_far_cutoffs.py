"""Cut-offs so long that the distribution is computed without them."""

import math

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, Route
from qasym.repeater.quantities.distributions import sources, sums
from qasym.repeater.quantities.distributions.events import Event


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_the_ball_holds_what_the_cutoff_changes(rule, monkeypatch):
    chain, event = Chain(p="1/2", lam=1, **{rule: 24}), Event(False, (4, 4))
    line, exact = chain._line(4), chain.exact_distribution(4, 3)
    monkeypatch.setattr(sources, "is_far", lambda line, _: line != sources.uncut(line))
    for ball, value in zip(sources.table(line, 3, 1).pmf, exact.pmf, strict=True):
        assert_encloses(ball, value, 4)
    assert_encloses(sums.Sums(line, 3, 1).probability(event), exact.cdf[3], 4)


@pytest.mark.parametrize("cutoff", range(100, 400, 20))
def test_on_both_sides_of_the_switch(cutoff):
    route = Route(p=[1, "1/2", "0.9", "1/2", 1], lam=1, cutoff=cutoff)
    balls, exact = route.distribution(30), route.exact_distribution(30)
    for ball, value in zip([*balls.pmf, balls.tail], [*exact.pmf, exact.tail], strict=True):
        assert_encloses(ball, value)


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_a_far_cutoff_costs_no_more_than_none(rule):
    far, none = Chain(p="0.1", lam=1, **{rule: 10**9}), Chain(p="0.1", lam=1)
    with_it, without = (sources.plan_of_table(x._line(100), 1000, 15)[0] for x in (far, none))
    assert with_it.operations <= without.operations
    assert far.quantile(10, "0.5") == none.quantile(10, "0.5")
    assert_encloses(far.distribution(2, 0).tail, fmpq(18, 19))


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
@pytest.mark.parametrize("reach", [3, 39, 70])
def test_sums_hold_what_the_cutoff_changes(rule, reach, monkeypatch):
    line = Chain(p="0.2", lam=1, **{rule: 40})._line(2 if reach == 39 else 3)
    expected = sum(sources.table(line, reach, 30).pmf[: reach + 1 : 2])
    monkeypatch.setattr(sources, "is_far", lambda line, _: line != sources.uncut(line))
    monkeypatch.setattr(sums, "QUICK", math.inf)
    with ctx.workprec(100):
        found = sums.law_up_to(line, reach, per_entry=1e9).below(0, reach + 1)
    assert found.contains(expected) and found.rad() < expected / 50


def test_a_far_cutoff_does_not_hide_a_rare_event():
    far, none = (Chain(p="1e-6", lam="0.99", **x) for x in ({"local_cutoff": 10**8}, {}))
    found = far.fidelity_at_least(20, "0.5")
    assert found < 1e-60
    assert_encloses(found, none.fidelity_at_least(20, "0.5", digits=25))


@pytest.mark.parametrize("bits", [1, 8, 60])
def test_a_window_of_early_rounds_under_a_local_cutoff(bits):
    chain = Chain(p="1/2", lam=1, local_cutoff=4)
    line, exact = chain._line(5), chain.exact_distribution(5, 9)
    with ctx.workprec(200):
        terms = sources.table_terms(line, 10, "window", exact=False, bits=bits)
        for ball, value in zip([*terms[:10], terms[10] + terms[11]], [*exact.pmf, exact.tail], strict=True):
            assert ball.contains(value) and ball.rad() < 2.0**-bits


def test_a_rare_event_that_late_links_make_up():
    # The list is held entry by entry against the bound, up to just below the cut-off.
    line = Chain(p="0.2", lam=1, cutoff=40)._line(2)
    with ctx.workprec(100):
        cut, whole = (sources.table(x, 39, 20).pmf[:40] for x in (line, sources.uncut(line)))
        assert sum(abs(x - y) for x, y in zip(cut, whole, strict=True)) < sources.change_up_to(
            line, 39, sum(whole)
        )
        # If K <= 39 is rare, all links may still be late by one round, with the chance q**2.
        assert sources.change_up_to(line, 39, arb(1e-9)) > 0.639e-9


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_a_level_that_a_rare_rejection_decides(rule):
    chain = Chain(p="1/2", lam=1, **{rule: 14})
    level = chain.exact_distribution(3, 2).cdf[2]
    assert (chain.quantile(3, level), Chain(p="1/2", lam=1).quantile(3, level)) == (2, 3)


def test_a_quantile_of_many_links_under_a_rare_local_cutoff():
    rare, none = Chain(p="1e-4", lam=1, local_cutoff=250_000), Chain(p="1e-4", lam=1)
    assert rare.quantile(40, "0.9") == none.quantile(40, "0.9")
