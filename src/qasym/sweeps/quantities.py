"""What a sweep can compute at a point."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb

from qasym.errors import ParameterError
from qasym.repeater.model.combinations import counts_seconds
from qasym.repeater.named_parameters import chain_from
from qasym.repeater.quantities import in_seconds
from qasym.repeater.quantities.asymptotics import Asymptotics
from qasym.repeater.real_time import in_real_time
from qasym.sweeps.layout import BEST

ASYMPTOTIC = ("A", "B", "rho")
IN_SECONDS = ("delivery_seconds", "key_rate_per_second")
CLOCKED = ("key_rate", *BEST, *IN_SECONDS)
"""The quantities on which the duration of a round has an effect of its own."""
BINNED = ("key_fraction", "key_rate", "best_cutoff", "key_rate_per_second")
TIMED = ("delivery_time", "key_rate", "best_cutoff", *IN_SECONDS)
QUANTITIES = (*ASYMPTOTIC, "mean", "fidelity", "variance", "delivery_time", "key_fraction", *CLOCKED)
TAKEN_BY = {"binning": BINNED, "wait_for_timer": TIMED}


def result_names(quantity: str, per_second: bool) -> tuple[str, ...]:
    """The results that a quantity gives. ``per_second`` says that the parameters speak of seconds."""
    if quantity in BEST:
        prefix = quantity.removesuffix("cutoff")
        return quantity, *(prefix + name for name in (*result_names("key_rate", per_second), "gap"))
    return (quantity, "key_rate_per_second") if quantity == "key_rate" and per_second else (quantity,)


class Point:
    """One chain of a sweep. ``options`` holds ``digits``, and any of ``binning`` and ``wait_for_timer``."""

    def __init__(self, parameters: Mapping[str, Any], options: Mapping[str, int], rates: bool) -> None:
        self._chain, self._hardware = chain_from(parameters, rates=rates)
        self._n, self._options = parameters.get("n", parameters.get("segments")), options
        self._in_seconds, self._timer = counts_seconds(parameters), parameters.get("cutoff_seconds")

    @cached_property
    def _asymptotics(self) -> Asymptotics:
        return self._chain.asymptotics(digits=self._options["digits"])

    def _rates(self, rate: arb) -> list[arb]:
        if self._hardware is None or not self._in_seconds:
            return [rate]
        return [rate, self._hardware.per_second(rate, digits=self._options["digits"])]

    def _timed(self, quantity: str) -> arb:
        if self._hardware is None:
            raise ParameterError(f"{quantity} needs round_time or distance")
        timed = in_real_time(self._chain._line(self._n), self._hardware, self._timer)
        timer, digits = bool(self._options.get("wait_for_timer")), self._options["digits"]
        if quantity == "delivery_seconds":
            return in_seconds.delivery_seconds(timed, timer, digits)
        return in_seconds.key_rate_per_second(timed, bool(self._options.get("binning")), timer, digits)

    def results(self, quantity: str) -> list[arb | int | None]:
        """The values that ``result_names`` names."""
        if quantity in ASYMPTOTIC:
            return [getattr(self._asymptotics, quantity)]
        if quantity in IN_SECONDS:
            return [self._timed(quantity)]
        options = {name: x for name, x in self._options.items() if quantity in TAKEN_BY.get(name, QUANTITIES)}
        chain = replace(self._chain, cutoff=None, local_cutoff=None) if quantity in BEST else self._chain
        found = getattr(chain, quantity)(self._n, **options)
        if quantity in BEST:
            return [found.cutoff, *self._rates(found.key_rate), found.gap]
        if quantity == "key_rate" and self._timer is not None:  # the timer runs on after its last round
            return [found, self._timed("key_rate_per_second")]
        return [*self._rates(found)] if quantity == "key_rate" else [found]
