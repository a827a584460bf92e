"""Crowded poles, and means that would need thousands of them."""

import numpy as np
import oracle
import pytest
from checks import assert_encloses, assert_narrow
from flint import arb, ctx, fmpq
from scipy.linalg import eigh_tridiagonal

from qasym import Chain, LimitError
from qasym.balls.precision import working_precision
from qasym.repeater.spectral import (
    ball_means,
    crowded_means,
    crowded_poles,
    cutoff_series,
    edge_series,
    positive_series,
    spectrum,
)
from qasym.repeater.spectral.equal_links import Model


def model_of(p, lam, cutoff=None):
    return Model(oracle.to_fmpq(p), oracle.to_fmpq(lam), cutoff)


def modes_at_zero(model, count):
    """From the series at 0, which shares no bound with the search near the edge."""
    with working_precision(600):
        search = spectrum._Search(model)
        return [search.next() for _ in range(count)]


def divided(model, last):
    """The means from N / D, with bits enough for all that cancels."""
    with working_precision(300 + last * int(2 + np.log2(2 + model.crowding))):
        numerator, denominator = ball_means.taylor(model, 1, last + 1, "ND")
        return ball_means.quotient(numerator.right_shift(1), denominator, last)


@pytest.mark.parametrize(
    "p, lam, a, b",
    [  # from a continued fraction in lam**2 q**k, which qasym does not use
        ("1e-6", "0.5", "138.703259960049636097726876352", "2.99912240663442753836473288658e-6"),
        ("1e-9", "0.999", "165.163240764371046688955622158", "1.99853483207247736582026568786e-6"),
        ("1e-9", "0.9", "779.007635698555916296868571883", "1.89998011091419875312938578887e-8"),
    ],
)
def test_thirty_digits(p, lam, a, b):
    found = Chain(p=p, lam=lam).asymptotics(digits=30)
    assert_encloses(found.A, a, 28)
    assert_encloses(found.B, b, 28)
    assert_narrow(found.A, 30)


def test_at_the_limit_the_pole_is_the_first_zero_of_airys_function():
    found = Chain(p="1e-18", lam="0.5").asymptotics()
    with ctx.workprec(100):
        shift = (found.rho * 3 / 10**18 - 1) * 10**12 / arb(2).root(3)
        assert float(shift) == pytest.approx(-float(arb.airy_ai_zero(1)), rel=1e-5)


@pytest.mark.parametrize("lam", ["0.5", "-0.5", "0.9", "0.002"])
@pytest.mark.parametrize("cutoff", [None, 45, 400])
def test_the_edge_agrees_with_the_series_at_zero(lam, cutoff):
    model = model_of("0.01", lam, cutoff)
    with working_precision(120):
        found, later = crowded_poles.first_modes(model, 3)
    *expected, following = modes_at_zero(model, len(found) + 1)
    assert following.eigenvalue < later.upper()
    for mode, true in zip(found, expected, strict=True):
        assert_encloses(mode.weight, true.weight, 20)
        assert_encloses(mode.eigenvalue, true.eigenvalue, 20)


def test_the_series_at_zero_takes_over_past_the_limit_of_the_edge(monkeypatch):
    chain = Chain(p="1e-3", lam="0.5")
    expected = chain.asymptotics().B
    monkeypatch.setattr(crowded_poles, "MAX_BITS", 100)
    assert_encloses(chain.asymptotics().B, expected, 14)
    with pytest.raises(LimitError, match="crowded poles"):
        Chain(p="1e-5", lam="0.5").asymptotics()


@pytest.mark.parametrize("rounds", [2, 13, 32])
@pytest.mark.parametrize("seen", [12, 40])
def test_the_terms_dropped_from_a_product_are_in_the_radius(rounds, seen, monkeypatch):
    monkeypatch.setattr(edge_series, "precision", lambda: seen)
    q, lam, low, high = fmpq(999, 1000), fmpq(-1, 2), fmpq(1, 3), fmpq(7, 20)
    exact = cutoff_series.by_doubling(q, lam, fmpq(1), rounds, rounds + 1, "DPh")
    with working_precision(300):
        found = edge_series.on_interval(arb(1), arb(q), arb(lam), rounds, arb(low), arb(high))
        for f, true in zip(found, exact, strict=True):
            size = max(abs(true(low)), abs(true(high)))
            for x in low, (low + high) / 2, high:
                assert f(arb(x)).contains(arb(true(x)))
                assert f.slope(arb(x)).contains(arb(true.derivative()(x)))
                assert f(arb(x)).rad() < size * arb((1, 25 - seen))


def test_the_later_rounds_lie_outside_a_narrow_disc(monkeypatch):
    monkeypatch.setattr(edge_series, "precision", lambda: 40)
    q, lam, x = fmpq(49, 50), fmpq(1, 2), fmpq(1, 3)
    (true,) = cutoff_series.by_doubling(q, lam, fmpq(1), 32, 33, "D")
    with working_precision(300):
        found, _, _ = edge_series.on_interval(arb(1), arb(q), arb(lam), 32, arb(x), arb(x) + 1e-6)
        assert_encloses(found(arb(x)), true(x), 5)


def test_a_product_carries_the_error_of_each_factor():
    with working_precision(100):
        one = edge_series._matrix([[edge_series.arb_poly([1])]])
        left, right = (one._replace(errors=one.sizes * error) for error in (2, 4))
        assert edge_series._product(left, right).errors[0, 0] == 3 * 5 - 1
        disc = edge_series._Disc(arb(0), arb(1))
        assert edge_series._restricted(left, disc, disc.times(arb(0.5))).errors[0, 0] == 2


