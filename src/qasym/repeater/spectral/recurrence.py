"""The Taylor coefficients of G = N / D from one linear step. Proof: docs/proofs/generating-function.md.

One more round turns five series in y = pi(1) x into new ones: replace y by q y in each, and then

    D -= y P,   N += y W,   W = (1 - lam)**2 D + 2 lam (1 - lam) h - (1 - lam**2) N + lam**2 W,
    P = (1 - lam**2) D + lam**2 P,   h = (1 - lam) D + lam h.

This module solves for the series that the step multiplies by a constant mu. Without a cut-off, mu = 1.
Each function takes ``u``, the list of q**m / mu, and runs over fmpq, arb or acb.
"""

from collections.abc import Sequence
from itertools import pairwise

from qasym.balls.numbers import Scalar

Coefficients = list[Scalar]


def geometric(first: Scalar, ratio: Scalar, length: int) -> Coefficients:
    """first * ratio**m for m below ``length``."""
    return [first] + [first := first * ratio for _ in range(length - 1)]


def denominator_pair(
    u: Coefficients, lam: Scalar, scale: Scalar, start: Sequence[Scalar]
) -> tuple[Coefficients, Coefficients]:
    """D and P at y = scale * x, from their constant terms."""
    one, square = type(lam)(1), lam * lam
    loss, last = one - square, start[1]
    d_terms, p_terms = [start[0]], [last]
    for before, now in pairwise(u):
        d = scale * before * last / (now - one)
        last = loss * d / (one - square * now)
        d_terms.append(d)
        p_terms.append(last)
    return d_terms, p_terms


def averaged(u: Coefficients, weight: Scalar, d_terms: Coefficients, start: Scalar) -> Coefficients:
    """h from D if ``weight`` is lam, and P from D if it is lam**2."""
    one = type(weight)(1)
    loss = one - weight
    return [start] + [loss * d / (one - weight * now) for d, now in zip(d_terms[1:], u[1:], strict=True)]


def numerator_pair(
    u: Coefficients, lam: Scalar, scale: Scalar, d_terms: Coefficients, h_terms: Coefficients, start: Scalar
) -> tuple[Coefficients, Coefficients]:
    """N and W from D and h. N starts with 0 and W with ``start``."""
    one, square = type(lam)(1), lam * lam
    from_d, from_h, from_n = (one - lam) * (one - lam), 2 * lam * (one - lam), one - square
    last = start
    n_terms, w_terms = [type(lam)(0)], [last]
    for before, now, d, h in zip(u, u[1:], d_terms[1:], h_terms[1:], strict=False):
        n = scale * before * last / (one - now)
        last = (from_d * d + from_h * now * h - from_n * n) / (one - square * now)
        n_terms.append(n)
        w_terms.append(last)
    return n_terms, w_terms


def without_cutoff(q: Scalar, lam: Scalar, scale: Scalar, length: int, names: str) -> list[Coefficients]:
    """The first coefficients of the series ``names``, a string of D, P, h and N."""
    one = type(lam)(1)
    u = geometric(one, q, length)
    series = dict(zip("DP", denominator_pair(u, lam, scale, (one, one)), strict=True))
    series["h"] = averaged(u, lam, series["D"], one)
    if "N" in names:
        series["N"], _ = numerator_pair(u, lam, scale, series["D"], series["h"], one)
    return [series[name] for name in names]
