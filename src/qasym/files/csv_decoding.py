"""CSV files as people save them: from bytes to numbered rows of text, and from text to exact numbers."""

import codecs
import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import BinaryIO, NamedTuple

from flint import fmpq

from qasym.balls.parse import brief, rational
from qasym.errors import LimitError, ParameterError

MAX_TITLE_ROWS = 200

_MARKS = (  # UTF-32 first, since its little-endian mark starts like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DELIMITERS = ";,\t| "
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u202a\u202c"))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_END = "\0"
"""Follows the text, which never holds it. Found inside a cell, it shows a quote that was not closed."""

_WRAPPED = re.compile(r"""=?"(.*)"|'(.*?)'?""")
_PLAIN = re.compile(r"[+-]?[0-9]*([.,])[0-9]+(?:[eE][+-]?[0-9]+)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,'’\s])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?")


class Row(NamedTuple):
    """The trimmed cells of a row, and the line of the file on which it starts."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The text in a column, counted from 0. A short row is empty at its end."""
        return self.cells[column] if column < len(self.cells) else ""


def read_bytes(path: object, limit: int) -> tuple[str, bytes]:
    """A file's name as messages give it, and its content of at most ``limit`` bytes."""
    if not isinstance(path, str | os.PathLike):
        raise ParameterError(f"path must be the name of a file, not {brief(path)}")
    name = os.fsdecode(path)
    name = name if name.isprintable() and 0 < len(name) < 1000 else brief(name)
    try:
        with open(path, "rb") as file:
            return name, read_stream(file, name, limit)
    except (OSError, ValueError) as error:
        raise ParameterError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}") from error


def read_stream(stream: BinaryIO, name: str, limit: int) -> bytes:
    """The content of an open file, of at most ``limit`` bytes."""
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise LimitError(f"{name} is past the limit of {limit:,} bytes")
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:1000].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def decode(data: bytes, name: str) -> str:
    """The text of a file. Code pages agree on digits and plain letters, so one stands for them all."""
    if data.startswith(_WORKBOOKS):
        raise ParameterError(f"{name} is a workbook or an archive, not text; save the sheet as CSV")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ParameterError(f"{name} is not text, or is damaged {encoding.upper()}") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if re.search(r"[\0-\x08]", text):
        raise ParameterError(f"{name} is a binary file, not text; save the table as CSV")
    # A program that took UTF-8 for a code page saves the byte-order mark as three letters.
    return text.translate(_INVISIBLE).removeprefix(codecs.BOM_UTF8.decode("cp1252"))


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows that are not empty."""
    lines: Iterable[str] = io.StringIO(f"{text}\n{_END}", newline=None)
    if delimiter == " ":
        lines = (re.sub(r"^#\s+", "#", line.strip().replace("\t", " ")) + "\n" for line in lines)
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and _END in cells[-1]:
                raise csv.Error("a quotation mark is never closed")
            if any(trimmed := [cell.strip() for cell in cells]):
                yield Row(number, trimmed)
            number = reader.line_num + 1
    except csv.Error as error:
        raise ParameterError(f"{name}, row {number}: {error}") from None


@dataclass(frozen=True)
class Table:
    """A decoded file whose delimiter and header are known."""

    name: str
    text: str
    delimiter: str
    header: Row

    @classmethod
    def find(cls, data: bytes, name: str, known: Callable[[str], bool], wanted: str) -> "Table":
        """Take as the header the row, under any delimiter, with the most ``known`` column names.

        ``wanted`` says which names those are, for the message if there is none.
        """
        text = decode(data, name).rstrip(" \t\r\n,;|")  # a spreadsheet may save a million empty rows
        declared = re.match(r'"?sep=(.)"?[;,\t ]*[\r\n]', text, re.IGNORECASE)
        best, table, failure = (0, False, 0, False, 0), None, None
        for delimiter in declared[1] if declared and declared[1] not in '"\r' else _DELIMITERS:
            if delimiter == " " and table is not None:
                break  # spaces part the words of titles and names, so they are the last resort
            try:
                for row in islice(_rows(text, delimiter, name), MAX_TITLE_ROWS + 1):
                    count = sum(len(cell) < 200 and known(cell) for cell in row.cells[:20_000])
                    if count < (2 if delimiter == " " else 1):
                        continue
                    numeric = any(re.fullmatch(r"[0-9.,]+", cell) for cell in row.cells)
                    remark = row.cells[0].startswith("#")
                    if (score := (count, not numeric, len(row.cells), not remark, -row.number)) > best:
                        best, table = score, cls(name, text, delimiter, row)
            except ParameterError as error:
                failure = failure or error
        if table is not None:
            return table
        if not text.strip():
            raise ParameterError(f"{name} is empty")
        first = brief(text.strip()[:200].splitlines()[0])
        raise failure or ParameterError(
            f"{name} has no header row that names {wanted}; it starts with {first}"
        )

    def titles(self) -> Iterator[Row]:
        """The rows above the header that are not empty."""
        return takewhile(lambda row: row != self.header, _rows(self.text, self.delimiter, self.name))

    def rows(self) -> Iterator[Row]:
        """The rows below the header that are not empty."""
        return (row for row in _rows(self.text, self.delimiter, self.name) if row.number > self.header.number)

    def place(self, row: Row, column: int | None = None) -> str:
        """Where a row or a cell is, to start a message."""
        where = f"{self.name}, row {row.number}"
        if column is None:
            return where
        title = self.header.cell(column)
        return f"{where}, column {column + 1}" + (f" ({brief(title)})" if title else "")

    def check_width(self, row: Row) -> None:
        """Refuse a row that runs past the header, since its cells may have moved."""
        for column in range(len(self.header.cells), len(row.cells)):
            if row.cells[column].startswith("#"):
                return
            if row.cells[column]:
                hint = "; put decimal commas and text with commas in quotes" if self.delimiter == "," else ""
                raise ParameterError(
                    f"{self.place(row, column)}: {brief(row.cells[column])} has no header{hint}"
                )

    def decimal_mark(self, numbers: Iterable[str]) -> str | None:
        """The decimal mark, if the texts of the file's numbers or else its commas show that there is one."""
        plain = (_PLAIN.fullmatch(text) for text in numbers if not _AMBIGUOUS.fullmatch(text))
        marks = {match[1] for match in plain if match} or ({"."} if self.delimiter == "," else set())
        return marks.pop() if len(marks) == 1 else None


