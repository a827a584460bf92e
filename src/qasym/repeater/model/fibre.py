"""p and lam from lengths, losses and times. Proofs: docs/proofs/hardware.md."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from qasym.balls.numbers import Computed, Interval, Real, ends, has_width
from qasym.balls.parse import bounded, brief
from qasym.balls.precision import refine
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.derived import between
from qasym.repeater.model.line import ONE

Given: TypeAlias = fmpq | Interval

ZERO = fmpq(0)
DEFAULT_ATTENUATION_LENGTH = fmpq(22)
MAX_POWER = 100
"""Each length, loss, efficiency and time is within this many powers of ten of 1."""
MAX_EXPONENT = 10_000
"""The most attenuation lengths, or tens of dB, in one link, and the most coherence times in one round."""


def measured(value: object, name: str, *, high: int | None = None, zero: bool = False) -> Given:
    """A checked physical quantity. It is positive, or may be 0 if ``zero``."""
    x = bounded(value, name, 0, high, open_low=not zero)
    if isinstance(x, Computed):
        raise ParameterError(f"{name} must be a rational number or a ball, not {brief(value)}")
    if any(end and not fmpq(1, 10**MAX_POWER) <= end <= 10**MAX_POWER for end in ends(x)):
        raise LimitError(f"{name} = {brief(value)} is past the limits 1e-{MAX_POWER} and 1e{MAX_POWER}")
    return x


def spanning(least: fmpq, most: fmpq) -> Given:
    """The numbers from ``least`` to ``most``."""
    return least if least == most else Interval(least, most)


def total(values: Iterable[Given]) -> Given:
    """The sum."""
    lows, highs = zip(*map(ends, values), strict=True)
    return spanning(sum(lows, fmpq(0)), sum(highs, fmpq(0)))


def quotient(above: Given, below: Given) -> Given:
    """The quotient of a number that is not negative and a positive one."""
    return spanning(ends(above)[0] / ends(below)[1], ends(above)[1] / ends(below)[0])


def _ball(factor: fmpq, exponent: fmpq, decimal: bool) -> arb:
    """Stored pickles name this function."""
    return factor * (-arb(exponent) * (arb.const_log10() if decimal else 1)).exp()


def _mixed_ball(factor: fmpq, nepers: fmpq, decades: fmpq) -> arb:
    return _ball(factor, nepers, False) * _ball(ONE, decades, True)


def _point(factor: fmpq, nepers: fmpq, decades: fmpq) -> fmpq | Computed:
    if nepers == 0 and decades.q == 1:
        return factor / 10**decades.p
    if nepers == 0 or decades == 0:
        return Computed(_ball, (factor, nepers + decades, nepers == 0))
    return Computed(_mixed_ball, (factor, nepers, decades))


class Fading(NamedTuple):
    """exp(-nepers) * 10**-decades."""

    nepers: Given = ZERO
    decades: Given = ZERO

    def _exponents(self, side: int) -> tuple[fmpq, fmpq]:
        """Their least values for side 0, and their greatest for side 1."""
        return ends(self.nepers)[side], ends(self.decades)[side]

    def times(self, factor: Given, what: str) -> Real:
        """The product with a factor of at most 1. ``what`` names the exponent in an error message."""
        least, most = self._exponents(0), self._exponents(1)
        if max(most) > MAX_EXPONENT:
            raise LimitError(f"{what} is past the limit of {MAX_EXPONENT:,}")
        small, large = ends(factor)
        size = max(x.height_bits() for x in (small, large, *least, *most))
        found = between(_point(small, *most), _point(large, *least), size)
        return Interval(found.lo, min(found.hi, large)) if isinstance(found, Interval) else found

    def capacity(self, digits: int) -> arb:
        """-log2(1 - eta), where eta is this fading, which must be below 1."""

        def at(side: int) -> arb:
            return -(-_mixed_ball(ONE, *self._exponents(side))).log1p() / arb.const_log2()

        if not has_width(*self):
            return refine(lambda: at(0), digits)
        return refine(lambda: at(0).union(at(1)), digits, wide=True)


def in_series(fadings: Sequence[Fading]) -> Fading:
    """The fading of several stretches of fibre, one after another."""
    return Fading(total(x.nepers for x in fadings), total(x.decades for x in fadings))


def _ratio(above: Given, below: Given) -> Fading:
    return Fading(quotient(above, below))


def decay_over(time: Given, coherence_time: Given | None) -> Real:
    """exp(-time / coherence_time), or 1 for a perfect memory, which has None."""
    return (
        ONE
        if coherence_time is None
        else _ratio(time, coherence_time).times(ONE, "round_time / coherence_time")
    )


def fibre(length: Given, attenuation_length: object, loss_db_per_km: object) -> Fading:
    """The transmittance of ``length`` km."""
    if loss_db_per_km is None:
        scale = DEFAULT_ATTENUATION_LENGTH if attenuation_length is None else attenuation_length
        return _ratio(length, measured(scale, "attenuation_length"))
    if attenuation_length is not None:
        raise ParameterError("attenuation_length and loss_db_per_km cannot be combined; give one of them")
    losses = ends(measured(loss_db_per_km, "loss_db_per_km"))
    least, most = (km * loss / 10 for km, loss in zip(ends(length), losses, strict=True))
    return Fading(decades=spanning(least, most))


def chance_through(fading: Fading, efficiency: Given) -> Real:
    """The chance that one try gets through a link."""
    unit = "tens of dB" if fading.nepers == 0 else "attenuation lengths"
    return fading.times(efficiency, f"the loss of a link, in {unit},")


def link_chance(
    length: object,
    *,
    attenuation_length: object = None,
    loss_db_per_km: object = None,
    efficiency: object = None,
) -> Real:
    """p = efficiency * exp(-length / attenuation_length), or efficiency * 10**(-loss_db_per_km length / 10).

    Lengths are in km. The defaults are 22 km and an efficiency of 1. The result is meant for the ``p`` of a
    ``Chain`` or ``Route``. It is an fmpq where it is rational, and otherwise yields any number of digits.

    >>> link_chance(50, loss_db_per_km="0.2", efficiency="0.5")
    1/20
    """
    fading = fibre(measured(length, "length", zero=True), attenuation_length, loss_db_per_km)
    return chance_through(fading, ONE if efficiency is None else measured(efficiency, "efficiency", high=1))


def memory_decay(coherence_time: object, round_time: object) -> Real:
    """lam = exp(-round_time / coherence_time), for the ``lam`` or ``lam_end`` of a ``Chain`` or ``Route``.

    >>> from qasym import Chain, show
    >>> show(Chain(p="0.1", lam=memory_decay(coherence_time=1, round_time="1e-3")).mean(2), 6)
    '0.990615'
    """
    return decay_over(measured(round_time, "round_time"), measured(coherence_time, "coherence_time"))
