"""Read a sweep file, also after another program has saved it again."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from flint import arb, fmpq

from qasym.balls.parse import MAX_DIGITS, brief, flag, rational
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import exact_text
from qasym.errors import ParameterError
from qasym.files.csv_decoding import Row, Table, bare, exact_number, read_bytes
from qasym.repeater.named_parameters import PARAMETERS
from qasym.sweeps import layout
from qasym.sweeps.table import Sweep, SweepRow

MAX_BYTES = 256 * 2**20
_FLOAT_NOISE = fmpq(1, 10**12)
"""More than a program loses, relative to a number, by reading it into a float."""
_FRACTION = re.compile(r"-?[0-9]+/[0-9]+")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null")
_INFINITE = ("inf", "infinity", "none")


def _title(cell: str) -> str:
    """A column's name as qasym spells it."""
    name = re.sub(r"[\s-]+", "_", cell.lstrip("# ").casefold())
    return name[0].upper() + name[1:] if name.startswith(("a_", "b_")) else name


def _known(cell: str) -> bool:
    name = _title(cell)
    return name in PARAMETERS or name.startswith(layout.MARK) or name.endswith(("_mid", "_rad"))


def _ball(mid: str, rad: str, digits: int, certified: bool) -> arb:
    with working_precision(bits_for(max(len(layout.canonical(mid)), min(digits, MAX_DIGITS))) + 30):
        centre, radius = arb(layout.canonical(mid)), arb(layout.canonical(rad)).abs_upper()
        if not certified:
            match = layout.DECIMAL.fullmatch(mid)
            assert match is not None
            last_place = arb(10) ** (int(match[4] or 0) - len(match[3] or ""))
            radius = 2 * radius + last_place + abs(centre) * _FLOAT_NOISE
        return centre + arb(0, radius)


