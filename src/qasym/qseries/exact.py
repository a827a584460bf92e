"""Exact arithmetic on the arguments, which decides termination, poles and zeros."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import fmpq

from qasym.balls.numbers import Complex, Computed, Interval, Number, Scalar, log2, to_ball
from qasym.balls.precision import working_precision


@dataclass(frozen=True, slots=True, eq=False)
class Gaussian:
    """A complex number with rational parts. It mixes with ``int`` and ``fmpq``."""

    real: Scalar
    imag: Scalar = 0

    def __eq__(self, other: Scalar) -> bool:
        return (self.real, self.imag) == _parts(other)

    def __neg__(self) -> "Gaussian":
        return Gaussian(-self.real, -self.imag)

    def __add__(self, other: Scalar) -> "Gaussian":
        real, imag = _parts(other)
        return Gaussian(self.real + real, self.imag + imag)

    def __mul__(self, other: Scalar) -> "Gaussian":
        real, imag = _parts(other)
        return Gaussian(self.real * real - self.imag * imag, self.real * imag + self.imag * real)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Scalar) -> "Gaussian":
        return self + Gaussian(*_parts(-other))

    def __rsub__(self, other: Scalar) -> "Gaussian":
        return Gaussian(*_parts(other)) - self

    def __truediv__(self, other: Scalar) -> "Gaussian":
        real, imag = _parts(other)
        size = _norm(other)
        return self * Gaussian(real / size, -imag / size)

    def __rtruediv__(self, other: Scalar) -> "Gaussian":
        return Gaussian(*_parts(other)) / self

    def __pow__(self, n: int) -> "Gaussian":
        if n <= 0:
            return 1 / self**-n if n else Gaussian(1)
        half = self ** (n // 2)
        return half * half * self if n % 2 else half * half


Exact: TypeAlias = fmpq | Gaussian


def _parts(x: Scalar) -> tuple[fmpq, fmpq]:
    return (fmpq(x.real), fmpq(x.imag)) if isinstance(x, Gaussian) else (fmpq(x), fmpq(0))


def _norm(x: Exact) -> fmpq:
    real, imag = _parts(x)
    return real * real + imag * imag


def exact(x: Number) -> Exact | None:
    """``x`` for exact arithmetic, or None if it is a ball or irrational."""
    if isinstance(x, fmpq):
        return x
    if isinstance(x, Complex) and isinstance(x.real, fmpq) and isinstance(x.imag, fmpq):
        return Gaussian(x.real, x.imag)
    return None


def all_exact(numbers: list[Number]) -> list[Exact] | None:
    """The numbers for exact arithmetic, or None unless all of them are exact."""
    values = [value for value in map(exact, numbers) if value is not None]
    return values if len(values) == len(numbers) else None


def as_number(x: Exact) -> Number:
    """The inverse of ``exact``."""
    real, imag = _parts(x)
    return Complex(real, imag) if imag else real


def whole(x: Number) -> int | None:
    """``x`` if it is known to be an integer."""
    return int(x.p) if isinstance(x, fmpq) and x.q == 1 else None


def height(x: Number) -> int:
    """The bits that it takes to write ``x`` down."""
    if isinstance(x, fmpq):
        return x.height_bits()
    if isinstance(x, Complex):
        return height(x.real) + height(x.imag)
    return max(height(x.lo), height(x.hi)) if isinstance(x, Interval) else 0


def period(q: Exact | None) -> int | None:
    """The least d >= 1 with q**d = 1. The only rational or Gaussian roots of unity are 1, -1, i and -i."""
    if isinstance(q, Gaussian):
        return 4 if q.real == 0 and abs(q.imag) == 1 else None
    return 1 if q == 1 else 2 if q == -1 else None


def denominator(x: Exact) -> fmpq:
    """The least common denominator of the parts of ``x``."""
    real, imag = _parts(x)
    return fmpq(real.q.lcm(imag.q))


def steps_to_one(a: Exact | None, q: Exact | None) -> int | None:
    """The least m >= 0 with a q**m = 1, if one is known to exist. None stands for an inexact number."""
    if a is None:
        return None
    if a == 1:
        return 0
    if isinstance(q, fmpq):
        if isinstance(a, Gaussian):
            return None if a.imag else steps_to_one(fmpq(a.real), q)
        if a.p % q.q:
            return None
    if q is None or q == 0 or a == 0:
        return None
    if cycle := period(q):
        return next((m for m in range(cycle) if a * q**m == 1), None)
    # Either measure is multiplicative on the powers of q, which leaves one candidate.
    if _norm(q) == 1:
        goal, base = denominator(a), denominator(q)
    else:
        goal, base = 1 / _norm(a), _norm(q)
    m = round(math.log(int(max(goal.p, goal.q))) / math.log(int(max(base.p, base.q))))
    return m if base**m == goal and a * q**m == 1 else None


def hit(a: Number, q: Number) -> int | None:
    """``steps_to_one`` for checked input."""
    return steps_to_one(exact(a), exact(q))


def rational_power(q: fmpq, exponent: fmpq) -> fmpq | None:
    """q**exponent for q > 0, q != 1 and 0 < exponent < 1, if that is rational."""
    if exponent.q > q.height_bits():
        return None
    degree = int(exponent.q)
    root = fmpq(q.p.root(degree), q.q.root(degree))
    return root ** int(exponent.p) if root**degree == q else None


class Modulus(NamedTuple):
    """Where q lies with respect to the unit circle."""

    side: int | None
    """-1 inside, 0 on it, 1 outside, and None for a ball that meets it."""
    closeness: int
    """About -log2 of the distance from it, and 0 if there is no distance or a large one."""


def modulus(q: Number) -> Modulus:
    """Place ``q``."""
    value = exact(q)
    if value is not None:
        gap = (abs(value) if isinstance(value, fmpq) else _norm(value)) - 1
        above = gap.p
        if not above:
            return Modulus(0, 0)
        return Modulus(1 if above > 0 else -1, max(0, gap.q.bit_length() - above.bit_length()))
    with working_precision(height(q) + (2_000 if isinstance(q, Computed) else 64)):
        ball = to_ball(q)
        inside, outside = 1 - ball.abs_upper(), ball.abs_lower() - 1
        for side, distance in ((-1, inside), (1, outside)):
            if distance > 0:
                return Modulus(side, max(0, int(-log2(distance))))
    return Modulus(None, 0)
