"""Branch and bound over the integers and a choice "none" beyond them. Proof: docs/proofs/cutoffs.md."""

import contextlib
import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

from flint import arb

from qasym._progress import track
from qasym.errors import LimitError, PrecisionError

Value = Callable[[int | None], arb]
"""A ball around the value of one choice. It is called once for each."""
Bound = Callable[[int, int | None], arb]
"""A ball whose upper end is at least the value of every integer strictly between two choices."""
_Range = tuple[arb, int, int | None]
"""Minus a bound, and the two choices between which it holds."""


class Found(NamedTuple):
    """The best choice, its value, and an exact number >= 0 that no other choice can add to that value."""

    choice: int | None
    value: arb
    gap: arb


def middle(low: int, high: int) -> int:
    """Where a range is split: in the middle, on a logarithmic scale if it is long."""
    return math.isqrt(low * high) if high > 4 * low > 0 else (low + high) // 2


class _Search:
    def __init__(self, value: Value, bound: Bound, digits: int, none_digits: int) -> None:
        self.value, self.bound = value, bound
        self.tolerances = arb(10) ** -digits, arb(10) ** -none_digits / 2
        self.values: dict[int | None, arb] = {}
        self.best: int | None = None
        self.ranges: list[_Range] = []  # a heap
        self.left_open: list[arb] = []

    @property
    def tolerance(self) -> arb:
        """The share by which a rival must beat the best choice."""
        return self.tolerances[self.best is None]

    def visit(self, choice: int | None) -> None:
        found = self.value(choice)
        if not found.is_finite():  # it would compare as if it were no rival
            raise PrecisionError(f"the search has too few bits for the choice {choice}")
        if not self.values or found.mid() > self.values[self.best].mid() * (1 + self.tolerance):
            self.best = choice
        self.values[choice] = found

    def add(self, low: int, high: int | None, known: arb) -> None:
        if high != low + 1:
            bound = self.bound(low, high).upper()
            heapq.heappush(self.ranges, (-(bound if bound < known else known), low, high))

    def settled(self) -> bool:
        """Whether no range can beat the best choice by more than the values can resolve."""
        best = self.values[self.best]
        return -self.ranges[0][0] <= best.upper() * (1 + self.tolerance) + best.rad()

    def divide(self, entry: _Range, choice: int) -> None:
        """Split a range that has left the heap. If that is past a limit, its bound goes into the gap."""
        negated, low, high = entry
        with contextlib.suppress(LimitError, PrecisionError):
            if choice > low:
                self.visit(choice)
                self.add(low, choice, -negated)
                self.add(choice, high, -negated)
                return
        self.left_open.append(-negated)

    def split_highest(self, start: int, last: int) -> None:
        entry = _, low, high = heapq.heappop(self.ranges)
        self.divide(entry, min(last, max(start, 2 * low, low + 1)) if high is None else middle(low, high))

    def climb(self) -> bool:
        """Split the longer of the ranges beside the best choice, if there is one."""
        beside = [x for x in self.ranges if self.best in x[1:] and x[2] is not None]
        if self.best is None or not beside:
            return False
        longer = max(beside, key=lambda x: (x[2] or 0) - x[1])
        self.ranges.remove(longer)
        heapq.heapify(self.ranges)
        self.divide(longer, middle(longer[1], longer[2] or 0))
        return True

    def trim(self) -> bool:
        """Try the best choice's neighbour, if the range that starts there may just reach the best value."""
        negated, low, high = self.ranges[0]
        if self.best is None or self.best not in (low, high) or -negated <= self.values[self.best].lower():
            return False
        self.divide(heapq.heappop(self.ranges), self.best + (1 if self.best == low else -1))
        return True

    def found(self) -> Found:
        best, gap = self.values[self.best], arb(0)
        others = [x for choice, x in self.values.items() if choice != self.best]
        for rival in (*others, *self.left_open, *(-x[0] for x in self.ranges)):
            gap = gap.max((rival - best).upper())
        return Found(self.best, best, gap.upper())


def maximize(
    value: Value,
    bound: Bound,
    *,
    first: int,
    start: int,
    last: int,
    digits: int,
    budget: int,
    none_digits: int | None = None,
    allow_none: bool = True,
    cost: Callable[[int | None], float] = lambda _: 1,
    floor: arb | None = None,
) -> Found:
    """The choice of greatest value >= 0 among None and all integers from ``first``, at the working precision.

    Only integers up to ``last`` are tried, ``start`` first; the gap covers the rest too. Values that agree to
    ``digits`` digits count as tied, and a tie goes to None, then to ``first``. So ``value`` should give a few
    more digits than that. Once the ``cost`` of its values reaches ``budget`` the search stops proving, and
    spends at most as much again on climbing to the nearest peak. ``bound`` is only asked about choices whose
    values were taken, or None. The search also stops once no untried choice can exceed ``floor``.
    None is also kept against a gain that does not show in ``none_digits`` digits.
    """
    spent = 0.0

    def paid_value(choice: int | None) -> arb:
        nonlocal spent
        spent += cost(choice)
        return value(choice)

    search = _Search(paid_value, bound, digits, none_digits or digits)
    for choice in (None, first) if allow_none else (first,):
        search.visit(choice)
    search.add(first, None, arb.pos_inf())
    spent = 0.0
    for step in track(range(2 * budget), "cut-offs"):
        if step < spent:
            continue
        if not search.ranges or (floor is not None and -search.ranges[0][0] < floor):
            break
        if search.settled():
            if search.best == last or not search.trim():
                break
        elif step < budget:
            search.split_highest(start, last)
        elif not search.climb():
            break
    return search.found()
