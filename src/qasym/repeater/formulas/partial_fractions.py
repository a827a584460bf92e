"""The coefficient of lam^k in the mean, for all k >= 1 at once. See docs/proofs/formulas.md."""

import math
from typing import NamedTuple

from flint import fmpz_mpoly, fmpz_mpoly_ctx

from qasym._progress import track
from qasym.repeater.formulas.quotient import (
    MEAN_RING,
    Factor,
    Quotient,
    monomial,
    multiplied,
    one_minus,
    total,
)

RING = fmpz_mpoly_ctx.get(("q", "k"), "lex")


class Term(NamedTuple):
    """``weight`` q^(rate (k - offset) / 2) / ``divisor``, where the weight is a function of q and k."""

    rate: int
    offset: int
    weight: Quotient
    divisor: int


def _in_even_powers(mean: Quotient) -> tuple[fmpz_mpoly, dict[int, int], Quotient]:
    """M, the m_s and c(q) for which the mean is c M / prod_s (1 - q^s lam^2)^(m_s)."""
    poles: dict[int, int] = {}
    for ((a, b), _), power in mean.below():
        if b:
            poles[2 * a // b] = max(power, poles.get(2 * a // b, 0))
    product = mean
    for s, power in poles.items():
        product *= one_minus(MEAN_RING, s, 2) ** power
    with_lam = {factor: power for factor, power in product.powers.items() if factor.exponents[1]}
    without: dict[Factor, int] = {f: power for f, power in product.powers.items() if f not in with_lam}
    return multiplied(product.core, with_lam.items()), poles, Quotient(RING.constant(1), without)


def _local_series(numerator: fmpz_mpoly, poles: dict[int, int], s: int) -> list[Quotient]:
    """The first m_s coefficients in z = 1 - q^s mu of numerator(q, mu) / prod_(a != s) (1 - q^a mu)^(m_a)."""
    q, _ = RING.gens()
    top = max(0, int(numerator.degrees()[1]))
    # Reversed in mu, the numerator takes mu = q^-s with no negative powers.
    part = RING.from_dict({(j, top - i): c for (j, i), c in numerator.terms()})
    series = []
    for i in range(poles[s]):
        series.append(Quotient(part.compose(q, q**s)) * monomial(RING, -s * top))
        part = (RING.gen(1) * part.derivative(1) - (top - i) * part) / (i + 1)
    for a, power in poles.items():
        if a != s:  # 1 - q^a mu = (1 - q^(a - s)) (1 + ratio z)
            constant = one_minus(RING, a - s)
            ratio, scale = monomial(RING, a - s) / constant, constant**-power
            for _ in range(power):
                for i in range(1, len(series)):
                    series[i] -= ratio * series[i - 1]
            series = [c * scale for c in series]
    return series


def _term(series: list[Quotient], s: int, parity: int) -> Term:
    """The share of the pole s in P(K = k), for k = 2 j + parity."""
    # The coefficient of mu^j in z^-(i + 1) is q^(s j) binomial(j + i, i).
    divisor = 2 ** (len(series) - 1) * math.factorial(len(series) - 1)
    binomial, parts = RING.constant(divisor), []
    for i, c in enumerate(reversed(series)):
        if i:
            binomial = binomial * (RING.gen(1) - parity + 2 * i) / (2 * i)
        parts.append(c * Quotient(binomial))
    offset = parity * (s % 2)
    weight = (total(parts) * monomial(RING, (offset - parity) * s // 2)).reduced()
    common = math.gcd(int(weight.core.primitive()[0]), divisor)
    core = weight.core / common
    lowest = 0 if core.is_zero() else int(core.monomial(len(core) - 1)[0])
    weight = Quotient(core / RING.gen(0) ** lowest, weight.powers) * monomial(RING, lowest)
    return Term(s, offset, weight, divisor // common)


def coefficient_terms(mean: Quotient) -> tuple[list[Term], list[Term]]:
    """The terms whose sum is the coefficient of lam^k in ``mean``: for even k >= 2, and for odd k."""
    numerator, poles, scale = _in_even_powers(mean)
    halves = [
        RING.from_dict({(j, i // 2): c for (j, i), c in numerator.terms() if i % 2 == parity})
        for parity in (0, 1)
    ]
    terms: tuple[list[Term], list[Term]] = [], []
    for s in track(sorted(poles), "poles"):
        for parity, half in enumerate(halves):
            term = _term([c * scale for c in _local_series(half, poles, s)], s, parity)
            if not term.weight.core.is_zero():
                terms[parity].append(term)
    return terms
