"""``GeneratingFunction``: a formula's coefficients, values and asymptotics."""

import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from qasym.balls.parse import brief, checked_digits, flag, integer
from qasym.errors import ParameterError, PrecisionError

# The methods load the expressions when they need them, which keeps ``import qasym`` quick.
if TYPE_CHECKING:
    from qasym.expressions.tree import Node


@dataclass(frozen=True, init=False)
class GeneratingFunction:
    """The power series f(x) = a_0 + a_1 x + a_2 x^2 + ... of a formula.

    ``formula`` is a text as people write it in the OEIS, PARI, Maple or Python, or a SymPy expression. It is
    parsed, and never run. With ``egf=True``, or the label ``E.g.f.:``, the function is exponential: every
    coefficient and expansion is then that of n! a_n.

    >>> from qasym import GeneratingFunction
    >>> GeneratingFunction("x/(1-x-x^2)").exact_coefficients(8)
    [0, 1, 1, 2, 3, 5, 8, 13, 21]
    >>> GeneratingFunction("E.g.f.: exp(exp(x) - 1).").exact_coefficients(5)
    [1, 1, 2, 5, 15, 52]
    """

    formula: str
    """The text. A SymPy expression is kept as its text."""
    egf: bool
    variable: str = field(repr=False, compare=False)
    """The letter that the formula uses for x."""
    _tree: "Node" = field(repr=False, compare=False)

    def __init__(self, formula: object, egf: bool = False) -> None:
        from qasym.expressions import reading

        egf, text = flag(egf, "egf"), _text_of(formula)
        parsed = reading.read(text)
        vars(self).update(formula=text, egf=egf or parsed.egf, variable=parsed.variable, _tree=parsed.tree)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.formula, self.egf)

    def exact_coefficients(self, n_max: int) -> list[fmpq]:
        """[a_0, ..., a_n_max] as fractions. A formula with an irrational constant is refused.

        >>> from qasym import GeneratingFunction
        >>> GeneratingFunction("Product_{k>=1} 1/(1 - x^k)").exact_coefficients(7)   # partitions
        [1, 1, 2, 3, 5, 7, 11, 15]
        >>> GeneratingFunction("x/(exp(x) - 1)", egf=True).exact_coefficients(4)   # Bernoulli numbers
        [1, -1/2, 1/6, 0, -1/30]
        """
        from qasym.expressions import coefficients

        wanted = range(integer(n_max, "n_max", 0, coefficients.MAX_SERIES_N) + 1)
        return coefficients.exact(self._tree, self.egf, wanted)

    def exact_coefficient(self, n: int) -> fmpq:
        """a_n as a fraction. A rational function takes log n steps, and a square root follows a recurrence.

        >>> from qasym import GeneratingFunction
        >>> GeneratingFunction("1/((1-x)(1-x^5)(1-x^10)(1-x^25))").exact_coefficient(10**9)   # ways to pay
        133333342333333510000001
        """
        from qasym.expressions import coefficients

        n = integer(n, "n", 0, coefficients.MAX_N)
        return coefficients.exact(self._tree, self.egf, range(n, n + 1))[0]

    def coefficients(self, n_max: int, *, digits: int = 15) -> list[arb]:
        """[a_0, ..., a_n_max] as balls.

        >>> from qasym import GeneratingFunction, show
        >>> [show(a, 5) for a in GeneratingFunction("sin(Pi*x)").coefficients(3)]
        ['0', '3.1416', '0', '-5.1677']
        """
        from qasym.expressions import coefficients

        wanted = range(integer(n_max, "n_max", 0, coefficients.MAX_SERIES_N) + 1)
        return coefficients.balls(self._tree, self.egf, wanted, checked_digits(digits))

    def coefficient(self, n: int, *, digits: int = 15) -> arb:
        """a_n as a ball. For a large n it comes from the singularities, without the earlier coefficients.

        >>> from qasym import GeneratingFunction, show
        >>> show(GeneratingFunction("x/(1-x-x^2)").coefficient(10**12), 10)
        '4.258422689e208987640249'
        """
        from qasym.expressions import coefficients

        n = integer(n, "n", 0, coefficients.MAX_N)
        try:
            return coefficients.balls(self._tree, self.egf, range(n, n + 1), checked_digits(digits))[0]
        except PrecisionError as error:
            best = error.enclosure
            raise PrecisionError(str(error), best[0] if isinstance(best, list) else best) from None


def _text_of(formula: object) -> str:
    if isinstance(formula, str):
        return str(formula)
    if "sympy" not in sys.modules:  # then it cannot be one of SymPy's
        raise ParameterError(f"formula must be a text or a SymPy expression, not {brief(formula)}")
    from qasym.expressions.from_sympy import text_of

    return text_of(formula)
