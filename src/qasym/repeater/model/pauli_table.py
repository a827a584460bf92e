"""Read and check the probabilities of a Pauli channel."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from flint import fmpq

from qasym.balls.parse import brief, integer, rational
from qasym.errors import ParameterError
from qasym.repeater.model.fields import listed
from qasym.repeater.model.pauli_support import Pauli

Table: TypeAlias = tuple[tuple[fmpq, ...], ...]

MAX_DIMENSION = 64
_LABEL = re.compile(r"(?=.)(?:(X)([0-9]{0,3}))?(?:(Z)([0-9]{0,3}))?")


def label(pauli: Pauli, d: int) -> str:
    """I, X, Y or Z for a qubit, and such as X2Z for X**2 Z."""
    if d == 2 and pauli == (1, 1):
        return "Y"
    return "".join(f"{name}{m if m > 1 else ''}" for name, m in zip("XZ", pauli, strict=True) if m) or "I"


def checked_dimension(dimension: object) -> int:
    """The dimension of a qudit."""
    return integer(dimension, "dimension", 2, MAX_DIMENSION)


def _pauli(key: object, d: int) -> Pauli:
    if isinstance(key, tuple) and len(key) == 2 and all(x in range(d) for x in key):
        return int(key[0]), int(key[1])
    if isinstance(key, str):
        if key == "I" or (key == "Y" and d == 2):
            return (0, 0) if key == "I" else (1, 1)
        if match := _LABEL.fullmatch(key):
            a, b = (int(match[i + 1] or 1) if match[i] else 0 for i in (1, 3))
            if max(a, b) < d:
                return a, b
    examples = "I, X, Y, Z" if d == 2 else "a label such as I, X, Z2 or X2Z"
    raise ParameterError(
        f"{brief(key)} is not a Pauli operator in dimension {d}: write {examples}, "
        f"or (a, b) with 0 <= a, b < {d}"
    )


def _entries(given: Any, dimension: object) -> tuple[int, list[tuple[Pauli, object]]]:
    if isinstance(given, Mapping):
        d = 2 if dimension is None else checked_dimension(dimension)
        return d, [(_pauli(key, d), value) for key, value in given.items()]
    if not listed(given) or not all(listed(row) and len(row) == len(given) for row in given):
        raise ParameterError(
            "probabilities must be a mapping such as {'X': '0.01'}, or a square table whose entry [a][b] "
            f"belongs to X**a Z**b, not {brief(given)}"
        )
    d = checked_dimension(len(given))
    if dimension is not None and checked_dimension(dimension) != d:
        raise ParameterError(f"dimension = {brief(dimension)} contradicts a table of {d} rows")
    return d, [((a, b), value) for a, row in enumerate(given) for b, value in enumerate(row)]


def checked_table(given: object, dimension: object) -> Table:
    """The d x d probabilities of an X-symmetric channel. An identity that is not given takes what is left."""
    d, entries = _entries(given, dimension)
    chances: dict[Pauli, fmpq] = {}
    for pauli, value in entries:
        name = f"the probability of {label(pauli, d)}"
        if pauli in chances:
            raise ParameterError(f"{name} is given twice")
        chances[pauli] = rational(value, name)
        if not 0 <= chances[pauli] <= 1:
            raise ParameterError(f"{name}, {brief(value)}, is outside its range from 0 to 1")
    total = sum(chances.values(), fmpq(0))
    if total > 1 or (total < 1 and (0, 0) in chances):
        raise ParameterError(
            f"the probabilities sum to {brief(total)} and not to exactly 1; write fractions such as '1/3', "
            "or leave I out of a mapping to give it the rest"
        )
    chances.setdefault((0, 0), 1 - total)
    table = tuple(tuple(chances.get((a, b), fmpq(0)) for b in range(d)) for a in range(d))
    unequal = [
        " but ".join(f"P({label((x, b), d)}) = {brief(table[x][b])}" for x in (a, d - a))
        for a in range(1, (d + 1) // 2)
        for b in range(d)
        if table[a][b] != table[-a][b]
    ]
    if unequal:
        more = f"; and {len(unequal) - 3} more" if unequal[3:] else ""
        raise ParameterError(
            "the channel is not X-symmetric, as X**a Z**b and X**-a Z**b must be equally likely: "
            f"{'; '.join(unequal[:3])}{more}"
        )
    return table
