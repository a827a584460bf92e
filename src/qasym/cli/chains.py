"""The options that describe a chain."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import click
from flint import arb

from qasym.balls.parse import brief, integer
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.fibre import DEFAULT_ATTENUATION_LENGTH
from qasym.repeater.model.line import MAX_SEGMENTS
from qasym.repeater.named_parameters import chain_from

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "p": "A link's chance of success in one round, 0 < p <= 1.",
    "lam": "What a memory keeps in one round, -1 <= lam <= 1; 1 is perfect.",
    "cutoff": "Start again after this many rounds; none or inf for never.",
    "local_cutoff": "Start again when a repeater would wait more than this many rounds.",
    "lam_gen": "What the making of a link keeps: 1 is perfect, and 1% noise is 0.99.",
    "lam_swap": "What a swap keeps: 1 is perfect, and 1% noise is 0.99.",
    "lam_end": "What each end node keeps in one round; 1 is perfect.",
}
_SPAN_OPTIONS = {
    "distance": "The total distance, in place of --p.",
    "segments": "The number of links that span --distance.  [default: --n]",
}
_LINK_OPTIONS = {
    "attenuation_length": "The length of fibre that passes 1/e of the light.  [default: 22]",
    "loss_db_per_km": "The loss of the fibre, in place of --attenuation-length.",
    "efficiency": "A link's chance of success but for the fibre.  [default: 1]",
    "coherence_time": "With --round-time, in place of lam = exp(-round time / coherence time).",
    "round_time": "The duration of a round.",
}
_METAVARS = {
    "distance": "KM",
    "segments": "INTEGER",
    "attenuation_length": "KM",
    "coherence_time": "SECONDS",
    "round_time": "SECONDS",
}


def option_name(name: str) -> str:
    """The option that carries a Python name."""
    return "--" + name.replace("_", "-")


def _with_options(command: F, options: Mapping[str, str]) -> F:
    for name, text in reversed(list(options.items())):
        command = click.option(option_name(name), metavar=_METAVARS.get(name, "NUMBER"), help=text)(command)
    return command


def chain_options(command: F) -> F:
    """Add the options of a chain and its hardware to a command, which takes them as ``**options``."""
    return _with_options(command, _OPTIONS | _SPAN_OPTIONS | _LINK_OPTIONS)


def route_options(command: F) -> F:
    """Add the options that hold for a whole route, whose file gives each link's p or length."""
    shared = {name: text for name, text in _OPTIONS.items() if name not in ("p", "local_cutoff")}
    return _with_options(command, shared | _LINK_OPTIONS)


@dataclass(frozen=True)
class Described:
    """A chain, its checked inputs for a report, and its hardware if any. It unpacks as ``chain, inputs``."""

    chain: Chain
    inputs: dict[str, Any]
    hardware: Hardware | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.chain, self.inputs))


def describe(options: Mapping[str, str | None], n: str | None = None, *, rates: bool = True) -> Described:
    """The chain that the options describe. ``n`` is the text of --n.

    A single n is the number of segments of --distance. A range of n counts links of one fixed length, so
    with --distance it needs --segments. A command that reports no rates per second passes ``rates=False``.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if n is not None and ":" in n:
        if "distance" in given and not {"segments", "p"} & given.keys():
            raise ParameterError(
                "a range of --n with --distance needs --segments, to fix the length of a link"
            )
        n = None
    chain, hardware = chain_from({**given, "n": n}, rates=rates, spell=option_name)
    inputs = {name: getattr(chain, name) for name in _OPTIONS if name in {*given, "p", "lam", "cutoff"}}
    if hardware is not None:
        values = {name: getattr(hardware, name) for name in _SPAN_OPTIONS | _LINK_OPTIONS}
        if "distance" in given and not {"attenuation_length", "loss_db_per_km"} & given.keys():
            values["attenuation_length"] = DEFAULT_ATTENUATION_LENGTH
        inputs |= {name: value for name, value in values.items() if value is not None}
    return Described(chain, inputs, hardware)


def length_text(options: Mapping[str, str | None], n: str | None) -> str:
    """The text of --n, for which --segments may stand."""
    text = options.get("segments") if n is None else n
    if text is None:
        raise ParameterError("--n is missing")
    return text


def hardware_results(described: Described, key_rate: arb | None, digits: int) -> dict[str, arb]:
    """What the hardware adds to a key rate per round: the rate per second and the repeaterless bound."""
    hardware, results = described.hardware, {}
    if hardware is None:
        return {}
    timed = hardware.round_time is not None
    if timed and key_rate is not None:
        results["key_rate_per_second"] = hardware.per_second(key_rate, digits=digits)
    if hardware.distance is not None:
        results["repeaterless_bound"] = bound = hardware.repeaterless_bound(digits=digits)
        if timed:
            results["repeaterless_bound_per_second"] = hardware.per_second(bound, digits=digits)
    return results


def lengths(text: str) -> tuple[int, int]:
    """The first and last n of ``N`` or ``FIRST:LAST``."""
    if text.count(":") > 1:
        raise ParameterError(f"n must be a whole number or FIRST:LAST, not {brief(text)}")
    start, colon, stop = text.partition(":")
    first, last = (integer(part, "n", 1, MAX_SEGMENTS) for part in (start, stop if colon else start))
    if first > last:
        raise ParameterError(f"n = {first}:{last} is an empty range; write FIRST:LAST")
    return first, last
