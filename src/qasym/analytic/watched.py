"""A ball that notices when a function is applied across its cut. It guides a search and proves nothing.

A pole shows itself by a value that is not finite. A cut does not: its values are just a little wider.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from flint import acb, arb, fmpq, fmpz

_ARITHMETIC = re.compile(r"__(r?(add|sub|mul|truediv|pow)|neg|pos)__")
_BRANCHED = re.compile(
    r"__pow__|pow|r?sqrt|root|log|log1p|a(sin|cos|tan)h?|lambertw|polylog|lgamma|elliptic_[ke]|agm"
    r"|ei|ci|chi|li|expint|gamma_(upper|lower)|hypgeom(_2f1|_u)?|bessel_[jyik]|legendre_[pq]"
)


@dataclass
class Notes:
    """What happened in one evaluation."""

    met: list[bool] = field(default_factory=list)
    """For each call of a function with a cut, in order, whether it met that cut."""
    divisors: list[acb] = field(default_factory=list)
    """What was divided by, constants apart."""
    unseen: bool = False
    """Some ball was computed out of sight, as by ``acb.sqrt(x)`` or ``qp(x)``."""


class Watched(acb):
    """Arithmetic and methods give a ``Watched`` again, with the same ``notes``."""

    notes: Notes


def watched(x: acb, notes: Notes) -> Watched:
    ball = Watched(x)
    ball.notes = notes
    return ball


def is_unseen(value: object) -> bool:
    """Whether this is a plain ball, and too wide for a constant."""
    return isinstance(value, acb | arb) and not isinstance(value, Watched) and value.rel_accuracy_bits() < 30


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


def _watching(name: str) -> Callable[..., Any]:
    method, branched = getattr(acb, name), _BRANCHED.fullmatch(name)

    def call(self: Watched, *arguments: Any, **options: Any) -> Any:
        value = method(self, *arguments, **options)
        if not isinstance(value, acb):
            return value
        whole_power = "pow" in name and arguments and isinstance(arguments[0], int)
        if branched and not whole_power:
            self.notes.met.append(_meets_cut(lambda z: method(z, *arguments, **options), self))
        if isinstance(divisor := _divisor(name, self, arguments), Watched):
            self.notes.divisors.append(acb(divisor))
        if any(map(is_unseen, arguments)):
            self.notes.unseen = True
        return watched(value, self.notes)

    return call


for _name, _member in vars(acb).items():
    if _ARITHMETIC.fullmatch(_name) or (
        not _name.startswith("_")
        and callable(_member)
        and not isinstance(_member, staticmethod | classmethod)
    ):
        setattr(Watched, _name, _watching(_name))
