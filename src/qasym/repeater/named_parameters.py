"""A chain from named parameters, as the command line and sweeps hold them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from qasym.balls.parse import brief, integer
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import Spell, check_complete, check_consistent
from qasym.repeater.model.line import MAX_SEGMENTS

_HARDWARE = tuple(field.name for field in fields(Hardware))
PARAMETERS = tuple(dict.fromkeys([*(field.name for field in fields(Chain)), "n", *_HARDWARE]))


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
    given = {name: value for name, value in parameters.items() if value is not None}
    check_consistent(given, spell)
    if "n" in given:
        n = integer(given.pop("n"), "n", 1, MAX_SEGMENTS)
        if "distance" in given:
            segments = integer(given.setdefault("segments", n), "segments", 1, MAX_SEGMENTS)
            if segments != n:
                raise ParameterError(f"{spell('n')} = {n:,} contradicts {spell('segments')} = {segments:,}")
    check_complete(given, spell)
    if not rates and "round_time" in given and "coherence_time" not in given:
        raise ParameterError(f"{spell('round_time')} has no effect here without {spell('coherence_time')}")
    if "distance" not in given and "round_time" not in given:
        return Chain(**given), None
    hardware = Hardware(**{name: given.pop(name) for name in _HARDWARE if name in given})
    return hardware.chain(**given), hardware
