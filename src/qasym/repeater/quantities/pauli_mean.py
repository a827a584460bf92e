"""E[lam**K] for one Fourier parameter, at the working precision. Proofs: docs/proofs/noise.md."""

from dataclasses import replace

from flint import acb, arb

from qasym.balls.numbers import Complex, Number, Scalar, to_ball
from qasym.balls.precision import precision, working_digits
from qasym.repeater.model import boxes
from qasym.repeater.model.line import ONE, Line
from qasym.repeater.quantities import means

_SHORT = 64
"""Up to this length, a complex mean costs little more than the bound that could replace it."""


def size_bound(line: Line, lam: Complex) -> acb:
    """A disc around 0 that holds E[lam**K], from |E[lam**K]| <= E[|lam|**K]."""
    size = min(abs(to_ball(lam)).upper().fmpq(), ONE)
    radius = arb(0, means.mean(replace(line, lam=(size,)), 3).abs_upper())
    return acb(radius, radius)


def waiting_mean(line: Line, lam: Number, *, absolute: bool) -> Scalar:
    """E[lam**K]. If ``absolute``, it need only be accurate beside 1, and not beside its own size."""
    if line.never_waits or lam == 1:
        return arb(1)
    line, digits = replace(line, lam=(lam,)), max(1, working_digits() - 3)
    if not isinstance(lam, Complex):
        return means.mean(line, digits)
    if absolute and line.n > _SHORT:
        disc = size_bound(line, lam)
        if disc.rad() < arb((1, -precision())):
            return disc
    if not line.wide:
        return means.mean(line, digits)

    def parts(point: Line) -> list[arb]:
        mean = acb(means.mean(point, digits))
        return [(1 + mean.real) / 2, (1 + mean.imag) / 2]

    real, imag = boxes.over_p(line, parts, lambda x: [means.accepted_weight(x)] * 2, digits)
    return acb(2 * real - 1, 2 * imag - 1)
