"""The nodes of a formula in one variable x, and the functions that build them.

Build nodes with the functions below, such as ``add``, ``power`` and ``summed``. They fold numbers and
flatten, so that what the classes say of their fields holds.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal

from flint import fmpq, fmpz

from qasym.errors import LimitError, ParameterError

MAX_CONSTANT_BITS = 2**22  # of one power, factorial or binomial: over a million digits

Name = Literal["exp", "log", "sin", "cos", "sinh", "cosh"]


@dataclass(frozen=True, eq=False)
class Node:
    """A formula. Nodes are equal when they are built alike."""

    children: tuple["Node", ...] = field(init=False, repr=False)
    has_x: bool = field(init=False, repr=False)
    indices: frozenset[str] = field(init=False, repr=False)
    """The indices that occur, and are not bound here or below."""
    size: int = field(init=False, repr=False)
    """The number of nodes from this one down."""
    height: int = field(init=False, repr=False)
    _values: tuple[Any, ...] = field(init=False, repr=False)
    _hash: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        values = tuple(vars(self).values())
        children = values[0] if isinstance(self, Add | Mul) else [v for v in values if isinstance(v, Node)]
        has_x, size, height = isinstance(self, Variable), 1, 0
        indices = frozenset(values if isinstance(self, Index) else ())
        for child in children:
            has_x |= child.has_x
            indices |= child.indices
            size += child.size
            height = max(height, child.height + 1)
        if isinstance(self, Iterated):
            indices -= {self.index}
        key = (self.value.p, self.value.q) if isinstance(self, Number) else values  # fmpq hashes slowly
        vars(self).update(children=tuple(children), has_x=has_x, indices=indices, size=size, height=height)
        vars(self).update(_values=values, _hash=hash((type(self), key)))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return False
        return self is other or (self._hash == other._hash and self._values == other._values)

    def __reduce__(self) -> tuple[Any, ...]:
        # Hashes differ between processes, so only the arguments travel.
        return type(self), self._values


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: fmpq


@dataclass(frozen=True, eq=False)
class Pi(Node):
    pass


@dataclass(frozen=True, eq=False)
class Variable(Node):
    pass


@dataclass(frozen=True, eq=False)
class Index(Node):
    """The whole number that an enclosing sum or product runs over."""

    name: str


@dataclass(frozen=True, eq=False)
class Add(Node):
    """Two terms or more. None is an ``Add``, and only the first can be a ``Number``."""

    terms: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Mul(Node):
    """Two factors or more. None is a ``Mul``, and only the first can be a ``Number``."""

    factors: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Power(Node):
    """The exponent e is free of x. Division is e = -1, and 0^0 is 1.

    If e is not whole, the base is c x^v (1 + ...) with c > 0, and the power is c^e x^(v e) (1 + ...).
    """

    base: Node
    exponent: Node


@dataclass(frozen=True, eq=False)
class Apply(Node):
    """An entire function, or the logarithm that is real at x = 0."""

    name: Name
    argument: Node


@dataclass(frozen=True, eq=False)
class Factorial(Node):
    """The argument is free of x, and must come out whole and not negative."""

    argument: Node


@dataclass(frozen=True, eq=False)
class Binomial(Node):
    """top (top - 1) ... (top - bottom + 1) / bottom!, or 0 if the whole bottom is negative. Free of x."""

    top: Node
    bottom: Node


@dataclass(frozen=True, eq=False)
class Iterated(Node):
    """``index`` runs from ``start`` up to and with ``stop``, and for ever if that is None.

    The limits are free of x and of ``index``, and must come out whole. If stop < start, the range is empty.
    """

    index: str
    start: Node
    stop: Node | None
    body: Node


@dataclass(frozen=True, eq=False)
class Sum(Iterated):
    pass


@dataclass(frozen=True, eq=False)
class Product(Iterated):
    pass


def number(numerator: int | fmpz | fmpq, denominator: int = 1) -> Number:
    return Number(fmpq(numerator) / denominator)


X, PI = Variable(), Pi()
ZERO, ONE, MINUS_ONE, HALF = number(0), number(1), number(-1), number(1, 2)


def whole(node: Node) -> int | None:
    """The value of a node that is a whole ``Number``, and None for any other."""
    return int(node.value.p) if isinstance(node, Number) and node.value.q == 1 else None


def terms_of(node: Node) -> tuple[Node, ...]:
    return node.terms if isinstance(node, Add) else (node,)


def factors_of(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Mul) else (node,)


def base_and_exponent(node: Node) -> tuple[Node, Node]:
    return (node.base, node.exponent) if isinstance(node, Power) else (node, ONE)


def add(*nodes: Node) -> Node:
    terms = [term for node in nodes for term in terms_of(node)]
    constant = sum((term.value for term in terms if isinstance(term, Number)), fmpq(0))
    rest = [term for term in terms if not isinstance(term, Number)]
    if constant or not rest:
        rest.insert(0, Number(constant))
    return rest[0] if len(rest) == 1 else Add(tuple(rest))


def mul(*nodes: Node) -> Node:
    """The product. Powers of x itself are gathered into one."""
    constant, exponents, rest = fmpq(1), [], []
    for factor in (factor for node in nodes for factor in factors_of(node)):
        base, exponent = base_and_exponent(factor)
        if isinstance(factor, Number):
            constant *= factor.value
            check_bits(constant.height_bits(), "a product")
        elif isinstance(base, Variable):
            exponents.append(exponent)
        else:
            rest.append(factor)
    if not constant:
        return ZERO
    if exponents and (monomial := power(X, add(*exponents))) != ONE:
        rest.insert(0, monomial)
    if constant != 1 or not rest:
        rest.insert(0, Number(constant))
    return rest[0] if len(rest) == 1 else Mul(tuple(rest))


def neg(node: Node) -> Node:
    return mul(MINUS_ONE, node)


def sub(left: Node, right: Node) -> Node:
    return add(left, neg(right))


def div(top: Node, bottom: Node) -> Node:
    return mul(top, power(bottom, MINUS_ONE))


def power(base: Node, exponent: Node) -> Node:
    """The power. A whole exponent goes into a product or a power. One with x makes it an exponential."""
    if exponent.has_x:
        return apply("exp", mul(exponent, apply("log", base)))
    count = whole(exponent)
    if count == 0 or base == ONE:
        return ONE
    if count == 1:
        return base
    if isinstance(base, Number) and isinstance(exponent, Number):
        value = rational_power(base.value, exponent.value)
        return Power(base, exponent) if value is None else Number(value)
    if isinstance(base, Power) and (count is not None or base.base == X):
        return power(base.base, mul(base.exponent, exponent))
    if isinstance(base, Mul) and count is not None:
        return mul(*(power(factor, exponent) for factor in base.factors))
    if isinstance(base, Apply) and base.name == "exp":
        return apply("exp", mul(exponent, base.argument))
    return Power(base, exponent)


def apply(name: Name, argument: Node) -> Node:
    if name == "log":
        if isinstance(argument, Apply) and argument.name == "exp":
            return argument.argument
        if isinstance(argument, Number) and argument.value <= 0:
            raise ParameterError(f"log({argument.value}) is not a real number")
        return ZERO if argument == ONE else Apply(name, argument)
    if argument == ZERO:
        return ZERO if name in ("sin", "sinh") else ONE
    return Apply(name, argument)


def factorial(argument: Node) -> Node:
    if argument.has_x:
        raise ParameterError("a factorial must be free of the variable")
    return Number(rational_factorial(argument.value)) if isinstance(argument, Number) else Factorial(argument)


def binomial(top: Node, bottom: Node) -> Node:
    if top.has_x or bottom.has_x:
        raise ParameterError("a binomial must be free of the variable")
    if isinstance(top, Number) and isinstance(bottom, Number):
        return Number(rational_binomial(top.value, bottom.value))
    return Binomial(top, bottom)


def summed(index: str, start: Node, stop: Node | None, body: Node) -> Node:
    return ZERO if _is_empty(start, stop) or body == ZERO else Sum(index, start, stop, body)


def multiplied(index: str, start: Node, stop: Node | None, body: Node) -> Node:
    return ONE if _is_empty(start, stop) or body == ONE else Product(index, start, stop, body)


def _is_empty(start: Node, stop: Node | None) -> bool:
    for limit in start, stop or ZERO:
        if limit.has_x:
            raise ParameterError("the limits of a sum or product must be free of the variable")
        if isinstance(limit, Number) and limit.value.q != 1:
            raise ParameterError(f"the limits of a sum or product must be whole numbers, not {limit.value}")
    return isinstance(start, Number) and isinstance(stop, Number) and stop.value < start.value


def substitute(node: Node, old: Index | Variable, new: Node) -> Node:
    """``node`` with an index, or x, replaced. No sum or product in ``node`` may bind an index of ``new``."""
    if not (old.name in node.indices if isinstance(old, Index) else node.has_x):
        return node
    if node == old:
        return new
    if isinstance(node, Iterated):
        start = substitute(node.start, old, new)
        stop = node.stop and substitute(node.stop, old, new)
        build = summed if isinstance(node, Sum) else multiplied
        # The body need not make sense where the range is empty.
        return build(
            node.index, start, stop, node.body if _is_empty(start, stop) else substitute(node.body, old, new)
        )
    parts = [substitute(child, old, new) for child in node.children]
    if isinstance(node, Apply):
        return apply(node.name, *parts)
    builders: dict[type, Any] = {Add: add, Mul: mul, Power: power, Factorial: factorial, Binomial: binomial}
    rebuilt: Node = builders[type(node)](*parts)
    return rebuilt


def term(node: Iterated, k: int) -> Node:
    """The term or factor with the index k."""
    return substitute(node.body, Index(node.index), number(k))


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it."""
    yield node
    for child in node.children:
        yield from walk(child)


