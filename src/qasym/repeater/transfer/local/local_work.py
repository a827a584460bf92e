"""Choose a method for a sum, and refuse work that is past the limit. Nothing here enters a result."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

from flint import fmpq

from qasym.balls.numbers import Scalar
from qasym.balls.precision import precision
from qasym.errors import LimitError
from qasym.repeater.transfer.local.walk import Walk

Kind: TypeAlias = Literal["confined", "stored", "running"]
"""The method of ``Direct`` and ``Pieces`` that gives the sum."""

MAX_WORK = 10**8
"""In steps, each of which is about one multiplication and addition of short balls."""
MAX_LIST_WORK = 4 * MAX_WORK


class Plan(NamedTuple):
    """``bits`` is the precision to use. ``nudge`` says that lam and mu must move off a false pole."""

    work: float
    by_pieces: bool
    bits: int = 0
    nudge: bool = False


def _meet(x: Scalar, y: Scalar) -> bool:
    return bool(x == y if isinstance(x, fmpq) else x.overlaps(y))


def false_pole_order(walk: Walk) -> int:
    """0 if ``Pieces`` divides by nothing that may be zero; else how many times over it may cancel."""
    n, _, p, lam, mu = walk
    if _meet(lam, 0 * p):
        return 3
    order, chance = 3 if _meet(mu, 0 * p) else 0, 1 - p
    once, often = (lam, mu, mu * mu, lam * mu, mu / lam), lam * lam
    for a in range(1, n + 1):
        if _meet(chance, often):
            return n // max(a, 2) + 3
        if any(_meet(chance, x) for x in once):
            order = 3
        chance *= 1 - p
    return order


def _direct_steps(kind: Kind, n: int, rounds: int) -> float:
    length = float(min(rounds, 10**30)) + 5
    return 4 * n * length if kind == "confined" else n * length * (length + n / 4)


def _piece_steps(kind: Kind, n: int, blocks: int) -> float:
    each = {
        "confined": 8,
        "stored": 2.3 * n * n * blocks,
        "running": (5 + n / 5) * blocks * (1 - (blocks / n) ** 2 / 2),
    }[kind]
    return n * n * blocks * each


def _cheapest(direct: Plan, pieces: Callable[[int], Plan], walk: Walk, advice: str) -> Plan:
    best = min(direct, pieces(0))
    if best.by_pieces and best.work <= MAX_WORK:
        best = min(direct, pieces(false_pole_order(walk)))
    if best.work > MAX_WORK:
        raise LimitError(
            f"{walk.n:,} links with this local cut-off need about {best.work:.1e} steps, "
            f"past the limit of {MAX_WORK:.0e}. {advice}"
        )
    return best


def for_balls(kind: Kind, walk: Walk, blocks: int, bits: int, cancelled: int) -> Plan:
    """The cheaper way to an error of 2**-bits, if ``Pieces`` loses ``cancelled`` bits off false poles."""

    def slowdown(length: int) -> float:
        return math.pow(1 + length / 1000, 1.3)

    def pieces(order: int) -> Plan:
        needed = (1 + order) * bits + cancelled
        return Plan(_piece_steps(kind, walk.n, blocks) * slowdown(needed), True, needed, order > 0)

    direct = Plan(_direct_steps(kind, walk.n, blocks * walk.tau) * slowdown(precision()), False, precision())
    return _cheapest(direct, pieces, walk, "Ask for fewer links or digits, or use simulate")


def for_fractions(kind: Kind, walk: Walk) -> Plan:
    """The cheaper way to an exact sum."""
    n, tau, p, lam, mu = walk
    height = (n + 1) * (1 - p).height_bits() + 2 * (lam.height_bits() + mu.height_bits() - 2)
    size = 1 + n * tau * height / 1000

    def pieces(order: int) -> Plan:
        return Plan(math.inf if order else _piece_steps(kind, n, n) * math.pow(size, 1.4), True)

    direct = Plan(_direct_steps(kind, n, n * tau) * math.pow(size, 1.15), False)
    return _cheapest(direct, pieces, walk, "Ask for certified digits instead")
