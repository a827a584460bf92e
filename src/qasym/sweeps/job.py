"""From points to lines of the file. Both are plain text, which crosses processes and loses nothing."""

import csv
import io
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from qasym.balls.parse import rational
from qasym.balls.text import exact_text, mid_rad
from qasym.errors import QasymError
from qasym.repeater.model.combinations import counts_seconds
from qasym.sweeps import layout
from qasym.sweeps.axes import decimal
from qasym.sweeps.quantities import CLOCKED, Point, result_names

Texts: TypeAlias = tuple[str, ...]
"""The exact inputs of a point."""

BATCH_SECONDS = 0.1
_FLOAT_FIGURES = 17
_MAX_REASON = 300


class Line(NamedTuple):
    """A row as it is written, and whether it records a failure."""

    text: str
    failed: bool


def csv_line(cells: Iterable[str]) -> str:
    """Cells as a line of the file."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerow(cells)
    return buffer.getvalue()


@lru_cache(maxsize=4096)
def _parsed(name: str, text: str) -> fmpq | str | bool | None:
    if name in layout.WORDS or name == "heralding_decay":
        return text if name in layout.WORDS else text == "1"
    return None if text == layout.NO_CUTOFF else rational(text, "a point")


@lru_cache(maxsize=4096)
def _as_decimal(text: str) -> str:
    if "/" not in text:
        return text
    return exact_text(rational(decimal(rational(text, "a point"), _FLOAT_FIGURES), "a point"))


def _reason(subject: str, error: Exception) -> str:
    """One line of ASCII that starts with a word, with no tab or semicolon at which a formula could start."""
    text = str(error) if isinstance(error, QasymError) else f"{type(error).__name__} {error}"
    plain = " ".join(text.replace(";", ",").split()).encode("unicode_escape").decode()
    return f"{subject}: {plain[:_MAX_REASON]}"


@dataclass(frozen=True)
class Job:
    """All that a worker needs beside the points. ``fractions`` are the inputs with a second, exact column."""

    name: str
    inputs: tuple[str, ...]
    fractions: tuple[str, ...]
    quantities: tuple[str, ...]
    options: Mapping[str, int]

    @cached_property
    def _results(self) -> dict[str, tuple[str, ...]]:
        return {x: result_names(x, counts_seconds(self.inputs)) for x in self.quantities}

    @property
    def results(self) -> list[str]:
        """The names of the results."""
        return [name for names in self._results.values() for name in names]

    @cached_property
    def numeric_columns(self) -> list[str]:
        """The header, but for the error and the tag at its end."""
        columns = []
        for name in self.inputs:
            columns += [name, f"{name}_exact"] if name in self.fractions else [name]
        for name in self.results:
            columns += [name] if name in layout.WHOLE else [f"{name}_mid", f"{name}_rad"]
        return [*columns, *self.options]

    def header(self) -> str:
        """The first line of the file."""
        return csv_line([*self.numeric_columns, layout.ERROR_COLUMN, layout.TAG_COLUMN])

    def input_cells(self, point: Texts) -> list[str]:
        """The cells with which a point's row starts."""
        cells = []
        for name, text in zip(self.inputs, point, strict=True):
            cells += [_as_decimal(text), text] if name in self.fractions else [text]
        return cells

    def _line(self, point: Texts, found: Mapping[str, arb | int | None], reasons: Sequence[str]) -> Line:
        cells = self.input_cells(point)
        for name in self.results:
            if name not in found:
                cells += [""] if name in layout.WHOLE else ["", ""]
            elif isinstance(value := found[name], arb):
                cells += mid_rad(value, self.options["digits"])
            else:
                cells.append(layout.NO_CUTOFF if value is None else str(value))
        cells += (str(int(x)) for x in self.options.values())
        tag = layout.tag(self.name, dict(zip(self.numeric_columns, cells, strict=True)))
        return Line(csv_line([*cells, " / ".join(reasons), tag]), bool(reasons))

    def failure(self, point: Texts, error: Exception) -> Line:
        """The row of a point without any result."""
        return self._line(point, {}, [_reason("point", error)])

    def prepare(self, point: Texts) -> Point:
        """The chain at a point."""
        parameters = dict(zip(self.inputs, map(_parsed, self.inputs, point), strict=True))
        timed = "round_time" in parameters and "distance" in parameters
        with warnings.catch_warnings(action="ignore") if timed else nullcontext():  # the plan warns of light
            return Point(parameters, self.options, rates=any(x in CLOCKED for x in self.quantities))

    def line(self, point: Texts) -> Line:
        """Compute a point. Whatever goes wrong with one quantity spares the others."""
        try:
            chain = self.prepare(point)
        except Exception as error:
            return self.failure(point, error)
        found: dict[str, arb | int | None] = {}
        reasons = []
        for quantity, names in self._results.items():
            try:
                found.update(zip(names, chain.results(quantity), strict=True))
            except Exception as error:
                reasons.append(_reason(quantity, error))
        return self._line(point, found, reasons)


def run_batch(job: Job, points: Sequence[Texts]) -> tuple[list[Line], float]:
    """The rows of the first points, at least one, and the seconds they took.

    A batch that proves slow hands the rest back, so that rows are written promptly and work is shared.
    """
    start, lines = time.perf_counter(), []
    for point in points:
        lines.append(job.line(point))
        if time.perf_counter() - start > 2 * BATCH_SECONDS:
            break
    return lines, time.perf_counter() - start
