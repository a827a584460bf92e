"""``qasym rate``."""

from typing import Any

import click

from qasym.cli.chains import chain_options, describe, length_text
from qasym.cli.options import binning_option, digits_option, format_option, length_option, timer_option
from qasym.cli.rate_table import for_lengths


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
