"""The functions that a text may name, written with the few kinds of node."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from qasym.errors import ParameterError
from qasym.expressions import tree
from qasym.expressions.regions import Region, Unknown
from qasym.expressions.tree import MINUS_ONE, ONE, ZERO, Index, Node, add, apply, div, mul, neg, power, sub

TWO = tree.number(2)

ELEMENTARY: dict[str, Callable[[Node], Node]] = {
    "exp": lambda u: apply("exp", u),
    "log": lambda u: apply("log", u),
    "ln": lambda u: apply("log", u),
    "sqrt": lambda u: power(u, tree.HALF),
    "sin": lambda u: apply("sin", u),
    "cos": lambda u: apply("cos", u),
    "tan": lambda u: div(apply("sin", u), apply("cos", u)),
    "cot": lambda u: div(apply("cos", u), apply("sin", u)),
    "sec": lambda u: div(ONE, apply("cos", u)),
    "csc": lambda u: div(ONE, apply("sin", u)),
    "sinh": lambda u: apply("sinh", u),
    "cosh": lambda u: apply("cosh", u),
    "tanh": lambda u: div(apply("sinh", u), apply("cosh", u)),
    "coth": lambda u: div(apply("cosh", u), apply("sinh", u)),
    "sech": lambda u: div(ONE, apply("cosh", u)),
    "csch": lambda u: div(ONE, apply("sinh", u)),
    "factorial": tree.factorial,
}


@dataclass(frozen=True)
class Scope:
    """The indices of the sums and products around a place in a formula."""

    taken: frozenset[str] = frozenset()
    region: Region = field(default_factory=Region)

    def enter(self, name: str, start: Node, stop: Node | None) -> tuple[Index, "Scope"]:
        """A new index, with primes if its name is taken, and the scope of the body."""
        while name in self.taken:
            name += "'"
        return Index(name), Scope(self.taken | {name}, self.region.inside(name, start, stop))


def pochhammer(a: Node, q: Node, count: Node | None, scope: Scope) -> Node:
    """(a; q)_count. For a negative count it is 1 / ((1 - a/q) ... (1 - a q^count))."""
    j, _ = scope.enter("j", ZERO, None)
    upwards = sub(ONE, mul(a, power(q, j)))
    if count is None:
        return tree.multiplied(j.name, ZERO, None, upwards)
    above = tree.multiplied(j.name, ZERO, sub(count, ONE), upwards)
    if scope.region.proves_nonnegative(count):
        return above
    below = tree.multiplied(j.name, ONE, neg(count), sub(ONE, mul(a, power(q, neg(j)))))
    return div(ONE if scope.region.proves_nonnegative(neg(count)) else above, below)


def qhyper(upper: Sequence[Node], lower: Sequence[Node], q: Node, z: Node, scope: Scope) -> Node:
    """The basic hypergeometric series, as ``qasym.qhyper`` defines it."""
    n, inner = scope.enter("n", ZERO, None)
    excess = tree.number(1 + len(lower) - len(upper))
    body = mul(
        power(z, n),
        power(MINUS_ONE, mul(excess, n)),
        power(q, mul(excess, tree.HALF, n, sub(n, ONE))),
        *(pochhammer(a, q, n, inner) for a in upper),
        *(div(ONE, pochhammer(b, q, n, inner)) for b in [*lower, q]),
    )
    return tree.summed(n.name, ZERO, None, body)


def theta(q: Node, alternating: bool, scope: Scope) -> Node:
    """The sum of q^(n^2) over all whole n, or of (-1)^n q^(n^2)."""
    n, _ = scope.enter("n", ONE, None)
    body = mul(power(MINUS_ONE, n) if alternating else ONE, power(q, power(n, TWO)))
    return add(ONE, mul(TWO, tree.summed(n.name, ONE, None, body)))


def binomial(top: Node, bottom: Node, scope: Scope) -> Node:
    """The binomial coefficient, whose top may hold x."""
    if not top.has_x or bottom.has_x or not scope.region.proves_nonnegative(bottom):
        return tree.binomial(top, bottom)
    j, _ = scope.enter("j", ONE, bottom)
    return div(tree.multiplied(j.name, ONE, bottom, add(top, ONE, neg(j))), tree.factorial(bottom))


def double_factorial(n: Node, scope: Scope) -> Node:
    """n!!, for an n that is always even or always odd."""
    for odd in ZERO, ONE:
        half = mul(tree.HALF, add(n, odd))
        try:
            is_whole = all(c.q == 1 for c in scope.region.value(half).coeffs())
        except Unknown:
            break
        if is_whole:
            even = mul(power(TWO, half), tree.factorial(half))
            return even if odd == ZERO else div(tree.factorial(add(n, ONE)), even)
    raise ParameterError("n!! is read for an n that is always even or always odd, such as 2*k - 1")
