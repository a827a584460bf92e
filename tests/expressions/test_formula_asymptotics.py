"""Asymptotics of classical functions, against their known constants and their exact coefficients."""

import pickle

import mpmath
import pytest
from checks import assert_encloses
from flint import acb, arb, fmpq, fmpz

from qasym import GeneratingFunction, LimitError, OutOfReach, ParameterError, PrecisionError
from qasym.balls.precision import working_precision

CATALAN = "(1 - sqrt(1 - 4x))/(2x)"


@pytest.fixture(autouse=True)
def _bits():
    with working_precision(1500):
        yield


def pi():
    return arb.pi()


def assert_bound_holds(function, found, slack=1000):
    """At small n and around 300, where it must be within ``slack`` of the error or below the digits."""
    try:
        exact = function.exact_coefficients(300)
    except ParameterError:
        exact = function.coefficients(300, digits=60)
    for n in [*range(9), 30, 100, *range(295, 301)]:
        assert found.enclosure(n).contains(arb(exact[n])) or found.enclosure(n) == exact[n], n
    last = range(295, 301)
    error = sum(abs(found.approx(n) - exact[n]).upper() for n in last)
    assert sum(map(found.error_bound, last)) <= slack * error + 1e-25 * sum(abs(arb(exact[n])) for n in last)


def euler(q):
    return arb(mpmath.nstr(mpmath.qp(q), 40) + " +/- 1e-35")


def with_40_digits(compute):
    with mpmath.workdps(45):
        return compute()


