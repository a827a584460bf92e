"""The Taylor coefficients of G as exact rationals."""

from itertools import accumulate
from operator import mul

from flint import fmpq, fmpz

from qasym._progress import track
from qasym.balls.polynomials import quotient
from qasym.errors import LimitError
from qasym.repeater.spectral import cutoff_series, recurrence
from qasym.repeater.spectral.equal_links import Model

MAX_EXACT_BITS = 3 * 10**8
"""The most bits in all the means up to n together."""


def check_size(count: int, bits_each: int) -> None:
    """Refuse fractions that would be too long."""
    if count * bits_each > MAX_EXACT_BITS:
        raise LimitError(
            f"the exact means need about {count * bits_each:,} bits, past the limit of {MAX_EXACT_BITS:,}. "
            "Ask for certified digits instead"
        )


def _denominator_steps(q: fmpq, lam: fmpq, last: int) -> list[fmpz]:
    """Integers whose first n multiply to a denominator of E[Lambda_n]."""
    (a, b), (c, d) = (q.p, q.q), (lam.p, lam.q)
    steps = [fmpz(1)] * last
    for m in range(1, last):
        steps[m] *= (b ** (m + 1) - a ** (m + 1)) // (b - a) * (d * b**m - c * a**m)
        for index in range(m, last, m + 1):
            steps[index] *= d * d * b**m - c * c * a**m
    return steps


def _without_cutoff(q: fmpq, lam: fmpq, first: int, last: int) -> list[fmpq]:
    """E_n = N_n - sum of D_m E_(n-m), in integers over a known denominator.

    Horner's rule in the short ratios D_m / D_(m-1) avoids every long product, and every gcd but the last.
    """
    p, steps = 1 - q, _denominator_steps(q, lam, last)
    wanted = list(accumulate(steps, mul))
    ratios = [
        -p * (1 - lam**2) * q ** (m - 1) / ((1 - q**m) * (1 - lam**2 * q ** (m - 1))) for m in range(1, last)
    ]
    short = [(ratio.p, ratio.q) for ratio in ratios]
    (numerator,) = recurrence.without_cutoff(q, lam, p, last + 1, "N", wanted[-1])
    scaled: list[fmpz] = []
    found, common, known = [], fmpz(1), 0
    for n in track(range(1, last + 1), "exact means"):
        if (
            n > known
        ):  # a denominator for the next few n, so that the integers are no longer than they must be
            known = min(last, n + n // 6)
            growth, common = wanted[known - 1] / common, wanted[known - 1]
            scaled, surplus = [x * growth for x in scaled], wanted[-1] / common
        total = fmpz(0)
        for earlier, (above, below) in zip(scaled, reversed(short[: n - 1]), strict=True):
            total = (total + earlier) / below * above  # fmpz division raises if it is not exact
        scaled.append(numerator[n].p / (numerator[n].q * surplus) - total)
        if n >= first:
            found.append(fmpq(scaled[-1] / (common / wanted[n - 1]), wanted[n - 1]))
    return found


def exact_means(p: fmpq, lam: fmpq, cutoff: int | None, first: int, last: int) -> list[fmpq]:
    """E[Lambda_n] for n = first..last."""
    model, q = Model(p, lam, cutoff), 1 - p
    if model.rank_one:
        check_size(10, (cutoff or 1) * q.height_bits())
        later = model.rank_one_weight(p if cutoff is None else p / (1 - q**cutoff), q)
        return [fmpq(1) if n == 1 else later for n in range(first, last + 1)]
    if cutoff is None:
        check_size(last, last * (last * q.height_bits() + last.bit_length() * lam.height_bits()))
        return _without_cutoff(q, lam, first, last)
    check_size(last + 10, last * cutoff * (q.height_bits() + lam.height_bits()))
    arguments = q, lam, fmpq(1), cutoff, min(last, cutoff) + 1, "ND"
    try:
        numerator, denominator = (
            cutoff_series.in_closed_form if cutoff > 4 * last else cutoff_series.by_doubling
        )(*arguments)
    except ZeroDivisionError:
        numerator, denominator = cutoff_series.by_doubling(*arguments)
    sums = quotient(numerator.right_shift(1), denominator, last)
    chance = p / (1 - q**cutoff)
    return [sums[n - 1] * chance**n for n in range(first, last + 1)]
