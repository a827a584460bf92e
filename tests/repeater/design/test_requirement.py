from dataclasses import replace

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Hardware, ParameterError, PrecisionError
from qasym.balls.numbers import exact_ends
from qasym.repeater.design import cutoffs, timed_cutoff
from qasym.repeater.design.crossing import crossing

CHAIN = Hardware(distance=500, segments=8, efficiency="0.5")
ROUTE = Hardware(lengths=[18, 42, 25, 34])


@pytest.mark.parametrize(
    ("memory", "value"),
    [("depolarising", "1.141668089483566423296741"), ("dephasing", "0.4903619611985966459553521")],
)
def test_values_from_direct_sums(memory, value):
    time = replace(CHAIN, memory=memory).required_coherence_time(
        key_rate_per_second=10, lam_gen="0.99", digits=22
    )
    assert_encloses(time, value, 22)


def test_two_links_in_closed_form():
    # At p = 1/2 the mean is (2 + lam) / (3 (2 - lam)), which is 5/9 at lam = 1/2.
    hardware = Hardware(chances=["1/2", "1/2"], round_time=1)
    with ctx.workprec(200):
        assert_encloses(hardware.required_coherence_time(fidelity="2/3", digits=40), 1 / arb(2).log(), 40)


@pytest.mark.parametrize(
    ("hardware", "target", "options"),
    [
        (CHAIN, {"fidelity": "0.9"}, {"lam_gen": "0.99"}),
        (CHAIN, {"key_rate_per_second": "1e-9"}, {}),
        (CHAIN, {"key_rate_per_second": 5}, {"cutoff_seconds": "0.03", "wait_for_timer": True}),
        (replace(CHAIN, segments=3, distance=90), {"key_rate_per_second": 50}, {"local_cutoff": 10}),
        (replace(CHAIN, segments=2, distance=40), {"key_rate_per_second": 600}, {"binning": True}),
        (replace(CHAIN, heralding_decay=True, modes=20), {"fidelity": "0.999999"}, {}),
        (replace(CHAIN, coherence_time=7), {"fidelity": "0.2500001"}, {}),
        (ROUTE, {"key_rate_per_second": 100}, {"lam_swap": ["0.99", "1", "0.995"]}),
        (ROUTE, {"fidelity": "0.8"}, {"cutoff_seconds": "0.002"}),
        (replace(ROUTE, memory="dephasing", heralding_decay=True), {"key_rate_per_second": 1}, {}),
        (replace(ROUTE, end_coherence_time="0.1", lengths=[10, 20]), {"fidelity": "0.95"}, {}),
    ],
)
def test_the_target_is_missed_below_the_ball_and_met_above(hardware, target, options):
    ((name, level),) = target.items()
    time = hardware.required_coherence_time(**target, **options)
    below, above = (
        getattr(replace(hardware, coherence_time=x), name)(**options, digits=32) for x in exact_ends(time)
    )
    with ctx.workprec(200):
        assert below < arb(level) < above and time.rad() < time * 1e-15


@pytest.mark.parametrize("timer", [False, True])
@pytest.mark.parametrize(("hardware", "rate"), [(CHAIN, 2), (replace(ROUTE, lengths=[18, 42, 25]), 150)])
def test_with_the_best_cutoff(hardware, rate, timer):
    options = {"wait_for_timer": timer, "lam_gen": "0.99"}
    time = hardware.required_coherence_time(key_rate_per_second=rate, optimize_cutoff=True, **options)
    below, above = (
        replace(hardware, coherence_time=x).best_cutoff(**options, digits=24) for x in exact_ends(time)
    )
    assert below.proved and below.key_rate_per_second < rate < above.key_rate_per_second
    assert time.rad() < time * 1e-15


@pytest.mark.parametrize(
    ("hardware", "options"),
    [
        (CHAIN, {"fidelity": "0.25"}),
        (CHAIN, {"key_rate_per_second": "1e-10", "cutoff": 1}),
        (CHAIN, {"key_rate_per_second": "1e-10", "optimize_cutoff": True}),
        (replace(CHAIN, segments=1), {"fidelity": 1}),
        (Hardware(lengths=[40]), {"key_rate_per_second": 10}),
        (Hardware(lengths=[20, 40]), {"fidelity": "0.29"}),
    ],
)
def test_a_target_that_any_memory_meets(hardware, options):
    assert hardware.required_coherence_time(**options).is_zero()


@pytest.mark.parametrize("options", [{}, {"cutoff_seconds": "5e-4"}])
def test_the_limit_of_poor_memories_on_their_own_clocks(options):
    hardware = Hardware(lengths=[20, 40])
    limit = replace(hardware, coherence_time="1e-6").fidelity(**options).mid().fmpq()
    assert hardware.required_coherence_time(fidelity=limit - fmpq(1, 10**9), **options).is_zero()
    assert hardware.required_coherence_time(fidelity=limit + fmpq(1, 10**9), **options, digits=3) > 1e-6