LEADING = {
    # text: A, B, alpha, log_power
    "x/(1 - x - x^2)": lambda: (1 / arb(5).sqrt(), (1 + arb(5).sqrt()) / 2, 0, 0),
    "1/((1 - x)(1 - x^2)(1 - x^3))": lambda: (fmpq(1, 12), 1, 2, 0),
    "(1 - x^9)/(1 + 2x)": lambda: (fmpq(513, 512), -2, 0, 0),
    "1/(2 - exp(x))^3": lambda: (1 / (16 * arb(2).log() ** 3), 1 / arb(2).log(), 2, 0),
    "exp(x)/(1 - x)": lambda: (arb(1).exp(), 1, 0, 0),
    "1/(1 - tan(x))": lambda: (2 / pi(), 4 / pi(), 0, 0),
    "1/(sqrt(1 - 4x) - x)": lambda: (1 / arb(5).sqrt(), 2 + arb(5).sqrt(), 0, 0),
    "Product_{k>=1} 1/(1 - 2x^k)": lambda: (1 / with_40_digits(lambda: euler(0.5)), 2, 0, 0),
    "Sum_{k>=1} x^k/(1 - 2x^k)": lambda: (fmpq(1, 2), 2, 0, 0),
    "Sum_{k>=0} x^k/Product_{j=1..k} (1 - 2x^j)": lambda: (0.5 / with_40_digits(lambda: euler(0.5)), 2, 0, 0),
    "1/(1 - Sum_{k>=1} k*x^k)": lambda: (1 / arb(5).sqrt(), (3 + arb(5).sqrt()) / 2, 0, 0),
    # Geometric sums, whose poles lie on or past their circles of convergence.
    "1/(2 + Sum_{k>=1} 3x^k)": lambda: (fmpq(3, 2), fmpq(-1, 2), 0, 0),
    "Sum_{k>=3} k^2*(k - 1)*2^(k + 1)*x^(k - 2)/5": lambda: (fmpq(8, 5), 2, 3, 0),
    "Sum_{k>=1} k*((1 - sqrt(1 - 4x))/2)^k": lambda: (3 / pi().sqrt(), 4, fmpq(-3, 2), 0),
    "Sum_{k>=0} 2^k*x^k/Product_{j=1..k} (1 - x^j)": lambda: (
        1 / with_40_digits(lambda: euler(0.5)),
        2,
        0,
        0,
    ),
    "Sum_{k>=2} (-3x)^k/(1 - x^k)": lambda: (1, -3, 0, 0),
    CATALAN: lambda: (1 / pi().sqrt(), 4, fmpq(-3, 2), 0),
    "1/sqrt(1 - 2x - 3x^2)": lambda: ((3 / (4 * pi())).sqrt(), 3, fmpq(-1, 2), 0),
    "(18x - 1 + (1 - 12x)^(3/2))/(54x^2)": lambda: (2 / pi().sqrt(), 12, fmpq(-5, 2), 0),
    "3/(2 + (1 - 9x)^(1/3))": lambda: (0.25 / arb(fmpq(2, 3)).gamma(), 9, fmpq(-4, 3), 0),
    "exp(-x/2 - x^2/4 - log(1 - x)/2)": lambda: (arb(-0.75).exp() / pi().sqrt(), 1, fmpq(-1, 2), 0),
    "exp(x)/sqrt(2 - exp(2x))": lambda: (1 / (pi() * arb(2).log()).sqrt(), 2 / arb(2).log(), fmpq(-1, 2), 0),
    "log(1/(1 - x))/(1 - x)": lambda: (1, 1, 0, 1),
    "sinh(log(1 - x)/2)": lambda: (-1 / (2 * pi().sqrt()), 1, fmpq(-1, 2), 0),
    "log(1 - x)^3": lambda: (-3, 1, -1, 2),
    "log(1/(1 + log(1 - x)))": lambda: (1, 1 / (1 - arb(-1).exp()), -1, 0),
    "sqrt(2*sqrt(1 - 4x) - 1)": lambda: (-(3 / (8 * pi())).sqrt(), fmpq(16, 3), fmpq(-3, 2), 0),
    "sqrt(x^2 - 4x^3)": lambda: (-1 / (8 * pi().sqrt()), 4, fmpq(-3, 2), 0),
    "1/((1 - x)sqrt(1 - x^2))": lambda: ((2 / pi()).sqrt(), 1, fmpq(1, 2), 0),
    "(1 - x)^(41/2) + exp(x)": lambda: (arb(-20.5).rgamma(), 1, fmpq(-43, 2), 0),
    # A pole on the other sheet, and the same with the denominator made rational.
    "1/(sqrt(1 - 4x) + x)": lambda: (8 / pi().sqrt(), 4, fmpq(-3, 2), 0),
    "(sqrt(1 - 4x) - x)/(1 - 4x - x^2)": lambda: (8 / pi().sqrt(), 4, fmpq(-3, 2), 0),
    # Branch points that cancel.
    "sqrt(1 - 5x + 4x^2)/sqrt(1 - 4x)": lambda: (-1 / (2 * pi().sqrt()), 1, fmpq(-3, 2), 0),
    "1/(3 + sqrt(1 - 4x)) + 1/(3 - sqrt(1 - 4x))": lambda: (fmpq(3, 4), fmpq(-1, 2), 0, 0),
    "cos(sqrt(1 - 4x))/(1 - 2x)": lambda: (arb(1).cosh(), 2, 0, 0),
    "(1 + sqrt(1 - 4x))(1 - sqrt(1 - 4x))log(1 - 2x)": lambda: (-2, 2, -1, 0),
    # Near misses of those.
    "sin(sqrt(1 - 4x))": lambda: (-1 / (2 * pi().sqrt()), 4, fmpq(-3, 2), 0),
    "cos((1 - 4x)^(1/3))": lambda: (-arb(fmpq(-2, 3)).rgamma() / 2, 4, fmpq(-5, 3), 0),
    "1 + x + (1 - x)^(61/2)": lambda: (arb(-30.5).rgamma(), 1, fmpq(-63, 2), 0),
    "(sqrt(1 - 4x) + x)^2": lambda: (-1 / (4 * pi().sqrt()), 4, fmpq(-3, 2), 0),
}


@pytest.mark.parametrize("text", LEADING)
def test_the_leading_term(text):
    function = GeneratingFunction(text)
    found = function.asymptotics(digits=30)
    a, b, alpha, log_power = LEADING[text]()
    assert_encloses(found.A, a, 30)
    assert_encloses(found.B, b, 30)
    assert (found.alpha, found.log_power, found.proved) == (alpha, log_power, True)
    assert_bound_holds(function, found)


