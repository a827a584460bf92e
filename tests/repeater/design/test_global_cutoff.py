from dataclasses import replace

import numpy as np
import pytest
from checks import assert_encloses
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from reference import cases

from qasym import Chain, Hardware, Route
from qasym.repeater.design import cutoffs
from qasym.repeater.design.cutoffs import best_cutoff


def rates_by_matrices(ps, lams, gen, timer, last):
    """The key rate at each cut-off from 1 to ``last``, in floats that owe nothing to the product."""
    t, rates = np.arange(last), []
    kernels = [lam ** np.abs(t[:, None] - t) for lam in lams]
    done = np.prod([1 - (1 - p) ** np.arange(last + 1) for p in ps], axis=0)
    for cutoff in range(1, last + 1):
        weights = ps[0] * (1 - ps[0]) ** t[:cutoff]
        for p, kernel in zip(ps[1:], kernels, strict=True):
            weights = weights @ kernel[:cutoff, :cutoff] * p * (1 - p) ** t[:cutoff]
        error = (1 - gen ** len(ps) * weights.sum() / done[cutoff]) / 2
        entropy = -sum(x * np.log2(x) for x in (error, 1 - error) if x > 0)
        rates.append(max(0, 1 - 2 * entropy) * done[cutoff] / (cutoff if timer else sum(1 - done[:cutoff])))
    return rates


@pytest.mark.parametrize(("quantity", "chain", "args", "value"), cases("best_cutoff"))
def test_reference(quantity, chain, args, value):
    best = Chain(**chain).best_cutoff(**args, digits=30)
    assert best.cutoff == int(value) and best.gap.is_zero() and best.proved and not best.no_key
    assert_encloses(best.key_rate, "0.002353797009719004092904712958403749493302", 30)
    assert repr(best) == "<BestCutoff cutoff=56 key_rate=0.00235379700971900 gap=0>"


@given(
    st.lists(st.sampled_from([0.1, 0.15, 0.3, 0.8, 1.0]), min_size=2, max_size=6),
    st.lists(st.sampled_from([0.999, 0.995, 0.98, 0.9, 0.5, -0.99]), min_size=5, max_size=5),
    st.sampled_from([1, 0.99, 0.96]),
    st.booleans(),
)
def test_routes_against_exhaustive_search(ps, lams, gen, timer):
    lams = lams[: len(ps) - 1]
    rates = rates_by_matrices(ps, lams, gen, timer, 250)
    best = Route(p=ps, lam=lams, lam_gen=gen).best_cutoff(wait_for_timer=timer)
    assert float(best.key_rate) == pytest.approx(max(rates), rel=1e-9, abs=0)
    assert rates[min(best.cutoff or 250, 250) - 1] == pytest.approx(max(rates), rel=1e-9, abs=0)
    assert best.proved or (best.cutoff is None and best.gap < best.key_rate * 1e-15)


@pytest.mark.parametrize("timer", [False, True])
@pytest.mark.parametrize(
    ("chain", "n", "binning"),
    [
        (Chain(p="0.1", lam="0.99"), 4, False),
        (Chain(p="0.1", lam="0.99", lam_swap="0.98"), 4, True),
        (Chain(p="0.2", lam="-0.97"), 3, True),
        (Chain(p="0.1", lam="0.995", lam_end="0.99"), 3, False),
        (Chain(p="0.3", lam="0.995"), 40, False),
        (Chain(p="1e-9", lam="0.99"), 5, False),
    ],
)
def test_chains_against_exhaustive_search(chain, n, binning, timer):
    rates = {t: replace(chain, cutoff=t).key_rate(n, binning, wait_for_timer=timer) for t in range(1, 70)}
    best = chain.best_cutoff(n, binning, wait_for_timer=timer)
    assert best.cutoff == max(rates, key=lambda t: rates[t].mid()) and best.proved


@pytest.mark.parametrize(("first", "cutoff"), [(0.5, 1), (0.3, 12)])
def test_either_of_two_peaks_can_win(first, cutoff):
    ps, lams = [first, 0.8, 0.9, 0.05], [0.999, 0.5, 0.999]
    rates = rates_by_matrices(ps, lams, 1, False, 60)
    assert rates[0] > rates[1] and rates[3] < max(rates[4:]) > rates[-1]
    assert Route(p=ps, lam=lams).best_cutoff().cutoff == 1 + np.argmax(rates) == cutoff


