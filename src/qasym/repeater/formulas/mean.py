"""The mean of the noise as a rational function."""

from typing import Any

from flint import fmpq, fmpz_mpoly

from qasym.balls.parse import bounded, brief, integer, rational
from qasym.errors import LimitError, ParameterError
from qasym.repeater.formulas.cut import cut_mean, symbolic_mean
from qasym.repeater.formulas.export import Exportable, Writer
from qasym.repeater.formulas.notation import E, Notation
from qasym.repeater.formulas.quotient import Quotient, multiplied
from qasym.repeater.formulas.uncut import uncut_mean
from qasym.repeater.formulas.values import MAX_EXPONENT, check_size, checked_q, degrees, value_at

MAX_SEGMENTS = 50
MAX_SYMBOLIC_SEGMENTS = 12
MAX_SEGMENTS_TIMES_CUTOFF = 1_000


class Formula(Exportable):
    """E[Lambda_n] as a rational function in lowest terms. It is made by ``formula``.

    The polynomials are ``fmpz_mpoly`` in q and lam. If the cut-off is the symbol T, they have two more
    variables, qT and lamT, which stand for q^T and lam^T.

    >>> formula(2)(q="1/2", lam="1/4")
    3/7
    """

    def __init__(self, n: int, cutoff: int | str | None, quotient: Quotient) -> None:
        self._n, self._cutoff, self._quotient = n, cutoff, quotient

    @property
    def n(self) -> int:
        """The number of segments."""
        return self._n

    @property
    def cutoff(self) -> int | str | None:
        """The cut-off: None, a whole number or "T"."""
        return self._cutoff

    @property
    def numerator(self) -> fmpz_mpoly:
        """The numerator, multiplied out."""
        return multiplied(self._quotient.core * 1, self._quotient.above())

    @property
    def denominator(self) -> fmpz_mpoly:
        """The denominator, multiplied out."""
        return multiplied(self._quotient.core.context().constant(1), self._quotient.below())

    @property
    def denominator_factors(self) -> list[tuple[fmpz_mpoly, int]]:
        """Pairs (irreducible polynomial, power) whose product is exactly ``denominator``."""
        ring = self._quotient.core.context()
        return [(factor.polynomial(ring), power) for factor, power in self._quotient.below()]

    def __call__(self, *, q: object, lam: object, T: object = None) -> fmpq:
        """The exact value for 0 <= q < 1 and -1 <= lam <= 1. ``T`` is the value of a symbolic cut-off."""
        q = checked_q(q)
        lam = rational(bounded(lam, "lam", -1, 1), "lam")
        sizes = degrees(self._quotient)
        if self._cutoff != "T":
            if T is not None:
                raise ParameterError(f'T = {brief(T)} needs a formula made with cutoff="T"')
            check_size((q, sizes[0]), (lam, sizes[1]))
            return value_at(self._quotient, (q, lam))
        if T is None:
            raise ParameterError("T is missing; this formula has the cut-off as a symbol")
        cutoff = integer(T, "T", 1, MAX_EXPONENT)
        if not q:  # every link succeeds at once
            return fmpq(1)
        check_size((q, sizes[0] + cutoff * sizes[2]), (lam, sizes[1] + cutoff * sizes[3]))
        return value_at(self._quotient, (q, lam, q**cutoff, lam**cutoff), rates=(0, 1, 0, cutoff))

    def _written(self, notation: Notation[E]) -> E:
        return Writer(notation, self._quotient.core.context()).quotient(self._quotient)

    def _call(self) -> tuple[str, bool]:
        size = self._n * (2 if self._cutoff is None else self._cutoff if isinstance(self._cutoff, int) else 5)
        return f"formula({self._n}, cutoff={self._cutoff!r})", size <= 10

    def __reduce__(self) -> tuple[Any, ...]:
        return formula, (self._n, self._cutoff)  # FLINT's polynomials do not pickle


def formula(n: object, cutoff: object = None) -> Formula:
    """E[Lambda_n] = E[lam^K] as a rational function of q = 1 - p and lam, in lowest terms.

    K = sum |t_i - t_(i+1)| over n link times with P(t) = p q^(t-1). A ``cutoff``, which is a whole number
    or the symbol "T", conditions on every t_i <= cutoff.

    >>> f = formula(2)
    >>> print(f)
    (1 - q)*(1 + q*lam)/((1 + q)*(1 - q*lam))
    >>> f(q="1/2", lam="1/2")
    5/9

    A symbolic cut-off covers every whole number at once:

    >>> formula(3, cutoff="T")(q=0.9, lam=0.9, T=5) == formula(3, cutoff=5)(q=0.9, lam=0.9)
    True
    """
    if cutoff is None:
        n = integer(n, "n", 1, MAX_SEGMENTS)
        return Formula(n, None, uncut_mean(n))
    name = getattr(cutoff, "name", cutoff)  # SymPy's symbol counts too
    if isinstance(name, str) and name.strip() == "T":
        n = integer(n, "n", 1, MAX_SYMBOLIC_SEGMENTS)
        return Formula(n, "T", symbolic_mean(n))
    n = integer(n, "n", 1, MAX_SEGMENTS_TIMES_CUTOFF)
    try:
        rounds = integer(cutoff, "cutoff", 1, MAX_SEGMENTS_TIMES_CUTOFF // n)
    except ParameterError:
        raise ParameterError(
            f'cutoff must be a whole number of at least 1 or "T", not {brief(cutoff)}'
        ) from None
    except LimitError:
        raise LimitError(
            f"n = {n} times cutoff = {brief(cutoff)} is past the limit of {MAX_SEGMENTS_TIMES_CUTOFF:,}; "
            f'the cutoff "T" covers every cut-off for n <= {MAX_SYMBOLIC_SEGMENTS}'
        ) from None
    return Formula(n, rounds, cut_mean(n, rounds))