class _Reader:
    """The columns of one file, and its rows as numbers."""

    def __init__(self, table: Table, rounded: bool) -> None:
        self.table, self._rounded = table, rounded
        self._titles = titles = [_title(cell) for cell in table.header.cells]
        self._check_version()
        self.inputs = [name for name in titles if name in PARAMETERS]
        self.results = [x.removesuffix("_mid") for x in titles if x.endswith("_mid") or x in layout.BEST]
        balls = [name.removesuffix("_mid") for name in titles if name.endswith("_mid")]
        required = [layout.ERROR_COLUMN, *(f"{name}_rad" for name in balls)]
        for name in required:
            if name not in titles:
                raise ParameterError(f"{table.name} has lost its column {brief(name)}")
        extras = {*layout.OPTIONS, *layout.BEST, *(f"{name}_exact" for name in self.inputs)}
        numeric = {*self.inputs, *extras, *(f"{name}_{part}" for name in balls for part in ("mid", "rad"))}
        self._numeric = {name: index for index, name in enumerate(titles) if name in numeric}
        for name in (*self._numeric, layout.TAG_COLUMN):
            if titles.count(name) > 1:
                raise ParameterError(f"{table.name} has the column {brief(name)} twice")
        self._tag, self._error = titles.index(layout.TAG_COLUMN), titles.index(layout.ERROR_COLUMN)
        first = islice(table.rows(), 100)
        self._mark = table.decimal_mark(bare(row.cell(k)) for row in first for k in self._numeric.values())
        self.sizes: dict[str, int] = {}
        self.options: dict[str, int] = {}

    def _check_version(self) -> None:
        if layout.TAG_COLUMN in self._titles:
            return
        for title in self._titles:
            if title.startswith(layout.MARK) and (version := title.removeprefix(layout.MARK)).isdigit():
                raise ParameterError(
                    f"{self.table.name} is a sweep file of version {version[:20]}, and this qasym reads "
                    f"version {layout.VERSION}; upgrade qasym"
                )
        raise ParameterError(f"{self.table.name} is not a sweep file: it has no column {layout.TAG_COLUMN}")

    def _number(self, row: Row, name: str) -> str:
        """A cell in the spelling of a sweep file, but for the form of its exponent."""
        text = row.cell(self._numeric[name])
        if name in layout.WORDS:
            return text.casefold()
        if self._mark != "," and layout.DECIMAL.fullmatch(text):
            return text
        text = bare(text)
        if text.casefold() in _MISSING:
            return ""
        if name in layout.CUTOFFS and text.casefold() in _INFINITE:
            return layout.NO_CUTOFF
        pointed = text.replace(",", ".") if self._mark == "," else text
        if layout.DECIMAL.fullmatch(pointed) and not (self._mark == "," and "." in text):
            return pointed
        if name.endswith("_exact") and ("," not in text or "/" in text):
            return text  # a spreadsheet may have made a date of it, which the row's check then shows
        try:
            number = exact_text(exact_number(text, name, self._mark))
        except ParameterError as error:
            raise ParameterError(f"{self.table.place(row, self._numeric[name])}: {error}") from None
        if "/" in number:
            raise ParameterError(f"{self.table.place(row, self._numeric[name])}: {brief(text)} is no decimal")
        return number

    def _exact(self, row: Row, name: str, numbers: dict[str, str]) -> Any:
        if name in layout.WORDS:
            return numbers[name]
        if numbers[name] == layout.NO_CUTOFF:
            return None
        try:
            value = rational(numbers[name], name)
        except ParameterError as error:
            raise ParameterError(f"{self.table.place(row, self._numeric[name])}: {error}") from None
        if _FRACTION.fullmatch(fraction := numbers.get(f"{name}_exact", "")):
            with suppress(ParameterError):
                if 100 * abs((exact := rational(fraction, name)) - value) <= abs(exact):
                    value = exact
        return int(value.p) if name in (*layout.WHOLE, *layout.OPTIONS) and value.q == 1 else value

    def read(self, row: Row) -> SweepRow | None:
        """The point in a row, or None for a repeated header or a remark."""
        found = layout.TAG.fullmatch(bare(row.cell(self._tag)).casefold())
        if found is None:
            if _title(row.cell(self._tag)) == layout.TAG_COLUMN or row.cells[0].startswith("#"):
                return None
            raise ParameterError(f"{self.table.place(row)} does not end as a sweep's rows do; remove the row")
        self.sizes[found[1]] = int(found[2])
        numbers = {name: self._number(row, name) for name in self._numeric}
        certified = layout.tag(found[1], numbers) == found[0]
        if not (certified or self._rounded):
            raise ParameterError(
                f"{self.table.place(row)}: its numbers were rounded, changed or removed, as by a "
                "spreadsheet, so they are not proved. Use the original, or rounded=True to go without proof"
            )
        given = {
            name: int(self._exact(row, name, numbers) or 0) for name in layout.OPTIONS if name in numbers
        }
        self.options = self.options or {name: x if name == "digits" else bool(x) for name, x in given.items()}
        results: dict[str, arb | int | None] = {}
        for name in self.results:
            if numbers.get(name):
                cutoff = self._exact(row, name, numbers)
                results[name] = None if cutoff is None else int(cutoff)
            elif (mid := numbers.get(f"{name}_mid")) and (rad := numbers[f"{name}_rad"]):
                results[name] = _ball(mid, rad, given.get("digits", 0), certified)
        error: str | None = row.cell(self._error)
        if row.cell(self._error).casefold() in _MISSING:
            error = None if len(results) == len(self.results) else "the reason is lost"
        inputs = {name: self._exact(row, name, numbers) for name in self.inputs}
        return SweepRow(inputs, results, error, certified)


def _without_cut_line(table: Table) -> Table:
    """Leave out a last line that was still being written."""
    end = max(table.text.rfind("\n"), table.text.rfind("\r")) + 1
    if not end or layout.TAG.search(table.text[end:].casefold()):
        return table
    return replace(table, text=table.text[:end])


def parse_sweep(data: bytes, name: str, rounded: bool = False) -> Sweep:
    """``read_sweep`` for the content of a file."""
    table = Table.find(data, name, _known, f"the column {layout.TAG_COLUMN} of a sweep file")
    reader = _Reader(_without_cut_line(table), rounded)
    rows = [point for row in reader.table.rows() if (point := reader.read(row)) is not None]
    if not rows:
        raise ParameterError(f"{name} has no points yet")
    counts = len(rows), sum(row.error is not None for row in rows)
    return Sweep(reader.inputs, reader.results, reader.options, reader.sizes, counts, lambda: rows)


def read_sweep(path: str | os.PathLike[str], *, rounded: bool = False) -> Sweep:
    """The rows of a sweep file, with exact inputs and balls that enclose the results.

    The file may be unfinished, sorted, filtered, or saved in another encoding or CSV dialect. A row whose
    numbers have changed is refused, since a rounded midpoint with its old radius may miss the true value.
    With ``rounded=True`` it is kept, marked as not ``certified``, and its balls are widened by the last
    decimal place that is left.

    >>> import tempfile
    >>> from qasym import sweep
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = sweep("B", p="0.1,0.2", lam="0.995", out=f"{folder}/b.csv")
    ...     read_sweep(f"{folder}/b.csv")
    <Sweep of B over p, lam: 2 points>
    """
    name, data = read_bytes(path, MAX_BYTES)
    return parse_sweep(data, name, flag(rounded, "rounded"))
