"""Where an infinite sum or product may be cut, proved from the valuations of all later terms at once.

The valuation of a series is its lowest power of x. docs/proofs/series.md has the proofs.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

from flint import fmpq, fmpq_poly

from qasym.errors import ParameterError
from qasym.expressions import tree
from qasym.expressions.regions import Form, Region, Unknown, by_powers, constant_term, form
from qasym.expressions.tree import (
    ONE,
    ZERO,
    Add,
    Apply,
    Binomial,
    Iterated,
    Mul,
    Node,
    Power,
    Product,
    Sum,
    X,
)

Beginning = Callable[[Node], tuple[int, list[fmpq]]]
"""The valuation of a node without indices, and the coefficients from there on if they are rational."""

_OFFSETS = 0, 1, 4, 16, 64, 512, 4096
"""The terms must follow their pattern from one of these distances past the start."""
_KEPT_TERMS = 3
_PEELED = (1, 0, 2, 4, 8)
_DERIVATIVES: dict[str, Callable[[Node], Node]] = {
    "exp": lambda c: tree.apply("exp", c),
    "log": lambda c: tree.div(ONE, c),
    "sin": lambda c: tree.apply("cos", c),
    "cos": lambda c: tree.neg(tree.apply("sin", c)),
    "sinh": lambda c: tree.apply("cosh", c),
    "cosh": lambda c: tree.apply("sinh", c),
}


class _Bound(NamedTuple):
    """The term first + t has at least the valuation ``valuation(t)``, or is zero if that is None."""

    valuation: fmpq_poly | None
    is_final: bool


_FOUND: WeakKeyDictionary[Node, dict[tuple[type, str], dict[int, _Bound | None]]] = WeakKeyDictionary()
"""For a body, what was found from each first index on. It is kept for as long as the formula lives."""


def cut(node: Iterated, start: int, order: int, beginning: Beginning, step: Callable[[], None]) -> int | None:
    """An index from which on the terms are O(x^order), or the factors 1 + O(x^order). None if none is proved.

    ``step`` is called for each node that is looked at, and may raise to end the work.
    """
    found, best = _FOUND.setdefault(node.body, {}).setdefault((type(node), node.index), {}), None
    for first in (start + offset for offset in _OFFSETS):
        if best is not None and best <= first:
            break
        if first not in found:
            found[first] = _bound_from(node, first, beginning, step)
        if bound := found[first]:
            end = first + _reach(bound.valuation, order)
            best = end if best is None else min(best, end)
            if bound.is_final:
                break
    return best


def _bound_from(node: Iterated, first: int, beginning: Beginning, step: Callable[[], None]) -> _Bound | None:
    body = node.body if isinstance(node, Sum) else tree.sub(node.body, ONE)
    for whole_units in False, True:
        region = Region().inside(node.index, tree.number(first), None)
        jets = _Jets(region, whole_units, beginning, step)
        try:
            low = jets.low(jets.of(body))
            if low is None:
                return _Bound(None, is_final=True)
            powers = [constant_term(c) for c in by_powers(region.lower(low, 1), 0)]
        except (Unknown, ParameterError):  # the latter if a part has no meaning on its own
            continue
        if len(powers) > 1 and min(powers[1:]) >= 0:
            # The line below 2^k is steeper when it starts later, so such a bound is not final.
            return _Bound(fmpq_poly(powers), is_final=region.dimension == 1)
    return None


def _reach(bound: fmpq_poly | None, order: int) -> int:
    """The least t >= 0 with bound(t) >= order, for a bound that rises without end."""
    if bound is None:
        return 0
    low, high = -1, 1
    while bound(high) < order:
        high *= high + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if bound(middle) < order else (low, middle)
    return high


@dataclass(frozen=True)
class _Jet:
    """The sum of c x^v over the terms (v, c), plus O(x^rest) unless that is None. No c has a pole at 0."""

    terms: list[tuple[Form, Node]]
    rest: Form | None = None


def _constant(c: Node) -> _Jet:
    return _Jet([] if c == ZERO else [(form(0), c)])


@dataclass
class _Jets:
    """Jets that hold for all indices of a region.

    A part without indices enters with its first coefficients, which shows that (1 + x)^k - 1 is O(x). With
    ``whole_units`` it stays whole, which shows that (1 - x + x^k) / (1 - x) - 1 is O(x^k).
    """

    region: Region
    whole_units: bool
    beginning: Beginning
    step: Callable[[], None]

    def of(self, node: Node) -> _Jet:
        self.step()
        if not node.has_x:
            return self._sum([_constant(node)])
        base, exponent = tree.base_and_exponent(node)
        if base == X:
            return _Jet([(self.region.value(exponent), ONE)])
        if not node.indices:
            return self._closed(node)
        match node:
            case Add():
                closed = tree.add(*(term for term in node.terms if not term.indices))
                return self._sum([self.of(closed), *(self.of(term) for term in node.terms if term.indices)])
            case Mul():
                return functools.reduce(self._times, map(self.of, node.factors))
            case Power():
                return self._power(self.of(base), exponent)
            case Apply():
                return self._function(node.name, self.of(node.argument))
        assert isinstance(node, Iterated)
        return self._iterated(node)

    def _closed(self, node: Node) -> _Jet:
        low, first = self.beginning(node)
        if self.whole_units or not first:
            return _Jet([(form(low), tree.mul(node, tree.power(X, tree.number(-low))))])
        terms: list[tuple[Form, Node]] = [(form(low + i), tree.number(c)) for i, c in enumerate(first) if c]
        return _Jet(terms, form(low + len(first)))

    def _least(self, forms: Iterable[Form | None]) -> Form | None:
        found = [p for p in forms if p is not None]
        return functools.reduce(self.region.minimum, found) if found else None

    def low(self, jet: _Jet) -> Form | None:
        """A lower bound of the valuation, or None for zero."""
        return self._least([*(v for v, _ in jet.terms), jet.rest])

    def _sum(self, jets: list[_Jet]) -> _Jet:
        merged: dict[str, tuple[Form, Node]] = {}
        for v, c in (term for jet in jets for term in jet.terms):
            merged[repr(v)] = v, tree.add(merged.get(repr(v), (v, ZERO))[1], c)
        terms = [(v, c) for v, c in merged.values() if not self._is_zero(c)]
        terms.sort(key=lambda term: constant_term(term[0]))
        rest = self._least([*(jet.rest for jet in jets), *(v for v, _ in terms[_KEPT_TERMS:])])
        seen = [
            (v, c) for v, c in terms[:_KEPT_TERMS] if rest is None or not self.region.is_nonnegative(v - rest)
        ]
        return _Jet(seen, rest)

    def _times(self, f: _Jet, g: _Jet) -> _Jet:
        self.step()
        low_f, low_g = self.low(f), self.low(g)
        if low_f is None or low_g is None:
            return _Jet([])
        terms = [(v + w, self._cancelled(tree.mul(c, d))) for v, c in f.terms for w, d in g.terms]
        rests = [None if f.rest is None else f.rest + low_g, None if g.rest is None else g.rest + low_f]
        return self._sum([_Jet(terms, self._least(rests))])

    def _cancelled(self, c: Node) -> Node:
        exponents: dict[Node, Node] = {}
        for base, exponent in map(tree.base_and_exponent, tree.factors_of(c)):
            exponents[base] = tree.add(exponents.get(base, ZERO), exponent)
        if c.size > 500:
            raise Unknown
        return tree.mul(*(tree.power(base, e) for base, e in exponents.items() if not self._is_zero(e)))

    def _is_zero(self, c: Node) -> bool:
        proves = self.region.proves_nonnegative
        for factor in tree.factors_of(c):
            if isinstance(factor, Add) and proves(factor) and proves(tree.neg(factor)):
                return True
            if isinstance(factor, Binomial) and tree.whole(factor.top) is not None:
                past_the_row = tree.sub(factor.bottom, tree.add(factor.top, ONE))
                if proves(factor.top) and proves(past_the_row):
                    return True
        return c == ZERO

    def _is_unit(self, c: Node) -> bool:
        """Whether a coefficient is proved not to vanish at x = 0."""
        if isinstance(c, tree.Number | tree.Factorial) or (isinstance(c, Apply) and c.name == "exp"):
            return c != ZERO
        if not c.indices:
            return self.beginning(c)[0] == 0
        match c:
            case Mul():
                closed = tree.mul(*(factor for factor in c.factors if not factor.indices))
                return self._is_unit(closed) and all(self._is_unit(f) for f in c.factors if f.indices)
            case Power():
                return self._is_unit(c.base)
            case Product():
                return self._inside(c.index, c.start, c.stop)._is_unit(c.body)
            case Binomial():
                return all(map(self.region.proves_nonnegative, [c.bottom, tree.sub(c.top, c.bottom)]))
        value = self.region.value(c)
        return self.region.is_positive(value) or self.region.is_positive(-value)

    def _split(self, jet: _Jet) -> tuple[Form, Node, _Jet]:
        """v, a unit c and u, such that the jet is c x^v (1 + u) and u has a positive valuation."""
        for i, (v, c) in enumerate(jet.terms):
            others = _Jet(jet.terms[:i] + jet.terms[i + 1 :], jet.rest)
            low = self.low(others)
            if (low is None or self.region.is_positive(low - v)) and self._is_unit(c):
                return v, c, self._times(others, _Jet([(-v, tree.div(ONE, c))]))
        raise Unknown

    def _taylor(self, value: Node, slope: Node, u: _Jet) -> _Jet:
        """value + slope u + O(u^2)."""
        low = self.low(u)
        square = _Jet([], None if low is None else 2 * low)
        return self._sum([_constant(value), self._times(_constant(slope), u), square])

    def _power(self, jet: _Jet, exponent: Node) -> _Jet:
        try:
            v, c, u = self._split(jet)
        except Unknown:
            low = self.low(jet)
            if low is None or not self.region.proves_nonnegative(exponent):
                raise
            if len(jet.terms) == 1 and jet.rest is None:
                return _Jet([(low * self.region.value(exponent), tree.power(jet.terms[0][1], exponent))])
            return _Jet([], low * self.region.value(exponent))
        leading = _Jet([(v and v * self.region.value(exponent), tree.power(c, exponent))])
        return self._times(leading, self._taylor(ONE, exponent, u))

    def _function(self, name: tree.Name, jet: _Jet) -> _Jet:
        c = tree.add(*(c for v, c in jet.terms if not v))
        u = _Jet([(v, c) for v, c in jet.terms if v], jet.rest)
        low = self.low(u)
        if (low is None or self.region.is_positive(low)) and (name != "log" or self._is_unit(c)):
            return self._taylor(tree.apply(name, c), _DERIVATIVES[name](c), u)
        if low is not None and self.region.is_nonnegative(low):
            return _Jet([], form(0))
        raise Unknown

    def _inside(self, index: str, start: Node, stop: Node | None) -> "_Jets":
        return _Jets(self.region.inside(index, start, stop), self.whole_units, self.beginning, self.step)

    def _iterated(self, node: Iterated) -> _Jet:
        """The first terms may not follow the pattern of the others, so some are tried on their own."""
        found = list(self._peelings(node))
        if not found:
            raise Unknown
        return found[-1] if found[-1].terms else found[0]

    def _peelings(self, node: Iterated) -> Iterator[_Jet]:
        for peeled in _PEELED:
            start = tree.add(node.start, tree.number(peeled))
            count = node.stop and tree.add(node.stop, tree.neg(start), ONE)
            if peeled and count and not self.region.proves_nonnegative(count):
                continue
            try:
                indices = [tree.add(node.start, tree.number(i)) for i in range(peeled)]
                jets = [self.of(tree.substitute(node.body, tree.Index(node.index), k)) for k in indices]
                if isinstance(node, Sum):
                    jet = self._sum([*jets, self._summed(node, start)])
                else:
                    jet = functools.reduce(self._times, jets, self._multiplied(node, start, count))
            except Unknown:
                continue
            yield jet
            if jet.terms or jet.rest is None:
                return

    def _summed(self, node: Iterated, start: Node) -> _Jet:
        inner = self._inside(node.index, start, node.stop)
        low = inner.low(inner.of(node.body))
        return _Jet([], None if low is None else inner.region.lower(low, self.region.dimension))

    def _multiplied(self, node: Iterated, start: Node, count: Node | None) -> _Jet:
        self.region.value(start)  # so that the first variable of the inner region is that of the index
        size = self.region.value(count) if count and self.region.proves_nonnegative(count) else None
        inner = self._inside(node.index, start, node.stop)
        outer = self.region.dimension
        if inner.region.dimension == outer:  # no variable was left for the index
            raise Unknown
        jet = inner.of(node.body)
        try:
            v, c, u = inner._split(jet)
        except Unknown:
            v = None
        if v is None or any(degree > 0 for degree in v.degrees()[outer + 1 :]):
            low = inner.low(jet)
            if low is None or node.stop is None:
                raise Unknown
            return _Jet([], _total(inner.region.lower(low, outer + 1), outer, size))
        if node.stop is None and c != ONE:
            raise Unknown
        leading = _Jet([(_total(v, outer, size), tree.multiplied(node.index, start, node.stop, c))])
        low = inner.low(u)
        rest = None if low is None else inner.region.lower(low, outer)
        return self._times(leading, _Jet([(form(0), ONE)], rest))


def _total(p: Form, variable: int, count: Form | None) -> Form:
    """The sum of p as a variable runs from 0 to count - 1, by Faulhaber's formula."""
    if not p:
        return p
    if count is None:
        raise Unknown
    total = form(0)
    for i, c in enumerate(by_powers(p, variable)):
        bernoulli = fmpq_poly.bernoulli_poly(i + 1)
        total += c * sum(bernoulli[j] * count**j for j in range(1, i + 2)) / (i + 1)
    return total
