"""The sums of ``direct`` at a cost that depends on neither tau nor p. Proof: docs/proofs/local-cutoff.md.

Write a round as t = 1 + m tau + x with 0 <= x < tau. The weight of round t is a sum of exponentials g**x on
each block m. If the last round allowed is the r-th of its block, each block splits at x = r, and the
coefficients are sums of exponentials in r, held as polynomials: one sweep then serves every r at once.
"""

from collections.abc import Iterable
from enum import Enum
from functools import cache
from typing import NamedTuple, TypeAlias

from flint import acb, arb

from qasym.balls.numbers import Scalar, around, power
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.repeater.transfer.local.walk import Walk, still_running

Base: TypeAlias = tuple[int, int, int]
"""(a, b, c) stands for g = q**a lam**b mu**c."""
Terms: TypeAlias = dict[Base, Scalar]
"""The sum of coefficient * g**x."""


class _Edge(Enum):
    """x = 0, x = r or x = tau."""

    START = 0
    SPLIT = 1
    END = 2


class _Piece(NamedTuple):
    """The rounds of a block with low <= x < high."""

    block: int
    low: _Edge
    high: _Edge


class _Run(NamedTuple):
    """Finished links beside an unfinished one: the weights of the last, and the sums of ``still_running``."""

    weights: list[Terms]
    at_end: Polynomial
    between: Polynomial


def _whole_blocks(count: int) -> list[_Piece]:
    return [_Piece(m, _Edge.START, _Edge.END) for m in range(count)]


def _split_blocks(last: int) -> list[_Piece]:
    halves = (_Edge.START, _Edge.SPLIT), (_Edge.SPLIT, _Edge.END)
    return [_Piece(m, *edges) for m in range(last + 1) for edges in halves][:-1]


def _plus(terms: Terms, more: Terms) -> Terms:
    return terms | {base: terms[base] + x if base in terms else x for base, x in more.items()}


