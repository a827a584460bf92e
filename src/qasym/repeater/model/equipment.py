"""The checked description of hardware, and the line in real time that follows from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, TypeVar

from flint import fmpq

from qasym.balls.numbers import Interval, Real, ends
from qasym.errors import ParameterError
from qasym.repeater.model.derived import any_of, damped
from qasym.repeater.model.fibre import (
    ZERO,
    Fading,
    Given,
    chance_through,
    decay_over,
    in_series,
    quotient,
    spanning,
    total,
)
from qasym.repeater.model.line import DEPOLARISING, ONE, Line
from qasym.repeater.model.timed_line import TimedLine

T = TypeVar("T")

SIGNAL_SPEED = fmpq(200_000)
HERALDINGS = MIDPOINT, END = "midpoint", "end"
OF_LINKS = "efficiency", "modes", "chances", "round_time", "signal_speed", "min_round_time", "lam_gen"
OF_REPEATERS = "coherence_time", "lam", "lam_swap"


def rows_of(*columns: Sequence[Any]) -> Iterable[tuple[Any, ...]]:
    """The rows of columns in which a single entry stands for all."""
    count = max(map(len, columns))
    return zip(*(list(x) * count if len(x) == 1 else x for x in columns), strict=True)


def _merged(values: Iterable[T]) -> tuple[T, ...]:
    """One entry for all, if they are equal. Equal balls need not be equal numbers."""
    first, *others = found = tuple(values)
    return (first,) if not isinstance(first, Interval) and all(x == first for x in others) else found


@dataclass(frozen=True, kw_only=True, slots=True)
class Equipment:
    """``n`` links. A tuple with a single entry holds the value of every link or repeater.

    The fields are those of ``Hardware`` and the options of its methods. ``fadings`` are the transmittances of
    the links. None is a perfect memory among the coherence times, and follows from the length elsewhere.
    """

    n: int
    lengths: tuple[Given, ...] = ()
    fadings: tuple[Fading, ...] = (Fading(),)
    efficiency: tuple[Given, ...] = (ONE,)
    chances: tuple[Real | None, ...] = (None,)
    modes: tuple[int, ...] = (1,)
    round_time: tuple[Given, ...] | None = None
    signal_speed: tuple[Given, ...] = (SIGNAL_SPEED,)
    min_round_time: tuple[Given, ...] = (ZERO,)
    heralding: str = MIDPOINT
    heralding_decay: bool = False
    memory: str = DEPOLARISING
    coherence_time: tuple[Given | None, ...] = (None,)
    end_coherence_time: Given | None = None
    lam: tuple[Real, ...] | None = None
    lam_end: Real = ONE
    lam_gen: tuple[Real, ...] = (ONE,)
    lam_swap: tuple[Real, ...] = (ONE,)
    cutoff: int | None = None
    local_cutoff: int | None = None
    cutoff_seconds: fmpq | None = None

    def p(self) -> tuple[Real, ...]:
        """Each link's chance of success in one of its rounds, all modes together."""
        rows = rows_of(self.fadings, self.efficiency, self.chances, self.modes)
        return _merged(
            any_of(chance_through(fading, efficiency) if given is None else given, modes)
            for fading, efficiency, given, modes in rows
        )

    def light_times(self) -> list[Given]:
        """For each link, the time from a try until the news of it is back."""
        way = 2 if self.heralding == END else 1
        return [total([quotient(*row)] * way) for row in rows_of(self.lengths, self.signal_speed)]

    def round_times(self) -> tuple[Given, ...]:
        """The time between two tries of each link. There is a single entry if the clock is shared."""
        if self.round_time is not None:
            return _merged(self.round_time)
        rows = rows_of(self.light_times(), self.min_round_time)
        return _merged(spanning(*map(max, ends(light), ends(cycle))) for light, cycle in rows)

    def check_times(self) -> None:
        """Refuse a round of no duration, or one in which a memory decays past the limit."""
        times = self.round_times()
        for index, time in enumerate(times):
            if ends(time)[0] == 0:
                raise ParameterError(
                    f"lengths[{index}] is 0, so its link needs a min_round_time or a round_time"
                )
        neighbours = [times] if len(times) == 1 else list(pairwise(times))
        for rounds, memory in [*rows_of(neighbours, self.coherence_time), (times, self.end_coherence_time)]:
            decay_over(max(ends(x)[1] for x in rounds), memory)

    def decays(self) -> tuple[tuple[Real, ...], Real]:
        """lam and lam_end, for one round of a shared clock."""
        lam, end = self.lam, self.lam_end
        if lam is None:
            lam = _merged(
                ONE if x is None else decay_over(self.round_times()[0], x) for x in self.coherence_time
            )
        if self.end_coherence_time is not None:
            end = decay_over(self.round_times()[0], self.end_coherence_time)
        return lam, end

    def line(self) -> Line:
        """The line in rounds, if the clock is shared."""
        lam, end = self.decays()
        cutoffs = self.cutoff, self.local_cutoff
        line = Line(self.n, self.p(), lam, *cutoffs, end, self.lam_gen, self.lam_swap, self.memory)
        if self.local_cutoff is not None and not line.uniform:
            raise ParameterError("local_cutoff needs equal links and equal memories")
        return line.with_heralding_decay() if self.heralding_decay else line

    def _on_own_clocks(self, times: tuple[Given, ...]) -> TimedLine:
        for name, given, instead in (
            ("lam", self.lam not in (None, (ONE,)), "coherence_time"),
            ("lam_end", self.lam_end != 1, "end_coherence_time"),
            ("cutoff", self.cutoff is not None, "cutoff_seconds"),
            ("local_cutoff", self.local_cutoff is not None, "cutoff_seconds, a global cut-off,"),
        ):
            if given:
                raise ParameterError(
                    f"{name} counts rounds, and these links have rounds of different lengths; "
                    f"give {instead} in its place, or one round_time for all links"
                )
        line = Line(
            self.n, self.p(), (ONE,), lam_gen=self.lam_gen, lam_swap=self.lam_swap, memory=self.memory
        )
        memories = line.per_repeater(self.coherence_time)
        if self.heralding_decay:
            rows = zip(line.per_repeater(self.lam_swap), pairwise(times), memories, strict=True)
            swaps = tuple(damped(swap, decay_over(total(rounds), memory)) for swap, rounds, memory in rows)
            line = replace(line, lam_swap=swaps, bare_swap=self.lam_swap)
        nodes = self.end_coherence_time, *memories, self.end_coherence_time
        return TimedLine(line, times, tuple(ZERO if x is None else quotient(ONE, x) for x in nodes))

    def timed(self) -> TimedLine:
        """The line in real time."""
        self.check_times()
        times = self.round_times()
        timed = TimedLine(self.line(), times) if len(times) == 1 else self._on_own_clocks(times)
        return timed if self.cutoff_seconds is None else timed.cut_at(self.cutoff_seconds)

    def with_segments(self, n: int) -> "Equipment":
        """The fibre of these equal links, cut into ``n`` equal links."""
        share = fmpq(n, self.n)
        fading = Fading(*(quotient(x, share) for x in self.fadings[0]))
        return replace(self, n=n, lengths=(quotient(self.lengths[0], share),), fadings=(fading,))

    def with_sites(self, sites: Sequence[int]) -> "Equipment":
        """These spans with repeaters only at the given inner nodes, which rise and count from 1."""
        changes: dict[str, Any] = {}
        for name in OF_LINKS:
            if (values := getattr(self, name)) is not None:
                changes[name] = _merged(values)
                if len(changes[name]) > 1 or (name == "chances" and changes[name] != (None,)):
                    raise ParameterError(
                        f"{name} is given for each link, so it is not known for a link over several spans"
                    )
        for name in OF_REPEATERS:
            if (values := getattr(self, name)) is not None and len(values) > 1:
                changes[name] = tuple(values[site - 1] for site in sites) or values[:1]
        stretches = [slice(*nodes) for nodes in pairwise([0, *sites, self.n])]
        lengths = tuple(total(self.lengths[spans]) for spans in stretches)
        fadings = tuple(in_series(self.fadings[spans]) for spans in stretches)
        return replace(self, n=len(stretches), lengths=lengths, fadings=fadings, **changes)
