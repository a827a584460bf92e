"""Certified values over a grid of parameters, and the CSV files that hold them."""

from qasym.sweeps.front import sweep
from qasym.sweeps.reading import read_sweep
from qasym.sweeps.table import Sweep, SweepRow

__all__ = ["Sweep", "SweepRow", "read_sweep", "sweep"]
