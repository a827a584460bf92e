"""E[lam**K] in about n**2 steps, whatever the cut-off. Proof: docs/proofs/distribution.md.

Link times are counted from 0 and lie between two walls, at 0 and at T - 1. The sums that start from a
wall determine each other, and one identity joins them into the whole sum. Without a cut-off there is only
the lower wall.
"""

import math
from typing import TypeVar

from qasym._progress import track
from qasym.balls.numbers import Scalar
from qasym.repeater.transfer.waits.capped_series import Capped
from qasym.repeater.transfer.waits.rational_law import Ratio
from qasym.repeater.transfer.waits.wait_links import Link, is_mirrored

Series = TypeVar("Series", Capped, Ratio)
_LOW, _HIGH = 0, 1


def _runs(links: list[Link], wall: int) -> list[tuple[Scalar, int, Scalar, Scalar]]:
    """R, its label, and the weights u and v of the proof, for each run of links up to a certain link."""
    runs = []
    product: Scalar = 1
    last: Scalar = 1
    label = 0
    for link in links:
        if link.q == 0:
            break
        product, last, label = product * link.q, last * link.last, label + link.label
        runs.append(
            (product, label, 1, product * last) if wall == _LOW else (1 / product, -label, last, 1 / product)
        )
    return runs


def _from_walls(links: list[Link], cutoff: int | None, one: Series) -> list[list[Series]]:
    """Entry [m][wall] sums over the times of the last m links, with a neighbour that sits at the wall."""
    walls = [_LOW] if cutoff is None else [_LOW, _HIGH]
    sums = [[one, one]]
    crossed: list[list[Series]] = [[]]  # lam**(T + 1) times the sum from the other wall
    # Step m takes time in proportion to m, so the bar counts m ticks for it.
    ticks = (m if tick == 0 else 0 for m in range(1, len(links) + 1) for tick in range(m))
    for m in filter(None, track(ticks, "distribution", len(links) * (len(links) + 1) // 2)):
        row = []
        for wall in walls:
            runs = _runs(links[-m:], wall)
            if len(runs) < m:
                value = sums[m - len(runs) - 1][_LOW].shifted(0 if cutoff is None else wall * (cutoff - 1))
            else:
                rate, label, near, far = runs.pop()
                value = one if cutoff is None else one * near - one.shifted(cutoff) * far
                value = (value + value.shifted(1) * rate).over(rate * rate, 2 * label)
            for rest, (rate, label, near, far) in enumerate(reversed(runs), m - len(runs)):
                own = sums[rest][wall] if wall == _LOW else sums[rest][wall] * near
                beyond = value if cutoff is None else value - crossed[rest][wall] * far
                value = (own - value) * (1 / (1 - rate)) + beyond.over(rate, label)
            row.append(value)
        sums.append(row)
        if cutoff is not None and m < len(links):
            crossed.append([value.shifted(cutoff + 1) for value in reversed(row)])
    return sums


def by_walls(links: list[Link], cutoff: int | None, one: Series) -> Series:
    """E[lam**K] in the ring of ``one``, for two links or more."""
    n, mirrored = len(links), is_mirrored(links)
    right = _from_walls(links[1:], cutoff, one)
    left = right if mirrored else _from_walls(links[-2::-1], cutoff, one)
    later: list[Scalar] = [1]  # products of q over the last links
    for link in reversed(links):
        later.append(later[-1] * link.q)
    total = one * 0
    for j in track(range((n + 1) // 2 if mirrored else n), "distribution"):
        places = {j, n - 1 - j} if mirrored else {j}  # mirror images share their products
        at_low = (left[j][_LOW] * right[n - 1 - j][_LOW]).shifted
        for i in places:
            total += at_low(int(i < n - 1)) * later[n - 1 - i]
        if cutoff is not None:
            at_high = (left[j][_HIGH] * right[n - 1 - j][_HIGH]).shifted
            for i in places:
                total -= at_high(int(i > 0)) * (later[n - i] * links[i].last)
    result: Series = total * (math.prod(link.first for link in links) / (1 - later[n]))
    return result
