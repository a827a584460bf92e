"""A ball that notices when a function is applied across its cut. It guides a search.

A pole shows itself by a value that is not finite. A cut does not: its values are just a little wider.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flint import acb, arb, fmpq, fmpz

from qasym.analytic.twin import METHODS, Follower
from qasym.balls.numbers import around

_ARITHMETIC = re.compile(r"__(r?(add|sub|mul|truediv|pow)|neg|pos)__")
_BRANCHED = re.compile(r"__pow__|pow|r?sqrt|root|log|log1p|a(sin|cos|tan)h?|lambertw")
_UNBRANCHED = re.compile(
    r"__\w+__|exp(m1|_pi_i)?|(sin|cos|tan|cot|sec|csc|sinc)(h|_pi)?|r?gamma|erf[ci]?|zeta|rising"
)
_FEW_FACTORS = 6


@dataclass
class Notes:
    """What happened in one evaluation."""

    met: list[bool] = field(default_factory=list)
    """For each call of a function with a cut, in order, whether it met that cut."""
    divisors: list[acb] = field(default_factory=list)
    """What was divided by, constants apart."""
    long_divisor: bool = False
    """Some divisor is a product of many factors."""
    unseen: bool = False
    """Some ball was computed out of sight, as by ``qgamma`` or a rarer method."""


class Watched(Follower):
    """Arithmetic and methods give a ``Watched`` again, with the same ``notes``."""

    notes: Notes
    factors = 1
    least: arb
    """For a product, a lower bound on the modulus. A product of rectangles soon holds 0 without cause."""

    @staticmethod
    def through(function: Callable[..., acb], balls: list[Any]) -> acb:
        return watched(function(*balls), balls[0].notes)


def watched(x: acb, notes: Notes) -> Watched:
    ball = Watched(x)
    ball.notes = notes
    return ball


def is_unseen(value: Any) -> bool:
    """Whether this is a plain ball, and too wide for a constant."""
    return type(value) in (acb, arb) and value.rel_accuracy_bits() < 30


def _meets_cut(function: Callable[[acb], acb], z: acb) -> bool:
    """The usual cuts run outwards along an axis, so look for a jump at the ends of z on each axis."""
    for along, across, direction in (z.real, z.imag, acb(1)), (z.imag, z.real, acb(0, 1)):
        for end in (along.lower(), along.upper()) if across.contains(0) else ():
            value = function(direction * acb(end, arb(0, abs(end) * 2.0**-100)))
            if value.rad() > value.abs_upper() * 2.0**-60:
                return True
    return False


def _divisor(name: str, z: acb, arguments: tuple[Any, ...]) -> object:
    if name == "__truediv__":
        return arguments[0]
    negative_power = name == "__pow__" and isinstance(arguments[0], int | fmpz | fmpq) and arguments[0] < 0
    return z if negative_power or name == "__rtruediv__" else None


def _least(z: Any) -> arb:
    return z.least if isinstance(z, Watched) and z.factors > 1 else acb(z).abs_lower()


def _quotient(name: str, z: Watched, other: Any, divisor: Watched) -> acb:
    """An enclosure of a quotient or a negative power, from the least modulus of the divisor."""
    if name == "__pow__":
        return around(acb(0), _least(divisor) ** other)
    return around(acb(0), acb(z if name == "__truediv__" else other).abs_upper() / _least(divisor))


def _watching(name: str) -> Callable[..., Any]:
    method, branched = getattr(acb, name), _BRANCHED.fullmatch(name)
    unknown = not (branched or _UNBRANCHED.fullmatch(name))

    is_product, is_power = name.endswith("mul__"), "pow" in name
    may_divide = is_power or "div" in name

    def call(self: Watched, *arguments: Any, **options: Any) -> Any:
        value = method(self, *arguments, **options)
        if not isinstance(value, acb):
            return value
        if branched and not (is_power and arguments and isinstance(arguments[0], int)):
            self.notes.met.append(_meets_cut(lambda z: method(z, *arguments, **options), self))
        if may_divide and isinstance(divisor := _divisor(name, self, arguments), Watched):
            self.notes.divisors.append(acb(divisor))
            self.notes.long_divisor |= divisor.factors > _FEW_FACTORS
            if not value.is_finite() and _least(divisor) > 0:
                value = _quotient(name, self, arguments[0], divisor)
        if unknown or any(map(is_unseen, arguments)):
            self.notes.unseen = True
        ball = watched(value, self.notes)
        if is_product:
            ball.least = _least(self) * _least(arguments[0])
            ball.factors = self.factors + getattr(arguments[0], "factors", 1)
        return ball

    return call


for _name in *METHODS, *filter(_ARITHMETIC.fullmatch, vars(acb)):
    setattr(Watched, _name, _watching(_name))
