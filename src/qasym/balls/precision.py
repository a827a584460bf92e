"""The one precision loop, and the only code that touches ``flint.ctx``."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from flint import acb, arb, ctx

from qasym._progress import busy
from qasym.errors import PrecisionError

T = TypeVar("T")

_MARGIN = 10
"""Bits beyond the digits asked for, so that those digits can nearly always be printed correctly rounded."""
_GUARD = 20
_lock = threading.RLock()
_floor = ContextVar("floor", default=0)


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class working_precision:
    """Run a block at ``bits`` of precision, with power series of ``series_length`` terms.

    ``flint.ctx`` is process-wide, so the block holds a lock, and the context is restored however it ends.
    All arithmetic on balls belongs inside such a block.
    """

    __slots__ = ("_bits", "_held", "_length", "_saved")

    def __init__(self, bits: int, series_length: int | None = None) -> None:
        self._bits, self._length = bits, series_length

    def __enter__(self) -> None:
        self._held = _lock
        self._saved = None
        self._held.acquire()
        try:
            self._saved = ctx.prec, ctx.cap
            ctx.prec = self._bits
            if self._length is not None:
                ctx.cap = self._length
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        try:
            if self._saved is not None:
                ctx.prec, ctx.cap = self._saved
        finally:
            self._held.release()


def precision() -> int:
    """The working precision in bits."""
    return ctx.prec


def working_digits() -> int:
    """The digits to ask of a nested ``refine`` so that its result is as good as the working precision.

    >>> with working_precision(200):
    ...     working_digits()
    57
    """
    return max(1, int((ctx.prec - _MARGIN) * math.log10(2)))


@contextmanager
def _floor_of(digits: int) -> Iterator[None]:
    token = _floor.set(digits)
    try:
        yield
    finally:
        _floor.reset(token)


def at_least_working_precision() -> AbstractContextManager[None]:
    """In this block ``refine`` aims for the present working precision, however few digits it is asked for.

    A user's function that calls qasym with the default digits thereby follows the precision of its caller.
    """
    return _floor_of(working_digits())


def bits_for(digits: int) -> int:
    """The relative accuracy in bits at which a ball counts as having ``digits`` digits."""
    return int(digits * math.log2(10)) + _MARGIN


def _balls(result: Any) -> list[arb | acb]:
    if isinstance(result, arb | acb):
        return [result]
    found: list[arb | acb] = []
    for item in result if isinstance(result, list | tuple) else ():
        if isinstance(item, arb | acb):
            found.append(item)
        else:
            found += _balls(item)
    return found


def accuracy(result: Any) -> float:
    """The least relative accuracy in bits of a ball, or of the balls in nested lists and tuples."""
    least = math.inf
    for ball in _balls(result):
        if not ball.is_finite():
            return -math.inf
        least = min(least, ball.rel_accuracy_bits())
    return least


def _stalled(before: Any, after: Any, goal: int, rise: int) -> bool:
    """Whether ``rise`` more bits narrowed each ball that is short of the goal by under a quarter as many.

    Rounding errors shrink by the whole rise. The width that comes from the input stays, or drifts a
    little where a formula splits its work by the precision.
    """
    old, new = _balls(before), _balls(after)
    factor = arb(2) ** (rise / 4)
    return len(old) == len(new) and all(
        b.is_finite() and (b.rel_accuracy_bits() >= goal or factor * b.rad() >= a.rad())
        for a, b in zip(old, new, strict=True)
    )


def refine(
    compute: Callable[[], T], digits: int, *, guard: int = 0, limit: int | None = None, wide: bool = False
) -> T:
    """Call ``compute`` at a rising working precision until its result has ``digits`` digits.

    The result is a ball, or nested lists and tuples of balls, in which anything else is ignored. A ball
    that is not finite means "more precision, please". ``guard`` is the expected loss in bits. At ``limit``
    bits the loop gives up with a PrecisionError. ``wide`` says that an input is a ball: then a result is
    also returned once more precision no longer narrows it.
    """
    if floor := _floor.get():
        with _floor_of(0):
            extra = max(0, bits_for(floor) - bits_for(digits))
            limit = None if limit is None else limit + 4 * extra
            return refine(compute, max(digits, floor), guard=guard, limit=limit, wide=wide)
    goal = bits_for(digits)
    bits = goal + _GUARD + guard
    if limit is None:
        limit = 4 * bits + 20_000
    best: Any = None
    best_bits = 0
    while True:
        with working_precision(bits), busy:
            result = compute()
            reached = accuracy(result)
            if reached >= goal or (
                wide and best is not None and _stalled(best, result, goal, bits - best_bits)
            ):
                return result
        if reached > -math.inf:
            best, best_bits = result, bits
        if bits >= limit:
            cause = "a ball given as input may be too wide" if wide else "the value may be zero or singular"
            raise PrecisionError(f"{digits} digits were not reached with {bits:,} bits: {cause}", best)
        # With some bits right, the loss is known. With none, it is not.
        missing = goal - int(reached) + _GUARD + bits // 16 if reached > 2 else bits
        bits = min(limit, bits + missing)
