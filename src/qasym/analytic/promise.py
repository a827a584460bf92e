"""Try to refute the promise that a function is holomorphic on a disc. See docs/proofs/poles.md, section 7.

A refusal is proved, so a kept promise is never refused. Passing proves nothing.
"""

import heapq
import itertools
import math
from collections import Counter
from functools import cache
from typing import NamedTuple

from flint import acb, arb, fmpq

from qasym.analytic.callback import SEARCH_BITS, Callback
from qasym.analytic.circle import Arc, first_arcs, on_rim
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
_COARSE, _FINE = 3, 10
"""A circle around a suspect point is 2^3 times smaller than that point's distance from the rim. Once a
breach is proved, circles 2^10 times smaller locate it."""
_MAX_DEPTH = 60
_DIRECTIONS = acb(1), acb(-1), acb(0, 1), acb(0, -1)
_DIFFERENCE = [(-1) ** i * math.comb(8, i) for i in range(9)]
_SMOOTH = -24
"""log2 of the eighth difference, relative to the values, below which an arc is taken to have no jump."""
_WIDE_SPLITS, _WIDE_DEPTH = 64, 10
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
        self.f, self.radius = f, radius.lower()
        notes = Notes()
        f.attempt(watched(acb(self.radius / 3.1), notes))
        rim = on_rim(f, radius, (lambda x: watched(x, Notes())) if notes.long_divisor else acb)
        self.bound = max(value.abs_upper() for value in rim.values())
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
        start, coarse = self.f.budget.left, None
        while waiting and len(cleared) < _MAX_SUSPECTS:
            infinite, _, _, centre, half, cuts = heapq.heappop(waiting)
            if not (infinite or self.followed(cuts)):
                continue
            if any(abs(centre - c) + 1.5 * half < r for c, r in cleared):
                continue
            zoom = _FINE if coarse else _COARSE
            step = (self.radius - abs(centre)) / 2**zoom
            if 3 * half < step:
                breach, start = self.breach(centre, zoom, cut=bool(cuts)), self.f.budget.left
                if breach is None:
                    cleared.append((centre, step * 0.9))
                    self.harmless.update(cuts)
                    continue
                if coarse:
                    raise breach
                coarse = breach
            if start - self.f.budget.left > (_SEARCH_EVALUATIONS if self.unseen else _PLAIN_EVALUATIONS):
                self.unseen = True
                x, value = self.climb(centre, half)
                if value.abs_lower() > self.bound:
                    raise self.broken(f"a pole near x = {_rounded(x, self.radius)}")
                coarse = self.breach(x, _FINE, cut=False) or coarse
                break
            if half * 2**_MAX_DEPTH > self.radius:
                for a, b in itertools.product((-1, 1), repeat=2):
                    if quarter := self.suspect(centre + half * acb(a, b) / 2, half / 2):
                        heapq.heappush(waiting, quarter)
        if coarse:
            raise coarse

    def climb(self, start: acb, stride: arb) -> tuple[acb, acb]:
        """Walk uphill by values at points, where wide balls lead nowhere. Gives a point and its value."""
        height, x, value = self.height(start)
        for _ in range(_CLIMB_STEPS):
            best = max((self.height(x + stride * way) for way in _DIRECTIONS), key=lambda step: step[0])
            if best[0] > height and best[2].is_finite():
                (height, x, value), stride = best, 2 * stride
            else:
                stride /= 4
        return x, value

    def follow_jumps(self) -> None:
        """Halve arcs just inside the rim. High differences of values then shrink fast, except at a jump."""
        radius = self.radius * (1 - 2.0**-12)
        step = (self.radius - radius) / 2**_COARSE
        waiting: list[tuple[float, Arc]] = []
        start = radius * acb(0, 0.0137).exp()  # no sample should fall on a cut, where its ball is wide

        @cache
        def value(turn: float) -> acb:
            return self.f.attempt(start * acb(2 * turn).exp_pi_i())

        def add(arc: Arc) -> None:
            values = [value((arc.position + i / 8) / 2**arc.depth) for i in range(9)]
            difference = sum((c * v for c, v in zip(_DIFFERENCE, values, strict=True)), acb(0))
            if not difference.contains(0) and (rough := log2(difference) - max(map(log2, values))) > _SMOOTH:
                heapq.heappush(waiting, (-rough - arc.depth, arc))

        for arc in first_arcs():
            add(arc)
        splits = 0.0
        while waiting and splits < _WIDE_SPLITS:
            arc = heapq.heappop(waiting)[1]
            splits += 1 if arc.depth < _WIDE_DEPTH else 1 / 4
            if 16 * radius / 2**arc.depth > step:
                for half in arc.halves():
                    add(half)
            elif breach := self.breach(start * arc.middle(arb(1)), _COARSE, cut=True):
                raise breach

    def breach(self, centre: acb, zoom: int, *, cut: bool) -> ParameterError | None:
        """Tell a singularity from a removable one, even where f is far smaller than on the rim."""
        bits = 3 * SEARCH_BITS // 2 + int(min(max(0, log2(self.bound)), 2000))
        with working_precision(bits):
            if not self.refutes(centre, acb(2.0**-zoom), bits // zoom):
                return None
        place = f"near x = {_rounded(centre, self.radius)}"
        return self.broken(f"a branch cut {place}" if cut else f"a pole {place}, or a worse singularity")

    def sample(self) -> None:
        """The tests that need no suspect, for what is computed out of the search's sight."""
        if self.refutes(self.radius * acb(0.31, 0.23), acb(2.0**-30), 4):
            raise self.broken("no complex derivative, as with abs, conjugate, real or imag")
        depths = [2.0**-20, *(k / 128 for k in range(1, 14) if self.unseen)]
        for depth, direction in itertools.product(depths, _DIRECTIONS):
            centre = direction * self.radius * (1 - depth)
            if self.refutes(centre, direction * acb(0, 2.0**-80), 2):
                raise self.broken(f"a branch cut near x = {_rounded(centre, self.radius)}")
        if self.unseen:
            self.follow_jumps()
            if self.refutes(acb(0), acb(0.9), 192):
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
