"""The mean for unequal links and for decaying end nodes, less the fixed noise.

Proofs: docs/proofs/routes.md.
"""

from qasym.repeater.transfer.unequal.exact_route_mean import exact_mean
from qasym.repeater.transfer.unequal.route_mean import at_points, mean, point_operations

__all__ = ["at_points", "exact_mean", "mean", "point_operations"]
