"""``qasym plot``."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from qasym import plot
from qasym.balls.parse import brief, integer
from qasym.cli.chains import (
    NOISE_OPTIONS,
    chain_options,
    chain_options_without,
    describe,
    given_of,
    length_text,
    option_name,
)
from qasym.cli.formulas import TextCommand, egf_option, function_of, terms_option, text_or_chain
from qasym.cli.options import binning_option, poles_option, timer_option
from qasym.cli.subjects import subject_of, subject_options
from qasym.errors import LimitError, ParameterError
from qasym.generating_function import GeneratingFunction
from qasym.plot import canvas
from qasym.plot.delivery_times import draw_delivery
from qasym.plot.inputs import MAX_CELLS, points
from qasym.plot.noise import OUTCOMES
from qasym.plot.words import legend_text, switches
from qasym.repeater.quantities.verification import MAX_VERIFIED_N
from qasym.sweeps import read_sweep, sweep
from qasym.sweeps.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINKS = click.option("--n", metavar="INTEGER", help="The number of links.")


@click.group()
def command() -> None:
    """Draw certified values as PNG, SVG or PDF.

    VALUES are a list such as 2,4,8, or a range: START:STOP:COUNT, or START:STOP:COUNT:log.
    """


def _picture(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make a subcommand of a function that draws on axes."""

    def register(draw: Callable[..., None]) -> click.Command:
        @command.command(name, cls=TextCommand)
        @click.option("--out", metavar="FILE", required=True, help="A name that ends in .png, .svg or .pdf.")
        @click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
        @click.option("--title", metavar="TEXT", help="A line above the picture.")
        @click.option("--dpi", default="150", metavar="INTEGER", show_default=True, help="Dots an inch.")
        @wraps(draw)
        def run(out: str, overwrite: bool, title: str | None, dpi: str, **options: Any) -> None:
            target = canvas.checked_target(out, overwrite, "--overwrite")
            dots, figure = integer(dpi, "dpi", 10, canvas.MAX_DPI), canvas.offscreen()
            with warnings.catch_warnings(record=True) as caught:
                draw(figure.add_subplot(), **options)
                if title is not None:
                    figure.suptitle(canvas.literal(title), **canvas.PLAIN)
                canvas.save(figure, target, overwrite=overwrite, dpi=dots)
            if caught:  # such as a character that the font lacks
                click.echo(f"qasym: {' '.join(str(caught[0].message).split())}", err=True)

        return run

    return register


def _one_length(options: dict[str, str | None], n: str | None) -> Any:
    text = length_text(options, n)
    if ":" in text or "," in text:
        raise ParameterError("--n must be a single number of links here; for several, plot a sweep")
    return text


@_picture("error")
@text_or_chain
@chain_options
@click.option("--n", default="20", metavar="LAST", show_default=True, help="The last n.")
@poles_option
def _error(ax: "Axes", text: str | None, egf: bool, terms: int, n: str, poles: int, **options: Any) -> None:
    """The true error and its proved bound, against n, for a generating function TEXT or a chain."""
    function = function_of(text, egf, options)
    last = integer(n.removeprefix("1:"), "--n", 1, MAX_VERIFIED_N)
    if function is None:
        plot.error(describe(options, rates=False).chain, last, poles=poles, ax=ax)
    else:
        plot.error(function, last, terms=terms, ax=ax)


@_picture("singularities")
@click.argument("text")
@egf_option
@terms_option
def _singularities(ax: "Axes", text: str, egf: bool, terms: int) -> None:
    """The nearest singularities of the generating function TEXT, in the complex plane."""
    plot.singularities(GeneratingFunction(text, egf), terms=terms, ax=ax)


@_picture("cutoff")
@chain_options
@_LINKS
@click.option("--local", is_flag=True, help="Vary the local cut-off in place of the global one.")
@click.option("--no-best", is_flag=True, help="Do not search for the best cut-off.")
@binning_option
@timer_option
def _cutoff(
    ax: "Axes", n: str | None, local: bool, no_best: bool, binning: bool, wait_for_timer: bool, **options: Any
) -> None:
    """The key rate against the cut-off.

    Here --cutoff or --local-cutoff takes VALUES. Without them, the range follows from p.
    """
    if options["cutoff_seconds"] is not None:
        raise ParameterError("--cutoff-seconds is not supported here; this picture counts rounds")
    whole, each = options.pop("cutoff"), options.pop("local_cutoff")
    local = local or each is not None
    if local and whole is not None:
        raise ParameterError("--cutoff cannot be combined with --local or --local-cutoff")
    length = _one_length(options, n)
    plot.rate_by_cutoff(
        describe(options, length, rates=False).chain,
        length,
        cutoffs=each if local else whole,
        local=local,
        binning=binning,
        wait_for_timer=wait_for_timer,
        mark_best=not no_best,
        ax=ax,
    )


