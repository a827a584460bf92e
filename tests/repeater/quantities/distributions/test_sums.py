"""Sums over k from the partial fractions, against the exact table and closed forms."""

import math

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, Hardware, Route, link_chance
from qasym.repeater.quantities.distributions import sums, work
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.quantities.distributions.sources import table

bounds = st.one_of(st.integers(0, 40), st.just(math.inf))
events = st.lists(st.builds(Event, st.booleans(), st.tuples(bounds, bounds)), min_size=4, max_size=4)
chances = st.sampled_from(["1", "1/2", "3/4", "0.1", "1e-6"])


@pytest.fixture(autouse=True, scope="module")
def no_lists():
    """These cases are so small that a list would be cheaper."""
    plans = sums.plans
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "plans", lambda *x: [work.Plan(math.inf, 0, "walls", 0), plans(*x)[1]])
        yield


def assert_as_listed(line, events):
    listed, summed = table(line, 40, None), sums.Sums(line, 40, 20)
    for event in (event.on(support_of(line)) for event in events):
        if event.settled is None:
            assert_encloses(summed.probability(event), listed.probability(event), 20)


@given(st.lists(chances, min_size=2, max_size=5), st.sampled_from([None, 2, 3, 4, 11, 12, 100]), events)
def test_against_the_table(ps, cutoff, events):
    assert_as_listed(Route(p=ps, lam=1, cutoff=cutoff)._line, events)


@settings(max_examples=30)
@given(chances, st.integers(2, 7), st.sampled_from([1, 2, 3, 8]), events)
def test_a_local_cutoff_against_the_table(p, n, cutoff, events):
    assert_as_listed(Chain(p=p, lam=1, local_cutoff=cutoff)._line(n), events)


@pytest.mark.parametrize("cutoff", [None, 400])
def test_a_chain_with_repeated_poles(cutoff):
    chain = Chain(p="0.002", lam=1, cutoff=cutoff)
    expected = chain.distribution(8, 1500, digits=30).cdf[-1]
    assert_encloses(sums.Sums(chain._line(8), 1500, 20).probability(Event(False, (1501, 1501))), expected, 20)


def test_two_links_at_real_hardware():
    with ctx.workprec(300):
        q = 1 - arb(fmpq(1, 10**9))
        rounds = (((1 + q) / 200).log() / q.log()).ceil().unique_fmpz()  # P(K >= k) = 2 q**k / (1 + q)
        good = (arb(fmpq(13, 15)).log() / arb(1 - fmpq(1, 10**10)).log()).ceil().unique_fmpz()
        expected = 1 - 2 * q**good / (1 + q)
    chain = Chain(p="1e-9", lam="0.9999999999")
    assert chain.quantile(2, "0.99") == rounds - 1
    assert_encloses(chain.fidelity_at_least(2, "0.9", digits=30), expected, 30)


def test_a_long_cutoff_scales_like_a_short_one():
    long, short = (Chain(p=fmpq(1, t), lam=1, cutoff=t).quantile(5, "0.9") / t for t in (10**9, 500))
    assert long == pytest.approx(short, rel=2e-3)


def test_a_fast_link_beside_a_slow_one():
    fast, slow = fmpq(1, 2), 1 - fmpq(1, 10**9)
    with ctx.workprec(300):  # P(K >= k) is factor * slow**k, plus less than fast**k
        factor = (1 - fast) / arb(1 - fast * slow)
        rounds = ((1 / (100 * factor)).log() / arb(slow).log()).ceil().unique_fmpz()
    assert Route(p=[1 - fast, 1 - slow], lam=1).quantile("0.99") == rounds - 1


def test_poles_far_apart():
    ps = ["1e-3", "1e-9", "0.9", "0.5"]  # K is nearly twice the time of the slowest link
    assert Route(p=ps, lam=1).quantile("0.5") == pytest.approx(2e9 * math.log(2), rel=1e-5)


def test_a_short_cutoff_leaves_a_polynomial_part():
    chain = Chain(p="1/2", lam=1, cutoff=6)
    poles = sums.Sums(chain._line(5), 19, 20)
    for k, expected in enumerate(chain.exact_distribution(5, 19).cdf):
        assert_encloses(poles.probability(Event(False, (k + 1, k + 1))), expected, 20)


def fibre(length, **more):
    return link_chance(length, loss_db_per_km="0.2", **more)


@pytest.mark.parametrize("cutoff", [None, 15])
@pytest.mark.parametrize(
    "ps",
    [
        Hardware(lengths=[50] * 5, modes=[1, 1, 1, 2, 1], round_time=1, lam=1).route()._line.p,
        [fibre(41), fibre(55), fibre(41), fibre(5, efficiency="0.1"), fibre(32)],  # two names for one p
    ],
)
def test_irrational_chances_with_equal_poles(ps, cutoff):
    route = Route(p=list(ps), lam=1, cutoff=cutoff)
    found = sums.Sums(route._line, 40, 20).probability(Event(False, (41, 41)))
    assert_encloses(found, route.distribution(40, digits=40).cdf[-1], 20)


def test_rounding_irrational_chances_counts_in_the_radius():
    route = Hardware(lengths=[50] * 5, modes=[1, 1, 1, 2, 1], round_time=1, lam=1).route()
    expected = route.distribution(40, digits=60).pmf
    with ctx.workprec(200):
        found = sums._by_poles(route._line, 40, 20).below(0, 41)
        assert found.contains(sum(expected[::2], arb(0))) and found.rad() < 1e-5
