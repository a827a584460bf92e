"""D, P and h on a small disc far from 0, where their series at 0 would cancel.

The step of ``recurrence`` is squared as in ``cutoff_series``, but each product is expanded about the middle
of the interval on which it is needed. Proof: docs/proofs/poor-memories.md, section 1.
"""

from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from qasym.analytic.truncated import Truncated
from qasym.balls.precision import precision
from qasym.qseries.tails import Tail


class _Disc(NamedTuple):
    """The complex disc whose diameter runs from ``low`` to ``high``. On it, y = centre + radius * u."""

    low: arb
    high: arb

    @property
    def y(self) -> arb_poly:
        return arb_poly([(self.low + self.high) / 2, (self.high - self.low) / 2])

    def times(self, factor: arb) -> "_Disc":
        return _Disc(self.low * factor, self.high * factor)


class _Matrix(NamedTuple):
    """A matrix of functions of u. For complex |u| <= 1 each is within ``errors`` of its polynomial in
    ``rows``, and that polynomial is at most ``sizes`` in size.
    """

    rows: list[list[arb_poly]]
    sizes: arb_mat
    errors: arb_mat


def _shortened(f: arb_poly) -> tuple[arb_poly, arb, arb]:
    """f without the last terms that the precision cannot see, its size, and the size of what was dropped."""
    sizes = [term.abs_upper() for term in f.coeffs()]
    size, dropped = sum(sizes, arb(0)), arb(0)
    unseen = size * arb((1, -precision()))
    while sizes and sizes[-1].mid() < unseen:
        dropped += sizes.pop()
    return f.truncate(len(sizes)), size, dropped


def _matrix(rows: list[list[arb_poly]], errors: arb_mat | int = 0) -> _Matrix:
    parts = [[_shortened(f) for f in row] for row in rows]
    kept, sizes, dropped = ([[entry[k] for entry in row] for row in parts] for k in range(3))
    return _Matrix(kept, arb_mat(sizes), arb_mat(dropped) + errors)  # type: ignore[arg-type]


def _product(left: _Matrix, right: _Matrix) -> _Matrix:
    columns = list(zip(*right.rows, strict=True))
    rows = [
        [sum((f * g for f, g in zip(row, column, strict=True)), arb_poly()) for column in columns]
        for row in left.rows
    ]
    return _matrix(rows, left.errors * (right.sizes + right.errors) + left.sizes * right.errors)


def _restricted(matrix: _Matrix, outer: _Disc, inner: _Disc) -> _Matrix:
    """A matrix that is known on ``outer``, in the variable of a disc inside it."""
    u = (inner.y - outer.y[0]) * (1 / outer.y[1])
    return _matrix([[f(u) for f in row] for row in matrix.rows], matrix.errors)


def _step(lam: arb, disc: _Disc) -> _Matrix:
    """One round, on (D, Q, h) with Q = P - (1 + |lam|) D. Where ``past`` is 0 the matrix is triangular, so
    nothing cancels in its powers near there.
    """
    size, y, zero = abs(lam), disc.y, arb_poly()
    past = y * (1 + size) - (1 - size)
    d_row = [size - past, -y]
    q_row = [past * (size * (1 + size)), (1 + past) * size]
    return _matrix([[*d_row, zero], [*q_row, zero], [*(f * (1 - lam) for f in d_row), arb_poly([lam])]])


def _steps(q: arb, lam: arb, rounds: int, disc: _Disc) -> _Matrix:
    """M(y) M(q y) ... M(q**(rounds - 1) y) on a disc with ``high`` > 0."""
    if rounds == 1:
        return _step(lam, disc)
    half = rounds // 2
    later = disc.times(q**half)
    both = _Disc(disc.low.min(later.low).lower(), disc.high.upper())
    steps = _steps(q, lam, half, both)
    product = _product(_restricted(steps, both, disc), _restricted(steps, both, later))
    return _product(product, _step(lam, disc.times(q ** (rounds - 1)))) if rounds % 2 else product


def on_interval(first: arb, q: arb, lam: arb, rounds: int, low: arb, high: arb) -> list[Truncated]:
    """D, P and h for the chances ``first`` * q**(t - 1), t <= ``rounds``, on a disc a little wider than
    ``low`` <= x <= ``high``.
    """
    centre, radius = ((low + high) / 2).mid(), ((high - low) * 17 / 32).mid()
    ratio = arb(15) / 16  # the error on a wider disc bounds the error's Taylor coefficients on this one
    wider = _Disc(centre - radius / ratio, centre + radius / ratio).times(first)
    one, zero, size = arb_poly([1]), arb_poly(), abs(lam)
    start = _matrix([[one], [-one * size], [one]])
    back = _matrix([[one, zero, zero], [one * (1 + size), one, zero], [zero, zero, one]])
    state = _product(back, _product(_steps(q, lam, rounds, wider), start))
    found = []
    for (f,), error in zip(state.rows, state.errors.entries(), strict=True):
        polynomial = f(arb_poly([0, ratio])) + arb(0, error)
        found.append(Truncated(polynomial, radius, Tail(1, error, ratio), centre))
    return found
