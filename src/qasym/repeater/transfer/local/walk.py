"""The numbers that the kernels of this package take, and the formulas that they share."""

from collections.abc import Sequence
from typing import NamedTuple

from qasym.balls.numbers import Scalar


class Walk(NamedTuple):
    """Link times t_1..t_n that move by at most ``tau`` >= 1 from one link to the next.

    ``p``, ``lam`` and ``mu`` (the decay of the end nodes) are all fmpq, all arb or all acb.
    Block m is made of the rounds m tau + 1 to (m + 1) tau.
    """

    n: int
    tau: int
    p: Scalar
    lam: Scalar
    mu: Scalar


def still_running(late: Scalar, at_end: Sequence[Scalar], between: Sequence[Scalar]) -> Scalar:
    """The chance that an attempt outlasts a round, from the runs of links that have finished by then.

    A link is unfinished with chance ``late``. Entry k of the lists, for k below n, is the chance that k links
    have finished without forcing a restart: at an end of the chain, or between two unfinished links.
    """
    ending: list[Scalar] = []  # entry j: the first j + 1 links, of which the last is unfinished
    for run in at_end:
        ending.append(late * sum((x * y for x, y in zip(reversed(ending), between, strict=False)), run))
    return sum(x * y for x, y in zip(reversed(ending), at_end, strict=True))
