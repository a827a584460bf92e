"""The Fourier transform on C_d x C_d: exact forwards, in balls backwards. Proofs: docs/proofs/noise.md."""

import math
from collections.abc import Sequence
from functools import cache

from flint import acb, arb, fmpq, fmpq_poly, fmpz_poly

from qasym.balls.numbers import Complex, Computed, Number, Real


def _cosine_sum(order: int, coefficients: tuple[fmpq, ...]) -> arb:
    return sum((c * arb.cos_pi_fmpq(fmpq(2 * k, order)) for k, c in enumerate(coefficients) if c), arb(0))


def transform(table: Sequence[Sequence[fmpq]]) -> tuple[tuple[Number, ...], ...]:
    """lam[j][k] = sum of table[a][b] w**(j a + k b) with w = exp(-2 pi i / d), for an X-symmetric table.

    The sums are polynomials in z = exp(2 pi i / order), reduced by the minimal polynomial of z. So equal
    parameters compare equal, a rational real or imaginary part is an fmpq, and a real one is not Complex.
    """
    d = len(table)
    order = math.lcm(d, 4)
    minimal = fmpq_poly(fmpz_poly.cyclotomic(order))
    powers = [fmpq_poly([0] * (-m * (order // d) % order) + [1]) % minimal for m in range(d)]
    minus_i = fmpq_poly([0] * (3 * order // 4) + [1]) % minimal
    zero = fmpq_poly([])

    @cache
    def real_number(coefficients: tuple[fmpq, ...]) -> Real:
        return (
            Computed(_cosine_sum, (order, coefficients)) if coefficients[1:] else sum(coefficients, fmpq(0))
        )

    def row(j: int) -> tuple[Number, ...]:
        inner = [
            sum((powers[j * a % d] * table[a][b] for a in range(d) if table[a][b]), zero) for b in range(d)
        ]
        sums = [
            sum((x * powers[k * b % d] for b, x in enumerate(inner) if x), zero) % minimal for k in range(d)
        ]
        found: list[Number] = []
        for k, value in enumerate(sums):
            conjugate = sums[-k]  # by X-symmetry, the sum over a is real
            real = real_number(tuple(((value + conjugate) / 2).coeffs()))
            imag = real_number(tuple(((value - conjugate) * minus_i / 2 % minimal).coeffs()))
            found.append(real if value == conjugate else Complex(real, imag))
        return tuple(found)

    half = [row(j) for j in range(d // 2 + 1)]
    return tuple(half[min(j, d - j)] for j in range(d))


def inverse(parameters: Sequence[Sequence[arb | acb]]) -> list[list[arb]]:
    """The probabilities whose transform is ``parameters``, at the working precision."""
    rows = [acb.dft([acb(x) for x in row], inverse=True) for row in parameters]
    columns = [acb.dft(list(column), inverse=True) for column in zip(*rows, strict=True)]
    return [[x.real for x in row] for row in zip(*columns, strict=True)]
