"""``qasym require``."""

from typing import Any

import click

from qasym.balls.text import show
from qasym.cli.chains import chain_options_without, given_of, refuse
from qasym.cli.options import binning_option, digits_option, format_option, timer_option
from qasym.cli.report import Exact, Report
from qasym.cli.subjects import subject_of, subject_options
from qasym.errors import ParameterError
from qasym.repeater.design.policy import Policy
from qasym.repeater.model.fibre import measured


@click.command()
@subject_options
@click.option("--key-rate-per-second", metavar="NUMBER", help="The secret bits a second to reach.")
@click.option("--fidelity", metavar="NUMBER", help="The mean fidelity to reach, in place of a key rate.")
@chain_options_without("p", "lam", "coherence_time")
@click.option("--optimize-cutoff", is_flag=True, help="Give each coherence time its best global cut-off.")
@binning_option
@timer_option
@digits_option
@format_option
def command(
    file: str | None,
    decimal: str | None,
    n: str | None,
    key_rate_per_second: str | None,
    fidelity: str | None,
    optimize_cutoff: bool,
    binning: bool,
    wait_for_timer: bool,
    digits: int,
    output_format: str,
    **options: Any,
) -> None:
    """The least coherence time for a key rate or a fidelity.

    The line is --distance cut into --n equal links, or the route in FILE, as for qasym route. All repeaters
    get the same memory.
    """
    targets = given_of({"key_rate_per_second": key_rate_per_second, "fidelity": fidelity})
    choices = {"optimize_cutoff": optimize_cutoff, "binning": binning, "wait_for_timer": wait_for_timer}
    if len(targets) != 1:
        raise ParameterError("give one target, --key-rate-per-second or --fidelity")
    if fidelity is not None:
        refuse(choices, "is for --key-rate-per-second, and cannot be combined with --fidelity")
    if file is None and options["distance"] is None:
        raise ParameterError("give --distance with --n, or a route FILE")
    subject = subject_of(file, decimal, n, options, memories=False)
    assert subject.hardware is not None  # there is a distance or a file
    time, cutoff, seconds = subject.hardware._required(
        key_rate_per_second, fidelity, Policy(**choices), digits, subject.protocol
    )
    results: dict[str, Any] = {"coherence_time": time}
    if optimize_cutoff:
        results |= {"cutoff": cutoff, "cutoff_seconds": seconds and Exact(seconds)}
    verdict = f"The repeaters need a coherence time of at least {show(time, digits)} s."
    notes = ["Any memory meets this target, however short its coherence time." if time.is_zero() else verdict]
    inputs = {name: x for name, x in subject.inputs.items() if name not in results}
    if file is not None and "coherence_time" in subject.inputs:
        notes.append("This takes the place of the file's column coherence_time.")
    inputs |= {name: measured(x, name) for name, x in targets.items()}
    subject.announce()
    Report(inputs | choices | {"digits": digits}, results, notes=notes, digits=digits).print(output_format)
