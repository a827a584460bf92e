"""``NoisyChain``: the front for a chain with Pauli noise. Proofs: docs/proofs/noise.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from flint import acb, arb, fmpq

from qasym.balls.numbers import Complex, Scalar, power, to_ball
from qasym.balls.parse import brief, checked_digits, flag, integer
from qasym.balls.precision import refine
from qasym.balls.text import exact_text
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.model import boxes, pauli_fourier
from qasym.repeater.model.fields import chance
from qasym.repeater.model.line import MAX_SEGMENTS, ONE, Line
from qasym.repeater.model.pauli_channel import PauliChannel
from qasym.repeater.model.pauli_support import Pauli, after_at_most, after_exactly
from qasym.repeater.quantities import bb84, means
from qasym.repeater.quantities.delivery import check_timer
from qasym.repeater.quantities.key import per_round
from qasym.repeater.quantities.pauli_mean import waiting_mean

T = TypeVar("T")


class ErrorRates(NamedTuple):
    """The chance that the ends disagree in the Z basis, P(X) + P(Y), and in the X basis, P(Z) + P(Y).

    >>> from qasym import show
    >>> bit, phase = NoisyChain(p="0.1", memory=PauliChannel({"X": "0.001"})).error_rates(5)
    >>> show(bit, 6), show(phase)
    ('0.0360376', '0')
    """

    bit: arb
    phase: arb


@dataclass(frozen=True, kw_only=True, repr=False)
class NoisyChain:
    """A ``Chain`` whose noise is made of ``PauliChannel`` objects of one dimension.

    ``memory`` acts once for each round that a repeater waits, ``generation`` once on each link and ``swap``
    once at each repeater. Each Fourier parameter of the average delivered channel is

        Lambda = E[lam_memory**K] * lam_generation**n * lam_swap**(n - 1).

    >>> from qasym import show
    >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
    >>> [show(rate, 10) for rate in chain.error_rates(25)]
    ['0', '0.3331648746']
    """

    p: Any
    memory: PauliChannel
    generation: PauliChannel | None = None
    swap: PauliChannel | None = None
    cutoff: int | None = None
    local_cutoff: int | None = None

    def __post_init__(self) -> None:
        for name in "memory", "generation", "swap":
            channel = getattr(self, name)
            if channel is None and name != "memory":
                continue
            if not isinstance(channel, PauliChannel):
                raise ParameterError(f"{name} must be a PauliChannel, not {brief(channel)}")
            if channel.dimension != self.dimension:
                raise ParameterError(
                    f"{name} has dimension {channel.dimension}, but memory has {self.dimension}"
                )
        timing = Chain(p=self.p, lam=1, cutoff=self.cutoff, local_cutoff=self.local_cutoff)
        self.__dict__.update(p=chance(self.p, "p"), cutoff=timing.cutoff, local_cutoff=timing.local_cutoff)

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        texts = {name: repr(x) for name, x in values.items() if x is not None}
        texts["p"] = repr(exact_text(self.p)) if isinstance(self.p, fmpq) else brief(self.p)
        return f"NoisyChain({', '.join(f'{name}={text}' for name, text in texts.items())})"

    @property
    def dimension(self) -> int:
        """The dimension d of the qudits.

        >>> NoisyChain(p="0.1", memory=PauliChannel.depolarising("0.995", dimension=3)).dimension
        3
        """
        return self.memory.dimension

    def _line(self, n: object) -> Line:
        return Line(integer(n, "n", 1, MAX_SEGMENTS), (self.p,), (ONE,), self.cutoff, self.local_cutoff)

    def _fixed(self, n: int) -> list[tuple[PauliChannel, int]]:
        """The channels that act a fixed number of times, and those numbers."""
        return [(x, count) for x, count in ((self.generation, n), (self.swap, n - 1)) if x is not None]

    def _parameters(self, line: Line, wanted: Sequence[Pauli], *, absolute: bool = False) -> list[Scalar]:
        """Delivered Fourier parameters at the working precision."""
        waiting = cache(partial(waiting_mean, line, absolute=absolute))

        def parameter(j: int, k: int) -> Scalar:
            fixed = arb(1)
            for channel, count in self._fixed(line.n):
                fixed *= power(to_ball(channel._parameters[j][k]), count)
            if fixed.is_zero():
                return arb(0)
            lam, conjugate = self.memory._parameters[j][k], self.memory._parameters[j][-k]
            # Of a conjugate pair, the one above the real axis is computed.
            if isinstance(lam, Complex) and to_ball(lam.imag) < 0:
                return fixed * acb(waiting(conjugate)).conjugate()
            return fixed * waiting(lam)

        return [parameter(j, k) for j, k in wanted]

    def _table(self, line: Line, *, absolute: bool = False) -> list[list[Scalar]]:
        d = self.dimension
        flat = self._parameters(line, [(j, k) for j in range(d) for k in range(d)], absolute=absolute)
        return [flat[j * d : (j + 1) * d] for j in range(d)]

    def _possible(self, line: Line) -> set[Pauli]:
        """The errors that are delivered with a chance above zero."""
        d, found = self.dimension, {(0, 0)}
        for channel, count in self._fixed(line.n):
            found = after_exactly(found, channel._support().keys(), count, d)
        longest = 0 if line.never_waits else self.local_cutoff if self.cutoff is None else self.cutoff - 1
        most = None if longest is None else (line.n - 1) * longest
        return after_at_most(found, self.memory._support().keys(), most, d)

    def _refine(self, line: Line, compute: Callable[[], T], digits: int) -> T:
        return refine(compute, digits, guard=20 + line.n.bit_length(), wide=line.wide)

    def _chances(self, n: object, events: Sequence[Sequence[Pauli]], digits: object) -> list[arb]:
        """For each event, the chance that the delivered error is one of its members."""
        line, places = self._line(n), checked_digits(digits)
        possible = self._possible(line)
        if len(possible) == 1:
            return [arb(int(not possible.isdisjoint(event))) for event in events]

        def compute(point: Line) -> list[arb]:
            table = pauli_fourier.inverse(self._table(point, absolute=True))
            return [sum((table[a][b] for a, b in event if (a, b) in possible), arb(0)) for event in events]

        def at(point: Line) -> list[arb]:
            return self._refine(point, lambda: compute(point), places + boxes.EXTRA_DIGITS)

        found = boxes.over_p(line, at, lambda x: [means.accepted_weight(x)] * len(events), places)
        return [arb(0) if possible.isdisjoint(event) else x for event, x in zip(events, found, strict=True)]

    def _qubits_only(self, quantity: str) -> None:
        if self.dimension != 2:
            raise ParameterError(f"{quantity} is defined for qubits, not for dimension {self.dimension}")

    def fourier_parameters(self, n: int, *, digits: int = 15) -> list[list[arb | acb]]:
        """The average delivered channel, in the form of ``PauliChannel.fourier_parameters``.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> [[show(x, 6) for x in row] for row in chain.fourier_parameters(5)]
        [['1', '0.832342'], ['1', '0.832342']]
        """
        line = self._line(n)
        return self._refine(line, lambda: self._table(line), checked_digits(digits))

    def channel(self, n: int, *, digits: int = 15) -> list[list[arb]]:
        """The average delivered channel: entry [a][b] is the chance of the error X**a Z**b.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> [[show(x, 6) for x in row] for row in chain.channel(5)]
        [['0.916171', '0.0838291'], ['0', '0']]
        """
        d = self.dimension
        flat = self._chances(n, [[(a, b)] for a in range(d) for b in range(d)], digits)
        return [flat[a * d : (a + 1) * d] for a in range(d)]

    def fidelity(self, n: int, *, digits: int = 15) -> arb:
        """The mean fidelity with the maximally entangled state, which is the chance of no error.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> show(chain.fidelity(5), 6)
        '0.916171'
        """
        return self._chances(n, [[(0, 0)]], digits)[0]

    def error_rates(self, n: int, *, digits: int = 15) -> ErrorRates:
        """The two error rates of BB84, for qubits.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> show(chain.error_rates(5).phase, 6)
        '0.0838291'
        """
        self._qubits_only("error_rates")
        return ErrorRates(*self._chances(n, [[(1, 0), (1, 1)], [(0, 1), (1, 1)]], digits))

    def delivery_time(self, n: int, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """The mean number of rounds to a delivery, as for a ``Chain``.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> show(chain.delivery_time(5), 6)
        '22.1716'
        """
        timing = Chain(p=self.p, lam=1, cutoff=self.cutoff, local_cutoff=self.local_cutoff)
        return timing.delivery_time(n, wait_for_timer=wait_for_timer, digits=digits)

    def _fraction(self, line: Line) -> arb:
        return bb84.from_biases(*self._parameters(line, [(0, 1), (1, 0)]))

    def key_fraction(self, n: int, *, digits: int = 15) -> arb:
        """max(0, 1 - h(bit) - h(phase)), the secret bits for each pair in asymmetric BB84, for qubits.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> show(chain.key_fraction(5), 6)
        '0.584470'
        """
        self._qubits_only("key_fraction")
        line = self._line(n)
        return self._refine(line, lambda: self._fraction(line), checked_digits(digits))

    def key_rate(self, n: int, *, wait_for_timer: bool = False, digits: int = 15) -> arb:
        """Secret bits a round: ``key_fraction`` over ``delivery_time``.

        >>> from qasym import show
        >>> chain = NoisyChain(p="0.1", memory=PauliChannel.dephasing("0.995"))
        >>> show(chain.key_rate(5), 6)
        '0.0263612'
        """
        self._qubits_only("key_rate")
        line, timer = self._line(n), flag(wait_for_timer, "wait_for_timer")
        check_timer(line, timer)
        places = checked_digits(digits)
        return per_round(self._refine(line, lambda: self._fraction(line), places + 1), line, timer, places)
