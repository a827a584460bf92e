"""Delivery times, secret-key rates and the best cut-off."""

from qasym.repeater.rates.best import best_cutoff
from qasym.repeater.rates.best_local import best_local_cutoff
from qasym.repeater.rates.delivery import delivery_time
from qasym.repeater.rates.key import key_fraction, key_rate
from qasym.repeater.rates.result import BestCutoff

__all__ = ["BestCutoff", "best_cutoff", "best_local_cutoff", "delivery_time", "key_fraction", "key_rate"]
