"""What a sweep found, as Python objects."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from qasym.balls.export import to_floats
from qasym.balls.parse import brief
from qasym.errors import ParameterError, QasymError
from qasym.sweeps import layout
from qasym.sweeps.axes import decimal

if TYPE_CHECKING:
    import pandas


def _plain(value: Any, name: str) -> float | str:
    """An input or a cut-off as pandas should hold it."""
    if value is None:
        return math.inf
    if isinstance(value, fmpq):
        return float(decimal(value, 40))
    return float(value) if name in layout.CUTOFFS else value


class SweepRow(Mapping[str, Any]):
    """One point, as a mapping from the names of its inputs and results to their values.

    - ``inputs`` are exact: an fmpq, an int for a count, a word, or None for no cut-off.
    - ``results`` are balls, but for a best cut-off, an int or None. A result that failed is left out.
    - ``error`` is the reason for any failure, or None.
    - ``certified`` is False for a row whose numbers were changed after it was written.

    >>> from qasym import show, sweep
    >>> (row,) = sweep("mean", p="1/2", lam="1/4", n=2)
    >>> row["p"], show(row["mean"], 6), row.error
    (1/2, '0.428571', None)
    """

    __slots__ = ("certified", "error", "inputs", "results")

    def __init__(
        self,
        inputs: Mapping[str, fmpq | int | str | None],
        results: Mapping[str, arb | int | None],
        error: str | None = None,
        certified: bool = True,
    ) -> None:
        self.inputs, self.results, self.error, self.certified = inputs, results, error, certified

    def __getitem__(self, name: str) -> Any:
        if name in self.inputs:
            return self.inputs[name]
        if name not in self.results and self.error is not None:
            raise KeyError(f"{name} is not in this row, which failed at {self.error}")
        return self.results[name]

    def __iter__(self) -> Iterator[str]:
        return iter((*self.inputs, *self.results))

    def __len__(self) -> int:
        return len(self.inputs) + len(self.results)

    def __repr__(self) -> str:
        notes = f", error={self.error!r}" * bool(self.error) + ", not certified" * (not self.certified)
        return f"<SweepRow {', '.join(f'{name}={value}' for name, value in self.items())}{notes}>"


class Sweep:
    """A sequence of ``SweepRow``, as ``sweep`` and ``read_sweep`` return it.

    - ``inputs`` and ``results`` name what the rows hold.
    - ``options`` holds ``digits``, and ``binning`` and ``wait_for_timer`` where they matter.
    - ``points`` is the size of the whole grid, and ``failed`` counts the rows with an error.

    >>> from qasym import sweep
    >>> table = sweep("mean", p="0.5", lam="0.9", n="1:3")
    >>> len(table), table.column("n"), table.complete
    (3, [1, 2, 3], True)
    """

    def __init__(
        self,
        inputs: Sequence[str],
        results: Sequence[str],
        options: Mapping[str, int],
        sizes: Mapping[str, int],
        counts: tuple[int, int],
        load: Callable[[], Sequence[SweepRow]],
    ) -> None:
        self.inputs, self.results, self.options = tuple(inputs), tuple(results), dict(options)
        self._names, self.points = set(sizes), sum(sizes.values())
        self._length, self.failed = counts
        self._load = load

    @cached_property
    def rows(self) -> Sequence[SweepRow]:
        """The rows. A sweep that was written to a file reads them from it on first use."""
        return self._load()

    @property
    def complete(self) -> bool:
        """Whether there are as many rows as the grid has points."""
        return self._length == self.points

    @property
    def certified(self) -> bool:
        """Whether every row still has the numbers with which it was written."""
        return all(row.certified for row in self.rows)

    def column(self, name: str) -> list[Any]:
        """An input or a result in every row. A result that failed is None."""
        if name not in (names := (*self.inputs, *self.results)):
            raise ParameterError(f"{brief(name)} is not in this sweep: choose from {', '.join(names)}")
        return [row.inputs[name] if name in row.inputs else row.results.get(name) for row in self.rows]

    def to_pandas(self) -> "pandas.DataFrame":
        """The table in floats, to filter and to plot. It needs pandas.

        A result has its midpoint under its name, and in ``NAME_rad`` a radius around that float which holds
        the true value. A result that failed is nan, and ``error`` has the reason. No cut-off is ``inf``.

        >>> from qasym import sweep
        >>> frame = sweep("B", p="0.1,0.2", lam="0.995").to_pandas()
        >>> list(frame.columns), float(frame[frame.p == 0.1].B.iloc[0])
        (['p', 'lam', 'B', 'B_rad', 'error'], 0.9553242223120423)
        """
        try:
            import pandas
        except ImportError:
            raise QasymError("to_pandas needs pandas: pip install pandas") from None
        columns: dict[str, list[Any]] = {}
        for name in self.inputs:
            columns[name] = [_plain(row.inputs[name], name) for row in self.rows]
        for name in self.results:
            if name in layout.WHOLE:
                columns[name] = [_plain(row.results.get(name, math.nan), name) for row in self.rows]
            else:
                pairs = [(math.nan,) * 2 if x is None else to_floats(x) for x in self.column(name)]
                columns[name], columns[f"{name}_rad"] = [x[0] for x in pairs], [x[1] for x in pairs]
        columns[layout.ERROR_COLUMN] = [row.error for row in self.rows]
        if not self.certified:
            columns["certified"] = [row.certified for row in self.rows]
        return pandas.DataFrame(columns)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "_load"} | {"rows": self.rows}

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[SweepRow]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> SweepRow:
        if isinstance(index, str):
            raise ParameterError(f"a sweep is indexed by the number of a row; use column({brief(index)})")
        return self.rows[index]

    def __repr__(self) -> str:
        size = f"{self.points:,}" if self.complete else f"{self._length:,} of {self.points:,}"
        state = f"{size} point{'s' * (self.points != 1)}" + (f", {self.failed:,} failed" * bool(self.failed))
        return f"<Sweep of {', '.join(self.results)} over {', '.join(self.inputs)}: {state}>"
