"""A and B under a local cut-off, against the eigenvalues of the kernel and against the means."""

import numpy as np
import pytest
from checks import assert_encloses, assert_narrow
from flint import arb, fmpq

from qasym import Chain, LimitError, ParameterError
from qasym.balls.precision import refine, working_precision
from qasym.repeater.transfer import local
from qasym.repeater.transfer.local import accepted_sums, block_walk, leading_mode


def spectrum(p, lam, tau, rounds=400):
    """The eigenvalues and weights of the kernel on so many rounds, in floats, the greatest first."""
    t = np.arange(rounds)
    root, gaps = np.sqrt(p * (1 - p) ** t), abs(t[:, None] - t)
    values, vectors = np.linalg.eigh(np.outer(root, root) * np.where(gaps <= tau, lam**gaps, 0))
    return values[::-1], (root @ vectors)[::-1] ** 2


def terms_of(**fields):
    return local.LocalTerms(Chain(**fields)._line(1), 1)


@pytest.mark.parametrize(
    ("p", "lam", "tau"),
    [("1/10", "9/10", 12), ("1/10", "-1/2", 3), ("1/2", 1, 1), ("1/8", "99/100", 10**18), ("1/4", 0, 2)],
)
def test_the_mode_against_the_matrix(p, lam, tau):
    p, lam = fmpq(p), fmpq(lam)
    values, weights = spectrum(float(p), float(lam), tau)
    with working_precision(70):
        mode = leading_mode.leading(p, lam, tau)
        traces = leading_mode.traces(p, lam, tau, 6) if lam else []
    assert float(mode.eigenvalue) == pytest.approx(values[0], rel=1e-12)
    assert float(mode.weight) == pytest.approx(weights[0], rel=1e-9)
    assert_narrow(mode.eigenvalue, 12)
    assert 1 - 1e-12 <= float(mode.second) / abs(values[1:]).max() < 1.1
    for k, trace in enumerate(traces, 1):
        assert float(trace) == pytest.approx((values**k).sum(), rel=1e-12)


@pytest.mark.parametrize("shifts", [(0, 0), (0.9, 0), (0, 0.9), (-0.9, 0.9), (0.9, -0.9)])
def test_the_mode_allows_for_the_others(shifts):
    """The other modes can move Z_n either way by up to second**(n - 1)."""
    with working_precision(100):
        weight, eigenvalue, second = arb(0.75), arb(0.5), arb(0.45)
        sums = [weight * eigenvalue**k + x * second**k for k, x in zip((79, 80), shifts, strict=True)]
        found = leading_mode._from_sums(80, *sums, second)
        assert found[0].contains(weight) and found[1].contains(eigenvalue) and found[1].rad() < 1e-3


def test_the_value_at_a_known_point():
    ((_, b),) = refine(terms_of(p="0.05", lam="0.99", local_cutoff=12).terms, 15)
    assert abs(b - arb("0.948940016631")) < 1e-12


@pytest.mark.parametrize(
    ("p", "lam", "tau"),
    [
        ("0.05", "0.99", 12),
        ("1e-6", "0.9999999", 3 * 10**6),
        ("1e-4", "0.99999", 10**9),
        ("0.3", "-0.9", 2),
        ("0.3", -1, 4),
        ("0.3", 0, 1),
    ],
)
def test_the_bound_holds_for_every_n(p, lam, tau):
    chain, terms = Chain(p=p, lam=lam, local_cutoff=tau), terms_of(p=p, lam=lam, local_cutoff=tau)
    ((a, b),) = refine(terms.terms, 30)
    with working_precision(200):
        for n, mean in enumerate(local.means(chain._line(12), 1, 35), 1):
            error = mean - a * b**n
            assert terms.error(n).contains(error)
            assert abs(error) <= terms.error_from(max(1, n - 2)) * a * b**n
    assert terms.error_from(400) < 1e-15


@pytest.mark.parametrize("fields", [{"local_cutoff": 0}, {"p": 1}, {"lam": 1}])
def test_nothing_decays(fields):
    terms = terms_of(**{"p": "0.1", "lam": "0.9", "local_cutoff": 3} | fields)
    assert terms.terms() == [(1, 1)] and terms.error(5).is_zero() and terms.error_from(1).is_zero()


def test_long_chains_come_from_the_mode():
    chain = Chain(p="0.3", lam="0.999", local_cutoff=5)
    assert_encloses(chain.mean(1_000), local.means(chain._line(1_000), 999, 20)[-1])
    assert_narrow(chain.mean(10**12), 15)


def test_a_long_chain_allows_for_the_other_modes(monkeypatch):
    p, lam = fmpq(1, 10), fmpq(9, 10)
    with working_precision(100):
        mode, true = leading_mode.leading(p, lam, 12), block_walk.sums(p, lam, 12, 12)[-1]
        monkeypatch.setattr(accepted_sums, "expected_steps", lambda *_: 1)
        monkeypatch.setattr(accepted_sums, "leading", lambda *_: mode)
        found = accepted_sums._plain_ends.__wrapped__(p, lam, 12, 12, 8)
        assert found.contains(true) and found.rad() > 1e-15


@pytest.mark.parametrize(
    ("fields", "poles", "message"),
    [({}, 2, "poles = 2"), ({"lam_end": "0.9"}, 1, "lam_end"), ({"p": arb(0.1, 0.001)}, 1, "number for p")],
)
def test_what_is_not_supported_is_named(fields, poles, message):
    with pytest.raises(ParameterError, match=message):
        local.LocalTerms(Chain(**{"p": "0.1", "lam": "0.9", "local_cutoff": 3} | fields)._line(1), poles)


def test_a_crowded_spectrum_is_refused():
    with pytest.raises(LimitError, match="lie too close"):
        refine(terms_of(p="1e-9", lam="0.9", local_cutoff=3).terms, 15)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 9])
def test_both_sums_count_in_the_error(n):
    """Z_n has one mode here, and A_n has two."""
    terms, half = terms_of(p="0.1", lam="0.9", local_cutoff=3), arb(0.5)
    modes = (
        leading_mode.Mode(arb(1), half, arb(0), arb(0)),
        leading_mode.Mode(half, arb(0.75), half, arb(0.125)),
    )
    terms._rough = (*modes, 60)
    with working_precision(60):
        top, lead = half ** (n - 1), modes[1].lead(n)
        assert (terms.error(n) * 1.001).contains(top / (lead + half**n) - top / lead)
