"""What a sweep can compute at a point."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from flint import arb

from qasym.repeater.asymptotics import Asymptotics
from qasym.repeater.hardware import chain_from

ASYMPTOTIC = ("A", "B", "rho")
RATES = ("key_rate", "best_cutoff")
BINNED = ("key_fraction", *RATES)
TIMED = ("delivery_time", *RATES)
QUANTITIES = (*ASYMPTOTIC, "mean", "fidelity", "variance", "delivery_time", *BINNED)
TAKEN_BY = {"binning": BINNED, "wait_for_timer": TIMED}


def result_names(quantity: str, per_second: bool) -> tuple[str, ...]:
    """The results that a quantity gives. ``per_second`` says that the round time is known."""
    if quantity == "best_cutoff":
        return quantity, *(f"best_{name}" for name in result_names("key_rate", per_second)), "best_gap"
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
        found = getattr(self._chain, quantity)(self._n, **options)
        if quantity == "best_cutoff":
            return [found.cutoff, *self._rates(found.key_rate), found.gap]
        return [*self._rates(found)] if quantity == "key_rate" else [found]
