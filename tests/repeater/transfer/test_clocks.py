"""The sums over links on their own clocks, with so few bits that each error term matters."""

import math
from fractions import Fraction
from random import Random

import clock_oracle as oracle
import numpy as np
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import PrecisionError
from qasym.repeater.transfer.clocks import clock_attempts, clock_mean, tick_sweep, tick_vectors
from qasym.repeater.transfer.clocks.tick_vectors import Balls, Pairs, ticks_passed
from qasym.repeater.transfer.clocks.ticks import Clock, truncated, truncated_by_decay

ROUTES = {
    "ties": [(fmpq(3, 5), fmpq(2)), (fmpq(7, 10), fmpq(3)), (fmpq(4, 5), fmpq(2))],
    "near ties": [(fmpq(3, 5), 1 + fmpq(1, 10**30)), (fmpq(1, 2), fmpq(1)), (fmpq(9, 10), fmpq(355, 113))],
    "a slow link": [(fmpq(9, 10), fmpq(1)), (fmpq(1, 3), fmpq(7, 3)), (fmpq(1), fmpq(1, 2))],
}
RATES = [fmpq(0), fmpq(1, 20), fmpq(1, 7), fmpq(0)]


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(256):
        yield


@pytest.fixture(params=[Balls, Pairs])
def short_windows(request, monkeypatch):
    for module in clock_mean, clock_attempts, tick_sweep:
        monkeypatch.setattr(module, "vector_kind", lambda *_: request.param)
        monkeypatch.setattr(module, "WINDOW", 5)


def clocks_of(links):
    return [Clock(*link) for link in links]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("cutoff", [fmpq(4), fmpq(61, 2)])
def test_sums_under_a_cutoff(route, cutoff, short_windows):
    links = ROUTES[route]
    mean = clock_mean.waiting_mean(clocks_of(links), RATES[1:-1], cutoff, 70, 90)
    assert_encloses(mean, oracle.paired_mean(links, RATES, cutoff), 22)
    length = clock_attempts.attempt_length(clocks_of(links), cutoff, 80)
    assert_encloses(length, oracle.attempt_length(links, cutoff), 22)


@pytest.mark.parametrize("route", ROUTES)
def test_short_sums_hold_their_tails(route):
    links, far = ROUTES[route], fmpq(90)
    mean, length = oracle.paired_mean(links, RATES, far), oracle.attempt_length(links, far)
    for bits in 3, 6, 12:
        for found, expected in (
            (clock_mean.waiting_mean(clocks_of(links), RATES[1:-1], far, bits, bits), mean),
            (tick_sweep.mean_with_end_nodes(clocks_of(links), RATES, far, bits, bits), mean),
            (clock_attempts.attempt_length(clocks_of(links), far, bits), length),
        ):
            assert found.contains(expected)
            assert found.rad() < arb(expected) * 2.0 ** (1 - bits)


def test_a_fast_link_that_is_cut_short_stays_in_the_radius():
    links, cutoff = [(fmpq(1, 2), fmpq(1)), (fmpq(1, 10), fmpq(3, 2)), (fmpq(1, 10), fmpq(2))], fmpq(18)
    assert clock_attempts.attempt_length(clocks_of(links), cutoff, 8).contains(
        oracle.attempt_length(links, cutoff)
    )


def test_a_lone_slow_link_is_summed_in_closed_form():
    # The first link is done after 2 s, and the second one's tries at 3 s, 6 s, ... form a geometric series.
    p, g = fmpq(1, 10**12), fmpq(1, 10**12)
    clocks = clocks_of([(fmpq(1), fmpq(2)), (p, fmpq(3))])
    expected = p * arb(-g).exp() / (1 - (1 - p) * arb(-3 * g).exp())
    assert_encloses(clock_mean.waiting_mean(clocks, [g], None, 80, 90), expected, 24)
    assert_encloses(clock_attempts.attempt_length(clocks, None, 80), 3 / p, 24)


def test_a_perfect_memory_splits_the_route():
    links, rates = [*ROUTES["ties"], (fmpq(1, 2), fmpq(5, 4))], [0, fmpq(1, 9), fmpq(0), fmpq(1, 3), 0]
    mean = clock_mean.waiting_mean(clocks_of(links), rates[1:-1], fmpq(9), 90, 90)
    assert_encloses(mean, oracle.paired_mean(links, rates, fmpq(9)), 25)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("scale", [1, 2000])
def test_the_sweep_gives_every_cutoff_and_lets_the_ends_decay(route, scale, short_windows, monkeypatch):
    monkeypatch.setattr(tick_sweep, "WINDOW", 2)
    links, rates = ROUTES[route], [scale * g for g in (fmpq(1, 11), *RATES[1:-1], fmpq(1, 11))]
    clocks, good, last_times = clocks_of(links), [], []
    sweep = tick_sweep.Sweep(clocks, rates, [clock.ticks(fmpq(7)) for clock in clocks], 70, 70)
    for count, *sums in sweep.good_and_times(fmpq(1)):
        for found, vector in zip((good, last_times), sums, strict=True):
            found += [vector[: k + 2].last() for k in range(count - len(found))]
    for time in oracle.tick_times(links, fmpq(7)):
        if success := oracle.done_by(links, time):
            k = sum(clock.ticks(time) for clock in clocks) - 1
            assert_encloses(last_times[k] + time * (1 - success), oracle.attempt_length(links, time), 25)
            expected = success * oracle.enumerated_mean(links, rates, time)
            assert good[k].overlaps(expected) and good[k].rad() < expected * 1e-25 + 1e-150


