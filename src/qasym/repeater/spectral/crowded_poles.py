"""The first poles of a poor memory, which crowd just beyond the edge x = (1 - |lam|) / ((1 + |lam|) pi(1)).

Their eigenvectors live in the first few rounds, so the later rounds are left out, with a bound on the effect.
Proof: docs/proofs/poor-memories.md, section 2.
"""

from typing import NamedTuple

from flint import arb

from qasym._progress import track
from qasym.analytic.real_zeros import PositiveZeros
from qasym.analytic.truncated import Truncated
from qasym.balls.precision import precision, refine, working_digits, working_precision
from qasym.errors import LimitError
from qasym.repeater.spectral import edge_series
from qasym.repeater.spectral.equal_links import Mode, Model

MAX_BITS = 7_000
"""The most bits that a search may start with: about a thousand digits of one pole."""
LEAST_CROWDING = 300


class Edge(NamedTuple):
    """pi(1), q and |lam|, at a precision that is enough for bounds."""

    first: arb
    q: arb
    size: arb

    @classmethod
    def of(cls, model: Model) -> "Edge":
        first, q, lam = model.balls()
        return cls(first, q, abs(lam))

    @property
    def ceiling(self) -> arb:
        """1 over the edge. No eigenvalue exceeds it."""
        return self.first * (1 + self.size) / (1 - self.size)

    @property
    def kappa(self) -> arb:
        """The scale of an eigenvector: it turns by kappa * sqrt(x / edge - 1) radians a round."""
        return (1 - self.size) / self.size.sqrt()

    def rate(self, shortfall: arb) -> arb:
        """The theta with 2 cosh(theta) = 2 + kappa**2 * shortfall, for a positive ``shortfall``."""
        return 2 * (self.kappa * shortfall.sqrt() / 2).asinh()


def bound_precision(model: Model) -> working_precision:
    """A precision at which 1 - q and 1 - |lam| keep 64 bits."""
    return working_precision(64 + model.guard - int(model.log2_gap))


def suits(model: Model, bits: int) -> bool:
    """Whether the series at 0, in which about 8 bits cancel for each unit of crowding, would be slower."""
    return not model.rank_one and model.lam != 0 and model.crowding > max(LEAST_CROWDING, 2 * bits)


def whole(x: arb) -> int:
    """A whole number that is at least x."""
    return int(x.upper().ceil().fmpq())


def reach_for(model: Model, count: int) -> arb:
    """About how far the first ``count`` poles lie beyond the edge, as a share of it. It only guides."""
    with bound_precision(model):
        edge, turns = Edge.of(model), arb.pi() * count
        decay = -edge.q.log()
        # The spacing on a slope, that of poles which each belong to one round, and that between two walls.
        reach = (1.5 * turns * decay / edge.kappa) ** (arb(2) / 3) + count * decay
        if model.cutoff is not None:
            reach += (turns / (edge.kappa * model.cutoff)) ** 2
        return (1.1 * reach.expm1().min(4 * reach)).mid()


def rounds_needed(model: Model, reach: arb, bits: int) -> tuple[int, arb]:
    """How many rounds to keep, and a bound near 2**-bits on the norm of what they leave out of each unit
    eigenvector whose pole lies within ``reach``.
    """
    with bound_precision(model):
        edge = Edge.of(model)
        decay = -edge.q.log()
        stride = whole((edge.kappa**2 * decay) ** (arb(-1) / 3) / 4)
        # Past the turning point the eigenvectors fall, and ever faster. ``fall`` is the sum of the rates.
        rounds, fall = whole(reach.log1p() / decay) + stride, arb(0)
        while model.cutoff is None or rounds < model.cutoff:
            rate = edge.rate(-(reach.log1p() - rounds * decay).expm1())
            left_out = ((-fall).exp() / (2 * rate).sqrt()).upper()
            if left_out < arb((1, -bits)):
                return rounds, left_out
            rounds, fall = rounds + stride, fall + stride * rate
        return model.cutoff, arb(0)


def _centred(f: Truncated, x: arb, order: int = 0) -> arb:
    """A derivative of f in its own variable, by the mean value theorem, which keeps x's radius small."""
    y = f.position(x)
    value, slope = f.derivatives()[order : order + 2]
    return value(y.mid()) + slope(y) * (y - y.mid())


def _search(model: Model, rounds: int, reach: arb) -> list[Mode]:
    first, q, lam = model.balls()
    edge = 1 / Edge.of(model).ceiling
    low, high = edge.lower(), (edge * (1 + reach)).upper()
    d, p, h = edge_series.on_interval(first, q, lam, rounds, low, high)
    zeros, modes = PositiveZeros(lambda _: d, low), []
    for _ in track(iter(range(rounds)), "poles"):
        rho = zeros.next(high)
        if rho == arb.pos_inf():
            break
        if not abs(d.position(rho)) <= 1:
            return [Mode(arb.nan(), arb.nan())]
        amplitude = _centred(h, rho) / rho
        slope = _centred(d, rho, 1) / d.radius
        modes.append(Mode(-amplitude * amplitude / (slope * _centred(p, rho)), 1 / rho))
    return modes


def modes_of_rounds(model: Model, rounds: int, reach: arb) -> list[Mode]:
    """The modes within ``reach`` if the rounds after ``rounds`` are struck out, and pi(1) stays as it is."""
    bits = precision()
    # The bits lost are those by which D varies across the disc: about one for each radian that the last
    # eigenvector turns by, or two if the chances fall by as much as the reach, and some for their fall.
    edge = Edge.of(model)
    turns, sloping = whole(rounds * edge.rate(reach)), -rounds * edge.q.log() > reach / 2
    loss = (2 * turns + bits // 2 if sloping else turns) + model.guard - int(model.log2_within)
    if bits + loss > MAX_BITS:
        raise LimitError(
            f"the crowded poles need about {bits + loss:,} bits here, past the limit of "
            f"{MAX_BITS:,}. Ask for fewer digits or poles"
        )
    return refine(lambda: _search(model, rounds, reach), working_digits(), guard=loss)


def _modes_within(model: Model, reach: arb) -> tuple[list[Mode], arb]:
    # The effect on a weight grows as the poles draw closer, so a few more bits are kept.
    rounds, left_out = rounds_needed(model, reach, precision() + model.guard)
    kept = modes_of_rounds(model, rounds, reach)
    ceiling = Edge.of(model).ceiling
    beyond = ceiling / (1 + reach)
    if left_out.is_zero():
        return kept, beyond
    change = (2 * ceiling * left_out * arb(len(kept) + 1).sqrt()).upper()
    around = [3 * ceiling, *(mode.eigenvalue for mode in kept), beyond]
    modes: list[Mode] = []
    for k, (weight, eigenvalue) in enumerate(kept):
        room = (around[k] - eigenvalue).min(eigenvalue - around[k + 2]) - change
        if not (room > change and eigenvalue > beyond):  # the last pole may lie at the very end of the reach
            return modes, eigenvalue.max(beyond) + change
        root = weight.sqrt() + arb(0, 2 * change / room)
        modes.append(Mode(root * root, eigenvalue + arb(0, change)))
    return modes, beyond + change


def first_modes(model: Model, count: int, further: arb | int = 0) -> tuple[list[Mode], arb]:
    """At least ``count`` modes, which the model must have, and a bound on every later eigenvalue.

    The search goes on for a reach of about ``further``.
    """
    reach = (reach_for(model, count) + further).mid()
    while len((found := _modes_within(model, reach))[0]) < count:
        reach = (2 * reach).mid()
    return found
