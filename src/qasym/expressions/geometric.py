"""Sums of a polynomial in k times y^k, in closed form. They then continue past their disc of convergence."""

from qasym.expressions import tree
from qasym.expressions.symmetry import degree
from qasym.expressions.tree import Node

_MAX_DEGREE = 20


def with_closed_sums(node: Node) -> Node:
    """The same power series, with those infinite sums replaced that are geometric and lie in no other."""
    if isinstance(node, tree.Sum) and node.stop is None and node.has_x:
        return _closed(node) or node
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


def _closed(node: tree.Sum) -> Node | None:
    """By Newton's formula, the sum of p(j) y^j over j >= 0 is that of (Δ^i p)(0) y^i / (1 - y)^(i + 1)."""

    def at(part: Node, j: int) -> Node:
        return tree.substitute(part, tree.Index(node.index), tree.add(node.start, tree.number(j)))

    weights, first, ratio = [], [], []
    for factor in tree.factors_of(node.body):
        base, exponent = tree.base_and_exponent(factor)
        if not factor.indices:
            first.append(factor)
        elif degree(factor) <= _MAX_DEGREE:
            weights.append(factor)
        elif not base.indices and degree(exponent) == 1:
            start, step = at(exponent, 0), tree.sub(at(exponent, 1), at(exponent, 0))
            if tree.whole(start) is None or tree.whole(step) is None:
                return None
            first.append(tree.power(base, start))
            ratio.append(tree.power(base, step))
        else:
            return None
    y, p = tree.mul(*ratio), tree.mul(*weights)
    if not y.has_x:
        return None
    values, terms = [at(p, j) for j in range(int(degree(p)) + 1)], []
    for i in range(len(values)):
        below = tree.power(tree.sub(tree.ONE, y), tree.number(-i - 1))
        terms.append(tree.mul(values[0], tree.power(y, tree.number(i)), below))
        values = list(map(tree.sub, values[1:], values))
    return tree.mul(*first, tree.add(*terms))
