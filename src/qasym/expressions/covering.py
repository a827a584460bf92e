"""Cover a disc with patches, from the origin outwards, and so find every singularity in it.

A point x of the upper half plane is written exp(pi z), and the strip 0 <= Im z <= 1 is cut into squares. They
are taken by rising left edge, so all that lies left of the present one, the frontier, is covered. The cut of
a branch point runs from it to the right. Proofs: docs/proofs/singularities.md, section 5.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flint import acb, arb, fmpq

from qasym.analytic.models import TooShort, Undecided
from qasym.balls.numbers import exact_ends
from qasym.balls.precision import precision
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.patches import (
    MAX_ORDER,
    Angles,
    MayVanish,
    OriginPatch,
    OutsideClass,
    Patch,
    Point,
    SingularPatch,
    is_branched,
)
from qasym.expressions.points import located, nearest_zero
from qasym.expressions.tails import ROUGH_BITS

_ROWS = 8
_ORDER = 10
_LENGTH = 12
_SHRINK = 0.7
_CUT_SHARE = fmpq(7, 8)
"""How far along its patch a cut is followed."""
_HOLE = 2.0**-10


class Square(NamedTuple):
    left: fmpq
    bottom: fmpq
    side: fmpq

    @property
    def right(self) -> fmpq:
        return self.left + self.side

    @property
    def top(self) -> fmpq:
        return self.bottom + self.side

    def quarters(self) -> list["Square"]:
        half = self.side / 2
        return [Square(self.left + i * half, self.bottom + j * half, half) for i in (0, 1) for j in (0, 1)]


@dataclass(slots=True)
class Site:
    """A point at which some node is singular, and what is known of it so far."""

    point: Point
    z: acb
    newton_radius: arb
    radius: float
    """The largest radius of a patch that has not failed."""
    patch: SingularPatch | None = None
    obstacle: str | None = None
    """Why there is no expansion, if there is none."""

    @property
    def level(self) -> fmpq:
        """About log |x| / pi."""
        return self.z.real.mid().fmpq()

    @property
    def mirrors(self) -> list[acb]:
        """The nearest places of the conjugate point, if that is another."""
        return (
            [] if self.point.location.imag.is_zero() else [self.z.conjugate(), self.z.conjugate() + acb(0, 2)]
        )


def _point(real: fmpq, imaginary: fmpq) -> acb:
    return acb(arb(real), arb(imaginary))


def _place(x: acb) -> acb:
    if x.imag.is_zero():
        return acb(abs(x.real).log() / arb.pi(), 1 if x.real < 0 else 0)
    return x.log() / arb.pi()


def origin_patch(function: NormalForm, largest: float) -> OriginPatch:
    """A patch at 0 that reaches a good part of the way to the nearest zero of a denominator or base."""
    order, found = 2 * _ORDER, None
    good, bad, step = None, None, 1
    exponent = math.floor(2 * math.log2(min(1, largest)))  # the radius is 2^(exponent / 2)
    while good is None or bad is None or bad - good > 1:
        radius = (arb(2) ** fmpq(exponent, 2)).mid()
        try:
            if not radius <= largest or exponent > 2**12:
                raise Undecided
            patch = OriginPatch(function, radius, order)
            if not patch.bound(radius).is_finite():
                raise Undecided
            good, found = exponent, patch
        except TooShort:
            order *= 2
            if order > MAX_ORDER:
                raise
            continue
        except Undecided:
            bad = exponent
            if exponent < -(2**13):
                raise
        if good is None or bad is None:
            exponent, step = exponent + (step if bad is None else -step), 2 * step
        else:
            exponent = (good + bad) // 2
    assert found is not None
    return found


class Covering:
    """All work is at one working precision.

    ``limit`` may be lowered at any time, and nothing past it is covered.
    """

    def __init__(self, function: NormalForm, origin: OriginPatch, limit: fmpq) -> None:
        self.function, self.limit, self._origin = function, limit, origin
        self.start = fmpq((exact_ends(origin.radius.log() / arb.pi())[0] * 128).floor(), 128)
        # A limit that is near is made the edge of a column, so that no disc reaches far past it.
        if 0 < limit - self.start < 1:
            self.start = limit - fmpq(((limit - self.start) * _ROWS).ceil(), _ROWS)
        self.frontier = self.start
        self.sites: list[Site] = []
        self.work = 0
        """The number of patches tried, times what one of them costs."""
        self._cost = 10 + len(function.nodes(function.root)) + sum(t.cost for t in function.tails.values())
        self._branched = any(map(is_branched, function.nodes(function.root)))
        self._waiting: list[Square] = []
        self._edge = self.start
        """The right edge of the last column that was begun."""
        self._attempt: tuple[Patch, acb]
        """The last regular patch that was tried."""
        self._done: list[tuple[Square, Patch, acb]] = []
        """Each with the z of its patch's centre."""

    def steps(self) -> Iterator[Site | None]:
        """Work on one square at a time, and yield the site that it has settled, if any."""
        while True:
            if not self._waiting or self._waiting[0].left >= self._edge:
                side = fmpq(1, _ROWS)
                for row in range(_ROWS):
                    heapq.heappush(self._waiting, Square(self._edge, row * side, side))
                self._edge += side
            self.frontier = self._waiting[0].left
            yield None
            square = self._waiting[0]
            if square.left >= self.limit or square.side.q.bit_length() > precision() // 2:
                return
            site = None
            try:
                self._done.append(self._cover(square))
            except Undecided as failure:
                site = self._settle(square, failure)
                if site is None:
                    for quarter in heapq.heappop(self._waiting).quarters():
                        heapq.heappush(self._waiting, quarter)
            else:
                heapq.heappop(self._waiting)
            if site is not None:
                yield site

    def _cover(self, square: Square) -> tuple[Square, Patch, acb]:
        right = min(square.right, self.limit)
        for site in self.sites:
            if site.patch is not None:
                across = abs(site.z.real - (square.left + right) / 2) + (right - square.left) / 2
                if not across * arb.pi() <= site.patch.radius:
                    continue
                up = abs(site.z.imag - square.bottom - square.side / 2) + square.side / 2
                if abs(acb(across, up)) * arb.pi() <= site.patch.radius:
                    return square, site.patch, site.z
        half = square.side / 2
        z = _point(square.left + half, square.bottom + half)
        for site in self.sites:
            if site.patch is not None and not (site.z.imag < square.bottom or site.z.imag > square.top):
                on_cut = site.patch.has_cut and not site.z.real > right
                if on_cut or square.left <= site.level <= square.right:
                    raise Undecided
        self.work += self._cost
        anchor = acb(arb.pi() * half)
        patch = Patch(
            self.function,
            (z * arb.pi()).exp(),
            (anchor.real * arb(2).sqrt()).upper(),
            _ORDER,
            anchor,
            self._angles_at(square.left, square.bottom + half),
            ROUGH_BITS,
        )
        self._attempt = patch, z
        if not patch.bound(patch.radius).is_finite():
            raise Undecided
        return square, patch, z

    def _angles_at(self, real: fmpq, imaginary: fmpq) -> Angles:
        """The branches at a point that is not right of the frontier, and not on a cut."""
        if not self._branched:
            return {}
        z = _point(real, imaginary)
        if real <= self.start:
            return self._origin.angles((z * arb.pi()).exp())
        for square, patch, centre in reversed(self._done):
            if square.left <= real <= square.right and square.bottom <= imaginary <= square.top:
                return patch.angles((centre - z) * arb.pi())
        raise Undecided

    def _settle(self, square: Square, failure: Undecided) -> Site | None:
        """Look for the zero that made a square fail, and give it a patch."""
        if not isinstance(failure, MayVanish) or (zero := nearest_zero(failure.model)) is None:
            return None
        (patch, centre), (s, multiplicity) = self._attempt, zero
        u = patch.radius * acb(s)
        z, near = centre - u / arb.pi(), square.side / 32
        if z.real > self.limit + near or z.imag < -near or z.imag > 1 + near:
            return None
        site = next((site for site in self.sites if abs(site.z - z) < near), None)
        if site is None:
            x = patch.centre * (-u).exp()
            if z.imag < near or z.imag > 1 - near:
                x = acb(x.real)
            node = self.function.units.get(failure.node, failure.node)
            radius = (patch.radius / 8).mid()
            try:
                point = located(self.function, Point(x.mid(), node, multiplicity, patch.angles(u)), radius)
            except (Undecided, OutsideClass):
                return None
            if not (point.location.imag.is_zero() or point.location.imag > 0):
                return None
            site = next((site for site in self.sites if site.point.location.overlaps(point.location)), None)
            if site is None:
                site = Site(point, _place(point.location), radius, 1.0)
                self.sites.append(site)
        if site.patch is None and site.obstacle is None and self._give_patch(site, square):
            return site
        return None

    def _give_patch(self, site: Site, square: Square) -> bool:
        """Try smaller and smaller discs, for as long as they reach back to the frontier."""
        # No patch holds the centre of another, so that nothing is counted twice.
        others = [(other.z, other.patch.radius) for other in self.sites if other.patch]
        for z, radius in others + [(z, arb(0)) for z in site.mirrors]:
            distance = abs(z - site.z) * arb.pi()
            site.radius = min(site.radius, 0.8 * float(distance.lower())) if distance > radius else 0
        for other in self.sites:
            if other.patch and other.patch.has_cut and other.level < site.level:
                site.radius = min(site.radius, 0.9 * float(abs(other.z.imag - site.z.imag) * arb.pi()))
        if self.function.tails:
            room = (self.function.reach / abs(site.point.location)).log()
            site.radius = min(site.radius, 0.95 * float(room))
        while site.radius > float(square.side) / 8:
            radius = arb(site.radius)
            real = min(self.frontier, site.level - (radius / 8).fmpq())
            imaginary = site.z.imag.mid().fmpq()
            anchor = (site.z - _point(real, imaginary)) * arb.pi()
            if not abs(anchor) <= radius:
                break
            self.work += self._cost
            try:
                angles = self._angles_at(real, imaginary)
                site.patch = SingularPatch(
                    self.function, site.point, radius, _LENGTH, anchor, angles, precision() // 2, arb(_HOLE)
                )
            except OutsideClass as reason:
                site.obstacle = str(reason)
                return True
            except Undecided:
                site.radius *= _SHRINK
            else:
                self._keep_cuts_apart(site)
                return True
        return False

    def _keep_cuts_apart(self, new: Site) -> None:
        """Lower the limit, so that each cut stays in its own patch and enters no other."""
        assert new.patch is not None
        if new.patch.has_cut:
            self.lower(new.z.real + _CUT_SHARE * new.patch.radius / arb.pi())
        for other in self.sites:
            if other is not new:
                self._stop_before(new.z, new, other)
                self._stop_before(other.z, other, new)

    def _stop_before(self, start: acb, owner: Site, site: Site) -> None:
        """End before a cut from ``start`` enters the patch of ``site``."""
        if owner.patch is None or site.patch is None or not owner.patch.has_cut:
            return
        radius, height = site.patch.radius / arb.pi(), abs(start.imag - site.z.imag)
        if not height > radius:
            half_chord = ((radius - height) * (radius + height)).abs_upper().sqrt()
            if not start.real > site.z.real + half_chord:
                self.lower((site.z.real - half_chord).max(start.real))

    def lower(self, limit: arb) -> None:
        self.limit = min(self.limit, limit.lower().fmpq())

    def is_clear(self, level: fmpq) -> bool:
        """Whether the circle misses the hole of every patch."""
        return all(
            abs(site.z.real - level) * arb.pi() > site.patch.hole_radius for site in self.sites if site.patch
        )

    def mean(self, level: fmpq) -> arb:
        """At least the mean modulus of the formula on |x| = exp(pi level), which must be covered."""
        total = arb(0)
        for square, patch, centre in self._done:
            if square.left < level <= square.right:
                beside = (abs(centre.imag - square.bottom - square.side / 2) - square.side / 2).max(arb(0))
                nearest = (abs(acb(centre.real - level, beside)) * arb.pi()).lower()
                total += square.side * patch.bound(nearest)
        return total
