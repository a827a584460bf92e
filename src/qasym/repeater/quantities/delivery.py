"""The mean time to a delivery. Proofs: docs/proofs/rates.md."""

from flint import arb

from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import ParameterError
from qasym.repeater.model.boxes import corners
from qasym.repeater.model.line import Line
from qasym.repeater.model.link_groups import all_done, counted, grouped
from qasym.repeater.transfer import local
from qasym.repeater.transfer.attempts import Attempts


def check_timer(line: Line, wait_for_timer: bool) -> None:
    """Refuse to wait for a timer that does not exist."""
    if wait_for_timer and line.cutoff is None:
        raise ParameterError("wait_for_timer needs a global cutoff, the length of the timer")


def _at_a_point(line: Line, wait_for_timer: bool) -> arb:
    if wait_for_timer and line.cutoff is not None:
        return line.cutoff / all_done(grouped(counted(line)), line.cutoff)
    attempts = Attempts(line)
    return attempts.length(line.cutoff) / attempts.success(line.cutoff)


def _extremes(line: Line, wait_for_timer: bool, digits: int) -> list[arb]:
    """Balls whose hull holds the delivery time, which under a global cut-off falls as any p rises."""
    check_timer(line, wait_for_timer)
    if line.local_cutoff is not None:
        return [local.delivery_time(line, digits)]
    points = corners(line)
    return refine(lambda: [_at_a_point(x, wait_for_timer) for x in points], digits, guard=line.n.bit_length())


def delivery_time(line: Line, wait_for_timer: bool, digits: int) -> arb:
    """The mean number of rounds to a delivery: S(T) / F(T), or T / F(T) if all wait for the timer."""
    found = _extremes(line, wait_for_timer, digits)
    with working_precision(bits_for(digits) + 20):
        return found[0] if len(found) == 1 else found[0].union(found[1])


def pair_rate(line: Line, wait_for_timer: bool, digits: int) -> arb:
    """1 / ``delivery_time``. It stays finite when a wide ball around that time reaches zero."""
    found = _extremes(line, wait_for_timer, digits)
    with working_precision(bits_for(digits) + 20):
        # The first time is the longest, and no delivery takes less than a round.
        return (1 / found[0].upper()).union(1 / found[-1].lower().max(arb(1)))
