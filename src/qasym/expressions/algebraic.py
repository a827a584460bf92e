"""Exact decisions about nodes that are built from polynomials by arithmetic and roots.

Proofs: docs/proofs/singularities.md, section 4.
"""

import math
from typing import Any

from flint import acb, acb_poly, arb, fmpq, fmpq_mpoly_ctx, fmpq_poly

from qasym.expressions import tree
from qasym.expressions.normal_form import NormalForm
from qasym.expressions.tree import Node

MAX_CONJUGATES = 32
_MAX_TERMS = 5_000


class _NotAlgebraic(Exception):
    """The node has another function in it, or its equation is too large."""


def _radicals(function: NormalForm, node: Node) -> list[tuple[Node, int]]:
    """The roots in the node as (base, index), inner ones first."""
    if node in function.polynomials or isinstance(node, tree.Number):
        return []
    if not isinstance(node, tree.Add | tree.Mul | tree.Power):
        raise _NotAlgebraic
    found = [pair for child in node.children for pair in _radicals(function, child)]
    if isinstance(node, tree.Power):
        if not isinstance(node.exponent, tree.Number):
            raise _NotAlgebraic
        if node.exponent.value.q != 1:
            found.append((node.base, int(node.exponent.value.q)))
    return list(dict.fromkeys(found))


def _quotient(
    function: NormalForm, node: Node, x: Any, roots: dict[tuple[Node, int], Any]
) -> tuple[Any, Any]:
    """The node as a quotient of polynomials in x and the roots."""
    one = x**0
    if isinstance(node, tree.Number):
        return node.value * one, one
    if node in function.polynomials:
        return sum(c * x**n for n, c in enumerate(function.polynomials[node].coeffs()) if c), one
    if isinstance(node, tree.Power):
        assert isinstance(node.exponent, tree.Number)
        count, index = int(node.exponent.value.p), int(node.exponent.value.q)
        above, below = (
            (roots[node.base, index], one) if index > 1 else _quotient(function, node.base, x, roots)
        )
        if max(len(above), len(below)) > 1 and abs(count) > MAX_CONJUGATES:
            raise _NotAlgebraic
        return (above**count, below**count) if count > 0 else (below**-count, above**-count)
    above, below = _quotient(function, node.children[0], x, roots)
    for child in node.children[1:]:
        top, bottom = _quotient(function, child, x, roots)
        above, below = (
            above * bottom + top * below if isinstance(node, tree.Add) else above * top,
            below * bottom,
        )
        if len(above) + len(below) > _MAX_TERMS:
            raise _NotAlgebraic
        common = above.gcd(below)
        above, below = above / common, below / common
    return above, below


def equation(function: NormalForm, node: Node) -> list[fmpq_poly] | None:
    """Polynomials c_j, not all 0, with sum c_j(x) node^j = 0. None if none were found."""
    try:
        radicals = _radicals(function, node)
        if math.prod(index for _, index in radicals) > MAX_CONJUGATES:
            return None
        x, y, *symbols = fmpq_mpoly_ctx.get(("z", 2 + len(radicals))).gens()
        roots = dict(zip(radicals, symbols, strict=True))
        above, below = _quotient(function, node, x, roots)
        relation = y * below - above
        for position, (base, index) in reversed(list(enumerate(radicals, 2))):
            above, below = _quotient(function, base, x, roots)
            relation = relation.resultant(roots[base, index] ** index * below - above, position)
            if relation.is_zero() or len(relation) > _MAX_TERMS:
                return None
    except _NotAlgebraic:
        return None
    found = [fmpq_poly() for _ in range(relation.degrees()[1] + 1)]
    for (n, j, *_), c in relation.terms():
        found[int(j)][int(n)] = c
    return found