@pytest.mark.parametrize("decay", [fmpq(1, 2), fmpq(3)])
def test_poor_memories_need_fewer_ticks(decay):
    links, far = [(fmpq(1, 5), 1 + fmpq(i, 50)) for i in range(6)], fmpq(40)
    clocks, expected = clocks_of(links), oracle.paired_mean(links, [0, *[decay] * 5], far)
    counts, _ = truncated_by_decay(clocks, decay, far, 12)
    assert max(counts) < min(truncated(clocks, far, 12)[0])
    found = clock_mean.waiting_mean(clocks, [decay] * 5, far, 12, 12)
    assert found.contains(expected) and found.rad() < 2.0**-12


def test_the_ticks_that_poor_memories_leave_out_stay_in_the_radius():
    # Links that tie in every round make the bound nearly sharp: the mean is the chance that all agree.
    p, g = fmpq(1, 5), fmpq(1000)
    found = clock_mean.waiting_mean(clocks_of([(p, fmpq(1))] * 3), [g, g], fmpq(40), 20, 20)
    assert found.contains(oracle.paired_mean([(p, fmpq(1))] * 3, [0, g, g], fmpq(40)))
    assert 0 < found.rad() < 2.0**-20


def test_a_sweep_in_floats_keeps_its_bits_over_many_links():
    clocks = clocks_of([(fmpq(1, 2), 1 + fmpq(i, 100)) for i in range(24)])
    rates = [fmpq(1, 10**40), *[fmpq(1, 100)] * 23, fmpq(1, 10**40)]
    found = tick_sweep.mean_with_end_nodes(clocks, rates, None, 70, 80)
    expected = clock_mean.waiting_mean(clocks, rates[1:-1], None, 90, 90)
    assert found.overlaps(expected) and found.rel_accuracy_bits() >= 70


def test_floats_do_not_follow_numpys_error_settings():
    with np.errstate(all="raise"):
        small = Pairs.of([arb(2) ** -600])
        assert (small * small).last().contains(arb(2) ** -1200)


@pytest.mark.parametrize("rate", [fmpq(1, 1000), fmpq(1, 4)])
def test_long_sums_in_floats_hold_those_in_balls(rate):
    clocks = clocks_of([(fmpq(1, 200), fmpq(10**9 + 7, 10**9)), (fmpq(1, 190), fmpq(7, 5))])
    for compute in (
        lambda bits: clock_mean.waiting_mean(clocks, [rate], None, bits, bits + 10),
        lambda bits: clock_attempts.attempt_length(clocks, None, bits),
    ):
        assert_encloses(compute(70), compute(90), 20)


def test_pairs_count_their_roundings():
    rng = Random(1)
    values = [fmpq(rng.getrandbits(200), 2**200) for _ in range(3000)]
    vector = Pairs.of([arb(x) for x in values])
    assert_encloses(vector.running().last(), sum(values), 23)
    product = vector[:1]
    for k in range(1, 300):
        product = product * vector[k : k + 1] + product
    assert_encloses(product.last(), values[0] * math.prod(1 + x for x in values[1:300]), 26)
    assert_encloses(Pairs.powers(arb(fmpq(999, 1000)), 777).last(), fmpq(999, 1000) ** 776, 27)


def test_a_running_sum_that_rounds_one_way_stays_enclosed():
    # Each term is lost in the high parts, and rounded the same way time after time in the low ones.
    term = 2.0**-54 * (1 + 2.0**-42 * 0.499)
    vector = Pairs(np.array([1.0, *[term] * 8000]), np.zeros(8001), 0)
    assert_encloses(vector.running().last(), 1 + 8000 * Fraction(term), 23)


def test_pairs_allow_for_underflow_and_refuse_wide_balls():
    small, large = Pairs.of([arb(2) ** -600]), Pairs.of([arb(2) ** 300])
    assert (small * small * large).last().contains(arb(2) ** -900)
    with pytest.raises(PrecisionError, match="too wide"):
        Pairs.of([arb(1, 1e-25)])


@pytest.mark.parametrize("shift", [0, fmpq(1, 10**40), -fmpq(1, 10**40)])
@pytest.mark.parametrize(
    "ratio", [fmpq(3, 7), fmpq(5), fmpq(10**30), fmpq(1, 10**30), fmpq(2**40 + 1, 3**25)]
)
def test_ticks_are_counted_exactly(ratio, shift):
    ratio += shift
    for first, last, most in (1, 40, 17), (2 * 10**7, 2 * 10**7 + 20, 25 * 10**6):
        products = [k * ratio for k in range(first, last + 1)]
        assert list(ticks_passed(ratio, first, last, most)) == [min(most, x.floor()) for x in products]
        strictly = ticks_passed(ratio, first, last, most, strictly=True)
        assert list(strictly) == [min(most, x.ceil() - 1) for x in products]


def test_floats_serve_only_within_their_accuracy():
    assert tick_vectors.vector_kind([10**4] * 4, 4, 10, 70) is Pairs
    assert tick_vectors.vector_kind([10**4] * 4, 4, 10, 80) is Balls
    assert tick_vectors.vector_kind([10**4] * 4, 4, 10, 70, depth=480) is Balls
