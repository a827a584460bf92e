"""Series in x with finitely many negative powers, exact or in balls, that stay short when sparse."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from flint import arb_poly, arb_series, fmpq, fmpq_poly, fmpq_series

from qasym.balls.polynomials import Polynomial
from qasym.balls.precision import precision, working_precision
from qasym.expressions.symbolic import Symbolic

_FEW = 4
"""A factor with so few terms is multiplied in term by term."""


@dataclass(frozen=True, slots=True)
class Series:
    """x^shift poly(x^stride). poly[0] is not zero unless poly is, and a single term has the stride 0."""

    poly: Polynomial
    shift: int = 0
    stride: int = 0

    def __bool__(self) -> bool:
        return bool(self.poly.length())

    def length(self, order: int) -> int:
        """How many powers below x^order the shift and the stride allow."""
        return 0 if order <= self.shift else -((self.shift - order) // self.stride) if self.stride else 1

    def below(self, order: int) -> "Series":
        length = self.length(order)
        return (
            self
            if length >= self.poly.length()
            else series(self.poly.truncate(length), self.shift, self.stride)
        )

    def times(self, factor: Any, shift: int = 0) -> "Series":
        """The product with factor x^shift."""
        return series(self.poly if factor == 1 else self.poly * factor, self.shift + shift, self.stride)

    def spread(self, shift: int, stride: int) -> Polynomial:
        """The polynomial that gives this series with a lower shift, and a stride that divides this one's."""
        poly, gap = self.poly, self.stride // stride
        if gap > 1 and isinstance(poly, fmpq_poly):
            poly = fmpq_poly(poly.numer().inflate(gap), poly.denom())
        elif gap > 1:
            coefficients = [0] * (poly.degree() * gap + 1)
            coefficients[::gap] = poly.coeffs()
            poly = type(poly)(coefficients)
        return poly.left_shift((self.shift - shift) // stride) if self and self.shift > shift else poly

    def terms(self) -> Iterable[tuple[int, Any]]:
        """The exponents with their coefficients."""
        return ((self.shift + i * self.stride, c) for i, c in enumerate(self.poly.coeffs()))


def series(poly: Polynomial, shift: int = 0, stride: int = 1) -> Series:
    """x^shift poly(x^stride), brought into the form that ``Series`` describes."""
    zeros, length = 0, poly.length()
    while zeros < length and poly[zeros] == 0:
        zeros += 1
    if zeros:
        poly = poly.right_shift(zeros)
    return Series(poly, shift + zeros * stride, stride if length - zeros > 1 else 0)


def grid(parts: list[Series]) -> tuple[int, int, int]:
    """The least exponent of some series that are not zero, the step between exponents, and their number."""
    shift = min(part.shift for part in parts)
    stride = math.gcd(*(math.gcd(part.stride, part.shift - shift) for part in parts)) or 1
    last = max(part.shift + part.stride * part.poly.degree() for part in parts)
    return shift, stride, (last - shift) // stride + 1


def total(parts: list[Series]) -> Series:
    """The sum of some series that are not zero. A sparse one costs no more than its terms."""
    shift, stride, length = grid(parts)
    result = type(parts[0].poly)()
    sparse: dict[int, Any] = {}
    for part in parts:
        if len(parts) > _FEW and _FEW**2 * part.poly.length() < length:
            for exponent, c in part.terms():
                sparse[exponent] = sparse[exponent] + c if exponent in sparse else c
        else:
            result += part.spread(shift, stride)
    if sparse:
        result += type(result)([sparse.get(shift + i * stride, 0) for i in range(length)])
    return series(result, shift, stride)


def product(f: Series, g: Series, order: int) -> Series:
    """f g below x^order."""
    if not (f and g):
        return g if f else f
    f, g = f.below(order - g.shift), g.below(order - f.shift)
    if f.poly.length() < g.poly.length():
        f, g = g, f
    if not g.stride:
        return f.times(g.poly[0], g.shift) if g else g
    shift, stride = f.shift + g.shift, math.gcd(f.stride, g.stride)
    length = -((shift - order) // stride)
    dense = f.spread(f.shift, stride)
    if g.poly.length() <= _FEW:
        result = type(dense)()
        for exponent, c in g.terms():
            gap = (exponent - g.shift) // stride
            part = dense.truncate(length - gap) if length - gap < dense.length() else dense
            result += (part if c == 1 else part * c).left_shift(gap)
        return series(result, shift, stride)
    return series(low_product(dense, g.spread(g.shift, stride), length), shift, stride)


def low_product(f: Polynomial, g: Polynomial, length: int) -> Polynomial:
    length = min(length, f.length() + g.length())
    return f.mul_low(g, length) if isinstance(f, fmpq_poly) else (f * g).truncate(length)


def function(name: str, poly: Polynomial, length: int) -> Polynomial:
    """A method of FLINT's series, such as inv, sqrt or exp. An exact argument must give a rational result."""
    if isinstance(poly, Symbolic):
        return poly.function(name, length)
    exact = isinstance(poly, fmpq_poly)
    with working_precision(precision(), length):
        result = getattr((fmpq_series if exact else arb_series)(poly, prec=length), name)()
        if result.prec < length:  # python-flint cuts series at ctx.cap, which a foreign thread can lower
            return function(name, poly, length)
        return fmpq_poly(result.numer().coeffs(), result.denom()) if exact else arb_poly(result.coeffs())


def apply(name: str, poly: Polynomial, length: int) -> Polynomial:
    """As ``function``, with the hyperbolic functions that FLINT's balls lack."""
    if name not in ("sinh", "cosh") or not isinstance(poly, arb_poly):
        return function(name, poly, length)
    rising, falling = function("exp", poly, length), function("exp", -poly, length)
    coefficients = ((rising + falling if name == "cosh" else rising - falling) * 0.5).coeffs()
    if all(c == 0 for c in poly.coeffs()[::2]):  # of an odd argument, cosh is even and sinh is odd
        coefficients = [0 if i % 2 == (name == "cosh") else c for i, c in enumerate(coefficients)]
    return arb_poly(coefficients)


def unit_power(poly: Polynomial, exponent: Any, length: int) -> Polynomial:
    """The power of a polynomial that starts with 1."""
    if exponent == -1:
        return function("inv", poly, length)
    if isinstance(exponent, fmpq) and exponent.q <= 2 and abs(exponent.p) < 2**20:
        if exponent.q == 2:
            poly = function("sqrt" if exponent > 0 else "rsqrt", poly, length)
        elif exponent < 0:
            return function("inv", whole_power(poly, -int(exponent.p), length), length)
        return whole_power(poly, abs(int(exponent.p)), length)
    return function("exp", function("log", poly, length) * exponent, length)


def whole_power(poly: Polynomial, count: int, length: int) -> Polynomial:
    result = poly.truncate(min(length, poly.length()))
    for bit in bin(count)[3:]:
        result = low_product(result, result, length)
        if bit == "1":
            result = low_product(result, poly, length)
    return result


def slope(poly: Polynomial, length: int) -> Polynomial:
    """x p'."""
    return poly.derivative().left_shift(1)


def logarithmic_slope(poly: Polynomial, length: int) -> Polynomial:
    """x p' / p."""
    return low_product(slope(poly, length), function("inv", poly, length), length)
