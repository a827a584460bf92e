"""The mean for unequal links and for decaying end nodes, less the fixed noise.

Proofs: docs/proofs/routes.md.
"""

from qasym.repeater.transfer.unequal.exact_route_mean import exact_mean
from qasym.repeater.transfer.unequal.route_mean import mean

__all__ = ["exact_mean", "mean"]
