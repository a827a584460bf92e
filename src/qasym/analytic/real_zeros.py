"""The zeros, in order, of f(x) = prod(1 - x / r_k) with every r_k > 0. Proof: docs/proofs/zeros.md."""

from collections.abc import Callable

from flint import arb

from qasym.analytic.truncated import Truncated
from qasym.balls.precision import precision, working_precision

_MAX_STEPS = 10_000
_LEAST_RUNG = 400


class PositiveZeros:
    """Finds one zero after another at the working precision, and proves that it skips none.

    ``cover(x)`` gives f on a disc that holds x. No zero lies below the exact number ``start``. ``loss`` is
    about the number of bits that cancel in f, and affects only the speed.
    """

    def __init__(self, cover: Callable[[arb], Truncated], start: arb, loss: int) -> None:
        self._cover, self._loss = cover, loss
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

    def _rungs(self) -> list[int]:
        """Rising precisions. A step triples the right bits of x, and the last bracket doubles them."""
        rungs = [precision()]
        useful = (precision() - self._loss) // 2
        while useful > _LEAST_RUNG:
            rungs.append(useful + self._loss + 20)
            useful //= 3
        return rungs[::-1]

    def next(self, end: arb | None = None) -> arb:
        """A ball around the next zero, which must exist. It is nan if the precision is too low.

        The search stops with +inf once it has proved that the zero lies beyond ``end``.
        """
        x, found = self._state
        restart, rungs, climbing = x, self._rungs(), False
        self._cover(x).derivatives()  # built at the full precision
        for _ in range(_MAX_STEPS):
            top = len(rungs) == 1
            with working_precision(rungs[0]):
                bracket = self._bracket(x, found)
                if bracket is None:
                    if top:
                        break
                    del rungs[0]
                    continue
                near, far = bracket
                low, high = x + near, x + far
                if end is not None and low.lower() > end:
                    return arb.pos_inf()
                settled = not low < high
                if settled and top:
                    zero = low.union(high)
                    self._state = restart, (*found, zero)
                    return zero
                if 64 * far > 65 * near:  # far enough from this zero to deflate it later without much loss
                    restart = x
                x = max(x, low.lower())
            climbing = climbing or settled
            if climbing and not top:
                del rungs[0]
        return arb.nan()
