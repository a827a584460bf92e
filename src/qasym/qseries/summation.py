"""The value of a basic hypergeometric series of balls that does not terminate."""

import math
from collections.abc import Sequence

from flint import acb, arb

from qasym.balls.numbers import Ball, Scalar, around
from qasym.balls.precision import precision
from qasym.qseries.continuation import RISING_TERMS, Plan, continued, make_plan
from qasym.qseries.discs import disc_power, magnitude
from qasym.qseries.kernel import expand, ratios, series_terms
from qasym.qseries.limits import check_work, shown
from qasym.qseries.logarithm import decay
from qasym.qseries.tails import ratio_bound


def inverted(
    upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, z: Scalar
) -> tuple[list[Scalar], list[Scalar], Scalar, Scalar]:
    """The same series in the base 1 / q, in balls or exactly. No parameter may be zero.

    Its order is 1 + len(lower) - len(upper) less the order in the base q.
    """
    z = z / q
    for a in upper:
        z = z * a
    for b in lower:
        z = z / b
    return [1 / a for a in upper], [1 / b for b in lower], 1 / q, z


def _estimated_length(
    upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball, order: int, limit: int
) -> int:
    """About the number of terms that ``expand`` takes, from ratios at widening intervals."""
    m, level, goal = 0, 0.0, -precision()
    while m <= limit:
        x = disc_power(q, m)
        if level < goal and ratio_bound(upper, lower, q, z, order, x) < 1:
            break
        shifted = ratios([a * x for a in upper], [b * x for b in lower], q, z * disc_power(x, order), order)
        ratio = next(shifted) * (1 - q) / (1 - q * x)
        if not ratio.is_finite():
            break
        step = (m // 8) | 1  # odd, to meet both signs of a negative q
        m, level = m + step, level + step * magnitude(ratio)
    return m


def _plan_to_continue(upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball) -> Plan | None:
    """The plan for the continuation of a series of order 0, or None if the direct sum is less work."""
    # Turning a rectangle can make the powers of z grow as if it were three times as wide.
    size = z.abs_upper() + 2 * z.rad() if isinstance(z, acb) else z.abs_upper()
    length = precision() / decay(size) if size < 1 else math.inf
    if length < 70 and decay(q) > 0.001:
        return None
    plan = make_plan(upper, lower, q, z)
    rising = plan.growth + magnitude(z) + math.log2(RISING_TERMS)  # about log2 of the terms that rise
    turning = isinstance(z, acb) or z < 0
    cancels = rising > 10 and turning and all(c.abs_upper() < 1 for c in (*upper, *lower))
    return plan if plan.cost < length or cancels else None


def series_value(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    order: int,
    limit: int,
    removable: int | None = None,
) -> Scalar:
    """The series for |q| < 1 and order >= 0 at the working precision, continued in z if the order is 0."""
    if not q.abs_upper() < 1 or not all(x.is_finite() for x in (z, *upper, *lower)):
        return arb.nan()
    bits, rate = precision(), decay(q)
    if rate < 0.01:  # the bounds pair the parameters in their order, and those near 1 belong together
        upper, lower = (sorted(side, key=lambda c: magnitude(1 - c)) for side in (upper, lower))
    if not order and (plan := _plan_to_continue(upper, lower, q, z)):
        return continued(upper, lower, q, z, plan, limit, removable)
    supply = series_terms(upper, lower, q, z, order)
    if rate < 0.001 or bits > 20_000 or max(map(magnitude, (z, *upper, *lower))) > 2_000 * rate:
        length = _estimated_length(upper, lower, q, z, order, limit)
        check_work(length, limit)
        supply = shown(supply, length)
    tolerance = arb((1, 8 - bits))
    terms, tail = expand(upper, lower, q, z, order, tolerance, limit, taper=bits > 1_500, supply=supply)
    total: Scalar = sum(terms[1:], terms[0])
    return around(total, tail.bound())
