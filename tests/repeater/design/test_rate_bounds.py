"""Each bound over a range, against the rate at every cut-off in it."""

from dataclasses import replace
from itertools import pairwise

import pytest
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, Route
from qasym.repeater.design.global_cutoff import GlobalCurve
from qasym.repeater.quantities.key import key_rate

decays = st.sampled_from(["1", "0.9999", "0.997", "0.99", "0.97", "0.8", "-0.999", "-1"])


@st.composite
def problems(draw):
    ps = draw(st.lists(st.sampled_from(["0.004", "0.02", "0.05", "0.3", "0.9", "1"]), min_size=2, max_size=4))
    binning, gen = draw(st.integers(0, 7)) == 5, draw(st.sampled_from(["1", "0.98", "-0.97"]))
    lam = draw(decays) if binning else [draw(decays) for _ in ps[1:]]
    end = 1 if binning else draw(st.just(1) | decays)
    kind = {
        "memory": draw(st.sampled_from(["depolarising", "dephasing"])),
        "heralding_decay": draw(st.booleans()),
    }
    return Route(p=ps, lam=lam, lam_gen=gen, lam_end=end, **kind)._line, binning, draw(st.booleans())


@settings(max_examples=120)
@given(problems(), st.integers(1, 25), st.integers(2, 9), st.booleans())
def test_no_rate_in_a_range_exceeds_its_bound(problem, low, width, endless):
    line, binning, timer = problem
    digits, width = (5, min(width, 4)) if binning else (20, width)
    with ctx.workprec(100):
        curve = GlobalCurve(line, binning, timer, digits)
        for known in max(1, low - 2), low + width + 1:
            curve.value(known)
        bound = curve.bound(low, None if endless else low + width)
        for cutoff in range(low + 1, low + width):
            rate = key_rate(replace(line, cutoff=cutoff), binning, timer, digits)
            assert not rate > bound and curve.value(cutoff).overlaps(rate)


def test_the_excess_falls_with_the_square_of_the_width():
    line = Chain(p="1e-6", lam="0.99999994")._line(5)
    for timer in False, True:
        with ctx.workprec(150):
            curve = GlobalCurve(line, False, timer, 30)
            for width in 10**4, 10**3, 10**2:
                low, high = 1_700_000, 1_700_000 + width
                excess = curve.bound(low, high) / max(curve.value(low + 1), curve.value(high - 1)) - 1
                assert 0 < excess < 10 * (width * 1e-6) ** 2


def test_a_bound_holds_on_all_of_a_ball():
    line = Chain(p=arb("0.03 +/- 1e-4"), lam=arb("0.998 +/- 1e-5"))._line(5)
    with ctx.workprec(100):
        bound = GlobalCurve(line, False, False, 20).bound(54, 58)
    best = Chain(p="0.0301", lam="0.99801", cutoff=56).key_rate(5)
    assert best < bound < 1.3 * best


def test_a_value_holds_on_all_of_a_ball():
    with ctx.workprec(100):
        value = GlobalCurve(Chain(p=arb("0.03 +/- 1e-3"), lam=1)._line(5), False, False, 20).value(56)
    low, high = (Chain(p=p, lam=1, cutoff=56).key_rate(5) for p in ("0.0290001", "0.0309999"))
    assert value.contains(low) and value.contains(high) and value.rad() < 0.51 * (high - low)


def test_a_negative_memory_can_make_the_rate_rise_again():
    line = Route(p=["0.95", "0.97"], lam="-1")._line
    with ctx.workprec(100):
        curve = GlobalCurve(line, False, False, 20)
        assert curve.value(2) < curve.value(3) < curve.bound(2, 4) + 1e-15 < 1


@pytest.mark.parametrize("known", [5, 9, 21, 30])
@pytest.mark.parametrize("p", [["0.1"] * 3, ["0.02", "0.6", "0.1"]])
def test_each_secant_holds_and_is_close(p, known):
    with ctx.workprec(100):
        curve = GlobalCurve(Route(p=p, lam="0.995")._line, False, False, 20)
        curve.value(known)
        bound = curve.by_secants(10, 20)
        top = max(curve.value(cutoff).upper() for cutoff in range(11, 20))
        assert top <= bound and (bound < 1.6 * top or len(set(p)) > 1)
        for part in curve.success, curve.spoilt, curve.length:
            steps = [part(cutoff + 1) - part(cutoff) for cutoff in range(1, 40)]
            assert all(not b < (-curve._rates.spoilt).exp() * a for a, b in pairwise(steps))


@pytest.mark.parametrize("low", [10**6, 3 * 10**6])
def test_second_order_bounds_hold_at_both_ends(low):
    with ctx.workprec(150):
        curve = GlobalCurve(Chain(p="1e-6", lam="0.99999994")._line(5), False, False, 30)
        for known in low - 1000, low + 2000:
            curve.value(known)
        bound = min(curve.by_tangents(low, low + 1000), curve.by_secants(low, low + 1000))
        top = max(curve.value(low + k).upper() for k in (1, 999))
        assert top < bound < top * (1 + 1e-5)
