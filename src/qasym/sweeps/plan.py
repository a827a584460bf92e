"""A checked sweep: its grid and its job. What would fail at every point is refused here."""

import hashlib
import json
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any, TypeVar

from flint import fmpq

from qasym.balls.parse import brief, checked_digits, flag, integer
from qasym.errors import LimitError, ParameterError, PrecisionError, QasymError
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import Spell, counts_seconds
from qasym.repeater.model.fields import chance
from qasym.repeater.model.hardware_fields import checked_field
from qasym.repeater.model.line import MAX_SEGMENTS
from qasym.repeater.named_parameters import PARAMETERS, chain_from
from qasym.sweeps import layout
from qasym.sweeps.axes import MAX_POINTS, Axis, Value
from qasym.sweeps.job import Job, Texts
from qasym.sweeps.quantities import ASYMPTOTIC, CLOCKED, IN_SECONDS, QUANTITIES, TAKEN_BY, Point

T = TypeVar("T")

_TRIED = 1_000
"""A grid of at most this many points is searched for one that makes a chain."""
_PROTOCOL = "cutoff", "local_cutoff", "lam_end", "lam_gen", "lam_swap"
"""The parameters whose values decide which quantities there are."""
_WORST_FOR_LIGHT: dict[str, Callable[[list[Any]], Any]] = {
    "distance": max,
    **dict.fromkeys(("round_time", "n", "segments", "signal_speed", "heralding"), min),
}
"""Of the heraldings, "end" is the least word and the longer way."""
_ORDER = (
    *("p", "distance", "attenuation_length", "loss_db_per_km", "efficiency", "modes"),
    *("memory", "lam", "coherence_time", "round_time", "signal_speed", "min_round_time"),
    *("heralding", "heralding_decay", "lam_gen", "lam_swap", "lam_end", "end_coherence_time"),
    *("n", "segments", "cutoff", "local_cutoff", "cutoff_seconds"),
)
"""The order of the columns, and so of the rows. It is part of the file's format."""


def _quantities(given: object) -> tuple[str, ...]:
    items = list(given) if isinstance(given, list | tuple) and given else [given]
    known = {name.casefold(): name for name in QUANTITIES}
    names = []
    for item in items:
        for word in item.split(",") if isinstance(item, str) else [brief(item)]:
            if (name := known.get(word.strip().casefold().replace("-", "_"))) is None:
                raise ParameterError(f"{brief(word)} is not a quantity: choose from {', '.join(QUANTITIES)}")
            names.append(name)
    return tuple(dict.fromkeys(names))


def _check_value(name: str, value: Value) -> None:
    """Refuse a value outside its parameter's range, which is always an interval around 1."""
    if name == "n":
        integer(value, name, 1, MAX_SEGMENTS)
    elif name == "p":
        chance(value, name)
    elif name != "heralding_decay":
        checked_field(name, value, None)


def _check_any(check: Callable[[T], object], candidates: Iterable[T]) -> None:
    """Raise the first candidate's error, unless some candidate passes."""
    first = None
    for candidate in candidates:
        try:
            check(candidate)
        except QasymError as error:
            first = first or error
        else:
            return
    assert first is not None
    raise first


def _kinds(name: str, axis: Axis, plain: bool = True) -> set[Value]:
    """One value for each kind of value on the axis: none, 0 and 1 if it is ``plain``, and any other."""
    other = fmpq(2) if name in layout.CUTOFFS else fmpq(1, 2)
    return {x if x is None or (plain and x in (0, 1)) else other for x in axis.probes()}


