"""The mean without a cut-off, from power series in q with lam packed into one large integer.

F = (1 - q^n) E[Lambda_n] / p^n has a known denominator and a palindromic numerator. So half of the
numerator is read off a truncated series, for which shifts and additions suffice. See docs/proofs/formulas.md.
"""

from collections.abc import Iterable, Iterator
from itertools import cycle
from operator import add, sub
from typing import TypeAlias

from flint import fmpq, fmpz, fmpz_mpoly, fmpz_poly

from qasym._progress import track
from qasym.repeater.formulas.quotient import MEAN_RING, Quotient, one_minus

Series: TypeAlias = list[fmpz]
"""The first coefficients of a power series in q. Each is a series in lam, packed."""
_Binomial: TypeAlias = tuple[int, int]
"""(a, b) stands for 1 - q^a lam^b."""


class _Packing:
    """Power series in lam modulo lam^length, as integers: lam is 2^width."""

    def __init__(self, width: int, length: int) -> None:
        self.width, self.length = width, length
        self.mask = (fmpz(1) << width * length) - 1

    def times(self, x: Series, a: int, b: int) -> Series:
        """x (1 - q^a lam^b)."""
        shift, mask = b * self.width, self.mask
        return x[:a] + [(c - (d << shift)) & mask for c, d in zip(x[a:], x, strict=False)]

    def over(self, x: Iterable[fmpz], a: int, b: int) -> Iterator[fmpz]:
        """x / (1 - q^a lam^b), for a >= 1. Terms are passed on one by one, while they are in the cache."""
        shift, mask, last = b * self.width, self.mask, [fmpz(0)] * a
        for c, i in zip(x, cycle(range(a))):
            last[i] = (c + (last[i] << shift)) & mask if b else c + last[i]
            yield last[i]

    def damped(self, x: Iterable[fmpz], a: int, b: int) -> Iterator[fmpz]:
        """x (1 - lam^b) / (1 - q^a lam^b) for a >= 1, in one pass."""
        shift, mask, last = b * self.width, self.mask, [fmpz(0)] * a
        for c, i in zip(x, cycle(range(a))):
            last[i] = (c + ((last[i] - c) << shift)) & mask
            yield last[i]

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
    d = p = w = [fmpz(1)] + [fmpz(0)] * (terms - 1)
    m = 0
    while True:
        m += 1
        numerator = list(ring.over(_raised(w, m - 1), m, 0))
        yield numerator
        d = [-c for c in ring.over(_raised(p, m - 1), m, 0)]
        p = list(ring.damped(d, m, 2))
        # (1 - q^m lam^2) W_m = (1 - lam) (2 h_m - (1 - lam) D_m - (1 + lam) N_m)
        rows = zip(ring.damped(d, m, 1), d, numerator, strict=True)
        bracket = ((h_j << 1) - d_j - n_j + ((d_j - n_j) << ring.width) for h_j, d_j, n_j in rows)
        w = list(ring.over((c - (c << ring.width) for c in bracket), m, 2))


def _scaled_mean(ring: _Packing, n: int, terms: int) -> Series:
    """E[Lambda_n] / p^n from G D = N, by Horner's rule in the ratios D_(m+1) / D_m."""
    means: list[Series] = []
    for size, numerator in zip(track(range(1, n + 1), "segments"), _numerators(ring, terms), strict=False):
        inner: Series = []
        for m, mean in zip(range(size - 1, 0, -1), means, strict=True):
            del mean[max(0, terms - m * (m - 1) // 2) :]  # D_m starts at q^(m (m - 1) / 2)
            step = ring.over(ring.damped(inner, m, 2), m + 1, 0)
            inner = [*mean[:m], *map(sub, mean[m:], step), *mean[m + len(inner) :]]
        means.append([*map(add, numerator, ring.over(inner, 1, 0)), *numerator[len(inner) :]])
    return means[-1]


def _binomials(n: int) -> list[_Binomial]:
    """A denominator of F: each binomial as often as there are stretches of links to bring it in."""
    binomials = []
    for a in range(1, n):
        binomials += [(a, 2)] * ((n - 1) // (a + 1))
        # 1 - q^a lam also divides 1 - q^(2a) lam^2, which is counted above.
        orders = [ends + (n - 1 - ends * a) // (2 * a + 1) for ends in range(3) if ends * a < n]
        binomials += [(a, 1)] * (max(orders) - orders[0])
    return binomials


def _height(n: int, binomials: list[_Binomial], degree: int) -> fmpz:
    """A bound on the size of the coefficients of F's numerator, up to lam^degree."""
    lam = fmpz_poly([0, 1])
    majorant = ((1 + lam) * fmpz_poly([1] * (degree + 1))).pow_trunc(n - 1, degree + 1)
    for _, b in binomials:
        majorant *= 1 + lam**b
    return max(majorant.coeffs()[: degree + 1])


def _reach(binomials: list[_Binomial], degree: int) -> int:
    """A bound on the powers of lam in F's numerator, up to q^degree, from the binomials' Newton polygon."""
    reach = 0
    for a, b in sorted(binomials, key=lambda binomial: fmpq(*binomial)):
        if degree < 0:
            break
        degree, reach = degree - a, reach + b
    return reach


def _numerator(n: int, binomials: list[_Binomial]) -> fmpz_mpoly:
    """F times the binomials."""
    top_q, top_lam = sum(a for a, _ in binomials), sum(b for _, b in binomials)
    width = 8 * (_height(n, binomials, top_lam // 2).bit_length() // 8 + 1)
    ring = _Packing(width, _reach(binomials, top_q // 2) + 1)
    series = _scaled_mean(ring, n, top_q // 2 + 1)
    for a, b in track([(n, 0), *binomials], "factors"):
        series = ring.times(series, a, b)
    sign = 1 if (n + len(binomials)) % 2 else -1
    terms: dict[tuple[int, ...], int] = {}
    for j, row in enumerate(ring.unpack(series)):
        for k, c in enumerate(row):
            if c:
                terms[j, k], terms[top_q - j, top_lam - k] = c, sign * c
    return MEAN_RING.from_dict(terms)


def uncut_mean(n: int) -> Quotient:
    """E[Lambda_n] in lowest terms."""
    binomials = _binomials(n)
    scale = one_minus(MEAN_RING, 1) ** n / one_minus(MEAN_RING, n)
    for a, b in binomials:
        scale /= one_minus(MEAN_RING, a, b)
    return (Quotient(_numerator(n, binomials)) * scale).reduced()
