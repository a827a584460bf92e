"""The summation kernel for basic hypergeometric series, which the repeater code shares.

A series has t_0 = 1 and

    t_(m+1) / t_m = z (-q**m)**order prod(1 - a q**m) / ((1 - q**(m+1)) prod(1 - b q**m)),

with a in ``upper`` and b in ``lower``. So ``order`` is 1 + s - r, and parameters that are zero may be
left out.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count, islice
from operator import mul

from flint import acb, arb

from qasym.balls.numbers import Ball, Scalar
from qasym.qseries.discs import disc_power, is_wide, running_products
from qasym.qseries.limits import MAX_TERMS, too_many_terms
from qasym.qseries.tails import Tail, ratio_bound

_BLOCK = 3
"""The terms between two tests for the end."""
_STRIDE = 24
"""The most complex multiplications in a row. Each can cost half a bit."""


def ratios(
    upper: Sequence[Scalar],
    lower: Sequence[Scalar],
    q: Scalar,
    z: Scalar,
    order: int,
    stride: int = MAX_TERMS,
) -> Iterator[Scalar]:
    """t_(m+1) / t_m for m = 0, 1, ..., in balls or exactly. A complex q**m is renewed each ``stride``."""
    q_power = one = type(q)(1)
    drive = signed = -z if order % 2 else z  # z (-q**m)**order
    step = q if order == 1 else disc_power(q, order)
    for reached in count(stride, stride):
        for _ in range(stride):
            above = drive
            for a in upper:
                above = above * (one - a * q_power)
            next_power = q_power * q
            below = one - next_power
            for b in lower:
                below *= one - b * q_power
            yield above / below
            q_power = next_power
            if order:
                drive *= step
        if isinstance(q, acb):
            q_power, drive = disc_power(q, reached), signed * disc_power(q, reached * order)


def series_terms(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int
) -> Iterator[Scalar]:
    """t_0, t_1, ... without end, at the working precision."""
    everything = (q, z, *upper, *lower)
    if acb not in map(type, everything):
        return accumulate(ratios(upper, lower, q, z, order), mul, initial=arb(1))
    stride = 2 if is_wide(*everything) else _STRIDE
    return running_products(ratios(upper, lower, q, z, order, stride), stride)


def expand(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    order: int,
    tolerance: arb,
    limit: int = MAX_TERMS,
) -> tuple[list[Scalar], Tail]:
    """The leading terms of a series at the working precision, and a tail that sums to below ``tolerance``.

    If a denominator may vanish, the tail is infinite.
    """
    supply = series_terms(upper, lower, q, z, order)
    terms = [next(supply)]
    for start in range(_BLOCK, limit + _BLOCK, _BLOCK):
        terms += islice(supply, _BLOCK)
        size = terms[-1].abs_upper()
        if size < tolerance:
            tail = Tail(start, size, ratio_bound(upper, lower, q, z, order, q.abs_upper() ** start))
            if tail.bound() < tolerance:
                return terms[:-1], tail
        elif not size.is_finite():
            return terms[:-1], Tail(start, arb.pos_inf(), arb.pos_inf())
    raise too_many_terms(limit)
