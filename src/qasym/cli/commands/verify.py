"""``qasym verify``."""

from typing import Any

import click

from qasym.cli.chains import chain_options, describe, lengths
from qasym.cli.options import digits_option, format_option, poles_option
from qasym.cli.report import Bound, Report


@click.command()
@chain_options
@click.option("--n", metavar="LAST|FIRST:LAST", help="The numbers of links to check.  [default: 1:20]")
@poles_option
@digits_option
@format_option
def command(n: str | None, poles: int, digits: int, output_format: str, **options: str | None) -> int:
    """Hold the error bound against the true error.

    The means come from the power series of G, without its poles. The exit code is 1 if a bound fails.
    """
    first, last = lengths(n if n and ":" in n else f"1:{20 if n is None else n}")
    # Beside --segments, a single n is only the last length to check.
    chain, inputs = describe(options, n if options["segments"] is None else None, rates=False)
    checks = chain.verify(last, n_min=first, poles=poles, digits=digits)
    columns: dict[str, list[Any]] = {name: [getattr(x, name) for x in checks] for name in checks[0]._fields}
    columns["error_bound"] = [Bound(x.error_bound) for x in checks]
    failed = [x.n for x in checks if not x.holds]
    verdict = f"The bound FAILS at n = {', '.join(map(str, failed))}." if failed else "Every bound holds."
    Report(inputs | {"poles": poles, "digits": digits}, {}, columns, [verdict], digits).print(output_format)
    return 1 if failed else 0
