"""The listed probabilities, against enumeration, closed forms and the mean."""

import copy
import itertools
import math
import pickle
from collections import Counter
from fractions import Fraction

import pytest
from checks import assert_encloses, assert_narrow
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracle import to_fmpq
from reference import cases

from qasym import Chain, LimitError, ParameterError, Route
from qasym.balls.numbers import Computed
from qasym.repeater.quantities.distributions.sources import table_terms

chances = st.sampled_from(["1", "1/2", "1/4", "2/3", "0.1", "0.999", "1e-6"])


def enumerated(ps, k_max, cutoff=None, local_cutoff=None):
    """P(K = k) up to k_max. Without a global cut-off, only times whose least is 0 are listed."""
    ps = [Fraction(p) for p in ps]
    rounds = cutoff or 1 + (k_max if local_cutoff is None else local_cutoff * (len(ps) - 1))
    weights = Counter()
    for times in itertools.product(*(range(1 if p == 1 else rounds) for p in ps)):
        waits = [abs(t - u) for t, u in itertools.pairwise(times)]
        if (cutoff or min(times) == 0) and (local_cutoff is None or max(waits, default=0) <= local_cutoff):
            weights[sum(waits)] += math.prod(p * (1 - p) ** t for p, t in zip(ps, times, strict=True))
    bounded = cutoff or local_cutoff is not None
    mass = sum(weights.values()) if bounded else 1 - math.prod(1 - p for p in ps)
    return [to_fmpq(Fraction(weights[k]) / mass) for k in range(k_max + 1)]


def assert_both(balls, fractions, pmf, digits=15):
    cdf = list(itertools.accumulate(pmf))
    assert (fractions.pmf, fractions.cdf, fractions.tail) == (pmf, cdf, 1 - cdf[-1])
    for ball, value in zip([*balls.pmf, *balls.cdf, balls.tail], [*pmf, *cdf, 1 - cdf[-1]], strict=True):
        assert_encloses(ball, value, digits)  # a zero has no relative error, so it must be exact


@pytest.mark.parametrize(("quantity", "chain", "args", "value"), cases("probability"))
def test_reference(quantity, chain, args, value):
    assert_encloses(Chain(**chain).distribution(args["n"], args["k"], digits=35).pmf[-1], value, 35)


@given(st.lists(chances, min_size=1, max_size=4), st.sampled_from([None, 1, 2, 3, 6]), st.integers(0, 7))
def test_routes_against_enumeration(ps, cutoff, k_max):
    route = Route(p=ps, lam="0.9", cutoff=cutoff)
    assert_both(route.distribution(k_max), route.exact_distribution(k_max), enumerated(ps, k_max, cutoff))


@given(chances, st.integers(1, 4), st.integers(0, 2), st.integers(0, 8))
def test_local_cutoff_against_enumeration(p, n, local_cutoff, k_max):
    chain = Chain(p=p, lam="0.9", local_cutoff=local_cutoff)
    expected = enumerated([p] * n, k_max, local_cutoff=local_cutoff)
    assert_both(chain.distribution(n, k_max), chain.exact_distribution(n, k_max), expected)


@pytest.mark.parametrize("pattern", ["".join(x) for x in itertools.product("1x", repeat=5)][1:])
def test_certain_links_leave_gaps(pattern):
    ps = ["1" if mark == "1" else f"1/{i + 2}" for i, mark in enumerate(pattern)]
    route = Route(p=ps, lam="0.9", cutoff=3)
    assert_both(route.distribution(10), route.exact_distribution(10), enumerated(ps, 10, 3))


@given(st.lists(chances, min_size=2, max_size=6), st.integers(2, 9), st.integers(1, 25), st.booleans())
def test_the_closed_form_equals_the_sweeps(ps, cutoff, size, mirrored):
    line = Route(p=ps + ps[-2::-1] if mirrored else ps, lam=1, cutoff=cutoff)._line
    walls, sweeps = (table_terms(line, size, method, exact=True) for method in ("walls", "rounds"))
    assert walls == sweeps


