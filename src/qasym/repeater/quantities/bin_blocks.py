"""The binned key fraction for very many bins, block by block. Proof: docs/proofs/rates.md.

On a block of bins the fraction is close to its Taylor polynomial. P(K = k) obeys a linear recurrence, so its
moments on a block follow from those on half the block. The cost grows like the logarithm of the bins.
"""

import math
from collections.abc import Iterator
from typing import cast

from flint import arb, arb_mat, arb_poly, arb_series

from qasym.balls.numbers import Real, power, to_ball
from qasym.balls.precision import precision, refine, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities import bb84
from qasym.repeater.transfer.waits.rational_law import Ratio
from qasym.repeater.transfer.waits.wait_links import links_of
from qasym.repeater.transfer.waits.walls import by_walls

_REACH = 4
"""The least distance from a block's centre to k = 0, in half-widths."""


def terms_for(digits: int) -> int:
    """The length of the Taylor polynomials."""
    return math.ceil(digits * math.log(10, _REACH))


def _rows(matrix: arb_mat) -> list[arb_poly]:
    return [arb_poly(row) for row in matrix.tolist()]


class _Moments:
    """Sums of x**i z**m over m < 2**level, for i < ``length``. The x are evenly spaced in (-1, 1).

    z is the step of the recurrence, a polynomial modulo ``modulus``.
    """

    def __init__(self, modulus: arb_poly, step: arb_poly, length: int, levels: int) -> None:
        self._degree, indices = modulus.degree(), range(length)
        # These rewrite the powers of (x - 1) / 2 and of (x + 1) / 2 in those of x.
        left, right = (
            arb_mat([[arb((math.comb(i, j) * sign ** abs(i - j), -i)) for j in indices] for i in indices])
            for sign in (-1, 1)
        )
        self.steps, self.sums = [step], [self._matrix([arb_poly([i == 0]) for i in indices])]
        for _ in range(levels):
            later = self._matrix([row * step % modulus for row in _rows(self.sums[-1])])
            self.sums.append(left * self.sums[-1] + right * later)
            self.steps.append(step := step * step % modulus)

    def _matrix(self, rows: list[arb_poly]) -> arb_mat:
        return arb_mat([[row[j] for j in range(self._degree)] for row in rows])


def _levels(start: int, stop: int) -> Iterator[int]:
    """Cut range(start, stop, 2) into blocks of 2**level bins, each far enough from k = 0 or a single bin."""
    while start < stop:
        level = max(1, min((stop - start + 1) // 2, (start - 1) // (_REACH - 1))).bit_length() - 1
        yield level
        start += 2 << level


def _taylor(fixed: arb, log_lam: arb, centre: int, half: int, length: int) -> list[arb]:
    """The coefficients of 1 - 2 h((1 - Lambda) / 2) at k = centre + half * x."""
    with working_precision(precision(), length):
        noise = fixed * arb_series([log_lam * centre, log_lam * half]).exp()
        if not noise[0] < 1:
            return [arb.nan()] * length
        series = ((1 + noise) * (1 + noise).log() + (1 - noise) * (1 - noise).log()) / arb.const_log2() - 1
    # A foreign thread may have lowered ctx.cap.
    return [series[i] if i < series.prec else arb.nan() for i in range(length)]


def _sums(line: Line, count: int, length: int) -> tuple[arb, arb, arb]:
    """The sum with Taylor polynomials, P(K < count), and a bound on the weight that met a polynomial."""
    ratio = by_walls(links_of(line), line.cutoff, Ratio.one(line.cutoff))
    modulus, degree = ratio.modulus, ratio.modulus.degree()
    lam, fixed = to_ball(cast("Real", line.lam[0])), line.fixed_noise()
    moments = _Moments(modulus, ratio.inverse_power(1), length, (count // _REACH // 2).bit_length())

    def read(state: arb_poly) -> arb:
        return (state % modulus)[degree - 1] / modulus[degree]

    total, irregular = arb(0), arb(0)
    for parity in 0, 1:
        terms = [term for term in ratio.divided if term[0] % 2 == parity and term[0] < count]
        state = arb_poly()
        for (k, whole, rest), stop in zip(terms, [*(term[0] for term in terms[1:]), count], strict=False):
            # The first few coefficients of a term differ from its recurrence by these amounts.
            for m, chance in enumerate((whole * arb_poly([1, -1]) + read(rest)).coeffs()):
                if k + 2 * m < count:
                    total += chance * bb84.from_noise(fixed * power(lam, k + 2 * m))
                    irregular += abs(chance)
            state += rest.left_shift(1) * moments.steps[0] % modulus
            for level in _levels(k, stop):
                if level:
                    weights = arb_mat([_taylor(fixed, lam.log(), k + 2**level - 1, 2**level, length)])
                    total += read(state * _rows(weights * moments.sums[level])[0])
                else:
                    total += read(state) * bb84.from_noise(fixed * power(lam, k))
                state, k = state * moments.steps[level] % modulus, k + (2 << level)
    mass = ratio.below(0, count) + ratio.below(1, count)
    return total, mass, mass + irregular.upper()


def by_blocks(line: Line, count: int, digits: int, guard: int) -> tuple[arb, arb]:
    """The sum over the bins k < ``count``, which must all yield a key, and P(K >= count).

    It needs positive noise parameters and no local cut-off. The sum is good to about ``digits`` places.
    """
    length = terms_for(digits)
    total, mass, weight = refine(lambda: _sums(line, count, length), digits + 3, guard=guard)
    # Cauchy's estimate bounds coefficient i > 0 by 2 / _REACH**i.
    error = weight * 2 / ((_REACH - 1) * _REACH ** (length - 1))
    return total + arb(0, error.abs_upper()), 1 - mass
