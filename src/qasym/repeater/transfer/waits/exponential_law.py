"""Sums over k of a P(K = k) that is made of polynomials times exponentials, piece by piece.

A sum costs the same however many k it covers. Proof: docs/proofs/distribution.md, "Sums over k".
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import arb, arb_poly

from qasym.balls.numbers import Scalar, around
from qasym.balls.polynomials import Polynomial, polynomial_type, quotient
from qasym.balls.precision import precision, working_precision


class Piece(NamedTuple):
    """The real part of the sum of terms[i](k) exp(exponents[i] k), plus ``atom`` at the first k."""

    atom: arb
    terms: dict[int, Polynomial]


def _exponential(rate: Scalar, length: int) -> arb_poly:
    """exp(rate u), cut to ``length`` terms."""
    terms = [arb(1)]
    for i in range(1, length):
        terms.append(terms[-1] * rate / i)
    return arb_poly(terms)


class ExponentialLaw:
    """P(K = k) is pieces[k % 2][k // period], where the last piece has no end. It keeps its precision.

    A sum over one parity is off by at most ``error`` times the greatest weight plus the weights' variation.
    """

    def __init__(self, period: int, exponents: Sequence[Scalar], pieces: list[list[Piece]]) -> None:
        self._period, self._exponents, self._pieces = period, exponents, pieces
        self.bits, self.error = precision(), arb(0)
        self._series: dict[int, tuple[int, list[Polynomial]]] = {}
        self._tails: dict[tuple[int, int], tuple[int, arb_poly]] = {}

    def _derivatives(self, i: int, count: int, length: int) -> list[Polynomial]:
        """The first ``count`` derivatives of 1 / (1 - exp(2 exponent + 2 u)), to ``length`` terms or more."""
        known, found = self._series.get(i, (0, []))
        if known < length or len(found) < count:
            kind, gap = polynomial_type(self._exponents[i]), -(2 * self._exponents[i]).expm1()
            below = kind(_exponential(2, length + count - 1)) * (1 - 1 / gap)
            found = [kind(quotient(kind([1 / gap]), below, length + count - 1))]
            while len(found) < count:
                found.append(found[-1].derivative())
            self._series[i] = length, (found := [f.truncate(length) for f in found])
        return found

    def _tail(self, j: int, k: int, length: int) -> arb_poly:
        """The sum of exp(u x) times the terms of piece j at k + x, over all even x >= 0."""
        known, found = self._tails.get((j, k), (0, arb_poly()))
        if known < length:
            total: Polynomial = arb_poly()
            for i, f in self._pieces[k % 2][j].terms.items():
                taylor = f(type(f)([k, 1])) if f.degree() > 0 else f
                weights = (taylor * (self._exponents[i] * k).exp()).coeffs()
                for weight, series in zip(weights, self._derivatives(i, len(weights), length), strict=False):
                    total = (
                        series if series.length() <= length else series.truncate(length)
                    ) * weight + total
            self._tails[j, k] = length, (found := arb_poly([c.real for c in total.coeffs()]))
        return found

    def _ranges(self, parity: int, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """Each piece j with its first k of that parity from ``start`` on, and the first that is past it."""
        last = len(self._pieces[parity]) - 1
        for j in range(min(start // self._period, last) if last else 0, last + 1):
            low = max(start, j * self._period)
            high = stop if j == last else min(stop, (j + 1) * self._period)
            low, high = low + (low + parity) % 2, high + (high + parity) % 2
            if low < high:
                yield j, low, high

    def _moments(self, parity: int, start: int, stop: int, centre: arb, length: int) -> arb_poly:
        """The sum of P(K = k) exp(u (k - centre)) over start <= k < stop of a parity, to ``length`` terms."""
        total = arb_poly()
        for j, low, high in self._ranges(parity, start, stop):
            atom = self._pieces[parity][j].atom if low - j * self._period < 2 else 0
            total += (self._tail(j, low, length) + atom) * _exponential(low - centre, length)
            total -= self._tail(j, high, length) * _exponential(high - centre, length)
        return total

    def below(self, parity: int, stop: int) -> arb:
        """The sum of P(K = k) over the k < stop of a parity."""
        with working_precision(self.bits):
            return around(self._moments(parity, 0, stop, arb(0), 1)[0], self.error)

    def weighted(self, start: int, stop: int, weight: arb_poly) -> arb:
        """The sum of P(K = k) weight(x) over start <= k < stop, where x runs from -1 to 1."""
        with working_precision(self.bits):
            centre, half, length = arb(start + stop - 1) / 2, arb(stop - 1 - start) / 2, weight.length()
            moments = self._moments(0, start, stop, centre, length) + self._moments(
                1, start, stop, centre, length
            )
            total, factor, variation = weight[0] * moments[0], arb(1), abs(weight[0])
            for i in range(1, length):
                factor *= i / half
                total += weight[i] * factor * moments[i]
                variation += 3 * abs(weight[i])
            return around(total, 2 * variation * self.error)