@pytest.mark.parametrize(
    ("text", "terms", "count"),
    [
        ("x/(exp(x) - 1)", 2, 4),
        ("1/(2 - exp(x^3))", 1, 3),
        ("1/(1 - x^3 - x^6)", 1, 3),
        ("1/(1 - x - x^2) + exp(x)/(1 + x - x^2)", 1, 2),
        ("1/sqrt(1 + x + x^2)", 3, 2),
        ("sqrt(cos(x))", 2, 2),
        ("log(1 - x + 2x^2)^2", 2, 2),
        ("1/sqrt(2 - theta_3(x^2))", 1, 2),
        ("1/(1 - x*qp(x, x)^3)", 1, 2),
    ],
)
def test_several_singularities_lead_together(text, terms, count):
    function = GeneratingFunction(text)
    found = function.asymptotics(terms, digits=30)
    assert (found.A, found.proved, len(found.singularities)) == (None, True, count)
    assert (found.B * abs(found.singularities[0].location)).contains(1)
    assert_bound_holds(function, found)


@pytest.mark.parametrize(
    "text",
    [
        "sqrt((1 - x)^9 + x^9*exp(x)/40)/(1 + 3x + 3x^2)",
        "(1 + x^2*exp(9x))^(1/3)",
        "(1 + 2x - sqrt(1 - 4x^2))/(2x*sqrt(1 - 4x^2))",
        "sqrt(1 - x/(1 - x)^2 + 9x^3*cos(4x)) + log(1 + 2x^2)",
        "sqrt(exp(12x) + 1/10)/(1 + x^2)",
        "log(exp(9x)*(2 + x) + x*exp(10x))/(1 + 2x^2)",
        "sqrt(1 - 4x + 4x^2 + x^2/100) + sqrt(1 - 2x)",
        "sqrt(1 - 2x) + sqrt(1 - 2x + x^2 + x^3/20)/(1 + x^2)",
    ],
)
def test_branches_are_carried_around_the_plane(text):
    function = GeneratingFunction(text)
    found = function.asymptotics(3, digits=30)
    values = function.coefficients(200, digits=40)
    assert all(found.enclosure(n).contains(values[n]) for n in [1, 2, 10, 50, 199, 200])
    assert found.error_bound(10**6) < 1e-6 * abs(found.B) ** 10**6 * arb(10**6) ** arb(found.alpha)


def test_coin_fountains_against_mpmath():
    text = "qhyper([], [0], x, -x^2)/qhyper([], [0], x, -x)"
    found = GeneratingFunction(text).asymptotics(digits=60)
    with mpmath.workdps(80):
        rho = mpmath.findroot(lambda x: mpmath.qhyper([], [0], x, -x), (0.576, 0.577))
        slope = mpmath.diff(lambda x: mpmath.qhyper([], [0], x, -x), rho)
        assert_encloses(found.B, mpmath.nstr(1 / rho, 70), 60)
        assert_encloses(found.A, mpmath.nstr(-mpmath.qhyper([], [0], rho, -(rho**2)) / (rho * slope), 70), 60)


def test_close_poles_are_told_apart():
    function = GeneratingFunction("exp(x)/(2(1 - 10x)^2 - x^20)")
    near, far = function.asymptotics(2, digits=30).singularities
    assert 1e-11 < far.location - near.location < 2e-11
    assert_bound_holds(function, function.asymptotics(digits=30))


def test_a_tiny_residue_leads():
    found = GeneratingFunction("(exp(x) - 2 + 10^-40)/(exp(2x) - 4)").asymptotics()
    assert_encloses(found.A, -(arb(10) ** -40) / (8 * arb(2).log()))
    assert_encloses(
        GeneratingFunction("1/((1 - 2x)(1 + (2 + 10^-50)x))").asymptotics().A, fmpq(1, 2) + arb(0, 1e-49)
    )


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        ("tan(x) + sec(x)", lambda: 4 / pi(), lambda: 2 / pi()),
        ("1/(1 - sin(x))", lambda: 8 / pi() ** 2, lambda: 2 / pi()),
        ("(exp(x) - 2)/(exp(2x) - 4)/(1 - x)", lambda: 1 / (arb(1).exp() + 2), lambda: 1),
    ],
)
def test_what_only_seems_to_cancel_is_not_called_proved(text, a, b):
    function = GeneratingFunction(text)
    found = function.asymptotics(digits=30)
    assert not found.proved
    assert_encloses(found.A, a(), 30)
    assert_encloses(found.B, b(), 30)
    assert_bound_holds(function, found)


