"""An infinite sum or product on a disc: a few terms as they stand, and a holomorphic tail.

Proofs: docs/proofs/majorants.md, section 4.
"""

import math
from dataclasses import replace
from typing import Any, cast

from flint import acb, arb, fmpq

from qasym.analytic.models import Model, PolynomialModels, Undecided
from qasym.balls.numbers import around, log2
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.expressions import tree
from qasym.expressions.majorants import Majorant, Unbounded
from qasym.expressions.series import Irrational, ball_series, constant, exact_series
from qasym.expressions.symmetry import degree
from qasym.expressions.tree import Iterated, Node

MAX_DEGREE = 40_000
"""Of the Taylor polynomial that stands for a tail."""
_OFFSETS = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512]
"""How many terms are set aside, in turn, until the others can be bounded together."""
_FAR = 4096
ROUGH_BITS = 16
"""Enough for a disc on which a tail only has to be kept away from some value."""
_AT_ONCE = 640


def whole_limit(node: Node) -> int:
    """The value of a limit of a sum or product that has no free index."""
    return int(cast("fmpq", constant(node)).p)


def _bound(node: Node, radius: float, logarithm: bool) -> arb | None:
    with working_precision(53):
        majorant = Majorant(arb(radius))
        try:
            return majorant.log_bound(node) if logarithm else majorant.bound(node)
        except Unbounded:
            return None


def _from(node: Iterated, start: int, shared: bool) -> tuple[Node, Iterated]:
    """A factor and a sum or product, which multiply to the terms from ``start`` on.

    With ``shared``, the factor takes what all those terms have in common in their inner products.
    """
    outside, inside = [], []
    for factor in tree.factors_of(node.body) if isinstance(node, tree.Sum) else [node.body]:
        base, exponent = tree.base_and_exponent(factor)
        if isinstance(node, tree.Sum) and node.index not in factor.indices:
            outside.append(factor)
            continue
        if (
            shared
            and isinstance(base, tree.Product)
            and base.stop is not None
            and tree.whole(exponent) is not None
            and node.index not in base.body.indices | base.start.indices
        ):
            cut = whole_limit(tree.substitute(base.stop, tree.Index(node.index), tree.number(start)))
            if cut >= whole_limit(base.start):
                outside.append(tree.power(replace(base, stop=tree.number(cut)), exponent))
                factor = tree.power(replace(base, start=tree.number(cut + 1)), exponent)
        inside.append(factor)
    return tree.mul(*outside), replace(node, start=tree.number(start), body=tree.mul(*inside))


def _ways(node: Iterated) -> list[bool]:
    return [False, True] if isinstance(node, tree.Sum) else [False]


def converges(node: Iterated, radius: float) -> bool:
    """Whether the far terms can be bounded on the disc. This only guides the choice of a radius."""
    far, logarithm = whole_limit(node.start) + _FAR, isinstance(node, tree.Product)
    return any(_bound(_from(node, far, way)[1], radius, logarithm) is not None for way in _ways(node))


def split(node: Iterated, radius: float, reach: float) -> tuple[list[Node], Node, "Tail"]:
    """The first terms, and a factor and a tail whose product is the others."""
    first, logarithm = whole_limit(node.start), isinstance(node, tree.Product)
    for shared in _ways(node):
        for offset in _OFFSETS:
            start = first + offset
            factor, rest = _from(node, start, shared)
            if (bound := _bound(rest, radius, logarithm)) is None:
                continue
            # Earlier terms join the tail for as long as each is holomorphic.
            while start > first and not shared:
                more = _bound(tree.term(rest, start - 1), radius, logarithm)
                if more is None:
                    break
                with working_precision(53):
                    start, bound = start - 1, bound + more
            tail = Tail(replace(rest, start=tree.number(start)), radius, reach, bound)
            return [tree.term(node, k) for k in range(first, start)], factor, tail
    raise Unbounded


def _rises(exponent: Node, index: str) -> bool:
    first, second = (
        tree.whole(tree.substitute(exponent, tree.Index(index), k)) for k in (tree.ZERO, tree.ONE)
    )
    return degree(exponent) == 1 and first is not None and second is not None and second > first


def _spread(node: Iterated) -> Node:
    """The sum with a last factor u - v multiplied out, if inner products then have quicker series."""
    *others, last = tree.factors_of(node.body)
    parts = list(map(tree.base_and_exponent, others))
    has_products = any(isinstance(base, tree.Product) for base, _ in parts)
    # Each of the two sums is a power series if the terms have a rising power of x in front.
    rises = any(base == tree.X and _rises(exponent, node.index) for base, exponent in parts)
    if not (has_products and rises and isinstance(last, tree.Add) and len(last.terms) == 2):
        return node
    return tree.add(*(replace(node, body=tree.mul(*others, term)) for term in last.terms))


