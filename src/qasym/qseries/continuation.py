"""Series of order 0 (r = s + 1) for every z but the poles. Proofs: docs/proofs/qseries.md.

The series f satisfies a q-difference equation. It is summed at a small point z q**N, and the equation
carries it from there to z in N steps. The state at a point y is [w, d_1, ..., d_s], with

    (1 - y) f(y) = w + y (d_1 + ... + d_s).

Nothing is divided on the way, which leaves the entire function (z; q)_(N+1) f(z).
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from operator import mul
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, arb_mat, arb_poly

from qasym.balls.numbers import Ball, Scalar, around
from qasym.balls.precision import accuracy, precision
from qasym.qseries.discs import balanced_product, disc_power, geometric, is_wide, magnitude
from qasym.qseries.kernel import expand
from qasym.qseries.limits import MAX_TERMS, check_work, shown
from qasym.qseries.logarithm import decay
from qasym.qseries.products import multiply_out, product
from qasym.qseries.tails import clearance, ratio_bound

RISING_TERMS = 16
"""The series is summed where its terms fall from this index on, so that little cancels."""
_TOP_LEVEL = 8
"""A leap is up to 2**8 steps at once."""
_LEAP_LOSS = 48
"""The most bits that may cancel in a leap."""
_MAX_LEAP_SIZE = 8
"""The longest state for which leaps are used. A product of their matrices costs the cube of that length."""


def _total(terms: list[Scalar]) -> Scalar:
    return sum(terms)


class Equation(NamedTuple):
    """The q-difference equation of a series with one more upper than lower parameter."""

    upper: Sequence[Ball]
    lower: Sequence[Ball]
    q: Ball

    def start(self, y: Ball, tolerance: arb, limit: int) -> list[Scalar]:
        """The state at y, from the terms of the series at q y."""
        upper, lower, q = self
        terms, tail = expand(upper, lower, q, q * y, 0, tolerance, limit, taper=precision() > 1_500)
        q_powers = geometric(q**0, q, len(terms))
        rest, size = tail.bound(), q.abs_upper() ** len(terms)
        value, differences = around(_total(terms), rest), []
        for a, b in zip(upper[1:], lower, strict=True):
            # Each pair multiplies term n by (1 - a q**n) / (1 - b q**n) = 1 + q**n (b - a) / (1 - b q**n).
            apart, gap = b - a, clearance(b, q, size)
            parts = [term * apart / (1 - b * x) for term, x in zip(terms, q_powers, strict=True)]
            rest_of_parts = rest * apart.abs_upper() / gap if gap > 0 else arb.pos_inf()
            differences.append(around(_total(parts), rest_of_parts))
            terms = [term + part * x for term, part, x in zip(terms, parts, q_powers, strict=True)]
            rest += size * rest_of_parts
        return [value - y * upper[0] * around(_total(terms), rest), *differences]

    def steps(self, state: Sequence[Scalar], points: Sequence[Scalar]) -> Iterator[Sequence[Scalar]]:
        """The states at ``points[1:]``, from that at ``points[0]``. Each point is q times the next.

        The step from x multiplies the state by 1 - x. The points may be polynomials.
        """
        pairs = [(b, b - a) for a, b in zip(self.upper[1:], self.lower, strict=True)]
        for x, y in pairwise(points):
            w, *differences = state
            total, scaled, gap = sum(differences), y * self.upper[0], 1 - x
            state, partial = [w * (1 - scaled) + total * (x - scaled)], w + total * x
            for (b, apart), d in zip(pairs, differences, strict=True):
                cleared = d * gap
                state.append(cleared * b + partial * apart)
                partial += cleared
            yield state


def stepped(equation: Equation, state: Sequence[Scalar], z: Ball, steps: int) -> Scalar:
    """(z; q)_(steps+1) f(z), from the state at z q**steps, one step after another."""
    states = equation.steps(state, geometric(z, equation.q, steps + 1)[::-1])
    w, *differences = deque(chain([state], shown(states, steps)), 1).pop()
    return w + z * sum(differences)


def _leap_polynomials(equation: Equation, polynomial: Scalar, top: int) -> list[list[Scalar]]:
    """For each level up to ``top``, row by row, the matrix of the 2**level steps that end at a point y."""
    size = range(len(equation.upper))
    units = [[polynomial([int(i == j)]) for i in size] for j in size]
    points = [polynomial([0, equation.q]), polynomial([0, 1])]
    rows = list(zip(*[next(equation.steps(unit, points)) for unit in units], strict=True))
    levels = [[entry for row in rows for entry in row]]
    for level in range(top):
        earlier = polynomial([0, disc_power(equation.q, 1 << level)])
        columns = [[row[j](earlier) for row in rows] for j in size]
        rows = [tuple(sum(map(mul, row, column)) for column in columns) for row in rows]
        levels.append([entry for row in rows for entry in row])
    return levels


def _leaps(levels: list[list[Scalar]], q: Ball, z: Ball, first: int, last: int) -> Iterator[list[Scalar]]:
    """Matrices whose product leads from z q**last to z q**first, each as long as cancellation allows."""
    y, level = z * disc_power(q, first), len(levels) - 1
    best = min(precision(), accuracy([entry(y) for entry in levels[0]]))
    allowed = min(_LEAP_LOSS, max(best // 2, 12))
    while first < last:
        level = min(level, len(levels) - 1, (last - first).bit_length() - 1)
        entries = [entry(y) for entry in levels[level]]
        loss = max(best, 0) - max(min([x.rel_accuracy_bits() for x in entries]), 0)
        if level and loss > allowed:
            level -= 1
            continue
        yield entries
        first += 1 << level
        y = z * disc_power(q, first)
        level += 2 * loss < allowed


def leaped(equation: Equation, state: Sequence[Scalar], z: Ball, steps: int) -> Scalar:
    """As ``stepped``, but many steps at a time.

    The matrices are multiplied in pairs. One after another they would widen the balls by a factor each.
    """
    inputs = z, equation.q, *equation.upper, *equation.lower
    polynomial, matrix = (acb_poly, acb_mat) if acb in map(type, inputs) else (arb_poly, arb_mat)
    levels = _leap_polynomials(equation, polynomial, min(_TOP_LEVEL, steps.bit_length() // 2))
    size, stretch = len(state), max(4_096, steps // 16)
    vector: Scalar = matrix(size, 1, state)
    for first in shown(range(0, steps, stretch)[::-1], -(-steps // stretch), stretch):
        leaps = _leaps(levels, equation.q, z, first, min(first + stretch, steps))
        vector = balanced_product([matrix(size, size, entries) for entries in leaps]) * vector
        if all(x.contains(0) for x in vector.entries()) and not is_wide(*inputs):
            # Another solution of the equation has outgrown f, and mostly by far more than the precision.
            check_work(steps, steps, 8 * precision())
            return arb.nan()
    w, *differences = vector.entries()
    return w + z * sum(differences)


class Plan(NamedTuple):
    """Where the series is summed. Any plan gives a true enclosure."""

    steps: int
    growth: float
    """About log2 of the largest ratio of the later terms at z = 1."""
    loss: float
    """About the bits that will cancel."""
    cost: float
    """The work, counted in terms of the series."""


def make_plan(upper: Sequence[Ball], lower: Sequence[Ball], q: Ball, z: Ball) -> Plan:
    """Balance the steps against the terms at the start, each of which costs about two steps."""
    bits, rate, size = precision(), decay(q), q.abs_upper() ** RISING_TERMS
    passed = [b for b in lower if b.abs_upper() * size < 1]
    growth = min(max(magnitude(ratio_bound(upper, passed, q, arb(1), 0, size)), 0), 1e9)
    # The bits that each term gains. A step widens a wide ball more than a term does.
    wide = is_wide(q, z, *upper, *lower)
    depth = 3 if wide else min(math.sqrt(2 * bits * rate), bits)
    distance, loss, allowed = growth + depth, 0.0, 16 + bits / 16
    # Near z = 0, a lower parameter |b| > 1 makes another solution grow by |b| in each step.
    if (rival := max([0, *map(magnitude, lower)])) * distance > max(1, allowed * rate):
        distance = depth = max(min(depth, allowed * rate / rival), 3 if wide else 1)
        loss = min(rival, 1) / rate
    steps = int(max(magnitude(z) + distance, 0) / rate)
    return Plan(steps, growth, loss, steps + 2 * bits / depth + 30)


def _entire_part(equation: Equation, z: Ball, steps: int, limit: int) -> Scalar:
    """(z; q)_(steps+1) f(z)."""
    bits = precision()
    few = 16 if is_wide(z, equation.q, *equation.upper, *equation.lower) else bits
    carry = leaped if steps > few and len(equation.upper) <= _MAX_LEAP_SIZE else stepped
    check_work(steps, steps if carry is leaped and limit == MAX_TERMS else limit)
    state = equation.start(z * disc_power(equation.q, steps), arb((1, 8 - bits)), limit)
    return carry(equation, state, z, steps) if all(x.is_finite() for x in state) else arb.nan()


def slope_at_zero(nearby: Ball, offset: arb, bound: arb, radius: arb) -> Scalar:
    """h'(0) from h(``offset``), if h(0) = 0 and |h| <= ``bound`` within ``radius`` > ``offset`` of 0."""
    return around(nearby / offset, bound * offset / (radius * (radius - offset)))


