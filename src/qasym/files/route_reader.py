"""A ``Route`` from the columns of a file and the options that hold for all its links."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

from qasym.balls.numbers import Real
from qasym.errors import ParameterError
from qasym.files.csv_decoding import Row, read_bytes
from qasym.files.route_columns import OF_REPEATERS
from qasym.files.route_rows import MAX_BYTES, Sheet
from qasym.repeater.model.combinations import Spell, check_consistent
from qasym.repeater.model.fibre import link_chance, measured, memory_decay
from qasym.repeater.model.fields import chance, decay
from qasym.repeater.route import Route

_FIBRE = "attenuation_length", "loss_db_per_km", "efficiency"


def _check_sources(sheet: Sheet, given: Mapping[str, Any], spell: Spell) -> None:
    """Each parameter comes from one place, and each column and option has an effect."""
    table, names = sheet.table, {*sheet.columns, *given}

    def source(name: str) -> str:
        return f"the column {name}" if name in sheet.columns else spell(name)

    for name in sheet.columns:
        if name in given:
            with sheet.at(table.header, name):
                raise ParameterError(f"{spell(name)} is given as well; give one of them")
    for name in _FIBRE:
        if name in names and not names & ({"length", "loss_db"} if name == "efficiency" else {"length"}):
            raise ParameterError(f"{source(name)} needs a column of lengths, and {table.name} has none")
        if name in names - {"efficiency"} and "loss_db" in names:
            raise ParameterError(f"{source(name)} has no effect beside the measured losses in dB")
    check_consistent(names - {"p"} | {"distance"}, source)
    if len(sheet.links) > 1 and not {"lam", "coherence_time"} & names:
        raise ParameterError(
            f"{table.place(table.header)}: no column holds lam; add one, or give {spell('lam')}, "
            f"or {spell('coherence_time')} with {spell('round_time')}"
        )
    for name in OF_REPEATERS:
        if sheet.filled(sheet.links[-1], name):
            with sheet.at(sheet.links[-1], name):
                raise ParameterError(
                    "no repeater follows the last link, so this cell must be empty"
                    + ("" if name == "lam_swap" else f"; for the end nodes give {spell('lam_end')}")
                )


def _chance(sheet: Sheet, row: Row, fibre: dict[str, Any]) -> Real:
    if sheet.filled(row, "p"):
        for name in "length", "loss_db", *_FIBRE:
            if sheet.filled(row, name):
                with sheet.at(row, name):
                    raise ParameterError(f"both p and {name} are given; empty one, or rename its column")
        with sheet.at(row, "p"):
            return chance(sheet.number(row, "p"), "p")
    own = {}
    for name in _FIBRE:
        if name in sheet.columns:
            with sheet.at(row, name):
                own[name] = measured(sheet.number(row, name), name, high=1 if name == "efficiency" else None)
    if "loss_db" in sheet.columns:
        with sheet.at(row, "loss_db"):
            loss = measured(sheet.number(row, "loss_db"), "loss_db", zero=True)
            return link_chance(loss, loss_db_per_km=1, efficiency=(fibre | own).get("efficiency"))
    with sheet.at(row, "length"):
        return link_chance(sheet.number(row, "length"), **fibre, **own)


def route_from(sheet: Sheet, options: Mapping[str, Any], spell: Spell = str) -> Route:
    """The route in a sheet. ``spell`` writes an option's name as the user knows it."""
    given = {name: value for name, value in options.items() if value is not None}
    _check_sources(sheet, given, spell)
    for name in sheet.columns.keys() & {"round_time", "modes"}:
        raise ParameterError(f"the column {name} is not supported")
    fibre = {name: given.pop(name) for name in _FIBRE if name in given}
    link_chance(0, **fibre)  # so that a bad option is not blamed on a cell
    p = [_chance(sheet, row, fibre) for row in sheet.links]
    if "round_time" in given:
        round_time = measured(given.pop("round_time"), "round_time")
        if "coherence_time" in given:
            given["lam"] = memory_decay(given.pop("coherence_time"), round_time)
        elif "coherence_time" in sheet.columns:
            given["lam"] = sheet.values("coherence_time", lambda x, _: memory_decay(x, round_time))
    for name in "lam", "lam_gen", "lam_swap":
        if name in sheet.columns:
            given[name] = sheet.values(name, decay)
    return Route(p=p, **{"lam": [], **given})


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
) -> Route:
    """The route in a CSV file with one row a link. Its numbers are read exactly.

    A link has a ``p``, or a ``length`` in km that gives p = efficiency * exp(-length / attenuation_length).
    The repeater after it has a ``lam``, or a ``coherence_time`` in seconds that gives
    lam = exp(-round_time / coherence_time). A keyword holds for the whole route, in place of a column.
    ``decimal``, "." or ",", settles what 1,234 and 1.234 mean if the file does not.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "links.csv")
    ...     _ = path.write_text("p;lam\\n0,3;0,99\\n10%;\\n")
    ...     read_route(path, cutoff=20)
    Route(p=['0.3', '0.1'], lam=['0.99'], cutoff=20)
    """
    sheet = Sheet(*read_bytes(path, MAX_BYTES), decimal)
    if round_time is not None and coherence_time is None and "coherence_time" not in sheet.columns:
        raise ParameterError("round_time needs coherence_time, as a keyword or a column")
    options = {
        "cutoff": cutoff,
        "lam": lam,
        "lam_gen": lam_gen,
        "lam_swap": lam_swap,
        "lam_end": lam_end,
        "attenuation_length": attenuation_length,
        "loss_db_per_km": loss_db_per_km,
        "efficiency": efficiency,
        "coherence_time": coherence_time,
        "round_time": round_time,
    }
    route = route_from(sheet, options)
    for warning in sheet.warnings:
        warnings.warn(warning, stacklevel=2)
    return route
