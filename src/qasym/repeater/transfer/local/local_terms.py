"""A and B of the mean under a local cut-off, and their error. Proof: docs/proofs/local-cutoff.md."""

from functools import cached_property
from typing import cast

from flint import arb, fmpq

from qasym.balls.numbers import Real, has_width
from qasym.balls.precision import precision, refine, working_precision
from qasym.errors import ParameterError
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.transfer.local.leading_mode import Mode, leading


class LocalTerms:
    """The mean Z_n / A_n, without the fixed noise, from the leading mode of each sum."""

    guard = 0

    def __init__(self, line: Line, poles: int) -> None:
        if poles != 1:
            raise ParameterError(f"poles = {poles:,} is not supported with local_cutoff; it has one term")
        if line.lam_end != 1:
            raise ParameterError("asymptotics does not support lam_end; the means do")
        for name, x in ("p", line.p[0]), ("lam", line.lam[0]):
            if has_width(x):
                raise ParameterError(f"asymptotics with local_cutoff needs a number for {name}, not a ball")
        self._p, self._lam, self._tau = line.p[0], cast("Real", line.lam[0]), cast("int", line.local_cutoff)
        self._noiseless = self._tau == 0 or self._p == 1 or self._lam == 1

    def _modes(self) -> tuple[Mode, Mode]:
        return leading(self._p, self._lam, self._tau), leading(self._p, ONE, self._tau)

    def terms(self) -> list[tuple[arb, arb]]:
        """[(A, B)] at the working precision."""
        if self._noiseless:
            return [(arb(1), arb(1))]
        weighted, accepted = self._modes()
        ratio = weighted.eigenvalue / accepted.eigenvalue
        return [(weighted.weight / accepted.weight / ratio, ratio)]

    def head(self, n: int) -> arb:
        """A B**n at the working precision."""
        ((a, b),) = self.terms()
        return a * b**n

    @cached_property
    def _rough(self) -> tuple[Mode, Mode, int]:
        """The modes at a precision that shows what their leading terms leave out, and that precision."""
        found = []

        def compute() -> list[arb]:
            weighted, accepted = self._modes()
            found.append((weighted, accepted, precision()))
            return [weighted.weight, weighted.third / weighted.lead(3) + accepted.third / accepted.lead(3)]

        refine(compute, 15, guard=10)
        return found[-1]

    def error_from(self, n: int) -> arb:
        """A bound on the relative error of A B**m, for every m >= n."""
        if self._noiseless:
            return arb(0)
        weighted, accepted, bits = self._rough
        with working_precision(bits):
            of_top, of_bottom = (x.rest(n) / x.lead(n) for x in (weighted, accepted))
            # A_m over its leading term is at least this.
            return ((of_top + of_bottom) / (1 - of_bottom).max(accepted.eigenvalue)).abs_upper()

    def is_within(self, n: int, tolerance: fmpq) -> bool:
        """Whether the relative error is proved to be below ``tolerance`` from n on."""
        with working_precision(64):
            return self.error_from(n) < tolerance

    def error(self, n: int) -> arb:
        """A ball that holds the mean less A B**n."""
        if self._noiseless:
            return arb(0)
        weighted, accepted, bits = self._rough
        with working_precision(bits):
            return arb(0, (self.error_from(n) * weighted.lead(n) / accepted.lead(n)).abs_upper())
