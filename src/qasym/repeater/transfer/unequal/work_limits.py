"""The limits on work, and the precision that a sum needs for a given absolute error."""

from collections.abc import Callable

from flint import arb

from qasym.balls.numbers import log2
from qasym.balls.precision import working_precision
from qasym.errors import LimitError

BOUND_BITS = 64
"""The precision of error bounds and plans."""
MAX_LINKS = 1_000
MAX_WORK = 2 * 10**8
"""In operations on short balls."""


def cost(operations: float, bits: int) -> float:
    """``operations`` at ``bits`` of precision, counted in operations on short balls."""
    return float(operations * (1 + (min(bits, 10**12) / 1000) ** 1.5))


def check_work(operations: float, bits: int) -> None:
    """Refuse a computation that would take too long."""
    if cost(operations, bits) > MAX_WORK:
        raise LimitError(
            f"this mean needs {cost(operations, bits):.1e} operations or more, past the limit of "
            f"{MAX_WORK:.0e} for unequal links or lam_end. Ask for fewer digits or links"
        )


def coarse(bits: float) -> int:
    """``bits`` rounded up to one of a few values, so that similar calls share their cached work."""
    unit = max(16, 1 << max(0, int(bits).bit_length() - 4))
    return (int(bits) // unit + 1) * unit


def settle(compute: Callable[[], arb], goal: int, bits: int, operations: float) -> tuple[arb, int]:
    """``compute()`` with a radius below 2**-goal, and the precision, from ``bits`` up, that gave it.

    A ball that has lost all its relative accuracy still shows by its radius how many bits are missing,
    so the second try nearly always succeeds.
    """
    while True:
        bits = coarse(bits)
        check_work(operations, bits)
        with working_precision(bits):
            value = compute()
            missing = log2(value.rad()) + goal if value.is_finite() else bits
        if missing <= 0:
            return value, bits
        bits += int(missing) + 8
