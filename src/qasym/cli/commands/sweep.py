"""``qasym sweep``."""

import sys

import click

from qasym.cli.chains import chain_options, option_name
from qasym.cli.options import binning_option, digits_option, timer_option
from qasym.repeater.named_parameters import PARAMETERS
from qasym.sweeps.front import failure_notice, run
from qasym.sweeps.plan import Plan
from qasym.sweeps.quantities import QUANTITIES


@click.command()
@click.option(
    "--quantity",
    required=True,
    multiple=True,
    metavar="NAME,...",
    help=f"One or more of {', '.join(QUANTITIES)}.",
)
@chain_options
@click.option("--n", metavar="INTEGER", help="The number of links.")
@binning_option
@timer_option
@digits_option
@click.option("--out", metavar="FILE", help="The CSV file to write.  [default: stdout]")
@click.option("--format", type=click.Choice(["csv"]), expose_value=False, help="A sweep is always CSV.")
@click.option("--resume", is_flag=True, help="Complete the file of an interrupted run of this sweep.")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@click.option("--workers", metavar="INTEGER", help="Processes to use.  [default: all cores, if worth it]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask scheduler at this address.")
def command(
    quantity: tuple[str, ...],
    binning: bool,
    wait_for_timer: bool,
    digits: int,
    out: str | None,
    resume: bool,
    overwrite: bool,
    workers: str | None,
    scheduler: str | None,
    **parameters: tuple[str, ...],
) -> int:
    """Certified values over a grid of parameters, as CSV.

    Each parameter of the chain takes values and ranges, parted by commas or given in repeats of its option.

    \b
      0.1,0.2,1/3        a list; a cut-off may be "none"
      0.01:0.5:50        START:STOP:COUNT, evenly spaced
      1e-6:0.1:11:log    the same on a logarithmic scale
      2:10               every whole number, for --n, --segments and cut-offs
    """
    given = {name: values for name, values in parameters.items() if values}
    plan = Plan(quantity, given, digits, binning, wait_for_timer, option_name)
    if scheduler is not None:
        import logging

        # Dask would log tracebacks when its scheduler is lost, which the sweep reports in one line.
        logging.disable(logging.ERROR)
        click.get_current_context().call_on_close(lambda: logging.disable(logging.NOTSET))
    target = sys.stdout if out is None or out == "-" else out
    try:
        failed = run(
            plan,
            target,
            resume=resume,
            overwrite=overwrite,
            workers=workers,
            scheduler=scheduler,
            spell=option_name,
        )
    except KeyboardInterrupt:
        hint = "; the same command with --resume completes the file" if isinstance(target, str) else ""
        click.echo(f"qasym: interrupted{hint}", err=True)
        return 130
    if failed:
        click.echo(f"qasym: {failure_notice(failed, plan.size)}", err=True)
    return 1 if failed else 0


for _option in command.params:
    _option.multiple |= _option.name in PARAMETERS and _option.name != "heralding_decay"
