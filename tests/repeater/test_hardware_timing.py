"""Hardware in real time: lengths, clocks, modes, heralding and the two kinds of memory."""

import copy
import json
import math
import pickle
import warnings

import clock_oracle as oracle
import pytest
import sympy
from checks import assert_encloses
from flint import arb, ctx, fmpq

from qasym import Chain, Hardware, LimitError, NoisyChain, ParameterError, PauliChannel, Route, link_chance
from qasym.repeater.named_parameters import chain_from

SPANS = {"lengths": [18, 82, 25, 64, 12], "coherence_time": "0.2"}
EQUAL = {"distance": 500, "segments": 8, "efficiency": "0.5", "coherence_time": 2}
NOISY = {"lam_gen": "0.99"}


@pytest.mark.parametrize(
    ("quantity", "fields", "options", "value"),
    [
        ("mean", SPANS, {}, "0.8109721438165415796271550"),
        ("delivery_seconds", SPANS, {}, "0.01847561700890530867235723"),
        ("key_rate_per_second", SPANS, {}, "5.265329251075772685098396"),
        (
            "key_rate_per_second",
            SPANS | {"modes": 10, "efficiency": "0.2"},
            NOISY,
            "25.12499523448056337035652",
        ),
        (
            "fidelity",
            SPANS | {"heralding": "end", "heralding_decay": True},
            NOISY,
            "0.7215672959707909479045966",
        ),
        ("delivery_seconds", SPANS | {"min_round_time": "2e-4"}, {}, "0.01847779094772881323491467"),
        ("fidelity", SPANS | {"memory": "dephasing"}, NOISY, "0.8733607322328014266275265"),
        ("key_rate_per_second", SPANS | {"memory": "dephasing"}, NOISY, "17.37182230101830438515069"),
        ("key_rate_per_second", EQUAL, NOISY, "13.28977384428879754492976"),
    ],
)
def test_values_from_direct_sums(quantity, fields, options, value):
    for digits in 3, 15, 23:
        assert_encloses(getattr(Hardware(**fields), quantity)(digits=digits, **options), value, digits)


@pytest.mark.parametrize("memory", ["depolarising", "dephasing"])
@pytest.mark.parametrize(
    "options", [{}, {"cutoff_seconds": "0.0041"}, {"cutoff_seconds": "0.0041", "wait_for_timer": True}]
)
def test_own_clocks_that_all_but_agree_give_the_shared_one(memory, options):
    fields = {"lengths": [40, 25, 50], "coherence_time": ["0.3", "0.1"], "modes": [2, 1, 3], "memory": memory}
    fields |= {"heralding_decay": True, "end_coherence_time": 1, "lam_swap": ["0.99", "0.98"]}
    shared = Hardware(round_time="3e-4", **fields)
    own = Hardware(round_time=["3e-4", fmpq(3, 10**4) + fmpq(1, 10**40), "3e-4"], **fields)
    assert shared.shared_clock and not own.shared_clock
    for name in "delivery_seconds", "key_rate_per_second":
        assert_encloses(getattr(own, name)(**options), getattr(shared, name)(digits=20, **options))
    assert not own.key_rate_per_second(**options).is_zero()
    assert_encloses(own.fidelity(), shared.route().fidelity(digits=20))


def test_dephasing_is_the_pauli_channel():
    fields = {"p": "0.1", "cutoff": 30}
    chain = Chain(lam="0.99", lam_gen="0.99", lam_swap="0.98", memory="dephasing", **fields)
    noisy = NoisyChain(
        memory=PauliChannel.dephasing("0.99"),
        generation=PauliChannel.depolarising("0.99"),
        swap=PauliChannel.depolarising("0.98"),
        **fields,
    )
    route = Route(p=["0.1"] * 4, lam="0.99", lam_gen="0.99", lam_swap="0.98", memory="dephasing", cutoff=30)
    for name in "fidelity", "key_rate":
        assert_encloses(getattr(chain, name)(4), getattr(noisy, name)(4, digits=20))
        assert_encloses(getattr(route, name)(), getattr(noisy, name)(4, digits=20))
    assert chain.key_rate(4) > 0