@pytest.mark.parametrize("optimize", [False, True])
def test_a_target_out_of_reach_says_what_perfect_memories_give(optimize):
    perfect = replace(CHAIN, coherence_time="inf").key_rate_per_second(lam_gen="0.99")
    with pytest.raises(ParameterError, match=f"is out of reach.*{float(perfect):.8f}"):
        CHAIN.required_coherence_time(key_rate_per_second=100, lam_gen="0.99", optimize_cutoff=optimize)
    with pytest.raises(ParameterError, match=r"fidelity = 1 is out of reach.*give 1"):
        CHAIN.required_coherence_time(fidelity=1)


@pytest.mark.parametrize(("ends", "timer", "target"), [("0.05", False, "17.87"), (None, True, "36.44")])
def test_few_digits_do_not_put_a_target_out_of_reach(ends, timer, target):
    route = Hardware(lengths=[48, 82, 65], end_coherence_time=ends)
    time = route.required_coherence_time(
        key_rate_per_second=target, optimize_cutoff=True, wait_for_timer=timer, digits=2
    )
    short, long = (
        replace(route, coherence_time=x).best_cutoff(wait_for_timer=timer).key_rate_per_second
        for x in exact_ends(time)
    )
    assert short < arb(target) < long
    assert time.rad() < time.mid() / 100


def test_a_target_within_the_gap_of_the_cutoffs_is_not_called_out_of_reach(monkeypatch):
    monkeypatch.setattr(timed_cutoff, "BUDGET", 1)
    options = {"optimize_cutoff": True, "wait_for_timer": True}
    with pytest.raises(ParameterError, match="may be out of reach"):
        Hardware(lengths=[48, 82, 65]).required_coherence_time(key_rate_per_second="36.44", **options)


@pytest.mark.parametrize("optimize", [False, True])
def test_the_result_holds_on_all_of_a_ball(optimize):
    def needed(efficiency, rate):
        hardware = replace(CHAIN, efficiency=efficiency)
        return hardware.required_coherence_time(key_rate_per_second=rate, optimize_cutoff=optimize, digits=6)

    time, least, most = (
        needed(arb(0.5, 0.001), arb(10, 0.01)),
        needed("0.501", "9.99"),
        needed("0.499", "10.01"),
    )
    assert time.contains(least) and time.contains(most) and time.rad() < 20 * (most - least)


@pytest.mark.parametrize(
    ("hardware", "options", "message"),
    [
        (CHAIN, {}, "one target"),
        (CHAIN, {"fidelity": "0.9", "key_rate_per_second": 1}, "one target"),
        (CHAIN, {"fidelity": "1.1"}, "fidelity"),
        (CHAIN, {"key_rate_per_second": 0}, "key_rate_per_second"),
        (CHAIN, {"fidelity": "0.9", "optimize_cutoff": True}, "optimize_cutoff is for"),
        (CHAIN, {"key_rate_per_second": 1, "optimize_cutoff": True, "cutoff": 5}, "optimize_cutoff cannot"),
        (CHAIN, {"fidelity": "0.9", "lam": "0.99"}, "lam cannot be given"),
        (CHAIN, {"fidelity": "0.9", "lam_swap": "-0.99"}, "lam_swap cannot be negative"),
        (ROUTE, {"key_rate_per_second": 1, "binning": True}, "binning"),
        (Hardware(distance=500), {"fidelity": "0.9"}, "missing"),
    ],
)
def test_refusals(hardware, options, message):
    with pytest.raises(ParameterError, match=message):
        hardware.required_coherence_time(**options)


def test_a_crossing_is_found_behind_a_flat_stretch_and_never_guessed():
    def kinked(x, digits):
        return arb(max(fmpq(-1), 1000 * (x * x - 2)))

    with ctx.workprec(200):
        low, high = crossing(kinked, fmpq(1, 100), fmpq(1, 10**6), 30)
        assert low * low < 2 < high * high and high - low < fmpq(1, 10**30)
        with pytest.raises(PrecisionError):
            crossing(lambda x, digits: arb(x - 1) + arb(0, 1e-3), fmpq(3), fmpq(1, 10), 10)


def test_a_gap_in_the_search_for_the_cutoff_is_not_passed_over(monkeypatch):
    options = {"key_rate_per_second": 2, "optimize_cutoff": True, "digits": 8}
    true = CHAIN.required_coherence_time(**options)
    monkeypatch.setattr(cutoffs, "MAX_RATES", 1)
    monkeypatch.setattr(cutoffs, "MAX_COSTLY_RATES", 1)
    with pytest.raises(PrecisionError, match="not proved") as caught:
        CHAIN.required_coherence_time(**options)
    assert caught.value.enclosure.contains(true)
