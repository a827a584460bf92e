"""Pauli noise on qubits and qudits, reduced to one mean for each Fourier parameter."""

from qasym.repeater.noise.channel import PauliChannel
from qasym.repeater.noise.front import ErrorRates, NoisyChain

__all__ = ["ErrorRates", "NoisyChain", "PauliChannel"]
