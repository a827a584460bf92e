"""``qasym verify``."""

from collections.abc import Sequence
from typing import Any

import click

from qasym.analytic.approximation import Check
from qasym.cli.chains import chain_options, describe, lengths
from qasym.cli.formulas import TextCommand, function_of, indices, inputs_of, text_or_chain
from qasym.cli.options import digits_option, format_option, poles_option
from qasym.cli.report import Bound, Report


@click.command(cls=TextCommand)
@text_or_chain
@chain_options
@click.option("--n", metavar="LAST|FIRST:LAST", help="The n to check.  [default: up to 20]")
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
) -> int:
    """Hold the error bound against the true error.

    The true values come from the power series of the generating function TEXT, or of a chain's, without its
    singularities. The exit code is 1 if a bound fails.
    """
    if (function := function_of(text, egf, options)) is not None:
        first, last = indices(n if n and ":" in n else f"0:{20 if n is None else n}")
        rows = function.verify(last, n_min=first, terms=terms, digits=digits)
        inputs = inputs_of(function, output_format) | {"terms": terms}
        return _print(rows, "coefficient", inputs, digits, output_format)
    first, last = lengths(n if n and ":" in n else f"1:{20 if n is None else n}")
    # Beside --segments, a single n is only the last length to check.
    chain, inputs = describe(options, n if options["segments"] is None else None, rates=False)
    checks = chain.verify(last, n_min=first, poles=poles, digits=digits)
    return _print(checks, "mean", inputs | {"poles": poles}, digits, output_format)


def _print(
    checks: Sequence[Check], value: str, inputs: dict[str, Any], digits: int, output_format: str
) -> int:
    names = [value if name == "mean" else name for name in Check._fields]
    columns: dict[str, Any] = dict(zip(names, map(list, zip(*checks, strict=True)), strict=True))
    columns["error_bound"] = [Bound(x.error_bound) for x in checks]
    failed = ", ".join(str(x.n) for x in checks if not x.holds)
    # An error that is exactly zero can only be enclosed.
    undecided = ", ".join(str(x.n) for x in checks if not x.decided and not x.error_bound.is_zero())
    verdict = "Every bound holds."
    if failed:
        verdict = f"The bound FAILS at n = {failed}."
    elif undecided:
        verdict = (
            f"No bound fails. At n = {undecided} the error is too close to its bound to be told from it."
        )
    Report(inputs | {"digits": digits}, {}, columns, [verdict], digits).print(output_format)
    return 1 if failed else 0