def check_bits(bits: int, what: str) -> None:
    if bits > MAX_CONSTANT_BITS:
        raise LimitError(f"{what} is too large: a constant may have {MAX_CONSTANT_BITS:,} bits")


def rational_power(base: fmpq, exponent: fmpq) -> fmpq | None:
    """The power, or None if it is irrational."""
    if not base:
        if exponent < 0:
            raise ParameterError("division by zero")
        return fmpq(0 if exponent else 1)
    if exponent.q != 1:
        if base < 0:
            raise ParameterError(f"({base})^({exponent}) is not a real number")
        if base != 1 and exponent.q > base.height_bits():
            return None
        root = base if base == 1 else fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if base != 1 and root ** int(exponent.q) != base:
            return None
        base = root
    count = int(exponent.p)
    if abs(base) == 1:
        return base if count % 2 else fmpq(1)
    check_bits(abs(count) * (base.height_bits() - 1), "a power")
    return base**count


def rational_factorial(value: fmpq) -> fmpq:
    if value.q != 1 or value < 0:
        raise ParameterError(f"a factorial needs a whole number that is not negative, not {value}")
    check_bits(int(value.p) * value.p.bit_length(), "a factorial")
    return fmpq(fmpz.fac_ui(value.p))


def rational_binomial(top: fmpq, bottom: fmpq) -> fmpq:
    if bottom.q != 1:
        raise ParameterError(f"the second argument of a binomial must be a whole number, not {bottom}")
    count = int(bottom.p)
    if top.q == 1 and top >= 0:
        count = min(count, int(top.p) - count)
    if count < 0:
        return fmpq(0)
    check_bits(count * (top.height_bits() + count.bit_length()), "a binomial")
    if top.q == 1 and 0 <= top < 2**63:
        return fmpq(fmpz.bin_uiui(int(top.p), count))
    return fmpq(_falling(top.p, top.q, 0, count), top.q**count * fmpz.fac_ui(fmpz(count)))


def _falling(top: fmpz, step: fmpz, low: int, high: int) -> fmpz:
    """The product of top - j step over low <= j < high, by halves."""
    if high - low <= 1:
        return top - low * step if high > low else fmpz(1)
    middle = (low + high) // 2
    return _falling(top, step, low, middle) * _falling(top, step, middle, high)
