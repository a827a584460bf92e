"""``PauliChannel``: a checked X-symmetric Pauli channel and its Fourier parameters."""

from dataclasses import dataclass, field
from typing import Any, Self

from flint import acb, arb, fmpq

from qasym.balls.numbers import Computed, Number, to_ball
from qasym.balls.parse import brief, checked_digits, rational
from qasym.balls.precision import refine
from qasym.balls.text import exact_text
from qasym.errors import ParameterError
from qasym.repeater.model import pauli_fourier
from qasym.repeater.model.line import ONE
from qasym.repeater.model.pauli_support import Pauli
from qasym.repeater.model.pauli_table import checked_dimension, checked_table, label


def _affine(constant: fmpq, slope: fmpq, x: Computed) -> arb:
    return constant + slope * to_ball(x)


@dataclass(frozen=True, init=False, repr=False)
class PauliChannel:
    """The channel that applies X**a Z**b to a qudit with the chance ``probabilities[a][b]``.

    Give that square table, or a mapping from "I", "X", "Y", "Z", labels such as "X2Z", or pairs (a, b). The
    probabilities are exact and sum to 1; in a mapping without the identity, it takes the rest. X**a Z**b and
    X**-a Z**b must be equally likely, as they always are for a qubit.

    >>> channel = PauliChannel({"X": "0.01", "Z": "0.02"})
    >>> channel
    PauliChannel({'I': '0.97', 'Z': '0.02', 'X': '0.01'})
    >>> PauliChannel.dephasing("0.98") == PauliChannel({"Z": "0.01"})
    True
    """

    dimension: int
    probabilities: tuple[tuple[Any, ...], ...]
    _parameters: tuple[tuple[Number, ...], ...] = field(compare=False)

    def __init__(self, probabilities: object, *, dimension: int | None = None) -> None:
        table = checked_table(probabilities, dimension)
        self.__dict__.update(
            dimension=len(table), probabilities=table, _parameters=pauli_fourier.transform(table)
        )

    @classmethod
    def _uniform(cls, lam: object, dimension: object, flips: bool) -> Self:
        """With chance 1 - lam, a uniformly random Z**b, times a uniformly random X**a if ``flips``."""
        d = checked_dimension(dimension)
        count = d * d if flips else d
        # A Computed number comes from the hardware, and lies between 0 and 1.
        x = lam if isinstance(lam, Computed) else rational(lam, "lam")
        if isinstance(x, fmpq) and not fmpq(-1, count - 1) <= x <= 1:
            raise ParameterError(f"lam = {brief(lam)} is outside its range {fmpq(-1, count - 1)} <= lam <= 1")
        share = fmpq(1, count)
        kept, other = (
            share + slope * x if isinstance(x, fmpq) else Computed(_affine, (share, slope, x))
            for slope in (1 - share, -share)
        )
        table = [[other if flips or not a else fmpq(0)] * d for a in range(d)]
        table[0][0] = kept
        channel = cls.__new__(cls)
        channel.__dict__.update(
            dimension=d,
            probabilities=tuple(map(tuple, table)),
            _parameters=tuple(tuple(x if k or (flips and j) else ONE for k in range(d)) for j in range(d)),
        )
        return channel

    @classmethod
    def depolarising(cls, lam: object, *, dimension: int = 2) -> Self:
        """rho -> lam rho + (1 - lam) I / d.

        >>> PauliChannel.depolarising("0.96")
        PauliChannel({'I': '0.97', 'Z': '0.01', 'X': '0.01', 'Y': '0.01'})
        """
        return cls._uniform(lam, dimension, flips=True)

    depolarizing = depolarising

    @classmethod
    def dephasing(cls, lam: object, *, dimension: int = 2) -> Self:
        """Multiply the off-diagonal entries of rho by lam. A qubit gets Z with chance (1 - lam) / 2.

        >>> PauliChannel.dephasing("0.96")
        PauliChannel({'I': '0.98', 'Z': '0.02'})
        """
        return cls._uniform(lam, dimension, flips=False)

    def fourier_parameters(self, *, digits: int = 15) -> list[list[arb | acb]]:
        """lam[j][k] = sum of probabilities[a][b] exp(-2 pi i (j a + k b) / d): an arb if it is real.

        When channels are composed, or noisy links are swapped, these multiply entry by entry.

        >>> from qasym import show
        >>> [[show(x) for x in row] for row in PauliChannel.dephasing("1/2").fourier_parameters()]
        [['1', '0.5'], ['1', '0.5']]
        """
        return refine(lambda: [[to_ball(x) for x in row] for row in self._parameters], checked_digits(digits))

    def _support(self) -> dict[Pauli, Any]:
        return {(a, b): x for a, row in enumerate(self.probabilities) for b, x in enumerate(row) if x != 0}

    def __repr__(self) -> str:
        d = self.dimension
        chances = {
            label(u, d): exact_text(x) if isinstance(x, fmpq) else brief(x)
            for u, x in self._support().items()
        }
        return f"PauliChannel({chances}{'' if d == 2 else f', dimension={d}'})"
