import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from qasym import Chain, LimitError, ParameterError, PrecisionError, Route
from qasym.balls.numbers import Computed, Interval


@given(
    st.sampled_from(["1/2", "0.1", "0.9"]),
    st.integers(2, 5),
    st.sampled_from([{}, {"cutoff": 12}, {"local_cutoff": 10}]),
    st.integers(0, 8),
    st.sampled_from([-1, 0, 1]),
    st.sampled_from([30, 400]),
)
def test_ties_and_near_ties(p, n, rule, k, side, places):
    chain = Chain(p=p, lam="0.9", **rule)
    fractions = chain.exact_distribution(n, 9)
    level = fractions.cdf[k] + fmpq(side, 10**places)
    found = chain.quantile(n, level), chain.distribution(n, 9).quantile(level), fractions.quantile(level)
    assert found == (k + (side > 0),) * 3


def test_a_tie_at_k_max():
    found = Chain(p="1/2", lam=1).distribution(2, 1)
    assert found.quantile("2/3") == 1
    with pytest.raises(ParameterError, match="k_max = 1 is too small"):
        found.quantile(fmpq(2, 3) + fmpq(1, 10**50))


def test_levels_at_and_near_the_ends():
    chain = Chain(p="1/2", lam=1)
    assert chain.quantile(2, 0) == chain.quantile(2, "1e-300") == 0
    assert chain.quantile(2, 1 - fmpq(2, 3 * 2**1000)) == 1000  # P(K > k) = 2**(1 - k) / 3
    assert Chain(p="1/2", lam=1, cutoff=10**18).quantile(5, 1) == 4 * (10**18 - 1)
    assert Chain(p=1, lam=1).quantile(10**12, 1) == Chain(p="0.1", lam=1).quantile(1, "0.5") == 0
    with pytest.raises(ParameterError, match="no greatest value"):
        chain.quantile(2, 1)


def test_impossible_values_are_skipped():
    route = Route(p=[1, "1/2", 1], lam=1)  # K = 2 (t - 1)
    assert [route.quantile(x) for x in ("0.5", "0.51", "0.75", "0.76")] == [0, 2, 2, 4]


def half():
    return arb(1) / 3 * 1.5


def test_an_inexact_p():
    assert Chain(p=arb("0.5 +/- 1e-3"), lam=1).quantile(2, "0.7") == 2
    assert Chain(p=Computed(half), lam=1).quantile(2, fmpq(2, 3) + fmpq(1, 10**100)) == 2
    for p, cause in (arb("0.5 +/- 1e-3"), "varies over the ball"), (Computed(half), "too close"):
        with pytest.raises(PrecisionError, match=f"from 1 to 2: .*{cause}") as caught:
            Chain(p=p, lam=1).quantile(2, "2/3")
        assert caught.value.enclosure.contains(1) and caught.value.enclosure.contains(2)


@pytest.mark.parametrize("level", [-1, 95, "most", None, arb("0.5 +/- 0.1")])
def test_bad_levels(level):
    with pytest.raises(ParameterError, match="level"):
        Chain(p="0.5", lam=1).quantile(3, level)


@pytest.mark.parametrize(("p", "n"), [("1e-400", 3), ("0.1", 10**6)])
def test_limits(p, n):
    with pytest.raises(LimitError):
        Chain(p=p, lam=1).quantile(n, "0.5")


def test_level_one_on_a_ball_that_reaches_a_certain_link():
    assert Chain(p=arb("0.5 +/- 0.1"), lam=1, cutoff=5).quantile(3, 1) == 8
    with pytest.raises(PrecisionError, match="from 0 to 8"):
        Chain(p=Interval(fmpq(1, 2), fmpq(1)), lam=1, cutoff=5).quantile(3, 1)
