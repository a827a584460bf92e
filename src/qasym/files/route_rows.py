"""Which rows of a route file are links, and the numbers in them."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from flint import fmpq

from qasym.balls.parse import brief
from qasym.errors import LimitError, ParameterError
from qasym.files.csv_decoding import Row, Table, bare, exact_number, read_bytes
from qasym.files.route_columns import OF_REPEATERS, UNITS, find_columns, folded, known
from qasym.repeater.route import MAX_LINKS

T = TypeVar("T")

MAX_BYTES = 5_000_000

_WANTED = "a column p or length"
_BLANK = {"", "-", "--", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a", "<na>", "\\n"}
_TOTAL = re.compile(r"(grand|sub)?(total[est]?|totaal|sum|summe|gesamt|overall|average|mean)(length)?(km)?")
_TOTAL_START = re.compile(r"\W*((grand|sub)\W?)?totals?(\b|_)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#+|#N/A|#[A-Z/0]+[!?]")
_UNIT = re.compile(r"(?<=[0-9\s])(?:%|[^\W\d_]{1,7}(?:/km)?)$")


def _is_total(row: Row) -> bool:
    label = next(cell for cell in row.cells if cell)
    return bool(_TOTAL.fullmatch(folded(label)) or _TOTAL_START.match(label))


class Sheet:
    """A route file. ``links`` are its rows with a link, and ``columns`` its known columns that are in use."""

    def __init__(self, path: object, decimal: object) -> None:
        if decimal is not None and not (isinstance(decimal, str) and decimal in (".", ",")):
            raise ParameterError(f"decimal must be '.' or ',', not {brief(decimal)}")
        name, data = read_bytes(path, MAX_BYTES)
        self.table = table = Table.find(data, name, known, _WANTED)
        self.columns = find_columns(table)
        if not {"p", "length"} & self.columns.keys():
            raise ParameterError(f"{table.place(table.header)}: the header lacks {_WANTED}")
        self.links = self._without_footer(self._without_units(self._without_comments()))
        if not self.links:
            raise ParameterError(f"{name} has no links below its header in row {table.header.number}")
        for row in self.links:
            self._check_link(row)
        self.columns = {name: x for name, x in self.columns.items() if self._in_use(name, self.links)}
        texts = (self._parts(row, name)[0] for row in self.links for name in self.columns)
        self._stated, self._mark = decimal is not None, decimal or table.decimal_mark(texts)
        self._check_last_length()

    @property
    def unread(self) -> list[str]:
        """The titles of the columns that are not read."""
        return [title for title in self.table.header.cells if title and not known(title)]

    def filled(self, row: Row, name: str) -> bool:
        """Whether there is such a column, and the row has a value in it."""
        return name in self.columns and bare(row.cell(self.columns[name].place)).casefold() not in _BLANK

    def _in_use(self, name: str, rows: Sequence[Row]) -> bool:
        return any(self.filled(row, name) for row in rows)

    def _without_comments(self) -> list[Row]:
        """A row that starts with # is a comment, unless that may be a link's name or a formula's failure."""
        labelled = all(column.place for column in self.columns.values())
        rows, marked = [], []
        for row in self.table.rows():
            first = row.cells[0]
            if first.startswith("#"):
                if labelled:
                    if not any(re.search("[0-9]", row.cell(x.place)) for x in self.columns.values()):
                        continue
                    marked.append(row)
                elif not _SPREADSHEET_ERROR.fullmatch(first) or not (first.strip("#") or any(row.cells[1:])):
                    continue
            rows.append(row)
            if len(rows) > 2 * MAX_LINKS:
                break
        if 0 < len(marked) < len(rows):
            raise ParameterError(
                f"{self.table.place(marked[0], 0)}: {brief(marked[0].cells[0])} may start a comment or name "
                "a link; delete the row or its #"
            )
        return rows

    def _without_units(self, rows: list[Row]) -> list[Row]:
        """The units may have a row of their own below the header."""
        if not rows:
            return rows
        cells = {name: folded(rows[0].cell(x.place)) for name, x in self.columns.items()}
        units = {name: UNITS[name].get(cell) for name, cell in cells.items() if cell}
        if None in units.values() or (not units and any(map(folded, rows[0].cells))):
            return rows
        for name, unit in units.items():
            if self.columns[name].unit not in (None, unit):
                with self.at(rows[0], name):
                    raise ParameterError("this unit is not the one in the header")
            self.columns[name] = self.columns[name]._replace(unit=unit)
        return rows[1:]

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        """Totals may follow the last link, and so may text if empty repeater cells show which is the last."""

        def has_number(row: Row) -> bool:
            return any(re.match(r"[+-]?[.,]?[0-9]", bare(row.cell(x.place))) for x in self.columns.values())

        while rows and _is_total(rows[-1]):
            rows = rows[:-1]
        end = len(rows)
        while end and not has_number(rows[end - 1]):
            end -= 1
        used = [name for name in OF_REPEATERS if self._in_use(name, rows[:end])]
        if used and not any(self.filled(rows[end - 1], name) for name in used):
            rows = rows[:end]
        if len(rows) > MAX_LINKS:
            raise LimitError(f"{self.table.place(rows[MAX_LINKS])}: past the limit of {MAX_LINKS:,} links")
        return rows

    def _check_link(self, row: Row) -> None:
        self.table.check_width(row)
        for place, cell in enumerate(row.cells):
            if (cell and _is_total(row)) or (row is self.links[-1] and _TOTAL.fullmatch(folded(cell))):
                raise ParameterError(
                    f"{self.table.place(row, place)}: {brief(cell)} is no link; delete the row"
                )
        if not self.filled(row, "p") and not self.filled(row, "length"):
            name = max(
                (x for x in ("p", "length") if x in self.columns), key=lambda x: self._in_use(x, self.links)
            )
            with self.at(row, name):
                raise ParameterError(f"{name} is missing")

    def _check_last_length(self) -> None:
        """A sum below the lengths may have no label. Without repeater cells it would pass for a link."""
        taken = {column.place for column in self.columns.values()}
        *others, named = (any(x for i, x in enumerate(row.cells) if i not in taken) for row in self.links)
        if named or len(others) < 2 or not all(others) or self.columns.keys() & OF_REPEATERS:
            return
        if not all(self.filled(row, "length") for row in self.links):
            return
        *lengths, total = self.values("length", lambda x, _: x)
        if sum(lengths) == total:
            with self.at(self.links[-1], "length"):
                raise ParameterError("this may be the sum of the lengths; delete the row or name the link")

    @contextmanager
    def at(self, row: Row, name: str) -> Iterator[None]:
        """Errors in this block name the cell."""
        try:
            yield
        except (ParameterError, LimitError) as error:
            raise type(error)(f"{self.table.place(row, self.columns[name].place)}: {error}") from None

    def values(self, name: str, check: Callable[[fmpq, str], T]) -> list[T]:
        """A column's checked numbers, one for each link or repeater."""
        values = []
        for row in self.links[:-1] if name in OF_REPEATERS else self.links:
            with self.at(row, name):
                values.append(check(self.number(row, name), name))
        return values

    def _parts(self, row: Row, name: str) -> tuple[str, fmpq | None]:
        """The text of a cell's number, and the size of the unit that follows it, if any."""
        text = bare(row.cell(self.columns[name].place))
        unit = _UNIT.search(text, max(0, len(text) - 12))
        size = UNITS[name].get(folded(unit[0])) if unit else None
        return (text[: unit.start()].strip(), size) if unit and size else (text, None)

    def number(self, row: Row, name: str) -> fmpq:
        """A cell's exact value, in km or seconds if it has a dimension. Call it inside ``at``."""
        if not self.filled(row, name):
            last = "; only the last link has no repeater after it" if name in OF_REPEATERS else ""
            raise ParameterError(f"{name} is missing{last}")
        text, unit = self._parts(row, name)
        return exact_number(text, name, self._mark, stated=self._stated) * (
            unit or self.columns[name].unit or 1
        )