def test_moduli_that_only_seem_equal_are_not_called_proved():
    found = GeneratingFunction("1/(2 - exp(x)) + 1/(4 - exp(-2x))").asymptotics()
    assert (found.A, found.proved) == (None, False)
    assert not GeneratingFunction("1/(1 - x - x^2) + 1/(1 + x - (1 + 10^-300)x^2)").asymptotics().proved
    assert not GeneratingFunction("1/(1 - x) + 1/(1 + (1 + 10^-300)x)").asymptotics().proved


def test_what_seems_a_double_pole_further_out_may_hold_a_nearer_one():
    found = GeneratingFunction("1/(1 + 2x) + 1/(1 - cos(x - 1/2 - 10^-18) - 10^-34)").asymptotics(digits=5)
    gap = (1 - arb(10) ** -34).acos()
    assert found.proved
    assert_encloses(found.B, 1 / (0.5 + arb(10) ** -18 - gap), 5)
    assert_encloses(found.A, found.B / gap.sin(), 5)


def test_a_weak_branch_point_on_a_pole_is_not_proved_to_be_a_pole():
    found = GeneratingFunction("1/(1 - 2x) + (1 - 2x)^(61/2) + 1/(1 + 3x/2)").asymptotics(2)
    assert ([point.kind for point in found.singularities], found.proved) == (["branch"], True)
    assert not GeneratingFunction("1/(1 - 2x) + (1 - 2x)^(1001/2) + 1/(1 + 3x/2)").asymptotics(2).proved


def test_an_infinite_sum_in_the_middle_of_a_finite_one():
    function = GeneratingFunction("1/(1 - 2x) + Sum_{j=0..2} j*(2 - j)*Sum_{k>0} x^k/(1 - 3x^k)")
    assert_encloses(function.asymptotics().A, fmpq(1, 3))


def test_the_bound_holds_where_the_cancellation_is_false():
    function = GeneratingFunction("(exp(x) - 2 + 10^-500)/(exp(2x) - 4)/(1 - x/100)/(1 - x/2)")
    found = function.asymptotics(digits=5)
    assert not found.proved
    assert_encloses(found.B, fmpq(1, 2), 5)
    assert found.error_bound(5000) > arb(10) ** -500 / (8 * arb(2).log()) / arb(2).log() ** 5000


def test_the_printed_terms_stay_when_more_precision_would_change_them():
    function = GeneratingFunction("1/(2 - exp(x)) + 1/(2 + 10^-150 - exp(-x))")
    found = function.asymptotics(digits=5)
    assert (found.A, found.proved) == (None, False)
    with pytest.raises(PrecisionError, match="more digits"):
        found.approx(10, digits=400)
    assert len(found.singularities) == 2
    assert found.enclosure(11).overlaps(function.coefficient(11, digits=200))
    assert function.asymptotics(digits=200).A > 0


def test_an_algebraic_pole_that_nearly_cancels_is_not_proved_to():
    found = GeneratingFunction("(sqrt(1 - 4x) - x + 10^-40)/(1 - 4x - x^2)").asymptotics()
    assert_encloses(found.B, 2 + arb(5).sqrt())


def test_the_catalan_numbers_in_powers_of_n():
    found = GeneratingFunction(CATALAN).asymptotics(4, digits=30)
    n = 10**6
    series = 1 - fmpq(9, 8 * n) + fmpq(145, 128 * n**2) - fmpq(1155, 1024 * n**3)
    first = arb(4) ** n / (pi() * n**3).sqrt()
    assert_encloses(found.approx(n), first * series, 30)
    assert 1 < found.error_bound(n) / (first * fmpq(36939, 32768 * n**4)) < 1.01
    (point,) = found.singularities
    assert [b for _, b, _ in point.expansion] == [fmpq(i, 2) for i in range(8)]
    for i, (c, _, _) in enumerate(point.expansion):  # 2 / (1 + sqrt(v))
        assert_encloses(c, 2 * (-1) ** i, 30)