def bare(cell: str) -> str:
    """A number's text without what spreadsheets and keyboards put around it or in place of its signs."""
    text = cell.translate(_FULL_WIDTH).replace("\N{MINUS SIGN}", "-")
    wrapped = _WRAPPED.fullmatch(text)
    return (wrapped[1] or wrapped[2] or "").strip() if wrapped else text


def exact_number(
    text: str, name: str, mark: str | None, *, stated: bool = False, option: str | None = None
) -> fmpq:
    """The number in ``text``, with a decimal point or comma.

    1,234 and 1.234 are decimals only if that is the file's ``mark``, and thousands only if the user
    ``stated`` the other mark, with the ``option`` of that name.
    """
    plain, grouped, ambiguous = _PLAIN.fullmatch(text), _GROUPED.fullmatch(text), _AMBIGUOUS.fullmatch(text)
    if ambiguous and ambiguous[1] != mark and not stated:
        whole = text.replace(ambiguous[1], "")
        advice = f"state the decimal mark with {option}, or " if option else ""
        raise ParameterError(
            f"{brief(text)} may mean {whole} or {text.replace(',', '.')}; "
            f"{advice}write the number another way"
        )
    if grouped and not (ambiguous and ambiguous[1] == mark):
        found, digits = grouped[2], text.replace(grouped[1], "")
        clash = grouped[1] == mark or found not in (None, mark)
    else:
        digits, clash = text, plain is not None and plain[1] != mark
    if stated and clash:
        raise ParameterError(f"{brief(text)} does not have the stated decimal mark {mark!r}")
    # Brackets mean a minus sign in some spreadsheet formats.
    if "(" not in text and not {",", "/"} <= set(text):
        with suppress(ParameterError):
            return rational(digits.replace(",", "."), name)
    raise ParameterError(f"{brief(text)} is not a number such as 0.995, 1e-6 or 1/3")