@pytest.mark.parametrize("lam", [0.5, 0.02])
def test_the_bound_on_the_later_rounds_of_an_eigenvector(lam):
    p, rounds = 1e-4, 3000
    chances = p * (1 - p) ** np.arange(rounds)
    diagonal = np.array([1, *[1 + lam**2] * (rounds - 2), 1]) / chances
    (pole,), vector = eigh_tridiagonal(
        diagonal, -lam / np.sqrt(chances[1:] * chances[:-1]), False, "i", (0, 0)
    )
    reach = arb(pole * p / (1 - lam) ** 2 - 1 + 1e-9)
    kept, bound = crowded_poles.rounds_needed(model_of("1e-4", str(lam)), reach, 25)
    assert np.linalg.norm(vector[kept:]) < bound < 1e3 * np.linalg.norm(vector[kept:])


def test_the_rounds_left_out_are_in_the_radius(monkeypatch):
    model, needed = model_of("0.005", "0.5"), crowded_poles.rounds_needed
    monkeypatch.setattr(crowded_poles, "rounds_needed", lambda model, reach, _: needed(model, reach, 20))
    with working_precision(200):
        (found, *_), _ = crowded_poles.first_modes(model, 1)
    for ball, true in zip(found, modes_at_zero(model, 1)[0], strict=True):
        assert_encloses(ball, true, 2)


def test_a_ball_is_carried_through_a_polynomial():
    with working_precision(100):
        f = crowded_poles.Truncated(edge_series.arb_poly([0, 0, 1]), arb(1), None)
        assert crowded_poles._centred(f, arb(0.5, 0.01)).contains(arb(0.25, 0.01))


@pytest.mark.parametrize("p, lam", [("1e-6", "1/2"), ("1/10", "-9/10"), ("1/10", "9/10"), ("1e-9", "-1e-5")])
def test_the_positive_recurrence_gives_the_exact_means(p, lam):
    with working_precision(200):
        found = positive_series.means(model_of(p, lam), 35)
    for ball, exact in zip(found, Chain(p=p, lam=lam).exact_means(35), strict=True):
        assert_encloses(ball, exact, 35)


@pytest.mark.parametrize(
    "p, lam, cutoff",
    [("1e-6", "0.5", None), ("1e-6", "0.5", 150), ("1e-5", "-0.3", 900), ("1e-4", "0.01", 99)],
)
def test_means_from_a_few_dozen_poles(p, lam, cutoff):
    model = model_of(p, lam, cutoff)
    for ball, true in zip(crowded_means.means(model, 90, 96, 8), divided(model, 96)[89:], strict=True):
        assert_encloses(ball, true, 8)


def test_a_list_runs_from_the_series_to_the_poles():
    chain = Chain(p="1e-5", lam="0.5")
    with working_precision(120):
        expected = positive_series.means(model_of("1e-5", "0.5"), 3500)
    for ball, true in zip(chain.means(3500, digits=5)[::13], expected[::13], strict=True):
        assert_encloses(ball, true, 5)
    assert_encloses(chain.mean(10**12), chain.asymptotics(digits=20).approx(10**12))


def test_links_that_spread_beyond_the_short_runs_are_in_the_radius(monkeypatch):
    model = model_of("1e-6", "0.5")
    monkeypatch.setattr(crowded_means, "_reach", lambda *_: arb(9))  # every pole of the runs
    with working_precision(200):
        (found,) = crowded_means._from_short_runs(model, 20, 20, 18)
    assert_encloses(found, divided(model, 20)[-1], 2)


def test_the_poles_left_out_are_in_the_radius():
    model = model_of("1e-3", "0.5")
    with working_precision(200):
        (found,) = crowded_means._sums(*crowded_poles.first_modes(model, 2), 400, 400)
        assert_encloses(found, positive_series.means(model, 400)[-1], 2)


@pytest.mark.parametrize("lam, cutoff", [("0.5", 60), ("-0.5", 100), ("0.01", 40)])
def test_a_far_cutoff_is_in_the_radius(lam, cutoff):
    model = model_of("0.02", lam, cutoff)
    with working_precision(300):
        found = crowded_means._from_no_cutoff(model, cutoff, 60, 70)
    for ball, true in zip(found, oracle.ball_means("0.02", lam, cutoff, 70, 200)[59:], strict=True):
        assert_encloses(ball, true, 3)


def test_the_neighbours_of_a_late_link_need_not_be_late():
    model, n = model_of("1e-3", "0.5", 150), 700
    with working_precision(100):
        (found,) = crowded_means._from_no_cutoff(model, 150, n, n)
        true = Chain(p="1e-3", lam="0.5", cutoff=150).mean(n)
        assert found.contains(true)
        assert found.rad() < 10 * true


def test_hundreds_of_digits_at_thousands_of_links():
    plain, cut = (Chain(p="1e-4", lam="0.82", cutoff=x).mean(1200, digits=200) for x in (None, 10**5))
    with ctx.workprec(800):
        assert_encloses(plain, cut * (1 - arb("0.9999") ** 10**5) ** 1200, 195)


def test_a_moment_in_which_no_memory_is_left():
    assert_encloses(Chain(p="0.5", lam="0.5").moment(20000, 200000), fmpq(1, 2**20000 - 1))


@pytest.mark.parametrize("lam", ["1e-6", "-1e-6"])
def test_what_a_tiny_lam_adds_is_in_the_radius(lam):
    with working_precision(100):
        (found,) = ball_means._without_memory(model_of("0.01", lam), 9, 9)
    assert_encloses(found, Chain(p="0.01", lam=lam).exact_mean(9), 4)
