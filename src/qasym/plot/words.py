"""What a picture calls parameters and results."""

import re
from collections.abc import Mapping
from dataclasses import fields
from textwrap import fill
from typing import Any

from flint import arb, fmpq

from qasym.balls.numbers import to_ball
from qasym.balls.parse import real
from qasym.balls.precision import working_precision
from qasym.balls.text import exact_text, show

LABELS = {
    "p": "link success probability p (per round)",
    "lam": "memory decay λ (per round)",
    "n": "number of segments n",
    "segments": "number of segments",
    "cutoff": "global cut-off (rounds)",
    "local_cutoff": "local cut-off (rounds)",
    "lam_gen": "noise of generating a link, lam_gen",
    "lam_swap": "noise of a swap, lam_swap",
    "lam_end": "decay of the end nodes, lam_end (per round)",
    "distance": "total distance (km)",
    "attenuation_length": "attenuation length (km)",
    "loss_db_per_km": "fibre loss (dB/km)",
    "efficiency": "link efficiency",
    "coherence_time": "coherence time (s)",
    "round_time": "round time (s)",
    "signal_speed": "signal speed (km/s)",
    "min_round_time": "least round time (s)",
    "modes": "modes",
    "memory": "memory",
    "heralding": "heralding",
    "heralding_decay": "decay during heralding",
    "end_coherence_time": "coherence time of the end nodes (s)",
    "cutoff_seconds": "global cut-off (s)",
    "delivery_seconds": "delivery time (s)",
    "A": "amplitude A",
    "B": "decay factor B (per segment)",
    "rho": "dominant pole ρ",
    "mean": "mean noise parameter E[Λ]",
    "fidelity": "mean fidelity",
    "variance": "variance of Λ",
    "delivery_time": "delivery time (rounds)",
    "key_fraction": "key fraction (bits per pair)",
    "key_rate": "key rate (bits per round)",
    "key_rate_per_second": "key rate (bits per second)",
    "best_cutoff": "best cut-off (rounds)",
    "best_key_rate": "best key rate (bits per round)",
    "best_key_rate_per_second": "best key rate (bits per second)",
    "best_local_cutoff": "best local cut-off (rounds)",
    "best_local_key_rate": "best key rate with a local cut-off (bits per round)",
    "best_local_key_rate_per_second": "best key rate with a local cut-off (bits per second)",
    "best_local_gap": "proved gap to the local optimum (bits per round)",
    "best_gap": "proved gap to the optimum (bits per round)",
}
_SYMBOLS = {"lam": "λ", "cutoff": "cut-off", "local_cutoff": "local cut-off"}
_UNITS = {
    name: f" {unit}" for name, label in LABELS.items() for unit in re.findall(r"\((km|s|km/s)\)", label)
}
_SPACE = "\0"
"""Stands for a space at which no line may break."""


def number_text(value: Any) -> str:
    """A parameter in a few characters. One close to 1 shows its distance from 1."""
    if isinstance(value, tuple):
        texts = {number_text(x) for x in value}
        return texts.pop() if len(texts) == 1 else "unequal"
    if value is None:
        return "none"
    if isinstance(value, bool) or (isinstance(value, str) and value.isalpha()):
        return value if isinstance(value, str) else "yes" if value else "no"
    x = real(value, "a parameter")
    if isinstance(x, fmpq) and x.height_bits() < 4_000 and len(text := exact_text(x)) <= 10:
        return text
    with working_precision(200):
        ball = to_ball(x)
        gap = arb(1 - x) if isinstance(x, fmpq) else 1 - ball
        return f"1 − {show(gap, 3)}" if 0 < gap < 1e-4 else show(ball, 6)


def caption(settings: Mapping[str, Any], *notes: str, width: int = 60) -> str:
    """``name = value`` for each setting, then the notes, in lines of about ``width`` characters."""
    parts = [f"{_SYMBOLS.get(x, x)} = {number_text(v)}{_UNITS.get(x, '')}" for x, v in settings.items()]
    text = ", ".join(part.replace(" ", _SPACE) for part in (*parts, *notes) if part)
    return fill(text, width, break_long_words=False, break_on_hyphens=False).replace(_SPACE, " ")


def legend_text(label: str | None, settings: Mapping[str, Any], *notes: str) -> str:
    """The user's label, or else a narrow caption."""
    return caption(settings, *notes, width=24) if label is None else str(label)


def settings_of(front: Any) -> dict[str, Any]:
    """The fields of a chain, a route or hardware that are not at their defaults."""
    values = front._values()
    return {field.name: values[field.name] for field in fields(front) if values[field.name] != field.default}


def switches(**options: object) -> list[str]:
    """The names of the options that are on."""
    return [name.replace("_", " ") for name, on in options.items() if on]