def test_heralding_decay_is_noise_of_the_memory():
    fields = {"p": "1/3", "lam": "0.99", "lam_swap": "0.98"}
    chain = Chain(heralding_decay=True, memory="dephasing", **fields)
    noise, protected = Chain(**fields).exact_mean(3) * fmpq(99, 100) ** 4, fmpq(98, 100) ** 2
    assert chain.exact_mean(3) == noise
    assert_encloses(chain.fidelity(3), (1 + protected + 2 * noise) / 4)
    with ctx.workprec(200):
        assert_encloses(chain.key_fraction(3), oracle.key_fraction(protected, noise))
    wide = Chain(p=1, lam=arb(0.5, 0.25), lam_swap=arb(-0.5, 0.25), heralding_decay=True).mean(2)
    assert wide.contains(-(0.75**3)) and wide.contains(-(0.25**3)) and wide.rad() < 0.21


def test_modes():
    hardware = Hardware(distance=100, segments=2, loss_db_per_km="0.2", modes=3, lam=1)
    assert hardware.chain().p == 1 - fmpq(9, 10) ** 3
    assert Hardware(lam=1, modes=2).chain(p="1/2").p == fmpq(3, 4)
    with ctx.workprec(300):
        expected = 1 - (1 - arb(fmpq(-500, 22)).exp()) ** 10**6
        assert_encloses(Hardware(distance=500, segments=1, modes=10**6).p(digits=40), expected, 40)
        assert_encloses(hardware.repeaterless_bound(), -3 * arb("0.99").log() / arb.const_log2())
    certain = Hardware(distance=100, segments=8, coherence_time=1, modes=10**5)
    assert_encloses(certain.key_rate_per_second(), 16_000)
    assert certain.chain().p.lo < 1


def test_round_times():
    assert Hardware(distance=400, segments=8).round_seconds() == fmpq(1, 4000)
    hardware = Hardware(lengths=[0, 30, 90], signal_speed=300_000, heralding="end", min_round_time="3e-4")
    assert hardware.round_seconds() == [fmpq(3, 10**4), fmpq(3, 10**4), fmpq(6, 10**4)]
    fixed = Hardware(distance=400, segments=8, coherence_time=1, round_time="250e-6")
    assert Hardware(distance=400, segments=8, coherence_time=1).chain() == fixed.chain()
    assert_encloses(
        Hardware(lengths=[50] * 8, coherence_time=1).mean(local_cutoff=9), fixed.mean(local_cutoff=9)
    )


def test_a_round_faster_than_light_draws_a_warning():
    with pytest.warns(UserWarning, match=r"faster than light, which needs 0\.00041 s") as caught:
        Hardware(round_time="4e-4", **SPANS)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="round_time"):
        Hardware(distance=400, segments=8, round_time="250e-6", heralding="end")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        Hardware(distance=400, segments=8, round_time="250e-6")
        Hardware(distance=400, round_time="250e-6")


def test_the_timer_runs_on_after_the_last_round():
    hardware, cutoff = Hardware(chances=["1/2", "1/3"], round_time=2), fmpq(7)
    links = [(fmpq(1, 2), fmpq(2)), (fmpq(1, 3), fmpq(2))]
    success = oracle.done_by(links, cutoff)
    assert_encloses(
        hardware.delivery_seconds(cutoff_seconds=7), oracle.attempt_length(links, cutoff) / success
    )
    assert_encloses(hardware.delivery_seconds(cutoff_seconds=7, wait_for_timer=True), cutoff / success)


def test_a_tiny_mean_keeps_its_digits():
    links = [(fmpq(9, 10), fmpq(1)), (fmpq(9, 10), fmpq(41, 40))]
    # The likeliest tries are far apart for these memories. The clocks agree again at 41 s.
    hardware = Hardware(chances=["0.9"] * 2, round_time=[1, "41/40"], coherence_time=fmpq(1, 9000))
    with ctx.workprec(300):
        assert_encloses(hardware.mean(), oracle.paired_mean(links, [0, 9000], fmpq(62)) + arb(0, 1e-110))


@pytest.mark.parametrize("cutoff", [None, 9, "9.5"])
@pytest.mark.parametrize(
    ("name", "value"), [("chances", fmpq(1, 2)), ("round_time", fmpq(3)), ("coherence_time", fmpq(64))]
)
def test_a_ball_holds_its_points(name, value, cutoff):
    def hardware(x):
        fields = {"chances": ["1/2", "0.6", "0.9"], "round_time": [3, 2, 1], "coherence_time": [64, 200]}
        return Hardware(**fields | {name: [x, *fields[name][1:]]})

    for quantity in "mean", "delivery_seconds", "key_rate_per_second":
        found = getattr(hardware(arb(value, value / 256)), quantity)(cutoff_seconds=cutoff)
        # A try at about 9 s may or may not come in time, and the results jump there.
        assert found.rad() < found.mid() * (0.8 if cutoff == 9 else 0.1)
        for step in -1, 0, 1:
            point = hardware(value + step * value / 256)
            assert found.contains(getattr(point, quantity)(cutoff_seconds=cutoff, digits=20))


