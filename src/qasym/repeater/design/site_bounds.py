"""Bounds on the key rate of all layouts of a route that begin alike. Proofs: docs/proofs/hardware.md.

Nodes count from 0, the first end node. A layout is the rising list of the nodes that its links join. Both the
noise and the chance of being done by a time are bounded by products along it, so the best that the rest of a
layout can do is found by dynamic programming.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise
from operator import mul
from typing import Any

from flint import arb, fmpq

from qasym.balls.numbers import ends, to_ball
from qasym.errors import LimitError
from qasym.repeater.design.moment_bounds import waiting_moment
from qasym.repeater.design.policy import Policy, never_delivers
from qasym.repeater.design.rate_bounds import least
from qasym.repeater.model.equipment import OF_REPEATERS, Equipment
from qasym.repeater.model.fibre import total
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import bb84
from qasym.repeater.transfer.clocks.clock_line import clocks_at, waiting_noise
from qasym.repeater.transfer.clocks.ticks import Clock

_STEP = fmpq(33, 32)
"""The ratio of two neighbours among the times at which the links are looked at."""
_MAX_TIMES = 600
_NEARLY_DONE = 0.999
_PAIR_BITS = 12
_RARE = 0.02
"""Below this chance a link's round is short beside its wait."""

Done = list[arb]
"""Bounds on the chance that some links are all done before each time, or by the cut-off, which is the last.

Past its end the bound is 1.
"""


def _both(one: Done, other: Done) -> Done:
    return [*map(mul, one, other), *one[len(other) :], *other[len(one) :]]


def _in_continuous_time(timed: TimedLine) -> arb:
    """A bound on the waiting noise of two links without a cut-off, as if they tried all the time."""
    decay, clocks = ends(timed.decay_rates[1])[0], clocks_at(timed)
    one, other = (-(-clock.p).log1p() / clock.period for clock in clocks)
    mean = one * other / (one + other) * (1 / (one + decay) + 1 / (other + decay))
    bound: arb = mean * arb(decay * timed.longest_round).exp()
    return bound


def _mean_square(timed: TimedLine) -> arb:
    """A bound on the mean square of the waiting noise of two links."""
    if timed.shared:
        return waiting_moment(timed.line, 2, 4)
    doubled = replace(timed, decay_rates=tuple(total([x, x]) for x in timed.decay_rates))
    if timed.cutoff is None and not timed.wide and all(to_ball(p) < _RARE for p in timed.line.p):
        return _in_continuous_time(doubled)
    return waiting_noise(doubled, _PAIR_BITS, relative=False)


