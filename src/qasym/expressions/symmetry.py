"""Whether a formula is x^r times a function of x^m, as far as its tree shows."""

import itertools
import math
from typing import NamedTuple

from qasym.errors import QasymError
from qasym.expressions import tree
from qasym.expressions.series import valuation
from qasym.expressions.tree import Node


class Support(NamedTuple):
    """Each power of x in a series is ``residue`` modulo ``period``.

    The period 0 leaves that one power alone.
    """

    period: int
    residue: int

    def holds(self, n: int) -> bool:
        return (n - self.residue) % self.period == 0 if self.period else n == self.residue


_ANY = Support(1, 0)
_SAMPLES = 6
"""A polynomial of lower degree whose first values are all 0 modulo m has no other value modulo m."""


def _union(supports: list[Support]) -> Support:
    first = supports[0].residue
    return Support(math.gcd(*(s.period for s in supports), *(s.residue - first for s in supports)), first)


def degree(node: Node) -> float:
    """Of a polynomial in the indices. It is infinite for any other node."""
    if isinstance(node, tree.Number | tree.Index):
        return isinstance(node, tree.Index)
    if isinstance(node, tree.Add | tree.Mul):
        return (max if isinstance(node, tree.Add) else sum)(map(degree, node.children))
    if isinstance(node, tree.Power | tree.Binomial) and (count := tree.whole(node.children[1]) or 0) > 0:
        return count * degree(node.children[0])
    return math.inf


def _values(exponent: Node) -> Support | None:
    """The values of an exponent at all whole indices, if they are whole."""
    names = sorted(exponent.indices)
    if degree(exponent) >= _SAMPLES or len(names) > 3:
        return None
    found = []
    for point in itertools.product(range(int(degree(exponent)) + 1), repeat=len(names)):
        value = exponent
        for name, k in zip(names, point, strict=True):
            value = tree.substitute(value, tree.Index(name), tree.number(k))
        if (count := tree.whole(value)) is None:
            return None
        found.append(Support(0, count))
    return _union(found)


def support(node: Node) -> Support:
    """For a node with free indices, it holds at all their values."""
    if not node.has_x:
        return Support(0, 0)
    if isinstance(node, tree.Variable):
        return Support(0, 1)
    if isinstance(node, tree.Add):
        return _union([support(term) for term in node.terms])
    if isinstance(node, tree.Mul):
        parts = [support(factor) for factor in node.factors]
        return Support(math.gcd(*(s.period for s in parts)), sum(s.residue for s in parts))
    period, residue = support(node.body if isinstance(node, tree.Iterated) else node.children[0])
    if isinstance(node, tree.Sum):
        return Support(period, residue)
    if isinstance(node, tree.Power):
        if (values := _values(node.exponent)) is not None:
            return Support(math.gcd(period, residue * values.period), residue * values.residue)
        if not _starts_at_zero(node.base):
            return _ANY
    if isinstance(node, tree.Apply) and node.name in ("sin", "sinh", "cos", "cosh"):
        return Support(math.gcd(period, 2 * residue), residue if node.name in ("sin", "sinh") else 0)
    return Support(math.gcd(period, residue), 0)


def _starts_at_zero(base: Node) -> bool:
    """Whether a base has a constant term and no pole, so that its root has the same powers of x."""
    try:
        return not base.indices and valuation(base) == 0
    except QasymError:
        return False
