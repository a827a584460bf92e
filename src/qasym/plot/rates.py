"""Pictures of the key rate: against the cut-off, and against the distance."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from flint import arb

from qasym._progress import track
from qasym.balls.numbers import log2, to_ball
from qasym.balls.parse import flag, integer
from qasym.balls.precision import working_precision
from qasym.errors import ParameterError
from qasym.plot.canvas import check_axes
from qasym.plot.inputs import DIGITS, MAX_SERIES, check_kind, line_of, points
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.words import LABELS, caption, legend_text, settings_of, switches
from qasym.repeater.chain import Chain
from qasym.repeater.hardware import Hardware
from qasym.repeater.model.combinations import counts_seconds
from qasym.repeater.model.line import MAX_CUTOFF, Line
from qasym.repeater.route import Route

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _default_cutoffs(line: Line, least: int, best: int | None) -> str:
    """Up to where under 1 attempt in 100 is cut short. The steps grow if the best cut-off is far before."""
    with working_precision(64):
        reach = max(log2(arb(100 * line.n).log() / to_ball(p)) for p in line.p)
    last = min(MAX_CUTOFF, max(10, round(2 ** min(reach, 64)), 2 * (best or 0)))
    if best is not None and 20 * best < last:
        return f"{max(1, best // 30)}:{last}:120:log"
    return f"{least}:{last}:120"


def rate_by_cutoff(
    chain: Chain | Route,
    n: int | None = None,
    *,
    cutoffs: object = None,
    local: bool = False,
    binning: bool = False,
    wait_for_timer: bool = False,
    mark_best: bool = True,
    ax: "Axes | None" = None,
    label: str | None = None,
) -> "Axes":
    """The key rate at each of ``cutoffs``, in place of the chain's own, and the rate without a cut-off.

    A star marks the result of ``best_cutoff``, if it lies in the range. A route takes no ``n``.

    >>> from matplotlib.figure import Figure
    >>> ax = rate_by_cutoff(Chain(p="0.03", lam="0.998"), 5, ax=Figure().add_subplot())
    >>> float(ax.lines[-1].get_xdata()[0])
    56.0
    """
    check_axes(ax)
    line, length = line_of(chain, n)
    local, mark_best = flag(local, "local"), flag(mark_best, "mark_best")
    options = {"binning": flag(binning, "binning"), "wait_for_timer": flag(wait_for_timer, "wait_for_timer")}
    if local and isinstance(chain, Route):
        raise ParameterError("a route has no local cut-off")
    if local and wait_for_timer:
        raise ParameterError("a local cut-off has no timer to wait for")
    name, least = ("local_cutoff", 0) if local else ("cutoff", 1)
    free: Any = replace(chain, cutoff=None, local_cutoff=None)

    def listed(given: object) -> list[int]:
        values = [x for x in points(name, given, "cutoffs") if x is not None]
        if not values:
            raise ParameterError("cutoffs has no finite value")
        return sorted({integer(x, name, least, MAX_CUTOFF) for x in values})

    def rate(cutoff: int | None) -> arb:
        found: arb = replace(free, **{name: cutoff}).key_rate(*length, **options, digits=DIGITS)
        return found

    xs = None if cutoffs is None else listed(cutoffs)
    best = None
    if mark_best and not local:
        best = free.best_cutoff(*length, **options, digits=DIGITS).cutoff
    elif mark_best and not binning:
        best = free.best_local_cutoff(*length, digits=DIGITS).cutoff
    if xs is None:
        xs = listed(_default_cutoffs(line, least, best))
        xs = sorted({*xs, xs[0] if best is None else best})
    curves = [Curve(xs, [rate(x) for x in track(xs[::-1], "cut-offs")][::-1])]
    if not wait_for_timer:
        curves.append(Curve(None, [rate(None)], ":", "no cut-off"))
    if best is not None and xs[0] <= best <= xs[-1]:
        curves.append(Curve([best], [rate(best)], "star", "best cut-off"))
    text = legend_text(label, {"n": line.n} | settings_of(free), *switches(**options))
    growing = len(xs) > 3 and xs[0] > 0 and 8 * xs[len(xs) // 2] < xs[-1]
    return draw(ax, [Series(text, curves)], LABELS[name], LABELS["key_rate"], log_x=growing, log_y=False)


def rate_by_distance(
    hardware: Hardware,
    distances: object,
    *,
    segments: object = None,
    optimize_cutoff: bool = False,
    binning: bool = False,
    wait_for_timer: bool = False,
    repeaterless: bool = True,
    ax: "Axes | None" = None,
    label: str | None = None,
    **options: Any,
) -> "Axes":
    """The key rate at each of ``distances`` in km, with a curve for each number of ``segments``.

    Both replace the hardware's own. The rate is per second, unless the hardware has only a ``lam`` and no
    time in seconds. ``options`` are those of the hardware's methods.

    >>> from matplotlib.figure import Figure
    >>> hardware = Hardware(distance=400, segments=8, coherence_time=1)
    >>> ax = rate_by_distance(hardware, "100:400:4", ax=Figure().add_subplot())
    >>> [f"{line.get_ydata()[-1]:.4g}" for line in ax.lines]
    ['135.9', '7.328e-05']
    """
    check_axes(ax)
    check_kind(hardware, "hardware", Hardware)
    optimize, repeaterless = flag(optimize_cutoff, "optimize_cutoff"), flag(repeaterless, "repeaterless")
    choices = {"binning": flag(binning, "binning"), "wait_for_timer": flag(wait_for_timer, "wait_for_timer")}
    options = {name: x for name, x in options.items() if x is not None}
    if optimize and options.keys() & {"cutoff", "local_cutoff", "cutoff_seconds"}:
        raise ParameterError("the cut-off cannot be both given and optimised")
    if segments is None and hardware.segments is None:
        raise ParameterError("segments is missing; give it here or in the hardware")
    counts = points("segments", hardware.segments if segments is None else segments, "segments", MAX_SERIES)
    xs, timed = (
        sorted(points("distance", distances, "distances")),
        counts_seconds({*settings_of(hardware), *options}),
    )
    splits = [[replace(hardware, distance=x, segments=count) for x in xs] for count in counts]

    def rate(split: Hardware) -> arb:
        if timed and not optimize:
            return split.key_rate_per_second(**choices, **options, digits=DIGITS)
        chain: Any = split.chain(**options)
        found = (chain.best_cutoff if optimize else chain.key_rate)(split.segments, **choices, digits=DIGITS)
        per_round: arb = found.key_rate if optimize else found
        return split.per_second(per_round, digits=DIGITS) if timed else per_round

    own = {name: x for name, x in settings_of(hardware).items() if name not in ("distance", "segments")}
    notes, series = switches(**choices, best_cutoff=optimize), []
    for row in splits:
        size = {"n": row[0].segments}
        text = legend_text(label, size | own | options, *notes) if len(splits) == 1 else caption(size)
        series.append(Series(text, [Curve(xs, [rate(x) for x in track(row[::-1], "distances")][::-1])]))
    if repeaterless:  # with the shortest round of any curve
        finest = max(splits, key=lambda row: row[0].segments or 0)
        bounds = [x.repeaterless_bound(per_second=timed, digits=DIGITS) for x in finest]
        series.append(Series(None, [Curve(xs, bounds, "-.", "repeaterless bound")]))
    title = "" if len(splits) == 1 else caption(own | options, *notes) if label is None else str(label)
    y_label = LABELS["key_rate_per_second" if timed else "key_rate"]
    return draw(ax, series, LABELS["distance"], y_label, title=title, log_y=True)
