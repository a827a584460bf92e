"""The Taylor coefficients of G as exact rationals."""

import math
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
    """The numerators of 1 - lam q**m and 1 - lam**2 q**m, so that the first n steps hold those of E_n."""
    steps = [fmpz(1)] * last
    for m in range(1, last):
        steps[m] *= (1 - lam * q**m).p
        repeated = (1 - lam**2 * q**m).p
        for index in range(m, last, m + 1):
            steps[index] *= repeated
    return steps


def _without_cutoff(q: fmpq, lam: fmpq, first: int, last: int) -> list[fmpq]:
    """E_n = -(D_1 E_(n-1) + ... + D_(n-1) E_1 + D_n E_0), where E_0 stands for -N_n / D_n.

    The sum is taken in integers over a known denominator. Horner's rule in the short ratios D_m / D_(m-1)
    avoids every long product, and every gcd but the last. Proof: docs/proofs/generating-function.md.
    """
    p = 1 - q
    ratios = [
        -p * (1 - lam**2) * q ** (m - 1) / ((1 - q**m) * (1 - lam**2 * q ** (m - 1)))
        for m in range(1, last + 1)
    ]
    short = [(ratio.p, ratio.q) for ratio in ratios]
    gammas = [((1 - q**m) / p).p for m in range(1, last + 1)]
    noise_steps = _noise_steps(q, lam, last)
    steps = list(map(mul, gammas, noise_steps))
    common, known, own = (1 + lam).p, 0, fmpz(1)
    scaled, found = [common], []  # E_0, E_1, ... times ``common``
    for n in track(range(1, last + 1), "exact means"):
        if (
            n > known
        ):  # a denominator for the next few n, so that the integers are no longer than they must be
            known, before = min(last, n + n // 5), known
            growth = math.prod(steps[before:known])
            scaled, common = [x * growth for x in scaled], common * growth
            surplus = (1 + lam).p * math.prod(gammas[:known]) * math.prod(noise_steps[before:known])
        if n > 1:
            share = (1 - lam) / (1 + lam) * (1 + lam * q ** (n - 1)) / (1 - lam * q ** (n - 1))
            scaled[0] += common / share.q * share.p
        total = fmpz(0)
        for earlier, (above, below) in zip(scaled, reversed(short[:n]), strict=True):
            total = (total + earlier) / below * above  # fmpz division raises if it is not exact
        scaled.append(-total)
        # Of all the gammas, E_n itself has only the last in its denominator. That shortens the gcd.
        own, surplus = own * noise_steps[n - 1], surplus / noise_steps[n - 1]
        if n >= first:
            found.append(fmpq(-total / (surplus / gammas[n - 1]), own * gammas[n - 1]))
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
