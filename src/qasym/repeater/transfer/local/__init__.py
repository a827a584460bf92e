"""The local cut-off tau: a chain starts again as soon as a repeater must wait more than tau rounds."""

from qasym.repeater.transfer.local.accepted_sums import at_points
from qasym.repeater.transfer.local.local_means import (
    acceptance,
    check_list,
    delivery_time,
    exact_mean,
    mean,
    means,
    require_chain,
)
from qasym.repeater.transfer.local.local_terms import LocalTerms

__all__ = [
    "LocalTerms",
    "acceptance",
    "at_points",
    "check_list",
    "delivery_time",
    "exact_mean",
    "mean",
    "means",
    "require_chain",
]
