"""The distribution of the total wait K, its quantiles, and the chance of a given fidelity."""

from flint import arb

from qasym.balls.parse import integer, rational
from qasym.balls.precision import bits_for
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions.law import Law
from qasym.repeater.quantities.distributions.quantiles import checked_level, find_quantile
from qasym.repeater.quantities.distributions.results import Distribution, ExactDistribution
from qasym.repeater.quantities.distributions.thresholds import chance_of_fidelity, find_probability
from qasym.repeater.quantities.distributions.work import MAX_LINKS, MAX_LISTED

__all__ = [
    "Distribution",
    "ExactDistribution",
    "distribution",
    "exact_distribution",
    "fidelity_at_least",
    "quantile",
]


def _check(line: Line) -> None:
    if line.lam_end != 1:
        raise ParameterError(
            "the distribution needs lam_end = 1: otherwise the total wait K does not fix the noise"
        )
    if any(lam != line.lam[0] for lam in line.lam):
        raise ParameterError(
            "the distribution needs the same lam at every repeater: otherwise the total wait K does not fix "
            "the noise"
        )
    if line.n > MAX_LINKS and not line.never_waits:
        raise LimitError(f"n = {line.n:,} is past the limit of {MAX_LINKS:,} for the distribution")


def distribution(line: Line, k_max: object, digits: int) -> Distribution:
    """P(K = k) for k = 0..k_max, and the tail."""
    _check(line)
    return Distribution(Law(line, integer(k_max, "k_max", 0, MAX_LISTED), digits, listed=True))


def exact_distribution(line: Line, k_max: object) -> ExactDistribution:
    """``distribution`` in fractions."""
    _check(line)
    for p in line.p:
        rational(p, "p")
    return ExactDistribution(Law(line, integer(k_max, "k_max", 0, MAX_LISTED), None, listed=True))


def quantile(line: Line, level: object) -> int:
    """The least k with P(K <= k) >= level."""
    _check(line)
    return find_quantile(line, checked_level(level))


def fidelity_at_least(line: Line, fidelity: object, digits: int) -> arb:
    """The probability that a delivered pair has at least the given fidelity."""
    _check(line)
    result: arb = chance_of_fidelity(
        line, fidelity, lambda event: find_probability(line, event, digits), bits_for(digits + 10)
    )
    return result
