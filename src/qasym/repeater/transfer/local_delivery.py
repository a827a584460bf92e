"""The chance of a delivery by a given round under a local cut-off. Proof: docs/proofs/clocks.md."""

from functools import lru_cache
from itertools import accumulate

from flint import fmpq

from qasym._progress import track
from qasym.balls.numbers import Real, Scalar, power, to_ball
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.balls.precision import precision
from qasym.errors import LimitError
from qasym.expressions.recurrences import rational_coefficient

MAX_STEPS = 5 * 10**7
"""The most links times squared rounds of one attempt."""
MAX_TERMS = 10**6
"""The most rounds of one attempt times the links, and times the squared bits of the time asked for."""


def _accepted(chances: list[Scalar], n: int, tau: int) -> Scalar:
    """The chance that n links fall on these rounds, with no two neighbours more than tau apart."""
    weights, zero = chances, 0 * chances[0]
    reach = min(tau, len(chances))
    for _ in range(n - 1):
        sums = list(accumulate(weights))
        above, below = sums[reach:] + sums[-1:] * reach, [zero] * (reach + 1) + sums
        weights = [x * (high - low) for x, high, low in zip(chances, above, below, strict=False)]
    return sum(weights)


@lru_cache(maxsize=8)
def _renewal(p: Real, n: int, tau: int, rounds: int, bits: int | None) -> tuple[Polynomial, Polynomial]:
    """The generating function of the chance of a delivery by round t, as a quotient, up to ``rounds``.

    It is in balls at the working precision ``bits``, or in fractions for None.
    """
    chance: Scalar = p if bits is None else to_ball(p)
    q, poly = 1 - chance, polynomial_type(chance)
    chances, delivered, running = [], [0 * q], [q**0]
    for last in track(range(1, rounds + 1), "rounds"):
        chances.append(chance * power(q, last - 1))
        delivered.append(_accepted(chances, n, tau))
        # A link that is still trying has failed no neighbour yet, exactly if a success next round would not.
        running.append(_accepted([*chances, power(q, last)], n, tau) - delivered[-1])
    step, shift = poly([1, -1]), poly([1, -power(q, n)])
    success = (step * shift * poly(delivered)).truncate(rounds + 1)
    return success, step * (step * (shift * poly(running)).truncate(rounds + 1) + success)


def delivered_within(p: Real, n: int, tau: int, rounds: int, *, exact: bool = False) -> Scalar:
    """The chance of a delivery within ``rounds`` rounds: an arb, or an fmpq if ``exact``."""
    if rounds == 0:
        return fmpq(0) if exact else to_ball(fmpq(0))
    # An attempt is over (n - 1) tau rounds after its first link. Powers of two let times share their work.
    length = min((n - 1) * tau + 1, 1 << (rounds - 1).bit_length())
    if n * length**2 > MAX_STEPS or length * max(n, rounds.bit_length() ** 2) > MAX_TERMS:
        raise LimitError(
            f"the distribution of the delivery time for {n:,} links under local_cutoff = {tau:,} "
            "is past the limit; its mean is not"
        )
    return rational_coefficient(*_renewal(p, n, tau, length, None if exact else precision()), rounds)