def test_balls_in_chance_and_time_together():
    found = Hardware(chances=[arb(0.5, 0.125), 1], round_time=[arb(4, 1), 1]).delivery_seconds()
    assert (
        found.contains(fmpq(3) / fmpq(5, 8)) and found.contains(fmpq(5) / fmpq(3, 8)) and found.rad() < 4.27
    )


@pytest.mark.parametrize(
    ("fields", "options"),
    [
        (SPANS, {}),
        (SPANS | {"memory": "dephasing", "heralding": "end", "heralding_decay": True}, NOISY),
        (SPANS | {"end_coherence_time": "0.5", "modes": 3}, {"cutoff_seconds": "0.005"}),
        (SPANS, {"cutoff_seconds": "0.01", "wait_for_timer": True}),
        (EQUAL | {"memory": "dephasing", "heralding_decay": True}, {"cutoff_seconds": "0.0202", **NOISY}),
    ],
)
def test_the_simulation_agrees(fields, options):
    hardware = Hardware(**fields)
    found = hardware.simulate(50_000, **options)
    untimed = {name: x for name, x in options.items() if name != "wait_for_timer"}
    for name in "mean", "fidelity", "key_fraction", "delivery_seconds", "key_rate_per_second":
        value, error = getattr(found, name)
        exact = getattr(hardware, name)(digits=6, **(options if "second" in name else untimed))
        assert abs(value - float(exact)) < 4 * error < 0.2 * value


def test_assumptions():
    assumed = Hardware(heralding="end", heralding_decay=True, end_coherence_time=2, **SPANS).assumptions
    assert str(assumed) == (
        "a link's round follows its length (200000 km/s, heralded at the far end); depolarising memories; "
        "swaps always succeed; repeaters decay during heralding; restarts are free; "
        "end nodes decay with a coherence time of 2 s"
    )
    fields = json.loads(
        json.dumps(Hardware(round_time=["1e-3", "2e-3"], lengths=[1, 2]).assumptions.as_dict())
    )
    assert fields == {
        "timing": "fixed rounds of 0.001 to 0.002 s",
        "memory": "depolarising",
        "heralding_decay": False,
        "end_nodes": "do not decay",
        "swaps_succeed": True,
        "free_restarts": True,
    }


def test_assumptions_say_that_lam_ignores_the_length():
    assert Hardware(distance=200, lam="0.99").assumptions.timing.startswith("lam and rates per round hold")


def test_lists_and_pickles():
    hardware = Hardware(
        lengths=[50, 30, 20],
        loss_db_per_km=["0.2", None, None],
        attenuation_length=20,
        chances=[None, None, "0.3"],
        coherence_time=[math.inf, arb(1, 0.1)],
        round_time=1,
        memory="Dephasing",
    )
    assert hardware.route().p == (fmpq(1, 10), link_chance(30, attenuation_length=20), fmpq(3, 10))
    assert hardware.route().lam[0] == 1 and hardware.route().memory == "dephasing"
    assert pickle.loads(pickle.dumps(hardware)) == copy.deepcopy(hardware) == hardware
    with ctx.workprec(200):
        expected = -(-arb("-2.5").exp() / 10).log1p() / arb.const_log2()
    assert_encloses(hardware.repeaterless_bound(), expected)
    assert_encloses(Hardware(lengths=[50], loss_db_per_km="0.2").key_rate_per_second(), 400)


@pytest.mark.parametrize("endless", [math.inf, sympy.oo, "inf", "none"])
def test_infinity_is_no_cutoff(endless):
    assert Chain(p=1, lam=1, cutoff=endless, local_cutoff=endless) == Chain(p=1, lam=1)
    assert Route(p=[1], lam=1, cutoff=endless).cutoff is None
    assert chain_from({"p": 1, "lam": 1, "cutoff": endless, "local_cutoff": 3})[0].local_cutoff == 3
    assert_encloses(
        Hardware(**SPANS).mean(cutoff=endless, cutoff_seconds=endless), Hardware(**SPANS).mean(digits=20)
    )