@pytest.mark.parametrize("n", [14, 15])
@pytest.mark.parametrize("rule", [{"cutoff": 3}, {"local_cutoff": 1}])
def test_halves_that_meet_give_the_mean(n, rule):
    chain = Chain(p="1/3", lam="1/2", **rule)
    found = chain.exact_distribution(n, 30)
    assert found.tail == 0
    assert sum(x * fmpq(1, 2) ** k for k, x in enumerate(found.pmf)) == chain.exact_mean(n)


@pytest.mark.parametrize(
    ("p", "cutoff", "n", "k_max"),
    [("1e-3", 1000, 4, 3000), ("1e-9", 10**9, 6, 200), ("1e-9", 70, 6, 200), ("0.3", 10**18, 6, 200),
     ("0.2", None, 30, 200), ("0.1", 10, 100, 300)],
)  # fmt: skip
def test_real_sizes_give_one_and_the_mean(p, cutoff, n, k_max):
    lam = fmpq(99, 100) if k_max > 1000 else fmpq(1, 4)
    chain = Chain(p=p, lam=lam, cutoff=cutoff)
    found = chain.distribution(n, k_max, digits=20)
    for ball in *found.pmf, found.tail:
        assert_narrow(ball, 20)
    with ctx.workprec(200):
        assert_encloses(sum(found.pmf) + found.tail, 1, 20)
        rest = (found.tail * arb(lam) ** (k_max + 1)).union(0)
        total = sum(x * arb(lam) ** k for k, x in enumerate(found.pmf)) + rest
    assert_encloses(total, chain.mean(n, digits=30), 20)


def test_tiny_values_keep_their_digits():
    p, q = fmpq(1, 10), fmpq(9, 10)
    assert_encloses(Chain(p=p, lam=1).distribution(100, 0).pmf[0], p**100 / (1 - q**100))
    far = Chain(p=p, lam=1).distribution(2, 7000)
    assert_encloses(far.pmf[7000], 2 * p * q**7000 / (1 + q))
    assert_encloses(far.tail, 2 * q**7001 / (1 + q))
    chain = Chain(p=1 - fmpq(1, 10**40), lam=1)
    fractions = chain.exact_distribution(5, 30)
    assert_both(chain.distribution(5, 30, digits=40), fractions, fractions.pmf, 40)


def test_the_last_possible_value_under_a_long_cutoff():
    p, q, cutoff = fmpq(1, 100), fmpq(99, 100), 300
    zigzags = (p / (1 - q**cutoff)) ** 5 * (q ** (2 * (cutoff - 1)) + q ** (3 * (cutoff - 1)))
    chain = Chain(p=p, lam=1, cutoff=cutoff)
    assert_encloses(chain.distribution(5, 4 * 299 - 1).tail, zigzags)
    beyond = chain.distribution(5, 1300)
    assert_encloses(beyond.pmf[4 * 299], zigzags)
    assert all(x.is_zero() for x in (*beyond.pmf[4 * 299 + 1 :], beyond.tail))
    assert all(x == 1 for x in beyond.cdf[4 * 299 :])


def test_the_dip_that_the_paper_reports():
    pmf = Chain(p="0.4", lam=1).distribution(6, 8).pmf
    assert pmf[6] > pmf[7] < pmf[8]


@pytest.mark.parametrize(
    ("chain", "n"),
    [({"p": 1}, 10**12), ({"p": "0.3"}, 1), ({"p": arb("0.3 +/- 0.1"), "cutoff": 1}, 10**12)],
)
def test_no_waiting(chain, n):
    found = Chain(lam="0.9", **chain).distribution(n, 2)
    assert [*found.pmf, found.tail, *found.cdf] == [1, 0, 0, 0, 1, 1, 1]


def test_a_route_equals_its_mirror_image_and_the_chain():
    ps = ["0.3", "0.1", "0.5", "0.1", "0.7", "0.3"]
    forward, backward = (Route(p=x, lam="0.9").exact_distribution(12) for x in (ps, ps[::-1]))
    assert forward.pmf == backward.pmf
    chain = Chain(p="0.3", lam="0.9", cutoff=20).exact_distribution(6, 30)
    assert Route(p=["0.3"] * 6, lam=["0.9"] * 5, cutoff=20).exact_distribution(30).pmf == chain.pmf


