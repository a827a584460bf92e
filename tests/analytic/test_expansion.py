import cmath
import math
from fractions import Fraction

import mpmath
import pytest
from checks import assert_encloses, assert_narrow
from flint import acb, arb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly
from hypothesis import given
from hypothesis import strategies as st

from qasym import Chain, LimitError, ParameterError, PrecisionError
from qasym.analytic.expansion import pole_expansion
from qasym.qseries import qhyper, qp


def one(x):
    return 1


def horner(polynomial):
    """The polynomial as a plain function, of which pole_expansion knows nothing."""

    def function(x):
        value = acb(0)
        for coefficient in reversed(polynomial.coeffs()):
            value = value * x + coefficient
        return value

    return function


def series(above, below, length):
    found = []
    for n in range(length):
        found.append((above[n] - sum(found[k] * below[n - k] for k in range(n))) / fmpq(below[0]))
    return found


def fuzzy(value, width):
    with ctx.workprec(300):
        return arb(arb(fmpq(value)), arb(width))


def holds(ball, value):
    with ctx.workprec(2000):
        return acb(ball).overlaps(acb(value))


factors = st.lists(
    st.tuples(st.lists(st.integers(-6, 6), min_size=1, max_size=2), st.integers(1, 2)), min_size=1, max_size=3
)


@given(
    st.lists(st.integers(-5, 5), min_size=1, max_size=5), factors, st.sampled_from(["0.53", "1.37", "7.1"])
)
def test_rational_functions(top, factors, radius):
    above = fmpz_poly(top)
    below = math.prod(fmpz_poly([3, *rest]) ** power for rest, power in factors)
    if (above.gcd(below)).degree() > 0:
        return
    e = pole_expansion(above, below, radius, digits=20)
    with ctx.workprec(300):
        roots = [(z, order) for z, order in below.complex_roots() if abs(z) < arb(radius)]
    assert len(e.poles) == len(roots)
    for pole in e.poles:
        assert [order for z, order in roots if holds(pole.location, z)] == [pole.order]
        assert_narrow(pole.location, 20)
        assert_narrow(pole.principal_part[-1], 20)
    complete = sum(order for _, order in roots) == below.degree()
    for n, coefficient in enumerate(series(above, below, 25)):
        assert holds(e.enclosure(n), coefficient)
        if complete and n > above.degree() and coefficient:
            assert_encloses(e.approx(n), coefficient, 20)


