"""Bounds on a term of a sum that hold for all its indices at once, on a whole disc.

Each index is written as its start plus a counter that runs over 0, 1, 2, ... A bound is exp(E), where the
envelope E is a polynomial in the counters. Proofs: docs/proofs/majorants.md.
"""

import itertools
import math
from collections import Counter
from functools import reduce
from typing import Any, NamedTuple

from flint import arb, fmpq

from qasym.expressions import tree
from qasym.expressions.series import constant
from qasym.expressions.tree import Node

Polynomial = dict[Any, Any]
"""The coefficient of each monomial, which is a sorted tuple of counters."""
Envelope = Polynomial | None
"""None is the envelope of 0.

It may also hold the symbol "k!", for the sum of log(1 + t / B) over 0 <= t < k.
"""
Scope = dict[str, Polynomial]


class Unbounded(Exception):
    """No bound was found. A later start or a smaller disc may have one."""


class Size(NamedTuple):
    """Holomorphic functions v, one for each value of the counters, with |v - centre| <= exp(spread).

    Also |v| >= exp(floor), unless that is None.
    """

    centre: Any
    spread: Envelope
    floor: Envelope


def _plus(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for polynomial in polynomials:
        for monomial, c in polynomial.items():
            total[monomial] = total[monomial] + c if monomial in total else c
    return total


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    return _plus(*({tuple(sorted(m + n)): a * b for n, b in q.items()} for m, a in p.items()))


def _scaled(p: Polynomial, factor: Any) -> Polynomial:
    return {monomial: c * factor for monomial, c in p.items()}


def _is_positive(p: Polynomial) -> bool:
    """Whether no coefficient is negative, so that no value is."""
    return all(c >= 0 for c in p.values())


def _is_whole(p: Polynomial) -> bool:
    """Whether every value is whole. The values on a grid as wide as the degree decide that."""
    if all(c.q == 1 for c in p.values()):
        return True
    counters, degree = sorted({name for monomial in p for name in monomial}), max(map(len, p))
    for point in itertools.product(range(degree + 1), repeat=len(counters)):
        at = dict(zip(counters, point, strict=True))
        if sum((c * math.prod(map(at.__getitem__, m)) for m, c in p.items()), fmpq(0)).q != 1:
            return False
    return True


def _of_number(value: Any) -> Envelope:
    return None if value == 0 else {(): arb(value).abs_upper().log()}


def _product(*envelopes: Envelope) -> Envelope:
    known = [envelope for envelope in envelopes if envelope is not None]
    return _plus(*known) if len(known) == len(envelopes) else None


def _sum(*envelopes: Envelope) -> Envelope:
    """An envelope of the sum: the largest coefficient of each monomial, and the sum of the first values."""
    known = [envelope for envelope in envelopes if envelope is not None]
    if len(known) < 2:
        return known[0] if known else None
    total: Polynomial = {(): sum((arb(envelope.get((), 0)).exp() for envelope in known), arb(0)).log()}
    for monomial in {monomial for envelope in known for monomial in envelope if monomial}:
        total[monomial] = reduce(arb.max, (arb(envelope.get(monomial, 0)) for envelope in known)).upper()
    return total


def _ceiling(size: Size) -> Envelope:
    return _sum(_of_number(size.centre), size.spread)


def _of_polynomial(p: Polynomial) -> Size:
    first = p.get((), fmpq(0))
    floor = {(): arb(abs(first)).log()} if first and _is_positive(_scaled(p, first)) else None
    if not any(c for monomial, c in p.items() if monomial):
        return Size(first, None, floor)
    # Each monomial is at most its share of scale * exp(rate * the sum of the counters).
    scale, rate = arb(abs(first) or 1), arb(0)
    for monomial, c in p.items():
        if monomial and c:
            repeats = math.prod(map(math.factorial, Counter(monomial).values()))
            rate = rate.max((abs(c) * repeats / scale).root(len(monomial)))
    return Size(fmpq(0), {(): scale.log()} | {(name,): rate for m in p for name in m}, floor)


class Majorant:
    """Bounds on |x| <= radius, at the working precision."""

    def __init__(self, radius: arb) -> None:
        self._log_radius = radius.log()
        self._bases: dict[str, fmpq] = {}
        """The B of each counter's factorial symbol."""

    def bound(self, node: Node) -> arb:
        """At least |node| on the disc, on which it is then holomorphic. It must have no free index."""
        return self._largest(_ceiling(self._size(node, {})))

    def log_bound(self, node: Node) -> arb:
        """The same for the logarithm of ``node`` that is real at 0."""
        centre, spread = self._logarithm(node, {})
        if not centre > 0:
            raise Unbounded
        return abs(arb(centre).log()) + self._largest(spread)

    def _without_factorials(self, envelope: Polynomial) -> Polynomial:
        """The symbol "k!" is at most k^2 / (2 B), which serves where its coefficient may be positive."""
        parts = []
        for monomial, c in envelope.items():
            if len(monomial) == 1 and monomial[0].endswith("!") and not c <= 0:
                name = monomial[0][:-1]
                parts.append({(name, name): arb(c).upper() / (2 * self._bases[name])})
            else:
                parts.append({monomial: c})
        return _plus(*parts)

    def _largest(self, envelope: Envelope) -> arb:
        if envelope is None:
            return arb(0)
        envelope = self._without_factorials(envelope)
        first = arb(envelope.get((), 0)).exp()
        if not (first.is_finite() and all(c <= 0 for monomial, c in envelope.items() if monomial)):
            raise Unbounded
        return first.upper()

    def _polynomial(self, node: Node, scope: Scope) -> Polynomial | None:
        """The node as a polynomial in the counters, if it is one."""
        if isinstance(node, tree.Number):
            return {(): node.value}
        if isinstance(node, tree.Index):
            return scope[node.name]
        if node.has_x or not isinstance(node, tree.Add | tree.Mul | tree.Power | tree.Binomial):
            return None
        found = [self._polynomial(child, scope) for child in node.children]
        parts = [part for part in found if part is not None]
        if len(parts) < len(found):
            return None
        if isinstance(node, tree.Add):
            return _plus(*parts)
        if not isinstance(node, tree.Mul):
            count = tree.whole(node.children[1])
            if count is None or not 0 <= count <= 16:
                return None
            base = parts[0]
            falling = [_scaled(_plus(base, {(): fmpq(-i)}), fmpq(1, i + 1)) for i in range(count)]
            parts = [base] * count if isinstance(node, tree.Power) else falling
        total: Polynomial = {(): fmpq(1)}
        for part in parts:
            total = _times(total, part)
        return total

    def _least(self, node: Node, scope: Scope) -> Polynomial:
        """A polynomial that is at most the node, which is proved to be whole.

        It serves exponents such as 2^k.
        """
        p = self._polynomial(node, scope)
        if p is not None and _is_whole(p):
            return p
        if isinstance(node, tree.Iterated):
            raise Unbounded
        if isinstance(node, tree.Add):
            return _plus(*(self._least(term, scope) for term in node.terms))
        parts = [self._least(child, scope) for child in node.children]
        if not all(map(_is_positive, parts)):
            raise Unbounded
        if isinstance(node, tree.Mul):
            total = parts[0]
            for part in parts[1:]:
                total = _times(total, part)
            return total
        if isinstance(node, tree.Factorial):
            return parts[0]
        if isinstance(node, tree.Power) and (base := parts[0].get((), 0)) >= 1:
            # Bernoulli: a^e >= a^f (1 + (a - 1) (e - f)) for whole e >= f.
            first = min(int(parts[1].get((), fmpq(0)).floor()), 64)
            steps = _scaled(_plus(parts[1], {(): fmpq(-first)}), base - 1)
            return _scaled(_plus(steps, {(): fmpq(1)}), base**first)
        raise Unbounded

    def _size(self, node: Node, scope: Scope) -> Size:
        if isinstance(node, tree.Variable):
            return Size(fmpq(0), {(): self._log_radius}, None)
        if not node.has_x and not node.indices:
            value = constant(node)
            return Size(value, None, {(): abs(arb(value)).log()} if value != 0 else None)
        if (p := self._polynomial(node, scope)) is not None:
            return _of_polynomial(p)
        if isinstance(node, tree.Add):
            return self._added([self._size(term, scope) for term in node.terms])
        if isinstance(node, tree.Mul):
            return self._multiplied([self._size(factor, scope) for factor in node.factors])
        if isinstance(node, tree.Factorial):
            return self._factorial(self._polynomial(node.argument, scope))
        if isinstance(node, tree.Binomial):
            return self._binomial(node, scope)
        if isinstance(node, tree.Sum):
            inner, count = self._enter(node, scope)
            return Size(fmpq(0), self._total(_ceiling(self._size(node.body, inner)), node.index, count), None)
        if isinstance(node, tree.Apply) and node.name != "exp":
            return self._applied(node, scope)
        try:
            centre, spread = self._logarithm(node, scope)
            most = self._largest(spread)
        except Unbounded:
            return self._growing(node, scope)
        # |exp(d) - 1| <= |d| (exp(most) - 1) / most, by convexity.
        slope = None if spread is None else _of_number(centre * most.expm1() / most)
        return Size(centre, _product(spread, slope), {(): abs(arb(centre)).log() - most})

    def _added(self, sizes: list[Size]) -> Size:
        centre = sum(size.centre for size in sizes)
        spread = _sum(*(size.spread for size in sizes))
        # A floor comes from a part that outweighs the others.
        splits = [({(): abs(arb(centre)).log()}, spread)] if centre != 0 else []
        for size in sizes:
            if size.floor is not None and size.spread is not None:
                splits.append((size.floor, _sum(*(_ceiling(other) for other in sizes if other is not size))))
        for floor, others in splits:
            try:
                share = self._largest(_product(others, _scaled(floor, -1)))
            except Unbounded:
                continue
            if share < 1:
                return Size(centre, spread, _plus(floor, {(): (1 - share).log()}))
        return Size(centre, spread, None)

    def _multiplied(self, sizes: list[Size]) -> Size:
        u = sizes[0]
        for v in sizes[1:]:
            spread = _sum(_product(u.spread, _ceiling(v)), _product(_of_number(u.centre), v.spread))
            u = Size(u.centre * v.centre, spread, _product(u.floor, v.floor))
        return u

    def _applied(self, node: tree.Apply, scope: Scope) -> Size:
        if node.name == "log":
            centre, spread = self._logarithm(node.argument, scope)
            if not centre > 0:
                raise Unbounded
            return Size(fmpq(0) if centre == 1 else arb(centre).log(), spread, None)
        centre, spread, _ = self._size(node.argument, scope)
        slope = (abs(arb(centre)) + self._largest(spread)).cosh()
        return Size(getattr(arb(centre), node.name)(), _product(spread, _of_number(slope)), None)

    def _logarithm(self, node: Node, scope: Scope) -> tuple[Any, Envelope]:
        """c and E such that the node is c exp(d), where d is holomorphic, real at 0, and |d| <= exp(E)."""
        if not node.has_x and not node.indices and (value := constant(node)) != 0:
            return value, None
        if isinstance(node, tree.Mul):
            parts = [self._logarithm(factor, scope) for factor in node.factors]
            return math.prod(centre for centre, _ in parts), _sum(*(spread for _, spread in parts))
        if isinstance(node, tree.Power):
            centre, spread = self._logarithm(node.base, scope)
            exponent, count = self._size(node.exponent, scope), tree.whole(node.exponent)
            if count is not None:
                centre = centre**count
            elif not centre == 1:  # noqa: SIM201 (for a ball, != asks for a proof too)
                if exponent.spread is not None or not centre > 0:
                    raise Unbounded
                centre = arb(centre) ** arb(exponent.centre)
            return centre, _product(spread, _ceiling(exponent))
        if isinstance(node, tree.Apply) and node.name == "exp":
            centre, spread, _ = self._size(node.argument, scope)
            return fmpq(1) if centre == 0 else arb(centre).exp(), spread
        if isinstance(node, tree.Product):
            inner, length = self._enter(node, scope)
            centre, spread = self._logarithm(node.body, inner)
            if not centre == 1:
                raise Unbounded
            return centre, self._total(spread, node.index, length)
        centre, spread, _ = self._size(node, scope)
        most = self._largest(spread)
        if not most < abs(centre):
            raise Unbounded
        # |log(1 + e)| <= -log(1 - |e|), which is convex in |e|.
        slope = None if spread is None else _of_number(-(-most / abs(centre)).log1p() / most)
        return centre, _product(spread, slope)

    def _growing(self, node: Node, scope: Scope) -> Size:
        """A power, product or exponential that stays near no number but 0."""
        if isinstance(node, tree.Product):
            return self._growing_product(node, scope)
        if isinstance(node, tree.Power):
            return self._growing_power(node, scope)
        assert isinstance(node, tree.Apply)
        # |log |exp(p(k) g)|| <= |p(k)| |g|.
        exponent: Polynomial = {}
        for term in tree.terms_of(node.argument):
            part: Polynomial = {(): arb(1)}
            for factor in tree.factors_of(term):
                p = self._polynomial(factor, scope) or {
                    (): self._largest(_ceiling(self._size(factor, scope)))
                }
                part = _times(part, {monomial: abs(c) for monomial, c in p.items()})
            exponent = _plus(exponent, part)
        return Size(fmpq(0), exponent, _scaled(exponent, -1))

    def _growing_power(self, node: tree.Power, scope: Scope) -> Size:
        base, p = self._size(node.base, scope), self._polynomial(node.exponent, scope)
        ceiling = _ceiling(base)
        if ceiling is None:  # 0^0 is 1
            ceiling = {}
        if p is None:
            least = self._least(node.exponent, scope)
            if not (_is_positive(least) and _is_positive(_scaled(ceiling, -1))):
                raise Unbounded
            return Size(fmpq(0), _times(ceiling, least), None)
        if node.base.has_x and not _is_whole(p):
            raise Unbounded
        floor = None if base.floor is None else _times(base.floor, p)
        if _is_positive(p):
            return Size(fmpq(0), _times(ceiling, p), floor)
        if floor is None or not _is_positive(_scaled(p, -1)):
            raise Unbounded
        return Size(fmpq(0), floor, _times(ceiling, p))

    def _growing_product(self, node: tree.Product, scope: Scope) -> Size:
        factors = tree.factors_of(node.body)
        if len(factors) > 1 and node.stop is not None:
            parts = [tree.Product(node.index, node.start, node.stop, factor) for factor in factors]
            return self._multiplied([self._size(part, scope) for part in parts])
        inner, count = self._enter(node, scope)
        body = self._size(node.body, inner)
        if body.centre == 1:
            # |prod (1 + e) - 1| <= exp(S) - 1 <= S exp(S), for S = sum |e|.
            try:
                total = self._total(body.spread, node.index, count)
                return Size(fmpq(1), _product(total, {(): self._largest(total)}), None)
            except Unbounded:
                pass
        if count is None:
            raise Unbounded
        floor = body.floor and _scaled(self._added_up(_scaled(body.floor, -1), node.index, count), -1)
        return Size(fmpq(0), self._added_up(_ceiling(body) or {}, node.index, count), floor)

    def _enter(self, node: tree.Iterated, scope: Scope) -> tuple[Scope, Polynomial | None]:
        """The scope of the body, and the number of terms if it is finite."""
        start = self._polynomial(node.start, scope)
        if start is None or not _is_whole(start):
            raise Unbounded
        count = None
        if node.stop is not None:
            stop = self._polynomial(node.stop, scope)
            count = stop and _plus(stop, _scaled(start, -1), {(): fmpq(1)})
            if count is None or not _is_positive(count):
                raise Unbounded
        self._bases[node.index] = abs(start.get((), fmpq(0))) + 1
        return scope | {node.index: _plus(start, {(node.index,): fmpq(1)})}, count

    def _split(self, envelope: Polynomial, name: str) -> tuple[Polynomial, Polynomial]:
        """The monomials that are free of a counter, and the others."""
        free = {m: c for m, c in envelope.items() if name not in m and name + "!" not in m}
        return free, self._without_factorials({m: c for m, c in envelope.items() if m not in free})

    def _at_most(self, envelope: Polynomial, name: str, count: Polynomial) -> Polynomial:
        """A bound for all values of the counter up to ``count``."""
        total, bound = self._split(envelope, name)
        for monomial, c in bound.items():
            if not c <= 0:
                if name + "!" in monomial:
                    raise Unbounded
                part = {tuple(other for other in monomial if other != name): arb(c).upper()}
                for _ in range(monomial.count(name)):
                    part = _times(part, count)
                total = _plus(total, part)
        return total

    def _total(self, envelope: Envelope, name: str, count: Polynomial | None) -> Envelope:
        """An envelope of the sum of exp(envelope) over a counter."""
        if envelope is None:
            return None
        free, bound = self._split(envelope, name)
        log_ratio = arb(bound.get((name,), 0))
        if log_ratio < 0 and all(c <= 0 for c in bound.values()):
            return _plus(free, {(): -(-log_ratio.expm1()).log()})
        if count is None:
            raise Unbounded
        return _product(self._at_most(envelope, name, count), _ceiling(_of_polynomial(count)))

    def _added_up(self, envelope: Polynomial, name: str, count: Polynomial) -> Polynomial:
        """At least the sum of the envelope itself over a counter. Its linear term is summed exactly."""
        pairs = _scaled(_times(count, _plus(count, {(): fmpq(-1)})), fmpq(1, 2))
        others = {monomial: c for monomial, c in envelope.items() if monomial != (name,)}
        linear = _scaled(pairs, envelope.get((name,), 0))
        return _plus(linear, _times(self._at_most(others, name, count), count))

    def _factorial(self, p: Polynomial | None) -> Size:
        if p is None or not _is_positive(p):
            raise Unbounded
        first = p.get((), fmpq(0))
        start = {(): arb(first + 1).lgamma()}
        slopes = [(monomial, c) for monomial, c in p.items() if monomial and c]
        if not slopes:
            return Size(start[()].exp(), None, start)
        (name, *others), step = slopes[0]
        if others or len(slopes) > 1 or step.q != 1:
            # Each new factor is at least first + 1. No envelope bounds it above.
            floor = _scaled(_plus(p, {(): -first}), arb(first + 1).log())
            return Size(fmpq(0), {(): arb.pos_inf()}, _plus(start, floor))
        # Each new factor step t + first + i lies between these multiples of 1 + t / B.
        base = self._bases[name]
        low, high = min(step * base, first + 1), max(step * base, first + step)
        ceiling, floor = (start | {(name,): step * arb(c).log(), (name + "!",): step} for c in (high, low))
        return Size(fmpq(0), ceiling, floor)

    def _binomial(self, node: tree.Binomial, scope: Scope) -> Size:
        top, bottom = self._polynomial(node.top, scope), self._polynomial(node.bottom, scope)
        if top is None or bottom is None:
            raise Unbounded
        try:
            if not _is_whole(top):
                raise Unbounded
            above, *below = map(self._factorial, (top, bottom, _plus(top, _scaled(bottom, -1))))
            if not all(arb(c).is_finite() for c in (above.spread or {}).values()):
                raise Unbounded
        except Unbounded:
            # |binomial(a, b)| <= binomial(|a| + b, b) <= 2^(|a| + b + 1).
            exponent = _plus(*({m: abs(c) for m, c in p.items()} for p in (top, bottom)), {(): fmpq(1)})
            return Size(fmpq(0), _scaled(exponent, arb(2).log()), None)
        ceiling = _product(_ceiling(above), *(_scaled(size.floor or {}, -1) for size in below))
        floor = _product(above.floor, *(_scaled(_ceiling(size) or {}, -1) for size in below))
        return Size(fmpq(0), ceiling, floor)
