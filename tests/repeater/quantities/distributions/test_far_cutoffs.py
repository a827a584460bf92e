"""Cut-offs so long that the distribution is computed without them."""

import pytest
from checks import assert_encloses
from flint import fmpq

from qasym import Chain, Route
from qasym.repeater.quantities.distributions.events import Event
from qasym.repeater.quantities.distributions.planning import Plan, plan_for
from qasym.repeater.quantities.distributions.sources import Poles, _table


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_the_ball_holds_what_the_cutoff_changes(rule):
    chain, event = Chain(p="1/2", lam=1, **{rule: 24}), Event(False, (4, 4))
    line, plan, exact = chain._line(4), Plan(0, 0, "walls", 50, uncut=True), chain.exact_distribution(4, 3)
    table = _table(line, 4, 1, plan)
    for ball, value in zip(table.pmf, exact.pmf, strict=True):
        assert_encloses(ball, value, 4)
    assert_encloses(Poles(line, 1, plan).probability(event), exact.cdf[3], 4)


@pytest.mark.parametrize("cutoff", range(100, 400, 20))
def test_on_both_sides_of_the_switch(cutoff):
    route = Route(p=[1, "1/2", "0.9", "1/2", 1], lam=1, cutoff=cutoff)
    balls, exact = route.distribution(30), route.exact_distribution(30)
    for ball, value in zip([*balls.pmf, balls.tail], [*exact.pmf, exact.tail], strict=True):
        assert_encloses(ball, value)


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_a_far_cutoff_costs_no_more_than_none(rule):
    far, none = Chain(p="0.1", lam=1, **{rule: 10**9}), Chain(p="0.1", lam=1)
    with_it, without = (plan_for(x._line(100), 1000, 15, listed=True) for x in (far, none))
    assert with_it.work <= without.work
    assert far.quantile(10, "0.5") == none.quantile(10, "0.5")
    assert_encloses(far.distribution(2, 0).tail, fmpq(18, 19))