def test_secant_numbers_from_dozens_of_poles():
    e = pole_expansion(one, acb.cos, 100, digits=25)
    assert len(e.poles) == 64
    for i, pole in enumerate(e.poles):
        with ctx.workprec(200):
            location = (-1) ** i * (i // 2 + 0.5) * arb.pi()
        assert isinstance(pole.location, arb) and isinstance(pole.residue, arb)
        assert_encloses(pole.location, location, 25)
        assert_encloses(pole.residue, (-1) ** (i + i // 2 + 1), 25)
    assert_encloses(e.enclosure(20), fmpq(fmpz.euler_number(20), math.factorial(20)), 25)


def test_equal_moduli_come_anticlockwise_and_may_cancel_each_other():
    e = pole_expansion(one, lambda x: 1 - x**12, 2)
    for k, pole in zip(range(12), e.poles, strict=True):
        with ctx.workprec(200):
            root = acb(fmpq(k, 6)).exp_pi_i()
        assert_encloses(pole.location, root)
    assert e.poles[3].location == acb(0, 1)
    assert_encloses(e.approx(12 * 10**30), 1)
    for n in (5, 10**30 + 1):
        assert e.approx(n).contains(0) and e.approx(n).rad() < 1e-30


def test_a_small_coefficient_survives_cancelling_poles():
    e = pole_expansion(lambda x: 2 - x / 2 - x * x, lambda x: (1 - x * x) * (1 - x / 2), 3)
    assert_encloses(e.approx(1001), fmpq(1, 2**1001))


def test_complex_coefficients():
    e = pole_expansion(one, lambda x: 1 - acb(1, 2) * x / 3, 3)
    with ctx.workprec(200):
        coefficient = (acb(1, 2) / 3) ** 40
    assert_encloses(e.approx(40), coefficient)
    assert isinstance(e.enclosure(40), acb) and holds(e.enclosure(40), coefficient)


def test_a_pole_just_off_the_axis_is_not_called_real():
    e = pole_expansion(one, lambda x: (3 * x - 1) * (3 * x - 1) + fmpq(1, 10**40), 1)
    assert [pole.order for pole in e.poles] == [1, 1]
    assert_encloses(e.poles[0].location.imag, fmpq(1, 3 * 10**20), 5)


def test_a_thousand_digits():
    e = pole_expansion(one, lambda x: 2 - x.exp(), 7, digits=1000)
    with ctx.workprec(4000):
        location = acb(arb(2).log(), 2 * arb.pi())
    assert_encloses(e.poles[1].location, location, 1000)
    assert_encloses(e.poles[1].residue, fmpq(-1, 2), 1000)


@pytest.mark.parametrize("n", [10**6, 10**30 + 1, 10**100])
def test_large_n(n):
    e = pole_expansion(one, lambda x: (1 + 3 * x) * (1 + 3 * x), 1, digits=20)
    with ctx.workprec(1000):
        coefficient = (-1) ** (n % 2) * (n + 1) * arb(3) ** n
    assert_encloses(e.approx(n), coefficient, 20)
    assert_encloses(e.enclosure(n), coefficient, 20)


def test_principal_part_of_a_triple_pole():
    (pole,) = pole_expansion(acb.exp, horner(fmpz_poly([-1, 3]) ** 3), 1, digits=40).poles
    assert (pole.order, pole.may_cancel, type(pole.residue)) == (3, False, arb)
    with ctx.workprec(300):
        lead = (arb(1) / 3).exp() / 27
        expected = lead / 2, lead, lead
    for ball, value in zip(pole.principal_part, expected, strict=True):
        assert_encloses(ball, value, 40)


def test_partitions_into_small_parts():
    e = pole_expansion(one, lambda x: math.prod(1 - x**k for k in range(1, 6)), 2)
    assert sorted(pole.order for pole in e.poles) == [1] * 8 + [2, 5]
    below = math.prod(1 - fmpz_poly([0, 1]) ** k for k in range(1, 6))
    assert e.enclosure(100).unique_fmpz() == series(fmpz_poly([1]), below, 101)[100]


@pytest.mark.parametrize(("exponent", "orders"), [(3, [1, 1]), (12, [1, 1]), (60, [1, 1]), (300, [2])])
def test_close_poles(exponent, orders):
    a = fmpq(1, 3)
    b = a + fmpq(1, 10**exponent)
    e = pole_expansion(one, lambda x: (x - a) * (x - b), 1)
    assert [pole.order for pole in e.poles] == orders
    assert holds(e.poles[0].location, a) and holds(e.poles[-1].location, b)
    for n in (0, 50):
        assert_encloses(e.approx(n), (a ** (-n - 1) - b ** (-n - 1)) / (b - a))


def test_a_cluster_splits_when_a_large_n_needs_it():
    gap, n = fmpq(1, 10**100), 10**100
    e = pole_expansion(one, lambda x: (x - 1) * (x - 1 - gap), 2)
    with ctx.workprec(1000):
        coefficient = (1 - arb(1 + gap) ** (-n - 1)) / gap
    assert [pole.order for pole in e.poles] == [2]
    assert_encloses(e.approx(n), coefficient)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_pole_at_zero_gives_laurent_coefficients(order):
    e = pole_expansion(one, lambda x: math.prod([x] * order) * (1 - 3 * x), 1)
    assert e.poles[0].order == order and abs(e.poles[0].location) < 1e-300
    for j, ball in enumerate(e.poles[0].principal_part, 1):
        assert_encloses(ball, 3 ** (order - j))
    assert_encloses(e.approx(5), 3 ** (5 + order))


def test_a_pole_near_zero_is_not_at_zero():
    tiny = fmpq(1, 10**400)
    assert_encloses(pole_expansion(one, lambda x: tiny - x, 1).approx(2), tiny**-3)
    near = fmpq(1, 10**40)
    assert_encloses(pole_expansion(one, lambda x: x * (near - x), 1).approx(2), near**-4)


def test_a_cancellation_that_is_proved_removes_the_pole():
    e = pole_expansion(lambda x: x, lambda x: x.exp() - 1, 7)
    assert len(e.poles) == 2
    assert_encloses(e.enclosure(400), fmpq.bernoulli(400) / math.factorial(400))
    nothing = pole_expansion(lambda x: 0, lambda x: 1 - 3 * x, 1)
    assert nothing.poles == [] and nothing.enclosure(4).is_zero()


def test_a_cancellation_that_is_not_proved_is_marked():
    e = pole_expansion(lambda x: 1 - 3 * x, lambda x: (1 - 3 * x) * (1 - x), 2)
    assert [pole.may_cancel for pole in e.poles] == [True, False]
    assert abs(e.poles[0].residue) < 1e-90
    assert_encloses(e.approx(1000), 1)
    with pytest.raises(PrecisionError, match="may cancel") as caught:
        e.approx(10**6)
    assert caught.value.enclosure.contains(1) and e.enclosure(10**6).contains(1)


def test_a_near_cancellation_keeps_its_digits():
    (pole,) = pole_expansion(lambda x: 3 * x - 1 + fmpq(1, 10**70), lambda x: 3 * x - 1, 1).poles
    assert_encloses(pole.residue, fmpq(1, 3 * 10**70))


def test_a_formula_may_be_zero_over_zero_at_a_pole():
    e = pole_expansion(lambda x: (3 * x - 1).sin() / (3 * x - 1), lambda x: 1 - 3 * x, 1, digits=40)
    assert_encloses(e.approx(50), 3**50, 40)
    e = pole_expansion(one, lambda x: (1 - 9 * x * x) ** 2 / (1 - 3 * x), 1, digits=40)
    assert [pole.order for pole in e.poles] == [1, 2]
    assert_encloses(e.approx(50), 26 * 3**50, 40)


def test_a_generating_function_times_its_denominator():
    chain = Chain(p="0.5", lam="0.9", cutoff=3)
    e = pole_expansion(lambda x: chain.generating_function(x) * chain.denominator(x), chain.denominator, 1.5)
    assert_encloses(e.enclosure(200), chain.mean(200, digits=30))
    with pytest.raises(ParameterError, match="numerator is not holomorphic"):
        pole_expansion(chain.generating_function, one, 1.5)


def test_no_poles():
    e = pole_expansion(acb.exp, one, 10)
    assert e.poles == [] and e.approx(10).is_zero() and "no poles" in repr(e)
    assert 1 <= e.error_bound(10) * math.factorial(10) < 4
    assert holds(e.enclosure(10), fmpq(1, math.factorial(10)))


@pytest.mark.parametrize("scale", [fmpq(10**100), fmpq(1, 10**100)])
def test_scale_does_not_matter(scale):
    assert_encloses(pole_expansion(one, lambda x: 3 - x * scale, 7 / scale).approx(3), scale**3 / 81)


def test_values_outside_the_disc_are_not_used():
    def below(x):
        # Right wherever the ball meets the disc, and wrong elsewhere.
        return 1 + x + x * x if x.abs_lower() <= radius else acb(5)

    radius = fmpq(10**12 + 1, 10**12)
    e = pole_expansion(one, below, radius)
    assert len(e.poles) == 2
    assert_encloses(e.approx(3), 1)
    assert pole_expansion(one, below, 1 / radius).poles == []


def test_a_branch_point_just_outside():
    e = pole_expansion(lambda x: (1 - x).sqrt(), lambda x: 1 - 3 * x, "0.999")
    root = fmpq_poly([fmpq(math.comb(2 * n, n), (1 - 2 * n) * 4**n) for n in range(41)])
    assert_encloses(e.enclosure(40), series(root, fmpz_poly([1, -3]), 41)[40])


@pytest.mark.parametrize(
    "below", [lambda x: 1 - x, lambda x: 1 + x + x * x, lambda x: (1 + x) ** 2, lambda x: 0]
)
def test_a_zero_on_the_circle(below):
    with pytest.raises(PrecisionError, match="another radius"):
        pole_expansion(one, below, 1)


def test_a_multiple_zero_on_the_circle_that_is_multiplied_out():
    with pytest.raises(LimitError, match=r"multiple zero.*another radius"):
        pole_expansion(one, horner(fmpz_poly([1, -1]) ** 3), 1)


def test_heavy_cancellation_needs_room_beyond_the_circle():
    wilkinson = math.prod(fmpz_poly([-k, 1]) for k in range(1, 21))
    with pytest.raises(LimitError, match="holomorphic_radius"):
        pole_expansion(one, horner(wilkinson), 10.5)
    for below, options in [(horner(wilkinson), {"holomorphic_radius": math.inf}), (wilkinson, {})]:
        e = pole_expansion(one, below, 10.5, **options)
        assert [pole.location for pole in e.poles] == list(range(1, 11))
        assert_encloses(e.poles[0].residue, fmpq(-1, math.factorial(19)))


@pytest.mark.parametrize("constant", [2, fmpz(2), fmpq(2), Fraction(2), arb(2), acb(2)])
def test_constants(constant):
    assert_encloses(pole_expansion(lambda x: constant, lambda x: 1 - 3 * x, 1).approx(2), 18)


@pytest.mark.parametrize("failure", [math.nan, arb.nan(), PrecisionError("wide"), ParameterError("wide")])
def test_wide_balls_may_fail(failure):
    def picky(x):
        if x.rad() < 0.02:
            return 1 - 3 * x
        if isinstance(failure, Exception):
            raise failure
        return failure

    assert_encloses(pole_expansion(lambda x: picky(x) + 1, picky, 1).approx(4), 81)


def test_cancellation_inside_a_function_raises_the_precision():
    big = fmpq(10**200, 3)
    assert_encloses(pole_expansion(one, lambda x: (big - 3 * x + 1) - big, 1).approx(4), 81)
    (pole,) = pole_expansion(lambda x: (big + x) - big, lambda x: 1 - 3 * x, 1).poles
    assert_encloses(pole.residue, fmpq(-1, 9))


def test_nested_calls_follow_the_working_precision():
    e = pole_expansion(one, lambda x: qhyper([], [], "1/3", x, digits=5), 10, digits=60)
    for k, pole in zip(range(3), e.poles, strict=True):
        assert_encloses(pole.location, 3**k, 60)
    assert_encloses(e.enclosure(200), 1 / math.prod(1 - fmpq(1, 3**k) for k in range(1, 201)), 60)
    assert_encloses(pole_expansion(one, lambda x: qp(x, "1/3", 2), 4, digits=60).approx(1), fmpq(4, 3), 60)


@pytest.mark.parametrize("where", ["numerator", "denominator"])
def test_limited_accuracy(where):
    three = fuzzy(3, "1e-30")
    above, below = (lambda x: three, lambda x: 1 - 3 * x)
    if where == "denominator":
        above, below = (lambda x: 3, lambda x: 1 - three * x)
    assert_encloses(pole_expansion(above, below, 1, digits=27).poles[0].residue, -1, 27)
    with pytest.raises(PrecisionError, match=r"of 50 digits.*do not narrow") as caught:
        pole_expansion(above, below, 1, digits=50, max_evaluations=2000)
    best = caught.value.enclosure
    assert_encloses(best.poles[0].residue, -1, 27)
    for end in (3 - fmpq(99, 10**32), 3 + fmpq(99, 10**32)):
        assert holds(best.enclosure(200), end * 3**200 if where == "numerator" else 3 * end**200)
    with pytest.raises(PrecisionError, match="do not narrow") as caught:
        best.approx(10)
    assert_encloses(caught.value.enclosure, 3**11, 25)


def test_limited_accuracy_at_a_multiple_pole():
    one_ish = fuzzy(1, "1e-20")
    with pytest.raises(PrecisionError, match="cluster of 2") as caught:
        pole_expansion(one, lambda x: one_ish - 6 * x + 9 * x * x, 1)
    assert_encloses(caught.value.enclosure.enclosure(30), 31 * 3**30, 5)


def test_a_pole_that_may_or_may_not_be_at_zero_gives_no_expansion():
    small = fuzzy(0, "1e-8")
    with pytest.raises(PrecisionError) as caught:
        pole_expansion(one, lambda x: x - small, 1)
    assert caught.value.enclosure is None


@pytest.mark.parametrize(
    ("above", "below", "message"),
    [
        (lambda x: 1.0, one, "numerator returned the float"),
        (one, lambda x: 2 - cmath.exp(x), "denominator returned the complex"),
        (one, lambda x: mpmath.mpf(1), "not an enclosure"),
        (one, lambda x: None, "not an enclosure"),
        (one, lambda x: 2 - acb(cmath.exp(x)), "does not return enclosures"),
        (lambda x: acb(cmath.exp(x)), lambda x: 1 - 3 * x, "numerator does not return enclosures"),
        (1, one, "numerator must be a function"),
        (one, lambda x: 1 / (1 - 2 * x), "not holomorphic"),
        (lambda x: 1 / (1 - x), one, "numerator has no finite value"),
        (lambda x: 1 / (1 - 2 * x), one, "numerator is not holomorphic.*Cauchy"),
        (lambda x: 1 / (1 - 2 * x) ** 2, lambda x: 2 - x, "numerator is not holomorphic.*Cauchy"),
        (one, lambda x: 3 + 1 / x, "denominator is not holomorphic.*Cauchy"),
        (lambda x: x + 1 / (1 - 3 * x) / 1000, lambda x: 1 - 3 * x, "numerator .* a pole near x = 0.33"),
        (one, lambda x: 2 - math.exp(x), "denominator failed on an acb"),
        (lambda x: Fraction(1, 3) * x, one, "numerator failed on an acb"),
        (one, lambda x: qp("abc"), "'abc'"),
    ],
)
def test_bad_functions(above, below, message):
    with pytest.raises(ParameterError, match=message):
        pole_expansion(above, below, 1)


@pytest.mark.parametrize(
    "options",
    [{"radius": 0}, {"radius": "1j"}, {"digits": 0}, {"holomorphic_radius": 0.5}, {"max_evaluations": 0}],
)
def test_bad_options(options):
    with pytest.raises(ParameterError, match=next(iter(options))):
        pole_expansion(one, one, **{"radius": 1} | options)


def test_bad_n():
    e = pole_expansion(one, one, arb.pi())
    for method in (e.approx, e.error_bound, e.enclosure):
        for n, error in [(-1, ParameterError), (0.5, ParameterError), (10**101, LimitError)]:
            with pytest.raises(error):
                method(n)


def test_work_is_limited():
    calls = []
    with pytest.raises(LimitError, match="max_evaluations = 3,000"):
        pole_expansion(one, lambda x: calls.append(x) or x.cos(), 100, max_evaluations=3000)
    assert len(calls) <= 3000
    with pytest.raises(LimitError, match="order 8"):
        pole_expansion(one, lambda x: (1 - 3 * x) ** 8, 1, digits=100_000)


def test_a_closure_that_has_changed_is_noticed():
    k = 3
    e = pole_expansion(lambda x: k, lambda x: 1 - 3 * x, 1)
    k = 4
    with pytest.raises(ParameterError, match="bind loop variables"):
        e.approx(10**60)


def test_results_do_not_depend_on_the_context():
    def result():
        e = pole_expansion(lambda x: x, lambda x: 1 - x - x * x, 2)
        return [e.poles[1].location, e.approx(30), e.error_bound(30), e.enclosure(10**40)], repr(e)

    with ctx.workprec(8):
        balls, text = result()
    again, same = result()
    assert text == same
    assert all(a.contains(b) and b.contains(a) for a, b in zip(balls, again, strict=True))
