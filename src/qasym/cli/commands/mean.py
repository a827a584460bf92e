"""``qasym mean``."""

from typing import Any

import click

from qasym.balls.parse import integer
from qasym.cli.chains import chain_options, describe, lengths
from qasym.cli.options import digits_option, exact_option, format_option
from qasym.cli.report import Report
from qasym.repeater import means


@click.command()
@chain_options
@click.option("--n", required=True, metavar="N|FIRST:LAST", help="The number of links, or a range of them.")
@click.option("--variance", is_flag=True, help="Also give the variance of Lambda_n.")
@click.option("--moment", metavar="M", help="Also give E[Lambda_n^M].")
@exact_option
@digits_option
@format_option
def command(
    n: str,
    variance: bool,
    moment: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The mean noise E[Lambda_n] and the fidelity."""
    first, last = lengths(n)
    chain, inputs = describe(options, n)
    line, span = chain._line(last), range(first, last + 1)
    inputs["digits"] = digits
    columns: dict[str, list[Any]] = {}
    if exact:
        columns["exact_mean"] = means.exact_means(line, first)
    columns["mean"] = means.means(line, first, digits)
    columns["fidelity"] = means.fidelities(line, first, digits)
    if variance:
        columns["variance"] = [chain.variance(k, digits=digits) for k in span]
    if moment is not None:
        inputs["m"] = integer(moment, "moment", 0, means.MAX_MOMENT)
        columns["moment"] = [chain.moment(k, inputs["m"], digits=digits) for k in span]
    if ":" in n:
        report = Report(inputs, columns={"n": list(span), **columns}, digits=digits)
    else:
        report = Report(inputs | {"n": last}, {name: x[0] for name, x in columns.items()}, digits=digits)
    report.print(output_format)
