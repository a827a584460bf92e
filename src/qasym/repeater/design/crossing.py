"""Where a rising function of a positive number comes to be at least zero."""

from collections.abc import Callable

from flint import arb, fmpq

from qasym._progress import track
from qasym.balls.numbers import log2
from qasym.balls.precision import bits_for
from qasym.errors import LimitError, PrecisionError

Excess = Callable[[fmpq, int], arb]
"""From a point and digits, a ball of at least -1 that does not straddle 0 if that can be helped."""

_FIRST_DIGITS = 3
_MOST = 10**100
_FLAT = fmpq(-1)


def _signed(excess: Excess, x: fmpq, digits: int, around: arb) -> fmpq:
    """An approximate value with the proved sign, where 0 counts as positive."""
    value = excess(x, digits)
    if not (value >= 0 or value < 0):
        raise PrecisionError(
            "the target is too close to tell on which side of it a coherence time lies", around
        )
    return value.mid().fmpq()


def _first_bracket(excess: Excess, guess: fmpq, least: fmpq) -> dict[fmpq, fmpq]:
    """The values at two points, the lower negative and the higher not."""
    anywhere, x, factor = arb(0).union(_MOST), max(guess, least), 2
    value = _signed(excess, x, _FIRST_DIGITS, anywhere)
    while True:
        if value >= 0 and x == least:
            message = f"{float(least):.3g} s meet the target, and shorter coherence times are past the limit"
            raise PrecisionError(message, arb(0).union(least))
        if x > _MOST:
            raise LimitError("the target needs a coherence time past the limit of 1e100 s")
        other = x * factor if value < 0 else max(least, x / factor)
        there = _signed(excess, other, _FIRST_DIGITS, anywhere)
        if (there < 0) != (value < 0):
            return {x: value, other: there}
        x, value, factor = other, there, min(2 * factor, 16)


def crossing(excess: Excess, guess: fmpq, least: fmpq, digits: int) -> tuple[fmpq, fmpq]:
    """Two points from ``least`` on that agree to ``digits`` digits, with excess(low) < 0 <= excess(high).

    The secant method in 1 / x proposes points, and bisection takes over where it is slow or all is flat.
    Points lie on a grid, so that hardly any is too close to the root for its sign to be cheap.
    """
    values = _first_bracket(excess, guess, least)
    low, high = sorted(values)
    unit = fmpq(2) ** (int(log2(low)) - bits_for(digits))
    steps = [2 * (high - low)] * 2
    for _ in track(range(4 * bits_for(digits) + 100), "coherence time"):
        if high - low <= 2 * unit:
            break
        (a, at_a), (b, at_b) = sorted(values.items(), key=lambda item: (item[1] == _FLAT, abs(item[1])))[:2]
        x = (low + high) / 2
        if _FLAT not in (at_a, at_b) and at_a != at_b:
            inverse = (at_b / a - at_a / b) / (at_b - at_a)
            if (
                inverse > 0
                and low - unit <= 1 / inverse <= high + unit
                and 2 * abs(1 / inverse - a) <= steps[-2]
            ):
                x = 1 / inverse
        x = min(max((x / unit + fmpq(1, 2)).floor() * unit, low + unit), high - unit)
        steps.append(max(abs(x - a), unit / 2))
        # The error of the next point is about the product of two errors, and the value should resolve it.
        needed = min(digits + 1, _FIRST_DIGITS + max(0, int(-0.7 * log2(steps[-1] / x))))
        values[x] = _signed(excess, x, needed, arb(low).union(high))
        low, high = (x, high) if values[x] < 0 else (low, x)
    return low, high
