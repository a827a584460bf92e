import itertools
import math
from fractions import Fraction

import mpmath
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracle import enumerated_mean, to_fmpq
from reference import cases

from qasym import Chain, LimitError, ParameterError, Route
from qasym.balls.numbers import Computed
from qasym.repeater.quantities.binning import up_to_bin
from qasym.repeater.quantities.mean_ceiling import ceiling

chances = st.lists(st.fractions(Fraction(1, 20), 1, max_denominator=20), min_size=2, max_size=4)
good = st.sampled_from(["1", "0.999", "0.97", "0.9", "-0.98", "-1"])
decays = st.fractions(-1, 1, max_denominator=100)


def fraction_at(noise):
    with ctx.workprec(1_500):
        error = (1 - to_fmpq(noise)) / 2
        found = 1 + 2 * sum(arb(x) * arb(x).log_base(2) for x in (error, 1 - error) if x) + arb(0)
        return found if found > 0 else arb(0)


@pytest.mark.parametrize(("quantity", "chain", "args", "value"), cases("key_rate"))
def test_reference(quantity, chain, args, value):
    assert_encloses(Chain(**chain).key_rate(**args, digits=35), value, 35)


@given(chances, st.lists(good, min_size=3, max_size=3), good, good, good, st.integers(1, 4))
def test_against_a_list_of_all_link_times(ps, lams, end, gen, swap, cutoff):
    n = len(ps)
    noise = enumerated_mean(ps, lams[: n - 1], cutoff, end) * Fraction(gen) ** n * Fraction(swap) ** (n - 1)
    route = Route(p=ps, lam=lams[: n - 1], cutoff=cutoff, lam_end=end, lam_gen=gen, lam_swap=swap)
    assert_encloses(route.key_fraction(), fraction_at(noise))
    with ctx.workprec(200):
        rate = fraction_at(noise) * math.prod(1 - to_fmpq(1 - p) ** cutoff for p in ps) / cutoff
    assert_encloses(route.key_rate(wait_for_timer=True), rate)


@given(chances, good | st.just("0"), good, good, st.integers(1, 4))
def test_binning_against_a_list_of_all_link_times(ps, lam, gen, swap, cutoff):
    n, bins = len(ps), {}
    for times in itertools.product(range(1, cutoff + 1), repeat=n):
        k = sum(abs(t - u) for t, u in itertools.pairwise(times))
        bins[k] = bins.get(k, 0) + math.prod(p * (1 - p) ** (t - 1) for p, t in zip(ps, times, strict=True))
    fixed, mass = Fraction(gen) ** n * Fraction(swap) ** (n - 1), sum(bins.values())
    with ctx.workprec(200):
        expected = sum(fraction_at(fixed * Fraction(lam) ** k) * to_fmpq(x / mass) for k, x in bins.items())
    route = Route(p=ps, lam=[lam] * (n - 1), cutoff=cutoff, lam_gen=gen, lam_swap=swap)
    assert_encloses(route.key_fraction(True), expected)


@given(st.sampled_from(["0.05", "0.3", "0.9"]), good, st.integers(1, 6), st.none() | st.integers(1, 40))
def test_binning_never_lowers_the_rate(p, lam, n, cutoff):
    chain = Chain(p=p, lam=lam, cutoff=cutoff, lam_gen="0.99")
    assert not chain.key_rate(n, True) < chain.key_rate(n)


def test_binning_with_an_almost_perfect_memory():
    lam = 1 - fmpq(1, 10**12)
    with ctx.workprec(200):  # for two links at p = 1/2, P(K = k) is 1/3 at 0 and then 2**(1 - k) / 3
        expected = (1 + sum(fraction_at(lam**k) * fmpq(2, 2**k) for k in range(1, 120)) + arb(0, 1e-30)) / 3
    chain = Chain(p="0.5", lam=lam)
    assert_encloses(chain.key_fraction(2, True, digits=25), expected, 25)
    with ctx.workprec(100):
        coarse = up_to_bin(chain._line(2), 6)
    assert coarse.contains(expected) and coarse.rad() < 0.02


