"""``qasym rate``."""

from dataclasses import replace
from typing import Any

import click

from qasym.cli.chains import chain_options, describe, length_text
from qasym.cli.options import binning_option, digits_option, format_option, length_option, timer_option
from qasym.cli.rate_table import TIMER_NOTE, for_lengths
from qasym.repeater.quantities.summary import rate_figures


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
    """The mean delivery time, and the secret bits a pair, a round and a second."""
    n = length_text(options, n)
    described = describe(options, n)
    described.inputs.update(binning=binning, wait_for_timer=wait_for_timer, digits=digits)

    def row(length: int) -> dict[str, Any]:
        line, timed = described.chain._line(length), described.timed(length)
        return rate_figures(line, timed, binning, wait_for_timer, digits)

    report = for_lengths(described, n, row, digits)
    replace(report, notes=[TIMER_NOTE] * (described.inputs.get("cutoff_seconds") is not None)).print(
        output_format
    )
