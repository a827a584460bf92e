"""The series of each kind of node from those of its parts. docs/proofs/series.md has the orders."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_poly

from qasym.balls.polynomials import Polynomial
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError, PrecisionError
from qasym.expressions import laurent, tree
from qasym.expressions.laurent import Series
from qasym.expressions.symbolic import Irrational, Symbolic, atom
from qasym.expressions.tree import Add, Apply, Iterated, Mul, Node, Number, Power, Product

MAX_BITS = 2**33
"""Of one exact series."""
MAX_SURPLUS = 500_000
"""About so many terms more than were asked for may be computed, where a power of x divides."""
MAX_CANCELLED = 500
"""The search for the first term of a series looks this far, or twice as far as the coefficients asked for."""
_STEPS = 100_000
_REMEMBERED = 64


class Undecided(PrecisionError):
    """A ball does not tell whether a number is zero, or what its sign is."""


class NoFirstTerm(ParameterError):
    """No first term was found."""


class Fractional(Exception):
    """A power of x has this denominator."""


def excludes_zero(c: fmpq | arb) -> bool:
    if not (c == 0 or is_apart_from_zero(c)):
        raise Undecided("balls cannot tell whether the leading terms of a part of the formula cancel")
    return c != 0


def _whole(exponent: fmpq) -> int:
    if exponent.q != 1:
        raise Fractional(int(exponent.q))
    return int(exponent.p)


class Expander(ABC):
    """Computes the series of the parts of one formula, each just as far as it is needed.

    ``kind`` is the class of its polynomials. The subclass in ``iterated`` adds sums and products.
    """

    def __init__(self, root: Node, order: int, kind: Any, parent: "Expander | None" = None) -> None:
        self._root, self._order, self._kind, self._exact = root, order, kind, kind is fmpq_poly
        self._zero, self._one = Series(self._kind()), Series(self._kind([1]))
        self._steps: list[int] = parent._steps if parent else [_STEPS + 10 * root.size + 200 * order**2]
        self._lasting = {node for node in tree.walk(root) if not node.indices}
        self._known: dict[Node, tuple[int, Series]] = {}
        self._passing: dict[Node, tuple[int, Series]] = {}
        self._recent: dict[tuple[object, ...], Any] = {}
        self._others: dict[type, Expander] = {}

    def _step(self, count: int = 1) -> None:
        self._steps[0] -= count
        if self._steps[0] < 0:
            raise LimitError("the formula takes too many steps: a sum, a power or a constant is too large")

    def _other(self, kind: type) -> "Expander":
        """The expander of the same formula in another arithmetic."""
        if kind is not self._kind and kind not in self._others:
            self._others[kind] = type(self)(self._root, self._order, kind, self)
        return self._others.get(kind, self)

    def _remember(self, key: tuple[object, ...], value: Any) -> None:
        self._recent.pop(key, None)
        self._recent[key] = value
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]

    def series(self, node: Node, order: int) -> Series:
        """The terms below x^order."""
        self._step()
        if isinstance(node, Number):
            return Series(self._kind([node.value])) if order > 0 else self._zero
        if (exponent := _exponent_of_x(node)) is not None:
            return Series(self._one.poly, exponent) if exponent < order else self._zero
        memory = self._known if node in self._lasting else self._passing
        reached, found = memory.get(node, (None, self._zero))
        if reached is not None and reached >= order:
            return found.below(order)
        found = self._compute(node, order).below(order)
        if self._kind is arb_poly and found and found.poly[0].contains(0):
            found = self._settled(node, found, order)
        memory[node] = order, found
        return found

    def _settled(self, node: Node, found: Series, order: int) -> Series:
        """The balls without those leading ones that exact arithmetic shows to be zero."""
        doubtful = next((e for e, c in found.terms() if not c.contains(0)), order)
        reach = found.shift
        for kind in fmpq_poly, Symbolic:
            with suppress(Irrational):
                while reach < doubtful:
                    further = min(doubtful, 2 * reach - found.shift + 1)
                    exact = self._other(kind).series(node, further)
                    reach, doubtful = (exact.shift, exact.shift) if exact else (further, doubtful)
        zeros = found.length(reach)
        return laurent.series(found.poly.right_shift(zeros), found.shift + zeros * found.stride, found.stride)

    def _compute(self, node: Node, order: int) -> Series:
        match node:
            case Add():
                return self._total([self.series(term, order) for term in node.terms])
            case Mul():
                return self._product(node.factors, order)
            case Power():
                return self._power(node, order)
            case Apply():
                return self._function(node, order) if order > 0 else self._zero
            case Iterated():
                return self._iterated(node, order)
            case tree.Factorial():
                return self.series(tree.factorial(self._rational(node.argument)), order)
            case tree.Binomial():
                return self._binomial(node, order)
            case tree.Pi():
                if self._exact:
                    raise Irrational("the formula has the irrational constant pi")
                return Series(arb_poly([arb.pi()]) if self._kind is arb_poly else atom("pi"))
        raise ParameterError(f"an index stands outside its sum or product: {node}")

    def _binomial(self, node: tree.Binomial, order: int) -> Series:
        count = self._integer(node.bottom)
        top = self._scalar(node.top)
        if count < 0:
            return self._zero
        if isinstance(top, fmpq):
            return self.series(tree.binomial(Number(top), tree.number(count)), order)
        if not isinstance(top, arb):
            raise Irrational("the formula has an irrational binomial")
        self._step(count)
        return laurent.series(arb_poly([(top - (count - 1)).rising(count) / arb.fac_ui(count)]))

    def _rational(self, node: Node) -> Number:
        """The value of a node without x that must be rational."""
        if isinstance(node, Number):
            return node
        try:
            return Number(self._other(fmpq_poly).series(node, 1).poly[0])
        except Irrational:
            raise ParameterError("a limit, a factorial or a power of the variable is not rational") from None

    def _integer(self, node: Node) -> int:
        value = self._rational(node).value
        if value.q != 1:
            raise ParameterError(f"a limit or the bottom of a binomial must be a whole number, not {value}")
        return int(value.p)

    def _scalar(self, node: Node) -> fmpq | arb:
        """The value of a node without x, exact if that can be."""
        try:
            value = node.value if isinstance(node, Number) else self._other(fmpq_poly).series(node, 1).poly[0]
        except Irrational:
            if self._exact:
                raise
            value = self.series(node, 1).poly[0]
        return value

    # Valuations

    def low(self, node: Node) -> int:
        """A lower bound of the valuation."""
        self._step()
        if not node.has_x:
            return 0
        if (exponent := _exponent_of_x(node)) is not None:
            return exponent
        match node:
            case Add():
                return min(map(self.low, node.terms))
            case Mul():
                return sum(map(self.low, node.factors))
            case Power():
                count = tree.whole(node.exponent)
                if count is not None and count > 0:
                    return count * self.low(node.base)
                shift = self._leading(node.base).shift
                return shift and _whole(shift * self._rational(node.exponent).value)
        found = self.series(node, 1)
        return found.shift if found else 1

    def _leading(self, node: Node) -> Series:
        """A beginning of the series whose first coefficient is proved not to be zero."""
        low, reach = self.low(node), 1
        while not (found := self.series(node, low + reach)):
            if reach > max(MAX_CANCELLED, 2 * self._order) or not node.has_x:
                extent = f", at least up to x^{low + reach - 1}" if node.has_x else ""
                raise NoFirstTerm(f"a denominator, or the argument of a root or logarithm, is zero{extent}")
            reach *= 2
        excludes_zero(found.poly[0])
        return found

    def beginning(self, node: Node) -> tuple[int, list[fmpq]]:
        """The valuation, and the first two coefficients from there on if they are rational."""
        try:
            exact = self._other(fmpq_poly)
            low = exact._leading(node).shift
            found = exact.series(node, low + 2).spread(low, 1)
            return low, [found[0], found[1]]
        except Irrational:
            if not self._exact:
                return self._leading(node).shift, []
        with working_precision(1000):
            return type(self)(node, self._order, arb_poly, self).beginning(node)

    # Arithmetic

    def _afford(self, length: int, bits: int = 0) -> None:
        """Count an operation whose result has ``length`` terms of about ``bits`` bits each."""
        if length > 8 * self._order + MAX_SURPLUS:
            raise LimitError("the formula divides by too high a power of the variable")
        if length * bits > MAX_BITS:
            raise LimitError(f"the exact coefficients would take over {MAX_BITS // 2**33} GB: ask for fewer")
        self._step(length * (bits + 256) >> 10)

    def _bits(self, poly: Polynomial) -> int:
        return poly.numer().height_bits() + poly.denom().bit_length() if self._exact else 0

    def _total(self, parts: list[Series]) -> Series:
        parts = [part for part in parts if part]
        if len(parts) < 2:
            return parts[0] if parts else self._zero
        self._afford(laurent.grid(parts)[2])
        if self._exact:  # for the greatest common divisors of long denominators
            self._step(sum((part.poly.denom().bit_length() >> 10) ** 2 for part in parts))
        return laurent.total(parts)

    def _times(self, f: Series, g: Series, order: int) -> Series:
        if f.stride and g.stride:
            span = min(order - f.shift - g.shift, f.stride * f.poly.length() + g.stride * g.poly.length())
            self._afford(max(0, span) // math.gcd(f.stride, g.stride))
        if self._exact and order < MAX_CANCELLED:
            self._afford(f.poly.length(), self._bits(f.poly) + self._bits(g.poly))
        return laurent.product(f, g, order)

    def _product(self, factors: Iterable[Node], order: int) -> Series:
        """Each factor is needed as far as the order, less the valuations of the others."""
        lows = [(factor, self.low(factor)) for factor in factors]
        spare = order - sum(low for _, low in lows)
        if spare <= 0:
            return self._zero
        parts = [(self.series(factor, low + spare), low) for factor, low in lows]
        # With the shortest first, sparse factors meet each other before they meet a dense one.
        parts.sort(key=lambda part: part[0].poly.length())
        result, reached = self._one, spare
        for part, low in parts:
            reached += low
            result = part if result is self._one else self._times(result, part, reached)
        return result

    def _mapped(self, operation: Any, argument: Series, order: int) -> Series:
        """``operation(polynomial, length)`` on a series without negative powers, below x^order."""
        stride = math.gcd(argument.stride, argument.shift)
        length = -(-order // stride) if stride else 1
        self._afford(length)
        poly = argument.spread(0, stride or 1)
        return laurent.series(self._measured(operation, poly, length), 0, stride)

    def _measured(self, operation: Any, poly: Polynomial, length: int) -> Polynomial:
        """The result of an operation, if a run on an eighth of the length shows that it fits in memory."""
        if self._exact and length > 2 and length**2 * (self._bits(poly) + length.bit_length()) > 2**26:
            shorter = length // 8 + 1 + (length < 8)
            sample = self._measured(operation, poly.truncate(min(shorter, poly.length())), shorter)
            self._afford(length, self._bits(sample) * length // shorter)
        return operation(poly, length)

    def _power(self, node: Power, order: int) -> Series:
        base, exponent = node.base, self._scalar(node.exponent)
        count = int(exponent.p) if isinstance(exponent, fmpq) and exponent.q == 1 else None
        if not isinstance(node.exponent, Number) and isinstance(exponent, fmpq):
            return self.series(tree.power(base, Number(exponent)), order)
        if count is not None and count < 0 and isinstance(base, Product):
            # Factor by factor, so that 1/(q; q)_n follows from 1/(q; q)_(n-1) in one short step.
            return self.series(
                Product(base.index, base.start, base.stop, tree.power(base.body, node.exponent)), order
            )
        if count is not None and count > 0:
            low = self.low(base)
            first = self.series(base, order - (count - 1) * low) if count * low < order else self._zero
            if not first or count * first.shift >= order:
                return self._zero
            if not is_apart_from_zero(first.poly[0]):
                return self._power_of_doubtful(first, count, order)
        else:
            first = self._leading(base)
        shift = first.shift and _whole(first.shift * self._rational(node.exponent).value)
        if shift >= order:
            return self._zero
        found = self.series(base, first.shift + order - shift).times(1, -first.shift)
        return self._raised(base, found, exponent, order - shift).times(1, shift)

    def _power_of_doubtful(self, base: Series, count: int, order: int) -> Series:
        """A whole power of balls whose first may be zero."""
        self._step(count.bit_length() ** 2)
        unit = self._mapped(
            lambda p, n: laurent.whole_power(p, count, n),
            base.times(1, -base.shift),
            order - count * base.shift,
        )
        return unit.times(1, count * base.shift)

    def _raised(self, base: Node, unit: Series, exponent: fmpq | arb, order: int) -> Series:
        """The power of a series with the valuation 0. The power before it is used if it is at hand."""
        key = "power", base, order > 1
        before, reached, value = self._recent.get(key, (None, 0, None))
        if isinstance(exponent, fmpq) and exponent - 1 == before and reached >= order:
            result = self._times(value, unit, order)
            self._remember(key, (exponent, order, result))
            return result
        first = unit.poly[0]
        scale = self._scalar_power(first, exponent)
        if self._exact and unit.stride and isinstance(exponent, fmpq):
            self._afford(unit.length(order), min(order, unit.length(order)) * (exponent.height_bits() - 1))
        normal = unit if first == 1 else unit.times(1 / first)
        result = self._mapped(lambda p, n: laurent.unit_power(p, exponent, n), normal, order).times(scale)
        if isinstance(exponent, fmpq) and base in self._lasting:
            self._remember(key, (exponent, order, result))
        return result

    def _scalar_power(self, base: Any, exponent: Any) -> Any:
        if self._exact:
            if (value := tree.rational_power(base, exponent)) is None:
                raise Irrational(
                    f"the formula has the irrational constant {_short(base)}^({_short(exponent)})"
                )
            return value
        if isinstance(exponent, fmpq) and exponent.q == 1:
            return base**exponent.p
        if base < 0:
            raise ParameterError("the formula takes a root or power of a negative number, which is not real")
        return base ** (arb(exponent) if self._kind is arb_poly else exponent)

    def _function(self, node: Apply, order: int) -> Series:
        if node.name == "log":
            first = self._leading(node.argument)
            if first.shift:
                raise ParameterError(
                    "the formula is no power series: it takes the logarithm of 0 or of a pole"
                )
            if first.poly[0] < 0:
                raise ParameterError(
                    "the formula takes the logarithm of a negative number, which is not real"
                )
        argument = self.series(node.argument, order)
        if argument and argument.shift < 0 and excludes_zero(argument.poly[0]):
            raise ParameterError(
                f"the formula is no power series: the argument of {node.name} has a pole at 0"
            )
        if not argument:
            return self._zero if node.name in ("sin", "sinh") else self._one
        if self._exact and not argument.shift and (node.name != "log" or argument.poly[0] != 1):
            raise Irrational(
                f"the formula has the irrational constant {node.name}({_short(argument.poly[0])})"
            )
        return self._mapped(lambda p, n: laurent.apply(node.name, p, n), argument, order)

    @abstractmethod
    def _iterated(self, node: Iterated, order: int) -> Series:
        """The terms below x^order of a sum or product."""


def _exponent_of_x(node: Node) -> int | None:
    """e, if the node is x^e."""
    if isinstance(node, Power) and isinstance(node.base, tree.Variable) and isinstance(node.exponent, Number):
        return _whole(node.exponent.value)
    return 1 if isinstance(node, tree.Variable) else None


def is_apart_from_zero(c: fmpq | arb) -> bool:
    return c != 0  # for a ball, this is true only if it is proved


def _short(value: fmpq) -> str:
    return "..." if value.height_bits() > 64 else str(value) if value.q == 1 else f"({value})"