class Pieces:
    """The methods of ``Direct``. They divide by zero if lam or mu is zero, or resonates with a power of q."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._one = walk, type(walk.p)(1)
        sign = 0 if walk.lam == 1 else 1
        self._rising, self._falling = (0, sign, 0), (0, -sign, 0)
        # g**r is the monomial of degree a + (n + 1) (c + 3 b), where 0 <= a <= n, 0 <= c <= 2 and |b| <= 2 n.
        # So that no degree is negative, all polynomials carry the factor lam**(bias r).
        self._bias = 2 * walk.n * sign
        self._value, self._over_block = cache(self._find_value), cache(self._find_over_block)
        self._factors, self._over_splits = cache(self._find_factors), cache(self._find_over_splits)
        self._free_run = cache(self._find_free_run)
        self._series = cache(lambda base: 1 / (1 - self._value(base)))

    def _find_value(self, base: Base) -> Scalar:
        value = self._one
        for x, k in zip((1 - self._walk.p, self._walk.lam, self._walk.mu), base, strict=True):
            value = value * power(x, k) if k >= 0 else value / power(x, -k)
        return value

    def _find_over_block(self, base: Base) -> Scalar:
        return power(self._value(base), self._walk.tau)

    def _find_factors(self, base: Base) -> tuple[Scalar, Scalar]:
        """The sums over d >= 1 of lam**d g**-d and of lam**d g**d, continued to where they diverge."""
        g, lam = self._value(base), self._walk.lam
        return lam / (g - lam), lam * g / (1 - lam * g)

    def _find_over_splits(self, degree: int) -> tuple[Scalar, Scalar]:
        """The sum over r = 1..tau of the monomial of this degree, and its last term."""
        rest, a = divmod(degree, self._walk.n + 1)
        b, c = divmod(rest, 3)
        base = a, b - self._bias, c
        g, last, tau = self._value(base), self._over_block(base), self._walk.tau
        if g == 1:
            return tau * g, last
        if isinstance(g, arb | acb) and g.contains(1):
            # Each |g**r - 1| is at most (1 + |g - 1|)**tau - 1.
            return tau * around(self._one, (tau * abs(g - 1).upper()).expm1()), last
        return g * (last - 1) / (g - 1), last

    def _at(self, terms: Terms, edge: _Edge) -> Scalar:
        if edge is _Edge.START:
            values = list(terms.values())
        elif edge is _Edge.END:
            values = [value * self._over_block(base) for base, value in terms.items()]
        else:
            values = [self._shifted(value, base) for base, value in terms.items()]
        return sum(values[1:], values[0]) if values else 0

    def _shifted(self, f: Polynomial, base: Base) -> Polynomial:
        """f times g**r."""
        degree = base[0] + (self._walk.n + 1) * (base[2] + 3 * base[1])
        return f.left_shift(degree) if degree >= 0 else f.right_shift(-degree)

    def _summed(self, f: Polynomial) -> tuple[Scalar, Scalar]:
        """The sum of f over r = 1..tau, and its value at r = tau."""
        terms = [(x, self._over_splits(degree)) for degree, x in enumerate(f.coeffs()) if not x == 0]  # noqa: SIM201
        zero = 0 * self._one
        return sum((x * y for x, (y, _) in terms), zero), sum((x * y for x, (_, y) in terms), zero)

    def _arrive(self, terms: Terms, piece: _Piece) -> Terms:
        """Multiply by p q**(t - 1)."""
        chance = self._walk.p * self._over_block((piece.block, 0, 0))
        return {(a + 1, b, c): value * chance for (a, b, c), value in terms.items()}

    def _join(self, parts: Iterable[tuple[Terms, _Edge, _Edge]], free: Base) -> Scalar:
        """Add multiples of ``free``**x so that the parts start at zero and meet. Return where they end."""
        carry, inverse = None, (0, -free[1], 0)
        for terms, near, far in parts:
            if terms or carry is not None:
                jump = (0 if carry is None else carry) - self._at(terms, near)
                terms[free] = self._at({inverse: jump}, near)
                carry = self._at(terms, far)
        return carry

    def _step(self, weights: list[Terms], pieces: list[_Piece]) -> list[Terms]:
        """Sum over the time of one link, and bring in the next."""
        # below(t) sums lam**(t - u) f(u) over u < t, and above(t) sums lam**(u - t) f(u) over u > t.
        below = [{base: x * self._factors(base)[0] for base, x in f.items()} for f in weights]
        total = self._join(((f, x.low, x.high) for f, x in zip(below, pieces, strict=True)), self._rising)
        stride = 1 if pieces[-1].high is _Edge.END else 2  # the pieces in tau rounds
        if self._walk.lam == 1:  # the sum up to t + tau, less that below t - tau
            sums = [_plus(f, b) for f, b in zip(weights[stride:], below[stride:], strict=True)]
            sums += [{self._rising: total} for _ in pieces[-stride:]]
            for f, b in zip(sums[stride:], below, strict=False):
                for base, x in b.items():
                    f[base] = f[base] - x if base in f else -x
        else:
            sums = self._both_ways(weights, below, pieces, stride)
        return [self._arrive(f, piece) for f, piece in zip(sums, pieces, strict=True)]

    def _both_ways(
        self, weights: list[Terms], below: list[Terms], pieces: list[_Piece], stride: int
    ) -> list[Terms]:
        """The sum of lam**|t - u| f(u) over |t - u| <= tau."""
        above = [{base: x * self._factors(base)[1] for base, x in f.items()} for f in weights]
        onward = list(map(_plus, weights, above))
        self._join(
            ((f, x.high, x.low) for f, x in zip(onward[::-1], pieces[::-1], strict=True)), self._falling
        )
        for a, f in zip(above, onward, strict=True):
            if f:
                a[self._falling] = f[self._falling]
        too_far, sums = -self._over_block(self._rising), []
        for i, f in enumerate(map(_plus, onward, below)):
            outside = _plus(
                below[i - stride] if i >= stride else {},
                above[i + stride] if i + stride < len(pieces) else {},
            )
            sums.append(_plus(f, {base: x * too_far for base, x in outside.items()}))
        return sums

    def _across(self, start: list[Terms], pieces: list[_Piece]) -> list[Terms]:
        weights = [self._arrive(f, piece) for f, piece in zip(start, pieces, strict=True)]
        for _ in range(self._walk.n - 1):
            weights = self._step(weights, pieces)
        return weights

    def _totals(self, weights: list[Terms], pieces: list[_Piece]) -> list[Scalar]:
        """The sum over the rounds of each piece."""
        sums = [{base: x * self._series(base) for base, x in f.items()} for f in weights]
        return [self._at(f, x.low) - self._at(f, x.high) for f, x in zip(sums, pieces, strict=True)]

    def _unit(self) -> Polynomial:
        return self._shifted(polynomial_type(self._one)([1]), (0, self._bias, 0))

    def confined(self, blocks: int) -> Scalar:
        """See ``Direct.confined``."""
        pieces = _whole_blocks(blocks)
        return sum(self._totals(self._across([{(0, 0, 0): self._one}] * blocks, pieces), pieces))

    def stored(self, block: int) -> tuple[Scalar, Scalar]:
        """See ``Direct.stored``."""
        pieces = _split_blocks(block)

        def decayed(terms: Terms, piece: _Piece) -> Terms:
            """Multiply by mu**(M - t) = mu**((block - m) tau + r - 1 - x)."""
            factor = self._over_block((0, 0, block - piece.block)) / self._walk.mu
            return {(a, b, c - 1): self._shifted(f * factor, (0, 0, 1)) for (a, b, c), f in terms.items()}

        weights = self._across([decayed({(0, 0, 0): self._unit()}, piece) for piece in pieces], pieces)
        return self._summed(sum(self._totals(list(map(decayed, weights, pieces)), pieces)))

    def _run(self, weights: list[Terms], pieces: list[_Piece]) -> _Run:
        totals = self._totals(weights, pieces)
        return _Run(weights, sum(totals), sum(totals[-2:]))  # the last two pieces are the last tau rounds

    def _find_free_run(self, links: int) -> _Run:
        """A run from an unfinished link, in block ``links``: the first where it cannot reach round 0."""
        pieces = _split_blocks(links)[1:]
        if links == 1:
            return self._run([self._arrive({(0, 0, 0): self._unit()}, x) for x in pieces], pieces)
        later = self._over_block((links - 1, 0, 0))
        moved = [{base: x * later for base, x in f.items()} for f in self._free_run(links - 1).weights]
        return self._run(self._step([{}, {}, *moved], pieces), pieces)

    def running(self, block: int) -> Scalar:
        """See ``Direct.running``."""
        n, pieces, unit = self._walk.n, _split_blocks(block), self._unit()
        at_end, between = [unit], [unit]
        for links in range(1, n):
            later = self._over_block((links * max(0, block - links), 0, 0))
            if links <= block:  # the same in every later block, but for that factor
                run = self._free_run(links)
                weights = [{}, *run.weights]
            else:
                first = [self._arrive({(0, 0, 0): unit}, pieces[0])]
                weights = first if links == 1 else self._step(weights, pieces)
                run = self._run(weights, pieces)
            at_end.append(run.at_end * later)
            between.append(run.between * later)
        late = self._shifted(unit * self._over_block((block, 0, 0)), (1, 0, 0))
        return self._summed(still_running(late, at_end, between))[0]
