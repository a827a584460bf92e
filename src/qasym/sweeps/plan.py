"""A checked sweep: its grid and its job. What would fail at every point is refused here."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import TypeVar

from flint import fmpq

from qasym.balls.parse import brief, checked_digits, flag, integer
from qasym.errors import LimitError, ParameterError, PrecisionError, QasymError
from qasym.repeater.chain import Chain
from qasym.repeater.model.combinations import Spell
from qasym.repeater.model.fibre import measured
from qasym.repeater.model.line import MAX_SEGMENTS
from qasym.repeater.named_parameters import PARAMETERS, chain_from
from qasym.sweeps import layout
from qasym.sweeps.axes import MAX_POINTS, Axis, Value
from qasym.sweeps.job import Job, Texts
from qasym.sweeps.quantities import ASYMPTOTIC, QUANTITIES, RATES, TAKEN_BY, Point

T = TypeVar("T")

_TRIED = 1_000
"""A grid of at most this many points is searched for one that makes a chain."""
_PROTOCOL = "cutoff", "local_cutoff", "lam_end", "lam_gen", "lam_swap"
"""The parameters whose values decide which quantities there are."""
_ORDER = (
    *("p", "distance", "attenuation_length", "loss_db_per_km", "efficiency"),
    *("lam", "coherence_time", "round_time", "lam_gen", "lam_swap", "lam_end"),
    *("n", "segments", "cutoff", "local_cutoff"),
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
    if name in ("n", "segments"):
        integer(value, name, 1, MAX_SEGMENTS)
    elif name in Chain.__dataclass_fields__:
        chain_from({"p": 1, "lam": 1, name: value})
    else:
        measured(value, name, high=1 if name == "efficiency" else None)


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


def _kinds(name: str, axis: Axis) -> set[Value]:
    """One value for each kind of value on the axis: none, 0, 1, and any other."""
    other = fmpq(2) if name in layout.CUTOFFS else fmpq(1, 2)
    return {x if x in (None, 0, 1) else other for x in axis.probes()}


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
            _check_any(self.job.prepare, map(self.point, range(self.size)))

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
        ones = {name: 1 for name in self._axes if name not in layout.CUTOFFS or self._has(name)}
        chain_from(ones, rates=self._first(RATES) is not None, spell=self._spell)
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
        protocols = [dict(zip(kinds, values, strict=True)) for values in product(*kinds.values())]

        def attempt(quantity: str, protocol: Mapping[str, Value]) -> None:
            point = Point({"p": 1, "lam": 1, "n": 2, **protocol}, {**options, "digits": 1}, False)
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
            for cutoff in filter(self._has, ("cutoff", "local_cutoff")):
                raise ParameterError(
                    f"{spell(cutoff)} cannot be given, since {self._quantities[0]} chooses the cut-off"
                )
        if "best_local_cutoff" in self._quantities:
            for option in filter(options.get, TAKEN_BY):
                raise ParameterError(f"best_local_cutoff does not support {spell(option)}")
