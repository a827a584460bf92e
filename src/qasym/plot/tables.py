"""Pictures of any sweep: curves against one input, or a map over two."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from qasym.balls.parse import brief, flag
from qasym.errors import LimitError, ParameterError
from qasym.plot.canvas import check_axes
from qasym.plot.inputs import MAX_CELLS, MAX_SERIES, points
from qasym.plot.lines import Curve, Series, draw
from qasym.plot.maps import draw_map, ordered
from qasym.plot.words import LABELS, caption, legend_text, number_text, switches
from qasym.sweeps import Sweep, SweepRow, layout, read_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES_BY_DEFAULT = 7


def _known(name: object, names: Sequence[str], kind: str) -> str:
    """``name`` as the sweep spells it."""
    spelled = name.strip().replace("-", "_") if isinstance(name, str) else ""
    if spelled not in names:
        raise ParameterError(f"{brief(name)} is not {kind} of this sweep: choose from {', '.join(names)}")
    return spelled


def _selected(table: Sweep, where: Mapping[str, object]) -> Sequence[SweepRow]:
    rows = table.rows
    for given, values in where.items():
        name = _known(given, table.inputs, "an input")
        wanted, present = set(points(name, values, name)), {row.inputs[name] for row in rows}
        if absent := ordered(wanted - present):
            some = ", ".join(map(number_text, ordered(present)[:6])) + ", ..." * (len(present) > 6)
            raise ParameterError(f"no point has {name} = {number_text(absent[0])}; its values are {some}")
        rows = [row for row in rows if row.inputs[name] in wanted]
    return rows


def _series(rows: Sequence[SweepRow], x: str, others: Sequence[str], quantity: str) -> list[Series]:
    groups: dict[tuple[Any, ...], dict[Any, Any]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in others), {})[row[x]] = row.results.get(quantity)
    if len(groups) > MAX_SERIES:
        raise LimitError(
            f"the values of {' and '.join(others)} make {len(groups):,} curves, past the limit of "
            f"{MAX_SERIES}; select some with 'where', or name 'y' for a map"
        )
    series = []
    for key in sorted(groups, key=lambda values: [(v is None, v or 0) for v in values]):
        found = groups[key]
        xs = [value for value in ordered(found) if value is not None]
        curves = [Curve(xs, [found[value] for value in xs])]
        if None in found:
            curves.append(Curve(None, [found[None]], ":", "no cut-off"))
        series.append(Series(legend_text(None, dict(zip(others, key, strict=True))), curves))
    return series


def _notes(table: Sweep, rows: Sequence[SweepRow], quantity: str) -> list[str]:
    """What the reader of a picture must know of the points that it does not show, or that are not proved."""
    failed = sum(quantity not in row.results for row in rows)
    uncut = sum(row.results.get(quantity, 0) is None for row in rows)
    if failed + uncut == len(rows):
        reason = next((row.error for row in rows if row.error), "no cut-off beats none")
        raise ParameterError(f"no point has a value of {quantity} to draw: {' '.join(reason.split())[:200]}")
    return [
        *switches(**{name: on for name, on in table.options.items() if name != "digits"}),
        f"{failed:,} of {len(rows):,} points failed" * bool(failed),
        f"best without a cut-off at {uncut:,} of {len(rows):,} points" * bool(uncut),
        "incomplete sweep" * (len(table) < table.points),
        "rounded values (not certified)" * (not all(row.certified for row in rows)),
    ]


def sweep(
    source: Sweep | str | os.PathLike[str],
    quantity: str | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    where: Mapping[str, object] | None = None,
    log: bool | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """One result of a ``Sweep`` or a sweep file: curves against the input ``x``, or a map with ``y``.

    By default ``quantity`` is the first result and ``x`` the input with the most values. A second input
    with many values then makes a map. ``where`` keeps only the given values of some inputs. ``log`` sets the
    scale of the result, which otherwise follows its values.

    >>> from matplotlib.figure import Figure
    >>> import qasym
    >>> table = qasym.sweep("B", p="0.1:0.5:5", lam="0.99,0.995")
    >>> [line.get_label() for line in sweep(table, ax=Figure().add_subplot()).lines]
    ['λ = 0.99', 'λ = 0.995']
    """
    check_axes(ax)
    log = None if log is None else flag(log, "log")
    if not isinstance(where, Mapping | None):
        raise ParameterError(f"where must map inputs to their values, not {brief(where)}")
    table = source if isinstance(source, Sweep) else read_sweep(source)
    if not (table.inputs and table.results):
        raise ParameterError("this sweep has no inputs or no results to draw")
    quantity = table.results[0] if quantity is None else _known(quantity, table.results, "a result")
    rows = _selected(table, where or {})
    sizes = {name: len({row.inputs[name] for row in rows}) for name in table.inputs}
    x, y = (None if name is None else _known(name, table.inputs, "an input") for name in (x, y))
    for name in {x, y} & {*layout.WORDS}:
        raise ParameterError(f"{name} holds words, so it cannot be an axis; each of its values gets a curve")
    free = sorted((name for name in table.inputs if name != y), key=lambda x: (x in layout.WORDS, -sizes[x]))
    if not free or (x is not None and x == y):
        raise ParameterError("x and y must be different inputs")
    others = [name for name in free if name != (x or free[0]) and sizes[name] > 1]
    if x is None and y is None and len(others) == 1 and sizes[others[0]] > _MOST_CURVES_BY_DEFAULT:
        y = others.pop()
    x = x or free[0]
    fixed = {name: rows[0][name] for name in table.inputs if name not in (x, y, *others)}
    title, label = caption(fixed, *_notes(table, rows, quantity)), LABELS.get(quantity, quantity)
    if y is None:
        return draw(
            ax, _series(rows, x, others, quantity), LABELS[x], label, title=title, log_x=None, log_y=log
        )
    if others:
        raise ParameterError(f"a map over {x} and {y} needs one value of {' and '.join(others)}; use 'where'")
    if sizes[x] * sizes[y] > 4 * MAX_CELLS:
        raise LimitError(f"a map of {sizes[x] * sizes[y]:,} cells is past the limit of {4 * MAX_CELLS:,}")
    cells = {(row[x], row[y]): row.results.get(quantity) for row in rows}
    return draw_map(ax, cells, (LABELS[x], LABELS[y], label), title=title, log=log)
