import math
import pickle
from fractions import Fraction

import pytest
from benchmarks.formula_baseline import formula_baseline
from checks import assert_encloses
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st
from oracle import ball_means, enumerated_mean, exact_means, to_fmpq

from qasym import Chain, LimitError, ParameterError
from qasym.repeater.formulas import formula

QS = st.fractions(0, Fraction(99, 100), max_denominator=100)
LAMS = st.fractions(-1, 1, max_denominator=100)
HALF = fmpq(1, 2)
# lam = +-q^k, lam^2 = q^k, and the edges of the domain
SPECIAL = [(q, lam) for q in (fmpq(0), HALF**2) for lam in (0, 1, -1, -HALF, *(HALF**k for k in range(1, 7)))]


@given(st.integers(1, 12), QS, LAMS)
def test_agrees_with_the_exact_mean(n, q, lam):
    assert formula(n)(q=q, lam=lam) == Chain(p=1 - q, lam=lam).exact_mean(n)


@pytest.mark.parametrize(("q", "lam"), SPECIAL)
def test_false_poles_and_edges_agree_with_direct_sums(q, lam):
    assert_encloses(ball_means(1 - q, lam, None, 7)[-1], formula(7)(q=q, lam=lam), 40)


def test_25_segments_agree_with_direct_sums():
    f = formula(25)
    for q, lam in [("1/2", "1/4"), ("0.7", "-0.9")]:
        assert_encloses(ball_means(1 - to_fmpq(q), lam, None, 25, 80)[-1], f(q=q, lam=lam), 40)


@pytest.mark.parametrize("n", range(1, 14))
def test_is_the_same_fraction_as_from_the_papers_recursion(n):
    numerator, factors = formula_baseline(n)
    denominator = math.prod(factor**power for factor, power in factors)
    f = formula(n)
    assert (f.numerator, f.denominator) in [(numerator, denominator), (-numerator, -denominator)]


@pytest.mark.parametrize(
    ("n", "cutoff"), [(1, None), (4, None), (9, None), (1, 6), (3, 1), (2, 12), (5, 6), (1, "T"), (4, "T")]
)
def test_is_in_lowest_terms_with_irreducible_factors(n, cutoff):
    f = formula(n, cutoff)
    assert f.numerator.gcd(f.denominator).is_one()
    assert math.prod(factor**power for factor, power in f.denominator_factors) == f.denominator
    for factor, _ in f.denominator_factors:
        assert [power for _, power in factor.factor()[1]] == [1]


@pytest.mark.parametrize(("n", "cutoff"), [(1, 1), (1, 4), (2, 1), (2, 6), (3, 4), (5, 3)])
def test_cutoff_agrees_with_listing_every_outcome(n, cutoff):
    expected = to_fmpq(enumerated_mean(["0.3"] * n, ["-0.8"] * (n - 1), cutoff))
    assert formula(n, cutoff)(q=0.7, lam=-0.8) == expected
    assert formula(n, "T")(q=0.7, lam=-0.8, T=cutoff) == expected


@given(st.integers(1, 5), st.integers(1, 12), QS, LAMS)
def test_cutoff_agrees_with_direct_sums(n, cutoff, q, lam):
    expected = exact_means(1 - q, lam, cutoff, n)[-1]
    assert formula(n, cutoff)(q=q, lam=lam) == expected == formula(n, "T")(q=q, lam=lam, T=cutoff)


@pytest.mark.parametrize("cutoff", [1, 2, 9])
def test_symbolic_cutoff_takes_limits(cutoff):
    f = formula(5, "T")
    for q, lam in SPECIAL:
        assert f(q=q, lam=lam, T=cutoff) == exact_means(1 - q, lam, cutoff, 5)[-1], (q, lam)


def test_symbolic_cutoff_with_8_segments():
    assert formula(8, "T")(q=0.81, lam=0.9, T=100) == exact_means("0.19", "0.9", 100, 8)[-1]


def test_symbolic_cutoff_tends_to_no_cutoff():
    cut, uncut = formula(5, "T"), formula(5)
    above, below = (
        part.subs({"qT": 0, "lamT": 0}).project_to_context(uncut.numerator.context())
        for part in (cut.numerator, cut.denominator)
    )
    assert above * uncut.denominator == below * uncut.numerator


def test_changing_a_polynomial_leaves_the_formula_alone():
    f = formula(2, 2)
    for part in (f.numerator, f.denominator, f.denominator_factors[0][0]):
        part.iadd(1)
    assert f(q=HALF, lam=0) == fmpq(5, 9)


@pytest.mark.parametrize("cutoff", [None, 4, "T"])
def test_pickles(cutoff):
    f = formula(3, cutoff)
    copy = pickle.loads(pickle.dumps(f))
    assert (copy.n, copy.cutoff, copy.numerator) == (3, cutoff, f.numerator)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((0,), ParameterError, "n must be"),
        ((2.5,), ParameterError, "n must be"),
        ((3, 0), ParameterError, "cutoff must be"),
        ((3, "x"), ParameterError, 'or "T"'),
        ((51,), LimitError, "limit of 50"),
        ((13, "T"), LimitError, "limit of 12"),
        ((10, 101), LimitError, "limit of 1,000"),
    ],
)
def test_bad_sizes_are_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        formula(*arguments)


@pytest.mark.parametrize(
    ("cutoff", "point", "error", "message"),
    [
        (None, {"q": 1}, ParameterError, "0 <= q < 1"),
        (None, {"q": -0.1}, ParameterError, "0 <= q < 1"),
        (None, {"lam": 1.5}, ParameterError, "lam = "),
        (None, {"lam": arb(0.5, 0.01)}, ParameterError, "exact rational"),
        (None, {"T": 3}, ParameterError, "needs a formula made with"),
        (None, {"q": "1e-190000"}, LimitError, "digits"),
        ("T", {}, ParameterError, "T is missing"),
        ("T", {"T": 0}, ParameterError, "T must be"),
        ("T", {"T": 10**7}, LimitError, "digits"),
    ],
)
def test_bad_points_are_refused(cutoff, point, error, message):
    with pytest.raises(error, match=message):
        formula(3, cutoff)(**{"q": 0.5, "lam": 0.5} | point)
