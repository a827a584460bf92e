import itertools
import math
from fractions import Fraction

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, Hardware, ParameterError, PrecisionError, Route, link_chance

CHANCES = [Fraction(1, 2), Fraction(1, 3), Fraction(1)]


def played(cutoff, wait_for_timer, rounds):
    """The chance of a delivery by each round, from the states of the protocol."""
    states, found = {(0, (False,) * 3): Fraction(1)}, [Fraction(0)]
    for _ in range(rounds):
        before, states = states, {}
        for ((age, done), chance), tries in itertools.product(
            before.items(), itertools.product([0, 1], repeat=3)
        ):
            chance *= math.prod(p if hit else 1 - p for p, hit in zip(CHANCES, tries, strict=True))
            state = age + 1, tuple(map(max, done, tries))
            if not all(state[1]) or (wait_for_timer and age + 1 < cutoff):
                state = (0, (False,) * 3) if age + 1 == cutoff else state
                states[state] = states.get(state, 0) + chance
        found.append(1 - sum(states.values()))
    return found


@pytest.mark.parametrize(("cutoff", "timer"), [(None, False), (1, False), (3, False), (3, True)])
def test_the_law_and_its_exact_ties(cutoff, timer):
    route, expected = Route(p=CHANCES, lam=1, cutoff=cutoff), played(cutoff, timer, 10)
    for rounds, chance in enumerate(expected):
        assert_encloses(route.delivered_by(rounds, wait_for_timer=timer, digits=30), chance, 30)
        assert route.delivery_quantile(chance, wait_for_timer=timer) == expected.index(chance)
        assert route.delivery_quantile(chance + Fraction(1, 10**80), wait_for_timer=timer) > rounds


def played_locally(n, tau, rounds):
    """The same for links of chance 1/3. A state holds each link's age, or None while it is trying."""
    states, found = {(None,) * n: Fraction(1)}, [Fraction(0)]
    for _ in range(rounds):
        before, states = states, {}
        for (ages, chance), tries in itertools.product(before.items(), itertools.product([0, 1], repeat=n)):
            chance *= Fraction(2 ** (n - sum(tries)), 3**n)
            ages = tuple(
                age + 1 if age is not None else 0 if hit else None
                for age, hit in zip(ages, tries, strict=True)
            )
            if None in ages:
                late = any(None in pair and tau in pair for pair in itertools.pairwise(ages))
                state = (None,) * n if late else ages
                states[state] = states.get(state, 0) + chance
        found.append(1 - sum(states.values()))
    return found


@pytest.mark.parametrize(("n", "tau"), [(1, 2), (2, 0), (2, 3), (3, 2), (4, 1), (3, 10**9)])
def test_under_a_local_cutoff(n, tau):
    chain = Chain(p="1/3", lam=1, local_cutoff=tau)
    for rounds, chance in enumerate(played_locally(n, tau, 9)):
        assert_encloses(chain.delivered_by(n, rounds, digits=30), chance, 30)
        assert chain.delivery_quantile(n, chance) == rounds


@pytest.mark.parametrize("cutoff", [{"cutoff": 3}, {"local_cutoff": 2}])
def test_the_tail_sums_to_the_mean(cutoff):
    chain = Chain(p="0.6", lam=1, **cutoff)
    with ctx.workprec(200):
        tail = sum(1 - chain.delivered_by(3, rounds, digits=30) for rounds in range(200))
        assert_encloses(chain.delivery_time(3, digits=25), tail + arb(0, 1e-28), 25)


def test_small_chances_and_many_links():
    chain = Chain(p="1e-9", lam=1)
    assert_encloses(chain.delivered_by(20, 1), fmpq(1, 10**180))
    for n, level in (10**12, "0.99"), (3, 1 - fmpq(1, 10**40)), (5, "1e-30"):
        with ctx.workprec(300):
            rounds = (1 - arb(level).root(n) if n < 9 else -(arb(level).log() / n).expm1()).log() / (
                -arb("1e-9")
            ).log1p()
            assert chain.delivery_quantile(n, level) == rounds.ceil().unique_fmpz()


def test_seconds_on_own_clocks():
    hardware = Hardware(chances=["1/2", "1/3"], round_time=["0.2", "0.3"])
    assert hardware.delivered_by("0.2999").is_zero()
    assert_encloses(hardware.delivered_by("0.5"), fmpq(3, 4) * fmpq(1, 3))
    assert hardware.delivery_quantile("1/4") == fmpq(2, 5)
    assert hardware.delivery_quantile("0.2500001") == fmpq(3, 5)
    # The clocks start again at 0.45 s, so the next chance comes at 0.75 s.
    assert hardware.delivery_quantile("0.26", cutoff_seconds="0.45") == fmpq(3, 4)
    assert hardware.delivery_quantile("0.26", cutoff_seconds="0.45", wait_for_timer=True) == fmpq(9, 10)
    assert_encloses(hardware.delivered_by("0.75", cutoff_seconds="0.45"), 1 - fmpq(3, 4) * fmpq(5, 6))


def test_seconds_on_a_shared_clock():
    hardware, chain = Hardware(distance=400, segments=8), Chain(p=link_chance(50), lam=1, cutoff=20)
    assert hardware.delivery_quantile("0.99", cutoff=20) == fmpq(chain.delivery_quantile(8, "0.99"), 4000)
    assert_encloses(hardware.delivered_by("0.0126", cutoff=20), chain.delivered_by(8, 50, digits=20))


def test_balls():
    found = Chain(p=arb(0.5, 0.125), lam=1).delivered_by(2, 1)
    assert found.contains(fmpq(9, 64)) and found.contains(fmpq(25, 64)) and found.rad() < 0.126
    assert Chain(p=arb(0.5, 1e-9), lam=1).delivery_quantile(2, "0.5") == 2
    with pytest.raises(PrecisionError, match="from 2 to 3"):
        Chain(p=arb(0.5, 1e-9), lam=1).delivery_quantile(2, "9/16")
    found = Hardware(chances=[1, 1], round_time=[1, arb(3, 0.5)]).delivery_quantile(1)
    assert found.contains(2.5) and found.contains(3.5) and found.rad() < 0.51


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Chain(p=arb(0.5, 0.1), lam=1, local_cutoff=2).delivered_by(3, 5), "local_cutoff"),
        (lambda: Chain(p=0.5, lam=1).delivered_by(3, 5, wait_for_timer=True), "wait_for_timer"),
        (lambda: Chain(p=0.5, lam=1).delivered_by(3, 0.5), "rounds"),
        (lambda: Chain(p=0.5, lam=1, cutoff=3).delivery_quantile(3, 1), "level = 1"),
        (lambda: Chain(p=0.5, lam=1).delivery_quantile(3, 99), "level"),
        (lambda: Hardware(lengths=[1, 2]).delivered_by(-1), "seconds"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(ParameterError, match=words):
        call()
