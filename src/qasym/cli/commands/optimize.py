"""``qasym optimize``."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import click

from qasym.balls.parse import integer
from qasym.cli.chains import (
    Described,
    chain_options,
    describe,
    given_of,
    hardware_results,
    length_text,
    refuse,
)
from qasym.cli.options import binning_option, digits_option, format_option, length_option, timer_option
from qasym.cli.rate_table import for_lengths
from qasym.cli.report import Bound, Exact, Report
from qasym.repeater.design.segments import MAX_SEARCH

_Options = Mapping[str, str | None]
_MAX_SEGMENTS = 200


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


def _described(options: _Options, segments: int) -> Described:
    with warnings.catch_warnings(action="ignore"):  # the search warns of the links that it chooses
        return describe(options, str(segments))


def _best_segments(
    options: _Options, span: _Options, no_cutoff: bool, protocol: dict[str, bool], digits: int
) -> Report:
    if no_cutoff:
        refuse(_cutoffs(options), "cannot be combined with --no-cutoff")
    most = integer(span["max_segments"] or _MAX_SEGMENTS, "max_segments", 1, MAX_SEARCH)
    described = _described(options, most)
    assert described.hardware is not None  # there is a distance
    optimize = not no_cutoff and all(x is None for x in _cutoffs(options).values())
    given = described.protocol | given_of(span) | protocol
    best = described.hardware.best_segments(optimize_cutoff=optimize, digits=digits, **given)
    described = _described(options, best.segments or most)
    chosen = ("p", "segments", "cutoff", *["lam"] * (best.per_second and options["lam"] is None))
    inputs = {name: x for name, x in described.inputs.items() if name not in chosen}
    inputs |= dict(zip(span, best.searched, strict=True)) | {"assumptions": best.assumptions}
    results: dict[str, Any] = {
        "segments": best.segments,
        "cutoff": best.cutoff,
        "key_rate": best.key_rate,
        "gap": Bound(best.gap),
        "proved": best.proved,
        "best_of_all": best.best_of_all,
    }
    if best.per_second:
        results["cutoff_seconds"] = best.cutoff_seconds and Exact(best.cutoff_seconds)
        results["key_rate_per_second"] = best.key_rate_per_second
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
    unless --cutoff, --local-cutoff or --no-cutoff fixes one. Shorter links have shorter rounds, unless
    --round-time holds them fixed. The gap bounds what any other choice could gain.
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
