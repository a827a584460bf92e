import itertools
import math
from fractions import Fraction

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq
from hypothesis import given
from hypothesis import strategies as st
from reference import cases

from qasym import Chain, LimitError, ParameterError, Route
from qasym.balls.numbers import Computed


def alternating(p, n, cutoff=None):
    """The paper's sum, with enough bits for all that cancels."""
    with ctx.workprec(n + 4 * p.height_bits() + 300):
        q = arb(1 - p)
        late = q**cutoff if cutoff else arb(0)
        terms = ((-1) ** (k + 1) * math.comb(n, k) * (1 - late**k) / (1 - q**k) for k in range(1, n + 1))
        return sum(terms) / (1 - late) ** n


@pytest.mark.parametrize(("quantity", "chain", "args", "value"), cases("delivery_time"))
def test_reference(quantity, chain, args, value):
    assert_encloses(Chain(**chain).delivery_time(**args, digits=35), value, 35)


@given(
    st.lists(st.fractions(Fraction(1, 50), 1, max_denominator=50), min_size=1, max_size=4), st.integers(1, 5)
)
def test_against_a_list_of_all_attempts(ps, cutoff):
    success = rounds = 0
    for times in itertools.product(range(1, cutoff + 1), repeat=len(ps)):
        chance = math.prod(p * (1 - p) ** (t - 1) for p, t in zip(ps, times, strict=True))
        success, rounds = success + chance, rounds + chance * max(times)
    route = Route(p=ps, lam="0.9", cutoff=cutoff)
    assert_encloses(route.delivery_time(), (rounds + (1 - success) * cutoff) / success)
    assert_encloses(route.delivery_time(wait_for_timer=True), cutoff / success)


@pytest.mark.parametrize("n", [1, 7, 100, 1_000])
@pytest.mark.parametrize("p", [fmpq(9, 10), fmpq(1, 40), fmpq(1, 10**9), fmpq(1, 10**60)])
@pytest.mark.parametrize("cutoff", [None, 2, 300, 10**9, 10**10])
def test_long_chains(n, p, cutoff):
    found = Chain(p=p, lam=1, cutoff=cutoff).delivery_time(n, digits=25)
    assert_encloses(found, alternating(p, n, cutoff), 25)


def test_a_trillion_links_follow_the_harmonic_number():
    # The correction to H_n / rate + 1/2 is a sum of Gamma(2 pi i k / rate), of size exp(-10**10).
    with ctx.workprec(200):
        expected = (arb(10**12 + 1).digamma() + arb.const_euler()) / -arb("-1e-9").log1p() + 0.5
    assert_encloses(Chain(p="1e-9", lam=1).delivery_time(10**12), expected)


@pytest.mark.parametrize("scale", [fmpq(1, 100), fmpq(1, 10**5), fmpq(1, 10**14)])
@pytest.mark.parametrize("timed", [False, True])
def test_sixty_unequal_links(scale, timed):
    # With q_i = r**i, F is a polynomial in r**t, and each of its powers is a geometric series.
    coefficients = [1]
    for i in range(1, 61):
        coefficients = [
            a - b for a, b in zip([*coefficients, *[0] * i], [*[0] * i, *coefficients], strict=True)
        ]
    r, cutoff = 1 - scale, int(1 / scale) if timed else None
    with ctx.workprec(400):
        late = arb(r) ** cutoff if timed else arb(0)
        length = -sum(c * (1 - late**k) / (1 - arb(r) ** k) for k, c in enumerate(coefficients) if k)
        expected = length / math.prod(1 - late**i for i in range(1, 61))
    assert_encloses(Route(p=[1 - r**i for i in range(1, 61)], lam=1, cutoff=cutoff).delivery_time(), expected)


def test_links_of_very_different_speed():
    ps = [fmpq(1, 10**k) for k in range(0, 44, 4)]
    subsets = (s for size in range(1, 12) for s in itertools.combinations(ps, size))
    with ctx.workprec(400):
        expected = sum((-1) ** (len(s) + 1) / (1 - math.prod(arb(1 - p) for p in s)) for s in subsets)
    assert_encloses(Route(p=ps, lam=1).delivery_time(), expected)


def test_many_digits_and_p_next_to_one():
    p = fmpq(1, 30)
    assert_encloses(Chain(p=p, lam=1).delivery_time(2, digits=3_000), 2 / p - 1 / (2 * p - p * p), 3_000)
    p = 1 - fmpq(1, 10**200)
    assert_encloses(Chain(p=p, lam=1).delivery_time(500), alternating(p, 500))
    assert Chain(p=1, lam=1).delivery_time(10**12) == 1


def _inverse_e():
    return arb(-1).exp()


def test_an_irrational_p():
    with ctx.workprec(400):
        expected = arb(1).exp()
    assert_encloses(Chain(p=Computed(_inverse_e), lam=1, cutoff=7).delivery_time(1, digits=80), expected, 80)


@pytest.mark.parametrize("cutoff", [None, 30])
def test_a_ball_gives_the_times_at_its_ends(cutoff):
    found = Chain(p=arb("0.1 +/- 0.01"), lam=1, cutoff=cutoff).delivery_time(400)
    longest, shortest = (alternating(fmpq(k, 100), 400, cutoff) for k in (9, 11))
    assert found.contains(longest) and found.contains(shortest)
    assert 2 * found.rad() < (longest - shortest) * 1.001


def test_the_timer_needs_a_global_cutoff():
    for chain in Chain(p="0.1", lam="0.1"), Chain(p="0.1", lam="0.1", local_cutoff=3):
        for method in chain.delivery_time, chain.key_rate:
            with pytest.raises(ParameterError, match="wait_for_timer needs a global cutoff"):
                method(3, wait_for_timer=True)


def test_too_many_digits_are_refused():
    with pytest.raises(LimitError, match="fewer digits"):
        Chain(p="1e-9", lam=1).delivery_time(10**9, digits=10_000)
