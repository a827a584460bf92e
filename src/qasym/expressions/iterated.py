"""The series of sums and products, finite or infinite. docs/proofs/series.md proves where they are cut."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from flint import fmpq

from qasym._progress import track
from qasym.errors import ParameterError
from qasym.expressions import laurent, running_products, tree
from qasym.expressions.cuts import cut
from qasym.expressions.expander import Expander, is_apart_from_zero
from qasym.expressions.laurent import Series
from qasym.expressions.sparse_terms import Monomials, SparseTerm, Unfit, sparse_terms
from qasym.expressions.tree import Apply, Iterated, Node, Product, Sum, X

_KEPT_COEFFICIENTS = 200_000
_STEPS_OF_A_BOUND = 10


@dataclass
class _Range:
    """A sum or product as it was last computed. Its neighbours follow from it in a few steps."""

    start: int
    stop: int | None
    order: int
    value: Series


class FullExpander(Expander):
    """An expander of every kind of node."""

    _depth = 0

    def low(self, node: Node) -> int:
        # A product of poles has very many terms below x^1, so its factors are asked instead.
        if isinstance(node, Product) and node.stop is not None and node.has_x:
            start, stop = self._integer(node.start), self._integer(node.stop)
            if start <= stop and self.low(tree.term(node, stop)) < 0:
                self._step((stop - start) * node.body.size)
                return sum(self.low(tree.term(node, k)) for k in range(start, stop + 1))
        return super().low(node)

    def _iterated(self, node: Iterated, order: int) -> Series:
        start = self._integer(node.start)
        stop = None if node.stop is None else self._integer(node.stop)
        if stop is not None and stop < start:
            return self._zero if isinstance(node, Sum) else self._one
        outer, self._passing = self._passing, {}
        self._depth += 1
        try:
            key = type(node), node.index, node.body, order > 1
            kept: dict[tuple[int, int | None], _Range] = self._recent.get(key, {})
            near = [kept.get((start, stop)), kept.get((start, stop and stop - 1)), *[*kept.values()][-1:]]
            updates = (self._updated(node, old, start, stop, order) for old in near if old)
            value = next((update for update in updates if update is not None), None)
            if value is None:
                value = (self._summed if isinstance(node, Sum) else self._multiplied)(
                    node, start, stop, order
                )
            kept.pop((start, stop), None)
            kept[start, stop] = _Range(start, stop, order, value)
            if len(kept) > 1 and len(kept) * (abs(order) + 300) > _KEPT_COEFFICIENTS:
                del kept[next(iter(kept))]
            self._remember(key, kept)
            return value
        finally:
            self._passing = outer
            self._depth -= 1

    def _updated(
        self, node: Iterated, old: _Range, start: int, stop: int | None, order: int
    ) -> Series | None:
        """The sum or product from one whose range lay a little lower, if there is one."""
        if old.order < order or not 0 <= start - old.start <= 4:
            return None
        added = range(0)
        if old.stop is not None or stop is not None:
            if old.stop is None or stop is None or not start <= old.stop <= stop <= 2 * old.stop - start + 4:
                return None
            added = range(old.stop + 1, stop + 1)
            self._step((stop - old.stop) * node.body.size)
        dropped = [tree.term(node, k) for k in range(old.start, start)]
        changes = [tree.term(node, k) for k in added]
        value = old.value.below(order)
        if isinstance(node, Sum):
            return self._total(
                [value, *(self.series(term, order) for term in [*changes, *map(tree.neg, dropped)])]
            )
        if any(self.low(factor) < 0 for factor in changes) or not all(map(self._is_unit, dropped)):
            return None
        for factor in [*changes, *(tree.div(tree.ONE, factor) for factor in dropped)]:
            value = value and self._times(value, self.series(factor, order - value.shift), order)
        return value

    def _is_unit(self, node: Node) -> bool:
        first = self.series(node, 1)
        return bool(first) and not first.shift and is_apart_from_zero(first.poly[0])

    def _end(self, node: Iterated, start: int, stop: int | None, order: int) -> int:
        """One past the last index that matters below x^order."""
        if stop is not None and stop - start < 16 + self._order:
            return stop + 1
        end = cut(node, start, order, self.beginning, lambda: self._step(_STEPS_OF_A_BOUND))
        if stop is not None:
            return stop + 1 if end is None else min(end, stop + 1)
        if end is None:
            for k in start, start + 1:  # a fault in the terms themselves is the better message
                self.series(tree.term(node, k), 1)
            what, need = ("sum", "terms") if isinstance(node, Sum) else ("product", "factors, less 1,")
            raise ParameterError(
                f"the {what} over {node.index.rstrip(chr(39))} is not seen to converge as a power series: "
                f"its {need} must start with ever higher powers of the variable"
            )
        return end

    def _indices(self, node: Iterated, start: int, end: int) -> Iterator[int]:
        """The indices in turn, with progress for the outermost sum or product."""
        self._step(max(0, end - start) * node.body.size)
        indices = range(start, end)
        for k in track(indices, "terms") if self._depth == 1 and end - start > 20 else indices:
            self._passing = {}
            yield k

    def _gathered(
        self, indices: Iterator[int], quick: Callable[[int], Monomials], plain: Callable[[int], list[Series]]
    ) -> Series:
        """The sum of what each index gives: by the quick way where that fits, and else by the plain one."""
        monomials: dict[int, fmpq] = {}
        parts, held, room = [self._zero], 0, 1000
        for k in indices:
            with suppress(Unfit):
                for exponent, c in (found := quick(k)):
                    monomials[exponent] = monomials[exponent] + c if exponent in monomials else c
                if found:
                    self._step(len(found) * monomials[exponent].height_bits() >> 14)
                continue
            parts += plain(k)
            held += parts[-1].poly.length()
            if held > room:
                count, parts = len(parts), [self._total(parts)]
                held, room = 0, max(room, 16 * parts[0].poly.length())
                self._afford(parts[0].poly.length(), self._bits(parts[0].poly))
                self._step(count * parts[0].poly.length() * self._bits(parts[0].poly) >> 12)
        if monomials:
            shift = min(monomials)
            stride = math.gcd(*(exponent - shift for exponent in monomials)) or 1
            exponents = range(shift, max(monomials) + 1, stride)
            self._afford((exponents.stop - shift) // stride)
            parts.append(laurent.series(self._kind([monomials.get(e, 0) for e in exponents]), shift, stride))
        return self._total(parts)

    def _summed(self, node: Iterated, start: int, stop: int | None, order: int) -> Series:
        end = self._end(node, start, stop, order)
        with suppress(Unfit):
            return self._summed_by_passes(node, range(start, end), order)
        sparse = sparse_terms(tree.terms_of(node.body))

        def quick(k: int) -> Monomials:
            if not sparse:
                raise Unfit
            return [monomial for term in sparse for monomial in term.monomials(k, order)]

        indices = self._indices(node, start, end)
        return self._gathered(indices, quick, lambda k: [self.series(tree.term(node, k), order)])

    def _summed_by_passes(self, node: Iterated, indices: range, order: int) -> Series:
        steps = running_products.steps_of(node, indices, self._step)
        low = min((step.e for step in steps), default=order)
        if low >= order:
            return self._zero
        # A factor 1 / (1 + r x^d) adds about log2 |r| bits for every d terms.
        length = order - low
        growth = max(
            ((abs(r) - 1).bit_length() * length // d for s in steps for r, d, _ in s.own + s.new), default=0
        )
        self._afford(length, growth)
        self._step(len(steps) * length // 16)
        return laurent.series(self._kind(running_products.summed(steps, order)), low)

    def _multiplied(self, node: Iterated, start: int, stop: int | None, order: int) -> Series:
        """The factors up to where all are 1 + O(x) one by one, and the others by way of their logarithms.

        Of an early factor that is sparse, only the first term is taken on its own.
        """
        middle = self._end(node, start, stop, 1)
        sparse = sparse_terms((node.body,)) if stop is None or stop - start > 8 else []
        head, units, scale, shift = [], [], fmpq(1), 0
        for k in self._indices(node, start, middle):
            try:
                c, e, _ = _first(sparse).at(k)
            except Unfit:
                head.append(tree.term(node, k))
                continue
            scale, shift = scale * c, shift + e
            tree.check_bits(scale.height_bits(), "a product")
            units.append(k)
        head += [tree.number(scale), tree.power(X, tree.number(shift))]
        spare = order - sum(map(self.low, head))
        if spare <= 0 or tree.ZERO in head:
            return self._zero
        slope = self._gathered(
            itertools.chain(units, self._indices(node, middle, self._end(node, start, stop, spare))),
            lambda k: _first(sparse).slope(k, spare),
            lambda k: self._slopes(tree.term(node, k), spare),
        )
        if not slope:
            return self._product(head, order)
        stride = math.gcd(slope.shift, slope.stride)
        logarithm = slope.spread(0, stride).right_shift(1).integral() * fmpq(1, stride)
        tail = self._mapped(
            lambda p, n: laurent.apply("exp", p, n), laurent.series(logarithm, 0, stride), spare
        )
        return self._times(self._product(head, order), tail, order)

    def _slopes(self, factor: Node, order: int) -> list[Series]:
        """Series whose sum is x u'/u, for a factor c x^v u with u(0) = 1. Each part gives its own."""
        found = [self._zero]
        for base, exponent in map(tree.base_and_exponent, tree.factors_of(factor)):
            if isinstance(base, Apply) and base.name == "exp":
                unit, operation = self.series(base.argument, order), laurent.slope
            elif base.has_x and base != X:
                low = self._leading(base).shift
                unit, operation = self.series(base, low + order).times(1, -low), laurent.logarithmic_slope
            else:
                continue
            slope = self._mapped(operation, unit, order)
            found.append(slope.times(self._scalar(exponent) * math.gcd(unit.stride, unit.shift)))
        return found


def _first(sparse: list[SparseTerm]) -> SparseTerm:
    if not sparse:
        raise Unfit
    return sparse[0]
