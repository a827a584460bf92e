"""Find how far a file has come, and make sure that it belongs to this sweep. Nothing is written here."""

import codecs
import csv
from typing import BinaryIO, NamedTuple

from qasym.errors import ParameterError
from qasym.files.csv_decoding import decode
from qasym.sweeps import layout
from qasym.sweeps.plan import Plan

_MAX_LINE = 2**22


class Progress(NamedTuple):
    """The whole rows in a file, those among them that failed, and the bytes up to their end."""

    rows: int = 0
    failed: int = 0
    length: int = 0


def _header_trouble(found: bytes, plan: Plan, name: str) -> str:
    text = decode(found[: len(found) // 4 * 4 if b"\0" in found else None], name).casefold()
    if layout.MARK not in text:
        return "it does not start with the header of a sweep file"
    if layout.TAG_COLUMN not in text:
        return "it has another version of the sweep format"
    words = "".join(x if x.isalnum() or x == "_" else " " for x in text).split()
    if words == plan.job.header().casefold().strip().split(","):
        return "another program has saved it again, and only the original can be continued"
    return "its columns were edited, or are those of a different sweep"


def _row_trouble(cells: list[str], plan: Plan, index: int) -> str | None:
    job = plan.job
    found = layout.TAG.fullmatch(cells[-1]) if cells else None
    if found and found[1] != job.name:
        return "it is from a different sweep, with another grid, other digits or other options"
    if found and len(cells) == len(job.numeric_columns) + 2 and index < plan.size:
        start = job.input_cells(plan.point(index))
        numbers = dict(zip(job.numeric_columns, cells, strict=False))
        if cells[: len(start)] == start and layout.tag(job.name, numbers) == cells[-1]:
            return None
    return f"the row of point {index + 1:,} was changed, moved or added after the sweep wrote the file"


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode("ascii", errors="replace")]))
    except csv.Error:
        return []


def _cut_trouble(line: bytes, plan: Plan, index: int) -> str | None:
    """Why a last line without its end is not the start of the next row."""
    cells = _cells(line)
    if index < plan.size and cells and not layout.TAG.search(line.decode("ascii", errors="replace")):
        start = ",".join([*plan.job.input_cells(plan.point(index)), ""]).encode()
        if start.startswith(line[: len(start)]):
            return None
    return _row_trouble(cells, plan, index)


def progress(file: BinaryIO, plan: Plan, name: str) -> Progress:
    """Check every row of ``file``. A line that was cut short at its end does not count."""

    def refuse(trouble: str | None) -> None:
        if trouble is not None:
            raise ParameterError(f"{name} cannot be resumed: {trouble}. It is left as it was")

    header, line = plan.job.header().encode(), file.readline(_MAX_LINE)
    if line.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n") != header:
        # After a power cut, a file may end in zeros.
        if header.startswith(line.rstrip(b"\0")) and not file.read(1):
            return Progress()
        refuse(_header_trouble(line, plan, name))
    rows, failed, length = 0, 0, len(line)
    while (line := file.readline(_MAX_LINE)).endswith(b"\n"):
        if line.strip():
            cells = _cells(line)
            refuse(_row_trouble(cells, plan, rows))
            rows, failed, length = rows + 1, failed + ("" in cells[:-2]), file.tell()
    if file.read(1):
        refuse(_row_trouble([], plan, rows))
    if cut := line.rstrip(b"\0"):
        refuse(_cut_trouble(cut, plan, rows))
    return Progress(rows, failed, length)
