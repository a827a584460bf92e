"""``Route``: the front for one chain of unequal links. It checks its input and calls the methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from qasym.balls.numbers import Real
from qasym.balls.parse import brief, checked_digits, flag, integer
from qasym.errors import LimitError, ParameterError
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.cutoffs import best_cutoff
from qasym.repeater.model.fields import Fields, chance, decay, listed, memory_kind, rounds, shown
from qasym.repeater.model.line import DEPOLARISING, MAX_LINKS, ONE, Line
from qasym.repeater.quantities import distributions, means
from qasym.repeater.quantities.delivery import delivery_time
from qasym.repeater.quantities.delivery_law import MAX_TIME, delivered_in_rounds, quantile_in_rounds
from qasym.repeater.quantities.key import key_fraction, key_rate

if TYPE_CHECKING:
    from qasym.repeater.simulation.estimates import Simulation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Route(Fields):
    """A chain in which link i has the success chance ``p[i]``, and the repeater after it ``lam[i]``.

    ``p`` and ``lam_gen`` have an entry for each link, ``lam`` and ``lam_swap`` one for each repeater. All
    but ``p`` may be a single number that holds everywhere. The methods are those of ``Chain``, less n.

    >>> from qasym import Route, show
    >>> route = Route(p=["0.3", "0.1", "0.5", "0.1"], lam=["0.99", "0.9", "0.95"])
    >>> show(route.mean())
    '0.377193779848395'
    """

    p: Any
    lam: Any
    cutoff: int | None = None
    lam_gen: Any = ONE
    lam_swap: Any = ONE
    lam_end: Any = ONE
    local_cutoff: None = None
    memory: str = DEPOLARISING
    heralding_decay: bool = False

    def __post_init__(self) -> None:
        if self.local_cutoff is not None:
            raise ParameterError("local_cutoff needs equal links; use a Chain")
        if not listed(self.p) or len(self.p) == 0:
            raise ParameterError(f"p must be a list with a value for each link, not {brief(self.p)}")
        n = len(self.p)
        if n > MAX_LINKS:
            raise LimitError(f"a route of {n:,} links is past the limit of {MAX_LINKS:,}")
        p, gen = self._check("p", chance, n, "link"), self._check("lam_gen", decay, n, "link")
        lam, swap = (self._check(name, decay, n - 1, "repeater") for name in ("lam", "lam_swap"))
        end, cutoff = decay(self.lam_end, "lam_end"), rounds(self.cutoff, "cutoff", 1)
        memory, heralded = memory_kind(self.memory), flag(self.heralding_decay, "heralding_decay")
        line = Line(n, p, lam, cutoff, None, end, gen, swap, memory)
        line = line.with_heralding_decay() if heralded else line
        self.__dict__.update(memory=memory, heralding_decay=heralded)
        self.__dict__.update(lam_end=shown(self.lam_end, end), cutoff=cutoff, _checked=line)

    def _check(
        self, name: str, check: Callable[[object, str], Real], count: int, part: str
    ) -> tuple[Real, ...]:
        given = self.__dict__[name]
        if not listed(given):
            value = check(given, name)
            self.__dict__[name] = shown(given, value)
            return (value,)
        if len(given) != count:
            raise ParameterError(f"{name} needs one value for each {part}, so {count}, and has {len(given)}")
        values = tuple(check(x, f"{name}[{index}]") for index, x in enumerate(given))
        self.__dict__[name] = tuple(map(shown, given, values))
        return values or (ONE,)

    @property
    def _line(self) -> Line:
        line: Line = self.__dict__["_checked"]
        return line

    @property
    def n(self) -> int:
        """The number of links.

        >>> Route(p=["1/2", "1/3"], lam="0.99").n
        2
        """
        return self._line.n

    def mean(self, *, digits: int = 15) -> arb:
        """E[Lambda].

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").mean(), 10)
        '0.9803436226'
        """
        result: arb = means.mean(self._line, checked_digits(digits))
        return result

    def exact_mean(self) -> fmpq:
        """E[Lambda] as a fraction.

        >>> Route(p=["1/2", "1/3"], lam="0.99").exact_mean()
        6733/6868
        """
        return means.exact_means(self._line, self.n)[0]

    def moment(self, m: int, *, digits: int = 15) -> arb:
        """E[Lambda**m] for a whole number m >= 0.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").moment(2), 10)
        '0.9615366978'
        """
        return means.moment(self._line, integer(m, "m", 0, means.MAX_MOMENT), checked_digits(digits))

    def variance(self, *, digits: int = 15) -> arb:
        """The variance of Lambda.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").variance(), 6)
        '0.000463079'
        """
        return means.variance(self._line, checked_digits(digits))

    def fidelity(self, *, digits: int = 15) -> arb:
        """The mean fidelity, as for a ``Chain``.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").fidelity(), 10)
        '0.9852577169'
        """
        return means.fidelity(self._line, checked_digits(digits))

    def distribution(self, k_max: int, *, digits: int = 15) -> distributions.Distribution:
        """P(K = k) for k = 0..k_max, and the tail P(K > k_max).

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").distribution(3).tail, 6)
        '0.179398'
        """
        return distributions.distribution(self._line, k_max, checked_digits(digits))

    def exact_distribution(self, k_max: int) -> distributions.ExactDistribution:
        """``distribution`` in fractions.

        >>> Route(p=["1/2", "1/3"], lam="0.99").exact_distribution(3).tail
        155/864
        """
        return distributions.exact_distribution(self._line, k_max)

    def quantile(self, level: object) -> int:
        """The least k with P(K <= k) >= level, for the memories' summed wait K.

        >>> Route(p=["1/2", "1/3"], lam="0.99").quantile("0.99")
        10
        """
        return distributions.quantile(self._line, level)

    def fidelity_at_least(self, fidelity: object, *, digits: int = 15) -> arb:
        """The probability that a delivered pair has at least the given fidelity.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").fidelity_at_least("0.98"), 6)
        '0.715278'
        """
        return distributions.fidelity_at_least(self._line, fidelity, checked_digits(digits))

    def delivery_time(self, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """The mean number of rounds to a delivery. With ``wait_for_timer`` each attempt lasts ``cutoff``.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").delivery_time(), 6)
        '3.50000'
        """
        return delivery_time(self._line, flag(wait_for_timer, "wait_for_timer"), checked_digits(digits))

    def delivered_by(self, rounds: int, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """The chance that a pair is delivered within ``rounds`` rounds, restarts included.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").delivered_by(2), 6)
        '0.416667'
        """
        time, timer = integer(rounds, "rounds", 0, MAX_TIME), flag(wait_for_timer, "wait_for_timer")
        return delivered_in_rounds(self._line, time, timer, checked_digits(digits))

    def delivery_quantile(self, level: object, *, wait_for_timer: bool = False) -> int:
        """The least number of rounds with ``delivered_by(rounds) >= level``.

        >>> Route(p=["1/2", "1/3"], lam="0.99").delivery_quantile("0.99")
        12
        """
        return quantile_in_rounds(self._line, level, flag(wait_for_timer, "wait_for_timer"))

    def key_fraction(self, binning: bool = False, *, digits: int = 15) -> arb:
        """Secret bits for each delivered pair in asymmetric BB84. ``binning`` sorts the pairs by K.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").key_fraction(), 6)
        '0.840696'
        """
        return key_fraction(self._line, flag(binning, "binning"), checked_digits(digits))

    def key_rate(self, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """Secret bits a round: ``key_fraction`` over ``delivery_time``.

        >>> from qasym import show
        >>> show(Route(p=["1/2", "1/3"], lam="0.99").key_rate(), 6)
        '0.240199'
        """
        options = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return key_rate(self._line, *options, checked_digits(digits))

    def best_cutoff(
        self, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15
    ) -> BestCutoff:
        """The global cut-off, or none, with the highest key rate. It replaces the route's own cut-off.

        >>> Route(p=["1/2", "1/3"], lam="0.9").best_cutoff().cutoff
        1
        """
        options = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return best_cutoff(self._line, *options, checked_digits(digits))

    def simulate(
        self, samples: int = 10**6, seed: int | None = 1, *, wait_for_timer: bool = False
    ) -> "Simulation":
        """Monte Carlo estimates with standard errors, as a cross-check. They are not certified.

        >>> value, error = Route(p=["1/2", "1/3"], lam="0.99").simulate(samples=10_000).delivery_time
        >>> abs(value - 3.5) < 4 * error
        True
        """
        from qasym.repeater.simulation import estimates  # loads NumPy

        return estimates.simulate(self._line, samples, seed, flag(wait_for_timer, "wait_for_timer"))
