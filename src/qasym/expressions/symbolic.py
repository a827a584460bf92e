"""Exact series whose coefficients hold roots and logarithms of rationals, pi and e.

Balls cannot show that log(2) - log(2), or every second coefficient of exp(sqrt(2) x) + exp(-sqrt(2) x), is
zero. This arithmetic can, and serves for nothing else. It uses only true identities, so its zeros are zeros.
"""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpq_poly

from qasym.balls.precision import working_precision
from qasym.errors import ParameterError

Monomial: TypeAlias = frozenset[tuple[int | str, Fraction]]
"""A product of powers: of primes and -1 with exponents between 0 and 1, and of "pi", "e" and "log p"."""

_MAX_MONOMIALS = 16
_PLAIN: Monomial = frozenset()
_HALF = Fraction(1, 2)


class Irrational(ParameterError):
    """Exact arithmetic met a constant that it cannot hold."""


def _beyond() -> Irrational:
    return Irrational("the formula has an irrational constant")


class Symbolic:
    """A sum of monomials, each times an ``fmpq_poly``. It serves as a polynomial, and as a coefficient."""

    def __init__(self, coefficients: Iterable[Any] = ()) -> None:
        rows = [_lifted(c).parts for c in coefficients]
        monomials = {monomial for row in rows for monomial in row}
        self.parts: dict[Monomial, fmpq_poly] = {
            m: fmpq_poly([row[m][0] if m in row else 0 for row in rows]) for m in monomials
        }

    def _each(self, operation: Callable[[fmpq_poly], fmpq_poly]) -> "Symbolic":
        return _gathered((m, operation(p)) for m, p in self.parts.items())

    def length(self) -> int:
        return max((p.length() for p in self.parts.values()), default=0)

    def degree(self) -> int:
        return self.length() - 1

    def __getitem__(self, i: int) -> "Symbolic":
        return self._each(lambda p: fmpq_poly([p[i]]))

    def coeffs(self) -> list["Symbolic"]:
        return [self[i] for i in range(self.length())]

    def truncate(self, length: int) -> "Symbolic":
        return self._each(lambda p: p.truncate(length))

    def left_shift(self, count: int) -> "Symbolic":
        return self._each(lambda p: p.left_shift(count))

    def right_shift(self, count: int) -> "Symbolic":
        return self._each(lambda p: p.right_shift(count))

    def derivative(self) -> "Symbolic":
        return self._each(fmpq_poly.derivative)

    def integral(self) -> "Symbolic":
        return self._each(fmpq_poly.integral)

    def __neg__(self) -> "Symbolic":
        return self._each(lambda p: -p)

    def __add__(self, other: Any) -> "Symbolic":
        return _gathered([*self.parts.items(), *_lifted(other).parts.items()])

    def __sub__(self, other: Any) -> "Symbolic":
        return self + -_lifted(other)

    def __mul__(self, other: Any) -> "Symbolic":
        pairs = ((m, p, n, q) for m, p in self.parts.items() for n, q in _lifted(other).parts.items())
        return _gathered(_reduced([*m, *n], p * q) for m, p, n, q in pairs)

    def __eq__(self, other: object) -> bool:
        """Whether the two are equal by the identities that are used here."""
        return not (self - other).parts

    def __ne__(self, other: object) -> bool:
        """Whether two coefficients are proved to differ, as for balls."""
        return bool((self - other).ball() != 0)

    def __lt__(self, other: Any) -> bool:
        return bool((self - other).ball() < 0)

    def ball(self) -> arb:
        """The value of a real coefficient."""
        with working_precision(256):
            terms = (
                math.prod((_ball(*power) for power in m), start=arb(p[0])) for m, p in self.parts.items()
            )
            return sum(terms, arb(0))

    def __rtruediv__(self, top: int) -> "Symbolic":
        """The inverse of a coefficient. Conjugates remove the square roots from a sum."""
        if len(self.parts) == 1:
            return self**-1 * top
        roots = [power for m in self.parts for power in m if isinstance(power[0], int)]
        if not roots or any(exponent != _HALF for _, exponent in roots):
            raise _beyond()
        conjugate = _gathered((m, -p if roots[0] in m else p) for m, p in self.parts.items())
        return conjugate * (top / (self * conjugate))

    def __pow__(self, exponent: Any) -> "Symbolic":
        """The power of a coefficient, which must be positive unless the exponent is whole."""
        if self == 1:
            return self
        if isinstance(exponent, Symbolic) or fmpq(exponent).height_bits() > 12:
            raise _beyond()
        e = Fraction(str(exponent))
        if len(self.parts) != 1:
            if e.denominator != 1:
                raise _beyond()
            return math.prod([self if e > 0 else 1 / self] * abs(e.numerator), start=ONE)
        ((monomial, p),) = self.parts.items()
        powers = [(atom, old * e) for atom, old in monomial]
        if e.denominator == 1:
            return _gathered([_reduced(powers, fmpq_poly([p[0] ** e.numerator]))])
        return _gathered([_reduced(powers + [(prime, n * e) for prime, n in _primes(p[0])], fmpq_poly([1]))])

    def function(self, name: str, length: int) -> "Symbolic":
        """As FLINT's series have them. The argument of a root starts with 1."""
        if name == "inv":
            return _newton(1 / self[0], length, lambda g, n: g * (-(self.truncate(n) * g).truncate(n) + 2))
        if name == "log":
            slope = (self.derivative() * self.function("inv", length)).truncate(length - 1)
            return slope.integral() + _logarithm(self[0])
        if name == "exp":
            rest = self - self[0]
            unit = _newton(ONE, length, lambda g, n: g * (rest.truncate(n) - g.function("log", n) + 1))
            return unit * _exponential(self[0])
        if name in ("sqrt", "rsqrt"):
            return (self.function("log", length) * fmpq(1 if name == "sqrt" else -1, 2)).function(
                "exp", length
            )
        turn = ONE if name.endswith("h") else atom(-1, _HALF)
        rising = (self * turn).function("exp", length)
        falling = rising.function("inv", length)
        return (rising + falling if name.startswith("cos") else (rising - falling) * (1 / turn)) * fmpq(1, 2)


