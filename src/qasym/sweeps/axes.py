"""The values that one parameter takes: lists, and ranges whose points are worked out one at a time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TypeAlias

from flint import fmpq

from qasym.balls.parse import brief, integer, is_infinite, rational
from qasym.balls.text import exact_text
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.hardware_fields import checked_field
from qasym.sweeps import layout

Value: TypeAlias = fmpq | str | None

MAX_POINTS = 10**9
MAX_LISTED = 100_000
MAX_VALUE_DIGITS = 1_000
LOG_FIGURES = 12
_SPELLED_OUT = 1_000
"""An axis of at most this many values is known by those values, however it was written."""


def _context(figures: int) -> Context:
    """Decimal arithmetic is correctly rounded, so that it gives the same points on every machine."""
    return Context(figures, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, 1, 0, [], [])


def decimal(x: fmpq, figures: int) -> Decimal:
    """``x`` rounded to ``figures`` significant figures."""
    return _context(figures).divide(Decimal(str(x.p)), Decimal(str(x.q)))


def value_text(value: Value) -> str:
    """A value exactly, as a sweep file spells it."""
    return layout.NO_CUTOFF if value is None else value if isinstance(value, str) else exact_text(value)


def _nearest(x: fmpq) -> fmpq:
    return fmpq((x + fmpq(1, 2)).floor())


@dataclass(frozen=True)
class Range:
    """``count`` >= 2 points from ``start`` to ``stop``. ``whole`` points are rounded, and all differ."""

    start: fmpq
    stop: fmpq
    count: int
    whole: bool = False
    log: bool = False

    @cached_property
    def _log_step(self) -> tuple[Decimal, int]:
        """The logarithm of the ratio of neighbours, and enough figures to tell neighbours apart."""
        low, high = sorted((self.start, self.stop))
        close = max(0, -decimal(high / low - 1, 3).adjusted())
        context = _context(close + 60)
        step = context.divide(context.ln(decimal(high / low, close + 60)), self.count - 1)
        return step, 24 if self.whole else max(LOG_FIGURES, 4 - step.adjusted())

    def at(self, index: int) -> fmpq:
        """A point, counted from 0. A falling range has the points of the rising one."""
        if index in (0, self.count - 1):
            return self.stop if index else self.start
        low, high = sorted((self.start, self.stop))
        steps = index if low == self.start else self.count - 1 - index
        if not self.log:
            x = low + (high - low) * fmpq(steps, self.count - 1)
            return _nearest(x) if self.whole else x
        step, figures = self._log_step
        context = _context(figures + 12)
        growth = context.exp(context.multiply(step, steps))
        x = rational(_context(figures).multiply(decimal(low, figures + 12), growth), "a point")
        # The points are convex in the index, so once they pass low + steps they rise by more than 1.
        return max(_nearest(x), low + steps) if self.whole else x


def _value(item: object, name: str, flag: str) -> Value:
    text = item.strip().casefold() if isinstance(item, str) else None
    if name in layout.CUTOFFS and (item is None or text == "none" or is_infinite(item)):
        return None
    if name in layout.WORDS:
        return str(checked_field(name, item, None))
    if name == "heralding_decay":
        return fmpq(int(checked_field(name, int(text) if text in ("0", "1") else item, None)))
    return _number(item, name, flag)


def _number(item: object, name: str, flag: str) -> fmpq:
    x = rational(item, flag)
    if x.height_bits() > MAX_VALUE_DIGITS * 10 // 3:
        raise LimitError(f"{flag} = {brief(item)} is past a sweep's limit of {MAX_VALUE_DIGITS:,} digits")
    if name in layout.WHOLE and x.q != 1:
        raise ParameterError(f"{flag} must be a whole number, not {brief(item)}")
    return x


def _range(text: str, name: str, flag: str) -> Range | fmpq:
    parts, whole = [part.strip() for part in text.split(":", 4)], name in layout.WHOLE
    log = len(parts) == 4 and parts[3].casefold() == "log"
    if not (log or len(parts) == 3 or (whole and len(parts) == 2)):
        forms = "FIRST:LAST, " * whole + "START:STOP:COUNT or START:STOP:COUNT:log"
        raise ParameterError(f"{flag} has the range {brief(text)}; write {forms}")
    start, stop = (_number(part, name, flag) for part in parts[:2])
    count = integer(parts[2], f"the COUNT of {flag}", 1, MAX_POINTS) if parts[2:] else None
    if log and min(start, stop) <= 0:
        raise ParameterError(f"{flag} has the logarithmic range {brief(text)}, whose ends must be above 0")
    if start == stop:
        return start
    if count == 1:
        raise ParameterError(f"{flag} has the range {brief(text)}, whose two ends need a COUNT of 2 or more")
    available = int(abs(stop - start)) + 1
    count = available if count is None else min(count, available) if whole else count
    return Range(start, stop, count, whole, log)


def _pieces(given: object, name: str, flag: str, nested: bool = False) -> Iterator[Range | Value]:
    if isinstance(given, str):
        for item in given.split(","):
            yield (
                _range(item, name, flag)
                if ":" in item and name not in layout.WORDS
                else _value(item, name, flag)
            )
    elif isinstance(given, range) and given[1:]:
        start, stop = (_number(given[k], name, flag) for k in (0, -1))
        yield Range(start, stop, int((stop - start) / given.step) + 1, whole=True)
    elif (
        isinstance(given, Iterable)
        and not isinstance(given, bytes | bytearray | Mapping)
        and getattr(given, "shape", None) != ()
        and (not nested or isinstance(given, range))
    ):
        if isinstance(given, set | frozenset):
            raise ParameterError(f"{flag} is a set, which has no order; give a list")
        for item in given:
            yield from _pieces(item, name, flag, nested=True)
    else:
        yield _value(given, name, flag)


class Axis:
    """The values of the parameter ``name``, which the user knows as ``flag``.

    >>> axis = Axis("p", "0.01, 0.1:0.2:4, 1e-6:1e-4:3:log", "p")
    >>> [axis.text(k) for k in range(axis.size)]
    ['0.01', '0.1', '2/15', '1/6', '0.2', '1e-6', '0.00001', '0.0001']
    """

    def __init__(self, name: str, given: object, flag: str) -> None:
        self._pieces: list[Range | Value] = []
        for piece in _pieces(given, name, flag):
            if len(self._pieces) == MAX_LISTED:
                raise LimitError(f"{flag} lists more than the limit of {MAX_LISTED:,} values; use a range")
            self._pieces.append(piece)
        self._starts = [0, *accumulate(x.count if isinstance(x, Range) else 1 for x in self._pieces)]
        self.size = self._starts[-1]
        if not self.size:
            raise ParameterError(f"{flag} has no values")
        if self.size > MAX_POINTS:
            raise LimitError(f"{flag} has more than the limit of {MAX_POINTS:,} points")
        self.text = lru_cache(maxsize=4096)(lambda index: value_text(self.at(index)))

    def at(self, index: int) -> Value:
        """A value, counted from 0."""
        place = bisect_right(self._starts, index) - 1
        piece = self._pieces[place]
        return piece.at(index - self._starts[place]) if isinstance(piece, Range) else piece

    def has_fractions(self) -> bool:
        """Whether some value has no decimal form. The first two points of a linear range fix the rest."""
        return any(
            "/" in value_text(x)
            for piece in self._pieces
            for x in ((piece.start, piece.at(1), piece.stop) if isinstance(piece, Range) else (piece,))
        )

    def ends(self) -> list[Value]:
        """The listed values and the ends of the ranges, among which are the least and the greatest."""
        return [
            x
            for piece in self._pieces
            for x in ((piece.start, piece.stop) if isinstance(piece, Range) else (piece,))
        ]

    def probes(self) -> Iterator[Value]:
        """Values such that an interval around 1 that holds none of them holds no value of the axis."""
        if self.size <= _SPELLED_OUT:
            yield from map(self.at, range(self.size))
            return
        for piece in self._pieces:
            if isinstance(piece, Range):
                yield sorted((piece.start, fmpq(1), piece.stop))[1]
            else:
                yield piece

    def identity(self) -> list[str]:
        """Text that fixes the values."""
        if self.size <= _SPELLED_OUT:
            return [self.text(index) for index in range(self.size)]
        return [
            f"{x.start}:{x.stop}:{x.count}{':log' * x.log}" if isinstance(x, Range) else value_text(x)
            for x in self._pieces
        ]
