"""The columns of a route file: their names, their units, and how a header may spell them."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from qasym.balls.parse import brief
from qasym.errors import ParameterError
from qasym.files.csv_decoding import Table
from qasym.repeater.model.line import ONE

_SHARE = {"%": fmpq(1, 100), "percent": fmpq(1, 100), "perround": ONE, "fraction": ONE}
_KM = {"km": ONE, "m": fmpq(1, 1000), "mi": fmpq(1609344, 10**6), "miles": fmpq(1609344, 10**6)}
_SECONDS = {"s": ONE, "ms": fmpq(1, 10**3), "us": fmpq(1, 10**6), "μs": fmpq(1, 10**6), "ns": fmpq(1, 10**9)}

UNITS: Mapping[str, Mapping[str, fmpq]] = {
    "p": _SHARE,
    "length": _KM,
    "lam": _SHARE,
    "coherence_time": _SECONDS,
    "lam_gen": _SHARE,
    "lam_swap": _SHARE,
    "efficiency": _SHARE,
    "attenuation_length": _KM,
    "loss_db_per_km": {"dbkm": ONE},
}
OF_REPEATERS = "lam", "coherence_time", "lam_swap"
_OF_THE_ROUTE = "cutoff", "local_cutoff", "lam_end", "round_time"
_ALIASES = {
    **{f"{kind}length": "length" for kind in ("link", "segment", "fibre", "fiber")},
    "distance": "length",
    "lossdbkm": "loss_db_per_km",
    "lambda": "lam",
    "λ": "lam",
    **{stem + part: f"lam_{part}" for stem in ("lambda", "λ") for part in ("gen", "swap", "end")},
}


class Column(NamedTuple):
    """A column's place, counted from 0, and the size of the unit in its header, if there is one."""

    place: int
    unit: fmpq | None


def folded(text: str) -> str:
    """A name or unit without case, spaces and punctuation.

    Signs that change a unit stay, and so does what is left of a lost letter: "?s" was microseconds.
    """
    return re.sub(r"[^\w%‰‱?\ufffd]|_", "", unicodedata.normalize("NFKC", text).casefold())


def _spellings() -> dict[str, tuple[str, fmpq | None]]:
    found: dict[str, tuple[str, fmpq | None]] = {"km": ("length", ONE)}
    for stem, name in ({folded(name): name for name in (*UNITS, *_OF_THE_ROUTE)} | _ALIASES).items():
        found[stem] = name, None
        for unit, size in UNITS.get(name, _SECONDS).items():
            found[stem + unit] = found[f"{stem}in{unit}"] = name, size
    return found


_SPELLINGS = _spellings()


def _before_brackets(title: str) -> str:
    return re.split(r"[(\[]", title)[0]


def known(title: str) -> bool:
    """Whether a header cell names a column, if perhaps with a unit that is not known."""
    return folded(title) in _SPELLINGS or folded(_before_brackets(title)) in _SPELLINGS


def find_columns(table: Table) -> dict[str, Column]:
    """The columns that the header names."""
    found: dict[str, Column] = {}
    for place, title in enumerate(table.header.cells):
        if not title or not known(title):
            continue
        where, whole = table.place(table.header, place), _SPELLINGS.get(folded(title))
        name, unit = whole or _SPELLINGS[folded(_before_brackets(title))]
        if name in _OF_THE_ROUTE:
            raise ParameterError(f"{where}: {name} belongs to the whole route; give it as an option")
        if whole is None:
            rest = brief(title.removeprefix(_before_brackets(title)))
            units = "%" if UNITS[name] is _SHARE else ", ".join(UNITS[name]).replace("dbkm", "dB/km")
            raise ParameterError(
                f"{where}: {rest} is not a known unit of {name}; leave it out or use {units}"
            )
        if name in found:
            raise ParameterError(f"{where}: column {found[name].place + 1} already holds {name}")
        found[name] = Column(place, unit)
    return found
