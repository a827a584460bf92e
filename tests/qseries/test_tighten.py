"""Ball arguments: the result holds the value at every point, and is not much wider than it must be."""

from itertools import product

import pytest
from flint import acb, arb, fmpq

from qasym import PrecisionError
from qasym.balls.numbers import Interval
from qasym.qseries import qbinomial, qfac, qgamma, qhyper, qp
from qasym.qseries.tighten import Polydisc


def corners(centre, radius):
    shifts = [1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j] if isinstance(centre, complex) else [1, -1]
    return [acb(centre) + acb(shift) * radius for shift in shifts]


def ball(centre, radius):
    error = arb(0, radius)
    return centre + (acb(error, error) if isinstance(centre, complex) else error)


@pytest.mark.parametrize(
    "function, centres, bits",
    [
        (lambda z: qhyper([], [0.3], 0.99, z), [-1], 20),
        (lambda q: qhyper([], [0.3], q, -1), [0.984375], 30),
        (lambda z: qhyper([0.5, 0.3], [0.125], 0.9, z), [3], 10),
        (lambda z: qhyper([0.5, 0.3], [0.125], 0.5, z), [3 + 1j], 4),
        (lambda z: qhyper([0.5, 0.3], [0.125], 0.5, z), [0j], 1),
        (lambda q, z: qhyper([0.5, 0.3], [0.125], q, z), [0.875, 3], 20),
        (lambda a, b: qhyper([a], [b], 0.5, 2), [0.75, 0.75], 12),
        (lambda q: qhyper([0.3, 0.7], [0.2], q, 0.5), [3], 12),
        (lambda z: qhyper([2**30, 0.3], [0.2], 0.5, z), [0.5], 30),
        (lambda x: qhyper([], [0], x, -(x**2)), [0.5 + 0.5j], 8),
        (lambda x: qhyper([], [0], x, -x), [0.6875 + 0j], 8),
        (lambda x: qhyper([], [0], x, -x), [0j], 3),
        (lambda a: qp(a, 0.5), [2], 30),
        (lambda q: qp(q), [0.5 + 0.5j], 6),
        (lambda q: qp(3, q, 20), [1 + 0j], 12),
        (lambda a, q: qp(a, q, digits=30), [3, 1 - 2**-20], 70),
        (lambda n: qp(0.3, 0.5, n), [2], 10),
        (lambda q: qgamma(2.5, q), [1 - 2**-10], 24),
        (lambda z: qgamma(z, 0.5), [1 + 1j], 10),
        (lambda q: qfac(5, q), [1], 16),
        (lambda q: qbinomial(10, 4, q), [-1], 16),
        (lambda k: qbinomial(2, k, 0.5), [3], 30),
        (lambda k: qbinomial(2.5, k, 3), [-1], 30),
        (lambda k: qbinomial(2.5, k, 1), [-1], 30),
    ],
)
def test_results_hold_the_corners_and_little_else(function, centres, bits):
    radius = 2.0**-bits
    result = acb(function(*(ball(centre, radius) for centre in centres)))
    values = [acb(function(*point)) for point in product(*(corners(centre, radius) for centre in centres))]
    assert all(result.contains(value) for value in values)
    assert result.rad() < 40 * max(abs(value - values[0]).mid() for value in values)


def test_a_wide_base_gives_a_sensible_enclosure():
    x = ball(0.5 + 0.5j, 0.03125)
    result = qhyper([], [0], x, -(x**2))
    assert result.rad() < 2
    assert all(result.contains(qhyper([], [0], y, -(y**2))) for y in corners(0.5 + 0.5j, 0.03125))


def test_eulers_function_has_no_cut():
    result = qp(ball(-0.5 + 0j, 2.0**-300))
    assert result.overlaps(acb(qp(-0.5, -0.5, 200, digits=30))) and result.rad() < 1e-15


@pytest.mark.parametrize(
    "call",
    [
        lambda: qhyper([0.5, 0.3], [0.125], 0.5, arb(2, 0.001)),
        lambda: qhyper([0.5], [arb(4, 0.001)], 0.5, 1),
        lambda: qp(0.5, arb(0.95, 0.1)),
        lambda: qgamma(arb(0, 0.1), 0.5),
        lambda: qgamma(0.5, ball(-0.5 + 0j, 0.001)),
    ],
)
def test_a_ball_around_a_singularity_has_no_enclosure(call):
    with pytest.raises(PrecisionError, match="too wide"):
        call()


@pytest.mark.parametrize("degree", [2, 3])
def test_the_taylor_terms_that_are_left_out_are_bounded(degree):
    """The samples of x**degree cannot tell it from a constant."""
    disc = Polydisc(lambda x: x**degree, [Interval(fmpq(-1), fmpq(1))])
    result = disc.enclose(degree, 2, disc.bound(2))
    assert result.contains(acb(0)) and result.contains(acb(-1)) and result.rad() < 50


@pytest.mark.parametrize("n", [None, 1000])
@pytest.mark.parametrize("centre, radius", [(0.4375, 0.5), (0, 0.875), (0.5 + 0j, 0.3125)])
def test_a_wide_ball_with_q_near_one(centre, radius, n):
    result = acb(qp(ball(centre, radius), 0.99999, n))
    assert result.is_finite()
    assert all(result.contains(qp(a, 0.99999, n)) for a in corners(centre, radius))


def test_the_precision_does_not_chase_the_width_of_the_input():
    q = 1 - 2.0**-14
    result = qp(ball(-3.625, 2.0**-11), q, maxterms=5000)
    assert all(result.contains(qp(a, q).real) for a in corners(-3.625, 2.0**-11))
