"""Hold the error bounds of an expansion against coefficients that were found without poles."""

from dataclasses import replace
from typing import NamedTuple

from flint import arb

from qasym.balls.numbers import log2
from qasym.balls.precision import bits_for, refine, working_digits
from qasym.errors import LimitError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.asymptotics import Asymptotics
from qasym.repeater.spectral import ball_means
from qasym.repeater.spectral.equal_links import Model

MAX_VERIFIED_N = 2_000
MAX_VERIFIED_BITS = 50_000


class Check(NamedTuple):
    """The mean at one n, its approximation, their difference, the bound on it, and whether that holds."""

    n: int
    mean: arb
    approx: arb
    error: arb
    error_bound: arb
    holds: bool


def verify(line: Line, first: int, poles: int, digits: int) -> list[Check]:
    """Check each n from ``first`` to ``line.n``, at a precision that resolves the true error."""
    if line.n > MAX_VERIFIED_N:
        raise LimitError(f"n = {line.n:,} is past the limit of {MAX_VERIFIED_N:,} for a verification")
    model, lengths = Model.of(line), range(first, line.n + 1)
    expansion = Asymptotics(line, poles, digits)
    last_bound = expansion.error_bound(line.n)
    depth = 0 if last_bound.is_zero() else max(0, int(log2(expansion.approx(line.n)) - log2(last_bound)))
    if depth > MAX_VERIFIED_BITS:
        raise LimitError(
            f"the error at n = {line.n:,} lies {depth:,} bits below the mean, past the limit of "
            f"{MAX_VERIFIED_BITS:,} for a verification"
        )
    bounds = [expansion.error_bound(n) for n in lengths]
    guard = depth + ball_means.series_loss(model, line.n)
    ball_means.check_series(model, line.n, bits_for(digits) + depth)

    checks: list[Check] = []

    def compute() -> list[arb]:
        finer = Asymptotics(line, poles, working_digits())
        means = ball_means.by_series(model, line.n)
        checks.clear()
        for n, bound in zip(lengths, bounds, strict=True):
            mean, approx = means[n - 1] * replace(line, n=n).fixed_noise(), finer.approx(n)
            error = mean - approx
            holds = error.contains(0) if bound.is_zero() else abs(error) <= bound
            checks.append(Check(n, mean, approx, error, bound, holds))
        # An error that is exactly zero never gets a digit, so there the mean alone must be narrow.
        return [check.mean if check.error_bound.is_zero() else check.error for check in checks]

    refine(compute, digits, guard=guard, wide=line.wide)
    return checks
