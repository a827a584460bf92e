"""Certified asymptotics of generating functions, and the noise in swap-ASAP quantum repeater chains.

The names below and those of ``qasym.plot`` and ``qasym.mp`` are the public interface.
Every other module is internal.
"""

from qasym import _stored, mp, plot
from qasym._stored import restore
from qasym.analytic.expansion import Pole, PoleExpansion, pole_expansion
from qasym.analytic.singular_expansion import OutOfReach, SingularExpansion, Singularity
from qasym.balls import pickling as _pickling
from qasym.balls.export import to_mpmath
from qasym.balls.precision import working_digits
from qasym.balls.text import show
from qasym.errors import LimitError, ParameterError, PrecisionError, QasymError
from qasym.files.route_reader import read_route
from qasym.generating_function import GeneratingFunction
from qasym.qseries import exact_qbinomial, exact_qhyper, exact_qp, qbinomial, qfac, qgamma, qhyper, qp
from qasym.repeater.chain import Chain
from qasym.repeater.design.best_cutoff import BestCutoff
from qasym.repeater.design.segments import BestSegments
from qasym.repeater.design.sites import BestSites
from qasym.repeater.design.timed_cutoff import BestCutoffSeconds
from qasym.repeater.formulas import DistributionFormula, Formula, distribution_formula, formula
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.assumptions import Assumptions
from qasym.repeater.model.fibre import link_chance, memory_decay
from qasym.repeater.model.pauli_channel import PauliChannel
from qasym.repeater.noisy_chain import ErrorRates, NoisyChain
from qasym.repeater.quantities.asymptotics import Asymptotics
from qasym.repeater.quantities.distributions import Distribution, ExactDistribution
from qasym.repeater.route import Route
from qasym.sweeps import Sweep, SweepRow, read_sweep, sweep

__version__ = "0.1.0"
__all__ = [
    "Assumptions",
    "Asymptotics",
    "BestCutoff",
    "BestCutoffSeconds",
    "BestSegments",
    "BestSites",
    "Chain",
    "Distribution",
    "DistributionFormula",
    "ErrorRates",
    "ExactDistribution",
    "Formula",
    "GeneratingFunction",
    "Hardware",
    "LimitError",
    "NoisyChain",
    "OutOfReach",
    "ParameterError",
    "PauliChannel",
    "Pole",
    "PoleExpansion",
    "PrecisionError",
    "QasymError",
    "Route",
    "SingularExpansion",
    "Singularity",
    "Sweep",
    "SweepRow",
    "distribution_formula",
    "exact_qbinomial",
    "exact_qhyper",
    "exact_qp",
    "formula",
    "link_chance",
    "memory_decay",
    "mp",
    "plot",
    "pole_expansion",
    "qbinomial",
    "qfac",
    "qgamma",
    "qhyper",
    "qp",
    "read_route",
    "read_sweep",
    "restore",
    "show",
    "sweep",
    "to_mpmath",
    "working_digits",
]

_pickling.register()
_stored.register()
