"""The checks of the fields of ``Hardware`` and of its methods' options, and the ``Equipment`` they give."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from flint import fmpq

from qasym.balls.parse import brief, flag, integer, is_infinite, rational
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.combinations import check_consistent
from qasym.repeater.model.equipment import HERALDINGS, OF_LINKS, OF_REPEATERS, Equipment, rows_of
from qasym.repeater.model.fibre import Given, fibre, measured, quotient
from qasym.repeater.model.fields import chance, decay, listed, memory_kind, one_of, rounds, shown
from qasym.repeater.model.line import MAX_LINKS, MAX_SEGMENTS

MAX_MODES = 10**12
OPTIONS = "cutoff", "cutoff_seconds", "local_cutoff", "lam", "lam_gen", "lam_swap", "lam_end"
_OF_LINKS = "lengths", "attenuation_length", "loss_db_per_km", *OF_LINKS
_WITH_GAPS = "chances", "loss_db_per_km"
"""In a list of these, None leaves a link to the other fields."""


def _lifetime(value: object, name: str) -> Given | None:
    return None if is_infinite(value) else measured(value, name)


def _seconds(value: object, name: str) -> fmpq:
    return rational(measured(value, name), name)


_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "segments": partial(integer, least=1, limit=MAX_SEGMENTS),
    "modes": partial(integer, least=1, limit=MAX_MODES),
    "efficiency": partial(measured, high=1),
    "chances": chance,
    "heralding": partial(one_of, choices=HERALDINGS),
    "heralding_decay": flag,
    "memory": lambda value, _: memory_kind(value),
    "cutoff": partial(rounds, least=1),
    "local_cutoff": partial(rounds, least=0),
    "cutoff_seconds": _seconds,
    **dict.fromkeys(("lengths", "min_round_time"), partial(measured, zero=True)),
    **dict.fromkeys(("coherence_time", "end_coherence_time"), _lifetime),
    **dict.fromkeys(("lam", "lam_gen", "lam_swap", "lam_end"), decay),
}


def listed_links(given: Mapping[str, Any]) -> int | None:
    """The number of links, if ``lengths`` or ``chances`` lists them."""
    name = next((name for name in ("lengths", "chances") if name in given), None)
    if name is None:
        return None
    if not listed(given[name]) or len(given[name]) == 0:
        raise ParameterError(f"{name} must be a list with a value for each link, not {brief(given[name])}")
    if len(given[name]) > MAX_LINKS:
        raise LimitError(f"{name} has {len(given[name]):,} links, past the limit of {MAX_LINKS:,}")
    return len(given[name])


def checked_field(name: str, value: Any, links: int | None) -> Any:
    """A checked value, or a tuple of them for a list with one for each link or repeater."""
    check = _CHECKS.get(name, measured)
    if not listed(value) or name not in (*_OF_LINKS, *OF_REPEATERS):
        return check(value, name)
    if links is None:
        raise ParameterError(f"{name} can be a list only beside lengths, the list of the links")
    count, part = (links, "link") if name in _OF_LINKS else (links - 1, "repeater")
    if len(value) != count:
        raise ParameterError(f"{name} needs one value for each {part}, so {count}, and has {len(value)}")
    return tuple(
        None if x is None and name in _WITH_GAPS else check(x, f"{name}[{i}]") for i, x in enumerate(value)
    )


def held(value: Any, checked: Any) -> Any:
    """What a field holds once it is checked."""
    if isinstance(checked, tuple):
        return tuple(map(held, value, checked))
    return "inf" if checked is None and value is not None else shown(value, checked)


def _column(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def check_together(checked: Mapping[str, Any]) -> None:
    """Refuse fields and options that contradict each other or have no effect."""
    names = set(checked)
    if None in _column(checked.get("loss_db_per_km", ())):
        names.discard("attenuation_length")
    check_consistent(names)
    if "chances" in checked and None not in _column(checked["chances"]):
        for name in sorted(names & {"attenuation_length", "loss_db_per_km", "efficiency"}):
            raise ParameterError(f"{name} has no effect, as chances has a value for every link")
    elif "chances" in checked and "lengths" not in checked:
        raise ParameterError("chances needs a value for every link, or lengths for those without one")


def equipment_from(checked: Mapping[str, Any]) -> Equipment:
    """The equipment that checked fields and options describe. A distance without segments is one link."""
    given = dict(checked)
    n = listed_links(given) or given.pop("segments", 1)
    if "distance" in given:
        given["lengths"] = quotient(given.pop("distance"), fmpq(n))
    scales, losses = (_column(given.pop(name, None)) for name in ("attenuation_length", "loss_db_per_km"))
    if "lengths" in given:
        rows = rows_of(_column(given["lengths"]), scales, losses)
        given["fadings"] = tuple(fibre(km, scale if loss is None else None, loss) for km, scale, loss in rows)
    given |= {name: _column(x) for name, x in given.items() if name in (*_OF_LINKS, *OF_REPEATERS)}
    # A single link has no repeater, and so an empty list for each of their fields.
    return Equipment(n=n, **{name: x for name, x in given.items() if x != ()})
