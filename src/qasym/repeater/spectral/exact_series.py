"""The Taylor coefficients of G as exact rationals."""

from functools import reduce
from itertools import accumulate
from operator import mul

from flint import fmpq, fmpz

from qasym._progress import track
from qasym.balls.polynomials import quotient
from qasym.errors import LimitError
from qasym.repeater.spectral import cutoff_series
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


def _noise_steps(q: fmpq, lam: fmpq, last: int) -> list[fmpz]:
    """Integers whose first n multiply to V_n, from the numerators of 1 - lam q**m and 1 - lam**2 q**m."""
    steps = [fmpz(1)] * last
    for m in range(1, last):
        steps[m] *= (1 - lam * q**m).p
        repeated = (1 - lam**2 * q**m).p
        for index in range(m, last, m + 1):
            steps[index] *= repeated
    return steps


def _without_cutoff(q: fmpq, lam: fmpq, first: int, last: int) -> list[fmpq]:
    """E_n = -(D_1 E_(n-1) + ... + D_(n-1) E_1 + D_n E_0), where E_0 stands for -N_n / D_n.

    The sum is taken in integers over a known denominator. The ratios D_m / D_(m-1) are short fractions, so
    Horner's rule needs no long product, and no gcd but the last. Proof: docs/proofs/generating-function.md.
    """
    p = 1 - q
    ratios = [
        -p * (1 - lam**2) * q ** (m - 1) / ((1 - q**m) * (1 - lam**2 * q ** (m - 1)))
        for m in range(1, last + 1)
    ]
    aboves, belows = [ratio.p for ratio in ratios], [ratio.q for ratio in ratios]
    gammas = [((1 - q**m) / p).p for m in range(1, last + 1)]
    noises = list(accumulate(_noise_steps(q, lam, last), mul))  # E_n has the denominator gamma_n V_n
    # At the end of pass n, terms[m] is E_(n-m) times ``common`` and the first m ``aboves``. ``unit`` is the
    # last of them as it would be for E_0 = 1.
    common = unit = (1 + lam).p
    terms, found, known, below = [unit], [], 0, fmpz(1)
    for n in track(range(1, last + 1), "exact means"):
        if n > known:  # a denominator for the next few n, which keeps the integers nearly as short as can be
            known = min(last, n + n // 5)
            growth = (1 + lam).p * reduce(fmpz.lcm, gammas[:known]) * noises[known - 1] / common
            terms, unit, common = [x * growth for x in terms], unit * growth, common * growth
        if n > 1:
            share = (1 - lam) / (1 + lam) * (1 + lam * q ** (n - 1)) / (1 - lam * q ** (n - 1))
            terms[-1] += unit / share.q * share.p  # fmpz division raises if it is not exact
        terms, unit, below = list(map(mul, terms, aboves)), unit * aboves[n - 1], below * belows[n - 1]
        total = fmpz(0)
        for term, factor in zip(terms, belows, strict=False):
            total = total * factor + term
        terms.insert(0, -total / below)
        if n >= first:
            own = gammas[n - 1] * noises[n - 1]
            found.append(fmpq(terms[0] / (common / own), own))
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
