"""The binned fraction by blocks, against the sum bin by bin and against mpmath."""

import mpmath
import pytest
from checks import assert_encloses
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, Route
from qasym.repeater.quantities import bb84
from qasym.repeater.quantities.binning import Bins, by_blocks, one_by_one, up_to_bin
from qasym.repeater.quantities.distributions import sources
from qasym.repeater.quantities.distributions.circle import Circle
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw, Piece
from qasym.repeater.transfer.waits.pole_parts import by_poles


def in_blocks(line, count, digits):
    with ctx.workprec(1200):
        return by_blocks(by_poles(line), Bins(line), count, 4 * digits)


@settings(max_examples=35)
@given(
    st.lists(st.sampled_from(["0.001", "0.02", "0.1", "0.7", "1"]), min_size=1, max_size=4),
    st.sampled_from([None, 2, 3, 8, 31, 60, 500]),
    st.sampled_from(["1", "0.99"]),
    st.integers(1, 150),
    st.sampled_from([1, 3, 20]),
)
def test_against_the_sum_bin_by_bin(ps, cutoff, gen, count, digits):
    route = Route(p=["0.02", *ps], lam="0.999", lam_gen=gen, cutoff=cutoff)
    waits = route.distribution(count - 1, digits=40)
    with ctx.workprec(200):
        total, tail = in_blocks(route._line, count, digits)
        noises = (route._line.fixed_noise() * arb("0.999") ** k for k in range(count))
        assert total.overlaps(sum(x * bb84.from_noise(y) for x, y in zip(waits.pmf, noises, strict=True)))
        assert tail.overlaps(waits.tail) and total.rad() < 100 * 10.0**-digits


@pytest.mark.parametrize("digits", [1, 2, 4])
def test_short_polynomials_still_enclose(digits):
    chain = Chain(p="0.01", lam="0.9995")
    with ctx.workprec(100):
        total, tail = in_blocks(chain._line(3), 497, digits)  # bin 497 is the first without a key
    assert total.contains(chain.key_fraction(3, True)) and total.rad() < 10 * 10.0**-digits and tail > 0


def test_the_bins_after_the_last_are_bounded():
    chain = Chain(p="0.01", lam="0.9995")
    with ctx.workprec(100):
        coarse, whole = (up_to_bin(chain._line(3), count) for count in (200, 497))
    expected = chain.key_fraction(3, True, digits=25)
    assert coarse.contains(expected) and coarse.rad() < 0.1
    assert_encloses(whole, expected, 16)


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_the_ball_holds_what_a_dropped_cutoff_changes(rule, monkeypatch):
    chain = Chain(p="1/2", lam="0.999", **{rule: 24})
    with ctx.workprec(200):
        chances = chain.exact_distribution(3, 48).pmf
        expected = sum(x * bb84.from_noise(arb("0.999") ** k) for k, x in enumerate(chances))
        monkeypatch.setattr(sources, "is_far", lambda line, _: line != sources.uncut(line))
        found = up_to_bin(chain._line(3), 49)
    assert found.contains(expected) and 1e-7 < found.rad() < 1e-4


@pytest.mark.parametrize("rule", ["cutoff", "local_cutoff"])
def test_a_far_cutoff_is_dropped(rule):
    far, none = (Chain(p="1e-6", lam="0.99999999", **x) for x in ({rule: 10**12}, {}))
    with ctx.workprec(100):
        assert sources.is_far(far._line(3), 100) and not sources.is_far(none._line(3), 100)
    assert_encloses(far.key_fraction(3, True), none.key_fraction(3, True, digits=30))


def test_billions_of_bins():
    with mpmath.workdps(40):  # two links wait k > 0 rounds with the chance 2 p q**k / (1 + q)
        p, lam = mpmath.mpf("1e-9"), mpmath.mpf("0.9999999999")

        def term(k):
            noise = lam**k
            fraction = sum((1 + x) * mpmath.log(1 + x, 2) for x in (noise, -noise)) - 1
            return fraction * 2 * p * (1 - p) ** k / (2 - p)

        last = int(mpmath.findroot(lambda x: term(x / p) / p, 2.5) / p)
        # The corrected midpoint rule, from where the terms are smooth enough for it.
        ends = [200.5 * (last / 200) ** (i / 10) for i in range(10)] + [last + 0.5]
        expected = p / (2 - p) + sum(map(term, range(1, 201))) + mpmath.quad(term, ends)
        expected += (term(201) - term(200)) / 24
        found = Chain(p="1e-9", lam="0.9999999999").key_fraction(2, True, digits=18)
        assert_encloses(found, mpmath.nstr(expected, 20), 18)


@pytest.mark.parametrize("rule", [{}, {"cutoff": 50}, {"local_cutoff": 15}])
@pytest.mark.parametrize(
    ("memory", "swap"), [("depolarising", "0.99"), ("dephasing", "0.99"), ("dephasing", "1")]
)
def test_against_entropies_in_mpmath(rule, memory, swap, monkeypatch):
    monkeypatch.setattr("qasym.repeater.quantities.binning._BIN", 10**9)  # so that no list is cheaper
    chain = Chain(p="0.06", lam="0.985", lam_swap=swap, memory=memory, **rule)
    with mpmath.workdps(30):
        c, expected = mpmath.mpf(swap) ** 2, 0

        def entropy(bias):
            return -sum(x * mpmath.log(x, 2) for x in ((1 - bias) / 2, (1 + bias) / 2) if x)

        for k, chance in enumerate(chain.distribution(3, 900 if swap == "1" else 130, digits=25).pmf):
            noise = c * mpmath.mpf("0.985") ** k
            fraction = 1 - entropy(noise) - entropy(c if memory == "dephasing" else noise)
            expected += max(0, fraction) * mpmath.mpf(chance.str(25, radius=False))
        assert_encloses(chain.key_fraction(3, True), mpmath.nstr(expected, 18))


def test_blocks_that_hardly_count_are_bounded_together():
    chain = Chain(p="0.01", lam="0.9995")
    with ctx.workprec(400):
        total, _ = by_blocks(by_poles(chain._line(3)), Bins(chain._line(3)), 497, 0)
    assert total.contains(chain.key_fraction(3, True)) and total.rad() > 0.1


def test_a_long_chain_against_its_list():
    line = Chain(p="0.3", lam="0.998")._line(50)
    with ctx.workprec(100):
        bins = Bins(line)
        law = Circle(line, bins.count() - 1, 60)
        expected, _ = one_by_one(sources.table(line, bins.count(), 25), bins, bins.count())
    with ctx.workprec(300):
        assert_encloses(by_blocks(law.law(), Bins(line), bins.count(), 60)[0], expected, 12)


@pytest.mark.parametrize("bits", [2, 10, 30])
def test_all_the_chance_at_the_end_of_a_block(bits):
    with ctx.workprec(200):
        nothing, bins = Piece(arb(0), {}), Bins(Chain(p="0.01", lam="0.9995")._line(2))
        law = ExponentialLaw(400, [], [[nothing, Piece(arb(1), {})], [nothing, nothing]])
        total, _ = by_blocks(law, bins, 401, bits)
        assert total.contains(bins(400)) and total.rad() < 2.0**-bits
