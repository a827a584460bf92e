"""The summation kernel for basic hypergeometric series, which the repeater code shares."""

from collections.abc import Sequence

from flint import arb

from qasym.balls.numbers import Ball, Scalar, power
from qasym.errors import LimitError
from qasym.qseries.tails import Tail, ratio_bound

MAX_TERMS = 1_000_000
_BLOCK = 3
"""The terms between two tests for the end."""


def expand(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int, tolerance: arb
) -> tuple[list[Scalar], Tail]:
    """The leading terms of a series at the working precision, and a tail that sums to below ``tolerance``.

    The series has t_0 = 1 and

        t_(m+1) / t_m = z (-q**m)**order prod(1 - a q**m) / ((1 - q**(m+1)) prod(1 - b q**m)),

    so ``order`` is 1 + s - r, and parameters that are zero may be left out. If a denominator may vanish,
    the tail is infinite.
    """
    one = arb(1)
    term: Scalar = one
    q_power: Scalar = one
    drive: Scalar = -z if order % 2 else z  # z (-q**m)**order
    step = q if order == 1 else power(q, order)
    terms: list[Scalar] = []
    while len(terms) < MAX_TERMS:
        for _ in range(_BLOCK):
            terms.append(term)
            above = drive
            for a in upper:
                above = above * (one - a * q_power)
            next_power = q_power * q
            below = one - next_power
            for b in lower:
                below *= one - b * q_power
            term = term * above / below
            q_power, drive = next_power, drive * step
        size = term.abs_upper()
        if size < tolerance:
            tail = Tail(len(terms), size, ratio_bound(upper, lower, q, z, order, q_power))
            if tail.bound() < tolerance:
                return terms, tail
        elif not size.is_finite():
            return terms, Tail(len(terms), arb.pos_inf(), arb.pos_inf())
    raise LimitError(f"the series needs more than the limit of {MAX_TERMS:,} terms")
