"""Sums whose terms are geometric, or become so, rewritten to continue past their disc of convergence."""

from dataclasses import replace

from qasym.expressions import tree
from qasym.expressions.symmetry import degree
from qasym.expressions.tails import converges, whole_limit
from qasym.expressions.tree import Node

_MAX_DEGREE = 20


def with_closed_sums(node: Node) -> Node:
    """The same power series, with such sums rewritten where they lie in no other."""
    if isinstance(node, tree.Sum) and node.stop is None and node.has_x:
        return _continued(node)
    if not node.has_x or not isinstance(node, tree.Add | tree.Mul | tree.Power | tree.Apply):
        return node
    parts = tuple(map(with_closed_sums, node.children))
    if parts == node.children:
        return node
    if isinstance(node, tree.Apply):
        return tree.apply(node.name, *parts)
    if isinstance(node, tree.Power):
        return tree.power(*parts)
    return tree.add(*parts) if isinstance(node, tree.Add) else tree.mul(*parts)


def _at(node: tree.Sum, part: Node, k: Node) -> Node:
    return tree.substitute(part, tree.Index(node.index), k)


def _continued(node: tree.Sum) -> Node:
    """Split the term into factors that grow by y at each step, and the others."""
    powers, ratio, others = [], [], []
    for factor in tree.factors_of(node.body):
        base, exponent = tree.base_and_exponent(factor)
        if not factor.indices:
            powers.append(factor)
        elif not base.indices and degree(exponent) == 1:
            start = _at(node, exponent, node.start)
            step = tree.sub(_at(node, exponent, tree.add(node.start, tree.ONE)), start)
            if tree.whole(start) is None or tree.whole(step) is None:
                return node
            powers.append(factor)
            ratio.append(tree.power(base, step))
        else:
            others.append(factor)
    y, rest = tree.mul(*ratio), tree.mul(*others)
    if not y.has_x:
        return node
    if degree(rest) <= _MAX_DEGREE:
        return tree.mul(_at(node, tree.mul(*powers), node.start), _closed(node, rest, y))
    return _by_parts(node, powers, others, y)


def _closed(node: tree.Sum, p: Node, y: Node) -> Node:
    """By Newton's formula, the sum of p(j) y^j over j >= 0 is that of (Δ^i p)(0) y^i / (1 - y)^(i + 1)."""
    values = [_at(node, p, tree.add(node.start, tree.number(j))) for j in range(int(degree(p)) + 1)]
    terms = []
    for i in range(len(values)):
        below = tree.power(tree.sub(tree.ONE, y), tree.number(-i - 1))
        terms.append(tree.mul(values[0], tree.power(y, tree.number(i)), below))
        values = list(map(tree.sub, values[1:], values))
    return tree.add(*terms)


def _by_parts(node: tree.Sum, powers: list[Node], others: list[Node], y: Node) -> Node:
    """(1 - y) sum y^k g(k) is its first term plus y sum y^k (g(k + 1) - g(k)), which may converge further."""
    c, *monomial = tree.factors_of(y)
    base, exponent = tree.base_and_exponent(tree.mul(*monomial))
    step = tree.whole(exponent) or 0
    if not (isinstance(c, tree.Number) and 1 < abs(c.value) < 2**64 and base == tree.X and step > 0):
        return node
    following = tree.add(tree.Index(node.index), tree.ONE)
    products, now, then = [], [], []
    for factor in others:
        inner, count = tree.base_and_exponent(factor)
        if _gains_a_factor(node, inner) and tree.whole(count) is not None:
            assert isinstance(inner, tree.Product) and inner.stop is not None
            last = tree.substitute(inner.body, tree.Index(inner.index), _at(node, inner.stop, following))
            products.append(factor)
            then.append(tree.power(last, count))
        else:
            now.append(factor)
            then.append(_at(node, factor, following))
    change = tree.sub(tree.mul(*then), tree.mul(*now))
    differences = replace(node, body=tree.mul(*powers, *products, change))
    beyond = float(abs(c.value)) ** (-0.9 / step)
    if converges(node, beyond) or not converges(differences, beyond):
        return node
    first = _at(node, node.body, node.start)
    return tree.div(tree.add(first, tree.mul(y, differences)), tree.sub(tree.ONE, y))


def _gains_a_factor(node: tree.Sum, inner: Node) -> bool:
    """Whether an inner product is the same from each term to the next, but for one more factor at its end."""
    if not isinstance(inner, tree.Product) or inner.stop is None or degree(inner.stop) != 1:
        return False
    if node.index in inner.body.indices | inner.start.indices:
        return False
    stop, next_stop = (
        whole_limit(_at(node, inner.stop, tree.add(node.start, j))) for j in (tree.ZERO, tree.ONE)
    )
    return next_stop == stop + 1 >= whole_limit(inner.start)