@pytest.mark.parametrize(("p", "lam"), [("1e-5", "0.9999994"), ("1e-9", "0.99999999994"), ("1e-9", "1")])
def test_a_cutoff_of_millions_is_proved(p, lam):
    timer = lam == "1"
    best = Chain(p=p, lam=lam).best_cutoff(5, wait_for_timer=timer)
    around = (Chain(p=p, lam=lam, cutoff=best.cutoff + k) for k in (-1, 0, 1))
    before, at, after = (chain.key_rate(5, wait_for_timer=timer, digits=30) for chain in around)
    assert before < at > after and best.proved
    assert_encloses(best.key_rate, at)


def test_a_flat_peak_is_proved():
    best = Chain(p="1e-9", lam="0.99").best_cutoff(5, binning=True)
    before, after = (Chain(p="1e-9", lam="0.99", cutoff=best.cutoff + k) for k in (-1, 1))
    assert before.key_rate(5, True) < best.key_rate > after.key_rate(5, True) and best.proved


def test_a_tiny_margin_is_reported_in_the_gap_or_found_with_more_digits():
    chain = Chain(p="0.1", lam="0.9999")
    coarse, fine = chain.best_cutoff(5), chain.best_cutoff(5, digits=30)
    assert (coarse.cutoff, fine.cutoff, fine.proved) == (None, 397, True)
    with ctx.workprec(200):
        assert 0 < fine.key_rate - chain.key_rate(5, digits=30) < coarse.gap < coarse.key_rate * 1e-15
    assert "found is none at all" in str(coarse) and "gap<=" in repr(coarse)
    assert Chain(p="0.1", lam="0.9999", lam_gen="0.95").best_cutoff(3).proved


@pytest.mark.parametrize(
    ("chain", "n", "binning", "with_timer"),
    [
        (Chain(p="1e-9", lam="0.5"), 1, False, 1),
        (Chain(p=1, lam="0.5"), 4, False, 1),
        (Chain(p="0.1", lam=1, lam_gen="0.99"), 4, False, 22),
        (Chain(p="0.1", lam=-1), 4, True, 22),
    ],
)
def test_harmless_waits_need_no_cutoff(chain, n, binning, with_timer):
    best, timed = (chain.best_cutoff(n, binning, wait_for_timer=timer) for timer in (False, True))
    assert (best.cutoff, best.proved, timed.cutoff, timed.proved) == (None, True, with_timer, True)
    assert_encloses(best.key_rate, chain.key_rate(n, binning, digits=20))


@pytest.mark.parametrize("lam", ["0", "0.3", "-0.99", "-1"])
def test_a_bad_memory_keeps_only_first_round_pairs(lam):
    best = Chain(p="0.1", lam=lam).best_cutoff(4)
    assert best.cutoff == 1 and best.proved
    assert_encloses(best.key_rate, "0.00010000000000000000000")


@pytest.mark.parametrize("binning", [False, True])
def test_no_key_is_said_plainly(binning):
    best = Chain(p="0.5", lam="0.999", lam_gen="0.95").best_cutoff(5, binning)
    assert best.cutoff is None and best.no_key and best.key_rate.is_zero() and best.gap.is_zero()
    assert str(best).startswith("No cut-off yields a key") and "no cut-off yields a key" in repr(best)


def test_the_chains_own_cutoff_is_replaced():
    for own in {"cutoff": 1}, {"local_cutoff": 0}:
        assert Chain(p="0.03", lam="0.998", **own).best_cutoff(5).cutoff == 56


@pytest.mark.parametrize("budget", [1, 4, 12])
def test_a_short_budget_leaves_an_honest_gap(budget, monkeypatch):
    chain = Chain(p="1e-5", lam="0.9999994")
    true = chain.best_cutoff(5).key_rate
    monkeypatch.setattr(cutoffs, "MAX_RATES", budget)
    monkeypatch.setattr(cutoffs, "MAX_COSTLY_RATES", budget)
    best = chain.best_cutoff(5)
    assert not best.proved and best.key_rate + best.gap > true


