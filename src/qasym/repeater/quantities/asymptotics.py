"""E[Lambda_n] as a sum of A_k B_k**n, with a proved bound on the rest. Proofs: docs/proofs/zeros.md."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from flint import arb

from qasym.balls.numbers import ends, power, to_ball
from qasym.balls.parse import bounded, brief, checked_digits, integer
from qasym.balls.precision import bits_for, refine, working_digits, working_precision
from qasym.balls.text import show
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.line import MAX_SEGMENTS, Line
from qasym.repeater.quantities.means import waiting_means
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.spectral.perturbation import BallSpectrum, spectrum_of
from qasym.repeater.spectral.spectrum import (
    MAX_EXTRA_BITS,
    MAX_POLES,
    Mode,
    Spectrum,
    expected_loss,
    later_bound,
    later_loss,
)

T = TypeVar("T")

_SLACK = 30
"""More poles are found until the bound is proved to be within this factor of the true error."""
_FEW = 3
_BOUND_DIGITS = 3
_ROOM = 1 + 1 / 128
"""Lets a check tell the bound from the true error where they would be equal."""


def _sum_of(modes: list[Mode], n: int) -> arb:
    return sum((weight * power(eigenvalue, n - 1) for weight, eigenvalue in modes), arb(0))


class Asymptotics:
    """The first poles of G, and what they prove about the mean:

        E[Lambda_n] = A_1 B_1**n + ... + A_m B_m**n + error,   |error| <= error_bound(n),   for all n >= 1.

    ``terms`` lists the pairs (A_k, B_k). ``A``, ``B`` and ``rho`` = 1 / B belong to the first.

    >>> from qasym import Chain
    >>> asym = Chain(p="0.1", lam="0.995").asymptotics()
    >>> asym
    Asymptotics(A=1.04603869774095, B=0.955324222312042, poles=1)
    >>> asym.enclosure(5).overlaps(Chain(p="0.1", lam="0.995").mean(5))
    True
    >>> asym.valid_from("1e-12")
    7
    """

    def __init__(self, line: Line, poles: int, digits: int) -> None:
        self._line, self._digits, self._wide = line, digits, line.wide
        self._model = Model.of(line)
        self._count = int(min(poles, self._model.pole_count))
        self._spectrum = spectrum_of(self._model)
        self._loss = expected_loss(self._model) + later_loss(self._model, self._count)
        self.terms: list[tuple[arb, arb]]
        self.rho: arb
        self.terms, self.rho = self._refine(self._terms, digits)
        self.A, self.B = self.terms[0]

    def __repr__(self) -> str:
        digits = min(self._digits, 50)
        shown = [f"A={show(self.A, digits)}", f"B={show(self.B, digits)}"]
        for k, (a, b) in enumerate(self.terms[1:3], 2):
            shown += f"A_{k}={show(a, digits)}", f"B_{k}={show(b, digits)}"
        return f"Asymptotics({', '.join(shown)}, poles={self._count})"

    def _refine(self, compute: Callable[[], T], digits: int, n: int = 1) -> T:
        guard = self._loss + (n - 1).bit_length()
        limit = 4 * (bits_for(digits) + guard) + (2_000 if self._wide else MAX_EXTRA_BITS)
        return refine(compute, digits, guard=guard, limit=limit, wide=self._wide)

    def _terms(self) -> tuple[list[tuple[arb, arb]], arb]:
        if self._model.lam == 0 and not self._model.rank_one and not self._model.wide:
            terms = [(arb(1), b) for _, b in self._spectrum.modes(self._count)]
        else:
            terms = [(w / b, b) for w, b in self._spectrum.modes(self._count)]
        gen, swap = self._line.lam_gen[0], self._line.lam_swap[0]
        if gen != 1 or swap != 1:
            for name, x in ("lam_gen", gen), ("lam_swap", swap):
                if to_ball(x).contains(0):
                    raise ParameterError(
                        f"{name} = {brief(x)} leaves G without a pole; it must not be 0 here"
                    )
            terms = [(a / to_ball(swap), b * to_ball(swap) * to_ball(gen)) for a, b in terms]
        return terms, 1 / terms[0][1]

    def _fixed_noise(self, n: int) -> arb:
        noise: arb = replace(self._line, n=n).fixed_noise()
        return noise

    @cached_property
    def _rough(self) -> Spectrum | BallSpectrum:
        """The modes for the bounds, which need few digits however many the terms have."""
        return spectrum_of(self._model)

    def _head(self, n: int) -> arb:
        return _sum_of(self._spectrum.modes(self._count), n)

    def _rest(self, n: int, count: int) -> tuple[arb, arb]:
        """Lower and upper bounds on the error without fixed noise, from the first ``count`` modes."""
        modes = self._rough.modes(count)
        known = _sum_of(modes[self._count :], n)
        left = 1 - _sum_of(modes, 1)
        if len(modes) == self._model.pole_count:
            # At lam = -1 alone, some weight lies on the eigenvalue 0.
            exact = left if n == 1 and self._model.rank_one else known
            return exact, exact
        if n == 1:
            return known + left, known + left
        second = waiting_means(replace(self._line, n=2), 2, working_digits())[0] - _sum_of(modes, 2)
        upper = known + second * power(later_bound(modes).abs_upper(), n - 2)
        # Jensen's inequality bounds the modes that are left from below.
        return (known + left * power(second / left, n - 1) if second > 0 and left > 0 else known), upper

    def _error(self, n: int) -> arb:
        """An exact number that is at least the error without fixed noise, which is not negative."""
        count = self._count + 1
        # Below lam = 0 most weight lies on the smallest eigenvalues, and more poles hardly tighten the bound.
        with working_precision(30):
            most = self._count + (MAX_POLES if to_ball(self._model.lam).real >= 0 else _FEW)
        while True:

            def compute(count: int = count) -> tuple[arb, bool]:
                lower, upper = self._rest(n, count)
                return upper, not upper > _SLACK * lower

            # One precision for every n, so that the modes are found once.
            upper, tight = self._refine(compute, _BOUND_DIGITS, MAX_SEGMENTS)
            if tight or self._model.wide or count >= most:
                with working_precision(30):
                    return (upper * _ROOM).abs_upper()
            count = min(count + 1 + (count - self._count) // 8, most)

    def approx(self, n: int, *, digits: int | None = None) -> arb:
        """The sum of A_k B_k**n over ``terms``, by default to their digits."""
        n = integer(n, "n", 1, MAX_SEGMENTS)
        digits = self._digits if digits is None else checked_digits(digits)
        return self._refine(lambda: self._head(n) * self._fixed_noise(n), digits, n)

    def error_bound(self, n: int) -> arb:
        """An exact number that is at least |E[Lambda_n] - approx(n)|."""
        n = integer(n, "n", 1, MAX_SEGMENTS)
        error = self._error(n)
        with working_precision(30 + n.bit_length()):
            return (error * self._fixed_noise(n)).abs_upper()

    def enclosure(self, n: int) -> arb:
        """A ball around E[Lambda_n] from ``approx`` and ``error_bound``. The sign of the error is known."""
        n = integer(n, "n", 1, MAX_SEGMENTS)
        approx, error = self.approx(n), self._error(n)
        with working_precision(bits_for(self._digits + 2) + n.bit_length()):
            return approx + error.union(0) * self._fixed_noise(n)

    def valid_from(self, tolerance: object) -> int:
        """An n from which on the relative error of ``approx`` is proved to be below ``tolerance``."""
        allowed = ends(bounded(tolerance, "tolerance", 0, None, open_low=True))[0]

        def proved(n: int) -> bool:
            # The true error falls against the leading terms, so a proof at n holds for every later n.
            head, error = self._refine(lambda: self._head(n), _BOUND_DIGITS, n), self._error(n)
            with working_precision(30):
                return error < to_ball(allowed) * head

        high = 1
        while not proved(high):
            if high == MAX_SEGMENTS:
                raise LimitError(
                    f"a relative error below {brief(tolerance)} is not proved for any n up to the limit of "
                    f"{MAX_SEGMENTS:,}. Ask for more poles"
                )
            high = min(2 * high, MAX_SEGMENTS)
        return bisect_left(range(high), True, lo=high // 2 + 1, key=proved)
