"""The distribution of the waiting time K in closed form."""

from typing import Any

from flint import fmpq

from qasym.balls.parse import integer
from qasym.repeater.formulas.export import Exportable, Writer
from qasym.repeater.formulas.notation import E, Notation
from qasym.repeater.formulas.partial_fractions import RING, Term, coefficient_terms
from qasym.repeater.formulas.quotient import one_minus
from qasym.repeater.formulas.uncut import uncut_mean
from qasym.repeater.formulas.values import MAX_EXPONENT, check_size, checked_q, degrees, value_at

MAX_SEGMENTS = 20


class DistributionFormula(Exportable):
    """P(K = k) as a function of q and k. It is made by ``distribution_formula``.

    >>> distribution_formula(2)(q="1/2", k=1)
    1/3
    """

    def __init__(self, n: int, even: list[Term], odd: list[Term]) -> None:
        self._n, self._even, self._odd = n, even, odd
        self._all_equal = [Term(0, 0, one_minus(RING, 1) ** n / one_minus(RING, n), 1)]

    @property
    def n(self) -> int:
        """The number of segments."""
        return self._n

    def __call__(self, *, q: object, k: object) -> fmpq:
        """The exact value for 0 <= q < 1 and a whole number k >= 0."""
        q, k = checked_q(q), integer(k, "k", 0, MAX_EXPONENT)
        if not q:  # every link succeeds at once
            return fmpq(int(k == 0))
        terms = self._odd if k % 2 else self._even if k else self._all_equal
        for term in terms:
            check_size((q, term.rate * k // 2 + degrees(term.weight)[0]))
        value = fmpq(0)
        for rate, offset, weight, divisor in terms:
            value += value_at(weight, (q, fmpq(k))) / divisor * q ** (rate * (k - offset) // 2)
        return value

    def _written(self, notation: Notation[E]) -> E:
        writer, q, k = Writer(notation, RING), notation.symbol("q"), notation.symbol("k")

        def decay(rate: int, offset: int) -> E:
            if rate % 2 == 0:
                return notation.power(q, notation.product(rate // 2, [k]))
            steps = notation.sum([k, notation.product(-offset)]) if offset else k
            return notation.power(q, notation.ratio(notation.product(rate, [steps]), notation.product(2)))

        def added(terms: list[Term]) -> E:
            return notation.sum(
                [
                    writer.quotient(t.weight, [decay(t.rate, t.offset)] if t.rate else [], t.divisor)
                    for t in terms
                ]
            )

        branches = [(added(self._all_equal), notation.is_zero("k"))]
        if self._n > 2:  # with fewer segments, q divides no denominator and the parity of k does not matter
            branches.append((notation.product(0), notation.is_zero("q")))
            branches.append((added(self._even), notation.is_even("k")))
        return notation.cases(branches, added(self._odd))

    def _call(self) -> tuple[str, bool]:
        return f"distribution_formula({self._n})", self._n <= 3

    def __reduce__(self) -> tuple[Any, ...]:
        return distribution_formula, (self._n,)  # FLINT's polynomials do not pickle


def distribution_formula(n: object) -> DistributionFormula:
    """P(K = k), the coefficient of lam^k in E[Lambda_n], in closed form for all k >= 0, without a cut-off.

    For even k >= 2, and again for odd k, it is a finite sum of powers q^(s k / 2), each times a polynomial in
    k whose coefficients are rational in q.

    >>> g = distribution_formula(2)
    >>> print(g)
    Piecewise(((1 - q)/(1 + q), Eq(k, 0)), (2*(1 - q)*q**k/(1 + q), True))
    >>> g(q="1/2", k=3)
    1/12
    """
    n = integer(n, "n", 1, MAX_SEGMENTS)
    return DistributionFormula(n, *coefficient_terms(uncut_mean(n)))
