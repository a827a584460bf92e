"""``GeneratingFunction``: a formula's coefficients, values and asymptotics."""

import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flint import acb, arb, fmpq

from qasym.balls.parse import brief, checked_digits, flag, integer, number
from qasym.errors import ParameterError, PrecisionError

# The methods load the expressions when they need them, which keeps ``import qasym`` quick.
if TYPE_CHECKING:
    from qasym.analytic.approximation import Check
    from qasym.analytic.singular_expansion import SingularExpansion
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

    def __call__(self, x: object, *, digits: int = 15) -> arb | acb:
        """f(x). Past the disc in which the series converges, f is continued along the ray from 0 to x.

        This is the value of the formula itself, whether or not it is exponential.

        >>> from qasym import GeneratingFunction, show
        >>> show(GeneratingFunction("Product_{k>=1} (1 - x^k)")("1/2"), 10)
        '0.2887880951'
        """
        from qasym.expressions.values import value

        return value(self._tree, number(x, "x"), checked_digits(digits))

    def asymptotics(self, terms: int = 1, *, digits: int = 15) -> "SingularExpansion":
        """a_n ~ A B^n n^alpha (log n)^log_power, with a bound on the error that is proved for every n.

        ``terms`` is the number of circles of poles, and of terms in the expansion at a branch point. Where
        the nearest singularities are of another kind, a ``LimitError`` says why.

        >>> from qasym import GeneratingFunction
        >>> print(GeneratingFunction("1/(1 - Sum_{k>0} x^k/(1+x^k))").asymptotics())
        a_n ~ 0.456363474058813 * 1.75024129171831^n
        """
        from qasym.expressions.asymptotics import MAX_TERMS, asymptotics

        terms = integer(terms, "terms", 1, MAX_TERMS)
        return asymptotics(self._tree, egf=self.egf, terms=terms, digits=checked_digits(digits), origin=self)

    def verify(self, n_max: int, *, n_min: int = 0, terms: int = 1, digits: int = 15) -> "list[Check]":
        """Hold the error bound of ``asymptotics`` against the true error, for n = n_min..n_max.

        The true coefficients come from the series at 0, without any singularity.

        >>> from qasym import GeneratingFunction, show
        >>> row = GeneratingFunction("1/(2 - exp(x))", egf=True).verify(5)[-1]
        >>> show(row.value), show(row.approx, 8), row.holds
        ('541', '541.00152', True)
        """
        from qasym.expressions.verification import MAX_VERIFIED_N, verify

        last, first = integer(n_max, "n_max", 0, MAX_VERIFIED_N), integer(n_min, "n_min", 0, MAX_VERIFIED_N)
        if first > last:
            raise ParameterError(f"n_min = {first:,} is outside its range 0 <= n_min <= n_max = {last:,}")
        digits = checked_digits(digits)
        return verify(self._tree, self.asymptotics(terms, digits=digits), range(first, last + 1), digits)


def _text_of(formula: object) -> str:
    if isinstance(formula, str):
        return str(formula)
    if "sympy" not in sys.modules:  # then it cannot be one of SymPy's
        raise ParameterError(f"formula must be a text or a SymPy expression, not {brief(formula)}")
    from qasym.expressions.from_sympy import text_of

    return text_of(formula)
