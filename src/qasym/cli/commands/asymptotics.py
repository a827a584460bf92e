"""``qasym asymptotics``."""

from typing import Any

import click

from qasym.balls.parse import integer
from qasym.cli.chains import chain_options, describe
from qasym.cli.options import digits_option, format_option, poles_option
from qasym.cli.report import Bound, Report
from qasym.repeater.model.line import MAX_SEGMENTS

_SAMPLE_LENGTHS = 1, 2, 5, 10, 20, 50, 100


@click.command()
@chain_options
@click.option("--n", metavar="INTEGER", help="Bound the error at this number of links, not at a few samples.")
@poles_option
@digits_option
@format_option
def command(n: str | None, poles: int, digits: int, output_format: str, **options: str | None) -> None:
    """A and B in E[Lambda_n] ~ A B^n, and the proved error."""
    chain, inputs = describe(options, n, rates=False)
    length = None if n is None else integer(n, "n", 1, MAX_SEGMENTS)
    found = chain.asymptotics(poles, digits=digits)
    inputs |= {"poles": poles, "digits": digits}
    results: dict[str, Any] = {"A": found.A, "B": found.B, "rho": found.rho}
    if output_format == "json":
        results["terms"] = found.terms
    else:
        for k, term in enumerate(found.terms[1:], 2):
            results[f"A_{k}"], results[f"B_{k}"] = term
    columns: dict[str, list[Any]] = {}
    if length is not None:
        inputs["n"] = length
        results |= {"approx": found.approx(length), "error_bound": Bound(found.error_bound(length))}
    elif output_format != "csv":
        columns["n"] = list(_SAMPLE_LENGTHS)
        columns["approx"] = [found.approx(k) for k in _SAMPLE_LENGTHS]
        columns["error_bound"] = [Bound(found.error_bound(k)) for k in _SAMPLE_LENGTHS]
    total = "A B^n" if len(found.terms) == 1 else "the sum of A_k B_k^n"
    note = f"Proved error bound: |E[Lambda_n] - approx| <= error_bound, where approx is {total}."
    Report(inputs, results, columns, [note] if output_format == "table" else [], digits).print(output_format)
