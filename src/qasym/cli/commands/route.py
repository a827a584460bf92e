"""``qasym route``."""

import sys
import warnings
from dataclasses import fields, replace
from typing import Any

import click
from flint import fmpq

from qasym.balls.parse import brief, real
from qasym.cli.chains import option_name, route_options
from qasym.cli.options import binning_option, digits_option, exact_option, format_option, timer_option
from qasym.cli.report import Bound, Report
from qasym.errors import ParameterError
from qasym.files.csv_decoding import read_bytes, read_stream
from qasym.files.route_reader import route_from
from qasym.files.route_rows import MAX_BYTES, Sheet
from qasym.repeater.hardware import Hardware


def _sheet(file: str, decimal: str | None) -> Sheet:
    if file != "-":
        return Sheet(*read_bytes(file, MAX_BYTES), decimal, "--decimal")
    if sys.stdin is None:
        raise ParameterError("stdin is closed")
    return Sheet("stdin", read_stream(sys.stdin.buffer, "stdin", MAX_BYTES), decimal, "--decimal")


@click.command()
@click.argument("file")
@route_options
@click.option("--best-cutoff", is_flag=True, help="Use the cut-off with the highest key rate.")
@binning_option
@timer_option
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, if FILE leaves it open.")
@exact_option
@digits_option
@format_option
def command(
    file: str,
    best_cutoff: bool,
    binning: bool,
    wait_for_timer: bool,
    decimal: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The noise and the key rate of unequal links.

    FILE is a CSV file with one row a link. The column p holds the link's chance of success, or length its
    km of fibre. The column lam holds the decay of the repeater after the link, and is empty in the last row.
    The columns lam_gen, lam_swap, coherence_time, efficiency, attenuation_length and loss_db_per_km may
    stand for the options of those names.
    """
    if best_cutoff and options["cutoff"] is not None:
        raise ParameterError("--cutoff and --best-cutoff cannot be combined; give one of them")
    sheet = _sheet(file, decimal)
    route = route_from(sheet, options, option_name)
    if exact and not all(isinstance(x, fmpq) for x in (*route._line.p, *route._line.lam)):
        raise ParameterError(
            "--exact needs fractions, and these lengths or times give an irrational p or lam"
        )
    own = {field.name: getattr(route, field.name) for field in fields(route) if field.name != "local_cutoff"}
    given = {name: value for name, value in options.items() if value is not None}
    inputs = {name: own[name] if name in own else real(value, name) for name, value in given.items()} | own
    inputs |= {"n": route.n, "binning": binning, "wait_for_timer": wait_for_timer, "digits": digits}
    results: dict[str, Any] = {}
    notes = []
    click.echo(sheet.account(), err=True)
    if sheet.unread:
        click.echo(f"Columns not read: {', '.join(map(brief, sheet.unread[:20]))}.", err=True)
    for warning in sheet.warnings:
        warnings.warn(warning, stacklevel=1)
    if best_cutoff:
        best = route.best_cutoff(binning, wait_for_timer=wait_for_timer, digits=digits)
        route = replace(route, cutoff=best.cutoff)
        results |= {"cutoff": best.cutoff, "gap": Bound(best.gap), "proved": best.proved}
        notes.append(str(best))
    if exact:
        results["exact_mean"] = route.exact_mean()
    results |= {
        "mean": route.mean(digits=digits),
        "fidelity": route.fidelity(digits=digits),
        "delivery_time": route.delivery_time(wait_for_timer=wait_for_timer, digits=digits),
        "key_fraction": route.key_fraction(binning, digits=digits),
        "key_rate": route.key_rate(binning, wait_for_timer=wait_for_timer, digits=digits),
    }
    if options["round_time"] is not None:
        hardware = Hardware(round_time=options["round_time"])
        results["key_rate_per_second"] = hardware.per_second(results["key_rate"], digits=digits)
    Report(inputs, results, notes=notes, digits=digits).print(output_format)