def test_binning_refuses_what_the_wait_does_not_determine():
    with pytest.raises(ParameterError, match="lam_end"):
        Chain(p="0.1", lam="0.99", lam_end="0.99").key_rate(3, True)
    with pytest.raises(ParameterError, match="lam_end"):
        Chain(p="0.1", lam="0.99", lam_end="0.99", lam_gen="0.1").best_cutoff(3, True)
    with pytest.raises(ParameterError, match="equal lam"):
        Route(p=["0.1"] * 3, lam=["0.99", "0.98"]).key_fraction(True)
    with pytest.raises(LimitError, match="bins"):
        Chain(p="1e-9", lam="0.9999999999").key_fraction(3, True, digits=3_000)


@pytest.mark.parametrize("binning", [False, True])
@pytest.mark.parametrize("places", [10, 40, 300])
def test_next_to_the_threshold(places, binning):
    with mpmath.workdps(400):
        error = mpmath.findroot(lambda e: e * mpmath.log(e, 2) + (1 - e) * mpmath.log(1 - e, 2) + 0.5, 0.11)
        below = fmpq(int((1 - 2 * error) * 10**places), 10**places)
    above = below + fmpq(1, 10**places)
    # With lam = 0 only the pairs that never waited count, and two links at p = 1/2 give a third of those.
    p, lam, share = ("1/2", 0, 3) if binning else ("1/2", "9/10", 1)
    waiting = fmpq(1) if binning else Chain(p=p, lam=lam).exact_mean(2)
    assert Chain(p=p, lam=lam, lam_swap=below / waiting).key_rate(2, binning).is_zero()
    with ctx.workprec(200):
        expected = fraction_at(above) / share
    assert_encloses(Chain(p=p, lam=lam, lam_swap=above / waiting).key_fraction(2, binning), expected)


@pytest.mark.parametrize("binning", [False, True])
def test_perfect_pairs_give_exactly_one_bit(binning):
    assert Chain(p="1e-9", lam=1).key_fraction(10**9, binning) == 1
    assert Chain(p="0.1", lam=1, lam_gen=-1).key_fraction(3, binning) == 1


def test_a_hopeless_chain_needs_no_mean():
    assert Chain(p="1e-9", lam="0.9").key_rate(10**12).is_zero()
    assert Chain(p="1e-9", lam="0.9", lam_gen="0.999").key_rate(10**12, True).is_zero()


@given(chances, st.lists(decays, min_size=3, max_size=3), st.integers(1, 4), st.integers(0, 1))
def test_the_ceiling_holds_for_this_cutoff_and_longer_ones(ps, lams, cutoff, more):
    lams = lams[: len(ps) - 1]
    bound = ceiling(Route(p=ps, lam=lams, cutoff=cutoff)._line)
    assert bound.fmpq() >= to_fmpq(enumerated_mean(ps, map(abs, lams), cutoff + more))


def _root(x):
    return arb(x).sqrt()


@pytest.mark.parametrize("binning", [False, True])
def test_computed_numbers_reach_any_digits(binning):
    p, lam = fmpq(1, 5), fmpq(99, 100)
    computed = Chain(p=Computed(_root, (p * p,)), lam=Computed(_root, (lam * lam,)), cutoff=9)
    expected = Chain(p=p, lam=lam, cutoff=9).key_rate(3, binning, digits=70)
    assert_encloses(computed.key_rate(3, binning, digits=60), expected, 60)


@pytest.mark.parametrize("binning", [False, True])
@pytest.mark.parametrize(
    ("name", "mid", "rad"),
    [("p", "0.1", "1e-3"), ("lam", "0.99", "4e-3"), ("lam_gen", "0.99", "5e-3"), ("lam_swap", "0", "1/2")],
)
def test_balls_give_the_range_of_rates(name, mid, rad, binning):
    base, mid, rad = {"p": "0.1", "lam": "0.99"}, to_fmpq(mid), to_fmpq(rad)
    found = Chain(**base | {name: arb(mid, rad)}).key_rate(3, binning)
    rates = [Chain(**base | {name: mid + rad * k / 2}).key_rate(3, binning) for k in range(-2, 3)]
    assert all(found.contains(x) for x in rates)
    assert 2 * found.rad() <= (max(rates) - min(rates)) * 1.5


def test_a_ball_across_the_threshold_holds_zero_and_the_key():
    found = Chain(p="0.5", lam=1, lam_gen=arb("0.78 +/- 0.01")).key_fraction(1)
    assert found.contains(0) and found.contains(fraction_at("0.79"))
    assert 2 * found.rad() < fraction_at("0.7901")
