import pickle

import clock_oracle as oracle
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Hardware, ParameterError
from qasym.repeater.design import timed_cutoff

LINKS = [(fmpq(1, 2), fmpq(2)), (fmpq(2, 5), fmpq(3)), (fmpq(4, 5), fmpq(2))]


def hardware(lifetime, **fields):
    chances, periods = zip(*LINKS, strict=True)
    return Hardware(chances=chances, round_time=periods, coherence_time=lifetime, **fields)


def rates_by_direct_sums(lifetime, until, *, timer=False, dephasing=False):
    found = {}
    for time in oracle.tick_times(LINKS, fmpq(until))[1:]:
        noise = oracle.paired_mean(LINKS, [0, fmpq(1, lifetime), fmpq(1, lifetime)], time)
        length = time if timer else oracle.attempt_length(LINKS, time)
        found[time] = (
            oracle.key_fraction(1 if dephasing else noise, noise) * oracle.done_by(LINKS, time) / length
        )
    return found


@pytest.mark.parametrize("swept", [True, False])
@pytest.mark.parametrize(
    ("lifetime", "timer", "memory"),
    [
        (15, False, "depolarising"),
        (60, False, "depolarising"),
        (60, True, "depolarising"),
        (6, False, "dephasing"),
    ],
)
def test_the_best_of_all_ticks(lifetime, timer, memory, swept, monkeypatch):
    if not swept:
        monkeypatch.setattr(timed_cutoff, "MAX_SWEEP_TICKS", 0)
    best = hardware(lifetime, memory=memory).best_cutoff(wait_for_timer=timer)
    with ctx.workprec(200):
        rates = rates_by_direct_sums(lifetime, 30, timer=timer, dephasing=memory == "dephasing")
    assert best.proved and best.cutoff is None
    assert best.cutoff_seconds == max(rates, key=lambda time: rates[time].mid())
    assert_encloses(best.key_rate_per_second, rates[best.cutoff_seconds])


@pytest.mark.parametrize(("lifetime", "timer"), [(40, False), (4000, True)])
def test_bounds_hold_on_every_range(lifetime, timer):
    with ctx.workprec(200):
        curve = timed_cutoff._Curve(hardware(lifetime)._timed({}, "a test"), timer, 60)
        rates = rates_by_direct_sums(lifetime, 20, timer=timer)
        for low in range(3, 20):
            for high in None, low + 2, low + 3, low + 7:
                inside = [
                    x for t, x in rates.items() if t > curve.time(low) and (not high or t < curve.time(high))
                ]
                assert not any(x > curve.bound(low, high) for x in inside)


def test_a_sweep_that_is_cut_short_holds_the_rest():
    with ctx.workprec(200):
        good, success, length = timed_cutoff._Curve(hardware(40)._timed({}, "a test"), False, -4).masses(
            fmpq(45)
        )
        assert good.contains(success * oracle.paired_mean(LINKS, [0, fmpq(1, 40), fmpq(1, 40)], fmpq(45)))
        assert length.contains(oracle.attempt_length(LINKS, fmpq(45)))


def test_a_small_budget_leaves_a_gap_that_holds(monkeypatch):
    route = Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2")
    best = route.best_cutoff()
    monkeypatch.setattr(timed_cutoff, "BUDGET", 3)
    rough = route.best_cutoff()
    assert best.proved and not rough.proved and "gains more than" in str(rough)
    assert rough.key_rate_per_second < best.key_rate_per_second < rough.key_rate_per_second + rough.gap


def test_a_shared_clock_counts_rounds():
    equal = Hardware(distance=400, segments=5, coherence_time="0.2")
    best, in_rounds = equal.best_cutoff(), equal.chain().best_cutoff(5)
    assert (best.cutoff, best.cutoff_seconds) == (in_rounds.cutoff, fmpq(in_rounds.cutoff, 2500))
    assert_encloses(
        best.key_rate_per_second, equal.key_rate_per_second(cutoff_seconds=best.cutoff_seconds, digits=20)
    )
    assert str(pickle.loads(pickle.dumps(best))) == str(best)


def test_no_key_and_no_cutoff():
    assert hardware(60).best_cutoff(lam_gen="0.9").no_key
    assert hardware(1).best_cutoff().no_key
    best = hardware("inf").best_cutoff(digits=6)
    assert best.cutoff_seconds is None and best.gap < 1e-6


def test_balls_and_refusals():
    best = hardware(arb(60, 1e-3)).best_cutoff()
    assert best.cutoff_seconds == hardware(60).best_cutoff().cutoff_seconds
    assert best.key_rate_per_second.contains(hardware("60.0009").best_cutoff().key_rate_per_second)
    with pytest.raises(ParameterError, match="exact round times"):
        Hardware(lengths=[arb(10, 1), 20], coherence_time=1).best_cutoff()
    with pytest.raises(ParameterError, match="cutoff_seconds"):
        hardware(60).best_cutoff(cutoff_seconds=9)
    with pytest.raises(ParameterError, match="binning"):
        hardware(60).best_cutoff(True)
