"""``qasym simulate``."""

from typing import Any

import click

from qasym.cli.chains import chain_options, refuse
from qasym.cli.options import format_option, timer_option
from qasym.cli.report import Report
from qasym.cli.subjects import subject_of, subject_options

_IN_ROUNDS = "mean", "fidelity", "delivery_time", "key_fraction", "key_rate", "binned_key_rate"
_IN_SECONDS = "mean", "fidelity", "delivery_seconds", "key_fraction", "key_rate_per_second"
_NOTE = "NOT CERTIFIED: Monte Carlo estimates, each with one standard error."


@click.command()
@subject_options
@chain_options
@click.option("--samples", default="1000000", metavar="INTEGER", show_default=True, help="Pairs to deliver.")
@click.option("--seed", default="1", metavar="INTEGER", show_default=True, help="Seed of the random numbers.")
@timer_option
@click.option("--histogram", is_flag=True, help="Also estimate the distribution of the waiting K.")
@format_option
def command(
    file: str | None,
    decimal: str | None,
    n: str | None,
    samples: str,
    seed: str,
    wait_for_timer: bool,
    histogram: bool,
    output_format: str,
    **options: str | None,
) -> None:
    """A Monte Carlo cross-check for --n equal links, or for the route in FILE. It is not certified."""
    subject = subject_of(file, decimal, n, options)
    from qasym.repeater.simulation.estimates import Estimate, simulate, simulate_in_seconds

    timed = subject.timed
    found: Any
    if timed is None or (timed.shared and timed.cutoff is None):
        found = simulate(subject.line, samples, seed, wait_for_timer)
        estimates = {name: getattr(found, name) for name in _IN_ROUNDS}
        if timed is not None:
            estimates["key_rate_per_second"] = Estimate(
                *(x / float(timed.longest_round) for x in found.key_rate)
            )
    else:
        refuse({"histogram": histogram}, "counts rounds; it needs one --round-time, and --cutoff in rounds")
        found = simulate_in_seconds(timed, samples, seed, wait_for_timer)
        estimates = {name: getattr(found, name) for name in _IN_SECONDS}

    def cell(x: Estimate) -> object:
        return str(x) if output_format == "table" else x._asdict()

    results: dict[str, Any] = {name: cell(x) for name, x in estimates.items()}
    results |= {"attempts": found.attempts, "certified": found.certified}
    columns: dict[str, list[Any]] = {}
    if histogram:
        results["bin_width"] = found.bin_width
        columns["k"] = [j * found.bin_width for j in range(len(found.histogram))]
        columns["histogram"] = [cell(x) for x in found.histogram]
    inputs = {"samples": found.samples, "seed": found.seed, "wait_for_timer": wait_for_timer}
    subject.announce()
    Report(subject.inputs | inputs, results, columns, [_NOTE]).print(output_format)
