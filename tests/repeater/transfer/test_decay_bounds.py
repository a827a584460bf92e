"""The bounds away from the real axis and the mean at one point, against direct sums over link times."""

import itertools
import math

import numpy as np
import pytest
from flint import acb, arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st

from qasym import Chain, Route
from qasym.repeater.transfer.waits.complex_mean import ComplexMean
from qasym.repeater.transfer.waits.decay_bounds import _Wave, by_hills, by_peaks, by_trees

chances = st.lists(st.sampled_from([0.5, 0.3, 0.2, 0.11]), min_size=2, max_size=9)
radii, angles = st.sampled_from([1, 0.97, 0.83]), st.sampled_from([0.03, 0.2, 0.7, 1.5])


def between_the_ends(ps, z, rounds, band=math.inf):
    """For each time of the first and the last link, the sum over those between."""
    times = np.arange(rounds)
    waits = abs(times[:, None] - times)
    found, step = np.diag((1 - ps[0]) ** times), z**waits * (waits <= band)
    for p in ps[1:]:
        found = found @ step * (1 - p) ** times
    return found


def assert_bounds(bound, line, ps, radius, angle, rounds, band=math.inf):
    with ctx.workprec(300):
        found = bound(line, radius * acb(0, angle).exp())
    for other in angle, (angle + math.pi / 2) / 2, math.pi - angle:
        assert found * (1 + 1e-9) > abs(between_the_ends(ps, radius * np.exp(1j * other), rounds, band)).sum()


@given(chances, st.sampled_from([None, 2, 3, 7, 30]), radii, angles)
def test_hills(ps, cutoff, radius, angle):
    assert_bounds(by_hills, Route(p=ps, lam=1, cutoff=cutoff)._line, ps, radius, angle, cutoff or 60)


@pytest.mark.parametrize("n", [2, 3, 4, 7])
@pytest.mark.parametrize(("p", "cutoff"), [(0.01, 40), (0.05, 60), (0.1, None)])
def test_hills_at_a_right_angle(n, p, cutoff):
    # Here the sums are nearly their terms at the walls, so a part that is missing shows.
    line = Chain(p=p, lam=1, cutoff=cutoff)._line(n)
    assert_bounds(by_hills, line, [p] * n, 1, 1.57, cutoff or 150)


@settings(max_examples=25)
@given(st.sampled_from([0.5, 0.11]), st.integers(2, 7), st.sampled_from([1, 2, 3, 10, 11]), radii, angles)
def test_peaks(p, n, cutoff, radius, angle):
    line = Chain(p=p, lam=1, local_cutoff=cutoff)._line(n)
    assert_bounds(by_peaks, line, [p] * n, radius, angle, 60, cutoff)


def test_the_bounds_fall_fast():
    with ctx.workprec(300):
        z = acb(0, 0.01).exp()
        assert by_hills(Chain(p="1e-4", lam=1)._line(25), z) * 1e-100 < 1e-18
        assert by_peaks(Chain(p="1e-4", lam=1, local_cutoff=30_000)._line(25), z) * 1e-100 < 1e-10


@pytest.mark.parametrize("z", [0.96 + 0.03j, 1.05])
@pytest.mark.parametrize("cutoff", [None, 9])
@pytest.mark.parametrize("ps", [[0.3], [0.3, 0.5, 1, 0.4] + [0.35] * 10])
def test_one_point(ps, cutoff, z, monkeypatch):
    line = (
        Route(p=ps, lam=1, cutoff=cutoff)._line if 1 in ps else Chain(p=0.3, lam=1, cutoff=cutoff)._line(14)
    )
    *sums, total = (between_the_ends(line.per_link(ps), x, cutoff or 150).sum() for x in (z, -z, 1))
    for bits, width in (100, 1e-12), (40, 0.5):  # at 40 bits, terms of a thousandth are dropped
        monkeypatch.setattr("qasym.repeater.transfer.waits.complex_mean.precision", lambda bits=bits: bits)
        with ctx.workprec(100):
            for found, expected in zip(ComplexMean(line)(acb(z)), sums, strict=True):
                assert (
                    abs(found.mid() - expected / total) < found.rad() + 1e-13 * abs(sums[0] / total) + 1e-14
                )
                assert found.rad() < width


def test_what_lies_beyond_a_wall_that_is_too_near(monkeypatch):
    monkeypatch.setattr("qasym.repeater.transfer.waits.decay_bounds.precision", lambda: 1)
    assert_bounds(by_hills, Chain(p=0.1, lam=1)._line(2), [0.1] * 2, 1, 1.5, 150)


def test_a_peak_counts_for_both_ends_of_its_range():
    q, z, expected = 0.5, 0.9 * np.exp(0.8j), 0
    for a, t, b in itertools.product(range(40), repeat=3):
        if max(abs(t - a), abs(t - b)) <= 3:
            term = q ** (a + t + b) * 0.9 ** (abs(t - a) + abs(t - b))
            is_peak, is_first = a < t >= b, t == max(a + 1, b)
            expected += term * 2 * is_first / abs(1 - q * z * z) if is_peak else term
    with ctx.workprec(200):
        assert expected < by_peaks(Chain(p=0.5, lam=1, local_cutoff=3)._line(3), acb(z)) < 1.5 * expected


def test_hills_on_the_axis():
    # Here no factor has a phase to lose, so the bound is nearly the sum itself.
    expected = between_the_ends([0.01] * 5, 0.3, 200).sum()
    with ctx.workprec(300):
        assert expected < by_hills(Chain(p=0.01, lam=1, cutoff=200)._line(5), acb(0.3)) < 1.05 * expected


def test_hills_against_every_history():
    # Two links sink to the first link's time, after the second has joined the first from below or above.
    with ctx.workprec(200):
        z, q = acb(0, 0.4).exp(), arb(0.75)
        wave = _Wave(z, 500, q, arb(1))
        for source in 1, 0:
            wave.step(q, arb(1), arb(0), arb(source))
        one, two = (1 / abs(1 - q**m * z * z) for m in (1, 2))
        assert wave.levelled().overlaps(q * q * two * (one + q * one))


@given(chances, st.booleans(), radii, angles)
def test_trees(ps, chain, radius, angle):
    line = Chain(p=ps[0], lam=1)._line(len(ps)) if chain else Route(p=ps, lam=1)._line
    ps = [float(p) for p in line.per_link(line.p)]
    with ctx.workprec(100):
        found, on_the_axis = (by_trees(line, radius * acb(0, x).exp()) for x in (angle, 0))
    assert float(on_the_axis) == pytest.approx(between_the_ends(ps, radius, 130).sum(), rel=1e-5)
    for other in angle, math.pi - angle:
        assert found * (1 + 1e-5) > abs(between_the_ends(ps, radius * np.exp(1j * other), 130).sum())
