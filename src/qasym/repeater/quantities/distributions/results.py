"""``Distribution`` and ``ExactDistribution``, the results that users hold."""

from functools import cached_property
from typing import Any, Generic, TypeVar

from flint import arb, fmpq

from qasym.balls.numbers import Scalar
from qasym.balls.parse import brief
from qasym.balls.precision import working_precision
from qasym.balls.text import show
from qasym.errors import ParameterError
from qasym.repeater.quantities.distributions.events import Event
from qasym.repeater.quantities.distributions.law import Law
from qasym.repeater.quantities.distributions.quantiles import checked_level, quantile_within
from qasym.repeater.quantities.distributions.sources import Table
from qasym.repeater.quantities.distributions.thresholds import chance_of_fidelity

Value = TypeVar("Value", arb, fmpq)
_SHOWN = 4


class _Probabilities(Generic[Value]):
    """What the two results share."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self._pmf: list[Value] = law.pmf()
        self._tail: Value = law.probability(Event(True, (law.reach + 1, law.reach + 1)))

    def __getstate__(self) -> dict[str, Any]:
        """A stored format: the line, and for each p at which it was computed, the list and its two tails."""
        law = self._law
        lists = [(p, x.pmf, x.tails) for p, x in law.sources.items() if isinstance(x, Table)]
        return {"line": law.line, "k_max": law.reach, "digits": law.digits, "lists": lists}

    def __setstate__(self, state: dict[str, Any]) -> None:
        law = Law(state["line"], state["k_max"], state["digits"], listed=True)
        law.sources.update({p: Table(pmf, tails) for p, pmf, tails in state["lists"]})
        _Probabilities.__init__(self, law)

    @property
    def k_max(self) -> int:
        """The last k that is listed.

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").distribution(2, 5).k_max
        5
        """
        return self._law.reach

    @property
    def pmf(self) -> list[Value]:
        """P(K = k) for k = 0..k_max.

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").exact_distribution(2, 2).pmf
        [1/3, 1/3, 1/6]
        """
        return self._pmf

    @property
    def tail(self) -> Value:
        """P(K > k_max).

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").exact_distribution(2, 2).tail
        1/6
        """
        return self._tail

    @cached_property
    def cdf(self) -> list[Value]:
        """P(K <= k) for k = 0..k_max.

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").exact_distribution(2, 2).cdf
        [1/3, 2/3, 5/6]
        """
        return self._law.cdf()

    def _too_short(self, question: str, method: str) -> ParameterError:
        return ParameterError(
            f"k_max = {self.k_max:,} is too small to decide {question}. "
            f"Raise it, or call {method} on the chain or route, which needs no k_max"
        )

    def quantile(self, level: object) -> int:
        """The least k with P(K <= k) >= level.

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").distribution(2, 5).quantile("0.8")
        2
        """
        found = quantile_within(self._law, checked_level(level))
        if found is None:
            raise self._too_short(f"the quantile at level {brief(level)}", "quantile")
        return found

    def fidelity_at_least(self, fidelity: object) -> Value:
        """The probability that a delivered pair has at least the given fidelity.

        >>> from qasym import Chain
        >>> Chain(p="1/2", lam="0.9").exact_distribution(2, 5).fidelity_at_least("0.9")
        2/3
        """

        def probability(event: Event) -> Scalar:
            found = self._law.probability_if_known(event)
            if found is None:
                question = f"the chance of a fidelity of at least {brief(fidelity)}"
                raise self._too_short(question, "fidelity_at_least")
            return found

        result: Value = chance_of_fidelity(self._law.line, fidelity, probability, self._law.bits)
        if type(result) is not self._law.kind:
            raise ParameterError("the probability varies over the balls given, so it is no single fraction")
        return result

    def __repr__(self) -> str:
        def text(x: Value) -> str:
            if isinstance(x, arb):
                return show(x, min(6, self._law.digits or 6))
            with working_precision(64):
                return str(x) if x.height_bits() < 40 else "about " + show(arb(x), 6)

        listed = [text(x) for x in self._pmf[:_SHOWN]] + ["..."] * (len(self._pmf) > _SHOWN)
        sizes = f"n={self._law.line.n}, k_max={self.k_max}"
        return f"{type(self).__name__}({sizes}, pmf=[{', '.join(listed)}], tail={text(self._tail)})"


class Distribution(_Probabilities[arb]):
    """The distribution of the total wait K = sum |t_i - t_(i+1)|, in balls.

    Each entry has the digits asked for, however small it is, and an impossible value has an exact zero.

    >>> from qasym import Chain, show
    >>> waits = Chain(p="0.4", lam="0.99").distribution(6, 30)
    >>> show(waits.pmf[7]), waits.quantile("0.9")
    ('0.0825615247780873', 17)
    >>> show(waits.fidelity_at_least("0.9"), 6)
    '0.844266'
    """


class ExactDistribution(_Probabilities[fmpq]):
    """The distribution of the total wait K = sum |t_i - t_(i+1)|, in fractions.

    >>> from qasym import Chain
    >>> Chain(p="1/2", lam="0.9").exact_distribution(2, 2)
    ExactDistribution(n=2, k_max=2, pmf=[1/3, 1/3, 1/6], tail=1/6)
    """
