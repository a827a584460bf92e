"""The limits on the work of one sum or product."""

from qasym.balls.precision import precision
from qasym.errors import LimitError

MAX_TERMS = 1_000_000
MAX_WORK = 2_000_000_000
"""The most terms times bits of working precision, which bounds the memory of a list of terms."""
MAX_EXACT_BITS = 30_000_000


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


def check_exact_size(bits: int) -> None:
    """Refuse exact arithmetic whose result could have about ``bits`` bits, if that is past the limit."""
    if bits > MAX_EXACT_BITS:
        raise LimitError(f"the exact value could be longer than the limit of {MAX_EXACT_BITS:,} bits")
