"""The mean without a cut-off, from power series in q with lam packed into one large integer.

F = (1 - q^n) E[Lambda_n] / p^n has a known denominator and a palindromic numerator. So half of the
numerator is read off a truncated series, for which shifts and additions suffice. See docs/proofs/formulas.md.
"""

from collections.abc import Iterator
from itertools import chain
from operator import add, sub
from typing import TypeAlias

from flint import fmpz, fmpz_mpoly, fmpz_poly

from qasym._progress import track
from qasym.repeater.formulas.quotient import MEAN_RING, Factor, Quotient, one_minus

Series: TypeAlias = list[fmpz]
"""The first coefficients of a power series in q. Each is a series in lam, packed."""


class _Packing:
    """Power series in lam modulo lam^length, as integers: lam is 2^width."""

    def __init__(self, width: int, length: int) -> None:
        self.width, self.length = width, length
        self.mask = (fmpz(1) << width * length) - 1

    def times(self, x: Series, a: int, b: int, sign: int = -1) -> Series:
        """x (1 + sign q^a lam^b)."""
        shift, mask, combine = b * self.width, self.mask, add if sign > 0 else sub
        return x[:a] + [combine(c, d << shift) & mask for c, d in zip(x[a:], x, strict=False)]

    def over(self, x: Series, a: int, b: int) -> Series:
        """x / (1 - q^a lam^b), for a >= 1."""
        shift, mask, y = b * self.width, self.mask, x[:a]
        for c, earlier in zip(x[a:], y, strict=False):  # y grows ahead of its reader
            y.append((c + (earlier << shift)) & mask if b else c + earlier)
        return y

    def damped(self, x: Series, a: int, b: int) -> Series:
        """x (1 - lam^b) / (1 - q^a lam^b) for a >= 1, in one pass."""
        shift, mask, y = b * self.width, self.mask, [fmpz(0)] * a
        for c, earlier in zip(x, y, strict=False):
            y.append((c + ((earlier - c) << shift)) & mask)
        return y[a:]

    def unpack(self, x: Series) -> Iterator[list[int]]:
        """The coefficients of lam in each term, given that all are below 2^(width - 1) in size."""
        size, middle = self.width // 8, 1 << self.width - 1
        offset = self.mask // (2 * middle - 1) * middle
        for packed in x:
            data = int((packed + offset) & self.mask).to_bytes(size * self.length, "little")
            yield [int.from_bytes(data[i : i + size], "little") - middle for i in range(0, len(data), size)]


def _raised(x: Series, a: int) -> Series:
    """x q^a, to as many terms as x."""
    return ([fmpz(0)] * a + x)[: len(x)]


def _numerators(ring: _Packing, terms: int) -> Iterator[Series]:
    """N_m / p^m for m = 1, 2, ..., where G = N / D."""
    d = p = h = w = [fmpz(1)] + [fmpz(0)] * (terms - 1)
    m = 0
    while True:
        m += 1
        numerator = ring.over(_raised(w, m - 1), m, 0)
        yield numerator
        d = [-c for c in ring.over(_raised(p, m - 1), m, 0)]
        p, h = ring.damped(d, m, 2), ring.damped(d, m, 1)
        # (1 - lam) D_m + 2 lam q^m h_m = 2 h_m - (1 - lam) D_m
        rest = map(add, ring.times(d, 0, 1), ring.times(numerator, 0, 1, 1))
        w = ring.over(ring.times([c + c - e for c, e in zip(h, rest, strict=True)], 0, 1), m, 2)


def _scaled_mean(ring: _Packing, n: int, terms: int) -> Series:
    """E[Lambda_n] / p^n from G D = N, by Horner's rule in the ratios D_(m+1) / D_m."""
    means: list[Series] = []
    for size, numerator in zip(track(range(1, n + 1), "segments"), _numerators(ring, terms), strict=False):
        inner: Series = []
        for m, mean in zip(range(size - 1, 0, -1), means, strict=True):
            del mean[max(0, terms - m * (m - 1) // 2) :]  # D_m starts at q^(m (m - 1) / 2)
            step = ring.over(ring.damped(inner, m, 2), m + 1, 0)
            inner = [*mean[:m], *map(sub, mean[m:], step), *mean[m + len(step) :]]
        means.append([*map(add, numerator, ring.over(inner, 1, 0)), *numerator[len(inner) :]])
    return means[-1]


def _poles(n: int) -> dict[Factor, int]:
    """A denominator of F: each factor to the most stretches of links that can bring it in at once."""
    powers = {}
    for a in range(1, n):
        powers[Factor((a, 1), 1)] = max(e + (n - 1 - e * a) // (2 * a + 1) for e in range(3) if e * a < n)
        powers[Factor((a, 1), 2)] = (n - 1) // (2 * a + 1)
        if a % 2:
            powers[Factor((a, 2), 1)] = (n - 1) // (a + 1)
    return powers


def _height(n: int, binomials: list[Factor], degree: int) -> fmpz:
    """A bound on the size of the coefficients of F's numerator, up to lam^degree."""
    lam = fmpz_poly([0, 1])
    majorant = ((1 + lam) * fmpz_poly([1] * (degree + 1))).pow_trunc(n - 1, degree + 1)
    for factor in binomials:
        majorant *= 1 + lam ** factor.exponents[1]
    return max(majorant.coeffs()[: degree + 1])


def _numerator(n: int, binomials: list[Factor]) -> fmpz_mpoly:
    """F times the binomials."""
    top_q, top_lam = (sum(factor.exponents[axis] for factor in binomials) for axis in (0, 1))
    ring = _Packing(8 * (_height(n, binomials, top_lam // 2).bit_length() // 8 + 1), top_lam + 1)
    series = ring.times(_scaled_mean(ring, n, top_q // 2 + 1), n, 0)
    for (a, b), order in binomials:
        series = ring.times(series, a, b, -1 if order == 1 else 1)
    low = list(ring.unpack(series))
    sign = (-1) ** (n - 1 + sum(factor.order == 1 for factor in binomials))
    high = ([sign * c for c in reversed(row)] for row in reversed(low[: top_q + 1 - len(low)]))
    return MEAN_RING.from_dict(
        {(j, k): c for j, row in enumerate(chain(low, high)) for k, c in enumerate(row) if c}
    )


def uncut_mean(n: int) -> Quotient:
    """E[Lambda_n] in lowest terms."""
    poles = _poles(n)
    numerator = _numerator(n, [factor for factor, power in poles.items() for _ in range(power)])
    scaled = Quotient(numerator, {factor: -power for factor, power in poles.items()})
    return (scaled * one_minus(MEAN_RING, 1) ** n / one_minus(MEAN_RING, n)).reduced()
