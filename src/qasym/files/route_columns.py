"""The columns of a route file: their names, their units, and how a header may spell them."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from flint import fmpq

from qasym.balls.parse import brief
from qasym.errors import ParameterError
from qasym.files.csv_decoding import Table
from qasym.repeater.model.line import ONE


def _sizes(*units: tuple[fmpq, str]) -> dict[str, fmpq]:
    """Each spelling, a longer one also in the plural, with its size."""
    words = {word: size for size, spellings in units for word in spellings.split()}
    return words | {f"{word}s": size for word, size in words.items() if len(word) > 2 or word == "km"}


_SHARE = _sizes((fmpq(1, 100), "% percent pct"), (ONE, "perround fraction"))
_KM = _sizes(
    (ONE, "km kilometre kilometer"), (fmpq(1, 1000), "m metre meter"), (fmpq(1609344, 10**6), "mi mile")
)
_SECONDS = _sizes(
    (ONE, "s sec second"),
    (fmpq(1, 10**3), "ms msec millisec millisecond"),
    (fmpq(1, 10**6), "us μs usec μsec microsec microsecond"),
    (fmpq(1, 10**9), "ns nsec nanosec nanosecond"),
    (fmpq(60), "minute"),
)
_DB = _sizes((ONE, "db decibel"))
_DB_PER_KM = {
    loss + per + length: 1 / size for loss in _DB for per in ("", "per") for length, size in _KM.items()
} | {"dbkm1": ONE}

UNITS: Mapping[str, Mapping[str, fmpq]] = {
    "p": _SHARE,
    "length": _KM,
    "loss_db": _DB,
    "lam": _SHARE,
    "coherence_time": _SECONDS,
    "round_time": _SECONDS,
    "lam_gen": _SHARE,
    "lam_swap": _SHARE,
    "efficiency": _SHARE,
    "modes": {},
    "attenuation_length": _KM,
    "loss_db_per_km": _DB_PER_KM,
}
OF_REPEATERS = "lam", "coherence_time", "lam_swap"
_OF_THE_ROUTE = (
    *("cutoff", "local_cutoff", "lam_end"),
    *(
        "signal_speed",
        "min_round_time",
        "heralding",
        "heralding_decay",
        "end_coherence_time",
        "cutoff_seconds",
    ),
)
_UNIT_HINTS = (
    (_SHARE, "%"),
    (_KM, "km, m, mi"),
    (_SECONDS, "s, ms, us, ns"),
    (_DB, "dB"),
    (_DB_PER_KM, "dB/km"),
)

_LOSS = "loss"
"""A column whose unit says which of ``_LOSSES`` it holds."""
_LOSSES = "loss_db", "loss_db_per_km", "attenuation_length"
_PARTS = "", "link", "segment", "span", "section", "hop", "fibre", "fiber", "cable"
_LOSS_WORDS = "loss", "losses", "attenuation", "atten", "attn", "att", "dämpfung"
_ALIASES = {
    **{part + word: "length" for part in _PARTS for word in ("length", "lengths", "distance", "distances")},
    **{part + word: _LOSS for part in (*_PARTS, "measured", "total", "channel") for word in _LOSS_WORDS},
    **{word + "coefficient": _LOSS for word in _LOSS_WORDS},
    **{word + "perkm": "loss_db_per_km" for word in _LOSS_WORDS},
    **dict.fromkeys(("länge", "longueur", "lunghezza", "lengte"), "length"),
    **dict.fromkeys(("alpha", "α"), _LOSS),
    **dict.fromkeys(("latt", "attlength"), "attenuation_length"),
    **dict.fromkeys(("lambda", "λ"), "lam"),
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


_STEMS = {folded(name): name for name in (*UNITS, *_OF_THE_ROUTE)} | _ALIASES


def _with_unit(name: str, unit: str) -> tuple[str, fmpq] | None:
    for kind in _LOSSES if name == _LOSS else (name,):
        if unit in (units := UNITS.get(kind, _SECONDS)):
            return kind, units[unit]
    return None


def _meaning(title: str) -> tuple[str, fmpq | None] | None:
    """The name and the unit in a title such as "Length (m)", "length_m" or "length in m"."""
    text = folded(title)
    if text in _STEMS:
        return _STEMS[text], None
    if text in ("km", "dbkm", "dbperkm"):
        return "length" if text == "km" else "loss_db_per_km", ONE
    for stem, name in _STEMS.items():
        if text.startswith(stem) and (found := _with_unit(name, text[len(stem) :].removeprefix("in"))):
            return found
    return None


def _before_brackets(title: str) -> str:
    return re.split(r"[(\[]", title)[0]


def known(title: str) -> bool:
    """Whether a header cell names a column, if perhaps with a unit that is not known."""
    return bool(_meaning(title) or _meaning(_before_brackets(title)))


def nearest(title: str) -> str | None:
    """The column that a title seems to misspell."""
    words = re.split(r"[\s_/,]+", _before_brackets(title).strip())
    for text in folded("".join(words)), folded("".join(words[:-1])) * (folded(words[-1]) in _KM | _SECONDS):
        stems = [stem for stem in _STEMS if stem[:1] == text[:1] and abs(len(stem) - len(text)) <= 2]
        if len(text) > 3 and (close := difflib.get_close_matches(text, stems, 1, 0.82 if text[4:] else 0.75)):
            return _STEMS[close[0]]
    return None


def _kind_of_loss(table: Table, place: int, where: str) -> str | None:
    """The first cell below the title holds the unit, alone or after its number. None for an empty column."""
    cell = next((row.cell(place) for row in table.rows() if row.cell(place)), None)
    if cell is None:
        return None
    if found := _with_unit(_LOSS, folded(cell).lstrip("0123456789")):
        return found[0]
    raise ParameterError(f"{where}: the unit is missing; add (dB) for a link's whole loss, or (dB/km)")


def find_columns(table: Table) -> dict[str, Column]:
    """The columns that the header names."""
    found: dict[str, Column] = {}
    for place, title in enumerate(table.header.cells):
        whole = _meaning(title)
        if (meaning := whole or _meaning(_before_brackets(title))) is None:
            continue
        where, (name, unit) = table.place(table.header, place), meaning
        if name in _OF_THE_ROUTE:
            raise ParameterError(f"{where}: {name} belongs to the whole route; give it as an option")
        if whole is None:
            rest = brief(title.removeprefix(_before_brackets(title)))
            hints = (f" or use {text}" for units, text in _UNIT_HINTS if units is UNITS.get(name))
            advice = "use dB or dB/km" if name == _LOSS else "leave it out" + next(hints, "")
            raise ParameterError(f"{where}: {rest} is not a known unit of {name}; {advice}")
        if (kind := _kind_of_loss(table, place, where) if name == _LOSS else name) is None:
            continue
        if kind in found:
            raise ParameterError(f"{where}: column {found[kind].place + 1} already holds {kind}")
        found[kind] = Column(place, unit)
    return found