def third():
    return arb(1) / 3


def test_computed_p():
    route = Route(p=[Computed(third), "1/3", Computed(third), "1/9"], lam="0.9")
    expected = enumerated(["1/3"] * 3 + ["1/9"], 5)
    for ball, value in zip(route.distribution(5, digits=50).pmf, expected, strict=True):
        assert_encloses(ball, value, 50)
    with pytest.raises(ParameterError, match="p must be an exact rational"):
        route.exact_distribution(5)


@pytest.mark.parametrize("rule", [{}, {"cutoff": 4}, {"local_cutoff": 2}])
def test_a_ball_of_p_gives_about_the_range(rule):
    found = Chain(p=arb("0.3 +/- 1e-6"), lam=1, **rule).distribution(4, 10)
    points = [Chain(p=p, lam=1, **rule).exact_distribution(4, 10) for p in ("0.299999", "0.3", "0.300001")]
    columns = [[*x.pmf, *x.cdf, x.tail] for x in (found, *points)]
    for ball, *values in zip(*columns, strict=True):
        for value in values:
            assert_encloses(ball, value, 4)
        assert ball.rad() <= arb(max(values) - min(values) + max(values) / 10**9)


def test_balls_in_a_route_with_certain_links():
    found = Route(p=[1, arb(fmpq(7, 8), fmpq(1, 16)), arb("0.5 +/- 1e-3"), 1], lam=1).distribution(4)
    assert found.pmf[1].is_zero() and found.pmf[3].is_zero()
    for p in "13/16", "15/16":
        for ball, value in zip(found.pmf, enumerated([1, p, "1/2", 1], 4), strict=True):
            assert ball.contains(arb(value))


def test_repr():
    found = Chain(p="1/2", lam=1).distribution(2, 9)
    assert repr(found) == (
        "Distribution(n=2, k_max=9, pmf=[0.333333, 0.333333, 0.166667, 0.0833333, ...], tail=0.00130208)"
    )
    assert "tail=about 0.0000279" in repr(Chain(p="0.1", lam=1).exact_distribution(2, 99))


@pytest.mark.parametrize(
    "route", [Route(p=["0.5"] * 3, lam=["0.9", "0.8"]), Route(p=["0.5"] * 3, lam="0.9", lam_end="0.9")]
)
@pytest.mark.parametrize("method", ["distribution", "exact_distribution", "quantile", "fidelity_at_least"])
def test_k_must_fix_the_noise(route, method):
    with pytest.raises(ParameterError, match="K does not fix the noise"):
        getattr(route, method)(1)


@pytest.mark.parametrize("k_max", [-1, 1.5, "many", None, True])
def test_bad_k_max(k_max):
    with pytest.raises(ParameterError, match="k_max"):
        Chain(p="0.5", lam=1).distribution(3, k_max)


@pytest.mark.parametrize(
    ("rule", "method", "n", "k_max"),
    [({}, "distribution", 3, 10**7), ({}, "distribution", 10**12, 3), ({}, "distribution", 5000, 1000),
     ({}, "exact_distribution", 100, 10**4), ({"cutoff": 10**18}, "exact_distribution", 3, 3),
     ({"local_cutoff": 10**18}, "exact_distribution", 3, 3),
     ({"local_cutoff": 500}, "distribution", 100, 10**4)],
)  # fmt: skip
def test_limits(rule, method, n, k_max):
    with pytest.raises(LimitError, match="limit"):
        getattr(Chain(p="0.1", lam=1, **rule), method)(n, k_max)


@pytest.mark.parametrize("method", ["distribution", "exact_distribution"])
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_results_survive_copying(method, copied):
    waits = getattr(Chain(p="0.4", lam="0.99", local_cutoff=5), method)(4, 15)
    other = copied(waits)
    assert b"distributions" not in pickle.dumps(waits)  # no internal class becomes a stored format
    assert repr(other) == repr(waits) and other.quantile("0.9") == waits.quantile("0.9")
    assert repr((other.cdf, other.fidelity_at_least("0.95"))) == repr(
        (waits.cdf, waits.fidelity_at_least("0.95"))
    )
