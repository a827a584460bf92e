"""The series D, P, h and N under a global cut-off T: the step of ``recurrence`` taken T times.

Proof: docs/proofs/generating-function.md.
"""

from typing import Any

from flint import acb, acb_mat, arb, arb_mat, fmpq, fmpq_mat

from qasym.balls.numbers import Scalar, power
from qasym.balls.polynomials import Polynomial, dot, polynomial_type, rescaled
from qasym.repeater.spectral.recurrence import averaged, denominator_pair, geometric, numerator_pair

_ORDER = "DPhNW"
_Matrix = list[list[Polynomial]]
_MATRICES: dict[type, Any] = {fmpq: fmpq_mat, arb: arb_mat, acb: acb_mat}
_COUPLING = (-1, -1, 0, 0, 0), (1, 1, 0, 0, 0), (1, 1, 0, 0, 0), (1, 0, 2, -1, 1), (0, -1, 2, -1, 1)
"""On (D, P - D, h - D, N, W + N + D - 2 h), the step is diag(mu) (I + y times this)."""


def _size(names: str) -> int:
    """The step is block triangular, so its top left corner is the step for fewer series."""
    return 5 if "N" in names else 3 if "h" in names else 2


def _step(lam: Scalar, scale: Scalar, size: int) -> _Matrix:
    """The step as a matrix."""
    poly = polynomial_type(lam)
    zero, one, y = poly([]), poly([1]), poly([0, scale])
    gap, loss = 1 - lam, 1 - lam * lam
    rows = [
        [one, -y, zero, zero, zero],
        [one * loss, lam * lam - y * loss, zero, zero, zero],
        [one * gap, -y * gap, one * lam, zero, zero],
        [zero, zero, zero, one, y],
        [one * (gap * gap), -y * (gap * gap), one * (2 * lam * gap), -one * loss, lam * lam - y * loss],
    ]
    return [row[:size] for row in rows[:size]]


def _product(left: _Matrix, right: _Matrix, shift: Scalar, length: int) -> _Matrix:
    """left(y) right(shift y)."""
    columns = [[rescaled(f, shift) for f in column] for column in zip(*right, strict=True)]
    return [[dot(row, column, length) for column in columns] for row in left]


def by_doubling(
    q: Scalar, lam: Scalar, scale: Scalar, cutoff: int, length: int, names: str
) -> list[Polynomial]:
    """The plain method: square the step about log T times. It never divides, so it holds at every lam."""
    poly, size = polynomial_type(lam), _size(names)
    steps, shift = _step(lam, scale, size), q
    state = [[poly([value])] for value in (1, 1, 1, 0, 1)[:size]]
    for bit in range(cutoff.bit_length()):
        if bit:
            steps, shift = _product(steps, steps, shift, length), shift * shift
        if cutoff >> bit & 1:
            state = _product(steps, state, shift, length)
    return [state[_ORDER.index(name)][0] for name in names]


def in_closed_form(
    q: Scalar, lam: Scalar, scale: Scalar, cutoff: int, length: int, names: str
) -> list[Polynomial]:
    """The paper's form: the sum of mu**T s(y) c(q**T y) over the solutions s of ``recurrence``.

    Its cost does not depend on T. It divides by zero at lam = 0, lam = q**k and lam**2 = q**k.
    """
    poly = polynomial_type(lam)
    zero, one = type(lam)(0), type(lam)(1)
    shift, lam_power = power(q, cutoff), power(lam, cutoff)
    square_power = lam_power * lam_power

    def carried(series: list[Polynomial], factors: tuple[Scalar, ...]) -> list[Polynomial]:
        return [rescaled(c, shift) * factor for c, factor in zip(series, factors, strict=True)]

    us = [geometric(first, q, length) for first in (one, one / (lam * lam))]
    d_terms, p_terms = zip(
        *(denominator_pair(u, lam, scale, (d, one)) for u, d in zip(us, (one, zero), strict=True)),
        strict=True,
    )
    h_terms = [averaged(u, lam, d, d[0]) for u, d in zip(us, d_terms, strict=True)]
    ds, ps, hs = ([poly(terms) for terms in series] for series in (d_terms, p_terms, h_terms))
    # The weights c that give (D, P, h) = (1, 1, 1) at T = 0, by Cramer's rule with determinant 1.
    c = [ps[1] - ds[1], ds[0] - ps[0]]
    c.append(1 - dot(hs, c, length))
    weights = carried(c, (one, square_power, lam_power))
    parts = {"D": (ds, weights[:2]), "P": (ps, weights[:2]), "h": ([*hs, poly([1])], weights)}
    if "N" in names:
        pairs = [
            numerator_pair(u, lam, scale, d, h, d[0]) for u, d, h in zip(us, d_terms, h_terms, strict=True)
        ]
        zeros = [zero] * length
        pairs.append(numerator_pair(geometric(one / lam, q, length), lam, scale, zeros, zeros, 2 * one))
        ns, ws = ([poly(terms) for terms in series] for series in zip(*pairs, strict=True))
        # What is missing from (N, W) = (0, 1) is made up by the solutions (N, W) = (D, -P).
        missing = [-dot(ns, c, length), 1 - dot(ws, c, length)]
        free = [dot(missing, [ps[1], ds[1]], length), -dot(missing, [ps[0], ds[0]], length)]
        parts["N"] = ns + ds, weights + carried(free, (one, square_power))
    return [dot(*parts[name], length) for name in names]


def term_by_term(
    q: Scalar, lam: Scalar, scale: Scalar, cutoff: int, length: int, names: str
) -> list[Polynomial]:
    """For long series: the product X of T steps M has X(y) M(q**T y) = M(y) X(q y), which gives each
    coefficient of X from the one before. It has the divisors of the closed form, but multiplies no series.
    """
    size, matrix, one = _size(names), _MATRICES[type(lam)], type(lam)(1)
    mu = [one, lam * lam, lam, one, lam * lam][:size]

    def diagonal(values: list[Scalar]) -> Any:
        return matrix([[x * (i == j) for j in range(size)] for i, x in enumerate(values)])

    coupling = matrix([row[:size] for row in _COUPLING[:size]])
    last = diagonal([x * scale * power(q, cutoff) for x in mu])
    term, shifted = diagonal([power(x, cutoff) for x in mu]), mu
    # The entries that are not zero beyond the constant term.
    places = [(i, j) for i in range(size) for j in range(size if i > 2 else 2)]
    columns = [[term[i, 0]] for i in range(size)]
    for _ in range(length - 1):
        left, right = coupling * term, term * last * coupling
        drive, shifted, term = [x * scale for x in shifted], [x * q for x in shifted], matrix(size, size)
        for i, j in places:
            term[i, j] = (drive[i] * left[i, j] - right[i, j]) / (mu[j] - shifted[i])
        for i, column in enumerate(columns):
            column.append(term[i, 0])
    found = [polynomial_type(lam)(column) for column in columns]
    return [found[_ORDER.index(name)] + (found[0] if name in "Ph" else 0) for name in names]
