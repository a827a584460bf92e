"""A chain in seconds, for commands and sweeps, whose p need not come from a length."""

from qasym.repeater.hardware import Hardware
from qasym.repeater.model.hardware_fields import checked_field
from qasym.repeater.model.line import Line
from qasym.repeater.model.timed_line import TimedLine


def in_real_time(line: Line, hardware: Hardware, cutoff_seconds: object) -> TimedLine:
    """``line`` with the round of ``hardware``. A cut-off in seconds may end within a round."""
    timed = TimedLine(line, (hardware._round("a time in seconds"),))
    seconds = None if cutoff_seconds is None else checked_field("cutoff_seconds", cutoff_seconds, None)
    return timed if seconds is None else timed.cut_at(seconds)
