"""Hold an expansion's error bound against coefficients that come from the series at 0."""

import math

from flint import arb

from qasym._progress import track
from qasym.analytic.approximation import Check, check
from qasym.analytic.singular_expansion import SingularExpansion
from qasym.balls.numbers import log2
from qasym.balls.parse import MAX_DIGITS
from qasym.balls.precision import bits_for, working_precision
from qasym.errors import LimitError, PrecisionError
from qasym.expressions.coefficients import from_series
from qasym.expressions.tree import Node

MAX_VERIFIED_N = 2_000
MAX_VERIFIED_BITS = 10_000


def verify(tree: Node, expansion: SingularExpansion, wanted: range, digits: int) -> list[Check]:
    """A row for each n, with so many digits that the error is known to ``digits`` digits of its bound."""
    bounds = [expansion.error_bound(n) for n in wanted]
    rough = [expansion.approx(n) for n in wanted]
    depth = max((log2(a) - log2(b) for a, b in zip(rough, bounds, strict=True) if b != 0), default=0)
    if depth > MAX_VERIFIED_BITS:
        raise LimitError(
            f"the error lies {int(depth):,} bits below the coefficient, past the limit of "
            f"{MAX_VERIFIED_BITS:,} for a verification"
        )
    finer = min(MAX_DIGITS, digits + 5 + math.ceil(max(0, depth) * math.log10(2)))
    try:
        values: list[arb] = from_series(tree, expansion.egf, wanted, finer)
    except PrecisionError as error:  # a coefficient may be zero; its ball is narrow all the same
        if error.enclosure is None:
            raise
        values = error.enclosure
    rows = []
    # The last n needs most of the singularities, so they are refined once.
    for n, value, bound in track(list(zip(wanted, values, bounds, strict=True))[::-1], "checks"):
        approx = expansion.approx(n, digits=finer)
        with working_precision(bits_for(finer) + 32):
            rows.append(check(n, value, approx, bound))
    return rows[::-1]
