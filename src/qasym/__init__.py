"""Certified asymptotics of q-series, and the noise in swap-ASAP quantum repeater chains.

The names below and those of ``qasym.plot`` are the public interface. Every other module is internal.
"""

from qasym.balls.precision import working_digits
from qasym.balls.text import show
from qasym.errors import LimitError, ParameterError, PrecisionError, QasymError
from qasym.repeater.asymptotics import Asymptotics
from qasym.repeater.chain import Chain
from qasym.repeater.route import Route

__all__ = [
    "Asymptotics",
    "Chain",
    "LimitError",
    "ParameterError",
    "PrecisionError",
    "QasymError",
    "Route",
    "show",
    "working_digits",
]
