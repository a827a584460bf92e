"""Rational functions whose denominators stay factored, so that no gcd is ever needed."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from flint import fmpz_mpoly, fmpz_mpoly_ctx, fmpz_poly
from flint.utils.flint_exceptions import DomainError

MEAN_RING = fmpz_mpoly_ctx.get(("q", "lam"), "lex")


class Factor(NamedTuple):
    """An irreducible polynomial, named by a monomial u whose ``exponents`` are coprime.

    It is u for order 0, 1 - u for order 1, and otherwise the cyclotomic polynomial of that order at u.
    Negative powers are cleared, so order 1 with exponents (3, -2) is lam^2 - q^3.
    """

    exponents: tuple[int, ...]
    order: int

    def polynomial(self, ring: fmpz_mpoly_ctx) -> fmpz_mpoly:
        if self.order < 2:
            coefficients = [1, -1] if self.order else [0, 1]
        else:
            coefficients = [int(c) for c in fmpz_poly.cyclotomic(self.order).coeffs()]
        degree = len(coefficients) - 1
        return ring.from_dict(
            {tuple(i * e - degree * min(e, 0) for e in self.exponents): c for i, c in enumerate(coefficients)}
        )


def multiplied(polynomial: fmpz_mpoly, factors: Iterable[tuple[Factor, int]]) -> fmpz_mpoly:
    """``polynomial`` times the factors. They are sparse, so one at a time is the cheap order."""
    ring = polynomial.context()
    for factor, power in factors:
        if power:
            polynomial = polynomial * factor.polynomial(ring) ** power
    return polynomial


@dataclass(frozen=True)
class Quotient:
    """``core`` times a product of distinct irreducible factors, each to a positive or negative power."""

    core: fmpz_mpoly
    powers: Mapping[Factor, int] = field(default_factory=dict)

    def above(self) -> list[tuple[Factor, int]]:
        """The factors of the numerator, besides the core."""
        return _in_order({factor: power for factor, power in self.powers.items() if power > 0})

    def below(self) -> list[tuple[Factor, int]]:
        """The factors of the denominator."""
        return _in_order({factor: -power for factor, power in self.powers.items() if power < 0})

    def __neg__(self) -> "Quotient":
        return Quotient(-self.core, self.powers)

    def __mul__(self, other: "Quotient") -> "Quotient":
        powers = dict(self.powers)
        for factor, power in other.powers.items():
            powers[factor] = powers.get(factor, 0) + power
        return Quotient(self.core * other.core, powers)

    def __pow__(self, exponent: int) -> "Quotient":
        """A power, which may be negative if the core is 1 or -1."""
        core = (self.core if exponent >= 0 else 1 / self.core) ** abs(exponent)
        return Quotient(core, {factor: power * exponent for factor, power in self.powers.items()})

    def __truediv__(self, other: "Quotient") -> "Quotient":
        return self * other**-1

    def __add__(self, other: "Quotient") -> "Quotient":
        if self.core.is_zero() or other.core.is_zero():
            return other if self.core.is_zero() else self
        shared = {
            f: min(self.powers.get(f, 0), other.powers.get(f, 0)) for f in {**self.powers, **other.powers}
        }
        left, right = (
            multiplied(x.core, ((f, x.powers.get(f, 0) - power) for f, power in shared.items()))
            for x in (self, other)
        )
        return Quotient(left + right, shared)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def reduced(self) -> "Quotient":
        """The same function in lowest terms: no factor of the denominator divides the core."""
        core, powers, ring = self.core, dict(self.powers), self.core.context()
        if core.is_zero():
            return Quotient(core)
        # A factor that divides the core still divides it once every variable but q is set to an integer.
        # That small division rules out most factors; the full division decides the rest.
        point: dict[str | int, int] = dict(zip(ring.names()[1:], (2, 4, 5), strict=False))
        shadow = core.subs(point)
        for factor, _ in self.below():
            divisor = factor.polynomial(ring)
            small_divisor = divisor.subs(point)
            try:
                while powers[factor]:
                    shadow, core = shadow / small_divisor, core / divisor
                    powers[factor] += 1
            except DomainError:
                continue
        return Quotient(core, {factor: power for factor, power in powers.items() if power})


def _in_order(powers: Mapping[Factor, int]) -> list[tuple[Factor, int]]:
    def place(factor: Factor) -> tuple[object, ...]:
        return factor.order > 0, [(abs(e), e < 0) for e in reversed(factor.exponents)], factor.order

    return [(factor, powers[factor]) for factor in sorted(powers, key=place)]


def monomial(ring: fmpz_mpoly_ctx, *exponents: int) -> Quotient:
    """The product of the ring's first variables to these powers, of either sign."""
    axes = range(ring.nvars())
    powers = {Factor(tuple(int(i == axis) for i in axes), 0): e for axis, e in enumerate(exponents) if e}
    return Quotient(ring.constant(1), powers)


def one_minus(ring: fmpz_mpoly_ctx, *exponents: int) -> Quotient:
    """1 - ``monomial(ring, *exponents)``, split into irreducible factors."""
    if next(e for e in exponents if e) < 0:
        return -monomial(ring, *exponents) * one_minus(ring, *(-e for e in exponents))
    common = math.gcd(*exponents)
    root = tuple(e // common for e in exponents) + (0,) * (ring.nvars() - len(exponents))
    powers = {Factor(root, order): 1 for order in range(1, common + 1) if common % order == 0}
    return Quotient(ring.constant(1), powers) * monomial(ring, *(min(e, 0) for e in exponents))


def total(terms: list[Quotient]) -> Quotient:
    """The sum of one or more terms, by halves, so that most additions meet small denominators."""
    half = len(terms) // 2
    return total(terms[:half]) + total(terms[half:]) if half else terms[0]
