import pickle
from fractions import Fraction

import mpmath
import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, LimitError, ParameterError, Route
from qasym.balls.numbers import Interval
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.fibre import link_chance, memory_decay
from qasym.repeater.named_parameters import chain_from


def figures(compute, digits=80):
    with mpmath.workdps(digits + 250):
        return mpmath.nstr(compute(mpmath.mpf), digits, strip_zeros=False)


@pytest.mark.parametrize(
    ("length", "options", "value"),
    [
        (50, {"loss_db_per_km": "0.2"}, fmpq(1, 10)),
        (100, {"loss_db_per_km": 0.2, "efficiency": 0.3}, fmpq(3, 1000)),
        (0, {"efficiency": "1/3"}, fmpq(1, 3)),
        (0, {"attenuation_length": arb(22, 1)}, fmpq(1)),
    ],
)
def test_rational_chances_are_exact(length, options, value):
    found = link_chance(length, **options)
    assert isinstance(found, fmpq)
    assert found == value


@pytest.mark.parametrize(
    ("options", "formula"),
    [
        ({}, lambda x: mpmath.exp(-x(400) / 7 / 22)),
        ({"attenuation_length": 20, "efficiency": "0.3"}, lambda x: x("0.3") * mpmath.exp(-x(20) / 7)),
        ({"loss_db_per_km": "0.17"}, lambda x: 10 ** (-x("6.8") / 7)),
    ],
)
def test_irrational_chances_reach_any_digits(options, formula):
    assert_encloses(Hardware(distance=400, segments=7, **options).p(digits=70), figures(formula), 70)


def test_a_mean_follows_the_precision():
    def two_links(x):
        q, lam = 1 - mpmath.exp(-x(50) / 22), mpmath.exp(-x("1e-3") / 2)
        return (1 - q) * (1 + lam * q) / ((1 + q) * (1 - lam * q))

    chain = Hardware(distance=100, segments=2, coherence_time=2, round_time="1e-3").chain()
    assert_encloses(chain.mean(2, digits=300), figures(two_links, 310), 300)
    route = Route(p=[link_chance(50)] * 2, lam=memory_decay(2, "1e-3"))
    assert_encloses(route.mean(digits=50), figures(two_links), 50)


@pytest.mark.parametrize("radius", ["0.5", "1e-12", "1e-60"])
def test_balls_give_tight_intervals(radius):
    with ctx.workprec(3000):
        ball = arb(f"50 +/- {radius}")
        ends = ball.mid() + ball.rad(), ball.mid() - ball.rad()
        for found, (low, high) in [
            (link_chance(ball, efficiency="1/2"), [(-x / 22).exp() / 2 for x in ends]),
            (link_chance(50, attenuation_length=ball), [(-50 / x).exp() for x in ends[::-1]]),
            (link_chance(ball, loss_db_per_km="0.2"), [10 ** (-x / 50) for x in ends]),
            (memory_decay(ball, "1e-30"), [(-arb("1e-30") / x).exp() for x in ends[::-1]]),
        ]:
            assert isinstance(found, Interval)
            assert found.lo < low < high < found.hi <= 1
            assert found.hi - found.lo < (high - low) * 1.000001


@pytest.mark.parametrize("distance", ["1e-50", 1, 400, 40_000])
def test_the_repeaterless_bound(distance):
    hardware = Hardware(distance=distance, efficiency="0.1", round_time="1/400")

    def bound(x):
        return -mpmath.log1p(-mpmath.exp(-x(distance) / 22)) / mpmath.ln2

    assert_encloses(hardware.repeaterless_bound(digits=60), figures(bound), 60)
    assert_encloses(hardware.repeaterless_bound(per_second=True), figures(lambda x: 400 * bound(x)))


def test_the_bound_holds_on_a_ball():
    found = Hardware(distance=arb(400, 0.5), round_time=arb(2, 0.001)).repeaterless_bound(per_second=True)
    for distance, time in ("399.5", "1.999"), ("400.5", "2.001"):
        assert found.contains(
            Hardware(distance=distance, round_time=time).repeaterless_bound(per_second=True)
        )
    assert found.rad() < 0.025 * found.mid()


