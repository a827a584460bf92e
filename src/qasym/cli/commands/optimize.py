"""``qasym optimize``."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import click

from qasym.cli.chains import chain_options, describe, hardware_results, length_text, refuse
from qasym.cli.options import binning_option, digits_option, format_option, length_option, timer_option
from qasym.cli.rate_table import for_lengths
from qasym.cli.report import Bound, Report
from qasym.repeater.chain import Chain

_Options = Mapping[str, str | None]


def _cutoffs(options: _Options) -> _Options:
    return {name: options[name] for name in ("cutoff", "local_cutoff", "cutoff_seconds")}


def _best_cutoff(options: _Options, n: str, local: bool, protocol: dict[str, bool], digits: int) -> Report:
    refuse(_cutoffs(options), "cannot be given, since the cut-off is what is being chosen")
    if local:
        refuse(protocol, "cannot be combined with --local")
    described = describe(options, n)
    del described.inputs["cutoff"]
    described.inputs.update(protocol, local=local, digits=digits)
    chain, verdicts = described.chain, []

    def row(length: int) -> dict[str, Any]:
        if local:
            best = chain.best_local_cutoff(length, digits=digits)
        else:
            best = chain.best_cutoff(length, **protocol, digits=digits)
        verdicts.append(best)
        name = "local_cutoff" if local else "cutoff"
        return {name: best.cutoff, "key_rate": best.key_rate, "gap": Bound(best.gap), "proved": best.proved}

    report = for_lengths(described, n, row, digits)
    if ":" not in n:
        return replace(report, notes=[str(verdicts[0])])
    keyless = any(best.no_key for best in verdicts)
    return replace(report, notes=["Where the key rate is 0, no cut-off yields a key."] if keyless else [])


def _best_segments(
    options: _Options, span: _Options, no_cutoff: bool, protocol: dict[str, bool], digits: int
) -> Report:
    if no_cutoff:
        refuse(_cutoffs(options), "cannot be combined with --no-cutoff")
    described = describe(options, "1")
    hardware = described.hardware
    assert hardware is not None  # there is a distance
    own = {field.name: options.get(field.name) for field in fields(Chain) if field.name not in ("p", "lam")}
    optimize = not no_cutoff and all(x is None for x in _cutoffs(options).values())
    given: dict[str, Any] = {name: x for name, x in {**own, **span, **protocol}.items() if x is not None}
    best = hardware.best_segments(optimize_cutoff=optimize, digits=digits, **given)
    inputs = {name: x for name, x in described.inputs.items() if name not in ("p", "segments", "cutoff")}
    inputs |= dict(zip(span, best.searched, strict=True))
    results = {
        "segments": best.segments,
        "cutoff": best.cutoff,
        "key_rate": best.key_rate,
        "gap": Bound(best.gap),
        "proved": best.proved,
        "best_of_all": best.best_of_all,
    }
    return Report(
        inputs | protocol | {"optimize_cutoff": optimize, "digits": digits},
        hardware_results(described, results, digits),
        notes=[str(best)],
        digits=digits,
    )


@click.command()
@chain_options
@length_option
@click.option("--local", is_flag=True, help="Choose the local cut-off in place of the global one.")
@binning_option
@timer_option
@click.option("--min-segments", metavar="INTEGER", help="The fewest segments to try.  [default: 1]")
@click.option("--max-segments", metavar="INTEGER", help="The most segments to try.  [default: 200]")
@click.option("--no-cutoff", is_flag=True, help="Choose the segments for a chain without a cut-off.")
@digits_option
@format_option
def command(
    n: str | None,
    local: bool,
    binning: bool,
    wait_for_timer: bool,
    min_segments: str | None,
    max_segments: str | None,
    no_cutoff: bool,
    digits: int,
    output_format: str,
    **options: str | None,
) -> None:
    """The cut-off, or the number of segments, with the highest key rate.

    With --distance and without --n it chooses the number of segments, each with its best global cut-off
    unless --cutoff, --local-cutoff or --no-cutoff fixes one. The gap bounds what any other choice could gain.
    """
    protocol = {"binning": binning, "wait_for_timer": wait_for_timer}
    span = {"min_segments": min_segments, "max_segments": max_segments}
    if options["distance"] is not None and n is None and options["segments"] is None:
        refuse({"local": local}, "needs --n; to choose the segments, fix a --local-cutoff instead")
        report = _best_segments(options, span, no_cutoff, protocol, digits)
    else:
        refuse({**span, "no_cutoff": no_cutoff}, "is for choosing the segments: give --distance without --n")
        report = _best_cutoff(options, length_text(options, n), local, protocol, digits)
    report.print(output_format)
