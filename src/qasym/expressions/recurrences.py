"""One far coefficient without all those before it, for rational functions and for their roots.

docs/proofs/series.md derives the two recurrences.
"""

import functools
import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from qasym._progress import track
from qasym.balls.polynomials import Polynomial
from qasym.errors import LimitError, ParameterError
from qasym.expressions import laurent, tree
from qasym.expressions.tree import Add, Iterated, Mul, Node, Number, Power, Sum, Variable

MAX_DEGREE = 2_000
MAX_RESULT_BITS = 2**28
MAX_RECURRENCE_N = 1_000_000
_MAX_ROOT_DEGREE = 100
_MAX_RADICALS = 8
_MAX_SECTION = 4_000
_ONE = fmpq_poly([1])


class _Other(Exception):
    """The formula is of another kind, or too large for this method."""


@dataclass(frozen=True)
class Quotient:
    """A rational function in lowest terms."""

    top: fmpq_poly
    bottom: fmpq_poly

    @classmethod
    def of(cls, top: fmpq_poly, bottom: fmpq_poly = _ONE) -> "Quotient":
        degree = max(top.degree(), bottom.degree())
        if degree > 2 * MAX_DEGREE or (degree + 1) * max(_bits(top), _bits(bottom)) > 2**24:
            raise _Other
        common = top.gcd(bottom)
        return cls(top // common, bottom // common)

    def __add__(self, other: "Quotient") -> "Quotient":
        return Quotient.of(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: "Quotient") -> "Quotient":
        return Quotient.of(self.top * other.top, self.bottom * other.bottom)


Radical = frozenset[tuple[tuple[fmpq, ...], fmpq]]
"""A product of P^e over irreducible polynomials with P(0) = 1, given by coefficients, with 0 < e < 1."""
Radicals = dict[Radical, Quotient]
"""A sum of radicals, each times a rational function that is not zero."""
_PLAIN: Radical = frozenset()


def _bits(poly: fmpq_poly) -> int:
    return int(poly.numer().height_bits() + poly.denom().bit_length())


def radicals_of(node: Node) -> Radicals | None:
    """The formula as a sum of radicals, or None if it is not found to be one."""
    try:
        return _convert(node, [20_000])
    except (_Other, LimitError, ParameterError):
        return None


def rational_of(radicals: Radicals | None) -> Quotient | None:
    """The rational function that the sum is, if it is one."""
    if radicals is None or radicals.keys() - {_PLAIN}:
        return None
    return radicals.get(_PLAIN, Quotient(fmpq_poly(), _ONE))


def _plain(top: fmpq_poly, bottom: fmpq_poly = _ONE) -> Radicals:
    return {_PLAIN: Quotient.of(top, bottom)} if top else {}


def _convert(node: Node, steps: list[int]) -> Radicals:
    steps[0] -= 1
    if steps[0] < 0:
        raise _Other
    match node:
        case Number():
            return _plain(fmpq_poly([node.value]))
        case Variable():
            return _plain(fmpq_poly([0, 1]))
        case Power(exponent=Number(value=exponent)):
            return _power(_convert(node.base, steps), exponent)
        case Add() | Mul():
            parts = node.children
        case Iterated(start=Number(value=start), stop=Number(value=stop)) if stop - start < MAX_DEGREE:
            parts = tuple(tree.term(node, k) for k in range(int(start), int(stop) + 1))
        case _:
            raise _Other
    return functools.reduce(
        _sum if isinstance(node, Add | Sum) else _product, (_convert(p, steps) for p in parts)
    )


def _sum(f: Radicals, g: Radicals) -> Radicals:
    total = f | {radical: f[radical] + r if radical in f else r for radical, r in g.items()}
    if len(total) > _MAX_RADICALS:
        raise _Other
    return {radical: r for radical, r in total.items() if r.top}


def _product(f: Radicals, g: Radicals) -> Radicals:
    terms = (_term(r * s, [*left, *right]) for left, r in f.items() for right, s in g.items())
    return functools.reduce(_sum, terms, {})


def _term(r: Quotient, powers: list[tuple[tuple[fmpq, ...], fmpq]]) -> Radicals:
    """r times the powers of some polynomials, with the whole parts of the exponents moved into r."""
    exponents: dict[tuple[fmpq, ...], fmpq] = {}
    for base, exponent in powers:
        exponents[base] = exponents.get(base, fmpq(0)) + exponent
    for base, exponent in exponents.items():
        if count := int(exponent.floor()):
            r *= _raised(Quotient(fmpq_poly(list(base)), _ONE), count)
    return {frozenset((base, e - e.floor()) for base, e in exponents.items() if e.q != 1): r}


def _raised(r: Quotient, count: int) -> Quotient:
    top, bottom = (r.top, r.bottom) if count > 0 else (r.bottom, r.top)
    degree = abs(count) * max(top.degree(), bottom.degree())
    if degree > MAX_DEGREE or (degree + 1) * abs(count) * max(_bits(top), _bits(bottom)) > 2**24:
        raise _Other
    return Quotient(top ** abs(count), bottom ** abs(count))


def _factored(r: Quotient) -> tuple[fmpq, int, list[tuple[tuple[fmpq, ...], int]]]:
    """c, v and the pairs (P, m), such that r is c x^v times the P^m."""
    if r.top.degree() + r.bottom.degree() > _MAX_ROOT_DEGREE:
        raise _Other
    c, shift, factors = fmpq(1), 0, []
    for poly, sign in (r.top, 1), (r.bottom, -1):
        c *= next(a for a in poly.coeffs() if a) ** sign
        for factor, count in poly.factor()[1]:
            if factor[0]:
                factors.append((tuple((factor / factor[0]).coeffs()), sign * count))
            else:
                shift += sign * count
    return c, shift, factors


def _power(f: Radicals, exponent: fmpq) -> Radicals:
    if len(f) == 1:
        ((radical, r),) = f.items()
        powers = [(base, e * exponent) for base, e in radical]
        if exponent.q == 1:
            return _term(_raised(r, int(exponent.p)), powers)
        c, shift, factors = _factored(r)
        scale = tree.rational_power(c, exponent)
        if scale is None or (shift * exponent).q != 1:
            raise _Other
        monomial = _raised(Quotient(fmpq_poly([0, 1]), _ONE), int(shift * exponent))
        return _term(
            monomial * Quotient(_ONE * scale, _ONE), powers + [(p, m * exponent) for p, m in factors]
        )
    if not f or exponent.q != 1 or abs(exponent) > _MAX_ROOT_DEGREE:
        raise _Other
    return functools.reduce(_product, [f if exponent > 0 else _inverse(f)] * abs(int(exponent.p)))


def _inverse(f: Radicals) -> Radicals:
    """1 / (a + b sqrt(P)) = (a - b sqrt(P)) / (a^2 - b^2 P), for one square root after another."""
    roots = [root for radical in f for root in radical]
    if any(exponent.q != 2 for _, exponent in roots):
        raise _Other
    conjugate = {
        radical: Quotient(-r.top, r.bottom) if roots[0] in radical else r for radical, r in f.items()
    }
    return _product(conjugate, _power(_product(f, conjugate), fmpq(-1)))


def rational_coefficient(top: Polynomial, bottom: Polynomial, n: int) -> Any:
    """The coefficient of x^n in top / bottom, over fmpq or arb, in log n steps (Bostan and Mori)."""
    kind = type(top)
    while n:
        # Each step squares the poles. Once the numbers grow with them, their final size is known.
        if (
            kind is fmpq_poly
            and (bits := _bits(bottom)) > 2**14
            and bits * n > MAX_RESULT_BITS * bottom.degree()
        ):
            raise LimitError(f"the exact coefficient has over {MAX_RESULT_BITS:,} bits: ask for a ball")
        mirrored = kind([-c if i % 2 else c for i, c in enumerate(bottom.coeffs()[: n + 1])])
        top = kind((top * mirrored).coeffs()[n % 2 : n + 1 : 2])
        bottom = kind((bottom * mirrored).coeffs()[: n + 1 : 2])
        n //= 2
    return top[0] / bottom[0]


def section(function: Quotient, n: int) -> tuple[Quotient, int]:
    """A function of every m-th coefficient, and where it has a_n. Poles that cancel at n are gone from it.

    m is a multiple of as many small periods as the degree allows.
    """
    top, bottom = function.top / function.bottom[0], function.bottom / function.bottom[0]
    degree = bottom.degree()
    size = (degree + 1) * math.isqrt(_bits(bottom))
    m = next((m for m in (840, 120, 12) if m * size <= _MAX_SECTION), 2)
    length = top.degree() + m * degree + 1
    logarithm = fmpq_poly(laurent.function("log", bottom, m * degree + 1).coeffs()[::m])
    norm = laurent.function("exp", m * logarithm, degree + 1)
    series = top.mul_low(laurent.function("inv", bottom, length), length)
    top = norm.mul_low(fmpq_poly(series.coeffs()[n % m :: m]), len(range(n % m, length, m)))
    common = top.gcd(norm)
    return Quotient(top // common, norm // common), n // m


def radical_coefficients(radicals: Radicals, wanted: range) -> list[fmpq] | None:
    """Some coefficients of a sum of radicals. None if their recurrences would be too long."""
    try:
        factored = {radical: _factored(r) for radical, r in radicals.items() if radical}
    except _Other:
        return None
    totals = [fmpq(0) for _ in wanted]
    for radical, (c, shift, factors) in factored.items():
        exponents = [*radical, *((base, fmpq(count)) for base, count in factors)]
        powers = [(fmpq_poly(list(base)), e) for base, e in exponents]
        values = _power_coefficients(powers, range(wanted.start - shift, wanted.stop - shift))
        totals = [total + c * value for total, value in zip(totals, values, strict=True)]
    if r := radicals.get(_PLAIN):
        zeros = next(i for i, c in enumerate(r.bottom.coeffs()) if c)
        top, bottom = r.top / r.bottom[zeros], r.bottom.right_shift(zeros) / r.bottom[zeros]
        totals = [
            total + rational_coefficient(top, bottom, n + zeros)
            for total, n in zip(totals, wanted, strict=True)
        ]
    return totals


def _power_coefficients(powers: list[tuple[fmpq_poly, fmpq]], wanted: range) -> list[fmpq]:
    """Some coefficients of u, the product of the P^e, from the equation Q u' = S u."""
    if wanted.start > MAX_RECURRENCE_N:
        raise LimitError(f"n is past the limit of {MAX_RECURRENCE_N:,} for an exact coefficient of a root")
    # u(scale x) has whole coefficients, so no step needs a greatest common divisor.
    roots = math.lcm(*(int(e.q) for _, e in powers))
    scale = roots**2 * math.lcm(*(int(p.denom()) for p, _ in powers))
    powers = [(p(fmpq_poly([0, scale])), e) for p, e in powers]
    q = math.prod((p for p, _ in powers), start=_ONE)
    s = sum((q // p * p.derivative() * e for p, e in powers), fmpq_poly())
    # m u_m is the sum over i >= 1 of (S_(i-1) + (i - m) Q_i) u_(m-i).
    rules = [(int(s[i - 1] + i * q[i]), int(q[i])) for i in range(1, q.degree() + 1)]
    last, found = deque([fmpz(1)], maxlen=len(rules)), {0: fmpq(1)}
    for m in track(range(1, wanted.stop), "recurrence"):
        first, *others = (u * (a - m * b) for u, (a, b) in zip(last, rules, strict=False))
        last.appendleft(sum(others, first) / m)
        if m in wanted:
            found[m] = fmpq(last[0], fmpz(scale) ** m)
    return [found.get(n, fmpq(0)) for n in wanted]