def minimal_polynomial(coefficients: list[fmpq_poly], point: acb) -> fmpq_poly | None:
    """The one irreducible factor of the equation's lowest coefficient that may vanish on ``point``."""
    lowest = next(c for c in coefficients if not c.is_zero())
    found = [p for p, _ in lowest.factor()[1] if acb_poly(p)(point).contains(0)]
    return found[0] if len(found) == 1 else None


def is_unramified(coefficients: list[fmpq_poly], x: acb, y: acb | None) -> bool:
    """Whether each solution of the equation that has the value y at x is proved to be meromorphic there."""
    context = fmpq_mpoly_ctx.get(("z", 2))
    terms: dict[Any, fmpq] = {
        (n, j): c for j, p in enumerate(coefficients) for n, c in enumerate(p.coeffs()) if c
    }
    for factor, _ in context.from_dict(terms).factor()[1]:
        # The node solves one of the factors. One of degree 1 in y has only a rational solution.
        if factor.degrees()[1] > 1:
            if y is None:
                return False
            value, slope = (
                sum((c * x ** int(n) * math.prod([y] * int(j)) for (n, j), c in p.terms()), acb(0))
                for p in (factor, factor.derivative(1))
            )
            if value.contains(0) and slope.contains(0):
                return False
    return True


class NewtonPolygon:
    """The first terms c s^w that an equation allows, where x = point exp(-radius s^ramification)."""

    def __init__(
        self, coefficients: list[fmpq_poly], minimal: fmpq_poly, point: acb, radius: arb, ramification: int
    ) -> None:
        slope = -acb_poly(minimal.derivative())(point) * point * radius
        self._first_terms: list[tuple[int, int, acb]] = []
        for j, c in enumerate(coefficients):
            if not c.is_zero():
                order = 0
                while (c % minimal).is_zero():
                    c, order = c // minimal, order + 1
                self._first_terms.append((j, ramification * order, acb_poly(c)(point) * slope**order))

    def forces_zero(self, power: int, coefficient: acb) -> bool:
        """Whether the coefficient of s^power, which lies in the ball, is 0, given that all before it are."""
        lowest = min(order + j * power for j, order, _ in self._first_terms)
        edge = [(j, c) for j, order, c in self._first_terms if order + j * power == lowest]
        value = acb(0)
        for j, c in edge:
            value += c * math.prod([coefficient] * (j - edge[0][0]))
        return not value.contains(0)


def same_modulus(p: fmpq_poly, z: acb, q: fmpq_poly, w: acb) -> bool:
    """Whether a root z of p and a root w of q, which are irreducible, are proved to have the same modulus."""
    (a, m), (b, n) = _binomial(p), _binomial(q)
    if m and n:
        return bool(a**n == b**m)
    if max(p.degree(), q.degree()) > 16:
        return False
    # Both squared moduli are roots of ``products``. By Rolle, two roots have a zero of the derivative between
    # them.
    products = _products_of_roots(p) * _products_of_roots(q)
    products //= products.gcd(products.derivative())
    between = (abs(z) ** 2).union(abs(w) ** 2)
    return not acb_poly(products.derivative())(acb(between)).contains(0)


def _binomial(p: fmpq_poly) -> tuple[fmpq, int]:
    """(a, m) with |z|^m = a for every root z, or m = 0."""
    if p.numer().is_cyclotomic() or (-p).numer().is_cyclotomic():
        return fmpq(1), 1
    degree = p.degree()
    return abs(p[0] / p[degree]), 0 if any(p.coeffs()[1:-1]) else degree


def _products_of_roots(p: fmpq_poly) -> fmpq_poly:
    """A polynomial among whose roots are all products of two roots of p."""
    x, y = fmpq_mpoly_ctx.get(("z", 2)).gens()
    terms = list(enumerate(p.coeffs()))
    first = sum((c * y**n for n, c in terms), 0 * x)
    second = sum((c * x**n * y ** (p.degree() - n) for n, c in terms), 0 * x)
    found = fmpq_poly()
    for (n, _), c in first.resultant(second, 1).terms():
        found[int(n)] = c
    return found
