"""The Taylor coefficients of G as exact rationals."""

from flint import fmpq, fmpq_poly

from qasym.balls.polynomials import quotient
from qasym.errors import LimitError
from qasym.repeater import recurrence, window
from qasym.repeater.model import Model

MAX_EXACT_BITS = 3 * 10**8
"""The most bits in all the means up to n together."""


def check_size(count: int, bits_each: int) -> None:
    """Refuse fractions that would be too long."""
    if count * bits_each > MAX_EXACT_BITS:
        raise LimitError(
            f"the exact means need about {count * bits_each:,} bits, past the limit of {MAX_EXACT_BITS:,}. "
            "Ask for certified digits instead"
        )


def exact_means(p: fmpq, lam: fmpq, cutoff: int | None, first: int, last: int) -> list[fmpq]:
    """E[Lambda_n] for n = first..last."""
    model, q = Model(p, lam, cutoff), 1 - p
    if model.rank_one:
        check_size(10, (cutoff or 1) * q.height_bits())
        later = model.rank_one_weight(p if cutoff is None else p / (1 - q**cutoff), q)
        return [fmpq(1) if n == 1 else later for n in range(first, last + 1)]
    if cutoff is None:
        check_size(last, last * (last * q.height_bits() + last.bit_length() * lam.height_bits()))
        numerator, denominator = map(fmpq_poly, recurrence.without_cutoff(q, lam, p, last + 1, "ND"))
        return quotient(numerator.right_shift(1), denominator, last)[first - 1 :]
    check_size(last + 10, last * cutoff * (q.height_bits() + lam.height_bits()))
    numerator, denominator = window.by_doubling(q, lam, fmpq(1), cutoff, last + 1, "ND")
    sums = quotient(numerator.right_shift(1), denominator, last)
    chance = p / (1 - q**cutoff)
    return [sums[n - 1] * chance**n for n in range(first, last + 1)]
