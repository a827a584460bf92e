"""Vectors of numbers that are not negative, one for each tick. Loads NumPy.

``Balls`` is plain and has any precision. ``Pairs`` holds each number as the sum of two floats, and counts its
rounding errors: it is some fifteen times as fast on long vectors. Proofs: docs/proofs/clocks.md.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Protocol, Self

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from qasym.errors import PrecisionError
from qasym.repeater.transfer.clocks.ticks import too_many

Floats = NDArray[np.float64]
Places = NDArray[np.int64]

WINDOW = 8192
"""The most ticks of one link that are handled at once."""
PAIR_BITS = 77
"""The accuracy of ``Pairs``, in a sum over one link."""
MAX_GROWTH = 128
"""The logarithm of the largest factor by which ``Pairs`` are scaled."""
_LONG = 400
"""The ticks in a window from which ``Pairs`` make up for their fixed cost."""
MAX_TICKS_OF_A_LINK = 25 * 10**6
MAX_PRODUCTS = 2 * 10**9
"""Both limits are for ``Pairs``. ``Balls`` get a tenth of each, and less above 100 digits."""
_UNIT = arb((1, -100))
_UNDERFLOW = arb((1, -1000))
_ALL_UNDERFLOWS = arb((1, -500))


class Vector(Protocol):
    """What the sums over ticks need."""

    @classmethod
    def of(cls, values: Sequence[arb]) -> Self: ...
    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self: ...
    @classmethod
    def products(cls, left: Sequence[Self], right: Sequence[Self]) -> Self: ...
    @classmethod
    def powers(cls, ratio: arb, count: int) -> Self: ...
    def __getitem__(self, places: slice | Places) -> Self: ...
    def __add__(self, other: Self) -> Self: ...
    def __mul__(self, other: Self) -> Self: ...
    def running(self) -> Self:
        """The sums of the first 0, 1, ..., all entries."""

    def last(self) -> arb:
        """A ball around the last entry."""


class Balls:
    """A vector of balls."""

    def __init__(self, values: NDArray[Any]) -> None:
        self.values = values

    @classmethod
    def of(cls, values: Sequence[arb]) -> "Balls":
        return cls(np.fromiter(values, object, len(values)))

    @classmethod
    def joined(cls, parts: Sequence["Balls"]) -> "Balls":
        return cls(np.concatenate([x.values for x in parts]))

    @classmethod
    def products(cls, left: Sequence["Balls"], right: Sequence["Balls"]) -> "Balls":
        return cls.joined(left) * cls.joined(right)

    @classmethod
    def powers(cls, ratio: arb, count: int) -> "Balls":
        return cls(np.cumprod(cls.of([arb(1), *[ratio] * (count - 1)]).values))

    def __getitem__(self, places: slice | Places) -> "Balls":
        return Balls(self.values[places])

    def __add__(self, other: "Balls") -> "Balls":
        return Balls(self.values + other.values)

    def __mul__(self, other: "Balls") -> "Balls":
        return Balls(self.values * other.values)

    def running(self) -> "Balls":
        return Balls(np.cumsum(Balls.joined([Balls.of([arb(0)]), self]).values))

    def last(self) -> arb:
        ball: arb = self.values[-1]
        return ball


def _halves(x: Floats) -> tuple[Floats, Floats]:
    """Two floats of 26 bits whose sum is x."""
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high


def _lost_in_sum(x: Floats, y: Floats, rounded: Floats) -> Floats:
    """x + y - rounded, exactly, where ``rounded`` is their sum in floats."""
    part = rounded - x
    return (x - (rounded - part)) + (y - part)


class Pairs:
    """The numbers high + low. But for underflow, each is right within a factor exp(error * 2**-100)."""

    def __init__(self, high: Floats, low: Floats, error: int) -> None:
        self.high, self.low, self.error = high, low, error

    @classmethod
    def _normalised(cls, large: Floats, small: Floats, error: int) -> "Pairs":
        high = large + small
        return cls(high, small - (high - large), error)

    @classmethod
    def of(cls, values: Sequence[arb]) -> "Pairs":
        highs, lows = [], []
        for x in values:
            highs.append(float(x))
            lows.append(float(rest := x - highs[-1]))
            if not abs(rest - lows[-1]) < x * _UNIT / 2 + _UNDERFLOW:
                raise PrecisionError("a ball is too wide to be held in two floats")
        return cls._normalised(np.array(highs), np.array(lows), 1)

    @classmethod
    def joined(cls, parts: Sequence["Pairs"]) -> "Pairs":
        high, low = np.concatenate([x.high for x in parts]), np.concatenate([x.low for x in parts])
        return cls(high, low, max(x.error for x in parts))

    @classmethod
    def products(cls, left: Sequence["Pairs"], right: Sequence["Pairs"]) -> "Pairs":
        """The joined products. The worst part of ``left`` need not meet the worst of ``right``."""
        found = cls.joined(left) * cls.joined(right)
        found.error = max(x.error + y.error for x, y in zip(left, right, strict=True)) + 1
        return found

    @classmethod
    def powers(cls, ratio: arb, count: int) -> "Pairs":
        found, length = cls.of([arb(1)]), 1
        while length < count:
            found = cls.joined([found, found[: count - length] * cls.of([ratio])])
            ratio, length = ratio * ratio, 2 * length
        return found

    def __getitem__(self, places: slice | Places) -> "Pairs":
        return Pairs(self.high[places], self.low[places], self.error)

    def __add__(self, other: "Pairs") -> "Pairs":
        large = self.high + other.high
        small = _lost_in_sum(self.high, other.high, large) + (self.low + other.low)
        return self._normalised(large, small, max(self.error, other.error) + 1)

    @np.errstate(under="ignore")
    def __mul__(self, other: "Pairs") -> "Pairs":
        large = self.high * other.high
        (a, b), (c, d) = _halves(self.high), _halves(other.high)
        lost = a * c - large + a * d + b * c + b * d
        small = lost + (self.high * other.low + self.low * other.high)
        return self._normalised(large, small, self.error + other.error + 1)

    def running(self) -> "Pairs":
        count = len(self.high)
        large, small = np.zeros(count + 1), np.zeros(count + 1)
        np.add.accumulate(self.high, out=large[1:])
        np.add.accumulate(_lost_in_sum(large[:-1], self.high, large[1:]) + self.low, out=small[1:])
        return self._normalised(large, small, self.error + count**2 // 32 + 2)

    def last(self) -> arb:
        value = arb(float(self.high[-1])) + float(self.low[-1])
        return value * arb(1, 2 * self.error * _UNIT) + arb(0, _ALL_UNDERFLOWS)


def floats_serve(counts: Sequence[int], windows: int, bits: int, depth: int) -> bool:
    """Whether ``Pairs`` give ``bits`` bits of a sum above 2**-depth, and are quicker than ``Balls``."""
    return bits + len(counts).bit_length() <= PAIR_BITS and depth <= 400 and sum(counts) >= _LONG * windows


def vector_kind(counts: Sequence[int], windows: int, products: int, bits: int, depth: int = 0) -> type[Any]:
    """The quicker kind of vector for a sum with so many products a tick, if it is within the limits."""
    ticks, floats = sum(counts), floats_serve(counts, windows, bits, depth)
    cost = 1 if floats else 10 * (1 + bits // 340)
    if max(counts) * cost > MAX_TICKS_OF_A_LINK or ticks * products * cost > MAX_PRODUCTS:
        raise too_many(ticks)
    return Pairs if floats else Balls


def ticks_passed(ratio: fmpq, first: int, last: int, most: int, *, strictly: bool = False) -> Places:
    """min(most, floor(k * ratio)) for k = first..last, exactly. ``strictly`` takes ceil(k * ratio) - 1.

    ``last`` and ``most`` are below 2**30. The ratio may have any height.
    """
    exact = min(Fraction(int(ratio.p), int(ratio.q)), Fraction(most + 1))
    near = exact.limit_denominator(max(1, last))
    # No fraction of a denominator up to ``last`` lies between the two, so only whole products can differ.
    short = near > exact or (strictly and near == exact)
    beyond = min(last, (most + 1) // exact + 1)
    counts = np.minimum(np.arange(first, last + 1, dtype=np.int64), beyond)
    passed: Places = np.minimum((counts * near.numerator - short) // near.denominator, most)
    return passed
