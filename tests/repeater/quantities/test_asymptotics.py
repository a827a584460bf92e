import copy
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from checks import assert_encloses, assert_narrow
from flint import arb, ctx
from hypothesis import given
from hypothesis import strategies as st
from reference import cases
from scipy.linalg import eigh_tridiagonal
from strategies import cutoffs, links

from qasym import Chain, LimitError, ParameterError
from qasym.repeater.quantities.pole_terms import PoleTerms
from qasym.repeater.spectral import ball_means


@pytest.mark.parametrize("quantity, chain, args, value", cases("A", "B"))
def test_reference_values(quantity, chain, args, value):
    assert_encloses(getattr(Chain(**chain).asymptotics(digits=35), quantity), value, 35)


@pytest.mark.parametrize(
    "p, cutoff, at_five, base",
    [
        ("0.5", None, 0.85505848859, None),
        ("0.7", None, None, 0.98070645035),
        ("0.7", 5, 0.92694344100, 0.98126369681),
    ],
)
def test_the_authors_notebooks(p, cutoff, at_five, base):
    found = Chain(p=p, lam="0.97", cutoff=cutoff).asymptotics()
    for ball, printed in (found.approx(5), at_five), (found.B, base):
        assert printed is None or float(ball) == pytest.approx(printed, abs=1e-11)


def kernel_terms(p, lam, cutoff):
    """Every (A_k, B_k), from mpmath's eigenvalues of the kernel."""
    with mpmath.workdps(250):
        p, lam = (mpmath.mpf(x.numerator) / x.denominator for x in (p, lam))
        v = [mpmath.sqrt(p * (1 - p) ** t / (1 - (1 - p) ** cutoff)) for t in range(cutoff)]
        kernel = [[v[t] * lam ** abs(t - u) * v[u] for u in range(cutoff)] for t in range(cutoff)]
        values, vectors = mpmath.eigsy(mpmath.matrix(kernel))
        pairs = [(mpmath.fdot(v, vectors[:, k]) ** 2 / b, b) for k, b in enumerate(values) if b > 1e-220]
        return [[mpmath.nstr(x, 40, strip_zeros=False) for x in pair] for pair in pairs[::-1]]


@given(links(), st.integers(1, 6))
def test_every_pole_under_a_cutoff(link, cutoff):
    found = Chain(p=link[0], lam=link[1], cutoff=cutoff).asymptotics(poles=10, digits=20)
    for term, expected in zip(found.terms, kernel_terms(*link, cutoff), strict=True):
        assert_encloses(term[0], expected[0], 20)
        assert_encloses(term[1], expected[1], 20)


@pytest.mark.parametrize(
    "p, lam, cutoff",
    [(0.02, 0.5, None), (7.5e-4, 0.5, None), (0.002, 0.1, 200), (1e-9, 0.5, 150), (1e-9, 0.99, 5000)],
)
def test_clustered_poles_come_in_order(p, lam, cutoff):
    # The inverse of the kernel is tridiagonal.
    rounds = cutoff or int(4 / p)
    chances = p * (1 - p) ** np.arange(rounds) / (-np.expm1(cutoff * np.log1p(-p)) if cutoff else 1)
    diagonal = np.array([1, *[1 + lam**2] * (rounds - 2), 1]) / chances
    beside = -lam / np.sqrt(chances[1:] * chances[:-1])
    poles = eigh_tridiagonal(diagonal, beside, True, "i", (0, 2)) / (1 - lam**2)
    terms = Chain(p=p, lam=lam, cutoff=cutoff).asymptotics(poles=3).terms
    assert [1 / float(b) for _, b in terms] == pytest.approx(poles, rel=1e-9)


@given(links(), st.none() | cutoffs, st.integers(1, 3), st.sampled_from([1, 2, 3, 5, 20]))
def test_the_error_bound_holds_and_is_tight(link, cutoff, poles, n):
    chain = Chain(p=link[0], lam=link[1], cutoff=cutoff, lam_gen="-0.9")
    found, exact = chain.asymptotics(poles, digits=20), chain.exact_mean(n)
    bound = found.error_bound(n)
    with ctx.workprec(6000):
        assert found.enclosure(n).contains(arb(exact)) or found.enclosure(n) == exact
        digits = 30 + (0 if bound.is_zero() else max(0, int(-float(bound.log()) / 2.3)))
        error = abs(exact - found.approx(n, digits=digits))
        assert error.contains(0) if bound.is_zero() else error <= bound <= 100 * error


