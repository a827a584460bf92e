"""Print a command's results as a table, JSON or CSV."""

import csv
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import click
from flint import acb, arb, fmpq

from qasym.balls.numbers import Complex, Computed, Interval, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import exact_text, mid_rad, show, upper_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Bound:
    """A ball whose upper end is a proved bound. A table shows that end, rounded up."""

    ball: arb


@dataclass(frozen=True)
class Exact:
    """A fraction that is written as a decimal if it has one, such as a time in seconds."""

    value: fmpq

    def __str__(self) -> str:
        return exact_text(self.value)


@dataclass(frozen=True)
class Report:
    """What a command found.

    ``inputs`` hold checked numbers, or text that qasym chose. ``results`` are single values, and
    ``columns`` are lists of equal length. ``notes`` are sentences for the reader of a table; in the other
    formats they go to stderr. The input "assumptions" is such a note, and in JSON a text.
    """

    inputs: Mapping[str, Any]
    results: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    digits: int = 15

    def print(self, output_format: str) -> None:
        """Write the report to stdout."""
        inputs = {name: x for name, x in self.inputs.items() if name != "assumptions"}
        assumed, notes = self.inputs.get("assumptions"), list(self.notes)
        if assumed is not None and output_format != "json":
            notes.append(f"Assumptions: {assumed}.")
        if output_format == "table":
            click.echo("\n".join([*self._table(), *["", *notes] * bool(notes)]))
            return
        inputs = {name: _input(value, self.digits) for name, value in inputs.items()}
        if output_format == "json":
            whole = {"format": FORMAT_VERSION, **inputs, **self.results, **self.columns}
            whole |= {} if assumed is None else {"assumptions": str(assumed)}
            click.echo(json.dumps(_plain(whole, self.digits), indent=2))
        else:
            self._write_csv({**inputs, **self.results})
        for note in notes:
            click.echo(note, err=True)

    def _table(self) -> Iterator[str]:
        width = max(map(len, self.results), default=0)
        for name, value in self.results.items():
            relation = "<=" if isinstance(value, Bound) else "="
            yield f"{name:<{width}} {relation} {_cell(value, self.digits)}"
        if self.results and self.columns:
            yield ""
        cells = [[name, *(_cell(x, self.digits) for x in column)] for name, column in self.columns.items()]
        widths = [max(map(len, column)) for column in cells]
        for row in zip(*cells, strict=True):
            yield "  ".join(map(str.ljust, row, widths)).rstrip()

    def _write_csv(self, constant: Mapping[str, Any]) -> None:
        fixed = dict(_flat("", _plain(constant, self.digits)))
        writer = csv.writer(sys.stdout, lineterminator="\n")
        for index, values in enumerate(zip(*self.columns.values(), strict=True) if self.columns else [()]):
            varying = dict(zip(self.columns, values, strict=True))
            row = fixed | dict(_flat("", _plain(varying, self.digits)))
            if not index:
                writer.writerow(row)
            writer.writerow(row.values())


def _input(value: Any, digits: int) -> Any:
    """An input as it is echoed: a decimal where it has one, and a ball where it is irrational."""
    if isinstance(value, fmpq):
        return exact_text(value)
    if isinstance(value, Complex):
        return {"real": _input(value.real, digits), "imag": _input(value.imag, digits)}
    if isinstance(value, Computed | Interval):
        with working_precision(bits_for(digits) + 64):
            return to_ball(value)
    if isinstance(value, list | tuple):
        return [_input(item, digits) for item in value]
    return value


def _plain(value: Any, digits: int) -> Any:
    """``value`` in JSON's types."""
    if isinstance(value, Bound):
        value = value.ball
    if isinstance(value, arb):
        return dict(zip(("mid", "rad"), mid_rad(value, digits), strict=True))
    if isinstance(value, acb):
        value = {"real": value.real, "imag": value.imag}
    if isinstance(value, Mapping):
        return {name: _plain(item, digits) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, digits) for item in value]
    return str(value) if isinstance(value, fmpq | Exact) else value


def _flat(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The leaves of a JSON value under names such as ``mean_mid`` and ``p_2``."""
    if not isinstance(value, dict | list):
        yield prefix, value
        return
    for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
        yield from _flat(f"{prefix}_{name}" if prefix else str(name), item)


def _cell(value: Any, digits: int) -> str:
    if isinstance(value, Bound):
        return upper_text(value.ball)
    if isinstance(value, arb | acb):
        return show(value, digits)
    if isinstance(value, list | tuple):
        return ", ".join(_cell(x, digits) for x in value) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value is None else str(value)
