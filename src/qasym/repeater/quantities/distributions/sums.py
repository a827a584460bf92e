"""Sums of P(K = k) over ranges of k, at a cost that does not grow with the ranges: picks the method."""

import math
from dataclasses import replace

from flint import arb, fmpq

from qasym.balls.numbers import Scalar, log2, to_ball
from qasym.balls.precision import bits_for, precision, refine, working_digits, working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities import means
from qasym.repeater.quantities.distributions import sources, work
from qasym.repeater.quantities.distributions.circle import Circle, point_operations
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.transfer.waits.exponential_law import ExponentialLaw
from qasym.repeater.transfer.waits.pole_parts import by_poles

QUICK = 2 * 10**6
"""Operations that cost less than the search for the circle's arc."""
_FEWEST_POINTS = 100
SLACK = 12
"""``refine`` starts 20 bits above its goal. A bound on an error may use up this many of them."""


def plans(line: Line, reach: int, bits: int, per_entry: float = 0, extra: int = 0) -> list[work.Plan]:
    """The list, whose entries each cost ``per_entry`` more, and the partial fractions."""
    listed = work.list_plan(line, reach + 3, bits, absolute=True)
    return [
        listed._replace(operations=listed.operations + reach * per_entry),
        work.poles_plan(line, reach, bits + extra),
    ]


def _nearby_fractions(line: Line, bits: int) -> tuple[Line, arb]:
    """The route with irrational p rounded to ``bits``, and a bound on all that this changes in P(K = k)."""
    with working_precision(bits):
        near = {p: p if isinstance(p, fmpq) else min(to_ball(p).mid().fmpq(), ONE) for p in line.p}
    change = sum((abs(to_ball(p) - near[p]) / to_ball(p) ** 2 for p in line.p), arb(0))
    return replace(line, p=tuple(near[p] for p in line.p)), 4 * change.abs_upper()


def _by_poles(line: Line, reach: int, bits: int) -> ExponentialLaw:
    """The partial fractions, even where irrational p give poles that are equal but not known to be."""
    law = by_poles(line)
    if len(line.p) == 1 or all(isinstance(p, fmpq) for p in line.p):
        return law
    if (law.below(0, reach + 1) + law.below(1, reach + 1)).is_finite():
        return law
    # Rounding pulls such poles apart, and each link may then lose the bits of the gap.
    guard = work.base_guard(line)
    needed = precision() + line.n * (bits + 2 * guard)
    work.cheapest([work.poles_plan(line, reach, needed)], line, reach)
    with working_precision(needed):
        near, change = _nearby_fractions(line, bits + guard)
        law = by_poles(near)
        law.error += change
    return law


def law_up_to(line: Line, reach: int, extra: int = 0, per_entry: float = 0) -> ExponentialLaw | sources.Table:
    """The cheapest source of sums up to ``reach``, about as good as the working precision.

    A law keeps ``extra`` more bits for what will cancel in it. Each entry of a list costs ``per_entry`` more.
    """
    if reach > work.MAX_REACH:
        raise LimitError(f"the distribution of K is needed past the limit of k = {work.MAX_REACH:.0e}")
    bits = precision() - SLACK
    far = sources.is_far(line, bits)
    used = sources.uncut(line) if far else line
    found = plans(used, reach, bits, per_entry, extra)
    rival = min([work.MAX_OPERATIONS, *(plan.operations for plan in found if work.is_allowed(plan))])
    each = work.weight(bits + work.terms_guard(used, used.cutoff or used.local_cutoff, 0))
    if rival > max(QUICK, _FEWEST_POINTS * point_operations(used) * each):
        circle = Circle(used, reach, bits)
        found.append(circle.plan)
    plan = work.cheapest(found, line, reach)
    if plan is found[0]:
        return sources.table_for_sums(line, reach, plan, precision(), far=far)
    with working_precision(precision() + extra + plan.guard):
        law = _by_poles(used, reach, bits) if plan is found[1] else circle.law()
        if far:
            law.error += sources.change_up_to(line, reach, law.below(0, reach + 1) + law.below(1, reach + 1))
    return law


class Sums:
    """Probabilities of events whose bounds are at most ``reach`` + 1, with the given digits."""

    def __init__(self, line: Line, reach: int, digits: int) -> None:
        self._line, self._reach, self._digits = line, min(reach, support_of(line).top), digits
        self._bits = 0
        self._law: ExponentialLaw | sources.Table

    def _of_parity(self, parity: int) -> arb:
        signed = replace(self._line, lam=(-ONE,), lam_gen=(ONE,), lam_swap=(ONE,))
        result: arb = (1 + (-1) ** parity * means.mean(signed, working_digits())) / 2
        return result

    def _sum(self, event: Event) -> arb:
        if precision() > self._bits:
            self._law = law_up_to(self._line, self._reach)
            self._bits = precision()
        if isinstance(self._law, sources.Table):
            result: arb = self._law.probability(event)
            return result
        total = arb(0)
        # K >= bound is all of its parity less K < bound, and an infinite bound swaps the two.
        whole = [(bound == math.inf) != event.upper for bound in event.bounds]
        if any(whole):
            total += 1 if all(whole) else self._of_parity(whole.index(True))
        for parity, bound in enumerate(event.bounds):
            if 0 < bound < math.inf:
                total += self._law.below(parity, bound) * (-1 if event.upper else 1)
        return total

    def probability(self, event: Event, floor: Scalar = 0) -> arb:
        """The probability of an event that is possible. Below ``floor``, its digits count from there."""

        def compute() -> tuple[arb, dict[str, arb]]:
            found = self._sum(event)
            return found + arb(floor).mid(), {"value": found}

        # Start where the last call ended, or else as high as the floor needs.
        wanted = int(max(0, -log2(arb(floor)))) if floor != 0 else 0
        guard = max(self._bits - bits_for(self._digits) - 20, 0) if self._bits else wanted
        return refine(compute, self._digits, guard=guard)[1]["value"]