def test_rates_per_second():
    hardware = Hardware(distance=250, segments=5, loss_db_per_km="0.2", lam="0.999", round_time="1/4000")
    assert hardware.chain(cutoff=30) == Chain(p="0.1", lam="0.999", cutoff=30)
    with ctx.workprec(200):
        expected = 4000 * Chain(p="0.1", lam="0.999", cutoff=30).key_rate(5, digits=45)
    assert_encloses(hardware.key_rate_per_second(cutoff=30, digits=40), expected, 40)
    assert_encloses(hardware.per_second("1/3"), Fraction(4000, 3))
    assert hardware.key_rate_per_second(lam_gen="0.5").is_zero()


def test_hardware_compares_and_pickles():
    hardware = Hardware(distance=arb(400, 1), segments="8", coherence_time=1.5, round_time="1e-3")
    assert pickle.loads(pickle.dumps(hardware)) == hardware
    assert pickle.loads(pickle.dumps(hardware.chain())) == hardware.chain()
    assert repr(Hardware(distance=400.0, lam=0.5)) == "Hardware(distance='400', lam='0.5')"


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: link_chance(-1), ParameterError, "length"),
        (lambda: link_chance(1, efficiency=0), ParameterError, "efficiency"),
        (lambda: link_chance(1, efficiency="1.01"), ParameterError, "efficiency"),
        (lambda: link_chance(1, loss_db_per_km=0), ParameterError, "loss_db_per_km"),
        (lambda: link_chance(1, loss_db_per_km=1, attenuation_length=1), ParameterError, "combined"),
        (lambda: link_chance(link_chance(1)), ParameterError, "rational number or a ball"),
        (lambda: link_chance("1e50", loss_db_per_km=1), LimitError, "tens of dB"),
        (lambda: link_chance("1e-999"), LimitError, "1e-100"),
        (lambda: memory_decay(float("inf"), 1), ParameterError, "coherence_time"),
        (lambda: memory_decay("1e-9", 1), LimitError, "round_time / coherence_time"),
        (lambda: Hardware(distance=0), ParameterError, "distance"),
        (lambda: Hardware(distance=9, segments=1.5), ParameterError, "segments"),
        (lambda: Hardware(distance=9, lam=1).chain(), ParameterError, "segments"),
        (lambda: Hardware(distance=9, segments=1, lam=1).chain(p=1), ParameterError, "p and distance"),
        (lambda: Hardware(distance=9, segments=1, lam=1).chain(lam=1), ParameterError, "twice"),
        (lambda: Hardware(distance=9, segments=1, lam=1).chain(cutof=1), ParameterError, "cutof"),
        (lambda: Hardware(distance=9).repeaterless_bound(per_second=True), ParameterError, "round_time"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_named_parameters():
    assert chain_from({"p": "0.1", "lam": 1, "n": 3, "cutoff": None}) == (Chain(p="0.1", lam=1), None)
    chain, hardware = chain_from({"p": "0.1", "coherence_time": 1, "round_time": 2, "lam_end": "0.5"})
    assert chain == Chain(p="0.1", lam=memory_decay(1, 2), lam_end="0.5")
    assert hardware == Hardware(coherence_time=1, round_time=2)
    chain, hardware = chain_from({"distance": 90, "n": "3", "segments": 3, "lam": 1, "local_cutoff": 0})
    assert (chain, hardware.segments) == (Chain(p=link_chance(30), lam=1, local_cutoff=0), 3)


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ("lam", "p is missing"),
        ("p", "lam is missing"),
        ("p round_time", "lam is missing"),
        ("p distance n lam", "p and distance"),
        ("p lam coherence_time round_time", "lam and coherence_time"),
        ("p coherence_time", "needs round_time"),
        ("distance lam", "needs segments"),
        ("p lam efficiency", "needs distance"),
        ("p lam segments", "needs distance"),
        ("p lam attenuation_length", "needs distance"),
        ("p lam loss_db_per_km", "needs distance"),
        ("distance n lam attenuation_length loss_db_per_km", "combined"),
        ("p lam cutoff local_cutoff", "combined"),
        ("p lam round_time", "no effect"),
        ("p lam length", "not a parameter"),
    ],
)
def test_bad_combinations(names, words):
    with pytest.raises(ParameterError, match=words):
        chain_from(dict.fromkeys(names.split(), 1), rates=False)
