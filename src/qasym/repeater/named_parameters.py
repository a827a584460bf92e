"""A chain from named parameters, as the command line and sweeps hold them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from qasym.balls.parse import brief, integer
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import Spell, check_complete, check_consistent
from qasym.repeater.model.fields import without_absent
from qasym.repeater.model.line import MAX_SEGMENTS

_CHAIN = tuple(field.name for field in fields(Chain))
_HARDWARE = tuple(
    field.name
    for field in fields(Hardware)
    if field.name not in ("lengths", "chances", "lam_gen", "lam_swap")
)
PARAMETERS = tuple(dict.fromkeys([*_CHAIN, "n", *_HARDWARE, "cutoff_seconds"]))
_TIMING = "round_time", "signal_speed", "min_round_time", "heralding"


def chain_from(
    parameters: Mapping[str, Any], *, rates: bool = True, spell: Spell = str
) -> tuple[Chain, Hardware | None]:
    """The chain that ``parameters`` describe, and its hardware if they name any. None means "not given".

    A distance is cut into ``segments`` or ``n`` links; if both are given they must agree. ``rates`` says
    that the caller reports rates per second, so that a round time has an effect even beside ``lam``.
    ``spell`` writes a name for an error message.

    >>> chain_from({"distance": 200, "n": 4, "loss_db_per_km": "0.2", "lam": "0.99"})[0]
    Chain(p='0.1', lam='0.99')
    """
    for name in parameters:
        if name not in PARAMETERS:
            raise ParameterError(f"{brief(name)} is not a parameter: choose from {', '.join(PARAMETERS)}")
    given = without_absent(parameters)
    check_consistent(given, spell)
    if "n" in given:
        n = integer(given.pop("n"), "n", 1, MAX_SEGMENTS)
        if "distance" in given:
            segments = integer(given.setdefault("segments", n), "segments", 1, MAX_SEGMENTS)
            if segments != n:
                raise ParameterError(f"{spell('n')} = {n:,} contradicts {spell('segments')} = {segments:,}")
    check_complete(given, spell)
    if not rates and not {"coherence_time", "end_coherence_time", "cutoff_seconds"} & given.keys():
        for name in filter(given.__contains__, _TIMING):
            raise ParameterError(f"{spell(name)} has no effect here without {spell('coherence_time')}")
    if given.keys() <= set(_CHAIN):
        return Chain(**given), None
    hardware = Hardware(**{name: given.pop(name) for name in _HARDWARE if name in given})
    return hardware.chain(**given), hardware
