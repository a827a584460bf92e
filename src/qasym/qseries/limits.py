"""The limits on the work of one sum or product, and its progress."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from qasym._progress import track
from qasym.balls.precision import precision
from qasym.errors import LimitError

T = TypeVar("T")

MAX_TERMS = 1_000_000
MAX_WORK = 2_000_000_000
"""The most terms times bits of working precision, which bounds the memory of a list of terms."""
MAX_EXACT_BITS = 30_000_000
MAX_CANCELLATION = 200_000
"""The most bits that are added to the precision for terms that cancel."""


def shown(items: Iterable[T], count: int, each: int = 1) -> Iterator[T]:
    """About ``count`` items of ``each`` terms, with a progress bar if that is much work."""
    return iter(track(items, "q-series", count) if 1_000 * count * each * precision() > MAX_WORK else items)


def too_many_terms(limit: int) -> LimitError:
    """The error for a sum or product that passes ``limit`` terms."""
    if limit < MAX_TERMS:
        return LimitError(f"more than maxterms = {limit:,} terms are needed")
    return LimitError(f"more than the limit of {MAX_TERMS:,} terms are needed: is |q| very near 1?")


def check_work(count: float, limit: int, bits: float = 0) -> None:
    """Refuse ``count`` terms at the working precision, or at ``bits`` if that is more, if past a limit."""
    if count > limit:
        raise too_many_terms(limit)
    bits = max(bits, precision())
    if count * bits > MAX_WORK:
        raise LimitError(
            f"about {count:,.0f} terms of {bits:,.0f} bits are needed, "
            f"which is past the limit of {MAX_WORK:,} bits in all"
        )


def check_cancellation(count: int, bits: float) -> None:
    """Refuse a sum that has lost every bit, if its ``count`` terms reach 2**bits and that is past a limit.

    While a pass is cheap the sum goes on, since it may yet prove to be of about the size of its terms.
    """
    if 50 * count * precision() < MAX_WORK:
        return
    if bits > MAX_CANCELLATION:
        raise LimitError(
            f"terms of {bits:,.0f} bits cancel, which is past the limit of {MAX_CANCELLATION:,} bits"
        )
    check_work(count, MAX_TERMS, bits)


def check_exact_size(bits: int) -> None:
    """Refuse exact arithmetic whose result could have about ``bits`` bits, if that is past the limit."""
    if bits > MAX_EXACT_BITS:
        raise LimitError(f"the exact value could be longer than the limit of {MAX_EXACT_BITS:,} bits")
