"""What a route offers besides its mean: equal links are a chain, and the direction does not matter."""

import pytest
from checks import assert_encloses

from qasym import Chain, Route

QUANTITIES = "fidelity", "variance", "delivery_time", "key_fraction", "key_rate"
P, LAM = ["0.3", "0.1", "0.5", "0.1"], ["0.999", "0.99", "0.995"]
OPTIONS = [{}, {"cutoff": 25}, {"lam_end": "0.998"}, {"cutoff": 25, "lam_end": "0.998", "lam_swap": "0.999"}]


@pytest.mark.parametrize("options", OPTIONS)
def test_equal_links_are_a_chain(options):
    route, chain = Route(p=["0.1"] * 4, lam=["0.998"] * 3, **options), Chain(p="0.1", lam="0.998", **options)
    for name in QUANTITIES:
        assert_encloses(getattr(route, name)(), getattr(chain, name)(4, digits=20))
    assert route.exact_mean() == chain.exact_mean(4)
    assert route.best_cutoff().cutoff == chain.best_cutoff(4).cutoff


@pytest.mark.parametrize("options", OPTIONS)
def test_reversing_changes_nothing(options):
    route, reverse = Route(p=P, lam=LAM, **options), Route(p=P[::-1], lam=LAM[::-1], **options)
    for name in QUANTITIES:
        assert_encloses(getattr(route, name)(), getattr(reverse, name)(digits=20))
    assert route.best_cutoff().cutoff == reverse.best_cutoff().cutoff


@pytest.mark.parametrize("cutoff", [None, 6])
def test_distributions(cutoff):
    equal = Route(p=["0.1"] * 4, lam="0.9", cutoff=cutoff).exact_distribution(8)
    assert equal.pmf == Chain(p="0.1", lam="0.9", cutoff=cutoff).exact_distribution(4, 8).pmf
    one, other = (Route(p=p, lam="0.9", cutoff=cutoff).exact_distribution(8) for p in (P, P[::-1]))
    assert one.pmf == other.pmf


def test_the_distribution_gives_the_mean():
    route = Route(p=P, lam="0.9", cutoff=6)
    pmf = route.exact_distribution(15).pmf
    assert sum(x * route.lam**k for k, x in enumerate(pmf)) == route.exact_mean()


@pytest.mark.parametrize("options", OPTIONS)
def test_the_simulation_agrees(options):
    route = Route(p=P, lam=LAM, **options)
    found = route.simulate(samples=50_000)
    for name in "mean", "delivery_time", "key_rate":
        value, error = getattr(found, name)
        assert abs(value - float(getattr(route, name)())) < 4 * error < value / 10
