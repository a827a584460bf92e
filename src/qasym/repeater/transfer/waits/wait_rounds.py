"""E[lam**K] by a direct sum over a window of link times. Proof: docs/proofs/distribution.md."""

import math
from collections.abc import Sequence

from qasym._progress import track
from qasym.balls.numbers import Scalar
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer.waits.capped_series import Capped
from qasym.repeater.transfer.waits.wait_links import Link, is_mirrored

MEETING_FROM = 14
"""From this many links on, the products that join two equal halves cost less than the second half."""


def _earlier(row: Sequence[Capped], band: int | None) -> list[Capped]:
    """For each t, the sum of lam**(t - u) row[u] over 0 < t - u <= band."""
    found = [row[0] * 0]
    for t, term in enumerate(row[:-1], 1):
        total = (found[-1] + term).shifted(1)
        found.append(total if band is None or t <= band else total - row[t - band - 1].shifted(band + 1))
    return found


def _weighted(row: list[Capped], link: Link) -> list[Capped]:
    return [f * weight for f, weight in zip(row, geometric(link.first, link.q, len(row)), strict=True)]


def _window_sum(links: list[Link], rounds: int, band: int | None, one: Capped) -> Capped:
    """The sum of chance times lam**K over link times below ``rounds`` that differ by at most ``band``."""
    n = len(links)
    meets = n >= MEETING_FROM and is_mirrored(links)
    before = row = [one] * rounds
    for link in track(links[: n // 2 if meets else n - 1], "distribution"):
        before, terms = row, _weighted(row, link)
        sides = zip(_earlier(terms, band), terms, _earlier(terms[::-1], band)[::-1], strict=True)
        row = [earlier + same + later for earlier, same, later in sides]
    if not meets:
        return sum(_weighted(row, links[-1]), one * 0)
    halves = zip(_weighted(row, links[n // 2]), row if n % 2 else before, strict=True)
    return sum((left * right for left, right in track(halves, "distribution", rounds)), one * 0)


def by_sweeps(links: list[Link], cutoff: int, one: Capped) -> Capped:
    """E[lam**K] under a global cut-off. Nothing is subtracted."""
    return _window_sum(links, cutoff, None, one)


def by_banded_sweeps(links: list[Link], local_cutoff: int, one: Capped) -> Capped:
    """E[lam**K] under a local cut-off, from the link times whose least is 0."""
    spread = (len(links) - 1) * local_cutoff
    shift: Scalar = math.prod(link.q for link in links)
    wide, narrow = (_window_sum(links, rounds, local_cutoff, one) for rounds in (spread + 1, spread))
    weights = wide - narrow * shift
    result: Capped = weights * (1 / sum(weights.terms()))
    return result
