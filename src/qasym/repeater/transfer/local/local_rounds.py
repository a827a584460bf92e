"""The plain method: one coefficient for each round. It never divides, so it holds at every lam."""

from qasym.balls.numbers import Scalar, power
from qasym.balls.polynomials import Polynomial, polynomial_type, rescaled
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer.local.walk import Walk, still_running


class Direct:
    """Sums over link times. The coefficient of x**(t - 1) belongs to round t of the link reached last."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._poly, self._one = walk, polynomial_type(walk.p), type(walk.p)(1)
        decays = geometric(self._one, walk.lam, walk.tau + 1)
        self._kernel = self._poly(decays[:0:-1] + decays)

    def _arrive(self, f: Polynomial) -> Polynomial:
        return rescaled(f, 1 - self._walk.p) * self._walk.p

    def _step(self, f: Polynomial, rounds: int) -> Polynomial:
        return self._arrive((f * self._kernel).right_shift(self._walk.tau).truncate(rounds))

    def _across(self, start: list[Scalar]) -> Polynomial:
        f = self._arrive(self._poly(start))
        for _ in range(self._walk.n - 1):
            f = self._step(f, len(start))
        return f

    def _rounds(self, block: int) -> range:
        return range(block * self._walk.tau + 1, (block + 1) * self._walk.tau + 1)

    def confined(self, blocks: int) -> Scalar:
        """The sum of chance times lam**K over the accepted link times in the first ``blocks`` blocks."""
        return self._across([self._one] * (blocks * self._walk.tau))(self._one)

    def stored(self, block: int) -> tuple[Scalar, Scalar]:
        """The sum of Y_M over the rounds M of a block, and its last term.

        Y_M is ``confined`` to M rounds, with the further weight mu**(2 M - t_1 - t_n).
        """
        sums = []
        for last in self._rounds(block):
            decays = geometric(self._one, self._walk.mu, last)[::-1]
            ending = self._across(decays).coeffs()
            sums.append(sum((x * y for x, y in zip(ending, decays, strict=False)), 0 * self._one))
        return sum(sums), sums[-1]

    def running(self, block: int) -> Scalar:
        """The sum over the rounds of a block of the chance that an attempt outlasts them, if lam = 1."""
        n, tau, p, _, _ = self._walk
        total = 0 * self._one
        for last in self._rounds(block):
            old = max(0, last - tau)  # rounds too long ago for a neighbour of an unfinished link
            f = self._arrive(self._poly([self._one] * (last - old)).left_shift(old))
            at_end, between = [self._one], [self._one]
            for links in range(1, n):
                f = f if links == 1 else self._step(f, last)
                at_end.append(f(self._one))
                between.append(f.right_shift(old)(self._one))
            total += still_running(power(1 - p, last), at_end, between)
        return total
