import itertools
from fractions import Fraction

import pytest
from checks import assert_encloses
from flint import arb, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, ParameterError, PrecisionError, Route
from qasym.balls.numbers import Computed

noises = st.sampled_from([fmpq(*x) for x in [(1, 1), (9, 10), (1, 2), (0, 1), (-1, 3), (-9, 10), (-1, 1)]])


def by_listing(pmf, fixed, lam, fidelity):
    return sum((x for k, x in enumerate(pmf) if (1 + 3 * fixed * lam**k) / 4 >= fidelity), fmpq(0))


@settings(max_examples=200)
@given(noises, noises, noises, st.integers(1, 4), st.integers(0, 7), st.sampled_from([-1, 0, 1]))
def test_against_listing(lam, gen, swap, n, k, side):
    chain = Chain(p="0.3", lam=lam, lam_gen=gen, lam_swap=swap, cutoff=4)
    fixed, fractions, balls = (
        gen**n * swap ** (n - 1),
        chain.exact_distribution(n, 9),
        chain.distribution(n, 9),
    )
    hit = (1 + 3 * fixed * lam**k) / 4
    for fidelity in (min(max(x + fmpq(side, 10**40), 0), 1) for x in (hit, fmpq(1, 4), fmpq(1, 5))):
        expected = by_listing(fractions.pmf, fixed, lam, fidelity)
        assert fractions.fidelity_at_least(fidelity) == expected
        assert_encloses(balls.fidelity_at_least(fidelity), expected)
        assert_encloses(chain.fidelity_at_least(n, fidelity, digits=25), expected, 25)


@pytest.mark.parametrize(
    ("lam", "gen", "fidelity", "expected"),
    [
        ("0.9", 1, "1/4", 1),
        ("0.9", 1, 1, fmpq(1, 3)),
        ("0.9", "0.9", 1, 0),
        (0, 1, "0.26", fmpq(1, 3)),
        (0, 1, "1/4", 1),
        (-1, 1, "0.5", fmpq(5, 9)),  # K is even
        ("-0.5", 1, "1/4", fmpq(5, 9)),
        ("-0.5", 1, "0.1", fmpq(2, 3)),  # all but K = 1
    ],
)
def test_an_endless_tail_that_needs_no_long_table(lam, gen, fidelity, expected):
    chain = Chain(p="1/2", lam=lam, lam_gen=gen)
    assert chain.exact_distribution(2, 1).fidelity_at_least(fidelity) == expected
    assert_encloses(chain.fidelity_at_least(2, fidelity), expected)


def test_k_max_too_small():
    chain = Chain(p="1/2", lam="1/2")
    fidelity = (1 + 3 * fmpq(1, 2) ** 5) / 4
    assert_encloses(chain.distribution(2, 5).fidelity_at_least(fidelity), fmpq(47, 48))
    for short in chain.distribution(2, 4), chain.exact_distribution(2, 4):
        with pytest.raises(ParameterError, match="k_max = 4 is too small"):
            short.fidelity_at_least(fidelity)


def test_a_tail_that_is_left_open_is_in_the_ball():
    chain = Chain(p="1/2", lam="1/2")
    fidelity, expected = (1 + 3 * fmpq(1, 2) ** 300) / 4, 1 - fmpq(2, 3 * 2**300)
    assert_encloses(chain.distribution(2, 14, digits=1).fidelity_at_least(fidelity), expected, 1)
    assert_encloses(chain.fidelity_at_least(2, fidelity), expected)
    assert_encloses(Chain(p="1/2", lam=1 - fmpq(1, 10**5000)).fidelity_at_least(5, "0.9"), arb(1))


def test_a_tiny_chance():
    chain = Chain(p="1/2", lam="1/2", lam_swap=-1)  # the fidelity rises to 1/4
    assert_encloses(chain.fidelity_at_least(2, (1 - 3 * fmpq(1, 2) ** 1000) / 4), fmpq(4, 3 * 2**1000))


def test_a_route_multiplies_its_fixed_noise():
    route = Route(p=["0.3", "0.5", "0.2"], lam="0.9", lam_gen=["0.9", 1, "0.8"], lam_swap=["0.5", "0.99"])
    fidelity = (1 + 3 * fmpq(72 * 495, 10**5) * fmpq(9, 10) ** 4) / 4
    assert_encloses(route.fidelity_at_least(fidelity), route.exact_distribution(4).cdf[4])


def nine_tenths():
    return arb(9) / 10


def test_computed_noise():
    chain, exact = (Chain(p="0.3", lam=x, lam_swap=x) for x in (Computed(nine_tenths), "0.9"))
    assert_encloses(
        chain.fidelity_at_least(3, "0.6"), exact.exact_distribution(3, 9).fidelity_at_least("0.6")
    )
    assert_encloses(Chain(p="1/2", lam=Computed(nine_tenths)).fidelity_at_least(2, 1), fmpq(1, 3))
    with pytest.raises(PrecisionError, match="too close to the threshold"):
        chain.fidelity_at_least(2, (1 + 3 * fmpq(9, 10) ** 3) / 4)


