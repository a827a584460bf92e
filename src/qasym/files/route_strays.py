"""What is said of a column of a route file that is not read."""

import re
from collections.abc import Sequence

from qasym.errors import ParameterError
from qasym.files.csv_decoding import Row, Table, bare
from qasym.files.route_columns import folded, known, nearest

_NAMES = re.compile(
    r"(link|segment|span|section|hop|node|site|station|repeater|row|fib(re|er)|cable|from|to|start|end|source"
    r"|target|name|label|a|b)?(id|no|nr|num|number|index|idx|name|code|[0-9])?|[ijkn]|unnamed[0-9]*"
)
_BESIDE_THE_MODEL = re.compile(
    r"\b(lat|latitude|lon|long|lng|longitude|x|y|altitude|elevation|year|date|cost|price|zip|postcode)\b"
)
_CAUSES = (
    (
        r"(swap|bsm|bell)\w*(p|succ|eff)|(p|prob\w*|succ\w*|eta)(swap|bsm)|^ps$",
        "swaps always succeed in qasym",
    ),
    (r"fid|^f(0|link|gen|swap)?$|werner", "a fidelity F is given as lam_gen or lam_swap = (4 F - 1) / 3"),
    (
        r"^t[12]|coher|lifetime|dephas|memory|storage",
        "a memory's time is read from a column coherence_time, as depolarising unless memory is 'dephasing'",
    ),
    (r"dark|qber|error|noise|visib", "noise is read from the columns lam_gen and lam_swap"),
    (
        r"eff|^eta|^η|detect|coupl",
        "all of a link's efficiencies are read as their product, a column efficiency",
    ),
    (r"loss|atten|db$|splice|connector", "a link's whole loss is read from a column 'loss (dB)'"),
    (r"prob|succ|transm|^p(gen|link|[0-9])", "a link's chance of success is read from a column p"),
    (r"time|rate|freq|hz$|delay|latency|clock|period", "a link's clock is read from a column round_time"),
    (r"mode|channel|multiplex", "tries side by side are read from a column modes"),
    (r"posit|chainage|cumul|length|dist|km$", "a link's own length is read from a column length"),
)


def _holds_numbers(rows: Sequence[Row], place: int) -> bool:
    return any(
        re.fullmatch(r"[<>~≈+-]?[.,]?[0-9][0-9.,/e+\s-]*\D{0,14}", bare(row.cell(place))) for row in rows
    )


def refuse_misspellings(table: Table, rows: Sequence[Row]) -> None:
    """A column of numbers whose title is nearly a known one would leave a default in its place."""
    for place, title in enumerate(table.header.cells):
        if (
            not known(title)
            and not _is_beside(title)
            and _holds_numbers(rows, place)
            and (name := nearest(title))
        ):
            raise ParameterError(
                f"{table.place(table.header, place)}: no such column is known; did you mean {name}? "
                "Correct the title, or delete the column"
            )


def _is_beside(title: str) -> bool:
    return bool(_BESIDE_THE_MODEL.search(title.casefold().replace("_", " ")))


def _counts(rows: Sequence[Row], place: int) -> bool:
    return all(re.fullmatch("[0-9]*", row.cell(place)) for row in rows)


def strays(table: Table, links: Sequence[Row]) -> tuple[list[str], list[str]]:
    """Warnings of the unread numbers that may be meant for the model, and the titles of the others.

    Columns of names, and of numbers that only name the rows, are in neither.
    """
    warnings, others = [], []
    for place, title in enumerate(table.header.cells):
        text = folded(title)
        if known(title) or not (_holds_numbers(links, place) or text in ("memory", "memorytype")):
            continue
        if _NAMES.fullmatch(text) and (text or _counts(links, place)):
            continue
        if _is_beside(title):
            others.append(title)
        else:
            cause = next((why for words, why in _CAUSES if re.search(words, text)), "no such column is known")
            warnings.append(f"{table.place(table.header, place)} is not read: {cause}")
    return warnings, others
