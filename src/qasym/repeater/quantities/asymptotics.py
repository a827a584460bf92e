"""E[Lambda_n] as a sum of A_k B_k**n, with a proved bound on the rest. Proofs: docs/proofs/zeros.md."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, Protocol, TypeVar

from flint import arb, fmpq

from qasym.analytic.approximation import Approximation
from qasym.balls.numbers import to_ball
from qasym.balls.parse import brief, checked_digits
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.balls.text import show
from qasym.errors import ParameterError
from qasym.repeater.model.line import MAX_SEGMENTS, Line
from qasym.repeater.quantities.pole_terms import PoleTerms
from qasym.repeater.spectral.spectrum import MAX_EXTRA_BITS
from qasym.repeater.transfer.local import LocalTerms

T = TypeVar("T")


class Terms(Protocol):
    """A method's leading terms of the mean and its bounds on the rest, all without the fixed noise."""

    guard: int
    """About how many bits cancel in the terms."""

    def terms(self) -> list[tuple[arb, arb]]:
        """The pairs (A_k, B_k) at the working precision."""

    def head(self, n: int) -> arb:
        """The sum of A_k B_k**n at the working precision."""

    def error(self, n: int) -> arb:
        """A ball that holds the mean less ``head(n)``."""

    def is_within(self, n: int, tolerance: fmpq) -> bool:
        """Whether the error is proved to be below ``tolerance`` times the head, here and at every later n."""


def terms_of(line: Line, poles: int) -> Terms:
    """The method that suits the line."""
    return PoleTerms(line, poles) if line.local_cutoff is None else LocalTerms(line, poles)


class Asymptotics(Approximation):
    """The first poles of G, and what they prove about the mean:

        E[Lambda_n] = A_1 B_1**n + ... + A_m B_m**n + error,   |error| <= error_bound(n),   for all n >= 1.

    ``terms`` lists the pairs (A_k, B_k). ``A``, ``B`` and ``rho`` = 1 / B belong to the first, so each
    further link of a long chain multiplies the mean by B.

    >>> from qasym import Chain, show
    >>> asym = Chain(p="0.1", lam="0.995").asymptotics()
    >>> asym
    Asymptotics(A=1.04603869774095, B=0.955324222312042, poles=1)
    >>> show(asym.A, 6), show(asym.B, 6), show(asym.rho, 6)
    ('1.04604', '0.955324', '1.04677')
    >>> [(show(a, 3), show(b, 3)) for a, b in Chain(p="0.1", lam="0.9").asymptotics(poles=2).terms]
    [('1.65', '0.547'), ('0.221', '0.163')]
    """

    _LEAST_N, _MOST_N, _ADVICE = 1, MAX_SEGMENTS, "Ask for more poles"

    def __init__(self, line: Line, poles: int, digits: int) -> None:
        self._line, self._poles, self._digits = line, poles, digits
        self._source = terms_of(line, poles)
        self.terms: list[tuple[arb, arb]]
        self.rho: arb
        self.terms, self.rho = self._refine(self._terms, digits)
        self.A, self.B = self.terms[0]

    def __repr__(self) -> str:
        digits = min(self._digits, 50)
        shown = [f"A={show(self.A, digits)}", f"B={show(self.B, digits)}"]
        for k, (a, b) in enumerate(self.terms[1:3], 2):
            shown += f"A_{k}={show(a, digits)}", f"B_{k}={show(b, digits)}"
        return f"Asymptotics({', '.join(shown)}, poles={len(self.terms)})"

    def __getstate__(self) -> dict[str, Any]:
        line = {field.name: getattr(self._line, field.name) for field in fields(self._line)}
        return {name: value for name, value in vars(self).items() if name != "_source"} | {"_line": line}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _line=Line(**state["_line"]))
        self._source = terms_of(self._line, self._poles)

    def _refine(self, compute: Callable[[], T], digits: int, extra: int = 0) -> T:
        guard, wide = self._source.guard + extra, self._line.wide
        limit = 4 * (bits_for(digits) + guard) + (2_000 if wide else MAX_EXTRA_BITS)
        return refine(compute, digits, guard=guard, limit=limit, wide=wide)

    def _terms(self) -> tuple[list[tuple[arb, arb]], arb]:
        terms, gen, swap = self._source.terms(), self._line.lam_gen[0], self._line.lam_swap[0]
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

    def approx(self, n: int, *, digits: int | None = None) -> arb:
        """The sum of A_k B_k**n over ``terms``, by default to their digits.

        >>> from qasym import Chain, show
        >>> chain = Chain(p="0.1", lam="0.995")
        >>> show(chain.asymptotics().approx(3), 9), show(chain.mean(3), 9)
        ('0.912011091', '0.912011293')
        """
        n = self._index(n)
        digits = self._digits if digits is None else checked_digits(digits)
        # One precision serves every n, so that the poles are found once.
        return self._refine(
            lambda: self._source.head(n) * self._fixed_noise(n), digits, MAX_SEGMENTS.bit_length()
        )

    def error_bound(self, n: int) -> arb:
        """An exact number that is at least |E[Lambda_n] - approx(n)|.

        >>> from qasym import Chain, show
        >>> show(Chain(p="0.1", lam="0.995").asymptotics().error_bound(3), 2)
        '2.1e-7'
        """
        n = self._index(n)
        error = self._source.error(n)
        with working_precision(30 + n.bit_length()):
            return (error * self._fixed_noise(n)).abs_upper()

    def _enclose(self, n: int) -> arb:
        return self.approx(n) + self._source.error(n) * self._fixed_noise(n)

    def _is_within(self, n: int, tolerance: fmpq) -> bool:
        return self._source.is_within(n, tolerance)
