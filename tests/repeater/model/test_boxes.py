"""Ball inputs: a result holds at every point of the balls, and is not much wider than it must be."""

import itertools
import math
from fractions import Fraction

import pytest
from flint import arb, ctx
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import links

from qasym import Chain, ParameterError


def ball_and_points(centre, radius):
    with ctx.workprec(200):
        ball = arb(arb(centre.numerator) / centre.denominator, float(radius)) if radius else centre
    return ball, sorted({centre + radius * Fraction(k, 3) for k in (-3, -1, 0, 3)})


def check(quantity, p, lam, radii, looseness=math.inf, **fields):
    (p_ball, ps), (lam_ball, lams) = ball_and_points(p, radii[0]), ball_and_points(lam, radii[1])
    found = quantity(Chain(p=p_ball, lam=lam_ball, **fields), 15)
    values = [quantity(Chain(p=x, lam=y, **fields), 40) for x, y in itertools.product(ps, lams)]
    with ctx.workprec(200):
        for ball, points in zip(found, zip(*values, strict=True), strict=True):
            assert all(ball.overlaps(x) for x in points)
            assert ball.is_finite()
            if looseness < math.inf:
                assert 2 * ball.rad() <= looseness * (max(points) - min(points)) + 1e-15 * ball


def some_means(chain, digits):
    return [*chain.means(3, digits=digits), chain.mean(60, digits=digits)]


def first_pole(chain, digits):
    return chain.asymptotics(digits=digits).terms[0]


radius = st.sampled_from([0, Fraction(1, 10**12), Fraction(1, 10**4), Fraction(1, 100)])


@settings(max_examples=25)
@given(links(), st.tuples(radius, radius), st.sampled_from([None, 2, 9]))
def test_every_point_is_enclosed(link, radii, cutoff):
    p, lam = link
    assume(p + 2 * radii[0] <= 1 and abs(lam) + 2 * radii[1] <= 1)
    check(some_means, p, lam, radii, cutoff=cutoff)
    check(first_pole, p, lam, radii, cutoff=cutoff)
    check(
        lambda c, d: [c.variance(3, digits=d), c.generating_function(-0.3, digits=d)],
        p,
        lam,
        radii,
        cutoff=cutoff,
    )


@pytest.mark.parametrize("p, lam", [("0.1", "0.995"), ("0.1", "0.9"), ("0.02", "0.5")])
@pytest.mark.parametrize("radii", [(Fraction(1, 10**9), 0), (0, Fraction(1, 10**9))])
@pytest.mark.parametrize("cutoff", [None, 30])
def test_results_are_about_as_wide_as_the_input_makes_them(p, lam, radii, cutoff):
    p, lam = Fraction(p), Fraction(lam)
    check(some_means, p, lam, radii, 1.01, cutoff=cutoff)
    check(lambda c, d: first_pole(c, d)[1:], p, lam, radii, 1.01, cutoff=cutoff)
    check(first_pole, p, lam, radii, 1000 if p < 0.1 else 50, cutoff=cutoff)


@pytest.mark.parametrize("fields", [{}, {"cutoff": 30}, {"local_cutoff": 5}, {"lam_gen": "-0.9"}])
def test_the_variance_on_a_ball_of_p(fields):
    radii = Fraction(1, 10**7), 0
    check(lambda c, d: [c.variance(5, digits=d)], Fraction(1, 10), Fraction(199, 200), radii, 1.01, **fields)


def test_later_poles_and_error_bounds():
    p, lam, radii = Fraction(1, 10), Fraction(9, 10), (Fraction(1, 10**5),) * 2
    check(lambda c, d: [x for term in c.asymptotics(3, digits=d).terms for x in term], p, lam, radii, 1000)
    (p_ball, ps), (lam_ball, lams) = ball_and_points(p, radii[0]), ball_and_points(lam, radii[1])
    found = Chain(p=p_ball, lam=lam_ball).asymptotics()
    for n, x, y in itertools.product((1, 2, 9), ps, lams):
        (true,) = Chain(p=x, lam=y).verify(n, n_min=n)
        assert true.error <= found.error_bound(n) <= 100 * true.error
        assert found.enclosure(n).contains(true.mean)


def test_a_ball_around_zero_memory():
    check(first_pole, Fraction(3, 10), Fraction(0), (Fraction(1, 10**9),) * 2)
    check(some_means, Fraction(3, 10), Fraction(0), (Fraction(1, 10**9),) * 2)


def test_a_ball_must_lie_in_the_domain_and_has_no_exact_mean():
    with pytest.raises(ParameterError, match="range"):
        Chain(p=arb(0.1, 0.2), lam=1)
    with pytest.raises(ParameterError, match="exact"):
        Chain(p=arb("0.1"), lam="0.9").exact_mean(3)


def test_a_ball_may_end_at_the_edge():
    found = Chain(p=arb("0.75 +/- 0.25"), lam=arb("0.95 +/- 0.05")).mean(2)
    assert found.contains(1)
    assert found.contains(Chain(p="0.5", lam="0.9").mean(2))
    for p in arb("0.75 +/- 0.2501"), arb("0.25 +/- 0.25"):
        with pytest.raises(ParameterError, match="range"):
            Chain(p=p, lam=1)


TINY = Fraction(1, 10**12)


@pytest.mark.parametrize("radii", [(TINY, 0), (0, TINY)])
@pytest.mark.parametrize("x, cutoff", [("1/10", None), (30, None), (37, None), (40 + 9j, None), (-50, 200)])
def test_g_and_d_in_a_poor_memory(radii, x, cutoff):
    def both(chain, digits):
        values = chain.generating_function(x, digits=digits), chain.denominator(x, digits=digits)
        assert all(value.rad() < 1e-5 * abs(value) for value in values)
        return [value.real for value in values]

    check(both, Fraction(1, 100), Fraction(1, 2), radii, cutoff=cutoff)


def test_a_ball_x_in_a_poor_memory():
    chain = Chain(p="0.002", lam="0.5")
    for function in chain.generating_function, chain.denominator:
        found = function(arb(165, 1e-6))
        assert found.rad() < 1e-3 * abs(found)
        assert all(found.contains(function(x)) for x in ("164.999999", "165.000001"))


def test_g_and_d_on_very_wide_balls():
    def both(chain, digits):
        return [chain.generating_function(0.9, digits=digits), chain.denominator(-2, digits=digits)]

    check(both, Fraction(1, 2), Fraction(0), (Fraction(49, 100), Fraction(99, 100)))
