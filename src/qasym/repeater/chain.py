"""``Chain``: the front for a chain of equal links. It checks its input and calls the methods."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from flint import acb, arb, fmpq

from qasym.balls.parse import checked_digits, flag, integer, number
from qasym.errors import ParameterError
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.cutoffs import best_cutoff, best_local_cutoff
from qasym.repeater.model.fields import Fields, chance, decay, memory_kind, rounds, shown
from qasym.repeater.model.line import DEPOLARISING, MAX_SEGMENTS, ONE, Line
from qasym.repeater.quantities import distributions, generating, means, verification
from qasym.repeater.quantities.asymptotics import Asymptotics
from qasym.repeater.quantities.delivery import delivery_time
from qasym.repeater.quantities.delivery_law import MAX_TIME, delivered_in_rounds, quantile_in_rounds
from qasym.repeater.quantities.key import key_fraction, key_rate
from qasym.repeater.spectral.spectrum import MAX_POLES

if TYPE_CHECKING:
    from qasym.repeater.simulation.estimates import Simulation


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chain(Fields):
    """A swap-ASAP repeater chain of equal links. The number of links n is given in each call.

    Link i succeeds in round t_i, with chance ``p`` a round. The repeaters wait K = sum |t_i - t_(i+1)|
    rounds in all, and the delivered state has the noise parameter

        Lambda_n = lam**K * lam_gen**n * lam_swap**(n - 1) * lam_end**(2 max(t) - t_1 - t_n).

    The whole chain starts again when a link takes more than ``cutoff`` rounds, or when a repeater would
    have to wait more than ``local_cutoff`` rounds. Links and swaps depolarise, and so do the memories unless
    ``memory`` is "dephasing". With ``heralding_decay`` both qubits of each repeater decay for one more round,
    which multiplies Lambda_n by lam**(2 (n - 1)).

    >>> from qasym import Chain, show
    >>> chain = Chain(p="0.1", lam="0.995")
    >>> show(chain.mean(25, digits=30), 30)
    '0.333670250713262680273524218195'
    >>> Chain(p="1/2", lam="1/4").exact_mean(2)
    3/7
    """

    p: Any
    lam: Any
    cutoff: int | None = None
    lam_gen: Any = ONE
    lam_swap: Any = ONE
    lam_end: Any = ONE
    local_cutoff: int | None = None
    memory: str = DEPOLARISING
    heralding_decay: bool = False

    def __post_init__(self) -> None:
        state = self.__dict__
        checked = {"p": chance(self.p, "p")}
        for name in "lam", "lam_gen", "lam_swap", "lam_end":
            checked[name] = decay(state[name], name)
        for name, value in checked.items():
            state[name] = shown(state[name], value)
        state["cutoff"] = rounds(self.cutoff, "cutoff", 1)
        state["local_cutoff"] = rounds(self.local_cutoff, "local_cutoff", 0)
        state["memory"] = memory_kind(self.memory)
        state["heralding_decay"] = flag(self.heralding_decay, "heralding_decay")
        state["_checked"] = tuple(checked.values())
        if self.cutoff is not None and self.local_cutoff is not None:
            raise ParameterError("cutoff and local_cutoff cannot be combined; give one of them")

    def _line(self, n: object, name: str = "n") -> Line:
        p, lam, gen, swap, end = self.__dict__["_checked"]
        length = integer(n, name, 1, MAX_SEGMENTS)
        line = Line(length, (p,), (lam,), self.cutoff, self.local_cutoff, end, (gen,), (swap,), self.memory)
        return line.with_heralding_decay() if self.heralding_decay else line

    def _classic(self, quantity: str, n: object = 1) -> Line:
        line = self._line(n)
        if not line.classic:
            option = "lam_end" if self.local_cutoff is None else "local_cutoff"
            raise ParameterError(f"{quantity} does not support {option}; the means do")
        return line

    def mean(self, n: int, *, digits: int = 15) -> arb:
        """E[Lambda_n].

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").mean(5), 10)
        '0.8323417872'
        """
        result: arb = means.mean(self._line(n), checked_digits(digits))
        return result

    def means(self, n_max: int, *, digits: int = 15) -> list[arb]:
        """E[Lambda_n] for n = 1..n_max.

        >>> from qasym import show
        >>> [show(x, 6) for x in Chain(p="0.1", lam="0.995").means(3)]
        ['1', '0.954671', '0.912011']
        """
        return means.means(self._line(n_max, "n_max"), 1, checked_digits(digits))

    def exact_mean(self, n: int) -> fmpq:
        """E[Lambda_n] as a fraction.

        >>> Chain(p="1/2", lam="1/4").exact_mean(3)
        2271/10633
        """
        line = self._line(n)
        return means.exact_means(line, line.n)[0]

    def exact_means(self, n_max: int) -> list[fmpq]:
        """E[Lambda_n] as fractions, for n = 1..n_max.

        >>> Chain(p="1/2", lam="1/4").exact_means(2)
        [1, 3/7]
        """
        return means.exact_means(self._line(n_max, "n_max"), 1)

    def moment(self, n: int, m: int, *, digits: int = 15) -> arb:
        """E[Lambda_n**m] for a whole number m >= 0.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").moment(5, 2), 10)
        '0.7008712568'
        """
        return means.moment(self._line(n), integer(m, "m", 0, means.MAX_MOMENT), checked_digits(digits))

    def variance(self, n: int, *, digits: int = 15) -> arb:
        """The variance of Lambda_n.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").variance(5), 10)
        '0.008078406063'
        """
        return means.variance(self._line(n), checked_digits(digits))

    def fidelity(self, n: int, *, digits: int = 15) -> arb:
        """The mean fidelity: (1 + 3 E[Lambda_n]) / 4, or with dephasing memories (1 + c + 2 E[Lambda_n]) / 4.

        c is the noise of the links and swaps alone.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995", memory="dephasing").fidelity(5), 6)
        '0.916171'
        """
        return means.fidelity(self._line(n), checked_digits(digits))

    def generating_function(self, x: object, *, digits: int = 15) -> arb | acb:
        """G(x), the sum of E[Lambda_n] x**n over n >= 1, continued to every real or complex x but its poles.

        >>> from qasym import Chain, show
        >>> show(Chain(p="0.5", lam=1).generating_function(3))   # x / (1 - x)
        '-1.5'
        """
        line = self._classic("generating_function")
        return generating.generating_function(line, number(x, "x"), checked_digits(digits))

    def denominator(self, x: object, *, digits: int = 15) -> arb | acb:
        """D(x), the entire function with D(0) = 1 that vanishes at the poles: the paper's 1 - x Phi_3(x).

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").denominator(1), 10)
        '0.04270990055'
        """
        return generating.denominator(self._classic("denominator"), number(x, "x"), checked_digits(digits))

    def asymptotics(self, poles: int = 1, *, digits: int = 15) -> Asymptotics:
        """A and B in E[Lambda_n] ~ A B**n, further poles on request, and bounds on the error.

        >>> from qasym import show
        >>> asym = Chain(p="0.1", lam="0.995").asymptotics()
        >>> show(asym.A, 10), show(asym.B, 10)
        ('1.046038698', '0.9553242223')
        """
        line = self._classic("asymptotics") if self.local_cutoff is None else self._line(1)
        return Asymptotics(line, integer(poles, "poles", 1, MAX_POLES), checked_digits(digits))

    def verify(
        self, n_max: int, *, n_min: int = 1, poles: int = 1, digits: int = 15
    ) -> list[verification.Check]:
        """Compare the error bound of ``asymptotics`` with the true error, for n = n_min..n_max.

        >>> [check.n for check in Chain(p="0.1", lam="0.995").verify(3)]
        [1, 2, 3]
        """
        line = self._classic("verify", n_max) if self.local_cutoff is None else self._line(n_max)
        first = integer(n_min, "n_min", 1, MAX_SEGMENTS)
        if first > line.n:
            raise ParameterError(f"n_min = {first:,} is outside its range 1 <= n_min <= n_max = {line.n:,}")
        return verification.verify(line, first, integer(poles, "poles", 1, MAX_POLES), checked_digits(digits))

    def distribution(self, n: int, k_max: int, *, digits: int = 15) -> distributions.Distribution:
        """P(K = k) for k = 0..k_max, and the tail P(K > k_max).

        >>> from qasym import show
        >>> show(Chain(p="1/2", lam="1/4").distribution(2, 3).tail, 6)
        '0.0833333'
        """
        return distributions.distribution(self._line(n), k_max, checked_digits(digits))

    def exact_distribution(self, n: int, k_max: int) -> distributions.ExactDistribution:
        """``distribution`` in fractions.

        >>> Chain(p="1/2", lam="1/4").exact_distribution(2, 3).tail
        1/12
        """
        return distributions.exact_distribution(self._line(n), k_max)

    def quantile(self, n: int, level: object) -> int:
        """The least k with P(K <= k) >= level, for the memories' summed wait K.

        >>> Chain(p="0.1", lam="0.995").quantile(5, "0.99")
        115
        """
        return distributions.quantile(self._line(n), level)

    def fidelity_at_least(self, n: int, fidelity: object, *, digits: int = 15) -> arb:
        """The probability that a delivered pair has at least the given fidelity.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").fidelity_at_least(5, "0.9"), 6)
        '0.411746'
        """
        return distributions.fidelity_at_least(self._line(n), fidelity, checked_digits(digits))

    def delivery_time(self, n: int, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """The mean number of rounds to a delivery. With ``wait_for_timer`` each attempt lasts ``cutoff``.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").delivery_time(5), 6)
        '22.1716'
        """
        return delivery_time(self._line(n), flag(wait_for_timer, "wait_for_timer"), checked_digits(digits))

    def delivered_by(self, n: int, rounds: int, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """The chance that a pair is delivered within ``rounds`` rounds, restarts included.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").delivered_by(5, 30), 6)
        '0.805269'
        """
        time, timer = integer(rounds, "rounds", 0, MAX_TIME), flag(wait_for_timer, "wait_for_timer")
        return delivered_in_rounds(self._line(n), time, timer, checked_digits(digits))

    def delivery_quantile(self, n: int, level: object, *, wait_for_timer: bool = False) -> int:
        """The least number of rounds with ``delivered_by(n, rounds) >= level``.

        >>> Chain(p="0.1", lam="0.995").delivery_quantile(5, "0.99")
        59
        """
        return quantile_in_rounds(self._line(n), level, flag(wait_for_timer, "wait_for_timer"))

    def key_fraction(self, n: int, binning: bool = False, *, digits: int = 15) -> arb:
        """Secret bits for each delivered pair in asymmetric BB84. ``binning`` sorts the pairs by K.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").key_fraction(5), 6)
        '0.168941'
        """
        return key_fraction(self._line(n), flag(binning, "binning"), checked_digits(digits))

    def key_rate(
        self, n: int, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15
    ) -> arb:
        """Secret bits a round: ``key_fraction`` over ``delivery_time``.

        >>> from qasym import show
        >>> show(Chain(p="0.1", lam="0.995").key_rate(5), 6)
        '0.00761968'
        """
        options = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return key_rate(self._line(n), *options, checked_digits(digits))

    def best_cutoff(
        self, n: int, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15
    ) -> BestCutoff:
        """The global cut-off, or none, with the highest key rate. It replaces the chain's own cut-off.

        >>> Chain(p="0.03", lam="0.998").best_cutoff(5).cutoff
        56
        """
        options = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return best_cutoff(self._line(n), *options, checked_digits(digits))

    def best_local_cutoff(self, n: int, binning: bool = False, *, digits: int = 15) -> BestCutoff:
        """The local cut-off, or none, with the highest key rate. It replaces the chain's own.

        >>> Chain(p="0.1", lam="0.98").best_local_cutoff(3).cutoff
        5
        """
        if flag(binning, "binning"):
            raise ParameterError("best_local_cutoff does not support binning; best_cutoff and key_rate do")
        return best_local_cutoff(self._line(n), checked_digits(digits))

    def simulate(
        self, n: int, samples: int = 10**6, seed: int | None = 1, *, wait_for_timer: bool = False
    ) -> "Simulation":
        """Monte Carlo estimates with standard errors, as a cross-check. They are not certified.

        >>> value, error = Chain(p="0.1", lam="0.995").simulate(2, samples=10_000).mean
        >>> abs(value - 0.954671) < 4 * error
        True
        """
        from qasym.repeater.simulation import estimates  # loads NumPy

        return estimates.simulate(self._line(n), samples, seed, flag(wait_for_timer, "wait_for_timer"))
