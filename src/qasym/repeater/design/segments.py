"""The best number of segments for a distance, by branch and bound. Proof: docs/proofs/hardware.md."""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import Real, ends, power, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import show, upper_text
from qasym.repeater.design.moment_bounds import binned_ceiling, binned_rate_ceiling, waiting_moment
from qasym.repeater.design.policy import (
    Outcome,
    Policy,
    held_round,
    never_delivers,
    warn_if_faster_than_light,
)
from qasym.repeater.design.tree_search import best_layout
from qasym.repeater.model.assumptions import Assumptions, assumptions_of
from qasym.repeater.model.equipment import Equipment
from qasym.repeater.model.fibre import ZERO, Fading
from qasym.repeater.model.line import ONE, Line, within
from qasym.repeater.quantities import bb84
from qasym.repeater.quantities.delivery import pair_rate
from qasym.repeater.quantities.in_seconds import per_second

MAX_SEARCH = 10_000
"""The largest number of segments at which a rate is computed."""
MAX_COSTLY_COUNTS = 300
"""The most counts at which a rate with binning or a local cut-off is computed."""
_FURTHEST = 10**6
_MAX_OUTSIDE = 400
"""The most bounds that are spent on the counts outside the range."""
_BOUND_DIGITS = 8


@dataclass(frozen=True, eq=False, repr=False)
class BestSegments:
    """The number of segments with the highest key rate. ``str`` puts the result in words.

    - ``segments`` is that number, or None if no count in ``searched``, a pair (least, most), yields a key.
    - ``cutoff`` is the global cut-off that goes with it, in rounds, or None for none.
    - ``key_rate`` is the rate there, in secret bits a round. If the hardware counts seconds, there are also
      ``key_rate_per_second`` and ``cutoff_seconds``.
    - ``gap`` bounds what any other choice in ``searched`` could add. It is an exact zero if none is better.
      It is in bits a second if ``per_second``, as when the round time follows the length, and else a round.
    - ``best_of_all`` says that it is also proved that no count outside ``searched`` is better.
    - ``round_time`` is the round time that was held fixed, if any.

    >>> from qasym import Hardware
    >>> hardware = Hardware(distance=500, coherence_time="0.1", efficiency="0.5")
    >>> print(hardware.best_segments(lam_gen="0.995", digits=4))
    The best number of segments is 26, with 24.73 secret bits a second. No other number is better.
    """

    segments: int | None
    cutoff: int | None
    key_rate: arb
    gap: arb
    searched: tuple[int, int]
    best_of_all: bool
    key_rate_per_second: arb | None = None
    cutoff_seconds: fmpq | None = None
    per_second: bool = False
    round_time: fmpq | None = None
    assumptions: Assumptions | None = None
    digits: int = 15

    @property
    def proved(self) -> bool:
        """Whether it is proved that no other choice in ``searched`` is better.

        >>> from qasym import Hardware
        >>> Hardware(distance=200, lam="0.995").best_segments(lam_gen="0.99").proved
        True
        """
        return self.gap.is_zero()

    def _verdict(self) -> str:
        scope = "" if self.best_of_all else " from {:,} to {:,}".format(*self.searched)
        unit = f"secret bits a {'second' if self.per_second else 'round'}"
        if self.segments is None:
            key = "a key" if self.proved else f"more than {upper_text(self.gap)} {unit}"
            return f"No number of segments{scope} yields {key}."
        rate = show(self.key_rate_per_second if self.per_second else self.key_rate, self.digits)
        cutoff = (
            "" if self.cutoff is None else f" and a cut-off of {self.cutoff}{' rounds' * self.per_second}"
        )
        others = "is better" if self.proved else f"gains more than {upper_text(self.gap)}"
        edge = self.segments == self.searched[1] and not self.best_of_all
        return (
            f"The best number of segments is {self.segments}, with {rate} {unit}{cutoff}. "
            f"No other number{scope} {others}.{' More segments may do better.' if edge else ''}"
        )

    def __str__(self) -> str:
        return self._verdict() + held_round(self.round_time)

    def __repr__(self) -> str:
        return f"<BestSegments: {self}>"


