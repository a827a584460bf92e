"""``qasym delivery``."""

from typing import Any

import click
from flint import fmpq

from qasym.balls.parse import bounded, integer, rational
from qasym.cli.chains import NOISE_OPTIONS, chain_options_without
from qasym.cli.options import digits_option, format_option, timer_option
from qasym.cli.report import Exact, Report
from qasym.cli.subjects import subject_of, subject_options
from qasym.errors import ParameterError
from qasym.repeater.model.line import MAX_CUTOFF
from qasym.repeater.quantities import delivery, delivery_law, in_seconds

_LEVELS = "0.5,0.9,0.99,0.999"


@click.command()
@subject_options
@chain_options_without(*NOISE_OPTIONS)
@click.option(
    "--level", metavar="NUMBER,...", help=f"The time by which this share is delivered.  [default: {_LEVELS}]"
)
@click.option("--seconds", metavar="SECONDS", help="Give the chance of a delivery within this time.")
@click.option("--rounds", metavar="INTEGER", help="The same in rounds.")
@timer_option
@digits_option
@format_option
def command(
    file: str | None,
    decimal: str | None,
    n: str | None,
    level: str | None,
    seconds: str | None,
    rounds: str | None,
    wait_for_timer: bool,
    digits: int,
    output_format: str,
    **options: Any,
) -> None:
    """The distribution of the time until a pair is delivered, restarts included.

    It is for --n equal links, or for the route in FILE. It does not depend on the memories.
    """
    subject = subject_of(file, decimal, n, options, memories=False)
    line, timed = subject.line, subject.timed
    inputs = subject.inputs | {"wait_for_timer": wait_for_timer, "digits": digits}
    shared, results = timed is None or timed.shared, {}
    if shared:
        results["delivery_time"] = delivery.delivery_time(line, wait_for_timer, digits)
    if timed is not None:
        results["delivery_seconds"] = in_seconds.delivery_seconds(timed, wait_for_timer, digits)
    if seconds is not None:
        if timed is None or rounds is not None:
            raise ParameterError(
                "--seconds needs --round-time or lengths, and cannot be combined with --rounds"
            )
        inputs["seconds"] = time = bounded(seconds, "seconds", 0, None)
        results["delivered_by"] = delivery_law.delivered_by(timed, time, wait_for_timer, digits)
    elif rounds is not None:
        inputs["rounds"] = count = integer(rounds, "rounds", 0, MAX_CUTOFF)
        results["delivered_by"] = delivery_law.delivered_in_rounds(
            subject.in_rounds("--rounds"), count, wait_for_timer, digits
        )
    columns: dict[str, list[Any]] = {}
    if level is not None or "delivered_by" not in results:
        levels: list[fmpq] = [rational(x, "level") for x in (level or _LEVELS).split(",")]
        columns["level"] = list(map(Exact, levels))
        if shared:
            columns["quantile_rounds"] = [
                delivery_law.quantile_in_rounds(line, x, wait_for_timer) for x in levels
            ]
        if timed is not None:
            columns["quantile_seconds"] = [
                Exact(delivery_law.quantiles(timed, x, wait_for_timer)[1]) for x in levels
            ]
    subject.announce()
    Report(inputs, results, columns, digits=digits).print(output_format)
