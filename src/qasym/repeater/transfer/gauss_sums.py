"""The sum of an analytic function over many rounds, from its values at a few points between them.

Proof: docs/proofs/routes.md.
"""

import math
from functools import lru_cache
from itertools import pairwise

from flint import arb, arb_poly, fmpq

from qasym.balls.numbers import log2
from qasym.balls.precision import precision, working_precision
from qasym.repeater.transfer.work_limits import check_work, coarse

ELLIPSES = (1.25, 1.5, 2, 2.5, 3, 4, 5, 5.5, 8, 16, 64)
"""Values of rho to try. The ellipse has its foci at the first and last round, and rho is the sum of its
half-axes over half the distance of those rounds."""


def count_for(length: int, size: arb, rho: float, goal: int) -> int:
    """The points that give ``error`` below 2**-goal, at most ``length``."""
    if not size.is_finite():
        return length
    missing = log2(size) + goal + math.log2(4 * length) + math.log2(rho / (rho - 1))
    return min(length, math.ceil(max(1, missing / (2 * math.log2(rho)))))


def error(length: int, count: int, size: arb, rho: float) -> arb:
    """A bound on the error of ``rule``, for a function that is at most ``size`` on the ellipse."""
    return arb(0) if count == length else 4 * length * size * arb(rho) ** (1 - 2 * count) / (arb(rho) - 1)


def _zero_near(f: arb_poly, slope: arb_poly, guess: float, bits: int) -> arb:
    """A ball of radius 2**-bits on which f changes sign, or nan."""
    x, radius = arb(guess), arb((1, -bits))
    for _ in range((bits // 32).bit_length()):
        x = (x - f(x) / slope(x)).mid()
    return x + arb(0, radius) if f(x - radius) * f(x + radius) < 0 else arb.nan()


@lru_cache(maxsize=64)
def _rule(length: int, count: int, bits: int) -> list[tuple[arb, arb]]:
    import numpy as np

    # The monic orthogonal polynomials of the rounds, moved to [-1, 1], obey P_(k+1) = x P_k - c_k P_(k-1).
    couplings = [
        fmpq(k * k * (length**2 - k * k), (4 * k * k - 1) * (length - 1) ** 2) for k in range(1, count)
    ]
    guesses = np.linalg.eigvalsh(np.diag([math.sqrt(float(c)) for c in couplings], -1))
    bits += 2 * count  # at most what the powers of x cancel in a polynomial
    check_work(count**2, bits)
    with working_precision(bits + 2 * count + 16):
        before, last, norm = arb_poly([1]), arb_poly([0, 1]), arb(length)
        for c in couplings:
            before, last, norm = last, last.left_shift(1) - before * arb(c), norm * c
        slope = last.derivative()
        upper = [_zero_near(last, slope, float(x), bits) for x in guesses[(count + 1) // 2 :]]
        zeros = [-x for x in reversed(upper)] + [arb(0)] * (count % 2) + upper
        if not all(x < y for x, y in pairwise(zeros)):
            raise ArithmeticError(f"the {count} points of a rule for {length} rounds were not separated")
        return [((x + 1) * (length - 1) / 2, norm / (before(x) * slope(x))) for x in zeros]


def rule(length: int, count: int) -> list[tuple[arb, arb]]:
    """Gauss's points and weights, which sum any polynomial of degree below 2 * count over range(length)."""
    if count == length:
        return [(arb(x), arb(1)) for x in range(length)]
    return _rule(length, count, coarse(precision()))
