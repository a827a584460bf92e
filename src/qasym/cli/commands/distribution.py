"""``qasym distribution``."""

from typing import Any

import click

from qasym.balls.parse import bounded, integer
from qasym.cli.chains import chain_options, describe, length_text
from qasym.cli.options import digits_option, exact_option, format_option
from qasym.cli.report import Report
from qasym.errors import LimitError, ParameterError
from qasym.repeater.quantities.distributions.planning import MAX_LISTED
from qasym.repeater.quantities.distributions.quantiles import checked_level
from qasym.repeater.quantities.distributions.thresholds import pair_fidelities

_DEFAULT_LEVEL = "0.999"
_NOISE_OPTIONS = "lam", "lam_gen", "lam_swap", "coherence_time", "round_time"


@click.command()
@chain_options
@click.option("--n", metavar="INTEGER", help="The number of links.")
@click.option(
    "--k-max", metavar="INTEGER", help=f"The last k to list.  [default: the {_DEFAULT_LEVEL} quantile]"
)
@click.option("--level", metavar="NUMBER", help="Give the least k with P(K <= k) >= this level.")
@click.option("--fidelity", metavar="NUMBER", help="Give the chance that a pair has at least this fidelity.")
@exact_option
@digits_option
@format_option
def command(
    n: str | None,
    k_max: str | None,
    level: str | None,
    fidelity: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The distribution of the total wait K.

    With --level or --fidelity the probabilities are listed only if --k-max is given. They do not depend on
    --lam, which adds the fidelity of a pair at each k.
    """
    n = length_text(options, n)
    if ":" in n:
        raise ParameterError("--n must be a single number of links here, not a range")
    noisy = fidelity is not None or any(options[name] is not None for name in _NOISE_OPTIONS)
    chain, inputs = describe(options if noisy else options | {"lam": "1"}, n, rates=False)
    if not noisy:
        del inputs["lam"]
    line = chain._line(n)
    inputs |= {"n": line.n, "digits": digits}
    if level is not None:
        inputs["level"] = checked_level(level)
    if fidelity is not None:
        inputs["fidelity"] = bounded(fidelity, "fidelity", 0, 1)
    if k_max is not None:
        inputs["k_max"] = integer(k_max, "k_max", 0, MAX_LISTED)
    elif level is None and fidelity is None:
        inputs["k_max"] = chain.quantile(n, _DEFAULT_LEVEL)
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
            fractions = chain.exact_distribution(n, last)
            results["exact_tail"], columns["exact_pmf"] = fractions.tail, fractions.pmf
            if fidelity is not None:
                results["exact_fidelity_at_least"] = fractions.fidelity_at_least(fidelity)
        balls = chain.distribution(n, last, digits=digits)
        results["tail"], columns["pmf"], columns["cdf"] = balls.tail, balls.pmf, balls.cdf
        if noisy:
            columns["pair_fidelity"] = pair_fidelities(line, last, digits)
    if level is not None:
        results["quantile"] = chain.quantile(n, level)
    if fidelity is not None:
        results["fidelity_at_least"] = chain.fidelity_at_least(n, fidelity, digits=digits)
    Report(inputs, results, columns, digits=digits).print(output_format)
