"""The options that describe a chain."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import click

from qasym.balls.parse import integer
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.line import MAX_SEGMENTS

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "p": "A link's chance of success in one round, 0 < p <= 1.",
    "lam": "A memory's decay in one round, -1 <= lam <= 1.",
    "cutoff": "Start again after this many rounds.",
    "local_cutoff": "Start again when a repeater would wait more than this many rounds.",
    "lam_gen": "The noise of generating a link.",
    "lam_swap": "The noise of a swap.",
    "lam_end": "The decay of the end nodes in one round.",
}


def chain_options(command: F) -> F:
    """Add the options of a chain to a command, which takes them as ``**options``."""
    for name, text in reversed(_OPTIONS.items()):
        command = click.option("--" + name.replace("_", "-"), metavar="NUMBER", help=text)(command)
    return command


class Described(NamedTuple):
    """A chain, and its checked inputs for a report."""

    chain: Chain
    inputs: dict[str, Any]


def describe(options: Mapping[str, str | None], n: str | None = None) -> Described:
    """The chain that the options describe. ``n`` is the text of --n, which hardware options need."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    for name in "p", "lam":
        if name not in given:
            raise ParameterError(f"--{name} is missing")
    chain = Chain(**given)
    return Described(chain, {name: getattr(chain, name) for name in _OPTIONS if name in {*given, "cutoff"}})


def lengths(text: str) -> tuple[int, int]:
    """The first and last n of ``N`` or ``FIRST:LAST``."""
    start, colon, stop = text.partition(":")
    first, last = (integer(part, "n", 1, MAX_SEGMENTS) for part in (start, stop if colon else start))
    if first > last:
        raise ParameterError(f"n = {first}:{last} is an empty range; write FIRST:LAST")
    return first, last
