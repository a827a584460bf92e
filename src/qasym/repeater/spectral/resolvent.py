"""G and D for ball inputs, from their values at the centre of the balls. Proofs: docs/proofs/balls.md.

Ball arithmetic multiplies the inputs' radii by all that cancels in the series. These bounds do not.
"""

from functools import cached_property

from flint import arb

from qasym.balls.numbers import Ball, Scalar, around
from qasym.balls.precision import refine
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.perturbation import Distances, centre_of, distances
from qasym.repeater.spectral.spectrum import MAX_EXTRA_BITS, Spectrum, expected_loss, within_reach

_MAX_MODES = 30
_MODE_DIGITS = 30


def _room_below(x: Ball, largest: arb) -> arb:
    """An exact number, not negative, that is at most |1 - x b| for every b from 0 to ``largest``."""
    room = (1 - largest.upper() * x.real.upper().max(arb(0))).lower().max(arb(0))
    if not x.imag.contains(0):
        room = room.max(x.imag.abs_lower() / x.abs_upper())
    return room.lower()


class Resolvent:
    """Carries D(x) and G(x) / x from the centre of a model, and the midpoint of x, to the whole balls."""

    def __init__(self, model: Model) -> None:
        self._model, self.centre = model, centre_of(model)

    @cached_property
    def _spectrum(self) -> Spectrum:
        return Spectrum(self.centre)

    def _eigenvalues(self, count: int) -> list[arb]:
        return refine(
            lambda: [mode.eigenvalue for mode in self._spectrum.modes(count)],
            _MODE_DIGITS,
            guard=expected_loss(self.centre),
            limit=MAX_EXTRA_BITS,
        )

    def _room_between(self, x: Ball) -> arb:
        """A lower bound on each |1 - x b_k| at the centre, from the poles up to the first beyond x."""
        room = arb(1)
        for count in range(1, _MAX_MODES + 1):
            last = self._eigenvalues(count)[-1]
            room, later = room.min((1 - x * last).abs_lower()), _room_below(x, last)
            if count == self.centre.pole_count:
                return room
            if later > 0:
                return room.min(later)
        return arb(0)

    def _bounds(self, x: Ball) -> tuple[Distances, arb, arb]:
        """The distances for x S in place of S, and lower bounds on each |1 - x b_k|: at the centre, and
        on the whole balls.
        """
        first, _, lam = self.centre.balls()
        largest = (first * (1 + abs(lam)) / (1 - abs(lam))).upper()
        largest = largest if largest < 1 else arb(1)
        turn, change, trace = distances(self._model, largest)
        middle, size = x.mid(), x.abs_upper()
        offset = (x - middle).abs_upper()
        moved = Distances(turn, size * change + offset * largest, size * trace + offset)
        room = _room_below(middle, largest)
        if not room > 100 * moved.change and moved.change < 1 and within_reach(self.centre):
            room = room.max(self._room_between(middle))
        return moved, room, (room - moved.change).lower().max(_room_below(x, arb(1)))

    def denominator(self, x: Ball, value: Ball) -> Scalar:
        """D(x), from its ``value`` at the centre."""
        moved, room, _ = self._bounds(x)
        if not moved.trace < room * (1 + x.abs_upper()):  # |D(x)| <= exp |x| is about as good
            return around(type(value)(0), x.abs_upper().exp())
        return around(value, value.abs_upper() * (moved.trace / room).expm1())

    def quotient(self, x: Ball, value: Ball) -> Scalar:
        """G(x) / x, from its ``value`` at the centre. It is not finite if the bound fails."""
        moved, room, everywhere = self._bounds(x)
        distance = (2 * moved.turn + moved.change / everywhere) / room
        if not distance < 1 / everywhere:  # the norm of the resolvent is a better bound
            return around(type(value)(0), 1 / everywhere)
        return around(value, distance)
