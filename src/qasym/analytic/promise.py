"""Try to refute the promise that a function is holomorphic on a disc. See docs/proofs/poles.md, section 7.

A refusal is proved, so a kept promise is never refused. Passing proves nothing.
"""

import heapq
import itertools
from collections import Counter
from typing import NamedTuple

from flint import acb, arb, fmpq

from qasym.analytic.callback import SEARCH_BITS, Callback
from qasym.analytic.circle import Arc, on_rim
from qasym.analytic.watched import Notes, is_unseen, watched
from qasym.balls.numbers import around, log2
from qasym.balls.precision import working_precision
from qasym.errors import ParameterError

_SEARCH_EVALUATIONS = 400
"""The search ends when it has spent this many without reaching a suspect point."""
_PLAIN_EVALUATIONS = 1_200
"""The same for a function that is all arithmetic and methods of its argument, and so is cheap."""
_MAX_SUSPECTS = 24
_HARMLESS_CUTS = 2
"""A cut that shows no jump at so many points, as in cosh(sqrt(x)), is no longer followed."""
_CLIMB_STEPS = 30
_ZOOM_BITS = 7
"""The circle around a suspect point is 2^7 times smaller than that point's distance from the rim."""
_MAX_DEPTH = 60
_DIRECTIONS = acb(1), acb(-1), acb(0, 1), acb(0, -1)
_WIDE_SPLITS, _WIDE_DEPTH = 20, 8
"""How many of the long arcs are halved in the search for a jump, and which count as long."""


class Suspect(NamedTuple):
    """A square, given by its centre and half its side. Those that sort first are taken first."""

    infinite: bool
    rank: float
    serial: int
    centre: acb
    half: arb
    cuts: list[int]


