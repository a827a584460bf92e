"""The one line that a command speaks of: a chain of --n links, or the route in a file."""

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import click

from qasym.balls.parse import brief
from qasym.cli.chains import describe, given_of, length_text, option_name, refuse
from qasym.errors import ParameterError
from qasym.files.csv_decoding import read_bytes, read_stream
from qasym.files.route_reader import PROTOCOL, hardware_from, require_memories, route_of
from qasym.files.route_rows import MAX_BYTES, Sheet
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import counts_seconds
from qasym.repeater.model.hardware_fields import checked_field
from qasym.repeater.model.line import Line
from qasym.repeater.model.timed_line import TimedLine

F = TypeVar("F", bound=Callable[..., Any])

OF_CHAINS = "p", "distance", "segments", "local_cutoff"
"""The options that do not go with a route file."""
_OF_A_ROUTE = "p", "lam", "cutoff", "lam_gen", "lam_swap", "lam_end"
decimal_option = click.option(
    "--decimal", type=click.Choice([".", ","]), help="The decimal mark, if FILE leaves it open."
)


def subject_options(command: F) -> F:
    """Let a command take --n or a route file."""
    links = click.option("--n", metavar="INTEGER", help="The number of equal links, in place of FILE.")
    return click.argument("file", required=False)(links(decimal_option(command)))


@dataclass(frozen=True)
class Subject:
    """A line, also in seconds if ``timed``, with its inputs for a report.

    ``protocol`` holds the options that the methods of ``hardware`` take.
    """

    line: Line
    timed: TimedLine | None
    inputs: dict[str, Any]
    hardware: Hardware | None
    protocol: dict[str, Any] = field(default_factory=dict)
    account: Sequence[str] = ()

    def announce(self) -> None:
        """Say on stderr what was read from the file, skipped, and taken by default."""
        for message in self.account:
            click.echo(message, err=True)

    def in_rounds(self, purpose: str) -> Line:
        """The line, if all its links share one round."""
        if self.timed is not None and not self.timed.shared:
            raise ParameterError(
                f"{purpose} counts rounds, and these links have rounds of different lengths; "
                "give one --round-time for all"
            )
        return self.line


def _sheet(file: str, decimal: str | None) -> Sheet:
    if file != "-":
        return Sheet(*read_bytes(file, MAX_BYTES), decimal, "--decimal")
    if sys.stdin is None:
        raise ParameterError("stdin is closed")
    return Sheet("stdin", read_stream(sys.stdin.buffer, "stdin", MAX_BYTES), decimal, "--decimal")


def _account(sheet: Sheet, given: Mapping[str, Any]) -> list[str]:
    names, defaults = {*sheet.columns, *given}, []
    if not all(sheet.filled(row, "p") for row in sheet.links):
        if not names & {"attenuation_length", "loss_db_per_km", "loss_db"}:
            defaults.append("an attenuation length of 22 km")
        if "efficiency" not in names:
            defaults.append("an efficiency of 1")
    return [
        sheet.account(),
        *[f"By default the links have {' and '.join(defaults)}."] * bool(defaults),
        *[f"Columns not read: {', '.join(map(brief, sheet.unread[:20]))}."] * bool(sheet.unread),
        *(f"qasym: warning: {warning}" for warning in sheet.warnings),
    ]


def from_file(
    file: str, decimal: str | None, options: Mapping[str, Any], *, memories: bool = True
) -> Subject:
    """The route in a file."""
    refuse(given_of(options, OF_CHAINS), "is for a chain of equal links, and cannot be combined with FILE")
    sheet, given = _sheet(file, decimal), given_of(options)
    hardware, protocol = hardware_from(sheet, given, option_name), given_of(given, PROTOCOL)
    seconds = counts_seconds({*sheet.columns, *given}) or (hardware.lengths is not None and not memories)
    if memories:
        require_memories(sheet, hardware, option_name)
    inputs = {name: checked_field(name, value, None) for name, value in given.items()}
    if memories and hardware.shared_clock and "cutoff_seconds" not in protocol:
        route = route_of(hardware, **protocol)
        inputs |= {x.name: getattr(route, x.name) for x in fields(route) if x.name in _OF_A_ROUTE}
    else:
        inputs |= {name: getattr(hardware, name) for name in hardware.__dict__["_checked"]}
    inputs["n"] = len(sheet.links)
    if seconds or sheet.columns.keys() & {"length", "loss_db"}:
        inputs["assumptions"] = hardware.assumptions_with(**protocol)
    equipment = hardware._equipment(protocol)
    timed = equipment.timed() if seconds else None
    line = equipment.line() if timed is None else timed.line
    return Subject(line, timed, inputs, hardware, protocol, _account(sheet, given))


def subject_of(
    file: str | None,
    decimal: str | None,
    n: str | None,
    options: Mapping[str, Any],
    *,
    memories: bool = True,
    seconds: bool = True,
) -> Subject:
    """The route in ``file``, or else the chain.

    Without ``memories`` a line needs no lam or coherence time. ``seconds`` says that they are reported.
    """
    if file is not None:
        refuse({"n": n}, "cannot be combined with FILE, which has a row for each link")
        return from_file(file, decimal, options, memories=memories)
    refuse({"decimal": decimal}, "needs FILE")
    n = length_text(options, n)
    if ":" in n or "," in n:
        raise ParameterError("--n must be a single number of links here, not a range")
    perfect = not memories and not given_of(options, ("lam", "coherence_time"))
    stand_in = {"coherence_time": "inf"} if seconds and options.get("distance") else {"lam": "1"}
    described = describe({**options, **stand_in} if perfect else options, n, rates=seconds)
    line = described.chain._line(n)
    inputs = {name: x for name, x in described.inputs.items() if not (perfect and name in ("lam", *stand_in))}
    return Subject(line, described.timed(n), inputs | {"n": line.n}, described.hardware, described.protocol)
