from dataclasses import replace

import pytest
from checks import assert_encloses
from flint import arb, fmpq

from qasym import LimitError, ParameterError
from qasym.balls.precision import working_precision
from qasym.repeater.design import segments
from qasym.repeater.design.segments import Splits
from qasym.repeater.hardware import Hardware

CASES = [
    (Hardware(distance=200, lam="0.995"), {"lam_gen": "0.99"}, {}),
    (Hardware(distance=100, lam="0.98", efficiency="0.6"), {}, {}),
    (Hardware(distance=100, lam="0.9"), {"lam_swap": "0.995"}, {"optimize_cutoff": True}),
    (Hardware(distance=30, lam="0.5", efficiency="0.9"), {}, {"optimize_cutoff": True}),
    (Hardware(distance=100, lam="0.97"), {"lam_gen": "0.99"}, {"binning": True}),
    (Hardware(distance=100, lam="-0.99"), {"lam_gen": "-0.99", "cutoff": 4}, {"wait_for_timer": True}),
    (Hardware(distance=100, lam="0.9", efficiency="0.9"), {"cutoff": 1}, {}),
    (Hardware(distance=100, lam="0.9"), {"local_cutoff": 0, "lam_gen": "0.99"}, {}),
    (Hardware(distance=100, lam="0.99"), {"local_cutoff": 3, "lam_gen": "0.99"}, {}),
    (Hardware(distance=99, coherence_time=1, round_time="1/300"), {"lam_end": "0.99", "lam_gen": "0.99"}, {}),
]


def rate(hardware, n, options, optimize_cutoff=False, **protocol):
    chain = replace(hardware, segments=n).chain(**options)
    return chain.best_cutoff(n, **protocol).key_rate if optimize_cutoff else chain.key_rate(n, **protocol)


@pytest.mark.parametrize(("hardware", "options", "search"), CASES)
def test_against_exhaustive_search(hardware, options, search):
    rates = {n: rate(hardware, n, options, **search) for n in range(1, 17)}
    best = hardware.best_segments(16, **options, **search)
    assert best.segments == max(rates, key=lambda n: rates[n].mid())
    assert best.gap <= best.key_rate * 1e-14
    assert_encloses(best.key_rate, rates[best.segments])

    flags = (search.get(name, False) for name in ("optimize_cutoff", "binning", "wait_for_timer"))
    template = replace(hardware, segments=1).chain(**options)._line(1)
    splits = Splits(template, hardware._chance, hardware.efficiency or fmpq(1), *flags)
    with working_precision(100):
        for least, most in [*((n, n) for n in rates), (1, 16), (3, 7), (9, 12), (2, None), (10, None)]:
            bound = splits.bound(least, most)
            assert not any(bound < rates[n] for n in range(least, (most or 16) + 1))


def test_says_where_the_optimum_is_proved():
    hardware = Hardware(distance=200, lam="0.995")
    best = hardware.best_segments(lam_gen="0.99")
    assert (best.segments, best.proved, best.best_of_all) == (9, True, True)
    for span, count in ((1, 5), 5), ((11, 30), 11):
        part = hardware.best_segments(span[1], min_segments=span[0], lam_gen="0.99")
        assert (part.segments, part.searched, part.proved, part.best_of_all) == (count, span, True, False)
        assert f"from {span[0]} to {span[1]}" in str(part)
    assert "More segments may do better" in str(hardware.best_segments(20))


def test_memory_noise_alone_closes_the_search():
    assert Hardware(distance=100, lam="0.98", efficiency="0.6").best_segments(60).best_of_all


def test_no_key():
    best = Hardware(distance=200, lam=1).best_segments(lam_gen="0.7")
    assert (best.segments, best.key_rate, best.best_of_all) == (None, 0, True)
    assert str(best) == "No number of segments yields a key."


def test_a_ball_leaves_a_gap():
    best = Hardware(distance=arb(200, 2), lam="0.995").best_segments(lam_gen="0.99")
    assert not best.proved
    assert best.key_rate.contains(
        rate(Hardware(distance=201, lam="0.995"), best.segments, {"lam_gen": "0.99"})
    )


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"max_segments": 10**6}, LimitError),
        ({"max_segments": 3, "min_segments": 4}, ParameterError),
        ({"optimize_cutoff": True, "cutoff": 3}, ParameterError),
        ({"wait_for_timer": True, "lam_gen": 0}, ParameterError),
        ({"binning": True, "lam_end": "0.9", "lam_gen": 0}, ParameterError),
    ],
)
def test_bad_options(options, error):
    with pytest.raises(error):
        Hardware(distance=200, lam=1).best_segments(**options)


def test_counts_past_the_budget_stay_in_the_gap(monkeypatch):
    hardware, options = Hardware(distance=100, lam="0.97"), {"lam_gen": "0.99", "binning": True}
    true = hardware.best_segments(16, **options)
    monkeypatch.setattr(segments, "BINNED_BUDGET", 1)
    best = hardware.best_segments(16, **options)
    assert true.proved and not best.proved and best.key_rate + best.gap > true.key_rate


def test_counts_past_a_limit_stay_in_the_gap(monkeypatch):
    hardware, result = Hardware(distance=200, lam="0.995"), Splits.result
    true = hardware.best_segments(lam_gen="0.99")

    def limited(self, n, *rest):
        if n == true.segments:
            raise LimitError("too costly")
        return result(self, n, *rest)

    monkeypatch.setattr(Splits, "result", limited)
    best = hardware.best_segments(lam_gen="0.99")
    assert best.key_rate < true.key_rate < best.key_rate + best.gap
    with pytest.raises(LimitError, match="too costly"):
        hardware.best_segments(9, min_segments=9, lam_gen="0.99")
