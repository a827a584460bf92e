import itertools

import local_vs_global
import pytest
from checks import assert_encloses
from flint import arb, ctx

from qasym import Chain, LimitError, ParameterError
from qasym.repeater.design import cutoffs, local_cutoff

CHAINS = [
    (4, {"p": "0.2", "lam": "0.98"}),
    (2, {"p": "0.1", "lam": "0.97"}),
    (3, {"p": "0.1", "lam": "0.9"}),
    (5, {"p": "0.3", "lam": "0.99", "lam_gen": "0.99", "lam_swap": "-0.995"}),
    (3, {"p": "0.2", "lam": "0.99", "lam_end": "0.97"}),
    (3, {"p": "0.97", "lam": "-0.99"}),
    (3, {"p": "0.3", "lam": 0}),
    (3, {"p": "0.2", "lam": "0.9", "memory": "dephasing", "heralding_decay": True}),
]


def rates(n, fields, choices):
    return {tau: Chain(**fields, local_cutoff=tau).key_rate(n, digits=25) for tau in choices}


@pytest.mark.parametrize(("n", "fields"), CHAINS)
def test_against_exhaustive_search_and_every_bound_holds(n, fields):
    found = rates(n, fields, [*range(26), 40, 80, None])
    best = Chain(**fields, local_cutoff=7).best_local_cutoff(n, digits=20)
    assert best.cutoff == max(found, key=lambda tau: found[tau].mid())
    assert_encloses(best.key_rate, found[best.cutoff], 20)
    assert best.gap.is_zero()
    with ctx.workprec(120):
        curve, points = local_cutoff.LocalCurve(Chain(**fields)._line(n), 20), [0, 1, 3, 4, 8, 10, 16, 25]
        for tau in points:
            assert curve.value(tau).overlaps(found[tau])
        for low, high in itertools.combinations([*points, None], 2):
            inside = [x for tau, x in found.items() if tau is not None and low < tau < (high or 100)]
            assert all(curve.bound(low, high) >= x.lower() for x in inside)


def test_bounds_are_of_second_order():
    with ctx.workprec(150):
        curve = local_cutoff.LocalCurve(Chain(p="1e-6", lam="0.9999999")._line(4), 25)
        before, low, high = 1_299_000, 1_300_000, 1_301_000
        curve.value(before)
        top = max(curve.value(tau).upper() for tau in (low + 1, high - 1))
        assert top <= curve.bound(low, high) < top * (1 + 1e-5) < curve.by_growth(low, high)


@pytest.mark.parametrize(("n", "fields"), [*CHAINS[:5], (6, {"p": "0.3", "lam": "0.9", "lam_end": "0.2"})])
def test_the_three_sums_rise_and_are_convex(n, fields):
    with ctx.workprec(120):
        curve = local_cutoff.LocalCurve(Chain(**fields)._line(n), 25)
        for part, rate in zip((curve.success, curve.spoilt, curve.length), curve._rates, strict=True):
            steps = [part(tau + 1) - part(tau) for tau in range(12)]
            assert all(not b < (-rate).exp() * a and a > 0 for a, b in itertools.pairwise(steps))


def test_real_hardware():
    fields = {"p": "1e-6", "lam": "0.9999998"}
    best = Chain(**fields).best_local_cutoff(3)
    before, at, after = rates(3, fields, range(best.cutoff - 1, best.cutoff + 2)).values()
    assert best.gap.is_zero() and before < at > after


def test_a_search_cut_short_reports_its_gap(monkeypatch):
    chain = Chain(p="0.03", lam="0.998")
    best = chain.best_local_cutoff(4)
    monkeypatch.setattr(cutoffs, "MAX_COSTLY_RATES", 2)
    rough = chain.best_local_cutoff(4)
    assert rough.key_rate < best.key_rate < rough.key_rate + rough.gap


@pytest.mark.parametrize(("n", "p", "lam"), [(1, "0.1", "0.5"), (4, 1, "0.5"), (4, "0.1", 1)])
def test_no_cutoff_when_waiting_is_harmless(n, p, lam):
    chain = Chain(p=p, lam=lam)
    best = chain.best_local_cutoff(n)
    assert best.cutoff is None and best.gap.is_zero()
    assert_encloses(best.key_rate, chain.key_rate(n))