def test_local_expansions_with_logarithms_and_poles():
    (point,) = GeneratingFunction("x*log(1 - x)^2").asymptotics(2).singularities
    assert [(round(float(c)), b, k) for c, b, k in point.expansion] == [(1, 0, 2), (-1, 1, 2)]
    (pole,) = GeneratingFunction("exp(x - 1)/(1 - x)^3").asymptotics().singularities
    assert pole.kind == "pole"
    for (c, b, _), true, exponent in zip(pole.expansion, [1, -1, fmpq(1, 2)], [-3, -2, -1], strict=True):
        assert_encloses(c, true)
        assert b == exponent


@pytest.mark.parametrize(
    ("text", "terms", "printed"),
    [
        ("log(1/(1 - x))/(1 - x)", 4, "log(n) + 0.5772 + 0.5/n - 0.08333/n^2 + 0.008333/n^4"),
        ("1/(1 + x^2)", 1, "cos(1.571 * n)"),
        ("1/sqrt(1 + x + x^2)", 1, "0.8574 * n^(-1/2) * cos(2.094 * n + 0.2618)"),
        ("1/(1 - 2x)^2 - 1/(1 + x)", 2, "2^n * (n + 1) - (-1)^n"),
        ("1/(1 - x) + 1/(1 + x)^2", 1, "(-1)^n * (n + 1) + 1"),
        ("E.g.f.: 1/(1 - x)^2", 1, "n! * (n + 1)"),
        ("1/(sqrt(1 - 4x) - x)", 2, "0.4472 * 4.236^n + 4^n * n^(-3/2) * (4.514 - 120.2/n)"),
    ],
)
def test_the_printed_formula_is_approx(text, terms, printed):
    function = GeneratingFunction(text)
    assert str(function.asymptotics(terms, digits=4)) == "a_n ~ " + printed
    found = function.asymptotics(terms, digits=20)
    formula = found.to_sympy()
    (n,) = formula.free_symbols
    assert abs(arb(str(formula.subs(n, 12).evalf(20))) / found.approx(12) - 1) < 1e-15


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        (CATALAN, 3),
        ("x^40/(1 - x)", 1),
        ("log(1 - x)^2", 2),
        ("1/(1 - 2x) + 1/(1 - 3x/2)^9", 1),
        ("1/(1 - x)^2 - 200.001/(1 - x) + sqrt(1 - x)", 2),
    ],
)
def test_valid_from_holds_for_all_later_n(text, terms):
    function = GeneratingFunction(text)
    found = function.asymptotics(terms)
    tolerance = fmpq(1, 10**5)
    first = found.valid_from(tolerance)
    exact = function.exact_coefficients(first + 200)
    within = [abs(found.approx(n) - a) < tolerance * abs(found.approx(n)) for n, a in enumerate(exact)]
    assert all(within[first:])
    assert not all(within[first // 8 :])


def test_valid_from_measures_against_the_coefficient():
    # The error 3 is below 0.8 times 2^n from n = 2 on, but below 0.8 times 2^n - 3 only from n = 3 on.
    assert GeneratingFunction("1/(1 - 2x) - 3/(1 - x)").asymptotics().valid_from("0.8") == 3


def test_valid_from_sees_an_error_that_grows_later():
    found = GeneratingFunction("1/(1 - 2x) + 10^-30/(1 - 1.98x)^20").asymptotics()
    assert found.valid_from("1e-6") > 5000


def test_large_coefficients():
    n = 10**12
    true = (arb(2 * n + 1).lgamma() - 2 * arb(n + 1).lgamma()).exp() / (n + 1)
    assert_encloses(GeneratingFunction(CATALAN).coefficient(n, digits=50), true, 50)
    harmonic = arb(n + 1).digamma() + arb.const_euler()
    assert_encloses(GeneratingFunction("log(1/(1 - x))/(1 - x)").coefficient(n, digits=50), harmonic, 50)
    bernoulli = GeneratingFunction("x/(exp(x) - 1)", egf=True).coefficient(10**6, digits=30)
    assert_encloses(bernoulli, arb.bernoulli(10**6), 30)
    assert GeneratingFunction("x*exp(x^3)/sqrt(1 - x^3)").coefficient(n + 1) == 0
    assert GeneratingFunction("x*exp(x^3)/sqrt(1 - x^3)").coefficient(n) > 0
    with pytest.raises(PrecisionError, match="could not be proved"):
        GeneratingFunction("sin(Pi*x)/(1 - x)/(1 - x/2 + x^2/9)").coefficient(n)


def test_far_values_of_n_get_their_digits():
    found = GeneratingFunction("x/(1 - x - x^2)").asymptotics()
    assert_encloses(found.approx(10**60), ((1 + arb(5).sqrt()) / 2) ** fmpz(10**60) / arb(5).sqrt())


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1/qp(x, x)", "natural boundary"),
        ("exp(x/(1 - x))", "essential singularity"),
        ("exp(x/(1 + x))/(1 - x)", "essential singularity"),
        ("exp(exp(x) - 1)", "entire"),
        ("(1 - x^5)/(1 - x)", "polynomial"),
        ("1/(1 - log(1 + x))", "powers of 1/log n"),
        ("(1 - x)^(-Pi)", "exponent is irrational"),
        ("Sum_{k>=0} k!*x^k", "may converge only at 0"),
        ("1/(1 - Sum_{k>0} x^k*(-1)^(Sum_{j=1..k} j))", "no bound was found"),
        ("(1 - x)^0.123", "limit of 120"),
        ("(exp(sqrt(1 - x)) + exp(-sqrt(1 - x)))/(2 - x)", "seems to cancel"),
    ],
)
def test_refusals_say_why(text, reason):
    with pytest.raises(OutOfReach, match=f"{reason}.*exact_coefficients"):
        GeneratingFunction(text).asymptotics()


