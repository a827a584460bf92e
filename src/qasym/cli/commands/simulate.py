"""``qasym simulate``."""

from typing import Any

import click

from qasym.balls.parse import integer
from qasym.cli.chains import chain_options, describe, length_text
from qasym.cli.options import format_option, timer_option
from qasym.cli.report import Report
from qasym.repeater.model.line import MAX_SEGMENTS

_QUANTITIES = "mean", "fidelity", "delivery_time", "key_fraction", "key_rate", "binned_key_rate"
_NOTE = "NOT CERTIFIED: Monte Carlo estimates, each with one standard error."


@click.command()
@chain_options
@click.option("--n", metavar="INTEGER", help="The number of links.")
@click.option("--samples", default="1000000", metavar="INTEGER", show_default=True, help="Pairs to deliver.")
@click.option("--seed", default="1", metavar="INTEGER", show_default=True, help="Seed of the random numbers.")
@timer_option
@click.option("--histogram", is_flag=True, help="Also estimate the distribution of the waiting K.")
@format_option
def command(
    n: str | None,
    samples: str,
    seed: str,
    wait_for_timer: bool,
    histogram: bool,
    output_format: str,
    **options: str | None,
) -> None:
    """Monte Carlo cross-check. It is not certified."""
    length = integer(length_text(options, n), "n", 1, MAX_SEGMENTS)
    described = describe(options, str(length))
    from qasym.repeater.simulation.estimates import Estimate, simulate

    found = simulate(described.chain._line(length), samples, seed, wait_for_timer)
    estimates = {name: getattr(found, name) for name in _QUANTITIES}
    hardware = described.hardware
    if hardware is not None and hardware.round_time is not None:
        estimates["key_rate_per_second"] = Estimate(*(x / float(hardware.round_time) for x in found.key_rate))

    def cell(x: Estimate) -> object:
        return str(x) if output_format == "table" else x._asdict()

    results: dict[str, Any] = {name: cell(x) for name, x in estimates.items()}
    results |= {"attempts": found.attempts, "certified": found.certified}
    columns: dict[str, list[Any]] = {}
    if histogram:
        results["bin_width"] = found.bin_width
        columns["k"] = [j * found.bin_width for j in range(len(found.histogram))]
        columns["histogram"] = [cell(x) for x in found.histogram]
    inputs = {"n": length, "samples": found.samples, "seed": found.seed, "wait_for_timer": wait_for_timer}
    Report(described.inputs | inputs, results, columns, [_NOTE]).print(output_format)
