"""The series D, P, h and N under a global cut-off T: the step of ``recurrence`` taken T times.

Proof: docs/proofs/generating-function.md, section 3, whose names and numbered steps are used here.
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
"""C: on (D, P - D, h - D, N, W + N + D - 2 h), the step is diag(mu) (I + y C)."""


def _size(names: str) -> int:
    """The step is block triangular, so its top left corner is the step for fewer series."""
    return 5 if "N" in names else 3 if "h" in names else 2


def _step(lam: Scalar, scale: Scalar, size: int) -> _Matrix:
    """M(y), at y = scale * x."""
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
    for bit in range(cutoff.bit_length()):  # steps is M_U and shift is q**U, for U = 2**bit
        if bit:
            steps, shift = _product(steps, steps, shift, length), shift * shift
        if cutoff >> bit & 1:
            state = _product(steps, state, shift, length)
    return [state[_ORDER.index(name)][0] for name in names]


def in_closed_form(
    q: Scalar, lam: Scalar, scale: Scalar, cutoff: int, length: int, names: str
) -> list[Polynomial]:
    """The paper's form: the sum of mu_j**T sigma_j(y) f_j(q**T y) over five solutions sigma_j of the step.

    Its cost does not depend on T. It divides by zero at lam = 0, lam = q**k and lam**2 = q**k.
    """
    poly, zero, one = polynomial_type(lam), type(lam)(0), type(lam)(1)
    shift, lam_power = power(q, cutoff), power(lam, cutoff)
    square_power = lam_power * lam_power

    def carried(f: Polynomial, mu_power: Scalar) -> Polynomial:
        return rescaled(f, shift) * mu_power

    # Step 1: D, P and h of sigma_1 and sigma_2. Those of sigma_3 are 0, 0 and 1.
    u_1, u_2 = geometric(one, q, length), geometric(one / (lam * lam), q, length)
    d_1, p_1 = denominator_pair(u_1, lam, scale, (one, one))
    d_2, p_2 = denominator_pair(u_2, lam, scale, (zero, one))
    h_1, h_2 = averaged(u_1, lam, d_1, one), averaged(u_2, lam, d_2, zero)
    ds, ps, hs = [poly(d_1), poly(d_2)], [poly(p_1), poly(p_2)], [poly(h_1), poly(h_2)]

    # Step 2: f_1, f_2 and f_3 give (D, P, h) = (1, 1, 1). Cramer's rule has the determinant 1.
    f_1, f_2 = ps[1] - ds[1], ds[0] - ps[0]
    f_3 = 1 - dot(hs, [f_1, f_2], length)
    weights = [carried(f_1, one), carried(f_2, square_power), carried(f_3, lam_power)]
    parts = {"D": (ds, weights[:2]), "P": (ps, weights[:2]), "h": ([*hs, poly([1])], weights)}

    if "N" in names:
        # Step 3: N and W of sigma_1, sigma_2 and sigma_3.
        u_3, zeros = geometric(one / lam, q, length), [zero] * length
        pairs = [
            numerator_pair(u_1, lam, scale, d_1, h_1, one),
            numerator_pair(u_2, lam, scale, d_2, h_2, zero),
            numerator_pair(u_3, lam, scale, zeros, zeros, 2 * one),
        ]
        ns, ws = [poly(n) for n, _ in pairs], [poly(w) for _, w in pairs]
        # Step 4: sigma_4 and sigma_5, whose (N, W) is (D, -P), make up what (N, W) lacks of (0, 1).
        lacking = [-dot(ns, [f_1, f_2, f_3], length), 1 - dot(ws, [f_1, f_2, f_3], length)]
        f_4, f_5 = dot(lacking, [ps[1], ds[1]], length), -dot(lacking, [ps[0], ds[0]], length)
        parts["N"] = [*ns, *ds], [*weights, carried(f_4, one), carried(f_5, square_power)]
    return [dot(*parts[name], length) for name in names]


def term_by_term(
    q: Scalar, lam: Scalar, scale: Scalar, cutoff: int, length: int, names: str
) -> list[Polynomial]:
    """For long series: each coefficient X_m of the product of T steps follows from the one before, by

        (mu_j - q**m mu_i) X_m[i, j] = (q**(m - 1) A C X_(m-1) - q**T X_(m-1) A C)[i, j],   A = diag(mu).

    It has the divisors of the closed form, but multiplies no series. ``scale`` multiplies the right side.
    """
    size, matrix, one = _size(names), _MATRICES[type(lam)], type(lam)(1)
    mu = [one, lam * lam, lam, one, lam * lam][:size]

    def diagonal(values: list[Scalar]) -> Any:
        return matrix([[x * (i == j) for j in range(size)] for i, x in enumerate(values)])

    coupling = matrix([row[:size] for row in _COUPLING[:size]])
    last_round = diagonal([x * scale * power(q, cutoff) for x in mu])  # q**T A
    # The entries that are not zero beyond the constant term.
    places = [(i, j) for i in range(size) for j in range(size if i > 2 else 2)]
    term, shifted_mu = diagonal([power(x, cutoff) for x in mu]), mu  # X_0, and q**m mu at m = 0
    columns = [[term[i, 0]] for i in range(size)]  # s_0 picks the first column
    for _ in range(length - 1):
        left, right = coupling * term, term * last_round * coupling
        drive = [x * scale for x in shifted_mu]  # q**(m - 1) A
        shifted_mu, term = [x * q for x in shifted_mu], matrix(size, size)
        for i, j in places:
            term[i, j] = (drive[i] * left[i, j] - right[i, j]) / (mu[j] - shifted_mu[i])
        for i, column in enumerate(columns):
            column.append(term[i, 0])
    found = [polynomial_type(lam)(column) for column in columns]
    # The rows hold D, P - D, h - D and N.
    return [found[_ORDER.index(name)] + (found[0] if name in "Ph" else 0) for name in names]