class SiteBounds:
    """The bounds for one route. Use them at one working precision."""

    def __init__(self, equipment: Equipment, policy: Policy) -> None:
        self._equipment, self._policy, self._end = equipment, policy, equipment.n
        self._clock, self._link_done = cache(self._new_clock), cache(self._new_link_done)
        self._repeater, self._key = cache(self._new_repeater), cache(self._new_key)
        self._best_done, self._best_noise = cache(self._new_best_done), cache(self._new_best_noise)
        self._done = lru_cache(4 * self._end)(self._new_done)
        # No layout is done before its longest span could be, so earlier times tell them apart but little.
        waits = [
            clock.period / clock.p for clock in map(self._clock, range(self._end), range(1, self._end + 1))
        ]
        first = fmpq(2) ** int((max(x.mid() for x in waits) / 4).log_base(2).mid().floor().mid().fmpq())
        self._times = [(first * to_ball(_STEP) ** k).mid().fmpq() for k in range(_MAX_TIMES)]
        rounds = equipment.cutoff and equipment.cutoff * self._clock(0, 1).period
        self._cutoff = equipment.cutoff_seconds or rounds
        if self._cutoff:
            self._times = [*(x for x in self._times if x < self._cutoff), fmpq(self._cutoff)]
        self._widths = [arb(b - a) for a, b in pairwise([fmpq(0), *self._times])]

    def _stretch(self, *nodes: int) -> Equipment:
        """The links between these nodes on their own, without the noise of their making or of end nodes."""
        whole, first, last = self._equipment, nodes[0], nodes[-1]
        lists = {name: getattr(whole, name) for name in OF_REPEATERS}
        lists = {name: x[first : last - 1] or x[:1] for name, x in lists.items() if x and len(x) > 1}
        spans: dict[str, Any] = {
            "n": last - first,
            "lengths": whole.lengths[first:last],
            "fadings": whole.fadings[first:last],
        }
        stretch = replace(whole, lam_gen=(ONE,), lam_end=ONE, end_coherence_time=None, **spans, **lists)
        return stretch.with_sites([node - first for node in nodes[1:-1]])

    def _new_clock(self, left: int, right: int) -> Clock:
        """The link between two nodes, at its quickest."""
        link = self._stretch(left, right)
        return Clock(ends(link.p()[0])[1], ends(link.round_times()[0])[0])

    def _new_link_done(self, left: int, right: int) -> Done:
        clock, found = self._clock(left, right), []
        for time in self._times:
            last_try = time if time == self._cutoff else clock.ticks_before(time) * clock.period
            found.append(clock.done(last_try).upper())
            if found[-1] > _NEARLY_DONE:
                break
        return found

    def _new_repeater(self, left: int, site: int, right: int) -> arb:
        """The factor of one repeater in the bound on the mean."""
        pair = self._stretch(left, site, right)
        if never_delivers(pair):
            return arb(0)
        timed, waiting = pair.timed(), arb(1)
        if not self._policy.optimize_cutoff:
            with suppress(LimitError):
                waiting = min(waiting, _mean_square(timed).upper())
        factor: arb = (abs(timed.line.fixed_noise()).upper() * waiting.sqrt()).upper()
        return factor

    def _new_key(self, links: int) -> Callable[[arb], arb]:
        """A bound on the key fraction of so many links, from the product of the repeaters' factors."""
        whole = self._equipment
        line = Line(links, (ONE,), (ONE,), lam_gen=whole.lam_gen, memory=whole.memory)
        made = abs(line.fixed_noise()).upper()
        swap = min(ONE, max(abs(to_ball(x)).upper().fmpq() for x in whole.lam_swap))
        line = replace(line, lam_swap=(swap,))
        key, fixed = bb84.for_line(line), min(abs(line.fixed_noise()).upper(), arb(1))
        if self._policy.binning and not fixed.is_zero():
            return lambda noise: key(fixed) * (made * noise / fixed).min(1)
        return lambda noise: key(made * noise)

    def onward(self, node: int, more: int) -> range:
        """The nodes that can follow ``node`` if so many links remain."""
        return range(self._end if more == 1 else node + 1, self._end - more + 2)

    def _new_best_done(self, node: int, more: int) -> Done:
        if more == 0:
            return []
        ways = (
            _both(self._link_done(node, x), self._best_done(x, more - 1)) for x in self.onward(node, more)
        )
        return [max(map(arb.upper, chances)) for chances in zip(*ways, strict=False)]

    def _new_best_noise(self, before: int | None, node: int, more: int) -> arb:
        """The most that the repeaters from ``node`` on can give, after a link from ``before``."""
        if more == 0:
            return arb(1)
        return max(
            (
                (1 if before is None else self._repeater(before, node, x))
                * self._best_noise(node, x, more - 1)
            ).upper()
            for x in self.onward(node, more)
        )

    def _new_done(self, nodes: tuple[int, ...]) -> Done:
        return _both(self._done(nodes[:-1]), self._link_done(*nodes[-2:])) if len(nodes) > 1 else []

    def bound(self, nodes: tuple[int, ...], more: int) -> arb:
        """An exact bound on the rate per second of the layouts that begin so and have ``more`` more links."""
        key = self._key(len(nodes) - 1 + more)
        if key(arb(1)).is_zero():
            return arb(0)
        noise = self._best_noise(nodes[-2] if len(nodes) > 1 else None, nodes[-1], more)
        fraction = key(math.prod(map(self._repeater, nodes, nodes[1:], nodes[2:]), start=noise)).upper()
        if fraction.is_zero():
            return fraction
        done = _both(self._done(nodes), self._best_done(nodes[-1], more))
        time = self._times[len(done) - 1] - sum(map(mul, self._widths, done), arb(0))
        if self._cutoff and len(done) == len(self._times):
            length = arb(self._cutoff) if self._policy.wait_for_timer else time
            return least(fraction * done[-1] / length.max(0))
        for clock in map(self._clock, nodes, nodes[1:]):
            time = time.max(clock.period / clock.p)
        return least(fraction / time.max(0))
