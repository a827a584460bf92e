"""Sums over link times up to a last round M, for all M of a block at once.

Write a round as t = 1 + m tau + x with 0 <= x < tau, and let M be the r-th round of its block. Each block
splits at x = r into two pieces. On a piece, the weight of round t is a sum of exponentials g**x, whose
coefficients are sums of exponentials in r. So the cost depends on neither tau nor p.
Proof: docs/proofs/local-cutoff.md.
"""

from functools import cache
from itertools import pairwise
from operator import mul
from typing import TypeAlias

from flint import arb, arb_poly

from qasym._progress import track
from qasym.balls.numbers import Scalar, around
from qasym.balls.polynomials import Polynomial, quotient
from qasym.repeater.transfer.local.splits import Base, Exponentials, Points

Row: TypeAlias = list[Polynomial]
Weights: TypeAlias = dict[Base, Row]
"""For each g, the coefficient of g**x on each piece."""


def operations(steps: int, pieces: float, bases: int, length: float) -> float:
    """The operations in so many steps: 11 on each polynomial, and four of its terms count as one."""
    return 11 * steps * pieces * bases * (1 + length / 4)


def _still_running(n: int, late: Polynomial, at_end: Row, between: Row) -> Polynomial:
    """R_s, the sum over the places of the unfinished links, each of which has the chance ``late``."""
    ending: Row = []  # entry j: the first j + 1 links, of which the last is unfinished
    for j in range(n):
        ending.append(late * sum(map(mul, reversed(ending), between), at_end[j] if j < len(at_end) else 0))
    return sum(map(mul, reversed(ending), at_end))


def _still_running_at(n: int, late: arb, at_end: list[arb], between: list[arb]) -> arb:
    """The same for numbers, where that recurrence is a division of series."""
    ending = quotient(arb_poly(at_end) * late, 1 - arb_poly([0, *between]) * late, n)
    return sum(map(mul, reversed(ending), at_end), arb(0))


