"""Pictures of the noise: the decay factor B, and distributions."""

from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import to_ball
from qasym.balls.parse import brief, flag, integer
from qasym.balls.precision import refine, working_digits, working_precision
from qasym.errors import LimitError, ParameterError
from qasym.plot.canvas import check_axes
from qasym.plot.inputs import DIGITS, MAX_CELLS, line_of, points
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.maps import Input, draw_map
from qasym.plot.words import LABELS, caption, legend_text, settings_of
from qasym.repeater.chain import Chain
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions.work import MAX_LISTED
from qasym.repeater.route import Route

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = "0.999"
OUTCOMES = {
    "K": "total wait K (rounds)",
    "Lambda": "noise parameter Λ of a delivered pair",
    "fidelity": "fidelity of a delivered pair",
}


def _decay(chain: Chain, complement: bool) -> arb:
    if not complement:
        return chain.asymptotics(digits=DIGITS).B
    factor = chain.lam_gen, chain.lam_swap
    noiseless = chain.lam == 1 or chain.lam == -1 or chain.p == 1 or chain.cutoff == 1
    if noiseless and all(isinstance(x, fmpq) for x in factor) and factor[0] * factor[1] == 1:
        return arb(0)  # exact, as no precision could show it
    wide = chain._line(1).wide
    return refine(lambda: 1 - chain.asymptotics(digits=working_digits()).B, DIGITS, wide=wide)


def decay_map(
    p: object,
    lam: object,
    *,
    cutoff: int | None = None,
    lam_gen: object = 1,
    lam_swap: object = 1,
    complement: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """A map of B in E[Lambda_n] ~ A B**n over lists or ranges of ``p`` and ``lam``.

    ``complement`` shows 1 - B in logarithmic colours, which tells good memories apart.

    >>> from matplotlib.figure import Figure
    >>> ax = decay_map("0.1:0.5:5", "0.995,0.999", ax=Figure().add_subplot())
    >>> f"{ax.collections[0].get_array()[0, 0]:.6f}"
    '0.955324'
    """
    check_axes(ax)
    complement = flag(complement, "complement")
    chances, decays = points("p", p, "p"), points("lam", lam, "lam")
    if (size := len(chances) * len(decays)) > MAX_CELLS:
        raise LimitError(f"a map of {size:,} cells is past the limit of {MAX_CELLS:,}")
    fixed: dict[str, Any] = {"cutoff": cutoff, "lam_gen": lam_gen, "lam_swap": lam_swap}
    Chain(p=min(chances), lam=min(decays), **fixed)
    settings = settings_of(Chain(p=max(chances), lam=max(decays), **fixed))
    cells: dict[tuple[Input, Input], arb] = {
        (x, y): _decay(Chain(p=x, lam=y, **fixed), complement)
        for x, y in track(((x, y) for x in chances for y in decays), "cells", size)
    }
    labels = LABELS["p"], LABELS["lam"], "1 − B (per segment)" if complement else LABELS["B"]
    title = caption(
        {name: x for name, x in settings.items() if name in fixed}, "no cut-off" * (cutoff is None)
    )
    return draw_map(ax, cells, labels, title=title, log=complement or None)


def _outcomes(line: Line, last: int, of: str) -> list[arb]:
    """Lambda or the fidelity of a pair with K = 0..last."""
    with working_precision(128):
        noise, step = line.fixed_noise(), to_ball(line.lam[0])
        if noise.is_zero() or abs(step) == 1 or step.is_zero():
            raise ParameterError(f"different waits give the same {of} on this chain; plot K instead")
        values = [noise]
        for _ in range(last):
            values.append(values[-1] * step)
        return values if of == "Lambda" else [line.fidelity_of(x) for x in values]


def distribution(
    chain: Chain | Route,
    n: int | None = None,
    *,
    k_max: int | None = None,
    of: str = "K",
    log: bool = False,
    ax: "Axes | None" = None,
    label: str | None = None,
) -> "Axes":
    """P(K = k) for k = 0..k_max, against the total wait "K" or the pair's "Lambda" or "fidelity".

    ``k_max`` defaults to the 0.999 quantile. A route takes no ``n``.

    >>> from matplotlib.figure import Figure
    >>> ax = distribution(Chain(p="0.4", lam="0.99"), 6, ax=Figure().add_subplot())
    >>> f"{ax.lines[0].get_ydata()[7]:.6f}"
    '0.082562'
    """
    check_axes(ax)
    line, length = line_of(chain, n)
    log = flag(log, "log")
    if not isinstance(of, str) or of not in OUTCOMES:
        raise ParameterError(f"of must be one of {', '.join(OUTCOMES)}, not {brief(of)}")
    front: Any = chain
    last = front.quantile(*length, _LEVEL) if k_max is None else integer(k_max, "k_max", 0, MAX_LISTED)
    if last > MAX_LISTED:
        raise LimitError(f"the {_LEVEL} quantile of K is {last:,}, too far to draw; give k_max")
    settings = {"n": line.n} | settings_of(chain)
    xs: list[Any] = list(range(last + 1)) if of == "K" else _outcomes(line, last, of)
    pmf = front.distribution(*length, last, digits=DIGITS).pmf
    if of == "K":
        settings = {
            name: x for name, x in settings.items() if not name.startswith(("lam", "memory", "heralding"))
        }
    else:  # a negative lam alternates in sign
        xs, pmf = map(list, zip(*sorted(zip(xs, pmf, strict=True), key=lambda x: float(x[0])), strict=True))
    series = Series(legend_text(label, settings), [Curve(xs, pmf)])
    return draw(ax, [series], OUTCOMES[of], "probability", log_y=log)
