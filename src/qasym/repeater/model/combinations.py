"""Which parameters of a chain go together. ``spell`` writes a name as the user knows it."""

from collections.abc import Callable, Collection

from qasym.errors import ParameterError

Spell = Callable[[str], str]

_RIVALS = (
    ("p", "distance"),
    ("lam", "coherence_time"),
    ("attenuation_length", "loss_db_per_km"),
    ("cutoff", "local_cutoff"),
)
_NEEDS = {
    "segments": "distance",
    "attenuation_length": "distance",
    "loss_db_per_km": "distance",
    "efficiency": "distance",
    "coherence_time": "round_time",
}


def check_consistent(given: Collection[str], spell: Spell = str) -> None:
    """Refuse names that contradict each other, or that have no effect without another."""
    for one, other in _RIVALS:
        if one in given and other in given:
            raise ParameterError(f"{spell(one)} and {spell(other)} cannot be combined; give one of them")
    for name, needed in _NEEDS.items():
        if name in given and needed not in given:
            raise ParameterError(f"{spell(name)} needs {spell(needed)}")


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