def test_an_optimum_past_the_largest_cutoff_stays_in_the_gap():
    best = Chain(p="1e-30", lam="0." + "9" * 31).best_cutoff(3)
    assert best.key_rate + best.gap > Chain(p="1e-9", lam="0." + "9" * 10).best_cutoff(3).key_rate * 1e-21
    assert not best.proved


def test_balls():
    assert Chain(p=arb("0.03"), lam=arb("0.998")).best_cutoff(5).proved
    best = Chain(p=arb("0.03 +/- 1e-4"), lam=arb("0.998 +/- 1e-4")).best_cutoff(5)
    for p, lam in ("0.0299", "0.9979"), ("0.0301", "0.9981"):
        chosen = Chain(p=p, lam=lam, cutoff=best.cutoff).key_rate(5)
        assert best.key_rate.contains(chosen)
        assert 0 < Chain(p=p, lam=lam).best_cutoff(5).key_rate - chosen < best.gap < 0.3 * chosen
    across = Chain(p="0.1", lam="0.99", lam_swap=arb("0.78 +/- 0.01")).best_cutoff(2)
    assert across.key_rate.contains(0) and not across.no_key


@pytest.mark.parametrize("timer", [False, True])
def test_an_irrational_p_next_to_one(timer):
    best = Hardware(distance="1e-60", segments=3, lam="0.9").chain().best_cutoff(3, wait_for_timer=timer)
    assert best.key_rate > 1 - 1e-14 and best.gap < 1e-15


def test_a_floor_leaves_what_is_below_it_in_the_gap():
    line = Chain(p="0.03", lam="0.998")._line(5)
    true = best_cutoff(line, False, False, 15).key_rate
    cut_short = best_cutoff(line, False, False, 15, 2 * true)
    assert not cut_short.proved and true < cut_short.key_rate + cut_short.gap < 2 * true
    assert best_cutoff(line, False, False, 15, true * 0.999).proved


@pytest.mark.parametrize(
    ("p", "lam", "n"),
    [("1e-6", "0.999999999", 100), ("1e-6", "0.9999999999", 1000), ("1e-9", "0.999999999999", 100)],
)
def test_a_gain_beyond_the_digits_is_not_pursued(p, lam, n, monkeypatch):
    monkeypatch.setattr(cutoffs, "MAX_RATES", 0)
    monkeypatch.setattr(cutoffs, "MAX_COSTLY_RATES", 40)
    best = Chain(p=p, lam=lam).best_cutoff(n)
    assert best.cutoff is None and best.gap < best.key_rate * 1e-15


def test_a_faint_peak_of_a_long_chain_is_proved_with_few_rates(monkeypatch):
    monkeypatch.setattr(cutoffs, "MAX_RATES", 0)
    chain = Chain(p="1e-6", lam="0.999999999")
    best = chain.best_cutoff(100, digits=30)
    before, at, after = (replace(chain, cutoff=best.cutoff + k).key_rate(100, digits=45) for k in (-1, 0, 1))
    assert before < at > after and best.proved


@pytest.mark.parametrize("binning", [False, True])
@pytest.mark.parametrize(
    "fields",
    [
        {"lam": "0.9", "memory": "dephasing"},
        {"lam": "-0.8", "memory": "dephasing"},
        {"lam": "0.97", "memory": "dephasing", "heralding_decay": True, "lam_gen": "0.99"},
        {"lam": "0.985", "heralding_decay": True},
    ],
)
def test_dephasing_and_heralding_against_exhaustive_search(fields, binning):
    chain = Chain(p="0.15", **fields)
    rates = {t: replace(chain, cutoff=t).key_rate(3, binning) for t in [*range(1, 30), None]}
    best = chain.best_cutoff(3, binning)
    assert best.cutoff == max(rates, key=lambda t: rates[t].mid()) and best.proved


def test_the_words_show_the_digits_asked_for():
    best = Chain(p="0.03", lam="0.998").best_cutoff(5, digits=6)
    assert " 0.00235380 " in str(best) and "=0.00235380 " in repr(best)
