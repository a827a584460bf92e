"""The local cut-off tau: a chain starts again as soon as a repeater must wait more than tau rounds."""

from qasym.repeater.local.quantities import (
    acceptance,
    check_list,
    delivery_time,
    exact_mean,
    mean,
    require_chain,
)
from qasym.repeater.local.sums import work

__all__ = ["acceptance", "check_list", "delivery_time", "exact_mean", "mean", "require_chain", "work"]
