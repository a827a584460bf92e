"""``qasym coefficients``."""

from collections.abc import Sequence

import click
from click.core import ParameterSource
from flint import fmpq

from qasym.cli.formulas import TextCommand, egf_option, indices, inputs_of
from qasym.cli.options import digits_option, exact_option
from qasym.cli.report import Report
from qasym.errors import ParameterError
from qasym.expressions import coefficients
from qasym.generating_function import GeneratingFunction


@click.command(cls=TextCommand)
@click.argument("text")
@click.option("--n", default="0:20", metavar="N|FIRST:LAST", show_default=True, help="The powers of x.")
@exact_option
@egf_option
@digits_option
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv", "bfile"]),
    default="table",
    show_default=True,
    help="A table for people, enclosures for programs, or the exact lines 'n a(n)' of a b-file for the OEIS.",
)
def command(text: str, n: str, exact: bool, egf: bool, digits: int, output_format: str) -> None:
    """The coefficients of a generating function.

    TEXT is its formula, such as "x/(1-x-x^2)" or "Product_{k>=1} 1/(1-x^k)".
    """
    first, last = indices(n)
    function, wanted = GeneratingFunction(text, egf), range(first, last + 1)
    inputs = inputs_of(function, output_format)
    if not (exact or output_format == "bfile"):
        balls = coefficients.balls(function._tree, function.egf, wanted, digits)
        Report(
            inputs | {"digits": digits}, {}, {"n": list(wanted), "coefficient": balls}, digits=digits
        ).print(output_format)
        return
    if click.get_current_context().get_parameter_source("digits") is not ParameterSource.DEFAULT:
        raise ParameterError("--digits has no effect on exact coefficients")
    values = coefficients.exact(function._tree, function.egf, wanted)
    if output_format == "bfile":
        _print_bfile(wanted, values, function.egf)
    else:
        Report(inputs, {}, {"n": list(wanted), "exact_coefficient": values}).print(output_format)


def _print_bfile(wanted: range, values: Sequence[fmpq], egf: bool) -> None:
    if (
        broken := next((n for n, value in zip(wanted, values, strict=True) if value.q != 1), None)
    ) is not None:
        advice = "use --exact" if egf else "add --egf if the function is exponential, or use --exact"
        raise ParameterError(f"a b-file holds whole numbers, but a_{broken} is a fraction; {advice}")
    for n, value in zip(wanted, values, strict=True):
        click.echo(f"{n} {value}")
