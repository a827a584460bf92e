"""qasym formula"""

import click

from qasym.cli.options import format_option
from qasym.cli.report import Report
from qasym.errors import ParameterError
from qasym.repeater.formulas import Formula, distribution_formula, formula


@click.command("formula")
@click.option("--n", required=True, metavar="INTEGER", help="Number of segments.")
@click.option("--cutoff", metavar="INTEGER|T", help="Global cut-off in rounds, or T to leave it as a symbol.")
@click.option("--distribution", is_flag=True, help="Give P(K = k) for all k in place of the mean.")
@click.option(
    "--syntax",
    type=click.Choice(["sympy", "latex", "mathematica"]),
    default="sympy",
    show_default=True,
    help="The language to write the formula in.",
)
@format_option
def command(n: str, cutoff: str | None, distribution: bool, syntax: str, output_format: str) -> None:
    """Exact formula for the mean noise, or for its distribution.

    The symbols are q = 1 - p and lam. The table format prints the formula alone, on one line.
    """
    if distribution and cutoff is not None:
        raise ParameterError(
            "--distribution takes no --cutoff; `qasym distribution` gives the values under one"
        )
    found = distribution_formula(n) if distribution else formula(n, cutoff)
    text = {"sympy": found.__str__, "latex": found.to_latex, "mathematica": found.to_mathematica}[syntax]()
    if output_format == "table":
        click.echo(text)
        return
    inputs = {"n": found.n, "cutoff": found.cutoff if isinstance(found, Formula) else None, "syntax": syntax}
    Report(inputs, {"distribution_formula" if distribution else "formula": text}).print(output_format)