class Pieces:
    """The rounds up to an M in ``block``.

    The sums divide by zero if lam or mu is zero, or resonates with a power of q. Small terms are dropped as
    long as that changes no sum over the link times by more than ``allowed``, and the results allow for it.
    """

    def __init__(self, in_r: Exponentials, block: int, allowed: arb | None = None) -> None:
        self._in_r, self._walk, self._block = in_r, in_r.walk, block
        self._stride = 2 if in_r.split else 1  # the pieces in tau rounds
        self._count = self._stride * block + 1
        self._sign, self._zero = int(in_r.decays), in_r.unit * 0
        self._chances = [
            self._walk.p * in_r.over_block((i // self._stride, 0, 0)) for i in range(self._count)
        ]
        self._lam_tau, self._factors = in_r.over_block((0, 1, 0)), cache(self._find_factors)
        self._lost, self._tolerance = arb(0), None
        if allowed is not None:
            # The most that an exponential in r times the sum of g**x over a piece can be.
            steepest = abs(in_r.over_block((0, -max(1, in_r.bias), -1)))
            self._reach = self._walk.tau * steepest
            if steepest * allowed < 1:  # else even the rounding errors are better left where they are
                self._tolerance = (allowed / (self._walk.n * (2 * self._count + 3) * self._reach)).mid()

    def _find_factors(self, base: Base) -> tuple[Scalar, Scalar, list[list[Scalar]]]:
        """The factors of g**x in b and in h, and in a step those of each piece and its two neighbours."""
        g, lam = self._in_r.value(base), self._walk.lam
        in_b, in_h = lam / (g - lam), 1 / (1 - lam * g)
        moves = -self._lam_tau * in_b, in_b + in_h, -self._lam_tau * (in_h - 1)
        return in_b, in_h, [[x * chance for x in moves] for chance in self._chances]

    def _jumps(self, base: Base, row: Row) -> Row:
        """How far the term falls at the start of each piece, and after the last."""
        over_block, pairs = self._in_r.over_block(base), pairwise([self._zero, *row, self._zero])
        return [
            self._in_r.times(before - after, base) if i % self._stride else before * over_block - after
            for i, (before, after) in enumerate(pairs)
        ]

    def _free_terms(self, rises: Row, falls: Row) -> tuple[Row, Row]:
        """The multiples of lam**x that close the jumps of b, and those of lam**-x that close those of h."""
        of_b, of_h = [self._zero], [self._zero]
        for i in range(self._count):
            if i % self._stride:
                of_b.append(of_b[-1] + self._in_r.times(rises[i], (0, -self._sign, 0)))
            else:
                of_b.append(of_b[-1] * self._lam_tau + rises[i])
        for i in range(self._count, 0, -1):
            if i % self._stride:
                of_h.append(of_h[-1] - self._in_r.times(falls[i], (0, self._sign, 0)))
            else:
                of_h.append((of_h[-1] - falls[i]) * self._lam_tau)
        return of_b[1:], of_h[:0:-1]

    def _step(self, weights: Weights) -> tuple[Weights, Row]:
        """Sum over the time of one link, and bring in the next. Also the jumps of b."""
        padding, found = [self._zero] * self._stride, {}
        rises = falls = [self._zero] * (self._count + 1)
        for (a, b, c), row in weights.items():
            in_b, in_h, moves = self._factors((a, b, c))
            jumps = self._jumps((a, b, c), row)
            rises = [x + jump * in_b for x, jump in zip(rises, jumps, strict=True)]
            neighbours = zip(padding + row, row[self._stride :] + padding, moves, strict=False)
            moved = [below * up + above * down for below, above, (up, _, down) in neighbours]
            if self._sign:  # else b + h is constant
                falls = [x + jump * in_h for x, jump in zip(falls, jumps, strict=True)]
                moved = [x + f * stay for x, f, (_, stay, _) in zip(moved, row, moves, strict=True)]
            found[a + 1, b, c] = moved
        of_b, of_h = self._free_terms(rises, falls if self._sign else [-x for x in rises])
        shifted = padding + of_b, of_h[self._stride :] + padding
        for b, row, far in zip((self._sign, -self._sign), (of_b, of_h), shifted, strict=True):
            parts = zip(row, far, self._chances, found.get((1, b, 0), [0] * self._count), strict=False)
            found[1, b, 0] = [(x - y * self._lam_tau) * chance + known for x, y, chance, known in parts]
        return self._shortened(found), rises

    def _shortened(self, weights: Weights) -> Weights:
        """Trim the newest terms, and drop the oldest ones once they are small."""
        if self._tolerance is None:
            return weights
        for base in {(1, self._sign, 0), (1, -self._sign, 0)}:
            row, changes = zip(*(self._in_r.trimmed(f, self._tolerance) for f in weights[base]), strict=True)
            weights[base] = list(row)
            self._lost += sum(changes) * self._reach
        for base in sorted(weights, reverse=True):
            size = sum(map(self._in_r.size, weights[base]), arb(0))
            if not size < self._tolerance:
                break
            self._lost += size * self._reach
            del weights[base]
        return weights

    def _across(self, weights: Weights) -> Weights:
        for _ in track(range(self._walk.n - 1), "links"):
            weights, _ = self._step(weights)
        return weights

    def _total(self, weights: Weights) -> Row:
        """The sum over all rounds, in the parts that come from each jump."""
        parts = [self._zero] * (self._count + 1)
        for base, row in weights.items():
            factor = 1 / (self._in_r.value(base) - 1)
            parts = [x + jump * factor for x, jump in zip(parts, self._jumps(base, row), strict=True)]
        return parts

    def _widened(self, sums: tuple[Scalar, Scalar], error: arb) -> tuple[Scalar, Scalar]:
        """A sum over the block and its last term, where each term is off by at most ``error``."""
        if self._tolerance is None:
            return sums
        return around(sums[0], self._walk.tau * error), around(sums[1], error)

    def confined(self) -> Scalar:
        """The sum of chance times lam**K over the accepted link times. It needs whole blocks."""
        weights = self._across({(1, 0, 0): [self._in_r.unit * x for x in self._chances]})
        total = sum(self._total(weights), self._zero)[0]
        return total if self._tolerance is None else around(total, self._lost)

    def stored(self) -> tuple[Scalar, Scalar]:
        """The sum of Y_M over the rounds M of the block, and its last term."""
        # mu**(M - t) is mu**r, which is set aside, times mu**-x times these.
        ends = [
            self._in_r.over_block((0, 0, self._block - i // 2)) / self._walk.mu for i in range(self._count)
        ]
        weights = self._across({(1, 0, -1): [self._in_r.unit * x for x in map(mul, ends, self._chances)]})
        parts = self._total({(a, b, c - 1): list(map(mul, row, ends)) for (a, b, c), row in weights.items()})
        return self._widened(self._in_r.summed(sum(parts[::2]), sum(parts[1::2])), self._lost)

    def running(self, longest: int, goal: int) -> tuple[arb, arb]:
        """The sum of R_s over the rounds s of the block, and its last term. It needs lam = mu = 1 in balls.

        The block is not the first. Only runs of at most ``longest`` finished links are counted.
        Sampling adds at most 2**-goal.
        """
        n, unit, late = self._walk.n, self._in_r.unit, self._in_r.over_block((self._block, 0, 0))
        recent = self._count - 2  # the last two pieces are the last tau rounds
        weights = {(1, 0, 0): [unit * x * int(i >= recent) for i, x in enumerate(self._chances)]}
        at_end, between = [unit], [unit]  # the runs at an end of the chain, and between two unfinished links
        for _ in track(range(longest), "links"):
            # The sum from that piece on takes its start in place of its jump.
            in_b = {g: row[recent - 1] * self._factors(g)[0] for g, row in weights.items()}
            earlier = sum((self._in_r.times(f, g) for g, f in in_b.items()), self._zero)
            weights, rises = self._step(weights)
            at_end.append(sum(rises))  # at lam = 1, the jumps of b add up to the sum over all rounds
            between.append(sum(rises[recent:]) - earlier)
        error = 2 * n * n * late * self._lost if 2 * n * n * self._lost < 1 else arb.pos_inf()
        size = _still_running_at(n, late, *([self._in_r.size(f) for f in runs] for runs in (at_end, between)))
        points = Points(self._in_r, size, goal)
        if points.count > n:
            total = _still_running(n, self._in_r.times(unit * late, (1, 0, 0)), at_end, between)
            return self._widened(self._in_r.summed(total), error)
        # Products of so many long polynomials would cost more than the values at a few points.
        samples = zip(points.powers((1, 0, 0)), points.values(at_end), points.values(between), strict=True)
        values = [_still_running_at(n, late * w, *runs) for w, *runs in track(samples, "rounds")]
        return self._widened(points.summed(values, size), error)
