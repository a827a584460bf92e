"""Pictures of an asymptotic expansion: its error, and the singularities that it is made from."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from flint import acb, arb

from qasym.analytic.approximation import Check, check
from qasym.analytic.expansion import PoleExpansion
from qasym.balls.numbers import log2, to_ball
from qasym.balls.parse import brief, integer, number
from qasym.balls.precision import working_precision
from qasym.errors import ParameterError
from qasym.generating_function import GeneratingFunction
from qasym.plot import canvas
from qasym.plot.inputs import DIGITS, MAX_POINTS, check_kind
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.words import LABELS, legend_text, settings_of
from qasym.repeater.chain import Chain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = {"pole": ("x", "#1f4e8c", "pole"), "branch": ("o", "#e08214", "branch point, with its cut")}
_MAX_NAMED = 8


def error(
    chain: Chain | GeneratingFunction | PoleExpansion,
    n_max: int = 20,
    *,
    poles: int = 1,
    terms: int = 1,
    coefficients: Iterable[object] | None = None,
    ax: "Axes | None" = None,
    label: str | None = None,
) -> "Axes":
    """The true error of an asymptotic expansion and its proved bound, for n = 1..n_max.

    A ``Chain`` takes ``poles``. A ``GeneratingFunction`` takes ``terms``, and its errors are divided by
    |B|^n, and by n! if it is exponential. A ``PoleExpansion`` needs the true ``coefficients``, from a_0 on.

    >>> from matplotlib.figure import Figure
    >>> ax = error(Chain(p="0.1", lam="0.995"), 10, ax=Figure().add_subplot())
    >>> [f"{line.get_ydata()[-1]:.2e}" for line in ax.lines]
    ['7.96e-19', '8.02e-19']
    >>> ax = error(GeneratingFunction("x/(1-x-x^2)"), 10, ax=Figure().add_subplot())
    >>> [f"{line.get_ydata()[-1]:.2e}" for line in ax.lines]
    ['2.96e-05', '2.96e-05']
    """
    canvas.check_axes(ax)
    check_kind(chain, "chain", Chain, GeneratingFunction, PoleExpansion)
    for name, is_given, kind in [
        ("poles", poles != 1, Chain),
        ("terms", terms != 1, GeneratingFunction),
        ("coefficients", coefficients is not None, PoleExpansion),
    ]:
        if is_given and not isinstance(chain, kind):
            raise ParameterError(f"{name} is for a {kind.__name__}, not for a {type(chain).__name__}")
    if isinstance(chain, Chain):
        text = legend_text(label, settings_of(chain) | ({} if poles == 1 else {"poles": poles}))
        checks = chain.verify(n_max, poles=poles, digits=DIGITS)
        return _draw_checks(ax, checks, text, LABELS["n"], "error of the approximation to E[Λ]")
    if isinstance(chain, PoleExpansion):
        checks = _held_against(chain, n_max, coefficients)
        return _draw_checks(ax, checks, legend_text(label, {}), "n", "error of the approximation")
    text = legend_text(label, {} if terms == 1 else {"terms": terms}, _short(chain, 24))
    scale = "(n! |B|ⁿ)" if chain.egf else "|B|ⁿ"
    return _draw_checks(
        ax, _scaled_checks(chain, n_max, terms), text, "n", f"error of the approximation / {scale}"
    )


def _short(function: GeneratingFunction, width: int) -> str:
    text = " ".join(function.formula.split())
    return text if len(text) <= width else text[: width - 1] + "…"


def _held_against(expansion: PoleExpansion, n_max: int, coefficients: Any) -> list[Check]:
    n_max = integer(n_max, "n_max", 1, MAX_POINTS)
    given = zip(range(n_max + 1), coefficients, strict=False) if isinstance(coefficients, Iterable) else ()
    values = [number(value, "a coefficient") for _, value in given]
    if len(values) <= n_max or isinstance(coefficients, str):
        raise ParameterError(f"coefficients must list a_0 to a_{n_max}, not {brief(coefficients)}")
    checks = []
    for n, value in list(enumerate(values))[1:]:
        approx, bound = expansion.approx(n), expansion.error_bound(n)
        with working_precision(64 + max(0, min(approx.rel_accuracy_bits(), 10**6))):
            checks.append(check(n, to_ball(value), approx, bound))  # type: ignore[arg-type]
    return checks


def _scaled_checks(function: GeneratingFunction, n_max: int, terms: int) -> list[Check]:
    checks = function.verify(n_max, n_min=1, terms=terms, digits=DIGITS)
    growth, scaled = function.asymptotics(terms, digits=DIGITS).B, []
    with working_precision(64):
        for row in checks:
            size = abs(growth) ** row.n * (arb(row.n + 1).gamma() if function.egf else 1)
            scaled.append(row._replace(error=row.error / size, error_bound=row.error_bound / size))
    return scaled


def _draw_checks(ax: "Axes | None", checks: list[Check], text: str, x_label: str, y_label: str) -> "Axes":
    lengths, bounds = [x.n for x in checks], [x.error_bound for x in checks]
    with working_precision(64):
        errors = [arb(0) if x.error_bound.is_zero() else abs(x.error) for x in checks]
    curves = Curve(lengths, errors, "-", "true error"), Curve(lengths, bounds, "--", "proved bound")
    return draw(ax, [Series(text, curves)], x_label, y_label, log_y=True)


def singularities(function: GeneratingFunction, *, terms: int = 1, ax: "Axes | None" = None) -> "Axes":
    """The singularities of ``function.asymptotics(terms)`` in the complex plane. Those that lead are ringed.

    The shaded disc is that in which the power series converges.

    >>> from matplotlib.figure import Figure
    >>> ax = singularities(GeneratingFunction("x/(1-x-x^2)"), terms=2, ax=Figure().add_subplot())
    >>> [f"{x:.3f}" for x in ax.lines[0].get_xdata()]
    ['0.618', '-1.618']
    """
    canvas.check_axes(ax)
    check_kind(function, "function", GeneratingFunction)
    from matplotlib.patches import Circle

    points = function.asymptotics(terms, digits=DIGITS).singularities
    if any(abs(log2(point.location)) > 500 for point in points):
        raise ParameterError("the singularities are too near or too far for an axis; rescale the variable")
    with working_precision(64):
        places = [(complex(acb(point.location).mid()), point) for point in points]
    reach = 1.5 * max(abs(z) for z, _ in places)
    ax = canvas.axes(ax)
    for kind, (marker, colour, name) in _LOOKS.items():
        if chosen := [z for z, point in places if point.kind == kind]:
            _mark(ax, chosen, marker=marker, color=colour, markersize=7, markeredgewidth=1.5, label=name)
    leading = [z for z, point in places if point.leading]
    _mark(ax, leading, marker="o", color="#111111", markersize=14, markerfacecolor="none", label="leads")
    for z, point in places:
        if point.kind == "branch":
            end = z * 1.5 * reach / abs(z)
            ax.plot([z.real, end.real], [z.imag, end.imag], color=_LOOKS["branch"][1], linewidth=1.5)
        if len(places) <= _MAX_NAMED and z.imag >= 0:
            ax.annotate(_name(z), (z.real, z.imag), (9, 7), textcoords="offset points", size="small")
    ax.add_patch(Circle((0, 0), abs(places[0][0]), color="#dde7f3", zorder=0, label="the series converges"))
    ax.axhline(0, color="0.75", linewidth=0.6, zorder=1)
    ax.axvline(0, color="0.75", linewidth=0.6, zorder=1)
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    canvas.label_axes(ax, f"Re {function.variable}", f"Im {function.variable}", _short(function, 50))
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize="small", labelspacing=1)
    return ax


def _name(z: complex) -> str:
    if not z.imag:
        return f"{z.real:.4g}"
    return f"{z.imag:.4g}i" if abs(z.real) < 1e-5 * abs(z) else f"{z.real:.4g} + {z.imag:.4g}i"


def _mark(ax: "Axes", points: list[complex], **look: Any) -> None:
    ax.plot([z.real for z in points], [z.imag for z in points], linestyle="none", zorder=3, **look)
