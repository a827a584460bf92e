import itertools
import pickle
from collections import Counter

import pytest
from checks import assert_encloses
from flint import arb, ctx, fmpq, fmpq_poly
from oracle import to_fmpq
from reference import cases

from qasym import LimitError, ParameterError
from qasym.repeater.formulas import distribution_formula, formula


def listed(n, q, k_max):
    """P(K = k) from the outcomes whose least time is 0; shifting them all gives the factor 1 / (1 - q^n)."""
    pmf = Counter()
    for times in itertools.product(range(k_max + 1), repeat=n):
        if min(times) == 0:
            pmf[sum(abs(t - u) for t, u in itertools.pairwise(times))] += q ** sum(times)
    return [pmf[k] * (1 - q) ** n / (1 - q**n) for k in range(k_max + 1)]


@pytest.mark.parametrize("q", [fmpq(0), fmpq(3, 5)])
@pytest.mark.parametrize("n", range(1, 6))
def test_agrees_with_listing_outcomes(n, q):
    g = distribution_formula(n)
    assert [g(q=q, k=k) for k in range(7)] == listed(n, q, 6)


@pytest.mark.parametrize("n", [6, 7, 12])
def test_gives_the_series_of_the_mean(n):
    f, g, q, length = formula(n), distribution_formula(n), fmpq(2, 3), 3 * n
    above, below = (
        sum(fmpq_poly([c * q**j]).left_shift(int(k)) for (j, k), c in part.terms() if k < length)
        for part in (f.numerator, f.denominator)
    )
    series = fmpq_poly([g(q=q, k=k) for k in range(length)])
    assert (series * below).truncate(length) == above.truncate(length)


@pytest.mark.parametrize(
    ("quantity", "chain", "args", "value"),
    [case for case in cases("probability", where=lambda c: "cutoff" not in c) if case.values[2]["n"] <= 12],
)
def test_reference_values(quantity, chain, args, value):
    exact = distribution_formula(args["n"])(q=1 - to_fmpq(chain["p"]), k=args["k"])
    with ctx.workprec(200):
        assert_encloses(arb(exact), value, 35)


def test_two_segments():
    q = fmpq(9, 10)
    assert distribution_formula(2)(q=0.9, k=1001) == 2 * (1 - q) * q**1001 / (1 + q)


def test_the_dip_that_the_paper_reports():
    g = pickle.loads(pickle.dumps(distribution_formula(6)))
    assert g(q=0.6, k=6) > g(q=0.6, k=7) < g(q=0.6, k=8)


def test_bad_input_is_refused():
    with pytest.raises(LimitError, match="limit of 20"):
        distribution_formula(21)
    with pytest.raises(ParameterError, match="n must be"):
        distribution_formula(0)
    g = distribution_formula(3)
    for q, k in [(1, 2), (0.5, -1), (0.5, 1.5)]:
        with pytest.raises(ParameterError):
            g(q=q, k=k)
    with pytest.raises(LimitError, match="digits"):
        g(q=0.9, k=10**7)
