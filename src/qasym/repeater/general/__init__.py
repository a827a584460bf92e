"""The mean for unequal links and for decaying end nodes, less the fixed noise.

Proofs: docs/proofs/routes.md.
"""

from qasym.repeater.general.certified import mean
from qasym.repeater.general.exact import exact_mean

__all__ = ["exact_mean", "mean"]
