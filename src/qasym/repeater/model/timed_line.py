"""A line whose links try in real time, on one clock or each on its own."""

from dataclasses import dataclass, replace

from flint import fmpq

from qasym.balls.numbers import ends, has_width
from qasym.balls.text import exact_text
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.fibre import Given
from qasym.repeater.model.line import MAX_CUTOFF, Line


@dataclass(frozen=True, slots=True)
class TimedLine:
    """Link i tries at the times k * round_times[i], in seconds, until it succeeds.

    With a single round time the clock is shared, and ``line`` says all about the noise. Otherwise ``line``
    gives only the chances and the fixed noise, and ``decay_rates`` holds 1 / coherence time for each of the
    n + 1 nodes, the two ends included. An attempt is given up after ``cutoff`` seconds.
    """

    line: Line
    round_times: tuple[Given, ...]
    decay_rates: tuple[Given, ...] = ()
    cutoff: fmpq | None = None

    @property
    def shared(self) -> bool:
        """Whether all links try at the same times."""
        return len(self.round_times) == 1

    @property
    def wide(self) -> bool:
        """Whether any parameter is a ball."""
        return self.line.wide or has_width(*self.round_times, *self.decay_rates)

    @property
    def longest_round(self) -> fmpq:
        """The time before which nothing can be delivered, at most."""
        return max(ends(x)[1] for x in self.round_times)

    def cut_at(self, seconds: fmpq | None) -> "TimedLine":
        """This line with a global cut-off in seconds, or with none, in place of its own."""
        if seconds is not None and seconds < self.longest_round:
            raise ParameterError(
                f"cutoff_seconds = {exact_text(seconds)} is shorter than a round of "
                f"{float(self.longest_round):.6g} s, so nothing would ever be delivered"
            )
        rounds = None
        if seconds is not None and self.shared:
            rounds, fewest = (int((seconds / x).floor()) for x in ends(self.round_times[0]))
            if rounds != fewest:
                raise ParameterError(
                    f"cutoff_seconds allows {fewest:,} to {rounds:,} rounds, "
                    "as the round time is a ball; give cutoff"
                )
            if rounds > MAX_CUTOFF:
                raise LimitError(f"cutoff_seconds is past the limit of {MAX_CUTOFF:,} rounds")
        return replace(self, line=replace(self.line, cutoff=rounds, local_cutoff=None), cutoff=seconds)

    def refuse_on_own_clocks(self, option: str, given: bool) -> None:
        """Refuse an option that needs rounds common to all links."""
        if given and not self.shared:
            raise ParameterError(f"{option} needs one round_time for all links, and these have their own")
