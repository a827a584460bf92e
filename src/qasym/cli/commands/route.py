"""``qasym route``."""

from dataclasses import replace
from typing import Any

import click
from flint import fmpq

from qasym.cli.chains import chain_options_without, given_of, refuse
from qasym.cli.options import binning_option, digits_option, exact_option, format_option, timer_option
from qasym.cli.rate_table import TIMER_NOTE
from qasym.cli.report import Bound, Exact, Report
from qasym.cli.subjects import OF_CHAINS, Subject, decimal_option, from_file
from qasym.errors import ParameterError
from qasym.repeater.design import cutoffs
from qasym.repeater.design.timed_cutoff import best_cutoff_seconds
from qasym.repeater.quantities import means
from qasym.repeater.quantities.summary import noise_figures, rate_figures

_Choice = tuple[Subject, dict[str, Any], str]
"""The subject as a search leaves it, what the search found, and that in words."""


def _best_cutoff(subject: Subject, binning: bool, timer: bool, digits: int) -> _Choice:
    timed = subject.timed
    if timed is not None and not timed.shared:
        found = best_cutoff_seconds(timed, binning, timer, digits)
        seconds, timed = found.cutoff_seconds, timed.cut_at(found.cutoff_seconds)
        results = {
            "cutoff_seconds": seconds and Exact(seconds),
            "gap": Bound(found.gap),
            "proved": found.proved,
        }
        return replace(subject, line=timed.line, timed=timed), results, str(found)
    best = cutoffs.best_cutoff(subject.line, binning, timer, digits)
    line = replace(subject.line, cutoff=best.cutoff)
    chosen = replace(subject, line=line, timed=timed and replace(timed, line=line))
    return chosen, {"cutoff": best.cutoff, "gap": Bound(best.gap), "proved": best.proved}, str(best)


def _best_sites(subject: Subject, optimize_cutoff: bool, binning: bool, timer: bool, digits: int) -> _Choice:
    hardware, protocol = subject.hardware, subject.protocol
    if hardware is None or hardware.lengths is None:
        raise ParameterError(
            "--best-sites joins spans into longer links, so it needs a column length, "
            "and --coherence-time or one --round-time for all links"
        )
    best = hardware.best_sites(
        optimize_cutoff=optimize_cutoff, binning=binning, wait_for_timer=timer, digits=digits, **protocol
    )
    results: dict[str, Any] = {"sites": best.sites, "link_lengths": [*map(Exact, best.lengths or ())]}
    if optimize_cutoff:
        results["cutoff_seconds"] = best.cutoff_seconds and Exact(best.cutoff_seconds)
    results |= {"gap": Bound(best.gap), "proved": best.proved}
    if best.sites is None:
        return subject, results, f"{best} The figures are those with a repeater at every node."
    timed = hardware._equipment(protocol).with_sites(best.sites).timed()
    if optimize_cutoff:
        timed = timed.cut_at(best.cutoff_seconds)
    return replace(subject, line=timed.line, timed=timed), results, str(best)


@click.command()
@click.argument("file")
@chain_options_without(*OF_CHAINS)
@click.option("--best-cutoff", is_flag=True, help="Use the cut-off with the highest key rate.")
@click.option("--best-sites", is_flag=True, help="Put repeaters only at the nodes where they pay.")
@binning_option
@timer_option
@decimal_option
@exact_option
@digits_option
@format_option
def command(
    file: str,
    best_cutoff: bool,
    best_sites: bool,
    binning: bool,
    wait_for_timer: bool,
    decimal: str | None,
    exact: bool,
    digits: int,
    output_format: str,
    **options: Any,
) -> None:
    """The noise and the key rate of unequal links.

    FILE is a CSV file with one row a link, or - for stdin. A link has a column length in km, loss (dB) or p.
    The columns coherence_time, lam and lam_swap belong to the repeater after the link, and are empty in the
    last row. They, and lam_gen, efficiency, modes, round_time, attenuation_length and loss_db_per_km, may
    stand for the options of those names.

    With --best-sites the rows are spans of fibre, and site k is the node after the k-th of them. Every figure
    is then that of the links between the chosen sites.

    The commands delivery, distribution, require and simulate take such a file too.
    """
    if best_cutoff:
        refuse(given_of(options, ("cutoff", "cutoff_seconds")), "and --best-cutoff cannot be combined")
    subject = from_file(file, decimal, options)
    inputs = subject.inputs | {"binning": binning, "wait_for_timer": wait_for_timer, "digits": digits}
    results: dict[str, Any] = {}
    notes = []
    if best_sites:
        subject, results, verdict = _best_sites(subject, best_cutoff, binning, wait_for_timer, digits)
        notes.append(verdict)
    if exact and not all(isinstance(x, fmpq) for x in (*subject.in_rounds("--exact").p, *subject.line.lam)):
        raise ParameterError(
            "--exact needs fractions, and these lengths or times give an irrational p or lam"
        )
    if best_cutoff and not best_sites:
        subject, results, verdict = _best_cutoff(subject, binning, wait_for_timer, digits)
        notes.append(verdict)
    line, timed = subject.line, subject.timed
    if exact:
        results["exact_mean"] = means.exact_means(line, line.n)[0]
    # A search that finds no key chooses no cut-off, and so no timer.
    wait_for_timer &= not best_cutoff or line.cutoff is not None or bool(timed and timed.cutoff)
    results |= noise_figures(line, timed, binning, digits)
    results |= rate_figures(line, timed, binning, wait_for_timer, digits, results.pop("key_fraction"))
    if timed is not None and timed.shared and timed.cutoff is not None:
        notes.append(TIMER_NOTE)
    subject.announce()
    Report(inputs, results, notes=notes, digits=digits).print(output_format)
