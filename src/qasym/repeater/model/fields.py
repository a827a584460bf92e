"""What ``Chain`` and ``Route`` share: checks of their fields, and equality and pickling despite balls."""

from collections.abc import Mapping, Set, Sized
from dataclasses import fields
from functools import partial
from typing import Any

from flint import fmpq

from qasym.balls.numbers import Interval, Real
from qasym.balls.parse import bounded, brief, integer, is_infinite, real
from qasym.balls.text import exact_text
from qasym.errors import ParameterError
from qasym.repeater.model.line import MAX_CUTOFF, MEMORIES, ONE


def chance(value: object, name: str) -> Real:
    """A success probability."""
    return bounded(value, name, 0, 1, open_low=True)


def decay(value: object, name: str) -> Real:
    """A noise parameter."""
    return ONE if value is ONE else bounded(value, name, -1, 1)


def endless(value: object) -> bool:
    """Whether ``value`` stands for no cut-off: None, "none" or infinity."""
    return value is None or (isinstance(value, str) and value.strip().lower() == "none") or is_infinite(value)


def without_absent(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are given: neither None, nor a cut-off that stands for none."""
    cutoffs = "cutoff", "local_cutoff", "cutoff_seconds"
    return {name: x for name, x in options.items() if not (endless(x) if name in cutoffs else x is None)}


def rounds(value: object, name: str, least: int) -> int | None:
    """A cut-off, or None."""
    return None if endless(value) else integer(value, name, least, MAX_CUTOFF)


def one_of(value: object, name: str, choices: tuple[str, ...]) -> str:
    """A word from ``choices``, in any case and in British or American spelling."""
    word = value.strip().lower().replace("izing", "ising") if isinstance(value, str) else None
    if word is None or word not in choices:
        raise ParameterError(f"{name} must be {' or '.join(map(repr, choices))}, not {brief(value)}")
    return word


def memory_kind(value: object) -> str:
    """How the memories decay."""
    return one_of(value, "memory", MEMORIES)


def listed(value: Any) -> bool:
    """Whether ``value`` is a list, a tuple, an array or the like. A DataFrame would list its labels."""
    ordered = isinstance(value, Sized) and not isinstance(value, str | bytes | Set | Mapping)
    return ordered and getattr(value, "ndim", 1) > 0 and not hasattr(value, "columns")


def shown(given: object, checked: Real) -> Any:
    """What a field holds: the checked number, or the user's own ball."""
    return given if isinstance(checked, Interval) else checked


def _portable(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_portable, value))
    return value if value is None or isinstance(value, int | str) else real(value, "a field")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        if len(value) > 20:
            return f"[{', '.join(map(_text, value[:3]))}, ... {len(value)} values]"
        return f"[{', '.join(map(_text, value))}]"
    return repr(exact_text(value)) if isinstance(value, fmpq) else brief(value)


class Fields:
    """The base of a frozen dataclass of numbers. An arb neither pickles nor equals itself."""

    def _values(self: Any) -> dict[str, Any]:
        return {field.name: _portable(getattr(self, field.name)) for field in fields(self)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(tuple(self._values().values()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._values()), ()

    def __repr__(self: Any) -> str:
        values = self._values()
        given = [f"{f.name}={_text(values[f.name])}" for f in fields(self) if values[f.name] != f.default]
        return f"{type(self).__name__}({', '.join(given)})"
