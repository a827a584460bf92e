"""An entire function on a disc, as a polynomial and a bound on the rest."""

from typing import TypeVar, cast

from flint import acb, acb_poly, arb, arb_poly

from qasym.balls.numbers import Ball, Scalar, around
from qasym.qseries.tails import Tail

B = TypeVar("B", arb, acb)

_MAX_SHIFT_LENGTH = 500


class Truncated:
    """f(x) = polynomial(y) + sum of t_m y**m for |y| <= 1, where y = (x - centre) / radius.

    ``tail`` bounds the t_m, and is None if the polynomial is all of f. The caller keeps x inside the disc.
    """

    __slots__ = ("_derivatives", "centre", "polynomial", "radius", "tail")

    def __init__(
        self, polynomial: arb_poly, radius: arb, tail: Tail | None, centre: arb | None = None
    ) -> None:
        self.polynomial, self.radius, self.tail, self.centre = polynomial, radius, tail, centre
        self._derivatives: list[arb_poly] = []

    def position(self, x: B) -> B:
        """The y that belongs to x."""
        return (x if self.centre is None else x - self.centre) / self.radius

    def _error(self, order: int) -> arb:
        return arb(0) if self.tail is None else arb(0, self.tail.bound(order))

    def derivatives(self) -> list[arb_poly]:
        """Polynomials in y that enclose f and its first two derivatives in y, for real y in [-1, 1]."""
        if not self._derivatives:
            first = self.polynomial.derivative()
            self._derivatives = [
                self.polynomial + self._error(0),
                first + self._error(1),
                first.derivative() + self._error(2),
            ]
        return self._derivatives

    def slope(self, x: arb) -> arb:
        """f'(x)."""
        return self.derivatives()[1](self.position(x)) / self.radius

    def __call__(self, x: Ball, wide: bool = False) -> Scalar:
        """f(x). If ``wide``, expand about the centre of x, so that cancellation does not widen the result."""
        y: Scalar = self.position(cast("Scalar", x))
        f: Scalar = self.polynomial if isinstance(y, arb) else acb_poly(self.polynomial)
        if wide and f.length() <= _MAX_SHIFT_LENGTH:
            f, y = f(type(f)([y.mid(), 1])), y - y.mid()
        return around(f(y), self._error(0))
