"""Pictures of certified values. Each function draws on the Matplotlib axes ``ax`` and returns them.

Without ``ax`` it makes a new figure. Matplotlib is loaded on the first call, and comes with ``qasym[plot]``.
"""

from qasym.plot.canvas import save
from qasym.plot.delivery_times import delivery
from qasym.plot.expansions import error, singularities
from qasym.plot.noise import decay_map, distribution
from qasym.plot.rates import rate_by_cutoff, rate_by_distance
from qasym.plot.tables import sweep

__all__ = [
    "decay_map",
    "delivery",
    "distribution",
    "error",
    "rate_by_cutoff",
    "rate_by_distance",
    "save",
    "singularities",
    "sweep",
]
