"""The least coherence time that meets a target, as a proved root. Proofs: docs/proofs/hardware.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import ends, has_width, log2, to_ball
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import show
from qasym.errors import ParameterError, PrecisionError
from qasym.repeater.design.crossing import crossing
from qasym.repeater.design.policy import Outcome, Policy
from qasym.repeater.model.equipment import Equipment
from qasym.repeater.model.fibre import MAX_EXPONENT, ZERO, Given
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import bb84, in_seconds
from qasym.repeater.transfer.clocks.clock_line import clocks_at
from qasym.repeater.transfer.clocks.ticks import all_done, common_unit

_ROUGH_DIGITS = 5
_TIE_DIGITS = 30
"""A figure that agrees with the target to so many digits more than are asked for is taken as undecided."""
_REFUSAL_DIGITS = 15
"""A target is not refused before the cut-offs have been compared to so many digits."""
_MAX_CUTOFFS = 60


class Required(NamedTuple):
    """The least coherence time, an exact 0 if any will do, and the cut-off with which it meets the target."""

    coherence_time: arb
    cutoff: int | None
    cutoff_seconds: fmpq | None


def _simultaneous(timed: TimedLine) -> arb:
    """The chance that links on their own clocks all succeed at the same moment, given that they deliver."""
    clocks = clocks_at(timed)
    period = 1 / common_unit(1 / clock.period for clock in clocks)
    first = math.prod((x.p * x.missed(x.ticks(period) - 1) for x in clocks), start=arb(1))
    ratio = math.prod((x.missed(x.ticks(period)) for x in clocks), start=arb(1))
    rest = 0 if timed.cutoff is None else ratio ** int((timed.cutoff / period).floor())
    chance: arb = first * (1 - rest) / (1 - ratio) / all_done(clocks, timed.cutoff)
    return chance


class _Figure:
    """The fidelity, or else the key rate per second, against the coherence time, with which it rises."""

    def __init__(self, equipment: Equipment, policy: Policy | None) -> None:
        self._equipment, self._policy = equipment, policy
        self.perfect = replace(equipment, coherence_time=(None,)).timed()
        timer = policy is not None and policy.wait_for_timer
        self._seconds = cache(lambda digits: in_seconds.delivery_seconds(self.perfect, timer, digits))

    def _of(self, timed: TimedLine, digits: int) -> arb:
        if self._policy is None:
            return in_seconds.fidelity(timed, digits)
        return self._rate(in_seconds.key_fraction(timed, self._policy.binning, digits), digits)

    def _rate(self, fraction: arb, digits: int) -> arb:
        if fraction.is_zero():
            return fraction
        seconds = self._seconds(digits)
        with working_precision(bits_for(digits) + 30):
            return fraction / seconds

    def __call__(self, time: fmpq | None, digits: int) -> arb:
        """The figure at a coherence time. None is a perfect memory, and 0 the limit of ever worse ones."""
        equipment, line = self._equipment, self.perfect.line
        if time != 0 or line.n == 1:
            return self._of(replace(equipment, coherence_time=(time or None,)).timed(), digits)
        if self.perfect.shared:
            return self._of(replace(equipment, lam=(ZERO,)).timed(), digits)
        with working_precision(bits_for(digits) + 64):
            kept = arb(0).union(1) if self.perfect.wide else _simultaneous(self.perfect)
            noise = arb(0) if equipment.heralding_decay else line.fixed_noise() * kept
            found: arb = line.fidelity_of(noise) if self._policy is None else bb84.for_line(line)(noise)
        return found if self._policy is None else self._rate(found, digits)


@dataclass(frozen=True)
class _Problem:
    equipment: Equipment
    policy: Policy | None
    target: Given
    digits: int

    @property
    def wide(self) -> bool:
        return has_width(self.target) or self.equipment.timed().wide

    @property
    def shortest(self) -> fmpq:
        """The least coherence time within the limits."""
        return 2 * self.equipment.timed().longest_round / MAX_EXPONENT

    def under(self, best: Outcome) -> _Figure:
        """The figure under the cut-off that a search found."""
        assert self.policy is not None
        cutoffs = (best.cutoff, None) if best.cutoff is not None else (None, best.cutoff_seconds)
        equipment = replace(self.equipment, cutoff=cutoffs[0], cutoff_seconds=cutoffs[1])
        return _Figure(equipment, self.policy)

    def excess(self, figure: Callable[[fmpq | None, int], arb], time: fmpq | None, digits: int) -> arb:
        """figure / target - 1, with more digits than these if its sign needs them."""
        more = 1
        while True:
            value = figure(time, digits)
            with working_precision(bits_for(digits) + 30):
                excess: arb = value / to_ball(self.target) - 1
            if excess >= 0 or excess < 0 or self.wide or digits > self.digits + _TIE_DIGITS:
                return excess
            digits, more = digits + more, 3 * more

    def met_by_any(self, figure: _Figure) -> bool:
        """Whether ever worse memories still meet the target. A fidelity has a floor that may show it."""
        if self.policy is None and figure.perfect.line.fidelity_terms()[0] >= ends(self.target)[1]:
            return True
        return self.excess(figure, ZERO, _ROUGH_DIGITS) >= 0

    def check_reach(self, figure: _Figure, *, settled: bool = True) -> None:
        """Refuse a target that perfect memories do not exceed, unless the memories make no difference.

        Unless that is ``settled``, another cut-off than the figure's might still reach it.
        """
        excess = self.excess(figure, None, _ROUGH_DIGITS)
        if not (excess > 0 or self.met_by_any(figure)):
            name = "fidelity" if self.policy is None else "key_rate_per_second"
            verdict = "is" if excess <= 0 and settled else "may be"
            with working_precision(64):
                target = float(to_ball(self.target))
            raise ParameterError(
                f"{name} = {target:.15g} {verdict} out of reach for any finite coherence time: "
                f"perfect memories give {show(figure(None, 10), 10)}"
            )

    def bracket(self, figure: _Figure, guess: fmpq, digits: int) -> tuple[fmpq, fmpq]:
        """Two times between which the figure comes to meet the target, at every point of any balls."""
        if self.met_by_any(figure):
            return ZERO, ZERO
        if not self.wide:
            return crossing(partial(self.excess, figure), guess, self.shortest, digits)

        def side(end: Callable[[arb], arb]) -> tuple[fmpq, fmpq]:
            return crossing(lambda *at: end(self.excess(figure, *at)), guess, self.shortest, digits)

        least = side(arb.upper)[0] if self.excess(figure, self.shortest, _ROUGH_DIGITS) < 0 else ZERO
        return least, side(arb.lower)[1]


def _with_best_cutoff(problem: _Problem, policy: Policy, guess: fmpq) -> tuple[fmpq, fmpq, Outcome]:
    """Solve under one cut-off, and go on with the one that is best at the root, until none does better."""

    def search(time: fmpq | None, digits: int) -> Outcome:
        floor = arb(0) if digits <= _ROUGH_DIGITS else arb(ends(problem.target)[0]).lower()
        return policy.outcome(replace(problem.equipment, coherence_time=(time,)), digits, floor)

    best = policy.outcome(problem.equipment, problem.digits)
    if problem.digits < _REFUSAL_DIGITS and not best.rate > ends(problem.target)[1]:
        best = policy.outcome(problem.equipment, _REFUSAL_DIGITS)
    settled = best.gap.is_zero() or best.rate + best.gap <= ends(problem.target)[0]
    problem.check_reach(problem.under(best), settled=settled)
    digits, low, high, changed = min(_ROUGH_DIGITS, problem.digits), guess, guess, True
    for _ in track(range(_MAX_CUTOFFS), "cut-offs"):
        if changed:
            low, high = problem.bracket(problem.under(best), high, digits)
        low -= (high - low) * (fmpq(1, 2) if changed or problem.wide else 16)
        if low < problem.shortest:
            return ZERO, high, best
        rival = search(low, digits if digits < problem.digits else digits + _ROUGH_DIGITS)
        if rival.rate + rival.gap < ends(problem.target)[0] and digits == problem.digits:
            return low, high, best
        gain = rival.rate / ends(problem.target)[1] - 1
        changed = gain > 0
        best = rival if changed else best
        if digits < problem.digits and not gain > 10**-3:
            digits, changed = problem.digits, True
    return ZERO, high, best


def _check(equipment: Equipment, policy: Policy | None) -> None:
    if equipment.lam is not None:
        raise ParameterError("lam cannot be given, since the memories are what is being chosen")
    with working_precision(64):
        for name in "lam_gen", "lam_swap", "lam_end":
            values = getattr(equipment, name)
            if any(to_ball(ends(x)[0]) < 0 for x in (values if isinstance(values, tuple) else [values])):
                raise ParameterError(f"{name} cannot be negative, as a better memory could then do worse")
    if policy is not None:
        policy.check(equipment)


def required_coherence_time(
    equipment: Equipment, policy: Policy | None, target: Given, digits: int
) -> Required:
    """The least coherence time of all repeaters for a key rate per second, or without a policy a fidelity."""
    equipment = replace(equipment, coherence_time=(None,))
    _check(equipment, policy)
    problem, timed = _Problem(equipment, policy, target, digits), equipment.timed()
    with working_precision(bits_for(digits) + 64):
        # A useful memory outlasts the waits of all repeaters together.
        rarest = min(log2(to_ball(ends(p)[1])) for p in timed.line.p)
        guess = 8 * equipment.n * timed.longest_round * 2 ** math.ceil(-rarest)
        if policy is not None and policy.optimize_cutoff:
            low, high, best = _with_best_cutoff(problem, policy, guess)
            cutoffs = best.cutoff, best.cutoff_seconds
        else:
            figure, cutoffs = _Figure(equipment, policy), (timed.line.cutoff, timed.cutoff)
            problem.check_reach(figure)
            low, high = problem.bracket(figure, guess, digits)
        time = arb(low).union(arb(high))
        if not problem.wide and (high - low) * 10**digits > low:
            raise PrecisionError(f"{digits} digits were not reached: the best cut-off is not proved", time)
    return Required(time, *cutoffs)