class Disc:
    """A function with |f| <= ``bound`` for |x| <= ``radius``, if it keeps its promise."""

    def __init__(self, f: Callback, radius: arb) -> None:
        self.f, self.radius, self.rim = f, radius.lower(), on_rim(f, radius)
        self.bound = max(value.abs_upper() for value in self.rim.values())
        self.unseen = False
        """Whether a cut may have been met out of the search's sight."""
        self.harmless: Counter[int] = Counter()
        """How often the cut of each call, by its place in the evaluation, has shown no jump."""
        self.serial = itertools.count()

    def refutes(self, centre: acb, ratio: acb, samples: int) -> bool:
        """Whether values at ``ratio`` times the way from ``centre`` to the rim break Cauchy's estimate."""
        step, u = ratio * (self.radius - abs(centre)).lower(), ratio.abs_upper()
        values = [self.f(centre + step * acb(fmpq(2 * i, samples)).exp_pi_i()) for i in range(samples)]
        allowed = samples * self.bound / (1 - u**samples)
        return any(total.abs_lower() > allowed * u**j for j, total in enumerate(acb.dft(values)))

    def broken(self, cause: str) -> ParameterError:
        return self.f.not_holomorphic(f"it has {cause} (its values break Cauchy's estimate)")

    def height(self, x: acb) -> tuple[float, acb, acb]:
        """A number that grows towards a pole, the nearest point inside the disc, and the value there."""
        x, notes = (x * (self.radius * (1 - arb(2) ** -_MAX_DEPTH) / abs(x)).min(arb(1))).mid(), Notes()
        value = acb(self.f.attempt(watched(x, notes)))
        # Divisors show a pole that is too faint to show in the value.
        return -sum(map(log2, notes.divisors)) if notes.divisors else log2(value), x, value

    def followed(self, cuts: list[int]) -> list[int]:
        return [i for i in cuts if self.harmless[i] < _HARMLESS_CUTS]

    def suspect(self, centre: acb, half: arb) -> Suspect | None:
        """The square, if f is not finite on it or meets a cut."""
        square, notes = around(centre, half), Notes()
        if square.abs_lower() >= self.radius:
            return None
        value = self.f.attempt(watched(square, notes))
        self.unseen |= notes.unseen or is_unseen(value)
        cuts = self.followed([i for i, met in enumerate(notes.met) if met])
        if not value.is_finite():  # a pole is followed uphill, since wide balls fail far from it too
            return Suspect(True, -self.height(centre)[0], next(self.serial), centre, half, cuts)
        # A cut is followed inwards, where there is room to examine it.
        rank = float((abs(centre) + 2 * half) / self.radius)
        return Suspect(False, rank, next(self.serial), centre, half, cuts) if cuts else None

    def search(self) -> None:
        """Cover the disc with squares, and close in on the suspect ones."""
        # The first square is off-centre, so that no edge or sample falls on an axis.
        first = self.suspect(self.radius * acb(0.0137, 0.0291), self.radius * 1.03)
        waiting = [first] if first else []
        cleared: list[tuple[acb, arb]] = []
        start = self.f.budget.left
        while waiting and len(cleared) < _MAX_SUSPECTS:
            infinite, _, _, centre, half, cuts = heapq.heappop(waiting)
            if not (infinite or self.followed(cuts)) or any(abs(centre - c) < r for c, r in cleared):
                continue
            step = (self.radius - abs(centre)) / 2**_ZOOM_BITS
            if 8 * half < step:
                self.examine(centre, cut=bool(cuts))
                cleared.append((centre, step / 2))
                self.harmless.update(cuts)
                start = self.f.budget.left
            elif start - self.f.budget.left > (_SEARCH_EVALUATIONS if self.unseen else _PLAIN_EVALUATIONS):
                self.unseen = True
                self.climb(centre, half)
                return
            elif half * 2**_MAX_DEPTH > self.radius:
                for a, b in itertools.product((-1, 1), repeat=2):
                    if quarter := self.suspect(centre + half * acb(a, b) / 2, half / 2):
                        heapq.heappush(waiting, quarter)

    def climb(self, start: acb, stride: arb) -> None:
        """Walk uphill by values at points, where wide balls have failed to lead anywhere."""
        height, x, value = self.height(start)
        for _ in range(_CLIMB_STEPS):
            best = max((self.height(x + stride * way) for way in _DIRECTIONS), key=lambda step: step[0])
            if best[0] > height:
                (height, x, value), stride = best, 2 * stride
            else:
                stride /= 4
            if value.abs_lower() > self.bound:
                raise self.broken(f"a pole near x = {_rounded(x, self.radius)}")
        self.examine(x, cut=False)

    def follow_jumps(self) -> None:
        """Halve arcs just inside the rim, first those on which the width of f does not halve with them."""
        radius, stop = self.radius * (1 - 2.0**-_ZOOM_BITS / 8), self.f.budget.left - _SEARCH_EVALUATIONS
        step = (self.radius - radius) / 2**_ZOOM_BITS
        waiting: list[tuple[float, Arc, float]] = []

        def add(arc: Arc, value: acb, size: float) -> None:
            if value.is_finite() and value.rel_accuracy_bits() < 40:
                heapq.heappush(waiting, (size - log2(value.rad()) - arc.depth / 2, arc, size))

        for arc, value in self.rim.items():
            add(arc, value, log2(value.abs_upper()))
        splits = 0
        while waiting and splits < _WIDE_SPLITS and self.f.budget.left > stop:
            _, arc, size = heapq.heappop(waiting)
            if 64 * radius / 2**arc.depth < step:
                self.examine(arc.middle(radius), cut=True)
                return
            splits += arc.depth < _WIDE_DEPTH
            for half in arc.halves():
                add(half, self.f.attempt(half.ball(radius)), size)

    def examine(self, centre: acb, *, cut: bool) -> None:
        """Tell a singularity from a removable one, even where f is far smaller than on the rim."""
        bits = 3 * SEARCH_BITS // 2 + int(min(max(0, log2(self.bound)), 2000))
        with working_precision(bits):
            if self.refutes(centre, acb(2.0**-_ZOOM_BITS), bits // _ZOOM_BITS):
                place = f"near x = {_rounded(centre, self.radius)}"
                raise self.broken(
                    f"a branch cut {place}" if cut else f"a pole {place}, or a worse singularity"
                )

    def sample(self) -> None:
        """The tests that need no suspect, for what is computed out of the search's sight."""
        if self.refutes(self.radius * acb(0.31, 0.23), acb(2.0**-30), 4):
            raise self.broken("no complex derivative, as with abs, conjugate, real or imag")
        for direction in _DIRECTIONS:
            centre = direction * self.radius * (1 - 2.0**-20)
            if self.refutes(centre, direction * acb(0, 2.0**-80), 2):
                raise self.broken(f"a branch cut near x = {_rounded(centre, self.radius)}")
        if self.refutes(acb(0), acb(0.7), 48):
            raise self.broken("a pole or a branch cut")


def _rounded(x: acb, radius: arb) -> str:
    """The parts of x that are not lost in the search's own error."""
    real, imag = (part.mid() if abs(part) > radius / 500 else arb(0) for part in (x.real, x.imag))
    return str(acb(real, imag).str(3, radius=False))


def check_promise(f: Callback, radius: fmpq) -> None:
    """Raise a ParameterError if f is seen not to be holomorphic wherever it will be relied on."""
    if f.is_polynomial:
        return
    # Taylor discs reach 0.7 of the way from the circle to the edge of the domain.
    reach = arb(radius + (f.domain - radius) * fmpq(3, 4))
    disc = Disc(f, reach)
    disc.search()
    disc.sample()
    if disc.unseen:
        disc.follow_jumps()