class Plan:
    """``quantity`` at every combination of the values of ``parameters``, the last one changing fastest."""

    def __init__(
        self,
        quantity: object,
        parameters: Mapping[str, object],
        digits: object = 15,
        binning: object = False,
        wait_for_timer: object = False,
        spell: Spell = str,
    ) -> None:
        self._spell, self._quantities = spell, _quantities(quantity)
        for name in parameters:
            if name not in PARAMETERS:
                raise ParameterError(f"{brief(name)} is not a parameter: choose from {', '.join(PARAMETERS)}")
        given = sorted((name for name, x in parameters.items() if x is not None), key=_ORDER.index)
        if "key_rate" in self._quantities and counts_seconds(given):  # which brings the rate per second along
            self._quantities = tuple(x for x in self._quantities if x != "key_rate_per_second")
        self._axes = {name: Axis(name, parameters[name], spell(name)) for name in given}
        self.size = math.prod(axis.size for axis in self._axes.values())
        if self.size > MAX_POINTS:
            raise LimitError(f"a grid of {self.size:,} points is past the limit of {MAX_POINTS:,}")
        options = {"digits": checked_digits(digits)}
        for name, value in ("binning", binning), ("wait_for_timer", wait_for_timer):
            if self._first(TAKEN_BY[name]):
                options[name] = flag(value, name)
            elif flag(value, name):
                raise ParameterError(
                    f"{spell(name)} has no effect without one of {', '.join(TAKEN_BY[name])}"
                )
        self._check_parameters()
        self._check_length()
        self._check_quantities(options)
        identity = [self._quantities, options, {name: x.identity() for name, x in self._axes.items()}]
        digest = hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:12]
        fractions = tuple(name for name, axis in self._axes.items() if axis.has_fractions())
        self.job = Job(f"of{self.size}-{digest}", tuple(given), fractions, self._quantities, options)
        if self.size <= _TRIED:
            with warnings.catch_warnings(action="ignore"):
                _check_any(self.job.prepare, map(self.point, range(self.size)))
        self._warn_of_light()

    def _warn_of_light(self) -> None:
        """Warn once, of the point with the shortest round and the longest way. The points stay silent."""
        if {"round_time", "distance"} <= self._axes.keys():
            worst = {
                "segments" if name == "n" else name: pick(axis.ends())
                for name, pick in _WORST_FOR_LIGHT.items()
                if (axis := self._axes.get(name))
            }
            with suppress(QasymError):
                Hardware(**worst)

    def point(self, index: int) -> Texts:
        """The inputs of a point, counted from 0."""
        texts = []
        for axis in reversed(self._axes.values()):
            index, place = divmod(index, axis.size)
            texts.append(axis.text(place))
        return tuple(reversed(texts))

    def _first(self, names: Iterable[str]) -> str | None:
        return next((name for name in names if name in self._quantities), None)

    def _has(self, cutoff: str) -> bool:
        return cutoff in self._axes and any(x is not None for x in self._axes[cutoff].probes())

    def _check_parameters(self) -> None:
        ones = {
            name: axis.at(0) if name in layout.WORDS else 1
            for name, axis in self._axes.items()
            if name not in layout.CUTOFFS or self._has(name)
        }
        with warnings.catch_warnings(action="ignore"):
            chain_from(ones, rates=self._first(CLOCKED) is not None, spell=self._spell)
        if (name := self._first(IN_SECONDS)) and not {"round_time", "distance"} & ones.keys():
            raise ParameterError(f"{name} needs {self._spell('round_time')} or {self._spell('distance')}")
        for name, axis in self._axes.items():
            _check_any(partial(_check_value, name), axis.probes())

    def _check_length(self) -> None:
        n, segments = self._axes.get("n"), self._axes.get("segments")
        needy = self._first(x for x in self._quantities if x not in ASYMPTOTIC)
        if needy and n is None and segments is None:
            raise ParameterError(f"{self._spell('n')} is missing, and {needy} needs it")
        if n is not None and not needy and "distance" not in self._axes:
            raise ParameterError(f"{self._spell('n')} has no effect on {', '.join(self._quantities)}")
        if (
            n is not None
            and segments is not None
            and (n.size * segments.size > 1 or n.at(0) != segments.at(0))
        ):
            raise ParameterError(
                f"{self._spell('n')} and {self._spell('segments')} both count the links; give one of them"
            )

    def _check_quantities(self, options: Mapping[str, int]) -> None:
        """Ask the library, on two perfect links, whether some protocol of the grid has each quantity."""
        spell = self._spell
        kinds = {name: _kinds(name, self._axes[name]) for name in _PROTOCOL if name in self._axes}
        for name, in_rounds in ("cutoff_seconds", "cutoff"), ("end_coherence_time", "lam_end"):
            if name in self._axes:
                kinds[in_rounds] = kinds.get(in_rounds, set()) | _kinds(
                    in_rounds, self._axes[name], plain=False
                )
        protocols = [dict(zip(kinds, values, strict=True)) for values in product(*kinds.values())]

        def attempt(quantity: str, protocol: dict[str, Value]) -> None:
            perfect = {"p": 1, "lam": 1, "n": 2, "round_time": 1}
            point = Point(perfect | protocol, {**options, "digits": 1}, rates=True)
            with suppress(ArithmeticError, LimitError, PrecisionError):  # each row records its own failure
                point.results(quantity)

        for quantity in self._quantities:
            try:
                _check_any(partial(attempt, quantity), protocols)
            except ParameterError as error:
                names = "|".join((*_PROTOCOL, *TAKEN_BY))
                reason = re.sub(rf"\b({names})\b", lambda match: spell(match[0]), str(error))
                raise ParameterError(f"{quantity}: {reason}") from None
        if set(self._quantities) <= set(layout.BEST):
            for cutoff in filter(self._has, ("cutoff", "local_cutoff", "cutoff_seconds")):
                raise ParameterError(
                    f"{spell(cutoff)} cannot be given, since {self._quantities[0]} chooses the cut-off"
                )
        if "best_local_cutoff" in self._quantities:
            for option in filter(options.get, TAKEN_BY):
                raise ParameterError(f"best_local_cutoff does not support {spell(option)}")
