from itertools import combinations, pairwise

import pytest
from flint import arb

from qasym import Hardware, LimitError, ParameterError
from qasym.balls.precision import working_precision
from qasym.repeater.design import site_bounds, sites, tree_search
from qasym.repeater.design.policy import Policy
from qasym.repeater.design.site_bounds import SiteBounds

SPANS = [12, 31, 9, 22, 17]
CASES = [
    (SPANS, {"coherence_time": "0.5"}, {"lam_gen": "0.97"}, {}),
    (
        SPANS,
        {"coherence_time": ["0.01", "inf", "0.002", "0.02"]},
        {"lam_swap": ["0.9", "0.99", "1", "0.98"]},
        {},
    ),
    (
        SPANS,
        {"coherence_time": "0.002", "memory": "dephasing", "heralding_decay": True},
        {"lam_swap": "0.99"},
        {},
    ),
    (SPANS, {"coherence_time": "0.01", "modes": 4, "min_round_time": "1e-4"}, {"cutoff_seconds": "2e-4"}, {}),
    (SPANS[:4], {"coherence_time": "0.01", "end_coherence_time": "0.02"}, {"lam_gen": "0.99"}, {}),
    ([9, 14, 20], {"coherence_time": "0.4", "efficiency": "0.02"}, {}, {}),
    (SPANS, {"lam": "-0.998", "round_time": "1e-3"}, {"cutoff": 9}, {"wait_for_timer": True}),
    (SPANS[:4], {"coherence_time": "0.05", "round_time": "1e-3"}, {"lam_gen": "0.99"}, {"binning": True}),
    ([30, 45, 25, 40], {"coherence_time": "0.01"}, {"lam_gen": "0.99"}, {"optimize_cutoff": True}),
    ([20, 20, 20, 20, 20], {"coherence_time": "0.1"}, {"lam_gen": "0.965"}, {}),
]


def rate_at(chosen, spans, fields, options, optimize_cutoff=False, **protocol):
    """The rate of the hardware that a user would write down for these sites."""
    fields, options = (
        {name: [x[k - 1] for k in chosen] if isinstance(x, list) else x for name, x in given.items()}
        for given in (fields, options)
    )
    hardware = Hardware(lengths=[sum(spans[a:b]) for a, b in pairwise([0, *chosen, len(spans)])], **fields)
    if float(options.get("cutoff_seconds", 1)) < float(max(hardware.round_seconds())):
        return arb(0)
    if optimize_cutoff:
        return hardware.best_cutoff(**options, **protocol, digits=8).key_rate_per_second
    return hardware.key_rate_per_second(**options, **protocol, digits=8)


@pytest.mark.parametrize(("spans", "fields", "options", "search"), CASES)
def test_against_exhaustive_search_and_every_bound_holds(spans, fields, options, search):
    m, hardware = len(spans), Hardware(lengths=spans, **fields)
    layouts = [x for count in range(m) for x in combinations(range(1, m), count)]
    rates = {x: rate_at(x, spans, fields, options, **search) for x in layouts}
    best = hardware.best_sites(**options, **search)
    assert best.proved and not any(x > best.key_rate_per_second for x in rates.values())
    assert rates[tuple(best.sites)].overlaps(best.key_rate_per_second)
    assert best.key_rate_per_second.rad() < best.key_rate_per_second * 1e-15
    assert sum(best.lengths) == sum(spans) and len(best.lengths) == len(best.sites) + 1

    with working_precision(100):
        bounds = SiteBounds(hardware._equipment(options), Policy(**search))
        for layout, rate in rates.items():
            nodes = (0, *layout, m)
            assert not any(bounds.bound(nodes[:k], len(nodes) - k) < rate for k in range(1, len(nodes) + 1))


@pytest.mark.parametrize("efficiency", ["1", "0.015"])
def test_the_bound_of_a_layout_is_close(efficiency):
    hardware = Hardware(lengths=SPANS, coherence_time=0.1 / float(efficiency), efficiency=efficiency)
    rate = hardware.key_rate_per_second(digits=6)
    with working_precision(100):
        assert rate < SiteBounds(hardware._equipment({}), Policy()).bound(tuple(range(6)), 0) < 1.04 * rate


