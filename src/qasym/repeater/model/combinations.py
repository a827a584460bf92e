"""Which parameters of a chain go together. ``spell`` writes a name as the user knows it."""

from collections.abc import Callable, Collection
from itertools import combinations, product

from qasym.errors import ParameterError

Spell = Callable[[str], str]

_RIVALS = (
    *combinations(("p", "distance", "lengths"), 2),
    *product(("p", "distance"), ("chances",)),
    ("segments", "lengths"),
    ("lam", "coherence_time"),
    ("lam_end", "end_coherence_time"),
    ("attenuation_length", "loss_db_per_km"),
    ("round_time", "min_round_time"),
    *combinations(("cutoff", "local_cutoff", "cutoff_seconds"), 2),
)
_OF_FIBRE = (
    "attenuation_length",
    "loss_db_per_km",
    "efficiency",
    "signal_speed",
    "min_round_time",
    "heralding",
)
_OF_TIME = (
    *("round_time", "signal_speed", "min_round_time", "heralding"),
    *("coherence_time", "end_coherence_time", "cutoff_seconds"),
)
_NEEDS = {
    "segments": ("distance",),
    **dict.fromkeys(_OF_FIBRE, ("distance",)),
    **dict.fromkeys(("coherence_time", "end_coherence_time", "cutoff_seconds"), ("round_time", "distance")),
}
"""For each name, those of which it needs one. Lengths do for a distance."""


def check_consistent(given: Collection[str], spell: Spell = str) -> None:
    """Refuse names that contradict each other, or that have no effect without another."""
    for one, other in _RIVALS:
        if one in given and other in given:
            raise ParameterError(f"{spell(one)} and {spell(other)} cannot be combined; give one of them")
    for name, needed in _NEEDS.items():
        if name in given and "lengths" not in given and not any(x in given for x in needed):
            raise ParameterError(f"{spell(name)} needs {' or '.join(map(spell, needed))}")


def check_complete(given: Collection[str], spell: Spell = str) -> None:
    """Refuse names that do not fix both p and lam."""
    for name, source, partner in ("p", "distance", "segments"), ("lam", "coherence_time", "round_time"):
        if name not in given and source not in given:
            raise ParameterError(
                f"{spell(name)} is missing; give it, or {spell(source)} with {spell(partner)}"
            )
    if "distance" in given and "segments" not in given:
        raise ParameterError(
            f"{spell('distance')} needs {spell('segments')}, the number of links that span it"
        )


def counts_seconds(given: Collection[str]) -> bool:
    """Whether any name speaks of real time. A distance with lam alone counts rounds."""
    return any(name in given for name in _OF_TIME)
