"""Checked input numbers, held so that they do not depend on a precision, and their balls."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias, overload

from flint import acb, arb, fmpq

from qasym.balls.precision import working_precision
from qasym.errors import LimitError


@dataclass(frozen=True, slots=True)
class Interval:
    """A ball given by the user: a result must hold at every point of [lo, hi]."""

    lo: fmpq
    hi: fmpq


@dataclass(frozen=True, slots=True)
class Computed:
    """One irrational real number: ``function(*arguments)`` encloses it at the working precision.

    Use a module-level function and hashable arguments, so that the number compares and pickles.
    """

    function: Callable[..., arb]
    arguments: tuple[Any, ...] = ()

    def __repr__(self) -> str:
        with working_precision(120):
            return f"<irrational {to_ball(self).str(15)}>"

    def __float__(self) -> float:
        with working_precision(120):
            return float(to_ball(self))


Real: TypeAlias = fmpq | Interval | Computed


@dataclass(frozen=True, slots=True)
class Complex:
    """A number whose imaginary part is not known to be zero."""

    real: Real
    imag: Real


Number: TypeAlias = Real | Complex
Ball: TypeAlias = arb | acb
Scalar: TypeAlias = Any
"""An ``fmpq``, ``arb`` or ``acb``, in a formula that is written once and runs over each of them."""


@overload
def to_ball(x: Real) -> arb: ...
@overload
def to_ball(x: Number) -> Ball: ...
def to_ball(x: Number) -> Ball:
    """Enclose ``x`` at the working precision."""
    if isinstance(x, fmpq):
        return arb(x)
    if isinstance(x, Interval):
        return arb(x.lo).union(arb(x.hi))
    if isinstance(x, Computed):
        return x.function(*x.arguments)
    return acb(to_ball(x.real), to_ball(x.imag))


def has_width(*numbers: Number) -> bool:
    """Whether any of the numbers is a ball, so that more precision cannot narrow a result without end."""
    for x in numbers:
        if isinstance(x, Interval) or (isinstance(x, Complex) and has_width(x.real, x.imag)):
            return True
    return False


def exact_ends(x: arb) -> tuple[fmpq, fmpq]:
    """The two ends of a finite ball of moderate exponent, without rounding."""
    mid, rad = x.mid().fmpq(), x.rad().fmpq()
    return mid - rad, mid + rad


@overload
def tightest(*enclosures: arb) -> arb: ...
@overload
def tightest(*enclosures: Ball) -> Ball: ...
def tightest(*enclosures: Scalar) -> Scalar:
    """The intersection of those enclosures of one number that are finite, if any is."""
    best = enclosures[0]
    if isinstance(best, acb):
        return acb(tightest(*(x.real for x in enclosures)), tightest(*(x.imag for x in enclosures)))
    for other in enclosures[1:]:
        if other.is_finite():
            best = best.intersection(other) if best.is_finite() else other
    return best


@overload
def around(centre: arb, distance: arb) -> arb: ...
@overload
def around(centre: acb, distance: arb) -> acb: ...
def around(centre: Ball, distance: arb) -> Ball:
    """A ball that holds every number of the type of ``centre`` within ``distance`` of it."""
    error = arb(0, distance.abs_upper())
    return centre + (acb(error, error) if isinstance(centre, acb) else error)


def power(x: Scalar, n: int) -> Scalar:
    """``x ** n`` for an integer n >= 0. python-flint gives nan for a real ball around zero."""
    if isinstance(x, arb) and not (x > 0 or x < 0 or n == 0):
        return arb(0, x.abs_upper() ** n)
    return x**n


def log2(x: Ball | fmpq) -> float:
    """About log2 |x| at the midpoint, without overflow. It guides choices and never enters a result."""
    if isinstance(x, fmpq):
        return math.log2(abs(int(x.p))) - math.log2(int(x.q)) if x else -math.inf
    mid = abs(x.mid()).mid() if isinstance(x, acb) else x.mid()
    if 1e-300 < (rough := abs(float(mid))) < 1e300:
        return math.log2(rough)
    if not mid.is_finite():
        return math.inf
    mantissa, exponent = mid.man_exp()
    if not mantissa:
        return -math.inf
    return math.log2(abs(int(mantissa))) + max(-(10**300), min(int(exponent), 10**300))


@overload
def ends(x: fmpq | Interval) -> tuple[fmpq, fmpq]: ...
@overload
def ends(x: Real) -> tuple[fmpq | Computed, fmpq | Computed]: ...
def ends(x: Real) -> tuple[fmpq | Computed, fmpq | Computed]:
    """The least and the greatest value of ``x``."""
    return (x.lo, x.hi) if isinstance(x, Interval) else (x, x)


def midpoint(x: Real) -> Real:
    """The middle of a ball, and any other number as it is."""
    return (x.lo + x.hi) / 2 if isinstance(x, Interval) else x


def _abs_ball(x: Number) -> arb:
    return abs(to_ball(x))


def absolute(x: Real) -> Real:
    """|x|."""
    if isinstance(x, Interval):
        return Interval(max(x.lo, -x.hi, fmpq(0)), max(-x.lo, x.hi))
    return abs(x) if isinstance(x, fmpq) else Computed(_abs_ball, (x,))


def _power_ball(x: Real, m: int) -> arb:
    result: arb = power(to_ball(x), m)
    return result


def raised(x: Real, m: int) -> Real:
    """``x ** m`` for an integer m >= 1: exact, unless that would take over a million bits."""
    if isinstance(x, fmpq) and (x in (0, 1, -1) or x.height_bits() * m <= 1_000_000):
        return x**m
    if not isinstance(x, Interval):
        return Computed(_power_ball, (x, m))
    if max(x.lo.height_bits(), x.hi.height_bits()) * m > 10_000_000:
        raise LimitError(f"the power {m:,} of a ball is past the limit of 10,000,000 bits")
    values = [x.lo**m, x.hi**m, *([fmpq(0)] if x.lo < 0 < x.hi else [])]
    return Interval(min(values), max(values))
