"""Pochhammer symbols, basic hypergeometric series and their tail bounds. The modules are internal."""

from qasym.qseries.gamma import exact_qbinomial, qbinomial, qfac, qgamma
from qasym.qseries.pochhammer import exact_qp, qp
from qasym.qseries.series import exact_qhyper, qhyper

__all__ = ["exact_qbinomial", "exact_qhyper", "exact_qp", "qbinomial", "qfac", "qgamma", "qhyper", "qp"]
