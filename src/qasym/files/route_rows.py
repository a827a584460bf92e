"""Which rows of a route file are links, and the numbers in them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby, pairwise
from typing import TypeVar

from flint import fmpq

from qasym.balls.numbers import log2
from qasym.balls.parse import brief
from qasym.errors import LimitError, ParameterError
from qasym.files import route_totals
from qasym.files.csv_decoding import Row, Table, bare, exact_number
from qasym.files.route_columns import OF_REPEATERS, UNITS, find_columns, folded, known, nearest
from qasym.files.route_strays import refuse_misspellings, strays
from qasym.files.route_totals import Entry, Verdict
from qasym.repeater.model.line import MAX_LINKS

T = TypeVar("T")

MAX_BYTES = 5_000_000
MAX_COLUMNS = 1_000
CHANCES = "p", "loss_db", "length"
"""The columns from which a link's chance of success follows."""

_WANTED = "a column p or length, or loss (dB)"
_BLANK = {"", "-", "--", "–", "—", "n/a", "na", "nan", "none", "null", "#n/a", "<na>", "\\n"}
_SPREADSHEET_ERROR = re.compile(r"#+|#N/A|#[A-Z/0]+[!?]")
_UNIT = re.compile(r"(?<=[0-9\s])(?:%|[^\W\d_]{1,12}(?:(?: ?/ ?| per )k?m)?)$")
_LIKE_A_TITLE = "lengths", "distances"
_TOTALS = Verdict.TOTAL, Verdict.WRONG_TOTAL
_NODES = re.compile(r"(node|site|station|city|town|location|place|repeater|pop|hut)s?(name|id)?")


def _table(name: str, data: bytes) -> Table:
    try:
        table = Table.find(data, name, lambda x: known(x) and folded(x) not in _LIKE_A_TITLE, _WANTED)
    except ParameterError:  # a misspelt header is found so that the message can correct it
        table = Table.find(data, name, lambda x: nearest(x) is not None, _WANTED)
    if len(table.header.cells) > MAX_COLUMNS and any(table.header.cells[MAX_COLUMNS:]):
        raise LimitError(f"{table.place(table.header)}: past the limit of {MAX_COLUMNS:,} columns")
    return table


def _rows_text(numbers: Sequence[int]) -> str:
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda x: x[1] - x[0])]
    texts = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return f"row{'s' * (len(numbers) > 1)} {', '.join(texts[:20])}{', ...' * (len(texts) > 20)}"


