"""Series of order 0 (r = s + 1) for every z but the poles. Proofs: docs/proofs/qseries.md.

The coefficient of z**m is a constant times g(q**m), where g(x) = (q x; q) prod (b x; q) / prod (a x; q)
= sum g_k x**k. Summing over m first gives, with x = q**N,

    sum_(m >= N) t_m = t_N sum_k g_k x**k / (1 - z q**k) / sum_k g_k x**k.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice
from operator import mul
from typing import NamedTuple

from flint import arb

from qasym.balls.numbers import Ball, Scalar, around
from qasym.balls.precision import precision
from qasym.qseries.discs import disc_power, geometric, is_wide, magnitude
from qasym.qseries.kernel import series_terms
from qasym.qseries.limits import MAX_TERMS, check_work
from qasym.qseries.logarithm import decay, log_product
from qasym.qseries.tails import quotient_tail


def _expanded(roots: Sequence[Scalar]) -> list[Scalar]:
    """The coefficients of u, u**2, ... in prod(1 + c u)."""
    found: list[Scalar] = []
    for c in roots:
        shifted = [c, *[c * x for x in found]]
        found = [*[x + y for x, y in zip(found, shifted, strict=False)], shifted[-1]]
    return found


def quotient_terms(
    upper: Sequence[Scalar], lower: Sequence[Scalar], q: Scalar, x: Scalar, q_powers: Sequence[Scalar]
) -> list[Scalar]:
    """g_k x**k for each q**k in ``q_powers`` = [1, q, ...], in balls or exactly.

    They follow from g(x) prod(1 - a x) = g(q x) (1 - q x) prod(1 - b x).
    """
    one, minus_x = q_powers[0], -x
    above = _expanded([a * minus_x for a in upper])
    below = _expanded([b * minus_x for b in (q, *lower)])
    terms, scaled = [one], deque([one], len(below))
    for q_power in q_powers[1:]:
        term = sum(map(mul, below, scaled)) - sum(map(mul, above, reversed(terms)))
        term /= one - q_power
        terms.append(term)
        scaled.appendleft(term * q_power)
    return terms


class Plan(NamedTuple):
    """How to split a series. Any plan gives a true enclosure."""

    head: int
    """N, the terms that are summed as they stand."""
    log_radius: int
    """log2 of the radius for Cauchy's estimate."""
    excess: float
    """About log2 of the largest |g| on that circle."""
    cost: float
    """The work, counted in terms of the series."""


def make_plan(upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball) -> Plan:
    """A split that balances the two sums, and limits the cancellation between them if |z| > 1."""
    bits, rate, growth = precision(), decay(q), magnitude(z)
    wide = is_wide(q, *upper, *lower)
    weight = max(magnitude(sum([c.abs_upper() for c in (*upper, *lower)], q.abs_upper())), 0)
    excess = 1 if wide else 8 + bits / 32
    if growth > 0:  # a longer head cancels by a further factor |z| with each term
        excess = max(excess, min(growth, 1) / rate)
    log_radius = math.floor(min(-1, math.log2(excess * min(rate, 1) / 3)) - weight)
    depth = math.sqrt(1.5 * bits * rate)  # bits gained with each g_k
    if growth > 0:
        depth = min(depth, (16 if wide or is_wide(z) else 64 + bits / 8) * rate / growth)
    depth = max(depth, 1)
    head = math.ceil((depth - log_radius) / rate)
    return Plan(head, log_radius, excess, head + 1.5 * max(0, bits + head * min(growth, 0)) / depth + 12)


def split_sum(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    plan: Plan,
    count: int,
    removable: int | None = None,
) -> Scalar:
    """The series from ``count`` of the g_k. ``removable`` is a k for which g_k is known to be zero."""
    *head, last = islice(series_terms(upper, lower, q, z, 0), plan.head + 1)
    one, x = type(q)(1), disc_power(q, plan.head)
    tail = quotient_tail(upper, lower, q, x, arb(2) ** plan.log_radius, count).bound()
    clearance = 1 - z.abs_upper() * q.abs_upper() ** count  # at most |1 - z q**k| in the tail
    if not clearance > 0:
        return arb.nan()
    q_powers = geometric(one, q, count)
    terms = quotient_terms(upper, lower, q, x, q_powers)
    fractions = [terms[k] / (one - z * q_powers[k]) for k in range(count) if k != removable]
    # The factor 0 * last makes each sum complex whenever its tail may be.
    above, below = sum(fractions, 0 * last), sum(terms, 0 * last)
    scale = 1 / around(below, tail)
    if scale.rel_accuracy_bits() < 8 and is_wide(q, *upper, *lower):  # the product for g does not cancel
        logarithm = sum([log_product(a * x, q, MAX_TERMS) for a in upper])
        scale = (logarithm - sum([log_product(b * x, q, MAX_TERMS) for b in (q, *lower)], arb(0))).exp()
    return sum(head) + last * around(above, tail / clearance) * scale


def continued(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    plan: Plan,
    limit: int,
    removable: int | None,
) -> Scalar:
    """The series, or its continuation, at the working precision."""
    rate, growth = decay(q), max(magnitude(z), -1e9)
    depth = plan.head * rate + plan.log_radius
    count = (precision() + plan.excess) / depth
    if growth < 0 and rate > 0.1:  # t_N is small
        count = max(0, count + (plan.head * growth + 16) / depth)
    count = max(count, (growth + 1) / rate) + 2
    loss = plan.head * growth  # the precision will have to rise by this much, and the count with it
    check_work(max(plan.head, count, (loss + plan.excess) / depth), limit, loss)
    return split_sum(upper, lower, q, z, plan, int(count), removable)
