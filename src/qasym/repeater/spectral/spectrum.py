"""The poles of G, as the eigenvalues b_k and weights w_k in E[Lambda_n] = sum w_k b_k**(n - 1).

Proofs: docs/proofs/generating-function.md and docs/proofs/zeros.md.
"""

import math

from flint import arb

from qasym.analytic.real_zeros import PositiveZeros
from qasym.analytic.truncated import Truncated
from qasym.balls.numbers import power
from qasym.balls.parse import brief
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.repeater.spectral import crowded_poles, first_pole
from qasym.repeater.spectral.ball_series import OnDisc
from qasym.repeater.spectral.equal_links import Mode, Model

MAX_CROWDING = 10**18
MAX_POLES = 200
MAX_EXTRA_BITS = 200_000
MAX_POLE_WORK = 2 * 10**9
_MOST_CROWDING_AT_ZERO = 3_000


def _crowded_loss(model: Model, most: float) -> int:
    """About how many bits cancel in the series at 0, for a crowding of up to ``most``."""
    return int(8 * min(model.crowding, most))


def expected_loss(model: Model) -> int:
    """About how many bits cancel on the way to the first mode, but for what ``_Search`` adds by itself."""
    if model.rank_one or model.lam == 0:
        return model.guard
    return int(model.guard - model.log2_gap - 2 * model.log2_lam) + _crowded_loss(model, 2)


def later_loss(model: Model, count: int) -> int:
    """About how many more bits cancel in mode ``count``, whose eigenvector has little weight in round 1."""
    if count == 1 or model.lam == 0:
        return 0
    loss = int((count - 1) ** 2 * model.decay / math.log(2) + (count - 1) * (5 - 2 * model.log2_lam))
    if loss > MAX_EXTRA_BITS or count**2 * loss > MAX_POLE_WORK:
        raise LimitError(
            f"{count} poles need about {loss:,} more bits here, which is past the limit of "
            f"{MAX_EXTRA_BITS:,} bits or {MAX_POLE_WORK:,} bits times poles squared. Ask for fewer poles"
        )
    return loss if model.crowding <= crowded_poles.LEAST_CROWDING else 0


def within_reach(model: Model) -> bool:
    """Whether the poles of the model are inside the documented limits."""
    if model.rank_one or model.lam == 0:
        return True
    return model.crowding <= MAX_CROWDING and expected_loss(model) <= MAX_EXTRA_BITS


def check_reach(model: Model) -> None:
    """Refuse a model whose poles are past the limits."""
    if within_reach(model):
        return
    if model.crowding > MAX_CROWDING:
        raise LimitError(
            f"the poles for p = {brief(model.p)}, lam = {brief(model.lam)} cluster too tightly: "
            f"(1 - |lam|) (1 - q**cutoff) / ((1 + |lam|) p) = {model.crowding:.4g} is past the limit of "
            f"{MAX_CROWDING:.0e}. Means at small n still work"
        )
    raise LimitError(
        f"p or lam is so near 0 or 1 that its poles are past the limit of {MAX_EXTRA_BITS:,} bits"
    )


class _Search:
    """The search for the modes of one model at one precision, on the series at 0."""

    def __init__(self, model: Model) -> None:
        cancelled = _crowded_loss(model, math.inf) - _crowded_loss(model, 2)
        self._model, self._bits = model, precision() + cancelled
        # The eigenvalues sum to 1, and none exceeds the ceiling.
        start = (1 / crowded_poles.Edge.of(model).ceiling).lower() if model.crowding > 1 else arb(1)
        self._build(arb(1.05 + model.crowding + 3 * min(model.crowding, model.crowding ** (1 / 3))))
        self._zeros = PositiveZeros(self._cover, start if start > 1 else arb(1))

    def _build(self, radius: arb) -> None:
        with working_precision(self._bits):
            useful = max(self._bits // 4, self._bits - int(self._model.crowding) - self._model.guard + 6)
            self._disc = OnDisc(self._model, radius, "DPh", useful)
            self._denominator = self._disc.function("D")

    def _cover(self, x: arb) -> Truncated:
        if not x <= self._denominator.radius:
            with working_precision(30):
                radius = (x * (1.25 if self._model.crowding > 10 else 4)).upper()
            self._build(radius)
        return self._denominator

    def next(self) -> Mode:
        with working_precision(self._bits):
            rho = self._zeros.next()
            if not rho > 0:
                return Mode(arb.nan(), arb.nan())
            slope = self._cover(rho).slope(rho)
            # At a zero of D, the identity h**2 = P N + W D gives N = h**2 / P.
            amplitude = self._disc.function("h")(rho) / rho
            return Mode(-amplitude * amplitude / (slope * self._disc.function("P")(rho)), 1 / rho)


class Spectrum:
    """The modes of a model without ball inputs. It keeps those of the highest precision asked for so far."""

    def __init__(self, model: Model) -> None:
        check_reach(model)
        self.model = model
        self._bits = 0
        self._modes: list[Mode] = []
        self._search: _Search | None = None
        self._first: tuple[arb, arb] | None = None

    def modes(self, count: int) -> list[Mode]:
        """The first ``count`` modes, or all if there are fewer, at the working precision or better."""
        count = int(min(count, self.model.pole_count))
        if precision() > self._bits:
            self._modes, self._search, self._first, self._bits = [], None, None, precision()
        if count == 1 and not self._modes and first_pole.suits(self.model):
            if self._first is None and precision() == self._bits:
                self._first = first_pole.first_pole(self.model)
            if self._first is not None:
                return [Mode(*self._first)]
        if len(self._modes) < count:
            try:
                with working_precision(self._bits):
                    if crowded_poles.suits(self.model, self._bits):
                        self._search_near_the_edge(count)
                    while len(self._modes) < count:
                        self._modes.append(self._next())
            except BaseException:
                self._bits = 0  # an interrupted search may be out of step with the list
                raise
        return self._modes[:count]

    def _search_near_the_edge(self, count: int) -> None:
        try:
            self._modes, _ = crowded_poles.first_modes(self.model, count)
        except LimitError:  # as for many poles of a tiny lam. The series at 0 is slow, but may reach them
            if self.model.crowding > _MOST_CROWDING_AT_ZERO:
                raise

    def _next(self) -> Mode:
        model = self.model
        if model.rank_one:
            return Mode(model.rank_one_weight(*model.balls()[:2]), arb(1))
        if model.lam == 0:
            first, q, _ = model.balls()
            chance = first * power(q, len(self._modes))
            return Mode(chance, chance)
        if self._modes and not self._modes[-1].eigenvalue.is_finite():
            return self._modes[-1]
        self._search = self._search or _Search(model)
        return self._search.next()


def later_bound(modes: list[Mode]) -> arb:
    """A ball whose upper end is at least every eigenvalue after ``modes``: they fall, and sum to 1."""
    return modes[-1].eigenvalue.min(abs(sum((mode.eigenvalue for mode in modes), arb(-1))))


def modes_needed(model: Model, n: int, bits: int) -> float:
    """About how many modes matter to E[Lambda_n] at ``bits`` bits."""
    drop = 0.7 * bits / n  # the log of b_1 / b_k for the last one
    continuum = 2.5 * math.sqrt(model.crowding) * (1 + math.sqrt(model.crowding * drop))
    # A cut-off well below 1 / p leaves a flat window, whose eigenvalues start closer together.
    flat = 0.64 * model.crowding * math.sqrt(drop) * 2 ** min(0, math.log2(drop) - model.log2_within)
    count = max(flat, continuum * math.expm1(min(drop / 2, 50)))
    return min(model.pole_count, 1 + min(drop / model.decay, count))
