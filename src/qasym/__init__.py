"""Certified asymptotics of q-series, and the noise in swap-ASAP quantum repeater chains."""

from qasym.errors import LimitError, ParameterError, PrecisionError, QasymError

__all__ = ["LimitError", "ParameterError", "PrecisionError", "QasymError"]
