"""Each error term of the core, in a case where it alone keeps the true value in the ball."""

import pytest
from checks import assert_encloses
from flint import acb, arb, arb_poly, fmpq

from qasym import Chain
from qasym.analytic.truncated import Truncated
from qasym.balls.numbers import Interval
from qasym.balls.polynomials import rescaled
from qasym.balls.precision import working_precision
from qasym.qseries.tails import Tail
from qasym.repeater.model import boxes
from qasym.repeater.model.line import Line
from qasym.repeater.spectral import ball_means, first_pole, perturbation
from qasym.repeater.spectral.ball_series import OnDisc, taylor
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.spectrum import Spectrum


def test_each_derivative_has_its_tail():
    # The sum of (y / 4)**m over m >= 2 is y**2 / (16 - 4 y).
    with working_precision(100):
        f = Truncated(arb_poly([0]), arb(1), Tail(2, arb(1) / 16, arb(1) / 4))
        for g, value in zip(f.derivatives(), (fmpq(1, 12), fmpq(7, 36), fmpq(8, 27)), strict=True):
            assert g(arb(1)).contains(value)
            assert g(arb(1)).rad() < 5 * value
        assert f(acb(0, 1)).contains(-1 / acb(16, -4))


def test_h_can_exceed_d():
    model = Model(fmpq(9, 10), fmpq(-9, 10), None)
    with working_precision(300):
        h = OnDisc(model, arb(2), "h", 10).function("h")
        left_out = abs(taylor(model, arb(2), 40, "h")[0][h.tail.start])
        assert left_out < h.tail.first < 1.5 * left_out


def test_the_majorant_covers_a_ball():
    with working_precision(200):
        tail = (
            OnDisc(Model(fmpq(1, 2), Interval(fmpq(1, 2), fmpq(9, 10)), None), arb(2), "D", 10)
            .function("D")
            .tail
        )
        left_out = abs(taylor(Model(fmpq(1, 2), fmpq(1, 2), None), arb(2), 40, "D")[0][tail.start])
        assert left_out < tail.first < 2 * left_out


def test_rescaling_keeps_small_terms_as_a_radius():
    with working_precision(30):
        found = rescaled(arb_poly([1] * 9), arb(1) / 1024)
    assert all(found[m].contains(arb((1, -10 * m))) and found[m].rad() < 1e-9 for m in range(9))


def test_the_speed_path_counts_the_tail_of_the_slope(monkeypatch):
    model = Model(fmpq(1, 10), fmpq(199, 200), None)
    monkeypatch.setattr(Tail, "bound", lambda _, derivative=0: arb((derivative, -60)))
    with working_precision(200):
        weight, _ = first_pole.first_pole(model)
    assert 2.0**-61 < weight.rad() < 2.0**-50


@pytest.mark.parametrize("complement", [False, True])
def test_an_extreme_inside_a_ball(complement):
    # P(t = 2) = p q is greatest at p = 1/2, which lies between the points that are evaluated.
    def values(line):
        chance = arb(line.p[0] * (1 - line.p[0]))
        return [1 - chance if complement else chance]

    line = Line(1, (Interval(fmpq(49, 100), fmpq(52, 100)),), (fmpq(0),))
    (found,) = boxes.over_p(line, values, lambda x: [boxes.total_weight(x)], 15)
    assert found.contains(arb(0.75 if complement else 0.25))
    assert found.rad() < 0.01


@pytest.mark.parametrize("radii", [(0.01, 0), (0, 0.01)])
def test_a_signed_mean_on_a_ball(radii):
    found = Chain(p=arb(0.5, radii[0]), lam=arb(-0.75, radii[1])).mean(2)
    assert found.rad() < 0.05
    for side in -1, 1:
        assert found.contains(Chain(p=0.5 + side * radii[0], lam=-0.75 + side * radii[1]).mean(2))


def test_later_eigenvalues_move_with_p():
    found = Chain(p=arb(0.5, 0.001), lam="0.5").asymptotics(2).terms[1][1]
    assert found.rad() < 0.01
    assert all(found.contains(Chain(p=p, lam="0.5").asymptotics(2).terms[1][1]) for p in ("0.499", "0.501"))


def test_a_weight_moves_with_v_alone(monkeypatch):
    # Without memory the eigenvectors stay put, and w_1 = p.
    monkeypatch.setattr(perturbation, "distances", lambda *_: (arb(0.002), arb(0), arb(0)))
    model = Model(Interval(fmpq(499, 1000), fmpq(501, 1000)), fmpq(0), None)
    with working_precision(100):
        weight = perturbation.BallSpectrum(model).modes(1)[0].weight
    assert weight.contains(arb(0.5, 0.001))
    assert weight.rad() < 0.003


def test_a_weight_moves_with_its_eigenvector():
    p, ends = fmpq(1, 2), (fmpq(499, 1000), fmpq(501, 1000))
    with working_precision(100):
        weight = perturbation.BallSpectrum(Model(p, Interval(*ends), None)).modes(1)[0].weight
        assert all(weight.contains(Spectrum(Model(p, lam, None)).modes(1)[0].weight) for lam in ends)
    assert weight.rad() < 0.01


def test_one_pole_alone_leaves_the_others_in_the_radius():
    with working_precision(200):
        (found,) = ball_means.by_poles(Spectrum(Model(fmpq(1, 10), fmpq(19, 20), None)), 3, 3, 4)
    assert_encloses(found, Chain(p="0.1", lam="0.95").exact_mean(3), 1)
    assert found.rad() > 1e-6 * found
