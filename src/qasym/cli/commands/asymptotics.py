"""``qasym asymptotics``."""

from typing import Any

import click

from qasym.balls.parse import integer
from qasym.cli.chains import chain_options, describe
from qasym.cli.formulas import TextCommand, function_of, inputs_of, text_or_chain
from qasym.cli.options import digits_option, format_option, poles_option
from qasym.cli.report import Bound, Report
from qasym.generating_function import GeneratingFunction
from qasym.repeater.model.line import MAX_SEGMENTS

_SAMPLE_LENGTHS = 1, 2, 5, 10, 20, 50, 100
_SAMPLE_INDICES = 10, 100, 1000
_SINGULARITY = "location", "kind", "leading", "expansion"
_UNPROVED = (
    "Two moduli were taken as equal, or a singularity as cancelled, because that is so to far more than "
    "these digits. The error bound holds in any case."
)


@click.command(cls=TextCommand)
@text_or_chain
@chain_options
@click.option("--n", metavar="INTEGER", help="Bound the error at this n, not at a few samples.")
@poles_option
@digits_option
@format_option
def command(
    text: str | None,
    egf: bool,
    terms: int,
    n: str | None,
    poles: int,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """A and B in a_n ~ A B^n, and the proved error.

    a_n is a coefficient of the generating function TEXT, such as "1/(2-exp(x))", or else the mean
    E[Lambda_n] of a chain of n links.
    """
    if (function := function_of(text, egf, options)) is not None:
        _of_function(function, terms, n, digits, output_format)
        return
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


def _of_function(
    function: GeneratingFunction, terms: int, n: str | None, digits: int, output_format: str
) -> None:
    from qasym.expressions.coefficients import MAX_N

    index = None if n is None else integer(n, "n", 0, MAX_N)
    found = function.asymptotics(terms, digits=digits)
    inputs = inputs_of(function, output_format) | {"terms": terms, "digits": digits}
    results = {name: getattr(found, name) for name in ("A", "B", "alpha", "log_power", "proved")}
    if output_format == "json":
        points = [{name: getattr(point, name) for name in _SINGULARITY} for point in found.singularities]
        results |= {"asymptotics": str(found), "latex": found.to_latex(), "singularities": points}
    columns: dict[str, list[Any]] = {}
    if index is not None:
        inputs["n"] = index
        results |= {"approx": found.approx(index), "error_bound": Bound(found.error_bound(index))}
    elif output_format != "csv":
        columns["n"] = list(_SAMPLE_INDICES)
        columns["approx"] = [found.approx(k) for k in _SAMPLE_INDICES]
        columns["error_bound"] = [Bound(found.error_bound(k)) for k in _SAMPLE_INDICES]
    notes = [] if found.proved else [_UNPROVED]
    if output_format == "table":
        notes.insert(0, "Proved for every n: |a_n - approx| <= error_bound, where approx is the first line.")
        click.echo(f"{found}\n")
    Report(inputs, results, columns, notes, digits).print(output_format)