@pytest.mark.parametrize(
    "p, lam, cutoff", [("1e-9", "0.9", 20), ("0.002", "0.5", None), ("1e-6", "0.9999", 1000)]
)
def test_the_bound_is_tight_where_poles_cluster_or_weigh_nothing(p, lam, cutoff):
    for check in Chain(p=p, lam=lam, cutoff=cutoff).verify(40, digits=5):
        assert check.holds
        assert 0 < check.error <= check.error_bound <= 100 * check.error


@pytest.mark.parametrize("tolerance", ["0.5", "1e-3", "1e-30"])
def test_valid_from(tolerance):
    chain = Chain(p="0.1", lam="0.9")
    found = chain.asymptotics(digits=60)
    start, exact = found.valid_from(tolerance), chain.exact_means(70)
    with ctx.workprec(300):
        good = [abs(1 - found.approx(n) / exact[n - 1]) < arb(tolerance) for n in range(1, 71)]
    assert all(good[start - 1 :])
    assert start <= good.index(True) + 4


def test_fixed_noise_enters_a_and_b():
    plain = Chain(p="0.1", lam="0.995").asymptotics(digits=40)
    noisy = Chain(p="0.1", lam="0.995", lam_gen="0.5", lam_swap="0.25").asymptotics()
    with ctx.workprec(200):
        for ball, expected in (noisy.A, plain.A * 4), (noisy.B, plain.B / 8), (noisy.rho, plain.rho * 8):
            assert_encloses(ball, expected)
    with pytest.raises(ParameterError, match="lam_swap"):
        Chain(p="0.1", lam="0.9", lam_swap=0).asymptotics()


@pytest.mark.parametrize("p, root", [("0.1", "0.9"), ("0.19", "0.9"), ("1e-9", "0.999999999")])
@pytest.mark.parametrize("cutoff", [None, 50, 10**9])
def test_nothing_happens_at_a_false_pole(p, root, cutoff):
    at, beside = (
        Chain(p=p, lam=Fraction(root) + step, cutoff=cutoff).asymptotics(digits=30)
        for step in (0, Fraction(1, 10**24))
    )
    with ctx.workprec(200):
        assert 0 < beside.B - at.B < 1e-14
        assert 0 < abs(beside.A - at.A) < 1e-14


@pytest.mark.parametrize("cutoff", [None, 20])
def test_thousands_of_digits(cutoff):
    chain = Chain(p="0.6", lam="0.995", cutoff=cutoff)
    found = chain.asymptotics(digits=10_000)
    assert_narrow(found.A, 10_000)
    # By n = 500 the second pole has died away to a thousand digits.
    with ctx.workprec(40_000):
        expected = chain.verify(500, n_min=500, digits=20)[0].mean + arb(0, found.error_bound(500))
    assert_encloses(found.approx(500), expected, 1_000)


@pytest.mark.parametrize("p", ["4e-24", "1e-15"])
def test_later_poles_when_nothing_decays_within_the_cutoff(p):
    # The kernel is then 1 - (1 - lam) |t - u| over T, whose second eigenvalue is 2 T (1 - lam) / pi**2.
    found = Chain(p=p, lam=1 - 6 * Fraction(p), cutoff=10**9).asymptotics(poles=3)
    assert float(found.terms[1][1]) == pytest.approx(12e9 * float(p) / np.pi**2, rel=1e-4, abs=0)


def test_bounds_where_a_negative_lam_clusters_the_poles():
    assert all(check.holds for check in Chain(p="0.002", lam="-0.5").verify(20))


def test_poles_past_the_limit_are_refused():
    with pytest.raises(LimitError, match="cluster too tightly"):
        Chain(p="1e-19", lam="0.5").asymptotics()
    with pytest.raises(LimitError, match="poles"):
        Chain(p="0.1", lam="0.5").asymptotics(poles=201)
    with pytest.raises(LimitError, match="fewer poles"):
        Chain(p="0.999", lam="0.5").asymptotics(poles=200)
    with pytest.raises(LimitError, match="fewer digits"):
        Chain(p="1e-6", lam="0.5").asymptotics(digits=1500)
    with pytest.raises(LimitError, match="terms times bits"):
        Chain(p="1e-9", lam="0.999", cutoff=5 * 10**6).asymptotics(digits=3000)