def test_limits():
    with pytest.raises(LimitError, match="degree 3,000"):
        GeneratingFunction("1/(1 - x - x^4000)").asymptotics()
    with pytest.raises(LimitError, match="Taylor coefficients"):
        GeneratingFunction("1/(2 - theta_3(x))").asymptotics(digits=50_000)


def test_a_pickle_goes_on_working():
    found = GeneratingFunction("1/(1 - Sum_{k>0} x^k/(1 + x^k))").asymptotics()
    twin = pickle.loads(pickle.dumps(found))
    assert str(twin) == str(found)
    assert twin.enclosure(50).overlaps(found.enclosure(50))
    assert twin.error_bound(300) < 1e-30 * twin.approx(300)


def test_values_follow_the_branch_from_zero():
    catalan = GeneratingFunction(CATALAN)
    assert_encloses(catalan("1/4", digits=30), 2, 30)
    assert_encloses(catalan(-2, digits=30), fmpq(1, 2), 30)
    assert_encloses(catalan(1 + 1j, digits=30), acb(0.5, 0.5), 30)
    assert catalan(arb(0, 1e-3)).contains(1.001)
    # The base winds once around 0 on the way, and the principal root would have the other sign.
    x = acb(0, 7)
    assert_encloses(
        GeneratingFunction("sqrt(exp(x) + x/1000)")(7j, digits=30), -(x.exp() + x / 1000).sqrt(), 30
    )
    assert_encloses(GeneratingFunction("sqrt(1 - x)/(1 - 2x)")("3/4"), -1)
    assert_encloses(GeneratingFunction("qp(x, x)")("1/2", digits=30), with_40_digits(lambda: euler(0.5)), 30)
    for text, x in (CATALAN, 1), ("1/(1 - 2x)", "1/2"), ("log(1 - x)", 1), ("qp(x, x)", 2):
        with pytest.raises(ParameterError, match=r"^x "):
            GeneratingFunction(text)(x)
