"""The bounds behind the expansion, at tolerances so coarse that each of them matters."""

import pytest
from flint import acb, arb, fmpq

from qasym.analytic.callback import Budget, Callback
from qasym.analytic.circle import Arc, survey
from qasym.analytic.clusters import Cluster, close_in, dominates
from qasym.analytic.principal import principal_part
from qasym.analytic.taylor import Taylor, interpolate, rim_bound, taylor
from qasym.balls.precision import working_precision


@pytest.fixture(autouse=True)
def precise():
    with working_precision(128):
        yield


def callback(function, radius=1):
    return Callback(function, "f", fmpq(radius), fmpq(radius), Budget(10**5))


def test_aliasing_is_bounded():
    # 1 / (1 - x) is at most 4 for |x| <= 3/4, and each of its coefficients is 1.
    coefficients = interpolate(callback(lambda x: 1 / (1 - x)), acb(0), arb(0.75), arb(4), arb(0.25), 4)
    assert len(coefficients) == 4
    assert all(c.contains(1) and c.rad() < 0.2 for c in coefficients)


def test_omitted_terms_are_bounded():
    model = Taylor([acb(1)] * 3, arb(0.75), arb(4))
    for j, ball in enumerate(model.within(arb(0.125), 3)):
        assert all(ball.contains(1 / (1 - acb(x)) ** (j + 1)) for x in (0.125, -0.125, 0.125j))
        assert ball.rad() < (0.3, 3, 20)[j]
    assert not model.within(arb(0.75), 1)[0].is_finite()


def test_the_whole_rim_is_covered():
    seen = []
    f = callback(lambda x: seen.append(x) or 3 + x, 2)
    seen.clear()
    assert 4 <= rim_bound(f, acb(0), arb(1)) < 4.5
    assert all(any(x.contains(acb(fmpq(turn, 64)).exp_pi_i()) for x in seen) for turn in range(128))


def test_rouche_counts_the_omitted_terms():
    # x + 16 x^3 has zeros at 0 and +-i/4.
    model = Taylor([acb(0), acb(1), acb(0)], arb(1), arb(17))
    assert dominates(model, 1, arb(0.125))
    assert not dominates(model, 1, arb(0.5))
    assert not dominates(model, 2, arb(0.125))


def test_coefficients_of_the_exponential():
    for j, c in enumerate(taylor(callback(acb.exp), acb(0.5), arb(1), 6).coefficients):
        assert c.overlaps(acb(0.5).exp() / arb.fac_ui(j))
        assert c.rad() < 1e-20


@pytest.mark.parametrize("position", range(16))
def test_a_ball_holds_its_arc(position):
    ball = Arc(position, 4).ball(arb(3))
    assert all(ball.contains(3 * acb(fmpq(10 * position + i, 80)).exp_pi_i()) for i in range(1, 10))


def test_mean_is_bounded_closely():
    # |1 + x|^2 has mean 2 on the unit circle, and 1 / |1 - x/2|^2 has mean 4/3.
    one = callback(lambda x: 1)
    assert 2 <= survey(callback(lambda x: (1 + x) * (1 + x)), one, arb(1))[1] <= 6
    assert fmpq(4, 3) <= survey(one, callback(lambda x: (1 - x / 2) ** 2), arb(1))[1] <= 4


def test_share_of_a_wide_cluster_of_distinct_poles():
    zeros = [acb(1 + 2**-14), acb(1, 2**-14), acb(1 - 2**-15)]
    below = callback(lambda x: (x - zeros[0]) * (x - zeros[1]) * (x - zeros[2]) * (3 + x), 2)
    part = principal_part(callback(acb.exp, 2), below, Cluster(acb(1), arb(2**-14), 3, arb(1), 128))
    residues = [z.exp() / ((z - zeros[i - 1]) * (z - zeros[i - 2]) * (3 + z)) for i, z in enumerate(zeros)]
    assert part.coefficients[0].contains(sum(residues))
    for n in (0, 7, 100):
        share = part.share(n)
        assert share.contains(-sum(r / z ** (n + 1) for r, z in zip(residues, zeros, strict=True)))
        assert share.rad() < 0.1 * abs(share.mid())


def test_the_numerator_is_enclosed_over_the_whole_cluster():
    zero = acb(1 + 2**-10)
    cluster = Cluster(acb(1), arb(2**-10), 1, arb(1), 128)
    (residue,) = principal_part(callback(acb.exp, 2), callback(lambda x: x - zero, 2), cluster).coefficients
    assert residue.contains(zero.exp()) and residue.rad() < 0.01


def test_the_denominator_is_enclosed_over_the_whole_cluster():
    zero = acb(1 + 2**-10)
    cluster = Cluster(acb(1), arb(2**-10), 1, arb(1), 128)
    below = callback(lambda x: (x - zero) * x, 2)
    (residue,) = principal_part(callback(lambda x: 1, 2), below, cluster).coefficients
    assert residue.contains(1 / zero) and residue.rad() < 0.01


@pytest.mark.parametrize(("gap", "certified"), [(fmpq(1, 10), True), (fmpq(1, 165), False)])
def test_a_cluster_has_no_other_zero_within_four_radii(gap, certified, monkeypatch):
    # x (1 - x / gap), with so wide a constant term that the radius is 0.0013.
    model = Taylor([acb(arb(0, 0.001)), acb(1), acb(-1 / gap), acb(0)], arb(1), arb(202))
    monkeypatch.setattr("qasym.analytic.clusters.taylor", lambda *_: model)
    cluster = close_in(callback(lambda x: x * (1 - x / gap)), acb(0), 1, arb(1))[0]
    assert (cluster is not None) == certified