def _gathered(parts: Iterable[tuple[Monomial, fmpq_poly]]) -> Symbolic:
    found: dict[Monomial, fmpq_poly] = {}
    for monomial, p in parts:
        found[monomial] = found[monomial] + p if monomial in found else p
    result = Symbolic()
    result.parts = {monomial: p for monomial, p in found.items() if p}
    if len(result.parts) > _MAX_MONOMIALS:
        raise _beyond()
    return result


def _lifted(value: Any) -> Symbolic:
    return value if isinstance(value, Symbolic) else _gathered([(_PLAIN, fmpq_poly([value]))])


def _reduced(powers: Iterable[tuple[int | str, Fraction]], p: fmpq_poly) -> tuple[Monomial, fmpq_poly]:
    """A product of powers times p, with the whole powers of numbers moved into p."""
    exponents: dict[int | str, Fraction] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, Fraction(0)) + exponent
    for base, exponent in exponents.items():
        if isinstance(base, int):
            count, exponents[base] = divmod(exponent, 1)
            if abs(count) > 100_000:
                raise _beyond()
            p = p * fmpq(base) ** count
    return frozenset(power for power in exponents.items() if power[1]), p


def atom(base: int | str, exponent: Fraction = Fraction(1)) -> Symbolic:
    return _gathered([_reduced([(base, exponent)], fmpq_poly([1]))])


ONE = _lifted(1)


def _ball(base: int | str, exponent: Fraction) -> arb:
    if isinstance(base, str):
        value = arb.pi() if base == "pi" else arb(1).exp() if base == "e" else arb(base[4:]).log()
    else:
        value = arb(base)
    return value ** arb(fmpq(exponent.numerator, exponent.denominator))


def _primes(value: fmpq) -> list[tuple[int, int]]:
    if value <= 0 or value.height_bits() > 64:
        raise _beyond()
    return [(int(p), sign * n) for part, sign in ((value.p, 1), (value.q, -1)) for p, n in part.factor()]


def _logarithm(c: Symbolic) -> Symbolic:
    if len(c.parts) != 1:
        raise _beyond()
    ((monomial, p),) = c.parts.items()
    total = Symbolic()
    for base, exponent in [*monomial, *_primes(p[0])]:
        if base != "e" and (isinstance(base, str) or base < 0):
            raise _beyond()
        total += (ONE if base == "e" else atom(f"log {base}")) * fmpq(str(exponent))
    return total


def _exponential(c: Symbolic) -> Symbolic:
    total = ONE
    for monomial, p in c.parts.items():
        (base, exponent), *others = monomial or [("e", 1)]
        if others or exponent != 1 or p[0].height_bits() > 64 or (monomial and "log" not in str(base)):
            raise _beyond()
        total *= atom(int(str(base)[4:]) if monomial else "e", Fraction(str(p[0])))
    return total


def _newton(first: Symbolic, length: int, step: Callable[[Symbolic, int], Symbolic]) -> Symbolic:
    """Each step doubles the number of right terms."""
    if length == 1:
        return first
    return step(_newton(first, (length + 1) // 2, step), length).truncate(length)
