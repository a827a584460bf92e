"""Pickles that outlive a move of the code: they name ``qasym.restore`` and a kind, and never a module."""

import copyreg
import importlib
import sys
from functools import partial
from typing import Any

_HOMES = {
    "errors": "QasymError ParameterError LimitError PrecisionError",
    "balls.numbers": "Interval Complex Computed _abs_ball _power_ball",
    "analytic.approximation": "Check",
    "analytic.expansion": "Pole PoleExpansion",
    "analytic.singular_expansion": "OutOfReach SingularExpansion Singularity",
    "generating_function": "GeneratingFunction",
    "repeater.model.assumptions": "Assumptions",
    "repeater.model.derived": "_any_ball _product_ball",
    "repeater.model.fibre": "_ball _mixed_ball",
    "repeater.model.line": "Line",
    "repeater.model.pauli_channel": "PauliChannel _affine",
    "repeater.model.pauli_fourier": "_cosine_sum",
    "repeater.quantities.asymptotics": "Asymptotics",
    "repeater.quantities.distributions.results": "Distribution ExactDistribution",
    "repeater.design.best_cutoff": "BestCutoff",
    "repeater.design.timed_cutoff": "BestCutoffSeconds",
    "repeater.design.segments": "BestSegments",
    "repeater.design.sites": "BestSites",
    "repeater.formulas.mean": "Formula formula",
    "repeater.formulas.distribution": "DistributionFormula distribution_formula",
    "repeater.simulation.estimates": "Estimate Simulation TimedSimulation",
    "repeater.chain": "Chain",
    "repeater.route": "Route",
    "repeater.hardware": "Hardware",
    "repeater.noisy_chain": "ErrorRates NoisyChain",
    "sweeps.table": "Sweep SweepRow",
}
"""Where the classes and functions that a pickle may name live today. Their names are a stored format."""
KINDS = {kind: f"qasym.{home}" for home, kinds in _HOMES.items() for kind in kinds.split()}
_MOVED = {
    "qasym.repeater.hardware.front": "Hardware",
    "qasym.repeater.hardware.links": "_ball",
    "qasym.repeater.noise.front": "NoisyChain",
    "qasym.repeater.noise.channel": "PauliChannel",
    "qasym.repeater.noise.fourier": "_cosine_sum",
}
"""Modules that older pickles name, each with something that it held."""


def _find(kind: str) -> Any:
    if kind not in KINDS:
        raise ValueError(f"this pickle holds a {kind}, which needs a later version of qasym")
    return getattr(importlib.import_module(KINDS[kind]), kind)


def restore(kind: str, arguments: tuple[Any, ...], keywords: dict[str, Any] | None) -> Any:
    """What a pickle calls to rebuild an object of qasym. Programs have no need to call it.

    Without ``keywords`` the object is left empty, for the state that follows in the pickle.

    >>> restore("Chain", (), {"p": "0.1", "lam": 1})
    Chain(p='0.1', lam='1')
    """
    make = _find(kind)
    if kind == "Computed":
        return make(_find(arguments[0]), arguments[1])
    return make.__new__(make, *arguments) if keywords is None else make(*arguments, **keywords)


restore.__module__ = "qasym"


def _reduce(thing: Any) -> Any:
    """The object's own recipe, with the class or function that it calls given by its kind."""
    kind = type(thing).__name__
    recipe = make, arguments, *state = thing.__reduce_ex__(2)
    if kind == "Computed":
        function = thing.function.__name__
        return (restore, (kind, (function, thing.arguments), {})) if function in KINDS else recipe
    if make is copyreg.__newobj__:  # type: ignore[attr-defined]
        return restore, (kind, arguments[1:], None), *state
    if isinstance(make, partial):
        return restore, (make.func.__name__, make.args + arguments, make.keywords), *state
    return restore, (make.__name__, arguments, {}), *state


def register() -> None:
    """Take charge of the classes that are loaded. A module that loads later calls this again."""
    for kind, home in KINDS.items():
        if isinstance(found := getattr(sys.modules.get(home), kind, None), type):
            copyreg.pickle(found, _reduce)
    for old, kind in _MOVED.items():
        sys.modules[old] = sys.modules[KINDS[kind]]