def test_nearly_perfect_memories_leave_a_tiny_gap():
    best = Chain(p="0.1", lam="0.999999999").best_local_cutoff(3)
    assert best.cutoff is None and best.gap < best.key_rate * 1e-15


def test_no_key():
    assert Chain(p="0.1", lam="0.99", lam_gen="0.9").best_local_cutoff(4).no_key


def test_the_gap_holds_on_a_ball():
    best = Chain(p=arb("0.2 +/- 0.001"), lam=arb("0.98 +/- 0.0005")).best_local_cutoff(3)
    assert best.gap < best.key_rate / 4
    for p, lam in itertools.product(("0.199", "0.201"), ("0.9795", "0.9805")):
        found = rates(3, {"p": p, "lam": lam}, range(30))
        assert best.key_rate.contains(found[best.cutoff])
        assert all(x - found[best.cutoff] < best.gap for x in found.values())


def test_refusals():
    with pytest.raises(ParameterError, match="cutoff = 5 cannot be combined"):
        Chain(p="0.1", lam="0.99", cutoff=5).best_local_cutoff(3)
    for n in 10**6, 10**12:
        with pytest.raises(LimitError, match="past the limit"):
            Chain(p="0.001", lam="0.99999").best_local_cutoff(n)


def test_the_comparison_script(capsys):
    local_vs_global.main(["--quick"])
    _, *rows, summary = capsys.readouterr().out.splitlines()
    assert len(rows) == 4 and summary == "Local is better in 3, global in 0, and 1 are tied."
    n, p, lam, overall, overall_rate, tau, local_rate, gain, _ = rows[-1].split()
    expected = [
        float(Chain(p=p, lam=lam, **choice).key_rate(int(n)))
        for choice in ({"cutoff": int(overall)}, {"local_cutoff": int(tau)})
    ]
    assert [float(overall_rate), float(local_rate)] == pytest.approx(expected, rel=1e-5)
    assert float(gain[:-1]) == pytest.approx(100 * (expected[1] / expected[0] - 1), rel=1e-2)


def test_a_negative_mean_is_bounded_like_a_positive_one():
    """No chain is known whose mean is negative and yields a key, so the sign is put in by hand."""
    with ctx.workprec(120):
        curve = local_cutoff.LocalCurve(Chain(p="0.2", lam="0.98")._line(4), 20)
        positive = curve._mean
        curve._mean, curve._signed = lambda tau: -positive(tau), True
        assert 0 < curve.value(5) < curve.bound(4, 6)


@pytest.mark.parametrize("fields", [{"lam": "-0.999"}, {"lam": "0.999", "lam_end": "-0.999"}])
def test_bounds_hold_where_signs_alternate(fields):
    with ctx.workprec(120):
        curve = local_cutoff.LocalCurve(Chain(p="0.95", **fields)._line(2), 20)
        values = [curve.value(tau) for tau in range(6)]
        assert curve.spoilt(2) - curve.spoilt(1) < (-curve._rates.spoilt).exp() * (
            curve.spoilt(1) - curve.spoilt(0)
        )
        assert not curve.by_secants(2, 4).is_finite()
        for low, high in itertools.combinations(range(6), 2):
            assert all(curve.bound(low, high) >= x.lower() for x in values[low + 1 : high])


def test_bounds_hold_on_a_ball():
    with ctx.workprec(120):
        curve = local_cutoff.LocalCurve(Chain(p=arb("0.2 +/- 0.01"), lam="0.98")._line(3), 20)
        found = rates(3, {"p": "0.21", "lam": "0.98"}, range(1, 9))
        for tau, rate in found.items():
            curve.value(tau - 1)
            assert curve.by_growth(tau, tau) > rate and curve.by_secants(tau - 1, tau + 1) > rate
        # The slack of the other sums hides this step, so it is checked alone.
        assert curve._success_ratio(2, 5) < curve.success(2).mid() / curve.success(5).mid()


def test_hopeless_cutoffs_stay_enclosed():
    fields = {"p": "0.02", "lam": "0.9999"}
    with ctx.workprec(120):
        rough, plain = (local_cutoff.LocalCurve(Chain(**fields)._line(4), 15) for _ in range(2))
        rough.value(None)
        assert rough.length(8).rad() > 1 and rough.length(8).contains(plain.length(8))
        assert rough.value(8).contains(plain.value(8))
