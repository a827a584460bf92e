"""Branch and bound over the layouts of a line. Proof: docs/proofs/hardware.md."""

import heapq
from collections.abc import Callable, Sequence
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from flint import arb

from qasym._progress import track
from qasym.errors import LimitError
from qasym.repeater.design.policy import ROUGH_DIGITS, Outcome
from qasym.repeater.design.rate_bounds import least

P = TypeVar("P")

MAX_STEPS = 40_000
"""The most parts that a search splits or evaluates."""


class Chosen(NamedTuple, Generic[P]):
    """The best layout, or None if none has a key, and an exact bound on what any other choice could add."""

    layout: P | None
    outcome: Outcome
    gap: arb


def _most(outcome: Outcome) -> arb:
    most: arb = (outcome.rate + outcome.gap).upper()
    return most


def _explore(
    root: P,
    split: Callable[[P], Sequence[tuple[arb, P]] | None],
    outcome: Callable[[P, int, arb | None], Outcome],
    budget: int,
    label: str,
) -> tuple[dict[P, Outcome], arb]:
    """Rough outcomes of some layouts, and a bound on all the others."""
    found: dict[P, Outcome] = {}
    level, left_out, refusal, order = arb(0), arb(0), None, count()
    heap = [(arb.neg_inf(), next(order), root)]
    newest = heap[:]
    for step in track(range(MAX_STEPS), label):
        if not heap or -heap[0][0] <= level or len(found) >= budget:
            break
        if newest and level.is_zero() and 2 * step > MAX_STEPS:  # go down to a layout while there is time
            heap.remove(entry := min(newest))
            heapq.heapify(heap)
        else:
            entry = heapq.heappop(heap)
        negated, _, part = entry
        parts = split(part)
        parts = parts and [(least(x), y) for x, y in parts]
        newest = [(max(negated, -x), next(order), y) for x, y in parts or () if x > level]
        left_out = max([left_out, *(x for x, _ in parts or () if not x > level)])
        for entry in newest:
            heapq.heappush(heap, entry)
        if parts is None:
            try:
                found[part] = outcome(part, ROUGH_DIGITS, level)
                level = max(level, found[part].rate.lower())
            except LimitError as error:
                left_out, refusal = max(left_out, -negated), error
    if refusal is not None and level.is_zero():
        raise refusal
    return found, max(left_out, -heap[0][0]) if heap else left_out


def best_layout(
    root: P,
    split: Callable[[P], Sequence[tuple[arb, P]] | None],
    outcome: Callable[[P, int, arb | None], Outcome],
    *,
    digits: int,
    budget: int,
    label: str,
) -> Chosen[P]:
    """The layout with the highest rate in a set of them, at the working precision.

    ``split`` covers a set with parts, each with a bound on its rates, or gives None for a single layout.
    ``outcome`` takes a layout, digits, and a floor below which rates are of no interest. At most ``budget``
    layouts are evaluated. Those past it or past a limit stay in the gap.
    """
    found, rest = _explore(root, split, outcome, budget, label)
    level = max([arb(0), *(x.rate.lower() for x in found.values())])
    for layout in sorted(found, key=lambda x: -found[x].rate.mid()):
        if _most(found[layout]) >= level and not _most(found[layout]).is_zero():
            found[layout] = outcome(layout, max(digits, ROUGH_DIGITS), None)
            level = max(level, found[layout].rate.lower())
    keyed = [layout for layout in found if not found[layout].rate.is_zero()]
    chosen = max(keyed, key=lambda x: found[x].rate.mid(), default=None)
    best = Outcome(arb(0), arb(0)) if chosen is None else found.pop(chosen)
    level = max(arb(0), best.rate.lower())
    gap = max([best.gap.upper(), *((x - level).upper() for x in (rest, *map(_most, found.values())))])
    return Chosen(chosen, best, gap)
