"""The options that describe a chain."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import click

from qasym.balls.parse import brief, integer
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import counts_seconds
from qasym.repeater.model.fibre import DEFAULT_ATTENUATION_LENGTH
from qasym.repeater.model.hardware_fields import OPTIONS, checked_field
from qasym.repeater.model.line import MAX_SEGMENTS
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.named_parameters import chain_from
from qasym.repeater.real_time import in_real_time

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
    "coherence_time": "In place of --lam: a memory keeps exp(-t / coherence time) after a time t.",
    "round_time": "The duration of every round.  [default: the time that light needs on each link]",
    "signal_speed": "The speed of light in the fibre.  [default: 200000]",
    "min_round_time": "The hardware's own cycle, which no round undercuts.  [default: 0]",
    "heralding": "Where a link's success is seen; end doubles the light's way.  [default: midpoint]",
    "heralding_decay": "A repeater's two qubits also decay for one round of their links.",
    "modes": "Tries side by side in each round.  [default: 1]",
    "memory": "How a memory decays.  [default: depolarising]",
    "end_coherence_time": "In place of --lam-end.  [default: the end nodes do not decay]",
    "cutoff_seconds": "Start again after this time, in place of --cutoff.",
}
_METAVARS = {
    **dict.fromkeys(("distance", "attenuation_length"), "KM"),
    **dict.fromkeys(("segments", "modes"), "INTEGER"),
    **{name: "SECONDS" for name in _LINK_OPTIONS if name.endswith(("_time", "_seconds"))},
    "signal_speed": "KM/S",
    "heralding": "midpoint|end",
    "memory": "depolarising|dephasing",
}
_NOISE = "lam", "lam_gen", "lam_swap", "lam_end", "coherence_time", "end_coherence_time"
NOISE_OPTIONS = (*_NOISE, "memory", "heralding_decay")


def option_name(name: str) -> str:
    """The option that carries a Python name."""
    return "--" + name.replace("_", "-")


def _with_options(command: F, options: Mapping[str, str]) -> F:
    for name, text in reversed(list(options.items())):
        kind: dict[str, Any] = {"metavar": _METAVARS.get(name, "NUMBER")}
        if name == "heralding_decay":
            kind = {"is_flag": True, "callback": lambda _context, _option, value: value or None}
        command = click.option(option_name(name), help=text, **kind)(command)
    return command


def chain_options_without(*names: str) -> Callable[[F], F]:
    """Add the options of a chain and its hardware to a command, which takes them as ``**options``."""
    options = _OPTIONS | _SPAN_OPTIONS | _LINK_OPTIONS
    return lambda command: _with_options(command, {x: text for x, text in options.items() if x not in names})


def chain_options(command: F) -> F:
    """Add all the options of a chain and its hardware."""
    add: Callable[[F], F] = chain_options_without()
    return add(command)


def given_of(options: Mapping[str, Any], names: Iterable[str] | None = None) -> dict[str, Any]:
    """The options that were given, or those of them that are named."""
    return {name: options[name] for name in names or options if options.get(name) is not None}


def refuse(given: Mapping[str, object], reason: str) -> None:
    """Refuse the first of these options that was given."""
    for name, value in given.items():
        if value not in (None, False):
            raise ParameterError(f"{option_name(name)} {reason}")


@dataclass(frozen=True)
class Described:
    """A chain, its checked inputs for a report, and its hardware if any. It unpacks as ``chain, inputs``."""

    chain: Chain
    inputs: dict[str, Any]
    hardware: Hardware | None
    given: Mapping[str, Any]

    def __iter__(self) -> Iterator[Any]:
        return iter((self.chain, self.inputs))

    @property
    def protocol(self) -> dict[str, Any]:
        """The options that the methods of the hardware take."""
        return given_of(self.given, (name for name in OPTIONS if name != "lam"))

    def timed(self, n: object) -> TimedLine | None:
        """The line of n links in seconds, if the options speak of seconds."""
        if self.hardware is None or not counts_seconds(self.given):
            return None
        return in_real_time(self.chain._line(n), self.hardware, self.given.get("cutoff_seconds"))


def describe(options: Mapping[str, Any], n: str | None = None, *, rates: bool = True) -> Described:
    """The chain that the options describe. ``n`` is the text of --n.

    A single n is the number of segments of --distance. A range of n counts links of one fixed length, so
    with --distance it needs --segments. A command that reports no rates per second passes ``rates=False``.
    """
    given = given_of(options)
    if n is not None and ":" in n:
        if "distance" in given and not {"segments", "p"} & given.keys():
            raise ParameterError(
                "a range of --n with --distance needs --segments, to fix the length of a link"
            )
        n = None
    chain, hardware = chain_from({**given, "n": n}, rates=rates, spell=option_name)
    inputs = {name: getattr(chain, name) for name in _OPTIONS if name in {*given, "p", "lam", "cutoff"}}
    for name in _SPAN_OPTIONS | _LINK_OPTIONS:
        if name in given:
            inputs[name] = checked_field(name, given[name], None)
        elif hardware is not None and hardware.distance is not None:
            if name == "segments":
                inputs[name] = hardware.segments
            elif name == "attenuation_length" and "loss_db_per_km" not in given:
                inputs[name] = DEFAULT_ATTENUATION_LENGTH
    if hardware is not None:
        inputs["assumptions"] = hardware.assumptions_with(lam_end=given.get("lam_end"))
    return Described(chain, inputs, hardware, given)


def length_text(options: Mapping[str, str | None], n: str | None) -> str:
    """The text of --n, for which --segments may stand."""
    text = options.get("segments") if n is None else n
    if text is None:
        raise ParameterError("--n is missing")
    return text


def hardware_results(described: Described, found: Mapping[str, Any], digits: int) -> dict[str, Any]:
    """``found``, and what the hardware adds to it: the key rate per second and the repeaterless bound."""
    hardware, results = described.hardware, dict(found)
    if hardware is None:
        return results
    timed = counts_seconds(described.given)
    if timed and "key_rate" in found and "key_rate_per_second" not in found:
        results["key_rate_per_second"] = hardware.per_second(found["key_rate"], digits=digits)
    if hardware.distance is not None:
        results["repeaterless_bound"] = bound = hardware.repeaterless_bound(digits=digits)
        if timed:
            results["repeaterless_bound_per_second"] = hardware.per_second(bound, digits=digits)
    if "delivery_seconds" in results:  # last, so that the columns before it keep their places
        results["delivery_seconds"] = results.pop("delivery_seconds")
    return results


def lengths(text: str, least: int = 1, limit: int = MAX_SEGMENTS) -> tuple[int, int]:
    """The first and last n of ``N`` or ``FIRST:LAST``."""
    if text.count(":") > 1:
        raise ParameterError(f"n must be a whole number or FIRST:LAST, not {brief(text)}")
    start, colon, stop = text.partition(":")
    first, last = (integer(part, "n", least, limit) for part in (start, stop if colon else start))
    if first > last:
        raise ParameterError(f"n = {first}:{last} is an empty range; write FIRST:LAST")
    return first, last
