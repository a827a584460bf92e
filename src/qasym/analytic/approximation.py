"""What every asymptotic expansion offers, and how its bound is held against values found without it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple, cast

from flint import arb, fmpq

from qasym.balls.numbers import Ball, around, ends
from qasym.balls.parse import bounded, brief, integer
from qasym.balls.precision import bits_for, working_precision
from qasym.errors import LimitError


class Approximation(ABC):
    """A formula for the n-th term of a sequence, with a proved bound on its error.

    A subclass sets ``_digits`` and supplies ``approx``, ``error_bound`` and ``_is_within``.
    """

    _LEAST_N: ClassVar[int] = 0
    _MOST_N: ClassVar[int] = 10**100
    _ADVICE: ClassVar[str] = "Ask for more terms"
    _digits: int

    @abstractmethod
    def approx(self, n: int) -> Ball:
        """The value of the formula at n."""

    @abstractmethod
    def error_bound(self, n: int) -> arb:
        """An exact number that is at least the distance from ``approx(n)`` to the n-th term."""

    @abstractmethod
    def _is_within(self, n: int, tolerance: fmpq) -> bool:
        """Whether the relative error is proved to be below ``tolerance`` at n and at every later n."""

    def _index(self, n: object) -> int:
        return integer(n, "n", self._LEAST_N, self._MOST_N)

    def _enclose(self, n: int) -> Ball:
        """The enclosure at the working precision. A subclass that knows the sign of the error narrows it."""
        return around(self.approx(n), self.error_bound(n))

    def enclosure(self, n: int) -> Ball:
        """A ball that holds the n-th term: ``approx(n)``, widened by the error.

        >>> from qasym import Chain
        >>> chain = Chain(p="0.1", lam="0.995")
        >>> chain.asymptotics().enclosure(5).overlaps(chain.mean(5))
        True
        """
        n = self._index(n)
        with working_precision(bits_for(self._digits + 2) + n.bit_length()):
            return self._enclose(n)

    def valid_from(self, tolerance: object) -> int:
        """An n from which on the relative error of ``approx`` is proved to be below ``tolerance``.

        >>> from qasym import Chain
        >>> Chain(p="0.1", lam="0.995").asymptotics().valid_from("1e-12")
        7
        """
        allowed = cast("fmpq", ends(bounded(tolerance, "tolerance", 0, None, open_low=True))[0])

        def proved(n: int) -> bool:
            return self._is_within(n, allowed)

        low = high = self._LEAST_N
        while not proved(high):
            if high == self._MOST_N:
                raise LimitError(
                    f"a relative error below {brief(tolerance)} is not proved for any n up to the limit of "
                    f"{_short(self._MOST_N)}. {self._ADVICE}"
                )
            low, high = high + 1, min(max(1, 2 * high), self._MOST_N)
        return _first(proved, low, high)


def _short(power_of_ten: int) -> str:
    return f"{power_of_ten:,}" if power_of_ten <= 10**18 else f"10**{len(str(power_of_ten)) - 1}"


def _first(proved: Callable[[int], bool], low: int, high: int) -> int:
    """Bisect for an n at which ``proved`` holds, as it does at ``high``. n may be too large for a range."""
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if proved(middle) else (middle + 1, high)
    return high


class Check(NamedTuple):
    """One row of ``verify``: the true value at n, its approximation, their difference and the bound on it.

    ``holds`` is False only if the bound is proved to be violated. The true value is named ``mean``
    after that of a chain, and is also ``value``.

    >>> from qasym import Chain
    >>> row = Chain(p="0.1", lam="0.995").verify(3)[-1]
    >>> row.n, row.holds
    (3, True)
    """

    n: int
    mean: arb
    approx: arb
    error: arb
    error_bound: arb
    holds: bool

    @property
    def value(self) -> arb:
        """The true value at n."""
        return self.mean

    @property
    def decided(self) -> bool:
        """Whether ``error`` is narrow enough to lie wholly on one side of the bound."""
        with working_precision(64):
            return not self.holds or self.error.abs_upper() <= self.error_bound


def check(n: int, value: arb, approx: arb, bound: arb) -> Check:
    """The row for n, at the working precision."""
    error = value - approx
    return Check(n, value, approx, error, bound, not error.abs_lower() > bound)
