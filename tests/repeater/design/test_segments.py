from dataclasses import replace

import pytest
from checks import assert_encloses
from flint import arb

from qasym import Chain, LimitError, ParameterError
from qasym.balls.precision import working_precision
from qasym.repeater.design import segments
from qasym.repeater.design.moment_bounds import binned_ceiling
from qasym.repeater.design.policy import Policy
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
    splits = Splits(segments._in_rounds(hardware._equipment(options)), Policy(*flags))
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
    monkeypatch.setattr(segments, "MAX_COSTLY_COUNTS", 1)
    monkeypatch.setattr(Splits, "closer_bound", lambda *_: arb.pos_inf())
    best = hardware.best_segments(16, **options)
    assert true.proved and not best.proved and best.key_rate + best.gap > true.key_rate


def test_counts_past_a_limit_stay_in_the_gap(monkeypatch):
    hardware, result = Hardware(distance=200, lam="0.995"), Splits.outcome
    true = hardware.best_segments(lam_gen="0.99")

    def limited(self, n, *rest):
        if n.least == true.segments:
            raise LimitError("too costly")
        return result(self, n, *rest)

    monkeypatch.setattr(Splits, "outcome", limited)
    best = hardware.best_segments(lam_gen="0.99")
    assert best.key_rate < true.key_rate < best.key_rate + best.gap
    with pytest.raises(LimitError, match="too costly"):
        hardware.best_segments(9, min_segments=9, lam_gen="0.99")


IN_SECONDS = [
    ({"coherence_time": "1e-4", "memory": "dephasing"}, {}, {}),
    ({"coherence_time": "0.02"}, {"lam_gen": "0.99"}, {}),
    ({"coherence_time": "0.005", "efficiency": "0.5"}, {"lam_gen": "0.99"}, {"optimize_cutoff": True}),
    ({"coherence_time": "0.002", "memory": "dephasing", "heralding_decay": True}, {"lam_gen": "0.99"}, {}),
    ({"coherence_time": "0.02", "min_round_time": "1e-4", "heralding": "end"}, {"lam_swap": "0.995"}, {}),
    ({"coherence_time": "1e-4", "modes": 30, "efficiency": "0.3"}, {"cutoff": 1}, {}),
    ({"coherence_time": "1e-5", "efficiency": "0.9"}, {"cutoff_seconds": "1e-4"}, {}),
    ({"coherence_time": "0.02"}, {"lam_gen": "0.99", "cutoff_seconds": "4e-4"}, {"wait_for_timer": True}),
    ({"coherence_time": "0.01", "memory": "dephasing"}, {"lam_gen": "0.985"}, {"binning": True}),
    ({"coherence_time": "0.01", "efficiency": "0.4"}, {"lam_gen": "0.99", "local_cutoff": 12}, {}),
    ({"coherence_time": "0.004"}, {"lam_gen": "0.945"}, {"binning": True, "optimize_cutoff": True}),
    ({"coherence_time": "0.02", "end_coherence_time": "0.01"}, {"lam_gen": "0.99"}, {}),
]


def rate_per_second(hardware, n, options, optimize_cutoff=False, **protocol):
    hardware = replace(hardware, segments=n)
    if float(options.get("cutoff_seconds", 1)) < float(hardware.round_seconds()):
        return arb(0)
    if optimize_cutoff:
        return hardware.best_cutoff(**options, **protocol).key_rate_per_second
    return hardware.key_rate_per_second(**options, **protocol)


@pytest.mark.parametrize(("fields", "options", "search"), IN_SECONDS)
def test_time_that_follows_length_against_exhaustive_search(fields, options, search):
    hardware = Hardware(distance=120, **fields)
    rates = {n: rate_per_second(hardware, n, options, **search) for n in range(1, 15)}
    best = hardware.best_segments(14, **options, **search)
    assert best.segments == max(rates, key=lambda n: rates[n].mid()) and best.proved and best.per_second
    assert_encloses(best.key_rate_per_second, rates[best.segments])
    assert (best.key_rate / (replace(hardware, segments=best.segments).round_seconds())).overlaps(
        rates[best.segments]
    )

    splits = Splits(hardware._equipment(options), Policy(**search))
    with working_precision(100):
        for least, most in [*((n, n) for n in rates), (1, 14), (3, 7), (9, 12), (2, None), (10, None)]:
            bound = splits.bound(least, most)
            assert not any(bound < rates[n] for n in range(least, (most or 14) + 1))
        assert not (splits.costly and any(splits.closer_bound(n) < rates[n] for n in rates))


def test_five_hundred_kilometres():
    fields, options = {"distance": 500, "efficiency": "0.5"}, {"lam_gen": "0.995"}
    assert Hardware(**fields, coherence_time="0.5").best_segments(**options).segments == 28
    best = Hardware(**fields, coherence_time="0.1").best_segments(optimize_cutoff=True, digits=4, **options)
    assert (best.segments, best.proved, best.best_of_all) == (26, True, True)
    assert "30.19 secret bits a second" in str(best) and "held" not in str(best)
    assert "follows its length" in best.assumptions.timing


def test_a_fixed_round_time_is_named_and_checked_against_light():
    hardware = Hardware(distance=200, coherence_time="0.1", round_time="2e-4")
    best = hardware.best_segments(lam_gen="0.99")
    assert "The round time is held at 0.0002 s" in str(best) and not best.per_second
    assert best.key_rate_per_second.overlaps(best.key_rate * 5000)
    with pytest.warns(UserWarning, match="faster than light"):
        replace(hardware, round_time="2e-5").best_segments(lam_gen="0.99")
    in_rounds = Hardware(distance=200, lam="0.995").best_segments(lam_gen="0.99")
    assert (
        in_rounds.key_rate_per_second is None and in_rounds.assumptions.timing == "time is counted in rounds"
    )


@pytest.mark.parametrize("memory", ["depolarising", "dephasing"])
@pytest.mark.parametrize(("n", "lam", "slack"), [(2, "0.9", 4), (3, "0.99", 1.7), (12, "0.9995", 1.03)])
def test_two_moments_bound_the_binned_fraction(n, lam, slack, memory):
    chain = Chain(p="0.1", lam=lam, lam_gen="0.995", memory=memory)
    with working_precision(100):
        true = chain.key_fraction(n, True)
        assert true < binned_ceiling(chain._line(n)) < slack * true