@pytest.mark.parametrize(
    "p, lam, cutoff",
    [("0.002", "-0.5", None), ("0.01", "-0.98", None), ("0.1", "-0.995", 30), ("1e-7", "-0.5", None)],
)
def test_the_bound_is_tight_for_a_negative_lam(p, lam, cutoff):
    for row in Chain(p=p, lam=lam, cutoff=cutoff).verify(30, digits=5):
        assert 0 < row.error <= row.error_bound <= 31 * row.error


def test_valid_from_in_a_poor_memory():
    chain = Chain(p="1e-5", lam="0.5")
    found = chain.asymptotics()
    n = found.valid_from("1e-3")
    with ctx.workprec(100):
        assert 1e-5 < chain.mean(n, digits=8) / found.approx(n) - 1 < 1e-3


@pytest.mark.parametrize("name", ["p", "lam", "lam_gen", "lam_swap"])
def test_the_bounds_hold_on_a_ball(name):
    given = {"p": "0.1", "lam": "0.995", "lam_gen": "0.9", "lam_swap": "-0.9"}
    rows = Chain(**given | {name: arb(f"{given[name]} +/- 1e-9")}).verify(6)
    for row, inside in zip(rows, Chain(**given).verify(6, digits=30), strict=True):
        assert row.holds
        assert row.mean.overlaps(inside.mean)
        assert row.error.overlaps(inside.error)
        assert row.decided or name in ("p", "lam")


@pytest.mark.parametrize("p", ["0.1", arb("0.1 +/- 1e-9")])
def test_a_false_bound_is_found_out(p, monkeypatch):
    true = PoleTerms.error
    monkeypatch.setattr(PoleTerms, "error", lambda terms, n: true(terms, n) / (1000 if n == 6 else 1))
    assert [row.holds for row in Chain(p=p, lam="0.995").verify(6)] == [True] * 5 + [False]


@pytest.mark.parametrize(
    "p, lam",
    [("0.1", arb("0.995 +/- 0.005")), ("0.1", arb("-0.995 +/- 0.005")), (arb("0.99 +/- 0.01"), "0.9")],
)
def test_a_ball_is_verified_up_to_a_corner_without_error(p, lam):
    assert [row.holds for row in Chain(p=p, lam=lam).verify(4)] == [True] * 4


@pytest.mark.parametrize("factor", [10**9, -(10**9)])
@pytest.mark.parametrize("first", [2, 4])
def test_a_bound_does_not_follow_a_false_mean(factor, first, monkeypatch):
    # Here the bounds at n = 2, 4, 5 and 6 come from the same series as the means that they are held against.
    true = ball_means.by_series
    monkeypatch.setattr(
        ball_means,
        "by_series",
        lambda *x: [y * factor if n >= first else y for n, y in enumerate(true(*x), 1)],
    )
    rows = Chain(p="0.002", lam="-0.5").verify(6, digits=3)
    assert [row.holds for row in rows] == [row.n < first for row in rows]


def test_a_bound_does_not_follow_a_false_weight(monkeypatch):
    true = PoleTerms._modes
    monkeypatch.setattr(PoleTerms, "_modes", lambda *x: [y._replace(weight=2 * y.weight) for y in true(*x)])
    assert not any(row.holds for row in Chain(p="0.1", lam="0.995").verify(4))


@pytest.mark.parametrize(
    "fields",
    [{"p": "0.1", "lam": "-0.9", "lam_gen": "0.9"}, {"p": arb("0.1 +/- 1e-9"), "lam": "0.9", "cutoff": 9}],
)
def test_a_copy_agrees_to_the_last_bit(fields):
    def bits(x):
        balls = [x.A, x.B, x.rho, *x.terms[1], x.approx(7), x.error_bound(7), x.enclosure(7)]
        return [(ball.mid().fmpq(), ball.rad().fmpq()) for ball in balls], repr(x), x.valid_from("1e-3")

    found = Chain(**fields).asymptotics(2)
    found.approx(10**9, digits=200), found.error_bound(500)  # earlier calls change nothing
    assert bits(pickle.loads(pickle.dumps(found))) == bits(copy.deepcopy(found)) == bits(found)
