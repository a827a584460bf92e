"""The Taylor series at 0 of a formula, exact or in balls."""

from flint import arb, arb_poly, fmpq, fmpq_poly

from qasym.balls.polynomials import Polynomial
from qasym.errors import ParameterError
from qasym.expressions import tree
from qasym.expressions.expander import Fractional, NoFirstTerm, Undecided, excludes_zero
from qasym.expressions.iterated import FullExpander
from qasym.expressions.symbolic import Irrational, Symbolic
from qasym.expressions.tree import Node, Number, X

__all__ = ["Irrational", "ball_series", "constant", "exact_series", "proved_zeros", "valuation"]

MAX_ROOT = 24
"""Powers of x^(1/m) may stand in a formula, if they cancel, for m up to this."""


def exact_series(node: Node, length: int) -> fmpq_poly:
    """The first ``length`` coefficients. An irrational constant raises ``Irrational``."""
    result: fmpq_poly = _taylor(node, length, fmpq_poly)
    return result


def ball_series(node: Node, length: int) -> arb_poly:
    """The first ``length`` coefficients at the working precision. They are nan if that is too low."""
    try:
        result: arb_poly = _taylor(node, length, arb_poly)
    except Undecided:
        return arb_poly([arb.nan()] * length)
    return result


def proved_zeros(node: Node, length: int) -> set[int]:
    """Some n below ``length`` whose coefficient is zero, for a formula with irrational constants."""
    try:
        found = _taylor(node, length, Symbolic)
    except (Irrational, Undecided):
        return set()
    return {n for n in range(length) if found[n] == 0}


def constant(node: Node) -> fmpq | arb:
    """The value of a node without x and indices: exact if that can be, else at the working precision."""
    if isinstance(node, Number):
        return node.value
    try:
        return exact_series(node, 1)[0]
    except Irrational:
        return ball_series(node, 1)[0]


def valuation(node: Node) -> int | None:
    """The lowest power of x, which may be negative. None if no term is found, which does not prove zero."""
    try:
        return FullExpander(node, 1, fmpq_poly).beginning(node)[0]
    except NoFirstTerm:
        return None
    except Fractional:
        raise ParameterError("a part of the formula has a fractional power of the variable") from None


def _taylor(node: Node, length: int, kind: type, root: int = 1) -> Polynomial:
    """The series, by way of t = x^(1/root). So cos(sqrt(x)) is found from cos(t)."""
    lifted = node if root == 1 else tree.substitute(node, X, tree.power(X, tree.number(root)))
    try:
        found = FullExpander(lifted, length * root, kind).series(lifted, length * root)
    except Fractional as fractional:
        if root * fractional.args[0] <= MAX_ROOT:
            return _taylor(node, length, kind, root * fractional.args[0])
        raise ParameterError(
            "the formula is no power series: it has a fractional power of the variable"
        ) from None
    if found.shift >= 0 and root == 1:
        return found.spread(0, 1)
    for exponent, c in found.terms():
        if (exponent < 0 or exponent % root) and excludes_zero(c):
            raise ParameterError(f"the formula is no power series: it has a term x^({fmpq(exponent, root)})")
    return type(found.poly)(found.spread(0, 1).coeffs()[::root])