@pytest.mark.parametrize("lam", ["7/8", "0", "-3/4"])
@pytest.mark.parametrize("swap", ["7/8", "0"])
@pytest.mark.parametrize("fidelity", ["1/8", "1/4", "1/2"])
def test_balls_give_the_range(lam, swap, fidelity):
    middles, radius = [fmpq(x) for x in (lam, swap, fidelity)], fmpq(1, 16)
    lam_ball, swap_ball, threshold = (arb(x, radius) for x in middles)
    chain = Chain(p="0.3", lam=lam_ball, lam_swap=swap_ball, cutoff=5)
    pmf = chain.exact_distribution(4, 12).pmf
    grid = itertools.product(*([x - radius, x, x + radius] for x in middles))
    values = [by_listing(pmf, b**3, a, c) for a, b, c in grid]
    found = chain.fidelity_at_least(4, threshold)
    assert all(abs(x - found.mid().fmpq()) <= found.rad().fmpq() for x in values)
    assert found.rad() < arb(max(values) - min(values)) * 0.51 + 1e-15


def test_a_narrow_ball_costs_no_digits():
    chain = Chain(p="1/2", lam=arb("0.9 +/- 1e-3"))
    assert_encloses(chain.fidelity_at_least(2, "0.9"), fmpq(2, 3))
    assert chain.exact_distribution(2, 3).fidelity_at_least("0.9") == fmpq(2, 3)
    with pytest.raises(ParameterError, match="no single fraction"):
        chain.exact_distribution(2, 3).fidelity_at_least("0.925")


def test_each_repeater_has_its_own_ball():
    # The middle link is certain, so the two waits are independent, and each is even with chance 2/3.
    found = Route(p=["1/2", 1, "1/2"], lam=[arb(0, 0.5)] * 2, lam_swap=[1, -1]).fidelity_at_least("0.26")
    # At lam = (1/2, -1/2) the threshold is met if the second wait is odd and K <= 6.
    mixed = sum(fmpq(1, 2) ** (a + b + 2) for b in (1, 3, 5) for a in range(7 - b))
    assert found.contains(arb(mixed)) and found.contains(0)
    # One lam for both would need an odd K.
    shared = Route(p=["1/2", 1, "1/2"], lam=arb(0, 0.5), lam_swap=[1, -1]).fidelity_at_least("0.26")
    assert found.upper() > shared.upper()


@pytest.mark.parametrize("fidelity", [-1, 95, "high", None])
def test_bad_thresholds(fidelity):
    with pytest.raises(ParameterError, match="fidelity"):
        Chain(p="0.5", lam="0.9").fidelity_at_least(3, fidelity)


def test_a_ball_of_thresholds_that_all_pairs_meet():
    fractions = Chain(p="1/2", lam="0.9", cutoff=3).exact_distribution(2, 1)
    assert fractions.fidelity_at_least(arb("0.25 +/- 0.01")) == 1


def test_the_worst_lam_of_a_ball_can_be_zero():
    found = Chain(p="1/2", lam=arb(0, 0.5)).fidelity_at_least(2, "0.3")
    assert found.contains(arb(1) / 3) and found.contains(arb(11) / 12)  # K = 0 alone, and K <= 3
    assert found.rad() < 0.292


@pytest.mark.parametrize("heralding", [False, True])
@pytest.mark.parametrize(("lam", "swap"), [("0.9", "0.95"), ("-0.8", "1"), ("0.7", "-0.9"), ("0", "0.9")])
def test_dephasing_memories(lam, swap, heralding):
    chain = Chain(p="1/3", lam=lam, lam_swap=swap, cutoff=6, memory="dephasing", heralding_decay=heralding)
    lam, c = Fraction(lam), Fraction(swap) ** 3
    pairs = [(1 + c + 2 * c * lam ** (k + 6 * heralding)) / 4 for k in range(16)]
    waits = chain.exact_distribution(4, 15)
    for least in {*map(abs, pairs[:4]), Fraction(1, 4), Fraction(1, 2), Fraction(3, 5)}:
        expected = sum((x for x, pair in zip(waits.pmf, pairs, strict=True) if pair >= least), fmpq(0))
        assert waits.fidelity_at_least(least) == expected
        assert_encloses(chain.fidelity_at_least(4, least), expected)


def test_dephasing_with_a_ball_or_an_irrational_swap():
    def chance(swap):
        return Chain(p="0.01", lam="0.999", lam_swap=swap, memory="dephasing").fidelity_at_least(3, "0.8")

    wide, root = chance(arb("0.95 +/- 0.01")), chance(Computed(arb.sqrt, (arb(0.875),)))
    assert (
        wide.contains(chance("0.94")) and wide.contains(chance("0.96")) and not wide.contains(chance("0.93"))
    )
    assert_encloses(root, chance("0.9354143466934853"), 14)
