"""Exact formulas in q and lam: the mean of the noise, and the distribution of the waiting time."""

from qasym.repeater.formulas.distribution import DistributionFormula, distribution_formula
from qasym.repeater.formulas.mean import Formula, formula

__all__ = ["DistributionFormula", "Formula", "distribution_formula", "formula"]