class Sheet:
    """A route file.

    - ``links`` are its rows with a link, and ``columns`` its known columns that are in use.
    - ``skipped`` says what each other row that is not empty was taken for, by its number.
    - ``warnings`` name what may have been meant otherwise, and ``unread`` the other columns of numbers.
    """

    def __init__(self, name: str, data: bytes, decimal: object, decimal_name: str = "decimal") -> None:
        if decimal is not None and not (isinstance(decimal, str) and decimal in (".", ",")):
            raise ParameterError(f"decimal must be '.' or ',', not {brief(decimal)}")
        self.table = table = _table(name, data)
        self.skipped = {row.number: "above the header" for row in table.titles()}
        self.warnings: list[str] = []
        self.columns = find_columns(table)
        rows = self._without_units(self._without_comments())
        refuse_misspellings(table, rows)
        if not self.columns.keys() & CHANCES:
            raise ParameterError(f"{table.place(table.header)}: the header lacks {_WANTED}")
        texts = (self._parts(row, name)[0] for row in rows for name in self.columns)
        self._stated, self._mark = decimal is not None, decimal or table.decimal_mark(texts)
        self._decimal_name = decimal_name
        self.links = self._without_footer(rows)
        if not self.links:
            raise ParameterError(f"{name} has no links below its header in row {table.header.number}")
        for row in self.links:
            self._check_link(row)
        for empty in [x for x in self.columns if not self._in_use(x, self.links)]:
            place = self.columns.pop(empty).place
            if empty not in ("p", "length") and (self.links[1:] or empty not in OF_REPEATERS):
                self.warnings.append(f"{table.place(table.header, place)} is empty, and counts as absent")
        self._check_lengths()
        doubts, self.unread = strays(table, self.links)
        self.warnings += doubts

    def account(self) -> str:
        """Which rows were read, and which were skipped."""
        count, skipped = len(self.links), defaultdict(list)
        for number, reason in sorted(self.skipped.items()):
            skipped[reason].append(number)
        rest = "; ".join(f"{_rows_text(numbers)} ({reason})" for reason, numbers in skipped.items())
        return (
            f"Read {count:,} link{'s' * (count > 1)} from {_rows_text([x.number for x in self.links])} of "
            f"{self.table.name}. Skipped {rest or 'no row'}."
        )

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
                    comment = not any(re.search("[0-9]", row.cell(x.place)) for x in self.columns.values())
                else:
                    comment = not (
                        _SPREADSHEET_ERROR.fullmatch(first) and (first.strip("#") or any(row.cells[1:]))
                    )
                if comment:
                    self.skipped[row.number] = "a comment"
                    continue
                marked += [row] * labelled
            rows.append(row)
            if len(rows) > 2 * MAX_LINKS:
                raise self._too_many(rows)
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
        self.skipped[rows[0].number] = "units"
        return rows[1:]

    def _too_many(self, rows: Sequence[Row]) -> LimitError:
        return LimitError(f"{self.table.place(rows[MAX_LINKS])}: past the limit of {MAX_LINKS:,} links")

    def _labels(self, row: Row) -> dict[int, str]:
        """A row's names by their places. Of the numbers outside the model's columns, only a count is one."""
        taken = {column.place for column in self.columns.values()}
        return {
            place: cell
            for place, cell in enumerate(row.cells)
            if cell.casefold() not in _BLANK
            and not re.match(r"[+-]?[.,]?[0-9]" if place in taken else r"[0-9.,\s+-]+$", bare(cell))
        } or {place: cell for place, cell in enumerate(row.cells[:1]) if cell.isdigit() and 0 not in taken}

    def _entry(self, row: Row) -> Entry:
        size = None
        with suppress(ParameterError, LimitError):  # a link's bad number is reported later, with its cell
            size = self.number(row, "length" if "length" in self.columns else "loss_db")
        return Entry(list(self._labels(row).values()), size)

    def _without_footer(self, rows: list[Row]) -> list[Row]:
        """Totals may follow the last link, and so may text if empty repeater cells show which is the last."""

        def has_number(row: Row) -> bool:
            return any(re.match(r"[+-]?[.,]?[0-9]", bare(row.cell(x.place))) for x in self.columns.values())

        entries, end, summed = [self._entry(row) for row in rows], len(rows), False
        while end and not has_number(rows[end - 1]):
            end -= 1
        numbered = end
        while end and (verdict := route_totals.judge(entries[end - 1], entries[: end - 1])) in _TOTALS:
            end, summed = end - 1, True
            if verdict is Verdict.WRONG_TOTAL:
                self.warnings.append(
                    f"{self.table.place(rows[end])} is skipped as a total, but is not the sum of the links"
                )
        used = [name for name in OF_REPEATERS if self._in_use(name, rows[:end])]
        closed = bool(used) and not any(self.filled(rows[end - 1], name) for name in used)
        if not (summed or closed or all(map(route_totals.is_summary, entries[end:]))):
            end = len(rows)
        for index in range(end, len(rows)):
            self.skipped[rows[index].number] = "a total" if index < numbered else "text below the links"
        if end > MAX_LINKS:
            raise self._too_many(rows)
        if end > 1 and not (summed or closed):
            if self.columns.keys().isdisjoint(CHANCES[1:]) and any(x.labels for x in entries):
                entries = [
                    x._replace(size=self._logarithm(row)) for x, row in zip(entries, rows, strict=True)
                ]
            self._check_end(rows[end - 1], entries[end - 1], entries[: end - 1])
            if entries[0].labels:
                self._check_end(rows[0], entries[0], entries[end - 1 : 0 : -1])
        self._check_subtotals(rows[:end][:-1], entries)
        return rows[:end]

    def _logarithm(self, row: Row) -> fmpq | None:
        """-log p, which adds up along a route as lengths do."""
        with suppress(ValueError, LimitError, OverflowError):
            return fmpq(*(-log2(self.number(row, "p"))).as_integer_ratio())
        return None

    def _check_subtotals(self, rows: Sequence[Row], entries: Sequence[Entry]) -> None:
        total = fmpq(0)
        for index, (row, entry) in enumerate(zip(rows, entries, strict=False)):
            suspect = entry.size == total and not route_totals.is_summary(entry)
            if suspect and route_totals.judge(entry, entries[:index]) is Verdict.UNCLEAR:
                self.warnings.append(
                    f"{self.table.place(row)} is read as a link, but is the sum of those above"
                )
            total += entry.size or 0

    def _check_end(self, row: Row, entry: Entry, others: Sequence[Entry]) -> None:
        verdict = route_totals.judge(entry, others)
        if verdict is Verdict.UNNAMED_SUM:
            self.warnings.append(f"{self.table.place(row)} is read as a link, but is the sum of the others")
        elif verdict is not Verdict.LINK and not route_totals.is_summary(entry):
            with self.at(row, max(self.columns.keys() & CHANCES, key=CHANCES.index)):
                raise ParameterError(
                    "this may be the sum or product of the other rows; delete the row, "
                    "or name the links as in A-B, B-C"
                )

    def _check_link(self, row: Row) -> None:
        self.table.check_width(row)
        labels = self._labels(row)
        if route_totals.is_summary(Entry(list(labels.values()), None)):
            place, cell = next(iter(labels.items()))
            raise ParameterError(f"{self.table.place(row, place)}: {brief(cell)} is no link; delete the row")
        if not any(self.filled(row, name) for name in CHANCES):
            name = max((x for x in CHANCES if x in self.columns), key=lambda x: self._in_use(x, self.links))
            with self.at(row, name):
                raise ParameterError(f"{name} is missing")

    def _check_lengths(self) -> None:
        """A table of nodes has a row too many, and may hold positions along the line in place of lengths."""
        if len(self.links) < 2 or not all(self.filled(row, "length") for row in self.links):
            return
        lengths, titles = self.values("length", lambda x, _: x), [folded(x) for x in self.table.header.cells]
        rising = len(lengths) > 2 and all(a < b for a, b in pairwise(lengths))
        vague = "length" not in titles[self.columns["length"].place]
        of_nodes = sum(bool(_NODES.fullmatch(title)) for title in titles) == 1
        if 0 in (lengths[0], lengths[-1]) or (rising and vague and of_nodes):
            row = self.links[-1 if lengths[0] and not lengths[-1] else 0]
            if rising or of_nodes or all(a > b for a, b in pairwise(lengths)):
                with self.at(row, "length"):
                    raise ParameterError(
                        "the rows look like nodes with their positions or distances; give one row a link, "
                        "with its own length in a column named length"
                    )
            self.warnings.append(f"{self.table.place(row)} is read as a link, though its length is 0")
        elif rising and vague and len(lengths) > 3:
            where = self.table.place(self.table.header, self.columns["length"].place)
            self.warnings.append(f"{where} rises like positions along the line, but is read as lengths")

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
        unit = _UNIT.search(text, max(0, len(text) - 20))
        size = UNITS[name].get(folded(unit[0])) if unit else None
        return (text[: unit.start()].strip(), size) if unit and size else (text, None)

    def number(self, row: Row, name: str) -> fmpq:
        """A cell's exact value, in km or seconds if it has a dimension. Call it inside ``at``."""
        if not self.filled(row, name):
            last = "; only the last link has no repeater after it" if name in OF_REPEATERS else ""
            raise ParameterError(f"{name} is missing{last}")
        text, unit = self._parts(row, name)
        return exact_number(text, name, self._mark, stated=self._stated, option=self._decimal_name) * (
            unit or self.columns[name].unit or 1
        )
