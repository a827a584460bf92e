"""A quick way to the terms that most sums and products have: c x^e (a + b x^d)^p ..., all depending on k.

Far into a sum such a term has a few monomials only, and building its tree would cost more than they do.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from qasym.expressions import tree
from qasym.expressions.tree import Add, Binomial, Factorial, Index, Mul, Node, Number, Power, X

MAX_MONOMIALS = 64
"""A term with more is left to the arithmetic of series."""

Rule = Callable[[fmpq], fmpq]
Monomials = list[tuple[int, fmpq]]


class Unfit(Exception):
    """The term is not of this kind, or not at this k."""


def _power(base: fmpq, exponent: fmpq) -> fmpq:
    if (value := tree.rational_power(base, exponent)) is None:
        raise Unfit
    return value


_OPERATIONS: dict[type, Any] = {
    Add: lambda *terms: sum(terms),
    Mul: lambda *factors: math.prod(factors),
    Power: _power,
    Factorial: tree.rational_factorial,
    Binomial: tree.rational_binomial,
}


def rule(node: Node) -> Rule:
    """The value of a node without x, as a function of its one index."""
    if isinstance(node, Number):
        return lambda _: node.value
    if isinstance(node, Index):
        return lambda k: k
    if node.has_x or type(node) not in _OPERATIONS:
        raise Unfit
    operation, parts = _OPERATIONS[type(node)], [rule(child) for child in node.children]
    return lambda k: operation(*[part(k) for part in parts])


def whole(value: fmpq) -> int:
    if value.q != 1:
        raise Unfit
    return int(value.p)


@dataclass(frozen=True)
class SparseTerm:
    """coefficient x^exponent times the powers (first + second)^p of sums of two monomials."""

    coefficient: Rule
    exponent: Rule
    powers: list[tuple["SparseTerm", "SparseTerm", Rule]]

    @classmethod
    def of(cls, node: Node, *, monomial: bool = False) -> "SparseTerm":
        scalars, powers = [], []
        shift: Node = tree.ZERO
        for factor in tree.factors_of(node):
            base, exponent = tree.base_and_exponent(factor)
            if not factor.has_x:
                scalars.append(factor)
            elif base == X:
                shift = exponent
            elif isinstance(base, Add) and len(base.terms) == 2 and not monomial:
                first, second = (cls.of(term, monomial=True) for term in base.terms)
                powers.append((first, second, rule(exponent)))
            else:
                raise Unfit
        return cls(rule(tree.mul(*scalars)), rule(shift), powers)

    def at(self, index: int) -> tuple[fmpq, int, list[tuple[fmpq, int, fmpq]]]:
        """c, e and the triples (r, d, p) with d > 0, such that the term is c x^e times the (1 + r x^d)^p."""
        k = fmpq(index)
        c, e, units = self.coefficient(k), whole(self.exponent(k)), []
        for first, second, exponent in self.powers:
            a, low, b, high = (
                first.coefficient(k),
                first.exponent(k),
                second.coefficient(k),
                second.exponent(k),
            )
            if high < low:
                a, low, b, high = b, high, a, low
            if low == high:
                a, b = a + b, fmpq(0)
            if not a:
                raise Unfit
            p = exponent(k)
            if a != 1 or low:
                c, e = c * _power(a, p), e + whole(low * p)
            if b:
                units.append((b / a, whole(high - low), p))
        return c, e, units

    def monomials(self, k: int, order: int) -> Monomials:
        """Monomials whose sum is the term, below x^order."""
        c, e, units = self.at(k)
        found = [(e, c)] if e < order else []
        for ratio, gap, p in units:
            if len(found) * ((order - e) // gap) > MAX_MONOMIALS:
                raise Unfit
            for exponent, value in list(found):
                for i, later in enumerate(range(exponent + gap, order, gap)):
                    value = value * ratio * (p - i) / (i + 1)
                    found.append((later, value))
        return found

    def slope(self, k: int, order: int) -> Monomials:
        """Monomials whose sum is x u'/u below x^order, where u is the term divided by c x^e."""
        found = []
        for ratio, gap, p in self.at(k)[2]:
            if order // gap > MAX_MONOMIALS:
                raise Unfit
            value = -p * gap
            for exponent in range(gap, order, gap):
                value *= -ratio
                found.append((exponent, value))
        return found


def sparse_terms(nodes: tuple[Node, ...]) -> list[SparseTerm]:
    """The nodes as sparse terms, or none if one of them is of another kind."""
    try:
        return [SparseTerm.of(node) for node in nodes]
    except Unfit:
        return []
