"""The values that K can take, and the sets of them whose probability is asked for."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeAlias

from qasym.repeater.model.line import Line

Bound: TypeAlias = Any
"""An int, or ``math.inf``."""


@dataclass(frozen=True, slots=True)
class Support:
    """K takes the values 0, step, 2 step, ... up to ``top`` with positive probability, and no others."""

    top: Bound
    step: int = 1

    def last(self, parity: int) -> Bound:
        """The greatest even (0) or odd (1) value, or -1 if there is none."""
        if parity and self.step == 2:
            return -1
        return self.top if self.top == math.inf else self.top - (self.top - parity) % 2


def support_of(line: Line) -> Support:
    """Proof: docs/proofs/distribution.md."""
    if line.never_waits:
        return Support(0)
    longest = line.local_cutoff if line.cutoff is None else line.cutoff - 1
    certain = [p == 1 for p in line.p]
    waits = line.n - 1
    if any(certain):
        runs = [(pinned, len(list(run))) for pinned, run in groupby(certain)]
        # Between two certain links the times must come back down.
        waits = certain.count(False) + sum(length % 2 for pinned, length in runs[1:-1] if not pinned)
    return Support(math.inf if longest is None else waits * longest, 2 if certain[0] and certain[-1] else 1)


@dataclass(frozen=True, slots=True)
class Event:
    """K < bound, or K >= bound if ``upper``, with one bound for even K and one for odd K."""

    upper: bool
    bounds: tuple[Bound, Bound]

    def on(self, support: Support) -> "Event":
        """The same event with each bound just above a possible value, or else 0 or infinite."""

        def moved(parity: int, bound: Bound) -> Bound:
            if bound <= parity:
                return 0
            if bound == math.inf or bound > support.last(parity):
                return math.inf
            return bound - (bound - 1 - parity) % 2

        even, odd = moved(0, self.bounds[0]), moved(1, self.bounds[1])
        if support.last(1) < 0:
            odd = math.inf if even == math.inf else 0
        return Event(self.upper, (even, odd))

    @property
    def settled(self) -> int | None:
        """1 if the event holds for every K, 0 if it holds for none, and otherwise None."""
        if self.bounds in ((0, 0), (math.inf, math.inf)):
            return int(self.upper == (self.bounds[0] == 0))
        return None

    @property
    def reach(self) -> int:
        """The least k_max whose table gives the probability."""
        return max((bound - 1 for bound in self.bounds if 0 < bound < math.inf), default=0)

    def split(self, reach: int) -> tuple["Event", "Event"]:
        """The part of the event that a table up to ``reach`` settles, and a set that holds the rest."""
        far = [reach + 1 < bound < math.inf for bound in self.bounds]
        stand_in = math.inf if self.upper else reach + 1
        even, odd = (stand_in if cut else bound for cut, bound in zip(far, self.bounds, strict=True))
        open_even, open_odd = (reach + 1 if cut else math.inf for cut in far)
        return Event(self.upper, (even, odd)), Event(True, (open_even, open_odd))
