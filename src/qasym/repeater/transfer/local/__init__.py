"""The local cut-off tau: a chain starts again as soon as a repeater must wait more than tau rounds."""

from qasym.repeater.transfer.local.accepted_sums import work
from qasym.repeater.transfer.local.local_means import (
    acceptance,
    check_list,
    delivery_time,
    exact_mean,
    mean,
    require_chain,
)

__all__ = ["acceptance", "check_list", "delivery_time", "exact_mean", "mean", "require_chain", "work"]
