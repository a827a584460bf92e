import math
import tracemalloc

import numpy as np
import pytest
from flint import arb

from qasym import Chain, LimitError, ParameterError, Route
from qasym.repeater.hardware import Hardware
from qasym.repeater.simulation import protocol

SAMPLES = 50_000


def assert_near(estimate, ball, spread=0.05):
    assert abs(estimate.value - float(ball)) <= 4.5 * estimate.standard_error + 1e-12 * abs(float(ball))
    assert estimate.standard_error <= spread * abs(float(ball)) or ball == 0


@pytest.mark.parametrize(
    ("chain", "n", "timer"),
    [
        (Chain(p="0.1", lam="0.999"), 8, False),
        (Chain(p="0.03", lam="0.998", cutoff=56), 5, False),
        (Chain(p="0.3", lam="0.99", cutoff=4, lam_gen="0.99", lam_swap="0.98"), 3, True),
        (Chain(p="0.3", lam="0.99", local_cutoff=2), 4, False),
        (Chain(p="0.6", lam="0.5", local_cutoff=0), 3, False),
        (Chain(p="0.4", lam="0.99", lam_end="0.97", cutoff=6), 4, False),
        (Chain(p="0.7", lam="-0.9", lam_end="-0.8", lam_gen="-0.9"), 3, False),
        (Chain(p="0.5", lam=0), 3, False),
        (Chain(p=1, lam="0.5", local_cutoff=1), 3, False),
        (Chain(p="0.2", lam="0.5", local_cutoff=1), 1, False),
        (Chain(p="1e-9", lam="0.99999999999", cutoff=2 * 10**9), 5, False),
        (Chain(p="1e-20", lam="0." + "9" * 22), 3, False),
        (Hardware(distance=200, segments=4, coherence_time=1, round_time="1e-3").chain(), 4, False),
    ],
)
def test_chains_agree_with_the_certified_values(chain, n, timer):
    found = chain.simulate(n, SAMPLES, wait_for_timer=timer)
    assert_near(found.mean, chain.mean(n))
    assert_near(found.fidelity, chain.fidelity(n))
    assert_near(found.delivery_time, chain.delivery_time(n, wait_for_timer=timer))
    assert_near(found.key_fraction, chain.key_fraction(n))
    assert_near(found.key_rate, chain.key_rate(n, wait_for_timer=timer))


@pytest.mark.parametrize("cutoff", [None, 8])
def test_routes(cutoff):
    route = Route(p=["0.3", 1, "0.1", "0.5"], lam=["0.999", "0.99", 1], lam_end="0.998", cutoff=cutoff)
    found = route.simulate(SAMPLES)
    assert_near(found.mean, route.mean())
    assert_near(found.delivery_time, route.delivery_time())
    assert_near(found.key_rate, route.key_rate())


def test_histogram_binning_and_attempts():
    chain = Chain(p="0.4", lam="0.95", cutoff=3)
    found = chain.simulate(3, SAMPLES)
    assert (found.bin_width, len(found.histogram)) == (1, 5)
    for estimate, chance in zip(found.histogram, chain.distribution(3, 4).pmf, strict=True):
        assert_near(estimate, chance)
    assert_near(found.binned_key_rate, chain.key_rate(3, binning=True))
    assert found.samples / found.attempts == pytest.approx((1 - 0.6**3) ** 3, rel=0.02)


def test_wide_bins():
    found = Chain(p="1e-9", lam=1).simulate(2, 4 * SAMPLES)
    assert 512 < len(found.histogram) <= 1024
    assert sum(x.value for x in found.histogram) == pytest.approx(1)
    assert_near(found.histogram[3], math.exp(-3e-9 * found.bin_width) * -math.expm1(-1e-9 * found.bin_width))


def test_time_carries_over_blocks_without_a_delivery(monkeypatch):
    monkeypatch.setattr(protocol, "BLOCK", 12)
    chain = Chain(p="0.3", lam="0.99", cutoff=2)
    found = chain.simulate(3, 2000, wait_for_timer=True)
    assert found.delivery_time.value * 2000 == pytest.approx(2 * found.attempts)
    assert_near(found.delivery_time, chain.delivery_time(3, wait_for_timer=True))
    assert_near(found.mean, chain.mean(3))


def test_standard_errors_match_the_scatter(monkeypatch):
    monkeypatch.setattr(protocol, "BLOCK", 600)
    runs = [Chain(p="0.2", lam="0.99").simulate(3, 1000, seed) for seed in range(200)]
    for name in "mean", "delivery_time", "key_fraction", "key_rate", "binned_key_rate":
        values, errors = np.array([getattr(run, name) for run in runs]).T
        assert values.std() == pytest.approx(errors.mean(), rel=0.15)


def test_seeds_and_the_global_generator():
    chain = Chain(p=arb(0.5, 1e-9), lam="0.9")
    before = np.random.get_state()
    assert chain.simulate(3, 100, 7) == chain.simulate(3, 100, 7) != chain.simulate(3, 100, 8)
    fresh = chain.simulate(3, 100, None)
    assert fresh == chain.simulate(3, 100, fresh.seed)
    assert all(np.array_equal(x, y) for x, y in zip(before, np.random.get_state(), strict=True))
    assert not fresh.certified
    assert "not certified" in repr(fresh)


def test_memory_does_not_grow_with_the_samples():
    tracemalloc.start()
    Chain(p="0.5", lam="0.9").simulate(2, 2 * 10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7  # less than one float a sample


@pytest.mark.parametrize(
    ("options", "arguments", "error"),
    [
        ({"p": "1e-9", "cutoff": 3}, {"n": 50}, LimitError),
        ({"p": "1e-9", "local_cutoff": 3}, {"n": 50, "samples": 2}, LimitError),
        ({"p": "1e-3", "local_cutoff": 2500}, {"n": 500, "samples": 2}, LimitError),
        ({"p": "1e-3", "local_cutoff": 100}, {"n": 6, "samples": 250_000}, LimitError),
        ({"p": "0.5"}, {"n": 10**7}, LimitError),
        ({"p": "0.5"}, {"n": 10**5}, LimitError),
        ({"p": "1e-999"}, {"n": 2}, LimitError),
        ({"p": "1e-15", "lam_end": -1}, {"n": 2}, LimitError),
        ({"p": "0.5"}, {"n": 2, "samples": 1}, ParameterError),
        ({"p": "0.5"}, {"n": 2, "seed": -1}, ParameterError),
        ({"p": "0.5"}, {"n": 2, "wait_for_timer": True}, ParameterError),
    ],
)
def test_refusals(options, arguments, error):
    with pytest.raises(error):
        Chain(lam="0.9", **options).simulate(**arguments)
