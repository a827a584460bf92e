"""The kernel and each tail bound, at tolerances so coarse that the tail matters."""

from itertools import accumulate, islice
from operator import mul

import pytest
from flint import acb, arb, ctx

from qasym import LimitError
from qasym.qseries.discs import disc_power
from qasym.qseries.kernel import expand, ratios, series_terms
from qasym.qseries.logarithm import euler_maclaurin, lambert_series
from qasym.qseries.summation import series_value
from qasym.qseries.tails import Tail, clearance, ratio_bound


def balls(*values):
    return [acb(x) if isinstance(x, complex) else arb(x) for x in values]


def defined_terms(upper, lower, q, z, order, count):
    """The terms from the definition of the series."""
    quotient = arb(1)
    for m in range(count):
        yield quotient * z**m * ((-1) ** m * q ** (m * (m - 1) // 2)) ** order
        for a in upper:
            quotient *= 1 - a * q**m
        for b in (q, *lower):
            quotient /= 1 - b * q**m


SERIES = [
    (balls(*upper), balls(*lower), *balls(q, z), order)
    for upper, lower, q, z, order in [
        ([], [0.75], 0.875, -0.25, 1),
        ([], [], 0.5, 0.75, 0),
        ([-3, 0.25], [0.625], 0.75, 0.5, 0),
        ([-3, -2, -5], [], 0.75, 0.5, 0),
        ([0.9375, 0.875], [0.8125], 0.9375, 0.5, 0),
        ([1.5j], [3 + 1j, -7], 0.5 + 0.625j, 2 - 1j, 2),
        ([0.5], [-40], -0.75, 9, 1),
    ]
]


@pytest.mark.parametrize("series", SERIES)
@pytest.mark.parametrize("tolerance", [0.5, 1e-4])
def test_the_tail_bounds_each_term_and_derivative(series, tolerance):
    terms, tail = expand(*series, arb(tolerance))
    defined = list(defined_terms(*series, len(terms) + 150))
    assert tail.start == len(terms) and tail.bound() < tolerance
    assert all(acb(x).overlaps(acb(y)) for x, y in zip(terms, defined, strict=False))
    rest = list(enumerate(map(abs, defined)))[tail.start :]
    assert not any(size > tail.first * tail.ratio ** (m - tail.start) for m, size in rest)
    for derivative in range(4):
        assert sum(m**derivative * size for m, size in rest) < tail.bound(derivative)


@pytest.mark.parametrize("derivative", range(4))
def test_a_geometric_tail_is_bounded_closely(derivative):
    true = sum(m**derivative * arb(0.875) ** (m - 1) for m in range(1, 1500))
    assert true < Tail(1, arb(1), arb(0.875)).bound(derivative) < 1.5 * true


def test_no_bound_is_given_outside_the_hypotheses():
    half = arb(0.5)
    assert not Tail(1, half, arb(1)).bound().is_finite()
    assert not ratio_bound([], [arb(16)], half, half, 1, half**3).is_finite()
    assert not ratio_bound([], [], half, half, -1, half).is_finite()
    assert not ratio_bound([], [], arb(1), half, 1, half).is_finite()
    assert not expand([], [arb(4, 0.01)], half, half, 1, half)[1].bound().is_finite()


@pytest.mark.parametrize("b", [0.75, -0.75, 3, -3, 40.5, -1 + 1j, 1.5 + 0.125j, 2j])
@pytest.mark.parametrize("q", [0.9375, -0.9375, 0.9375j, 0.875 + 0.25j])
def test_the_clearance_bounds_every_later_factor(b, q):
    b, q = balls(b, q)
    for start in (0, 5, 70):
        gap = clearance(b, q, abs(q) ** start)
        assert gap > 0 and not any(abs(1 - b * q**m) < gap for m in range(start, start + 80))


def test_the_limit_on_terms():
    with pytest.raises(LimitError, match="maxterms = 20"):
        expand([], [], arb(0.5), arb(0.875), 0, arb(1e-30), 20)


def test_the_speed_paths_agree_with_the_plain_one():
    series = SERIES[0]
    plain = accumulate(ratios(*series), mul, initial=arb(1))
    assert all(x.overlaps(y) for x, y in islice(zip(series_terms(*series), plain, strict=True), 50))
    whole, tapered = (sum(expand(*series, arb(2) ** -500, taper=taper)[0]) for taper in (False, True))
    assert tapered.overlaps(whole) and tapered.rel_accuracy_bits() > 480


def test_a_long_complex_recurrence_keeps_its_accuracy():
    series = [], [], acb(0.7, 0.7), acb(0.7, 0.7), 0
    true = list(defined_terms(*series, 600))[-1]
    with ctx.workprec(100):
        term = next(islice(series_terms(*series), 599, None))
    assert term.contains(true) and term.rel_accuracy_bits() > 65


def test_terms_and_powers_of_a_wide_ball_hold_its_corners():
    q = acb(arb(0.5, 0.03125), arb(0.5, 0.03125))
    corner = acb(0.53125, 0.53125)
    terms = zip(series_terms([], [], q, -q, 1), defined_terms([], [], corner, -corner, 1, 20), strict=False)
    assert all(ball.contains(acb(point)) for ball, point in terms)
    assert disc_power(q, 200).contains(corner**200) and abs(disc_power(q, 200)) < 1e-22


@pytest.mark.parametrize("x", [0.5, -0.75, 0.25 + 0.5j])
@pytest.mark.parametrize("q", [0.9375, 0.9375 + 0.03125j])
@pytest.mark.parametrize("method, count", [(lambert_series, 16), (euler_maclaurin, 1), (euler_maclaurin, 3)])
def test_a_short_logarithm_holds_the_sum(method, count, x, q):
    x, q = balls(x, q)
    true = sum((1 - x * q**k).log() for k in range(700))
    coarse = method(x, q, count)
    assert acb(coarse).contains(acb(true)) and 1e-12 < coarse.rad() < 0.1


def test_the_logarithm_of_a_ball_holds_its_ends():
    q = arb(1 - 2**-10)
    wide = euler_maclaurin(arb(0.5, 2**-20), q, 3)
    assert all(wide.overlaps(lambert_series(arb(0.5 + s * 2**-20), q, 100)) for s in (1, -1))
    assert wide.rad() < 0.002


@pytest.mark.parametrize("bits", range(24, 64, 3))
def test_a_direct_sum_carries_its_tail(bits):
    """At q = 0 the series is 1 / (1 - z), and its tail is larger than the rounding errors."""
    with ctx.workprec(bits):
        value = series_value([], [], arb(0), arb(0.25), 0, 100)
    assert value.contains(arb(4) / 3) and value.rad() < 2.0 ** (10 - bits)
