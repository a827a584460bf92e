"""Decaying end nodes in closed form: Y_M is a sum of exponentials in M, whose sums over M are geometric.

There is one exponential for each set of unfinished links. With equal links only about n**2 differ.
"""

from functools import lru_cache
from typing import NamedTuple

from flint import arb, arb_poly

from qasym.balls.numbers import Scalar, power
from qasym.balls.precision import precision
from qasym.repeater.spectral.recurrence import geometric
from qasym.repeater.transfer.unequal import closed_form
from qasym.repeater.transfer.unequal.link_values import Parameters, Values


class _Shift(NamedTuple):
    """The symbol for an M-th power. The place of a coefficient in a polynomial says which powers it has."""

    places: int

    def __mul__(self, other: arb_poly) -> arb_poly:  # type: ignore[override]
        return other.left_shift(self.places) if self.places else other


def staying(values: Values, unfinished: int) -> Scalar:
    """The chance that a round leaves the links in a bit set unfinished, times the decay in that round."""
    total, waiting = type(values.mu)(1), True
    for link, (q, decay) in enumerate(zip(values.q, [values.mu, *values.lam], strict=True)):
        before, waiting = waiting, bool(unfinished >> link & 1)
        if waiting:
            total *= q
        if waiting != before:
            total *= decay
    return total if waiting else total * values.mu


def operations(parameters: Parameters) -> float:
    """The operations in ``total``, where four terms of a polynomial count as one."""
    n = parameters.n
    if parameters.uniform:  # 2 n**2 products with polynomials of about n**2 terms
        return closed_form.operations(n, precision()) + n**4 / 2
    return closed_form.operations(n, precision()) + 4 * n * 2.0 ** min(n, 100)  # 4 n for each set of links


@lru_cache(maxsize=4)
def _exponentials(parameters: Parameters, bits: int) -> tuple[arb, list[tuple[arb, arb]]]:
    """mu, and the pairs (c, beta) for which Y_M is the sum of c beta**M."""
    values, table = closed_form.prepared(parameters)
    n, one = parameters.n, arb_poly([1])
    if not parameters.uniform:
        none = _Shift(0)
        found = closed_form.combine(table(), one, [_Shift(1 << i) for i in range(n)], [none] * (n - 1), none)
        return values.mu, [(c, staying(values, k)) for k, c in enumerate(found.coeffs()) if not c.is_zero()]
    # q**a lam**b mu**e, where b < n and e < 3, has the place 3 n a + 3 b + e.
    found = closed_form.combine(table(), one, [_Shift(3 * n)] * n, [_Shift(3)] * (n - 1), _Shift(1))
    q, lam, mu = (geometric(arb(1), x, n + 1) for x in (values.q[0], values.lam[0], values.mu))
    return values.mu, [
        (c, q[k // (3 * n)] * lam[k // 3 % n] * mu[k % 3])
        for k, c in enumerate(found.coeffs())
        if not c.is_zero()
    ]


def total(parameters: Parameters, rounds: int | None) -> arb:
    """Y_T + (1 - mu**2) (Y_1 + ... + Y_(T-1)) for T = rounds, or its limit."""
    mu, pairs = _exponentials(parameters, precision())
    last = before = arb(0)
    for c, beta in pairs:
        end = 0 if rounds is None else power(beta, rounds)
        last += c * end
        before += c * (beta - end) / (1 - beta)
    return last + (1 - mu * mu) * before