def test_named_parameters_in_real_time():
    chain, hardware = chain_from(
        {"distance": 100, "n": 2, "coherence_time": 1, "cutoff_seconds": "0.0011", "modes": 2}
    )
    assert (chain.cutoff, hardware) == (4, Hardware(distance=100, segments=2, coherence_time=1, modes=2))
    assert chain_from({"p": 1, "lam": 1, "memory": "dephasing"}) == (
        Chain(p=1, lam=1, memory="dephasing"),
        None,
    )
    with pytest.raises(ParameterError, match="signal_speed has no effect"):
        chain_from({"distance": 9, "n": 1, "lam": 1, "signal_speed": 5}, rates=False)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lengths": 5}, "lengths must be a list"),
        ({"lengths": []}, "lengths must be a list"),
        ({"lengths": [1, -2]}, r"lengths\[1\]"),
        ({"lengths": [1, 0]}, r"lengths\[1\] is 0"),
        ({"lengths": [1, 2], "distance": 3}, "distance and lengths"),
        ({"lengths": [1, 2], "segments": 2}, "segments and lengths"),
        ({"lengths": [1, 2], "coherence_time": [1, 2]}, "coherence_time needs one value for each repeater"),
        ({"lengths": [1, 2], "efficiency": [1]}, "efficiency needs one value for each link"),
        ({"lengths": [1, 2], "round_time": [1, None]}, r"round_time\[1\]"),
        ({"lengths": [1, 2], "chances": [1, 1], "efficiency": "0.5"}, "efficiency has no effect"),
        ({"chances": [1, None], "round_time": 1}, "chances needs a value"),
        ({"distance": 3, "segments": 2, "efficiency": [1, 1]}, "only beside lengths"),
        ({"distance": 3, "round_time": 1, "min_round_time": 1}, "round_time and min_round_time"),
        ({"distance": 3, "modes": 1.5}, "modes"),
        ({"distance": 3, "signal_speed": 0}, "signal_speed"),
        ({"distance": 3, "heralding": "middle"}, "heralding must be 'midpoint' or 'end'"),
        ({"distance": 3, "heralding_decay": "no"}, "heralding_decay"),
        ({"distance": 3, "memory": "T2"}, "memory must be"),
        ({"round_time": 1, "heralding": "end"}, "heralding needs distance"),
    ],
)
def test_bad_fields(fields, words):
    with pytest.raises(ParameterError, match=words):
        Hardware(**fields)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda h: h.mean(cutoff=5), "cutoff counts rounds.*cutoff_seconds"),
        (lambda h: h.mean(local_cutoff=5), "local_cutoff counts rounds"),
        (lambda h: h.mean(lam_end="0.9"), "lam_end counts rounds.*end_coherence_time"),
        (lambda h: h.mean(lam="0.9"), "lam and coherence_time"),
        (lambda h: h.mean(lam_gem="0.9"), "lam_gem"),
        (lambda h: h.mean(cutoff_seconds="4e-4"), "shorter than a round"),
        (lambda h: h.key_rate_per_second(True), "binning needs one round_time"),
        (lambda h: h.key_rate_per_second(wait_for_timer=True), "wait_for_timer"),
        (lambda h: h.per_second(1), "one round_time"),
        (lambda h: h.route(), "one round_time"),
        (lambda h: h.chain(), "route"),
        (lambda h: h.best_segments(), "distance"),
        (lambda _: Hardware(lengths=[1, 2]).mean(), "coherence_time is missing"),
        (lambda _: Hardware(lengths=[1, 2], lam="0.9").mean(), "lam counts rounds"),
        (lambda _: Hardware(lengths=[1, 2], lam_gen=1, lam=1).mean(lam_gen=1), "lam_gen is given twice"),
        (lambda _: Hardware(lengths=[1, 2], round_time=1, lam=1).mean(local_cutoff=1), "equal links"),
        (lambda _: Hardware(chances=[1], round_time=arb(1, 0.1)).mean(cutoff_seconds=5), "4 to 5 rounds"),
        (lambda _: Hardware(distance=9, coherence_time=1).mean(), "segments"),
    ],
)
def test_unsupported_calls_are_refused_by_name(call, words):
    with pytest.raises(ParameterError, match=words):
        call(Hardware(**SPANS))


def test_limits():
    with pytest.raises(LimitError, match="tries of links"):
        Hardware(lengths=[400, 401], coherence_time=1000).mean()
    with pytest.raises(LimitError, match="round_time / coherence_time"):
        Hardware(lengths=[1, 400], coherence_time="1e-7")


def test_a_speed_in_metres_draws_a_warning():
    with pytest.warns(UserWarning, match="signal_speed .* km/s"):
        Hardware(distance=400, segments=8, signal_speed=2e8)


def test_a_distance_alone_asks_for_segments():
    with pytest.raises(ParameterError, match=r"^segments is missing"):
        Hardware(distance=400, coherence_time=1).fidelity()
