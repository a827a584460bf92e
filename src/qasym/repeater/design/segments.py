"""The best number of segments for a distance, by branch and bound. Proof: docs/proofs/hardware.md."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import arb

from qasym._progress import track
from qasym.balls.numbers import Real, power, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import show, upper_text
from qasym.errors import LimitError
from qasym.repeater.design.global_cutoff import best_cutoff
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities import bb84
from qasym.repeater.quantities.binning import check_binning, operations
from qasym.repeater.quantities.delivery import check_timer, pair_rate
from qasym.repeater.quantities.key import key_rate

MAX_SEARCH = 10_000
"""The largest number of segments at which a rate is computed."""
_FURTHEST = 10**6
_MAX_OUTSIDE = 400
"""The most bounds that are spent on the counts outside the range."""
_BOUND_DIGITS = 8
BINNED_BUDGET = 2 * 10**11
"""The steps after which a search with binning takes no further counts."""
_RATES_A_SEARCH = 20


@dataclass(frozen=True, eq=False, repr=False)
class BestSegments:
    """The number of segments with the highest key rate. ``str`` puts the result in words.

    - ``segments`` is that number, or None if no count in ``searched``, a pair (least, most), yields a key.
    - ``cutoff`` is the global cut-off that goes with it, or None for none.
    - ``key_rate`` is the rate there, in secret bits a round.
    - ``gap`` bounds what any other choice in ``searched`` could add. It is an exact zero if none is better.
    - ``best_of_all`` says that it is also proved that no count outside ``searched`` is better.
    """

    segments: int | None
    cutoff: int | None
    key_rate: arb
    gap: arb
    searched: tuple[int, int]
    best_of_all: bool

    @property
    def proved(self) -> bool:
        """Whether it is proved that no other choice in ``searched`` is better."""
        return self.gap.is_zero()

    def __str__(self) -> str:
        scope = "" if self.best_of_all else " from {:,} to {:,}".format(*self.searched)
        if self.segments is None:
            key = "a key" if self.proved else f"more than {upper_text(self.gap)} secret bits a round"
            return f"No number of segments{scope} yields {key}."
        cutoff = "" if self.cutoff is None else f" and a cut-off of {self.cutoff}"
        others = "is better" if self.proved else f"gains more than {upper_text(self.gap)}"
        edge = self.segments == self.searched[1] and not self.best_of_all
        return (
            f"The best number of segments is {self.segments}, with {show(self.key_rate)} secret bits a round"
            f"{cutoff}. No other number{scope} {others}.{' More segments may do better.' if edge else ''}"
        )

    def __repr__(self) -> str:
        return f"<BestSegments: {self}>"


class _Result(NamedTuple):
    segments: int | None
    cutoff: int | None
    rate: arb
    gap: arb


@dataclass(frozen=True)
class Splits:
    """The ways to cut one distance. ``chance(n)`` is p for n segments, which rises to ``efficiency``."""

    template: Line
    chance: Callable[[int], Real]
    efficiency: Real
    optimize_cutoff: bool
    binning: bool
    wait_for_timer: bool

    def __post_init__(self) -> None:
        # The bounds may rule out every count, and bad options must be refused even then.
        if self.binning:
            check_binning(self.template)
        if not self.optimize_cutoff:
            check_timer(self.template, self.wait_for_timer)

    def _line(self, n: int) -> Line:
        return replace(self.template, n=n, p=(self.chance(n),))

    def work(self, n: int) -> float:
        """The share of ``BINNED_BUDGET`` that ``result`` takes."""
        rates_taken = _RATES_A_SEARCH if self.optimize_cutoff else 1
        return rates_taken * 100 * operations(self._line(n)) if self.binning else 0

    def result(self, n: int, digits: int, level: arb) -> _Result:
        """The key rate with n segments. No time is spent on cut-offs that cannot reach ``level``."""
        line, options = self._line(n), (self.binning, self.wait_for_timer)
        if self.optimize_cutoff:
            best = best_cutoff(line, *options, digits, None if line.wide else level)
            return _Result(n, best.cutoff, best.key_rate, best.gap)
        return _Result(n, line.cutoff, key_rate(line, *options, digits), arb(0))

    def _memory_bound(self, n: int, p: Real) -> arb:
        """At least E[|lam|**K] for n links or more, a chance of p or less, and any global cut-off but 1."""
        if self.template.local_cutoff is not None:
            return arb(1)
        q = (1 - to_ball(p)).lower().max(arb(0))
        share = (q / (1 + q)).min(arb(1) / 3)
        lam = abs(to_ball(self.template.lam[0])).upper()
        root = (1 - 4 * share * (1 - share) * (1 - lam * lam)).sqrt()
        bound: arb = power(((1 + root) / 2).upper().min(arb(1)), n - 1)
        return bound

    def bound(self, least: int, most: int | None) -> arb:
        """An exact number that no key rate with ``least`` to ``most`` segments exceeds."""
        p = self.efficiency if most is None else self.chance(most)
        fixed = abs(replace(self.template, n=least).fixed_noise()).upper().min(arb(1))
        best_case = bb84.from_noise(fixed)
        if best_case.is_zero():
            return best_case
        found = arb(0)
        if self.optimize_cutoff or self.template.cutoff == 1:
            found = (best_case * power(to_ball(self.chance(least)), least)).upper()
        if self.template.cutoff != 1:
            memory = self._memory_bound(least, p)
            fraction = best_case * memory if self.binning else bb84.from_noise(fixed * memory)
            if not fraction.is_zero():
                pairs = pair_rate(Line(least, (p,), (ONE,)), False, _BOUND_DIGITS)
                found = max(found, (fraction.upper() * pairs.upper()).upper())
        return found


def _none_above(splits: Splits, level: arb, ranges: list[tuple[int, int | None]]) -> bool:
    """Whether the bounds alone show that no count in the ranges has a rate above ``level``."""
    for _ in range(_MAX_OUTSIDE):
        if not ranges:
            break
        least, most = ranges.pop()
        if not splits.bound(least, most) <= level:
            if least == most or least > _FURTHEST:
                return False
            middle = 2 * least if most is None else (least + most) // 2
            ranges += [(middle + 1, most), (least, middle)]
    return not ranges


def _candidates(splits: Splits, first: int, last: int, digits: int) -> list[_Result]:
    """The result at each count from ``first`` to ``last`` that no bound shows to be below one of them.

    Counts past a limit or the budget have no ``segments`` and a rate of 0, with their bound as the gap.
    """
    found: list[_Result] = []
    level, spent, refusal = arb(0), 0.0, None
    heap = [(-splits.bound(first, last), first, last)]
    for _ in track(range(2 * (last - first) + 1), "segments"):
        if not heap or -heap[0][0] <= level:
            break
        negated, least, most = heapq.heappop(heap)
        unknown = _Result(None, None, arb(0), -negated)
        if spent > BINNED_BUDGET:  # the highest bound covers all that is left
            found.append(unknown)
            break
        if least < most:
            middle = (least + most) // 2
            for part in (least, middle), (middle + 1, most):
                heapq.heappush(heap, (-splits.bound(*part), *part))
            continue
        try:
            found.append(splits.result(least, digits, level))
            spent += splits.work(least)
            level = max(level, found[-1].rate.lower())
        except LimitError as error:
            found.append(unknown)
            refusal = error
    if refusal is not None and level.is_zero():
        raise refusal
    return found


def best_segments(splits: Splits, first: int, last: int, digits: int) -> BestSegments:
    """The best count from ``first`` to ``last``, and whether the bounds rule out all others."""
    with working_precision(bits_for(digits) + 64):
        found = _candidates(splits, first, last, digits)
        keyed = [x for x in found if not x.rate.is_zero()]
        best = max(keyed, key=lambda x: x.rate.mid(), default=_Result(None, None, arb(0), arb(0)))
        level = max(arb(0), best.rate.lower())
        gap = max([best.gap.upper(), *((x.rate + x.gap - level).upper() for x in found if x is not best)])
        outside: list[tuple[int, int | None]] = [(last + 1, None), *([(1, first - 1)] if first > 1 else [])]
        overall = _none_above(splits, level, outside)
    return BestSegments(best.segments, best.cutoff, best.rate, gap, (first, last), overall)
