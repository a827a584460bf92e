"""A ``Route`` or ``Hardware`` from the columns of a file and the options that hold for all its links."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from qasym.balls.numbers import Real
from qasym.errors import ParameterError
from qasym.files.csv_decoding import Row, read_bytes
from qasym.files.route_columns import OF_REPEATERS
from qasym.files.route_rows import MAX_BYTES, Sheet
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import Spell, check_consistent, counts_seconds
from qasym.repeater.model.fibre import link_chance, measured
from qasym.repeater.model.fields import chance
from qasym.repeater.model.hardware_fields import checked_field
from qasym.repeater.route import Route

PROTOCOL = "cutoff", "cutoff_seconds", "lam_end"
"""The options that a ``Hardware`` takes in each call, and has no field for."""
_FIBRE = "attenuation_length", "loss_db_per_km", "efficiency"
_OF_LIGHT = "signal_speed", "min_round_time", "heralding"


def _check_sources(sheet: Sheet, given: Mapping[str, Any], spell: Spell) -> None:
    """Each parameter comes from one place, and each column and option has an effect."""
    table, names = sheet.table, {*sheet.columns, *given}

    def source(name: str) -> str:
        return f"the column {name}" if name in sheet.columns else spell(name)

    for name in sheet.columns:
        if name in given:
            with sheet.at(table.header, name):
                raise ParameterError(f"{spell(name)} is given as well; give one of them")
    for name in filter(names.__contains__, (*_FIBRE, *_OF_LIGHT)):
        if not names & ({"length", "loss_db"} if name == "efficiency" else {"length"}):
            raise ParameterError(f"{source(name)} needs a column of lengths, and {table.name} has none")
        if name in _FIBRE[:2] and "loss_db" in names:
            raise ParameterError(f"{source(name)} has no effect beside the measured losses in dB")
    check_consistent(names - {"p"} | {"distance"}, source)
    if counts_seconds(names) and "round_time" not in names and not _has_lengths(sheet):
        timed = next(name for name in sorted(names) if counts_seconds([name]))
        raise ParameterError(f"{source(timed)} needs {spell('round_time')}, or a length for every link")
    for name in OF_REPEATERS:
        if sheet.filled(sheet.links[-1], name):
            with sheet.at(sheet.links[-1], name):
                ends = {"lam": "lam_end", "coherence_time": "end_coherence_time"}.get(name)
                raise ParameterError(
                    "no repeater follows the last link, so this cell must be empty"
                    + (f"; for the end nodes give {spell(ends)}" if ends else "")
                )


def _has_lengths(sheet: Sheet) -> bool:
    return all(sheet.filled(row, "length") for row in sheet.links)


def _chance(sheet: Sheet, row: Row, fibre: Mapping[str, Any], length_sets_time: bool) -> Real:
    if sheet.filled(row, "p"):
        for name in *["length"] * (not length_sets_time), "loss_db", *_FIBRE:
            if sheet.filled(row, name):
                with sheet.at(row, name):
                    raise ParameterError(f"both p and {name} are given; empty one, or rename its column")
        with sheet.at(row, "p"):
            return chance(sheet.number(row, "p"), "p")
    own = dict(fibre)
    for name in filter(sheet.columns.__contains__, _FIBRE):
        with sheet.at(row, name):
            own[name] = checked_field(name, sheet.number(row, name), None)
    if "loss_db" in sheet.columns:
        with sheet.at(row, "loss_db"):
            loss = measured(sheet.number(row, "loss_db"), "loss_db", zero=True)
            return link_chance(loss, loss_db_per_km=1, **own)
    with sheet.at(row, "length"):
        return link_chance(sheet.number(row, "length"), **own)


def _column(sheet: Sheet, name: str) -> list[Any]:
    if name in ("length", "loss_db"):
        return sheet.values(name, partial(measured, zero=True))
    return sheet.values(name, lambda x, _: checked_field(name, x, None))


def _links(sheet: Sheet, fibre: dict[str, Any], timed: bool, length_sets_time: bool) -> dict[str, Any]:
    """The fields that fix each p. The fibre is kept where it is known, so that spans can be joined."""
    link_chance(0, **fibre)  # so that a bad option is not blamed on a cell
    chances = [_chance(sheet, row, fibre, length_sets_time) for row in sheet.links]
    if fibre and all(sheet.filled(row, "p") for row in sheet.links):
        raise ParameterError(f"{next(iter(fibre))} has no effect, as every link has its p")
    if not (timed and _has_lengths(sheet)):
        return {"chances": chances}
    lengths = _column(sheet, "length")
    if "p" in sheet.columns or ("loss_db" in sheet.columns and 0 in lengths + _column(sheet, "loss_db")):
        return {"chances": chances, "lengths": lengths}
    fibre |= {name: _column(sheet, name) for name in _FIBRE if name in sheet.columns}
    if "loss_db" in sheet.columns:
        fibre["loss_db_per_km"] = [db / km for db, km in zip(_column(sheet, "loss_db"), lengths, strict=True)]
    return {"lengths": lengths, **fibre}


def hardware_from(sheet: Sheet, options: Mapping[str, Any], spell: Spell = str) -> Hardware:
    """The links and memories in a sheet. ``spell`` writes an option's name as the user knows it.

    With ``lam`` and no time in seconds, lengths only fix the chances, and all links share one round.
    """
    given = {name: value for name, value in options.items() if value is not None}
    _check_sources(sheet, given, spell)
    names = {*sheet.columns, *given}
    timed = counts_seconds(names) or not (names & {"lam", "lam_end", "cutoff"})
    fibre = {name: given.pop(name) for name in _FIBRE if name in given}
    own = sheet.columns.keys() - {"p", "length", "loss_db", *_FIBRE}
    found = _links(sheet, fibre, timed, counts_seconds(names))
    found |= {name: _column(sheet, name) for name in own}
    return Hardware(**found, **{name: value for name, value in given.items() if name not in PROTOCOL})


def require_memories(sheet: Sheet, hardware: Hardware, spell: Spell = str) -> None:
    """Refuse repeaters of which nothing is known."""
    if len(sheet.links) > 1 and hardware.lam is None and hardware.coherence_time is None:
        raise ParameterError(
            f"{sheet.table.place(sheet.table.header)}: no column holds lam or coherence_time; add one, "
            f"or give {spell('lam')} or {spell('coherence_time')}"
        )


def route_of(hardware: Hardware, **protocol: Any) -> Route:
    """The ``Route`` of links that share a round. A memory that was given once stands once."""
    route = hardware.route(**protocol)
    given = hardware.coherence_time if hardware.lam is None else hardware.lam
    if given is None or isinstance(given, tuple):
        return route
    return replace(route, lam=hardware._equipment({}).decays()[0][0] if hardware.lam is None else given)


def read_route(
    path: str | os.PathLike[str],
    *,
    cutoff: int | None = None,
    lam: object = None,
    lam_gen: object = None,
    lam_swap: object = None,
    lam_end: object = None,
    attenuation_length: object = None,
    loss_db_per_km: object = None,
    efficiency: object = None,
    coherence_time: object = None,
    round_time: object = None,
    decimal: str | None = None,
    modes: object = None,
    memory: str | None = None,
    signal_speed: object = None,
    min_round_time: object = None,
    heralding: str | None = None,
    heralding_decay: bool | None = None,
    end_coherence_time: object = None,
) -> Any:
    """The route in a CSV file with one row a link. Its numbers are read exactly.

    A link has a ``p``, a measured ``loss (dB)``, or a ``length`` in km. The repeater after it has a ``lam``,
    or a ``coherence_time`` in seconds. A keyword holds for the whole route, in place of a column.
    ``decimal``, "." or ",", settles what 1,234 and 1.234 mean if the file does not. A column or a row that
    may have been meant otherwise draws a warning.

    With ``lam``, or with one ``round_time`` for all links, the result is a ``Route``, which counts rounds.
    Otherwise each link has its own clock, and the result is a ``Hardware``, which counts seconds.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "links.csv")
    ...     _ = path.write_text("p;lam\\n0,3;0,99\\n10%;\\n")
    ...     read_route(path, cutoff=20)
    ...     _ = path.write_text("length\\n18\\n82\\n")
    ...     read_route(path, coherence_time="0.2")
    Route(p=['0.3', '0.1'], lam=['0.99'], cutoff=20)
    Hardware(coherence_time='0.2', lengths=['18', '82'])
    """
    options = {name: value for name, value in locals().items() if name not in ("path", "decimal")}
    sheet = Sheet(*read_bytes(path, MAX_BYTES), decimal)
    names = {*sheet.columns, *(name for name, value in options.items() if value is not None)}
    if round_time is not None and not names & {"coherence_time", "end_coherence_time"}:
        raise ParameterError("round_time needs coherence_time, as a keyword or a column")
    hardware = hardware_from(sheet, options)
    for warning in sheet.warnings:
        warnings.warn(warning, stacklevel=2)
    if counts_seconds(names):
        in_rounds = round_time is not None
    else:
        in_rounds = hardware.lengths is None or len(sheet.links) == 1
    if in_rounds:
        require_memories(sheet, hardware)
        return route_of(hardware, cutoff=cutoff, lam_end=lam_end)
    for name, instead in ("cutoff", "cutoff_seconds to its methods"), ("lam_end", "end_coherence_time"):
        if name in names:
            raise ParameterError(f"{name} counts rounds, and this route counts seconds; give {instead}")
    return hardware