def continued(
    upper: Sequence[Ball],
    lower: Sequence[Ball],
    q: Ball,
    z: Ball,
    plan: Plan,
    limit: int,
    removable: int | None = None,
) -> Scalar:
    """The series, or its continuation. ``removable`` is an m for which z is q**-m and yet no pole."""
    size, zero = max(len(upper), len(lower) + 1), arb(0)
    equation = Equation(
        [*upper, *[zero] * (size - len(upper))], [*lower, *[zero] * (size - 1 - len(lower))], q
    )
    steps = plan.steps
    check_work(steps, steps, plan.loss)
    if removable is None:
        value = _entire_part(equation, z, steps, limit)
        if steps < precision():
            return value * multiply_out(z, q, steps + 1, -1)
        return value * product(z, q, steps + 1, MAX_TERMS, -1)
    # At z (1 + u) the entire part vanishes with u, and so does the factor -u of (z; q)_(steps+1).
    steps = max(steps, removable)
    radius, offset = arb((1, -precision() // 8)), arb((1, -precision() // 2))
    bound = _entire_part(equation, z * around(acb(1), radius), steps, limit).abs_upper()
    slope = slope_at_zero(_entire_part(equation, z * (1 + offset), steps, limit), offset, bound, radius)
    return -slope * product(z, q, removable, MAX_TERMS, -1) * product(q, q, steps - removable, MAX_TERMS, -1)
