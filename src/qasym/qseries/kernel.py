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
from qasym.balls.precision import precision, working_precision
from qasym.qseries.discs import disc_power, is_wide, magnitude, running_products
from qasym.qseries.limits import MAX_TERMS, too_many_terms
from qasym.qseries.tails import Tail, ratio_bound

_LONG_BLOCK, _SHORT_BLOCK = 6, 3
"""The terms between two tests for the end, far from it and near it."""
_PATIENCE = 200
"""After so many terms, balls that widen faster than the terms fall end the sum."""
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
    q_power = one = q**0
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


def _bessel_terms(b: arb, q: arb, z: arb) -> Iterator[arb]:
    """The terms for the repeater's shape, real and of order 1 with b alone, without the general loops."""
    term = q_power = one = arb(1)
    drive = -z
    while True:
        yield term
        factor = one - b * q_power
        q_power *= q
        term *= drive / ((one - q_power) * factor)
        drive *= q


def series_terms(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int
) -> Iterator[Scalar]:
    """t_0, t_1, ... without end, at the working precision."""
    everything: tuple[Scalar, ...] = (q, z, *upper, *lower)
    if acb in map(type, everything):
        stride = 2 if is_wide(*everything) else _STRIDE
        return running_products(ratios(upper, lower, q, z, order, stride), stride)
    if order == 1 and len(lower) == 1 and not upper:
        return _bessel_terms(everything[2], everything[0], everything[1])
    return accumulate(ratios(upper, lower, q, z, order), mul, initial=arb(1))


def expand(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    order: int,
    tolerance: arb,
    limit: int = MAX_TERMS,
    *,
    taper: bool = False,
    supply: Iterator[Scalar] | None = None,
) -> tuple[list[Scalar], Tail]:
    """The leading terms of a series at the working precision, and a tail that sums to below ``tolerance``.

    If a denominator may vanish, the tail is infinite, and for balls that are too wide it is large. With
    ``taper`` the small terms get only the bits that their sum needs, which saves time at high precision.
    ``supply`` may give the same terms by another recurrence.
    """
    supply = supply or series_terms(upper, lower, q, z, order)
    terms = [next(supply)]
    size, block, nearly = terms[0], _LONG_BLOCK, tolerance.sqrt()
    bits = precision()
    reserve = max(0, -magnitude(1 - q.abs_upper())) if taper else 0  # what cancels in 1 - q**m
    while len(terms) <= limit:
        if taper:
            with working_precision(int(min(bits, reserve + max(128, bits + 16 + magnitude(size))))):
                terms += islice(supply, block)
        else:
            terms += islice(supply, block)
        size, before = terms[-1].abs_upper(), size
        if not size.is_finite():
            return terms[:-1], Tail(len(terms) - 1, arb.pos_inf(), arb.pos_inf())
        if len(terms) > _PATIENCE and size > before and terms[-1].contains(0):
            start = len(terms) - 1
            ratio = ratio_bound(upper, lower, q, z, order, q.abs_upper() ** start)
            if ratio < 1 or not (order or z.abs_upper() < 1):  # more terms would only be wider
                return terms[:-1], Tail(start, size, ratio)
        if size < nearly:
            block = _SHORT_BLOCK
            if size < tolerance:
                start = len(terms) - 1
                tail = Tail(start, size, ratio_bound(upper, lower, q, z, order, q.abs_upper() ** start))
                if tail.bound() < tolerance:
                    return terms[:-1], tail
                block += start // 32
    raise too_many_terms(limit)
