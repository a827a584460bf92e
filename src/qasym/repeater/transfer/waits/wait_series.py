"""E[lam**K] as a power series in lam, which lists P(K = k). Proof: docs/proofs/distribution.md, "Lists".

Link times are counted from 0, so they lie between two walls, at 0 and at T - 1. Without a cut-off there is
only the lower wall. The names follow the proof.
"""

import math
from typing import NamedTuple

from flint import arb, arb_poly

from qasym._progress import track
from qasym.balls.numbers import Scalar
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer import round_by_round
from qasym.repeater.transfer.waits.capped_series import Capped
from qasym.repeater.transfer.waits.wait_links import Link, is_mirrored

LOW, HIGH = 0, 1


def by_rounds(links: list[Link], rounds: int, band: int | None, one: Capped) -> Capped:
    """The sum of chance times lam**K over link times below ``rounds`` that differ by at most ``band``."""
    chances = [geometric(link.first, link.q, rounds) for link in links]
    row = round_by_round.last_row([one] * rounds, chances, [Capped.shifted] * (len(links) - 1), band)
    return sum(row, one * 0)


def by_banded_rounds(links: list[Link], local_cutoff: int, one: Capped, rounds: int | None = None) -> Capped:
    """E[lam**K] under a local cut-off, from the times below ``rounds`` or else those whose least is 0."""
    spread = (len(links) - 1) * local_cutoff
    weights = by_rounds(links, rounds or spread + 1, local_cutoff, one)
    if rounds is None:
        weights -= by_rounds(links, spread, local_cutoff, one) * math.prod(link.q for link in links)
    total = sum(weights.terms())
    result: Capped = weights * (1 / total)
    if rounds is not None:
        late = arb(0, 1) * sum(link.q**rounds for link in links) / total
        result += Capped.of(arb_poly([late] * len(result.terms())), len(result.terms()) - 2)
    return result


class _Run(NamedTuple):
    """A row of the proof's table, for the product P of q over a run of links."""

    R: Scalar
    u: Scalar
    v: Scalar


def _runs(links: list[Link], wall: int) -> list[_Run]:
    """The runs of the first one, two, ... of the links, which stop before a certain link."""
    runs = []
    product: Scalar = 1
    last: Scalar = 1  # P**(T - 1)
    for link in links:
        if link.q == 0:
            break
        product, last = product * link.q, last * link.last
        runs.append(_Run(product, 1, product * last) if wall == LOW else _Run(1 / product, last, 1 / product))
    return runs


def _from_wall(links: list[Link], cutoff: int | None, wall: int, sums: list[list[Capped]]) -> Capped:
    """Low or High of all the links, from sums[LOW][m] and sums[HIGH][m] for the last m of them."""
    runs, own, other, one = _runs(links, wall), sums[wall], sums[1 - wall], sums[LOW][0]
    rest = len(links) - len(runs)
    if rest:  # step 1 at a certain link: own(0) times Low of the links after it
        value = sums[LOW][rest - 1].shifted(0 if cutoff is None else wall * (cutoff - 1))
    else:  # step 1 at the last link: (u - v lam**T) / (1 - R lam)
        run, rest = runs.pop(), 1
        value = one if cutoff is None else one * run.u - one.shifted(cutoff) * run.v
        value = (value + value.shifted(1) * run.R).over(run.R * run.R)
    for m, run in enumerate(reversed(runs), rest):  # step 2: the run gives up its last link
        earlier = ((own[m] if wall == LOW else own[m] * run.u) - value) * (1 / (1 - run.R))
        later = value if cutoff is None else value - other[m].shifted(cutoff + 1) * run.v
        value = earlier + later.over(run.R)
    return value


def _from_walls(links: list[Link], cutoff: int | None, one: Capped) -> list[list[Capped]]:
    """Entry [wall][m] sums over the times of the last m links, with a neighbour that sits at the wall."""
    sums = [[one], [one]]
    # Step m takes time in proportion to m, so the bar counts m ticks for it.
    ticks = (m if tick == 0 else 0 for m in range(1, len(links) + 1) for tick in range(m))
    for m in filter(None, track(ticks, "distribution", len(links) * (len(links) + 1) // 2)):
        for wall in [LOW] if cutoff is None else [LOW, HIGH]:
            sums[wall].append(_from_wall(links[-m:], cutoff, wall, sums))
    return sums


def by_walls(links: list[Link], cutoff: int | None, one: Capped) -> Capped:
    """E[lam**K] in about n**2 steps, whatever the cut-off, for two links or more. This is step 3."""
    n, mirrored = len(links), is_mirrored(links)
    right = _from_walls(links[1:], cutoff, one)
    left = right if mirrored else _from_walls(links[-2::-1], cutoff, one)
    after = [math.prod((link.q for link in links[j + 1 :]), start=1) for j in range(n)]
    total = one * 0
    for j in track(range((n + 1) // 2 if mirrored else n), "distribution"):
        places = {j, n - 1 - j} if mirrored else {j}  # mirror images share their products
        at_low = left[LOW][j] * right[LOW][n - 1 - j]
        for i in places:
            total += at_low.shifted(int(i < n - 1)) * after[i]
        if cutoff is not None:
            at_high = left[HIGH][j] * right[HIGH][n - 1 - j]
            for i in places:
                total -= at_high.shifted(int(i > 0)) * (after[i] * links[i].q * links[i].last)
    result: Capped = total * (math.prod(link.first for link in links) / (1 - links[0].q * after[0]))
    return result
