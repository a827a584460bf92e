"""What a sweep can compute at a point."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb

from qasym.repeater.named_parameters import chain_from
from qasym.repeater.quantities.asymptotics import Asymptotics
from qasym.sweeps.layout import BEST

ASYMPTOTIC = ("A", "B", "rho")
RATES = ("key_rate", *BEST)
BINNED = ("key_fraction", "key_rate", "best_cutoff")
TIMED = ("delivery_time", "key_rate", "best_cutoff")
QUANTITIES = (*ASYMPTOTIC, "mean", "fidelity", "variance", "delivery_time", "key_fraction", *RATES)
TAKEN_BY = {"binning": BINNED, "wait_for_timer": TIMED}


def result_names(quantity: str, per_second: bool) -> tuple[str, ...]:
    """The results that a quantity gives. ``per_second`` says that the round time is known."""
    if quantity in BEST:
        prefix = quantity.removesuffix("cutoff")
        return quantity, *(prefix + name for name in (*result_names("key_rate", per_second), "gap"))
    return (quantity, "key_rate_per_second") if quantity == "key_rate" and per_second else (quantity,)


class Point:
    """One chain of a sweep. ``options`` holds ``digits``, and any of ``binning`` and ``wait_for_timer``."""

    def __init__(self, parameters: Mapping[str, Any], options: Mapping[str, int], rates: bool) -> None:
        self._chain, self._hardware = chain_from(parameters, rates=rates)
        self._n, self._options = parameters.get("n", parameters.get("segments")), options

    @cached_property
    def _asymptotics(self) -> Asymptotics:
        return self._chain.asymptotics(digits=self._options["digits"])

    def _rates(self, rate: arb) -> list[arb]:
        if self._hardware is None or self._hardware.round_time is None:
            return [rate]
        return [rate, self._hardware.per_second(rate, digits=self._options["digits"])]

    def results(self, quantity: str) -> list[arb | int | None]:
        """The values that ``result_names`` names."""
        if quantity in ASYMPTOTIC:
            return [getattr(self._asymptotics, quantity)]
        options = {name: x for name, x in self._options.items() if quantity in TAKEN_BY.get(name, QUANTITIES)}
        chain = replace(self._chain, cutoff=None, local_cutoff=None) if quantity in BEST else self._chain
        found = getattr(chain, quantity)(self._n, **options)
        if quantity in BEST:
            return [found.cutoff, *self._rates(found.key_rate), found.gap]
        return [*self._rates(found)] if quantity == "key_rate" else [found]
