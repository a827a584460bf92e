"""The limits on work, and the precision that a sum needs for a given absolute error."""

import math
from collections.abc import Callable

from flint import arb

from qasym.balls.numbers import log2
from qasym.balls.precision import working_precision
from qasym.errors import LimitError

BOUND_BITS = 64
"""The precision of error bounds and plans."""
MAX_WORK = 2 * 10**8
"""In additions and multiplications of short numbers."""
SHORT_BITS = 1024
_KARATSUBA = math.log2(3)


def check_work(operations: float, bits: float, advice: str = "Ask for fewer digits or links") -> None:
    """Refuse a sum that would take too long. Numbers of twice the length count three times."""
    work = min(operations, 10**100) * max(1, min(bits, 10**100) / SHORT_BITS) ** _KARATSUBA
    if work > MAX_WORK:
        raise LimitError(
            f"this sum over link times needs {work:.1e} operations or more, past the limit of "
            f"{MAX_WORK:.0e}. {advice}"
        )


def check_exact_work(operations: float, bits: float, *, short_factors: bool = False) -> None:
    """The same for fractions. A product with a short factor takes time in proportion to the long one."""
    if short_factors:
        operations, bits = operations * (1 + bits // SHORT_BITS), 0
    check_work(operations, bits, "Ask for certified digits instead of a fraction")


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
