"""E[z**K] at many complex z, without a local cut-off.

These are the steps of geometric_terms.py, but each term is followed alone, and only while it matters.
Proof: docs/proofs/circle.md, "One point".
"""

from operator import mul
from typing import NamedTuple

from flint import acb, acb_poly, arb

from qasym.balls.numbers import around
from qasym.balls.polynomials import quotient
from qasym.balls.precision import precision
from qasym.repeater.model.line import Line
from qasym.repeater.transfer.waits.wait_links import links_of


class _Run(NamedTuple):
    """The first chance of the last link of a run, the product P of its q, P**T, and 1 / (1 - P)."""

    first: arb
    product: arb
    far: arb
    plain: arb


class _Life(NamedTuple):
    """A term at each link that it reaches: its size, and the terms z**t and z**-t that it gives rise to.

    ``dropped`` bounds what it would add after that.
    """

    sizes: list[acb]
    low: list[acb]
    high: list[acb]
    dropped: arb


def _dot(left: list[acb], right: list[acb]) -> acb:
    return sum(map(mul, left, right), acb(0))


class ComplexMean:
    """The function that gives E[z**K] and E[(-z)**K], at the working precision."""

    def __init__(self, line: Line) -> None:
        self._n, self._cutoff, links = line.n, line.cutoff or 0, links_of(line)
        self._powers = (1, -1) if self._cutoff else (1,)
        self._runs: list[list[_Run]] = []
        for start in range(1 if len(line.p) == 1 else line.n):
            product, far, row = arb(1), arb(1), []
            for link in links[start:]:
                product, far = product * link.q, far * link.q * link.last
                row.append(_Run(link.first, product, far, 1 / (1 - product)))
            self._runs.append(row)

    def _life(self, e: int, start: int, z: acb) -> _Life:
        """The term z**(e t) from link ``start`` on. If e is not 0, it is the same for -z."""
        height = abs(z) ** -self._cutoff if e == -1 else arb(1)  # the greatest |z**(e t)|, if |z| <= 1
        least = arb(2) ** (30 - precision()) if abs(z) < 1 else 0
        below, above, delay = z ** (e - 1), z ** (e + 1), -(z ** (self._cutoff * (1 + e)))
        c, sizes, low, high = acb(1), list[acb](), list[acb](), list[acb]()
        for first, product, far, plain in self._runs[start]:
            c *= first
            if len(sizes) % 4 == 3 and (rest := c.abs_upper() * plain) < least:
                return _Life(sizes, low, high, rest * height)
            alpha = c * plain if e == 1 else c / (1 - below * product)
            beta = c * plain if e == -1 else c / (1 - above * product)
            sizes.append(c)
            low.append(alpha)
            if self._cutoff:
                high.append(beta * far * delay)
            c = beta - alpha
        return _Life(sizes, low, high, arb(0))

    def _summed(self, sizes: list[acb], runs: list[_Run], ratio: acb) -> list[acb]:
        """For each size c, the sum of c (P ratio)**t over t < T."""
        delay = ratio**self._cutoff
        return [c * (1 - x.far * delay) / (1 - x.product * ratio) for c, x in zip(sizes, runs, strict=False)]

    def _on_a_route(self, z: acb) -> list[acb]:
        """From the last link backwards, what a term of size 1 that starts at each link adds to the mean."""
        n, found = self._n, []
        lives = {(e, start): self._life(e, start, z) for start in range(n - 1, 0, -1) for e in self._powers}
        for x in z, -z:
            added = {e: [acb(0)] * n for e in (0, 1, -1)}
            for (e, start), life in [*lives.items(), ((0, 0), self._life(0, 0, x))]:
                total = _dot(life.low, added[1][start + 1 :]) + _dot(life.high, added[-1][start + 1 :])
                if start + len(life.sizes) == n:
                    total += self._summed(life.sizes[-1:], self._runs[start][-1:], x**e)[0]
                added[e][start] = around(total, life.dropped)
            found.append(added[0][0])
        return found

    def _on_a_chain(self, z: acb) -> list[acb]:
        """What a term gives rise to depends only on its age, so the new terms solve equations in x**age."""
        n, found, lives = self._n, [], {e: self._life(e, 0, z) for e in self._powers}
        low = {e: acb_poly([0, *lives[e].low] if e in lives else []) for e in (1, -1)}
        high = {e: acb_poly([0, *lives[e].high] if e in lives else []) for e in (1, -1)}
        inverse = quotient(acb_poly([1]), (1 - low[1]) * (1 - high[-1]) - low[-1] * high[1], n)[::-1]
        size = sum(map(abs, inverse))
        for x in z, -z:
            flat = self._life(0, 0, x)
            total = around(
                sum(self._summed(flat.sizes[n - 1 :], self._runs[0][-1:], acb(1)), acb(0)), flat.dropped
            )
            lows, highs = acb_poly([0, *flat.low]), acb_poly([0, *flat.high])
            # Times ``inverse``, these are the series of the terms z**t and z**-t that start at each link.
            born = {1: lows * (1 - high[-1]) + low[-1] * highs, -1: highs * (1 - low[1]) + high[1] * lows}
            for e, life in lives.items():
                ends = acb_poly(self._summed(life.sizes, self._runs[0], x**e))
                dropped = life.dropped * size * sum(map(abs, born[e].coeffs()))
                total += around(_dot((born[e] * ends).coeffs(), inverse), dropped)
            found.append(total)
        return found

    def __call__(self, z: acb) -> list[acb]:
        """The two means. Without a cut-off, every q |z|**2 must be below 1."""
        return self._on_a_chain(z) if len(self._runs) == 1 else self._on_a_route(z)
