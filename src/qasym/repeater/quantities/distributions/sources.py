"""The probabilities at one value of p: as a table, or as a rational function for k too large to list."""

import math
from dataclasses import dataclass
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Scalar, power
from qasym.balls.polynomials import polynomial_type
from qasym.balls.precision import precision, refine, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions.events import Event, support_of
from qasym.repeater.quantities.distributions.planning import Plan, plan_for, uncut
from qasym.repeater.transfer.waits.capped_series import Capped
from qasym.repeater.transfer.waits.rational_law import Ratio
from qasym.repeater.transfer.waits.wait_links import links_of
from qasym.repeater.transfer.waits.wait_rounds import by_banded_sweeps, by_sweeps
from qasym.repeater.transfer.waits.walls import by_walls


@dataclass(frozen=True, slots=True)
class Table:
    """P(K = k) up to some k, and the probabilities of the later even and the later odd values."""

    pmf: list[Scalar]
    tails: tuple[Scalar, Scalar]

    def probability(self, event: Event) -> Scalar:
        """A sum of positive terms, at the working precision."""
        terms = []
        for parity, bound in enumerate(event.bounds):
            values = [*self.pmf[parity::2], self.tails[parity]]
            count = len(values) if bound == math.inf else (bound + 1 - parity) // 2
            terms += values[count:] if event.upper else values[:count]
        return sum(terms, type(self.pmf[0])(0))


def rejected(line: Line) -> arb:
    """A ball that holds what the cut-off changes in any probability, or any mean of values in [0, 1]."""
    rounds = line.cutoff or cast("int", line.local_cutoff) + 1
    return arb(0, 1) * sum(power(link.q, rounds) for link in links_of(line))


def table_terms(line: Line, size: int, method: str, *, exact: bool) -> list[Scalar]:
    """P(K = k) below ``size``, rounded up to even, then the even and the odd tail. It needs a precision."""
    links, support = links_of(line, exact=exact), support_of(line)
    zero = type(links[0].q)(0)
    one = Capped.of(polynomial_type(zero)([1]), size)
    if line.local_cutoff is not None:
        found = by_banded_sweeps(links, line.local_cutoff, one)
    elif line.cutoff is not None and method == "sweeps":
        found = by_sweeps(links, line.cutoff, one)
    else:
        found = by_walls(links, line.cutoff, one)
    last = support.last(0), support.last(1)
    return [x if k <= last[k % 2] else zero for k, x in enumerate(found.terms())]


def _table(line: Line, size: int, digits: int | None, plan: Plan) -> Table:
    def compute() -> list[Scalar]:
        if not plan.uncut:
            return table_terms(line, size, plan.method, exact=digits is None)
        terms, change = table_terms(uncut(line), size, plan.method, exact=False), rejected(line)
        return [x if x.is_zero() else x + change for x in terms]

    *pmf, even, odd = compute() if digits is None else refine(compute, digits, guard=plan.guard)
    return Table(pmf, (even, odd))


class Poles:
    """Sums of probabilities from ``Ratio``, which is built anew only when it has too few bits."""

    def __init__(self, line: Line, digits: int, plan: Plan) -> None:
        self._line, self._digits, self._plan = line, digits, plan
        self._bits, self._ratio = 0, Ratio.one(line.cutoff)

    def _sum(self, event: Event) -> arb:
        line = uncut(self._line) if self._plan.uncut else self._line
        if precision() > self._bits:
            self._ratio = by_walls(links_of(line), line.cutoff, Ratio.one(line.cutoff))
            self._bits = precision()
        total = rejected(self._line) if self._plan.uncut else arb(0)
        with working_precision(self._bits):
            for parity, bound in enumerate(event.bounds):
                if bound == (0 if event.upper else math.inf):
                    total += self._ratio.total(parity)
                elif 0 < bound < math.inf:
                    below = self._ratio.below(parity, bound)
                    total += self._ratio.total(parity) - below if event.upper else below
        return total

    def probability(self, event: Event) -> arb:
        """The probability of an event that is not impossible."""
        return refine(lambda: self._sum(event), self._digits, guard=self._plan.guard)


def source_for(line: Line, reach: int, digits: int | None, *, listed: bool) -> Table | Poles:
    """What gives the probability of any event with bounds up to ``reach`` + 1. No digits means fractions."""
    top = support_of(line).top
    if top == 0:
        kind = fmpq if digits is None else arb
        return Table([kind(1)], (kind(0), kind(0)))
    reach = min(reach, top)
    plan = plan_for(line, reach, digits, listed=listed)
    if digits is not None and plan.method == "ratio":
        return Poles(line, digits, plan)
    return _table(line, reach + 1, digits, plan)