def test_eight_spans():
    best = Hardware(lengths=[12, 31, 9, 22, 17, 40, 8, 26], coherence_time="0.5").best_sites(lam_gen="0.98")
    assert (best.sites, best.lengths, best.proved) == ([1, 2, 4, 5, 6], [12, 31, 31, 17, 40, 34], True)
    backwards = Hardware(lengths=[26, 8, 40, 17, 22, 9, 31, 12], coherence_time="0.5").best_sites(
        lam_gen="0.98"
    )
    assert backwards.lengths == best.lengths[::-1]
    assert str(best).startswith("The best sites are 1, 2, 4, 5 and 6, with 201.897336332830 secret bits")


def test_no_repeater_and_no_key():
    hardware = Hardware(lengths=[5, 8, 4], coherence_time="1e-5")
    assert hardware.best_sites().sites == [] and "no repeater at all" in str(hardware.best_sites())
    assert Hardware(lengths=[50]).best_sites().sites == []
    hopeless = hardware.best_sites(lam_gen="0.7")
    assert hopeless.sites is None and hopeless.proved and str(hopeless) == "No choice of sites yields a key."


@pytest.mark.parametrize(
    ("module", "name", "budget"), [(sites, "MAX_LAYOUTS", 1), (tree_search, "MAX_STEPS", 9)]
)
def test_a_search_cut_short_leaves_an_honest_gap(module, name, budget, monkeypatch):
    hardware = Hardware(
        lengths=[12, 14, 9, 15, 11, 13], coherence_time="0.2", end_coherence_time="0.02", lam_gen="0.975"
    )
    true = hardware.best_sites(digits=4)
    monkeypatch.setattr(module, name, budget)
    monkeypatch.setattr(SiteBounds, "bound", lambda _, nodes, more: arb(10**5 - more - len(nodes)))
    best = hardware.best_sites(digits=4)
    assert true.proved and not best.proved
    assert best.key_rate_per_second < true.key_rate_per_second < best.key_rate_per_second + best.gap


def test_a_ball():
    best = Hardware(lengths=[12, arb(31, 0.001), 9, 22], coherence_time="0.5").best_sites(lam_gen="0.97")
    point = Hardware(lengths=[12, "31.0009", 9, 22], coherence_time="0.5").best_sites(lam_gen="0.97")
    assert best.sites == point.sites and best.key_rate_per_second.contains(point.key_rate_per_second)


def test_a_fixed_round_time_is_named_and_checked_against_light():
    hardware = Hardware(lengths=[10, 10, 10], coherence_time=1, round_time="5e-5")
    with pytest.warns(UserWarning, match="faster than light"):
        assert "held at 5e-05 s" in str(hardware.best_sites(lam_gen="0.9"))


@pytest.mark.parametrize(
    ("fields", "options", "message"),
    [
        ({"distance": 100, "coherence_time": 1}, {}, "lengths is missing"),
        ({"lengths": [20, 20]}, {}, "coherence_time is missing"),
        ({"lengths": [20, 20], "lam": "0.99"}, {}, "lam counts rounds"),
        ({"lengths": [20, 20], "coherence_time": 1}, {"binning": True}, "binning counts rounds"),
        ({"lengths": [20, 20], "coherence_time": 1}, {"cutoff": 5}, "cutoff counts rounds"),
        ({"lengths": [20, 20], "coherence_time": 1}, {"local_cutoff": 5}, "local_cutoff"),
        ({"lengths": [20, 20], "coherence_time": 1}, {"wait_for_timer": True}, "wait_for_timer"),
        (
            {"lengths": [20, 20], "coherence_time": 1, "efficiency": [1, "0.5"]},
            {},
            "efficiency is given for each",
        ),
    ],
)
def test_refusals(fields, options, message):
    with pytest.raises(ParameterError, match=message):
        Hardware(**fields).best_sites(**options)


def test_too_many_spans():
    with pytest.raises(LimitError, match="past the limit of 40"):
        Hardware(lengths=[10] * 41, coherence_time=1).best_sites()


def test_rare_successes_are_bounded_in_continuous_time():
    pair = Hardware(chances=["0.015", "0.01"], round_time=["2e-4", "1e-4"], coherence_time="2e-4")
    with working_precision(100):
        assert pair.mean() < site_bounds._in_continuous_time(pair._equipment({}).timed()) < 3 * pair.mean()
