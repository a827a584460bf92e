"""``qasym mean``."""

from typing import Any, cast

import click

from qasym._progress import track
from qasym.balls.parse import integer
from qasym.cli.chains import chain_options, describe, length_text, lengths
from qasym.cli.options import digits_option, exact_option, format_option
from qasym.cli.report import Report
from qasym.errors import LimitError
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.quantities import means

MAX_SPLITS = 10_000


def _columns(
    chain: Chain, first: int, last: int, exact: bool, variance: bool, m: int | None, digits: int
) -> dict[str, list[Any]]:
    line = chain._line(last)
    columns: dict[str, list[Any]] = {}
    if exact:
        columns["exact_mean"] = means.exact_means(line, first)
    columns["mean"], columns["fidelity"] = means.means_and_fidelities(line, first, digits)
    if variance:
        if exact:
            pairs = zip(means.exact_moments(line, first, 2), columns["exact_mean"], strict=True)
            columns["exact_variance"] = [second - mean**2 for second, mean in pairs]
        columns["variance"] = means.variances(line, first, digits)
    if m is not None:
        if exact:
            columns["exact_moment"] = means.exact_moments(line, first, m)
        columns["moment"] = means.moments(line, first, m, digits)
    return columns


@click.command()
@chain_options
@click.option("--n", metavar="N|FIRST:LAST", help="The number of links, or a range of them.")
@click.option("--variance", is_flag=True, help="Also give the variance of Lambda_n.")
@click.option("--moment", metavar="M", help="Also give E[Lambda_n^M].")
@exact_option
@digits_option
@format_option
def command(
    n: str | None,
    variance: bool,
    moment: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The mean noise E[Lambda_n] and the fidelity.

    With --distance and a range of --n, each n cuts the same distance into n links, unless --segments fixes
    the length of a link.
    """
    n = length_text(options, n)
    first, last = lengths(n)
    m = None if moment is None else integer(moment, "moment", 0, means.MAX_MOMENT)
    columns: dict[str, list[Any]] = {}
    if ":" in n and options["distance"] is not None and options["segments"] is None:
        if last - first >= MAX_SPLITS:
            raise LimitError(f"n = {first}:{last} is past the limit of {MAX_SPLITS:,} ways to cut a distance")
        splits = {k: describe(options, str(k), rates=False) for k in range(first, last + 1)}
        follows = options["round_time"] is None and options["lam"] is None
        varying = "p", "segments", *["lam"] * follows, *["cutoff"] * (options["cutoff_seconds"] is not None)
        inputs = {name: x for name, x in splits[last].inputs.items() if name not in varying}
        # The longest comes first, so that work past a limit is refused at once.
        for k, split in track(reversed(splits.items()), "lengths", len(splits)):
            found = _columns(split.chain, k, k, exact, variance, m, digits)
            for name, (value,) in {"p": [cast("Hardware", split.hardware).p(digits=digits)], **found}.items():
                columns.setdefault(name, []).insert(0, value)
    else:
        chain, inputs = describe(options, n, rates=False)
        columns = _columns(chain, first, last, exact, variance, m, digits)
    inputs |= {"digits": digits} | ({} if m is None else {"m": m})
    if ":" in n:
        report = Report(inputs, columns={"n": list(range(first, last + 1)), **columns}, digits=digits)
    else:
        report = Report(inputs | {"n": last}, {name: x[0] for name, x in columns.items()}, digits=digits)
    report.print(output_format)
