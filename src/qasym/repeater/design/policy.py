"""How a line is run, and the key rate that this gives it: what the searches over hardware compare."""

import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import ends
from qasym.errors import ParameterError
from qasym.repeater.design.timed_cutoff import best_cutoff_seconds
from qasym.repeater.model.equipment import Equipment, rows_of
from qasym.repeater.quantities import in_seconds
from qasym.repeater.quantities.binning import check_binning

ROUGH_DIGITS = 4
"""The digits of bounds, and of the rates that only decide which choices are worth more."""


class Outcome(NamedTuple):
    """A key rate per second, a bound on what another cut-off could add, and the cut-off that gives it."""

    rate: arb
    gap: arb
    cutoff: int | None = None
    cutoff_seconds: fmpq | None = None


@dataclass(frozen=True)
class Policy:
    """The options of a key rate that are not part of the equipment."""

    optimize_cutoff: bool = False
    binning: bool = False
    wait_for_timer: bool = False

    def check(self, equipment: Equipment) -> None:
        """Refuse bad options at once, since the bounds of a search may rule out every choice."""
        timed = replace(equipment, cutoff_seconds=None).timed()
        timed.refuse_on_own_clocks("binning", self.binning)
        if self.binning:
            check_binning(timed.line)
        if not self.optimize_cutoff:
            in_seconds.check_timer(replace(timed, cutoff=equipment.cutoff_seconds), self.wait_for_timer)
        elif (equipment.cutoff, equipment.local_cutoff, equipment.cutoff_seconds) != (None, None, None):
            raise ParameterError(
                "optimize_cutoff cannot be combined with a given cutoff, cutoff_seconds or local_cutoff"
            )

    def outcome(self, equipment: Equipment, digits: int, floor: arb | None = None) -> Outcome:
        """The key rate. No time is spent on cut-offs that cannot reach a ``floor``."""
        if never_delivers(equipment):
            return Outcome(arb(0), arb(0))
        timed, options = equipment.timed(), (self.binning, self.wait_for_timer, digits)
        if self.optimize_cutoff:
            best = best_cutoff_seconds(timed, *options, floor)
            return Outcome(best.key_rate_per_second, best.gap, best.cutoff, best.cutoff_seconds)
        rate = in_seconds.key_rate_per_second(timed, *options)
        return Outcome(rate, arb(0), timed.line.cutoff, timed.cutoff)


def never_delivers(equipment: Equipment) -> bool:
    """Whether the cut-off comes before some link has tried once."""
    seconds = equipment.cutoff_seconds
    return seconds is not None and any(seconds < ends(time)[0] for time in equipment.round_times())


def warn_if_faster_than_light(equipment: Equipment) -> None:
    """Warn of a given round time that the links which a search chose cannot keep."""
    if equipment.round_time is not None:
        rows = [
            (ends(light)[0], ends(time)[1])
            for time, light in rows_of(equipment.round_time, equipment.light_times())
        ]
        light, time = max(rows)
        if time < light:
            warnings.warn(
                f"the search held round_time at {float(time):.6g} s, which is faster than light: it needs "
                f"{float(light):.6g} s to herald a chosen link; without round_time it follows the length",
                stacklevel=4,
            )


def held_round(round_time: fmpq | None) -> str:
    """The sentence that a search adds to its result if it held a round time fixed."""
    if round_time is None:
        return ""
    return f" The round time is held at {float(round_time):.6g} s, whatever the length of a link."