class _Counts(NamedTuple):
    """The counts from ``least`` to ``most``. One count is ``screened`` once it has had its closest bound."""

    least: int
    most: int
    screened: bool = False


def _apart(p: Real, rounds: int) -> arb:
    """The chance that two links succeed more than ``rounds`` rounds apart. It falls as p rises."""
    return 2 * (1 - within(p, rounds + 1)) / (2 - to_ball(p))


class Splits:
    """The ways to cut one distance into equal links, and bounds on their key rates per second."""

    def __init__(self, equipment: Equipment, policy: Policy) -> None:
        self._equipment, self._policy = equipment, policy
        self._cut, self._line = cache(self._new_cut), cache(lambda n: self._cut(n).line())

    def _new_cut(self, n: int | None) -> Equipment:
        """The equipment with n links. None gives a link of the length 0 that they tend to."""
        if n is None:
            return replace(self._equipment, lengths=(ZERO,), fadings=(Fading(),))
        return self._equipment.with_segments(n)

    def outcome(self, counts: _Counts, digits: int, floor: arb | None) -> Outcome:
        """The key rate at a single count."""
        return self._policy.outcome(self._cut(counts.least), digits, floor)

    def _memory_bound(self, n: int, best: Line) -> arb:
        """At least E[|lam|**K] for n links or more, none better than ``best``, and any cut-off but 1."""
        if best.local_cutoff is not None:
            return arb(1)
        q = (1 - to_ball(best.p[0])).lower().max(arb(0))
        share = (q / (1 + q)).min(arb(1) / 3)
        lam = abs(to_ball(best.lam[0])).upper()
        root = (1 - 4 * share * (1 - share) * (1 - lam * lam)).sqrt()
        bound: arb = power(((1 + root) / 2).upper().min(arb(1)), n - 1)
        return bound

    def _pairs(self, n: int, best: Line) -> arb:
        """At least the deliveries a round of n links or more, none better than ``best``."""
        p, tau = ends(best.p[0])[1], best.local_cutoff
        pairs = pair_rate(Line(n, (p,), (ONE,), best.cutoff), False, _BOUND_DIGITS).upper()
        if tau is None:
            return pairs
        accepted = power(1 - _apart(p, tau), n // 2)
        return min(pairs, (accepted * to_ball(p) / within(p, tau + 1)).upper())

    def _may_cut_at_once(self, least: int) -> bool:
        """Whether a cut-off of one round can come up, with ``least`` links or more."""
        seconds = self._equipment.cutoff_seconds
        short = seconds is not None and seconds < 2 * ends(self._cut(least).round_times()[0])[1]
        return short or self._policy.optimize_cutoff or self._equipment.cutoff == 1

    def _in_seconds(self, per_round: arb, most: int | None) -> arb:
        shortest = ends(self._cut(most).round_times()[0])[0]
        if per_round.is_zero():
            return per_round
        return (per_round / shortest).upper() if shortest else arb.pos_inf()

    def bound(self, least: int, most: int | None) -> arb:
        """An exact number that no key rate with ``least`` to ``most`` segments exceeds."""
        fewest, best = self._line(least), self._line(most)
        key, fixed = bb84.for_line(fewest), abs(fewest.fixed_noise()).upper().min(arb(1))
        if key(fixed).is_zero() or never_delivers(self._cut(most)):
            return arb(0)
        found = arb(0)
        if self._may_cut_at_once(least):
            p = (fewest if self._equipment.modes == (1,) else best).p[0]
            found = (key(fixed) * power(to_ball(p), least)).upper()
        if best.cutoff != 1:
            memory = self._memory_bound(least, best)
            fraction = key(fixed) * memory if self._policy.binning else key(fixed * memory)
            if not fraction.is_zero():
                found = max(found, (fraction.upper() * self._pairs(least, best)).upper())
        return self._in_seconds(found, most)

    def closer_bound(self, n: int) -> arb:
        """A bound for one count whose own rate is costly, from means that are not."""
        line = self._cut(n).timed().line
        if self._policy.optimize_cutoff:
            return self._in_seconds(binned_rate_ceiling(line, self._policy.wait_for_timer), n)
        tau, key, fixed = line.local_cutoff, bb84.for_line(line), abs(line.fixed_noise()).upper()
        uncut = replace(line, local_cutoff=None)
        mean = binned_ceiling(uncut) if self._policy.binning else waiting_moment(uncut, 1, _BOUND_DIGITS)
        # Given acceptance, the mean of a quantity >= 0 is at most its own over the chance of acceptance.
        accepted = arb(1) if tau is None else (1 - (n - 1) * _apart(line.p[0], tau)).lower()
        if not accepted > 0:
            return arb.pos_inf()
        fraction = mean / accepted if self._policy.binning else key(fixed * (mean / accepted).upper())
        return self._in_seconds(fraction.upper() * self._pairs(n, line), n)

    @property
    def costly(self) -> bool:
        """Whether a rate costs far more than the mean of a plain chain."""
        return self._policy.binning or self._equipment.local_cutoff is not None

    def split(self, counts: _Counts) -> list[tuple[arb, _Counts]] | None:
        """The halves of a range with their bounds, or None if a rate is due."""
        least, most, screened = counts
        if least < most:
            middle = (least + most) // 2
            return [(self.bound(*x), _Counts(*x)) for x in ((least, middle), (middle + 1, most))]
        if screened or not self.costly or never_delivers(self._cut(least)):
            return None
        return [(self.closer_bound(least), _Counts(least, most, True))]


def _none_above(splits: Splits, level: arb, ranges: list[tuple[int, int | None]]) -> bool:
    """Whether the bounds alone show that no count in the ranges has a rate above ``level``."""
    for _ in range(_MAX_OUTSIDE):
        if not ranges:
            break
        least, most = ranges.pop()
        if not splits.bound(least, most) <= level:
            if least == most or least > _FURTHEST:
                return False
            middle = 2 * least if most is None else (least + most) // 2
            ranges += [(middle + 1, most), (least, middle)]
    return not ranges


def _in_rounds(equipment: Equipment) -> Equipment:
    """The same equipment with its fixed round as the unit of time."""
    lam, lam_end = equipment.decays()
    timeless = replace(equipment, coherence_time=(None,), end_coherence_time=None)
    return replace(timeless, round_time=(ONE,), lam=lam, lam_end=lam_end)


def best_segments(
    equipment: Equipment, policy: Policy, searched: tuple[int, int], seconds: bool, digits: int
) -> BestSegments:
    """The best count in a range, and whether the bounds rule out all others.

    Without ``seconds`` time is counted in rounds, whatever their length.
    """
    (first, last), held = searched, equipment.round_time
    timed = seconds and (held is None or equipment.cutoff_seconds is not None)
    compared = equipment if timed else _in_rounds(equipment)
    policy.check(compared.with_segments(last))
    splits = Splits(compared, policy)
    with working_precision(bits_for(digits) + 64):
        budget = MAX_COSTLY_COUNTS if splits.costly else MAX_SEARCH
        counts, best, gap = best_layout(
            _Counts(first, last), splits.split, splits.outcome, digits=digits, budget=budget, label="segments"
        )
        outside: list[tuple[int, int | None]] = [(last + 1, None), *([(1, first - 1)] if first > 1 else [])]
        overall = _none_above(splits, max(arb(0), best.rate.lower()), outside)
        chosen = equipment.with_segments(last if counts is None else counts.least)
        round_time = chosen.round_times()[0]
        per_round = best.rate * to_ball(round_time) if timed else best.rate
        rate = best.rate if timed else per_second(best.rate, round_time)
    warn_if_faster_than_light(chosen)
    cutoff_seconds = None if best.cutoff is None else best.cutoff * ends(round_time)[1]
    return BestSegments(
        None if counts is None else counts.least,
        best.cutoff,
        per_round,
        gap,
        searched,
        overall,
        rate if seconds else None,
        (equipment.cutoff_seconds or cutoff_seconds) if seconds else None,
        timed,
        None if held is None else ends(held[0])[1],
        assumptions_of(equipment if seconds else replace(equipment, lengths=())),
        digits,
    )
