"""Which Pauli errors can occur at all. Each is a pair (a, b) for X**a Z**b. Proof: docs/proofs/noise.md."""

from collections.abc import Set
from typing import TypeAlias

Pauli: TypeAlias = tuple[int, int]


def after_at_most(start: Set[Pauli], steps: Set[Pauli], count: int | None, d: int) -> set[Pauli]:
    """Every sum of one of ``start`` and at most ``count`` of ``steps``; None sets no bound."""
    reached, newest = set(start), set(start)
    for _ in range(d * d if count is None else min(count, d * d)):
        if not newest or len(reached) == d * d:
            break
        newest = {((a + x) % d, (b + z) % d) for a, b in newest for x, z in steps} - reached
        reached |= newest
    return reached


def after_exactly(start: Set[Pauli], steps: Set[Pauli], count: int, d: int) -> set[Pauli]:
    """Every sum of one of ``start`` and ``count`` of ``steps``."""
    x, z = min(steps)
    # Measured from one of them, the steps include a step that stays put.
    moved = {((a + count * x) % d, (b + count * z) % d) for a, b in start}
    return after_at_most(moved, {(a - x, b - z) for a, b in steps}, count, d)
