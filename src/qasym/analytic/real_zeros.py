"""The zeros, in order, of f(x) = prod(1 - x / r_k) with every r_k > 0. Proof: docs/proofs/zeros.md."""

from collections.abc import Callable

from flint import arb

from qasym.analytic.truncated import Truncated

_MAX_STEPS = 10_000


class PositiveZeros:
    """Finds one zero after another at the working precision, and proves that it skips none.

    ``cover(x)`` gives f on a disc that holds x. No zero lies below the exact number ``start``.
    """

    def __init__(self, cover: Callable[[arb], Truncated], start: arb) -> None:
        self._cover = cover
        self._state: tuple[arb, tuple[arb, ...]] = start, ()

    def _bracket(self, x: arb, found: tuple[arb, ...]) -> tuple[arb, arb] | None:
        """Lower and upper bounds on the distance to the next zero, given that it is not below x.

        With u_j the sum of (r - x)**-j over the zeros not yet found, that distance d has
        u_2**(-1/2) <= d <= u_1 / u_2. Here ``first`` is f u_1 and ``second`` is f**2 u_2, in units of y.
        """
        f = self._cover(x)
        y = f.position(x)
        value, slope, bend = [g(y) for g in f.derivatives()]
        first, second = -slope, slope * slope - value * bend
        for zero in found:
            share = value * f.radius / (zero - x)
            first -= share
            second -= share * share
        if not second > 0:
            return None
        value *= f.radius
        return abs(value) / second.sqrt(), value * first / second

    def next(self, end: arb | None = None) -> arb:
        """A ball around the next zero, which must exist. It is nan if the precision is too low.

        The search stops with +inf once it has proved that the zero lies beyond ``end``.
        """
        x, found = self._state
        restart = x
        for _ in range(_MAX_STEPS):
            bracket = self._bracket(x, found)
            if bracket is None:
                break
            near, far = bracket
            low, high = x + near, x + far
            if end is not None and low.lower() > end:
                return arb.pos_inf()
            if not low < high:
                zero = low.union(high)
                self._state = restart, (*found, zero)
                return zero
            if 64 * far > 65 * near:  # far enough from this zero to deflate it later without much loss
                restart = x
            x = max(x, low.lower())
        return arb.nan()