class Tail:
    """A sum, or the logarithm of a product, that is holomorphic and at most ``bound`` on |x| <= radius.

    It is evaluated on |x| <= ``reach`` by its Taylor polynomial and Cauchy's estimate.
    """

    def __init__(self, node: Iterated, radius: float, reach: float, bound: arb) -> None:
        self.node, self._radius, self._reach, self._bound = node, radius, reach, bound
        self._function = tree.Apply("log", node) if isinstance(node, tree.Product) else _spread(node)
        self._series: Any = None
        self._length = 0
        self._bits: float = math.inf
        """The precision of the series."""
        self._short: dict[fmpq, tuple[int, arb]] = {}
        self._polynomials: dict[int, PolynomialModels] = {}

    def _polynomial(self, length: int) -> PolynomialModels:
        if length > MAX_DEGREE:
            raise LimitError(
                f"an infinite sum or product needs over {MAX_DEGREE:,} Taylor coefficients here, "
                "which is the limit. Fewer digits need fewer"
            )
        if length > self._length or precision() > self._bits:
            # The first request also provides for the widest disc, so that the series is seldom made twice.
            widest = self._length_for(arb(self._reach / self._radius), ROUGH_BITS)
            self._length = max(length, self._length, min(widest, _AT_ONCE))
            try:
                self._series = exact_series(self._function, self._length)
            except Irrational:
                self._bits, self._polynomials = precision(), {}
                with working_precision(precision() + 2 * self._length):
                    self._series = ball_series(self._function, self._length)
        if length not in self._polynomials:
            self._polynomials[length] = PolynomialModels(self._series.truncate(length))
        return self._polynomials[length]

    def _length_for(self, ratio: arb, bits: int) -> int:
        """A round length at which Cauchy's estimate is below 2^-bits."""
        wanted = max(32, int((max(0, log2(self._bound)) + bits + 4) / -log2(ratio)))
        step = max(32, 1 << wanted.bit_length() - 3)
        return -(-wanted // step) * step

    def _left_out(self, ratio: arb, length: int) -> arb:
        """At least the sum of |a_n| (ratio radius)^n over n >= length."""
        return self._bound * ratio**length / (1 - ratio) if ratio < 1 else arb.pos_inf()

    def at_origin(self, radius: arb, order: int) -> Model:
        if not radius < self._reach:
            raise Undecided
        ratio = radius / self._radius
        length = max(order, self._length_for(ratio, ROUGH_BITS))
        model = self._polynomial(length).at_origin(radius, order)
        return Model(model.polynomial, order, model.rest + self._left_out(ratio, length))

    def provide(self, centre: acb) -> None:
        """Make the series at once that the working precision will need, so that it does not grow in steps."""
        self._polynomial(self._length_for(centre.abs_upper() / self._radius, precision()))

    @property
    def cost(self) -> int:
        """About what a model of it costs, against one of a plain node.

        Its series is long near the boundary.
        """
        return max(10, int(0.15 / math.log(self._radius / self._reach)))

    def _shortened(self, size: arb) -> tuple[int, arb]:
        """A length, and what it leaves out on |x| <= size. The known coefficients do better than Cauchy."""
        key = size.upper().fmpq()
        if key not in self._short:
            ratio = size / self._radius
            full = self._length_for(ratio, ROUGH_BITS)
            polynomial, length = self._polynomial(full), 32
            while length < full and not (known := polynomial.beyond(length, size)) < 2.0**-ROUGH_BITS:
                length += 32 * (1 + length // 128)
            unknown = self._left_out(ratio, full)
            self._short[key] = (length, known + unknown) if length < full else (full, unknown)
        return self._short[key]

    def around(self, centre: acb, radius: arb, order: int, bits: int) -> tuple[list[acb], arb]:
        """As for ``PolynomialModels``. The first coefficients are good to about ``bits`` bits."""
        with working_precision(53):
            near = centre.abs_upper() / self._radius
            far = near * radius.exp()
            size = (far * 2**16).upper().ceil() / 2**16 * self._radius  # rounded, so that discs share it
            if not size < self._reach:
                raise Undecided
            length, whole = self._shortened(size.upper())
            errors = [whole] * order
            if bits > ROUGH_BITS:
                length = max(self._length_for(near, bits), self._length_for(far, ROUGH_BITS))
                whole, weight = self._left_out(far, length), arb(1)
                for j in range(order):
                    # n^j <= length^j exp(j (n - length) / length)
                    growth = (arb(j) / length).exp()
                    error = weight * self._left_out(near * growth, length) / growth**length
                    errors[j] = error if error < whole else whole
                    weight *= length * radius / (j + 1)
        coefficients, rest = self._polynomial(length).around(centre, radius, order)
        if centre.imag.is_zero():
            return [acb(around(c.real, e)) for c, e in zip(coefficients, errors, strict=True)], rest + whole
        return [around(c, e) for c, e in zip(coefficients, errors, strict=True)], rest + whole
