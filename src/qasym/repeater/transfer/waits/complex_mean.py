"""E[z**K] at many complex z with |z| <= 1, without a local cut-off.

These are the steps of geometric_terms.py, but each term is followed alone, and only while it matters.
Proof: docs/proofs/distribution.md, "One point".
"""

from typing import NamedTuple

from flint import acb, acb_poly, arb

from qasym.balls.numbers import around
from qasym.balls.polynomials import quotient
from qasym.repeater.model.line import Line
from qasym.repeater.transfer.waits.wait_links import links_of


class _Run(NamedTuple):
    """The first chance of the last link of a run, the product P of its q, P**T, and 1 / (1 - P)."""

    first: arb
    product: arb
    far: arb
    plain: arb


class _Life(NamedTuple):
    """A term at each link that it reaches: its size, and the new terms from the two walls, without z**T."""

    sizes: list[acb]
    low: list[acb]
    high: list[acb]
    dropped: arb


class ComplexMean:
    """A function of z at the working precision."""

    def __init__(self, line: Line) -> None:
        self._links, self._cutoff, self._negligible = links_of(line), line.cutoff or 0, arb(0)
        self._runs: list[list[_Run]] = []
        for start in range(1 if len(line.p) == 1 else line.n):
            product, far, row = arb(1), arb(1), []
            for link in self._links[start:]:
                product, far = product * link.q, far * link.q * link.last
                row.append(_Run(link.first, product, far, 1 / (1 - product)))
            self._runs.append(row)

    def _life(self, c: acb, e: int, start: int, z: acb, height: arb) -> _Life:
        """The term c z**(e t) from link ``start`` on. No |z**(e t)| is above ``height``."""
        sizes, low, high, least = list[acb](), list[acb](), list[acb](), self._negligible / height
        below, above = z ** (e - 1), z ** (e + 1)
        for first, product, far, plain in self._runs[start]:
            c *= first
            if len(sizes) % 4 == 0 and (rest := c.abs_upper() * plain) < least:
                return _Life(sizes, low, high, rest * height)
            alpha = c * plain if e == 1 else c / (1 - below * product)
            beta = c * plain if e == -1 else c / (1 - above * product)
            sizes.append(c)
            low.append(alpha)
            if self._cutoff:
                high.append(beta * far)
            c = beta - alpha
        return _Life(sizes, low, high, arb(0))

    def _on_a_route(self, z: acb, w: acb, heights: dict[int, arb]) -> acb:
        n, total = len(self._links), acb(0)
        low, high = [acb(0)] * (n + 1), [acb(0)] * (n + 1)
        for start in range(n):
            for e, c in [(1, low[start]), (-1, high[start])][: len(heights) - 1] if start else [(0, acb(1))]:
                life, delay = self._life(c, e, start, z, heights[e]), w ** (1 + e)
                for m, alpha in enumerate(life.low, start + 1):
                    low[m] += alpha
                for m, beta in enumerate(life.high, start + 1):
                    high[m] -= beta * delay
                if start + len(life.sizes) == n:
                    total += _summed(life.sizes[-1], self._runs[start][-1], z**e, w**e)
                total = around(total, life.dropped)
        return total

    def _on_a_chain(self, z: acb, w: acb, heights: dict[int, arb]) -> acb:
        """What a term gives rise to depends only on its age, so the new terms solve equations in x**age."""
        n, lives = len(self._links), {e: self._life(acb(1), e, 0, z, heights[e]) for e in heights}
        low, high = {-1: acb_poly()}, {-1: acb_poly()}
        for e, life in lives.items():
            low[e], high[e] = acb_poly([0, *life.low]), acb_poly([0, *life.high]) * -(w ** (1 + e))
        determinant = (1 - low[1]) * (1 - high[-1]) - low[-1] * high[1]
        above = {
            1: low[0] * (1 - high[-1]) + low[-1] * high[0],
            -1: high[0] * (1 - low[1]) + high[1] * low[0],
        }
        total = acb(0)
        for e, life in lives.items():
            born = quotient(above[e], determinant, n) if e else [acb(1)] + [acb(0)] * (n - 1)
            ratio, delay = z**e, w**e
            for c, size, run in zip(reversed(born), life.sizes, self._runs[0], strict=False):
                total += _summed(c * size, run, ratio, delay)
            total = around(total, life.dropped * sum(map(abs, born)))
        return total

    def __call__(self, z: acb, negligible: arb) -> acb:
        """E[z**K]. Terms below ``negligible`` go into the radius."""
        w, self._negligible = z**self._cutoff, negligible
        heights = {0: arb(1), 1: arb(1)} | ({-1: 1 / abs(w)} if self._cutoff else {})
        return (self._on_a_chain if len(self._runs) == 1 else self._on_a_route)(z, w, heights)


def _summed(c: acb, run: _Run, ratio: acb, delay: acb) -> acb:
    """The sum of c (P ratio)**t over t < T, where ``delay`` is ratio**T."""
    return c * (1 - run.far * delay) / (1 - run.product * ratio)
