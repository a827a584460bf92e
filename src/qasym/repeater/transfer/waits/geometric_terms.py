"""The sum of z**K over all link times, with the weight of a link's time kept as a few geometric terms.

The work does not depend on p or on the cut-off. Proof: docs/proofs/distribution.md, "Geometric terms".
"""

from functools import cached_property
from typing import Any, Protocol, TypeAlias

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import Scalar, power
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.transfer.waits.wait_links import Link, links_of

Terms: TypeAlias = dict[tuple[int, int, int], Any]
"""The entry c at (b, e, i) stands for c g**(t - bT) from t = bT on, with g = P z**e.

T is the cut-off, and P is the product of q from link i to the present one.
"""


class Run:
    """The product P of q over neighbouring links. ``far`` is P**T."""

    def __init__(self, link: Link, far: arb, before: "Run | None" = None) -> None:
        self._link, self._before = link, before
        self.product: arb = link.q if before is None else before.product * link.q
        self.far: arb = far if before is None else before.far * far

    @cached_property
    def name(self) -> tuple[fmpq, int]:
        """Runs of one name have the same product."""
        fraction, label = (ONE, 0) if self._before is None else self._before.name
        return fraction * self._link.name[0], label + self._link.name[1]


class Ring(Protocol):
    """Functions of z. They can be added, subtracted and multiplied by a ball."""

    one: Any

    def over(self, c: Any, run: Run, e: int) -> Any:
        """c / (1 - P z**e), for e from -2 to 2."""

    def delayed(self, c: Any, j: int) -> Any:
        """c z**(jT), for j from -1 to 2."""


class AtPoint:
    """The values at one z, for the cut-off ``period``."""

    def __init__(self, z: Scalar, period: int) -> None:
        self.one = z**0
        self._powers = {e: z**e for e in range(-2, 3)}
        self._delays = {j: z ** (j * period) for j in range(-1, 3)}

    def over(self, c: Scalar, run: Run, e: int) -> Scalar:
        """c / (1 - P z**e)."""
        return c / (1 - run.product * self._powers[e])

    def delayed(self, c: Scalar, j: int) -> Scalar:
        """c z**(jT)."""
        return c * self._delays[j]


def period_of(line: Line) -> int:
    """The global or the local cut-off, or 0 if there is none."""
    return line.cutoff or line.local_cutoff or 0


def _add(terms: Terms, key: tuple[int, int, int], c: Any) -> None:
    terms[key] = terms[key] + c if key in terms else c


def plus(left: Terms, right: Terms) -> Terms:
    """The sum of two weights."""
    found = dict(left)
    for key, c in right.items():
        _add(found, key, c)
    return found


class Walk:
    """The steps from the present link, the last one that ``enter`` was called for, to the next."""

    def __init__(self, line: Line, ring: Ring) -> None:
        self.links, self._ring = links_of(line), ring
        self._global, self._local = line.cutoff is not None, line.local_cutoff is not None
        self._far = [power(link.q, period_of(line)) for link in self.links]
        self._runs: list[Run] = []
        self._later = [arb(1)]  # (product of q)**T over the last links
        for far in reversed(self._far):
            self._later.append(self._later[-1] * far)

    def enter(self) -> None:
        """Move on to the next link."""
        link, far = self.links[len(self._runs)], self._far[len(self._runs)]
        self._runs = [Run(link, far, run) for run in [*self._runs, None]]

    def weighted(self, terms: Terms) -> Terms:
        """Times q**t. A term too high to reach t = 0 in the steps that are left moves down."""
        if not self._local:
            return terms
        left, far = len(self.links) - len(self._runs), self._far[len(self._runs) - 1]
        found: Terms = {}
        for (b, e, i), c in terms.items():
            factor = power(far, b) * power(self._later[left], max(0, b - left))
            _add(found, (min(b, left), e, i), c * factor if b else c)
        return found

    def up(self, terms: Terms) -> Terms:
        """The sum of z**(t - u) f(u) over the earlier u that the cut-off allows."""
        ring, new = self._ring, len(self._runs)
        found: Terms = {}
        for (b, e, i), c in terms.items():
            alpha = ring.over(c, self._runs[i], e - 1)
            found[b, e, i] = -alpha
            _add(found, (b, 1, new), alpha)
        if self._local:  # take away the u below t - T
            for (b, e, i), c in list(found.items()):
                _add(found, (b + 1, e, i), -ring.delayed(c, 1))
        return found

    def down(self, terms: Terms) -> Terms:
        """The sum of z**(u - t) f(u) over the u >= t that the cut-off allows."""
        ring, new = self._ring, len(self._runs)
        found: Terms = {}
        born: Terms = {}
        for (b, e, i), c in terms.items():
            run = self._runs[i]
            beta = ring.over(c, run, e + 1)
            _add(found, (b, e, i), beta)
            if self._global:
                _add(born, (0, e, new), beta * run.far)
            elif self._local and b:
                _add(found, (b - 1, e, i), ring.delayed(c - beta, 1))
                _add(born, (b, 0, new), beta)
            elif self._local:  # the term from t = -T is written as one from t = 0
                _add(found, (0, e, i), ring.delayed((c - beta) * run.far, 1 + e))
        for (b, e, _), c in born.items():
            _add(found, (b, -1, new), -ring.delayed(c, 1 + e) if self._global else -c)
            if self._local:
                _add(found, (b - 1, -1, new), ring.delayed(c, 1))
        return found

    def total(self, terms: Terms) -> Any:
        """The sum over the time of the last link."""
        found = self._ring.one * arb(0)
        for (_, e, i), c in terms.items():
            run = self._runs[i]
            kept = c - self._ring.delayed(c * run.far, e) if self._global else c
            found += self._ring.over(kept, run, e)
        return found


def wait_sum(line: Line, ring: Ring) -> Any:
    """Z(z), the sum of z**K times the product of q_i**t_i over the accepted times t_i >= 0."""
    walk = Walk(line, ring)
    terms = {(0, 0, 0): ring.one}
    walk.enter()
    for _ in track(range(line.n - 1), "distribution"):
        moved = plus(walk.up(terms), walk.down(terms))
        walk.enter()
        terms = walk.weighted(moved)
    return walk.total(terms)
