"""The modes for ball inputs, from those at the centre of the balls. Proofs: docs/proofs/balls.md."""

from typing import NamedTuple, cast

from flint import arb

from qasym.balls.numbers import Interval, Real, absolute, ends, midpoint, to_ball
from qasym.balls.precision import refine, working_digits
from qasym.repeater.model.boxes import over_box, total_weight
from qasym.repeater.model.line import Line
from qasym.repeater.spectral.equal_links import Mode, Model
from qasym.repeater.spectral.spectrum import MAX_EXTRA_BITS, Spectrum, expected_loss


def _root(x: arb) -> arb:
    """The square root of a number known not to be negative."""
    return x.sqrt() if x > 0 else x.abs_upper().sqrt().union(0)


def _angle(cosine_squared: arb) -> arb:
    """arccos(sqrt(w)) for a w known to be in [0, 1]."""
    found = arb.atan2(_root(1 - cosine_squared), _root(cosine_squared))
    return found if found.is_finite() else (arb.pi() / 2).union(0)


def centre_of(model: Model) -> Model:
    """The model at the centre of the balls."""
    return Model(midpoint(model.p), midpoint(cast("Real", model.lam)), model.cutoff)


class Distances(NamedTuple):
    """Bounds on how far the model gets from its centre: the angle by which the vector v turns, and the
    operator norm and the trace norm of the change in S.
    """

    turn: arb
    change: arb
    trace: arb


def distances(model: Model, largest: arb) -> Distances:
    """The bounds, where the upper end of ``largest`` is at least b_1 at the centre."""
    low, high = (to_ball(p) for p in ends(model.p))
    middle = _root(1 - to_ball(midpoint(model.p)))
    # The standard deviation of a link time is at most sqrt(q) / p, and at most T / 2.
    deviation, speed = _root(1 - low) / low, 1 / low
    if model.cutoff is not None:
        deviation = deviation.min(arb(model.cutoff) / 2)
        if high < 1:
            speed = speed.min(model.cutoff / (2 * _root(1 - high)))
    turn = change = trace = arb(0)
    if isinstance(model.p, Interval):
        turn = (speed * (_root(1 - low) - middle).max(middle - _root(1 - high))).abs_upper()
    if isinstance(model.lam, Interval):
        step, top = to_ball(model.lam.hi - model.lam.lo) / 2, to_ball(ends(absolute(model.lam))[1])
        change, trace = step * arb(2).sqrt() * deviation, arb(2)
        if top < 1 and (exponent := 2 * step / (1 - top * top)) < 2:
            trace = exponent.expm1()
            change = change.min(largest * trace)
    change += turn * (2 * _root(largest + change) + turn)
    return Distances(turn, change.abs_upper(), (trace + 2 * turn).min(arb(2)).abs_upper())


class BallSpectrum:
    """Modes that hold at every p and lam of a model. It stands in for a ``Spectrum``."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._lam = cast("Real", model.lam)
        self._centre = Spectrum(centre_of(model))
        self._dominant: tuple[int, arb] = 0, arb(0)

    def _largest(self) -> arb:
        """b_1, which grows with |lam|, and is convex in q before the weights are normalised."""
        digits = working_digits()

        def value(line: Line) -> list[arb]:
            poles = Spectrum(Model.of(line))
            guard = expected_loss(poles.model)
            return [
                refine(lambda: poles.modes(1)[0].eigenvalue, digits, guard=guard, limit=MAX_EXTRA_BITS * 4)
            ]

        if digits > self._dominant[0]:
            line = Line(1, (self.model.p,), (absolute(self._lam),), self.model.cutoff)
            self._dominant = digits, over_box(line, value, lambda x: [total_weight(x)], digits)[0]
        return self._dominant[1]

    def modes(self, count: int) -> list[Mode]:
        """The first ``count`` modes, or all if there are fewer."""
        centres = self._centre.modes(count + 1)
        if not all(mode.weight.is_finite() for mode in centres):
            return [Mode(arb.nan(), arb.nan())] * min(count, len(centres))
        # Beyond a finite spectrum come zeros. Nothing comes before the first eigenvalue.
        around = [arb(3), *(mode.eigenvalue for mode in centres), arb(0)]
        turn, change, _ = distances(self.model, around[1])
        found = []
        for k, (weight, eigenvalue) in enumerate(centres[:count]):
            room = (around[k] - eigenvalue).min(eigenvalue - around[k + 2]) - change
            tilt = (change / room).asin() if room > change else arb(2)
            cosine = (_angle(weight) + arb(0, (turn + tilt).abs_upper())).cos()
            found.append(
                Mode(
                    (cosine * cosine).intersection(arb(0).union(1)),
                    eigenvalue + arb(0, change) if k else self._largest(),
                )
            )
        return found


def spectrum_of(model: Model) -> Spectrum | BallSpectrum:
    """The source of modes that suits the model."""
    return BallSpectrum(model) if model.wide and not model.rank_one else Spectrum(model)
