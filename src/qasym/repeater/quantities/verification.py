"""Hold the error bounds of an expansion against means that were found without its terms."""

from dataclasses import replace
from itertools import product
from typing import cast

from flint import arb

from qasym._progress import track
from qasym.analytic.approximation import Check, check
from qasym.balls.numbers import Real, ends, has_width, log2, midpoint
from qasym.balls.precision import bits_for, refine, working_digits
from qasym.errors import LimitError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.asymptotics import Asymptotics, terms_of
from qasym.repeater.quantities.means import fixed_noises, waiting_means
from qasym.repeater.spectral import ball_means
from qasym.repeater.spectral.equal_links import Model

__all__ = ["MAX_VERIFIED_N", "Check", "verify"]

MAX_VERIFIED_N = 2_000
MAX_VERIFIED_BITS = 50_000


def _true_means(line: Line, first: int, digits: int) -> list[arb]:
    """The means without fixed noise: from the power series of G where there is one, and no ball."""
    model = Model.of(line)
    if model.wide or not line.classic:
        return waiting_means(line, first, digits)
    ball_means.check_series(model, line.n, bits_for(digits))
    guard = ball_means.series_loss(model, line.n)
    return refine(lambda: ball_means.by_series(model, line.n)[first - 1 :], digits, guard=guard)


def _points(line: Line) -> list[Line]:
    """The centre and the corners of the balls p and lam."""
    p, lam = line.p[0], cast("Real", line.lam[0])
    pairs = dict.fromkeys([(midpoint(p), midpoint(lam)), *product(ends(p), ends(lam))])
    return [replace(line, p=(x,), lam=(y,)) for x, y in pairs]


def _depth(expansion: Asymptotics, n: int) -> int:
    """About how many bits the error lies below the mean."""
    bound = expansion.error_bound(n)
    depth = 0 if bound.is_zero() else max(0, int(log2(expansion.approx(n)) - log2(bound)))
    if depth > MAX_VERIFIED_BITS:
        raise LimitError(
            f"the error at n = {n:,} lies {depth:,} bits below the mean, past the limit of "
            f"{MAX_VERIFIED_BITS:,} for a verification"
        )
    return depth


def _rows(line: Line, first: int, poles: int, bounds: list[arb], digits: int, depth: int) -> list[Check]:
    """The rows for these bounds, at a precision that resolves the true error."""
    source, lengths, wide = terms_of(line, poles), range(first, line.n + 1), line.wide
    rows: list[Check] = []

    def compute() -> list[arb]:
        means = _true_means(line, first, working_digits())
        heads = refine(
            lambda: [source.head(n) for n in lengths], working_digits(), guard=source.guard, wide=wide
        )
        noises = fixed_noises(line, first, working_digits())
        rows.clear()
        for n, mean, head, noise, bound in zip(lengths, means, heads, noises, bounds, strict=True):
            # The noise multiplies the difference, so that its width does not swamp it.
            row = check(n, (mean - head) * noise, arb(0), bound)
            rows.append(row._replace(mean=mean * noise, approx=head * noise))
        # An error that is exactly zero never gets a digit. It need only lie far below a bound, if any.
        unseen = arb((1, -bits_for(digits)))
        return [x.mean if x.error_bound.is_zero() else abs(x.error) + x.error_bound * unseen for x in rows]

    refine(compute, digits, guard=depth, wide=wide)
    return rows


def verify(line: Line, first: int, poles: int, digits: int) -> list[Check]:
    """Check each n from ``first`` to ``line.n``."""
    if line.n > MAX_VERIFIED_N:
        raise LimitError(f"n = {line.n:,} is past the limit of {MAX_VERIFIED_N:,} for a verification")
    expansion = Asymptotics(line, poles, digits)
    depth = _depth(expansion, line.n)
    if line.classic:
        ball_means.check_series(Model.of(line), line.n, bits_for(digits) + depth)
    bounds = [expansion.error_bound(n) for n in track(range(first, line.n + 1), "bounds")]
    rows = _rows(line, first, poles, bounds, digits, depth)
    if has_width(*line.p, *line.lam):
        # The difference of two wide balls decides nothing, so the same bounds are held against exact points.
        for point in _points(line):
            at_point = _rows(point, first, poles, bounds, 3, depth)
            rows = [x._replace(holds=x.holds and y.holds) for x, y in zip(rows, at_point, strict=True)]
    return rows
