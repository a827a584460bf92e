"""Bounds that rest on moments of the waiting noise. Proofs: docs/proofs/hardware.md."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import cast

from flint import arb

from qasym.balls.numbers import Real, absolute, ends, log2, to_ball
from qasym.repeater.design.branch_and_bound import maximize
from qasym.repeater.design.global_cutoff import GlobalCurve
from qasym.repeater.design.rate_bounds import greatest, least
from qasym.repeater.model.line import MAX_CUTOFF, ONE, Line
from qasym.repeater.quantities import bb84, means

_DIGITS = 10
_MAX_BRACKETS = 20


def waiting_moment(line: Line, m: int, digits: int) -> arb:
    """E|Lambda|**m without the fixed noise and the end nodes."""
    lam = tuple(absolute(x) for x in cast("tuple[Real, ...]", line.lam))
    return means.moment(replace(line, lam=lam, lam_end=ONE, lam_gen=(ONE,), lam_swap=(ONE,)), m, digits)


def binned_ceiling(line: Line) -> arb:
    """A bound on the binned key fraction from two moments."""
    key, fixed = bb84.for_line(line), least(abs(line.fixed_noise()), arb(1))
    mean, square = (waiting_moment(line, m, _DIGITS) for m in (1, 2))
    centre, plain = mean.mid(), (key(fixed) * mean).upper()
    spread = square - 2 * centre * mean + centre * centre
    step = (spread.upper().sqrt() / 4).mid()
    if not (0 < centre < 1 and step > 1e-6):
        return plain
    # The key fraction is convex, so it is below its chords between these offsets from the centre.
    ladder = [(sign * step * 1.5**k).mid() for k in range(24) for sign in (1, -1)]
    offsets = [-centre, *sorted(x for x in ladder if 0 < centre + x < 1), 1 - centre]
    heights = [key(fixed * (centre + x)).upper() for x in offsets]
    # Any parabola will do that is lifted above the chords. This one about touches the curve at the centre.
    slope = ((key(fixed * (centre + step)) - key(fixed * (centre - step))) / (2 * step)).mid()
    rests = [height - slope * x for height, x in zip(heights, offsets, strict=True)]
    level = key(fixed * centre)
    bend = max(
        arb(0), *((rest - level) / (x * x) * 1.1 for rest, x in zip(rests, offsets, strict=True))
    ).abs_upper()
    lift = max(
        (max((u - bend * x * x).upper(), (v - bend * y * y).upper()) + bend * (y - x) ** 2 / 4).upper()
        for (x, u), (y, v) in pairwise(zip(offsets, rests, strict=True))
    )
    return least(plain, lift + slope * (mean - centre) + bend * spread)


class _BracketedCurve(GlobalCurve):
    """The binned key rate between two bounds. By Jensen's inequality binning never loses."""

    def _new_mean(self, cutoff: int | None) -> arb:
        line = self.cut(self._line, cutoff)
        return self._key(self._fixed * waiting_moment(line, 1, _DIGITS)).union(binned_ceiling(line))


def binned_rate_ceiling(line: Line, wait_for_timer: bool) -> arb:
    """A bound on the binned key rate of a chain under every global cut-off, from a short search."""
    curve = _BracketedCurve(line, True, wait_for_timer, _DIGITS)
    rounds = 2 ** min(59.0, -log2(to_ball(ends(line.p[0])[0]))) * math.log(line.n + 1)
    found = maximize(
        curve.value,
        curve.bound,
        first=1,
        start=math.ceil(rounds),
        last=MAX_CUTOFF,
        digits=3,
        budget=_MAX_BRACKETS,
        allow_none=not wait_for_timer,
    )
    return greatest([found.value, found.value.lower() + found.gap])
