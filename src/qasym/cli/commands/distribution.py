"""``qasym distribution``."""

from typing import Any

import click

from qasym.balls.parse import bounded, integer
from qasym.cli.chains import NOISE_OPTIONS, chain_options, given_of
from qasym.cli.options import digits_option, exact_option, format_option
from qasym.cli.report import Report
from qasym.cli.subjects import subject_of, subject_options
from qasym.errors import LimitError, ParameterError
from qasym.repeater.quantities import distributions
from qasym.repeater.quantities.distributions.quantiles import checked_level
from qasym.repeater.quantities.distributions.thresholds import pair_fidelities
from qasym.repeater.quantities.distributions.work import MAX_LISTED

_DEFAULT_LEVEL = "0.999"
_NOTE = "K is the memories' summed wait, not the time to deliver a pair; for that see qasym delivery."


@click.command()
@subject_options
@chain_options
@click.option(
    "--k-max", metavar="INTEGER", help=f"The last k to list.  [default: the {_DEFAULT_LEVEL} quantile]"
)
@click.option("--level", metavar="NUMBER", help="Give the least k with P(K <= k) >= this level.")
@click.option("--fidelity", metavar="NUMBER", help="Give the chance that a pair has at least this fidelity.")
@exact_option
@digits_option
@format_option
def command(
    file: str | None,
    decimal: str | None,
    n: str | None,
    k_max: str | None,
    level: str | None,
    fidelity: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The distribution of K, the rounds that all memories wait in sum, for --n links or the route in FILE.

    K is not the time to deliver a pair, which the command delivery gives. With --level or --fidelity the
    probabilities are listed only if --k-max is given. They do not depend on --lam, which adds the fidelity of
    a pair at each k.
    """
    noisy = fidelity is not None or bool(given_of(options, NOISE_OPTIONS).keys() - {"lam_end"})
    subject = subject_of(file, decimal, n, options, memories=noisy, seconds=False)
    line, inputs = subject.in_rounds("K"), subject.inputs | {"digits": digits}
    if level is not None:
        inputs["level"] = checked_level(level)
    if fidelity is not None:
        inputs["fidelity"] = bounded(fidelity, "fidelity", 0, 1)
    if k_max is not None:
        inputs["k_max"] = integer(k_max, "k_max", 0, MAX_LISTED)
    elif level is None and fidelity is None:
        inputs["k_max"] = distributions.quantile(line, _DEFAULT_LEVEL)
        if inputs["k_max"] > MAX_LISTED:
            raise LimitError(
                f"the {_DEFAULT_LEVEL} quantile of K is {inputs['k_max']:,}, too far to list; "
                "give --k-max, --level or --fidelity"
            )
    elif exact:
        raise ParameterError("--exact with --level or --fidelity needs --k-max")

    results: dict[str, Any] = {}
    columns: dict[str, list[Any]] = {}
    if "k_max" in inputs:
        last = inputs["k_max"]
        columns["k"] = list(range(last + 1))
        if exact:
            fractions = distributions.exact_distribution(line, last)
            results["exact_tail"], columns["exact_pmf"] = fractions.tail, fractions.pmf
            if fidelity is not None:
                results["exact_fidelity_at_least"] = fractions.fidelity_at_least(fidelity)
        balls = distributions.distribution(line, last, digits)
        results["tail"], columns["pmf"], columns["cdf"] = balls.tail, balls.pmf, balls.cdf
        if noisy:
            columns["pair_fidelity"] = pair_fidelities(line, last, digits)
    if level is not None:
        results["quantile"] = distributions.quantile(line, level)
    if fidelity is not None:
        results["fidelity_at_least"] = distributions.fidelity_at_least(line, fidelity, digits)
    subject.announce()
    Report(
        inputs, results, columns, [_NOTE] * (level is not None and output_format == "table"), digits
    ).print(output_format)
