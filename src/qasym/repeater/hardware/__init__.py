"""Chains described by their hardware: distances, losses and times in place of p and lam."""

from qasym.repeater.hardware.front import Hardware
from qasym.repeater.hardware.links import link_chance, memory_decay
from qasym.repeater.hardware.parameters import PARAMETERS, chain_from

__all__ = ["PARAMETERS", "Hardware", "chain_from", "link_chance", "memory_decay"]
