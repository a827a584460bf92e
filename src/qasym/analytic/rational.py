"""The poles of a quotient of exact polynomials, by FLINT's factoring and root isolation.

Orders and cancellations are exact. See docs/proofs/poles.md, section 5.
"""

import math
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, acb_series, fmpq, fmpq_poly, fmpz_poly

from qasym.analytic.callback import NAN
from qasym.balls.precision import precision, working_precision


@dataclass(frozen=True, slots=True)
class Factor:
    """An irreducible factor of the denominator. Each of its roots is a pole of exactly this order."""

    polynomial: fmpz_poly
    order: int

    def roots(self) -> list[acb]:
        """Disjoint balls, good to the working precision. A real root has the exact imaginary part 0."""
        if self.polynomial.degree() == 1:
            return [acb(fmpq(-self.polynomial[0], self.polynomial[1]))]
        if m := self.polynomial.is_cyclotomic():
            return [acb(fmpq(2 * j, m)).exp_pi_i() for j in range(m) if math.gcd(j, m) == 1]
        pairs: list[Any] = self.polynomial.complex_roots()
        return [root for root, _ in pairs]


def _taylor_polynomials(polynomial: fmpq_poly, start: int, factor: Factor) -> list[fmpq_poly]:
    """Polynomials whose values at a root are the ``factor.order`` Taylor coefficients from ``start`` on."""
    found = []
    for j in range(start + factor.order):
        if j >= start:
            found.append(polynomial % factor.polynomial)
        polynomial = polynomial.derivative() / (j + 1)
    return found


class RationalFunction:
    """numerator / denominator in lowest terms. The denominator must not be 0.

    The function is ``numerator // denominator`` plus the principal parts at all roots of all ``factors``.
    """

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly) -> None:
        common = numerator.gcd(denominator)
        self.numerator, self.denominator = numerator // common, denominator // common
        self.factors = [Factor(*pair) for pair in self.denominator.numer().factor()[1]]

    def principal_parts(self, factor: Factor, roots: list[acb]) -> list[list[acb]]:
        """For each given root z of the factor, [c_1, ..., c_order], where c_j multiplies (x - z)^-j.

        They are computed at the working precision, and are not finite if that is too low.
        """
        k = factor.order
        above = [acb_poly(p) for p in _taylor_polynomials(self.numerator, 0, factor)]
        below = [acb_poly(p) for p in _taylor_polynomials(self.denominator, k, factor)]
        parts = []
        with working_precision(precision(), k):
            for z in roots:
                top, bottom = [p(z) for p in above], [p(z) for p in below]
                if bottom[0].contains(0):
                    parts.append([NAN] * k)
                    continue
                quotient = (acb_series(top) * acb_series(bottom).inv()).coeffs()
                parts.append([acb(0)] * (k - len(quotient)) + quotient[::-1])
        return parts
