"""Inequalities that hold for all values of some indices at once. docs/proofs/series.md has the proofs."""

import functools
import math
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly_ctx

from qasym.expressions import tree
from qasym.expressions.tree import Add, Binomial, Factorial, Index, Mul, Node, Number, Power

Form: TypeAlias = Any
"""An ``fmpq_mpoly`` in the variables of a region."""

_VARIABLES = 16
_MAX_DEGREE = 16
_MAX_TERMS = 500
_RING = fmpq_mpoly_ctx.get(("t", _VARIABLES), "lex")


class Unknown(Exception):
    """No proof was found. Nothing follows from that."""


def form(value: int | fmpq) -> Form:
    return _RING.constant(value)


def constant_term(p: Form) -> fmpq:
    value: fmpq = p[(0,) * _VARIABLES]
    return value


def by_powers(p: Form, variable: int) -> list[Form]:
    """The coefficients of p as a polynomial in one variable, from the constant one up."""
    if p.total_degree() > _MAX_DEGREE or len(p) > _MAX_TERMS:
        raise Unknown
    found: list[Form] = []
    while p or not found:
        p, remainder = divmod(p, _RING.gen(variable))
        found.append(remainder)
    return found


class Region:
    """The values that some indices can take together, written in variables that are not negative.

    An index is its start plus a variable. So is a fast-growing value such as 2^k: a polynomial below it,
    plus a variable. A variable may have a width, a form in the earlier ones that it does not exceed.
    """

    def __init__(self) -> None:
        self._values: dict[str, Form] = {}
        self._widths: list[Form | None] = []
        self._excesses: dict[tuple[str, ...], Form] = {}

    @property
    def dimension(self) -> int:
        return len(self._widths)

    def inside(self, index: str, start: Node, stop: Node | None) -> "Region":
        """The region with one more index. The variables that it adds start with that of the index."""
        first, last = self._optional(start), stop and self._optional(stop)
        inner = Region()
        inner._values = {name: value for name, value in self._values.items() if name != index}
        inner._widths, inner._excesses = list(self._widths), dict(self._excesses)
        if first is not None and self.dimension < _VARIABLES:
            inner._values[index] = first + inner._variable(None if last is None else last - first)
        return inner

    def _variable(self, width: Form | None) -> Form:
        if self.dimension == _VARIABLES:
            raise Unknown
        self._widths.append(width)
        return _RING.gen(self.dimension - 1)

    def _optional(self, node: Node) -> Form | None:
        try:
            return self.value(node)
        except Unknown:
            return None

    def value(self, node: Node) -> Form:
        """A form that equals a node without x."""
        match node:
            case Number():
                return form(node.value)
            case Index() if node.name in self._values:
                return self._values[node.name]
            case Add():
                bases = [_base_of(factor) for term in node.terms for factor in tree.factors_of(term)]
                return sum(self._term(term, max(bases)) for term in node.terms)
            case Mul():
                return _product([self.value(factor) for factor in node.factors])
            case Power() if (count := tree.whole(node.exponent)) and 0 < count <= _MAX_DEGREE:
                return _product([self.value(node.base)] * count)
            case Power(base=Number(value=base)) if base > 1 or base == -1:
                return self._exponential(base, self.value(node.exponent))
            case Power() if self.proves_nonnegative(tree.sub(node.exponent, tree.ONE)):
                low = self.value(node.base)
                if self.is_nonnegative(low - 1):
                    return low + self._excess(low, self.value(node.exponent), "power")
            case Factorial():
                argument = self.value(node.argument)
                return argument + self._excess("factorial", argument)
            case Binomial():
                return self._binomial(self.value(node.top), self.value(node.bottom))
        raise Unknown

    def _term(self, node: Node, greatest: fmpq) -> Form:
        """A term of a sum. A power that is subtracted is written with the greatest base, as in 3^k - 2^k."""
        match tree.factors_of(node):
            case Number(value=c), Power() as power if c < 0 and 1 < (base := _base_of(power)) < greatest:
                first, rest = self._split(base, self.value(power.exponent))
                return c * first * (self._exponential(greatest, rest) - self._excess(greatest, base, rest))
        return self.value(node)

    def _excess(self, *key: object) -> Form:
        """The variable by which a value exceeds its lower bound. Equal values share it."""
        name = tuple(map(repr, key))
        if name not in self._excesses:
            self._excesses[name] = self._variable(None)
        return self._excesses[name]

    def _exponential(self, base: fmpq, exponent: Form) -> Form:
        if base == -1:
            return self._excess(base, exponent) - 1
        # base^e = exp(e log base) >= 1 + e log base >= 1 + e (1 - 1/base) for e >= 0.
        first, rest = self._split(base, exponent)
        return first * (1 + (1 - 1 / base) * rest + self._excess(base, rest))

    def _split(self, base: fmpq, exponent: Form) -> tuple[fmpq, Form]:
        """base^m and r >= 0, where the exponent is m + r."""
        m = constant_term(exponent)
        if m.q != 1 or abs(m) * base.height_bits() > 10_000 or not self.is_nonnegative(exponent - m):
            raise Unknown
        return base ** int(m.p), exponent - m

    def _binomial(self, top: Form, bottom: Form) -> Form:
        for count in [bottom, top - bottom] if self.is_nonnegative(top) else [bottom]:
            if count.is_constant() and constant_term(count) in range(_MAX_DEGREE + 1):
                return _product([(top - j) / (j + 1) for j in range(int(constant_term(count)))])
        if self.is_nonnegative(bottom - 1) and self.is_nonnegative(top - bottom - 1):
            return top + self._excess("binomial", top, bottom)
        raise Unknown

    def lower(self, p: Form, dimension: int = 0) -> Form:
        """A form in the first ``dimension`` variables that is at most p throughout the region."""
        for variable in reversed(range(dimension, self.dimension)):
            if p.degrees()[variable] > 0:
                p = self._without(by_powers(p, variable), self._widths[variable])
        return p

    def _without(self, coefficients: list[Form], width: Form | None) -> Form:
        """A lower bound of the polynomial with these coefficients, from 0 to ``width``."""
        if all(map(self.is_nonnegative, coefficients[1:])):
            return coefficients[0]
        if width is not None:
            # A polynomial is a weighted mean of its coefficients in Bernstein's basis.
            degree = 2 * len(coefficients) - 3
            scaled = [c * _product([width] * i) / math.comb(degree, i) for i, c in enumerate(coefficients)]
            corners = [sum(c * math.comb(j, i) for i, c in enumerate(scaled)) for j in range(degree + 1)]
            return functools.reduce(self.minimum, corners)
        if len(coefficients) == 3 and coefficients[2].is_constant() and constant_term(coefficients[2]) > 0:
            return coefficients[0] - coefficients[1] ** 2 / (4 * constant_term(coefficients[2]))
        raise Unknown

    def minimum(self, p: Form, q: Form) -> Form:
        """A form that is at most both."""
        if self.is_nonnegative(q - p):
            return p
        if self.is_nonnegative(p - q):
            return q
        return p + _RING.from_dict({powers: c for powers, c in (q - p).terms() if c < 0})

    def _least(self, p: Form) -> fmpq | None:
        if all(c > 0 for c in (p - constant_term(p)).coeffs()):
            return constant_term(p)
        try:
            return constant_term(self.lower(p))
        except Unknown:
            return None

    def is_nonnegative(self, p: Form) -> bool:
        """Whether p >= 0 is proved."""
        least = self._least(p)
        return least is not None and least >= 0

    def is_positive(self, p: Form) -> bool:
        """Whether p > 0 is proved."""
        least = self._least(p)
        return least is not None and least > 0

    def proves_nonnegative(self, node: Node) -> bool:
        """Whether a node without x is proved not to be negative."""
        value = self._optional(node)
        return value is not None and self.is_nonnegative(value)


def _base_of(node: Node) -> fmpq:
    """b if the node is a power of the number b, and else 1."""
    return node.base.value if isinstance(node, Power) and isinstance(node.base, Number) else fmpq(1)


def _product(factors: list[Form]) -> Form:
    result = form(1)
    for factor in factors:
        result *= factor
        if result.total_degree() > _MAX_DEGREE or len(result) > _MAX_TERMS:
            raise Unknown
        if any(c.height_bits() > 100_000 for c in result.coeffs()):
            raise Unknown
    return result
