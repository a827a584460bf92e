"""The report of a key rate at one length or a range of them."""

from collections.abc import Callable
from typing import Any

from qasym._progress import track
from qasym.cli.chains import Described, hardware_results, lengths
from qasym.cli.report import Report
from qasym.errors import LimitError

MAX_ROWS = 10_000
TIMER_NOTE = "Figures in rounds count the whole rounds within --cutoff-seconds; those in seconds, all of it."


def for_lengths(described: Described, n: str, row: Callable[[int], dict[str, Any]], digits: int) -> Report:
    """A report of ``row`` at one n or a range. The hardware adds what it can say of the row's key rate."""

    def with_hardware(length: int) -> dict[str, Any]:
        return hardware_results(described, row(length), digits)

    first, last = lengths(n)
    if ":" not in n:
        return Report(described.inputs | {"n": last}, with_hardware(last), digits=digits)
    if last - first >= MAX_ROWS:
        raise LimitError(f"a range of {last - first + 1:,} values of n is past the limit of {MAX_ROWS:,}")
    # The longest comes first, so that work past a limit is refused at once.
    rows = [{"n": k} | with_hardware(k) for k in track(range(last, first - 1, -1), "n")][::-1]
    # The repeaterless bound is that of --distance, which most rows do not span.
    names = [name for name in rows[0] if not name.startswith("repeaterless")]
    return Report(described.inputs, columns={name: [x[name] for x in rows] for name in names}, digits=digits)