@_picture("distance")
@chain_options
@click.option("--n", metavar="VALUES", help="The numbers of links, one curve each.")
@click.option("--optimize-cutoff", is_flag=True, help="Take the best global cut-off at each point.")
@click.option("--no-repeaterless", is_flag=True, help="Leave out the repeaterless bound.")
@binning_option
@timer_option
def _distance(
    ax: "Axes",
    n: str | None,
    optimize_cutoff: bool,
    no_repeaterless: bool,
    binning: bool,
    wait_for_timer: bool,
    **options: Any,
) -> None:
    """The key rate against the distance.

    Here --distance takes VALUES. The rate is per second, but with --lam and no time it is per round.
    """
    if options["distance"] is None:
        raise ParameterError("--distance is missing; give a range such as 50:800:40")
    if n is not None and options["segments"] not in (None, n):
        raise ParameterError("--n and --segments mean the same here; give one of them")
    distances = points("distance", options["distance"], "--distance")
    counts = points("n", length_text(options, n), "--n")
    described = describe(options | {"distance": distances[0], "segments": counts[0]})
    assert described.hardware is not None
    plot.rate_by_distance(
        described.hardware,
        distances,
        segments=counts,
        optimize_cutoff=optimize_cutoff,
        binning=binning,
        wait_for_timer=wait_for_timer,
        repeaterless=not no_repeaterless,
        ax=ax,
        **described.protocol,
    )


@_picture("map")
@chain_options
@click.option("--complement", is_flag=True, help="Show 1 - B, in logarithmic colours.")
def _map(ax: "Axes", complement: bool, **options: Any) -> None:
    """A map of the decay factor B, over VALUES of --p or --distance and of --lam or --coherence-time."""
    given = {name: value for name, value in options.items() if value is not None}
    if {"p", "lam"} <= given.keys() <= {"p", "lam", "cutoff", "lam_gen", "lam_swap"}:
        plot.decay_map(**given, complement=complement, ax=ax)
        return
    plan = Plan("B", given, 6, False, False, option_name)
    if complement:
        raise ParameterError("--complement needs a map over --p and --lam")
    if plan.size > MAX_CELLS:
        raise LimitError(f"a map of {plan.size:,} cells is past the limit of {MAX_CELLS:,}")
    x, y = "p" if "p" in given else "distance", "lam" if "lam" in given else "coherence_time"
    plot.sweep(sweep("B", **given, digits=6), x=x, y=y, ax=ax)


@_picture("distribution")
@chain_options
@_LINKS
@click.option("--k-max", metavar="INTEGER", help="The last k to draw.  [default: the 0.999 quantile]")
@click.option(
    "--of",
    type=click.Choice(list(OUTCOMES), case_sensitive=False),
    help="The horizontal axis.  [default: Lambda if the noise is given, or else K]",
)
@click.option("--log", is_flag=True, help="Show the probability on a logarithmic scale.")
def _distribution(ax: "Axes", n: str | None, k_max: Any, of: str | None, log: bool, **options: Any) -> None:
    """The distribution of the wait, the noise or the fidelity."""
    noise = [x for x in given_of(options, (*NOISE_OPTIONS, "round_time")) if x != "lam_end"]
    of = of or ("Lambda" if noise else "K")
    if of == "K" and noise:
        raise ParameterError(f"{option_name(noise[0])} has no effect on the distribution of K")
    length = _one_length(options, n)
    chain, _ = describe(options | {"lam": "1"} if of == "K" else options, length, rates=False)
    plot.distribution(chain, length, k_max=k_max, of=of, log=log, ax=ax)


@_picture("delivery")
@subject_options
@chain_options_without(*NOISE_OPTIONS)
@timer_option
def _delivery(
    ax: "Axes", file: str | None, decimal: str | None, n: str | None, wait_for_timer: bool, **options: Any
) -> None:
    """The chance of a delivery against time, for --n equal links or the route in FILE."""
    subject = subject_of(file, decimal, n, options, memories=False)
    text = legend_text(
        None, {"n": subject.line.n} | given_of(options), *switches(wait_for_timer=wait_for_timer)
    )
    draw_delivery(subject.line, subject.timed, wait_for_timer, text, ax)
    subject.announce()


@_picture("sweep")
@click.argument("file")
@click.option("--quantity", metavar="NAME", help="The result to draw.  [default: the first]")
@click.option("--x", metavar="NAME", help="The horizontal input.  [default: the one with most values]")
@click.option("--y", metavar="NAME", help="The vertical input of a map.")
@click.option("--where", metavar="NAME=VALUES", multiple=True, help="Keep only these values of an input.")
@click.option("--log/--linear", default=None, help="The scale of the result.  [default: by its values]")
@click.option("--rounded", is_flag=True, help="Accept numbers that a spreadsheet has rounded.")
def _sweep(ax: "Axes", file: str, where: tuple[str, ...], rounded: bool, **options: Any) -> None:
    """Curves or a map from a file of `qasym sweep`."""
    kept: dict[str, str] = {}
    for condition in where:
        name, equals, values = condition.partition("=")
        if not equals:
            raise ParameterError(f"--where must be NAME=VALUES, not {brief(condition)}")
        kept[name] = f"{kept[name]},{values}" if name in kept else values
    plot.sweep(read_sweep(file, rounded=rounded), where=kept, ax=ax, **options)
