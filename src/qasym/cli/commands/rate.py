"""``qasym rate``, and what ``qasym optimize`` shares with it."""

from collections.abc import Callable
from typing import Any

import click

from qasym._progress import track
from qasym.cli.chains import Described, chain_options, describe, hardware_results, length_text, lengths
from qasym.cli.options import digits_option, format_option
from qasym.cli.report import Report
from qasym.errors import LimitError

MAX_ROWS = 10_000

length_option = click.option("--n", metavar="N|FIRST:LAST", help="The number of links, or a range of them.")
binning_option = click.option("--binning", is_flag=True, help="Sort the pairs by their total wait.")
timer_option = click.option("--wait-for-timer", is_flag=True, help="Every attempt lasts the whole cut-off.")


def for_lengths(described: Described, n: str, row: Callable[[int], dict[str, Any]], digits: int) -> Report:
    """A report of ``row`` at one n or a range. The hardware adds what it can say of the row's key rate."""

    def with_hardware(length: int) -> dict[str, Any]:
        found = row(length)
        return found | hardware_results(described, found["key_rate"], digits)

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


@click.command()
@chain_options
@length_option
@binning_option
@timer_option
@digits_option
@format_option
def command(
    n: str | None, binning: bool, wait_for_timer: bool, digits: int, output_format: str, **options: str | None
) -> None:
    """The delivery time in rounds, and the secret bits a pair and a round."""
    n = length_text(options, n)
    described = describe(options, n)
    described.inputs.update(binning=binning, wait_for_timer=wait_for_timer, digits=digits)
    chain = described.chain

    def row(length: int) -> dict[str, Any]:
        return {
            "delivery_time": chain.delivery_time(length, wait_for_timer=wait_for_timer, digits=digits),
            "key_fraction": chain.key_fraction(length, binning, digits=digits),
            "key_rate": chain.key_rate(length, binning, wait_for_timer=wait_for_timer, digits=digits),
        }

    for_lengths(described, n, row, digits).print(output_format)
