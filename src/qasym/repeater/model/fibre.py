"""p and lam from lengths, losses and times. Proofs: docs/proofs/hardware.md."""

from typing import NamedTuple, TypeAlias

from flint import arb, fmpq

from qasym.balls.numbers import Computed, Interval, Real, ends
from qasym.balls.parse import bounded, brief
from qasym.balls.precision import refine
from qasym.errors import LimitError, ParameterError
from qasym.repeater.model.derived import between
from qasym.repeater.model.line import ONE

Given: TypeAlias = fmpq | Interval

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


def _ball(factor: fmpq, exponent: fmpq, decimal: bool) -> arb:
    return factor * (-arb(exponent) * (arb.const_log10() if decimal else 1)).exp()


def _point(factor: fmpq, exponent: fmpq, decimal: bool) -> fmpq | Computed:
    if exponent == 0 or (decimal and exponent.q == 1):
        return factor / 10**exponent.p
    return Computed(_ball, (factor, exponent, decimal))


class Fading(NamedTuple):
    """exp(-x), or 10**-x if ``decimal``, for x from ``least`` to ``most``."""

    least: fmpq
    most: fmpq
    decimal: bool = False

    def times(self, factor: Given, what: str) -> Real:
        """The product with a factor of at most 1. ``what`` names x in an error message."""
        if self.most > MAX_EXPONENT:
            raise LimitError(f"{what} is past the limit of {MAX_EXPONENT:,}")
        small, large = ends(factor)
        low, high = _point(small, self.most, self.decimal), _point(large, self.least, self.decimal)
        found = between(low, high, max(x.height_bits() for x in (small, large, self.least, self.most)))
        return Interval(found.lo, min(found.hi, large)) if isinstance(found, Interval) else found

    def capacity(self, digits: int) -> arb:
        """-log2(1 - eta), where eta is this fading, which must be below 1."""

        def at(exponent: fmpq) -> arb:
            return -(-_ball(ONE, exponent, self.decimal)).log1p() / arb.const_log2()

        if self.least == self.most:
            return refine(lambda: at(self.least), digits)
        return refine(lambda: at(self.least).union(at(self.most)), digits, wide=True)


def _ratio(above: Given, below: Given) -> Fading:
    return Fading(ends(above)[0] / ends(below)[1], ends(above)[1] / ends(below)[0])


def fibre(length: Given, attenuation_length: object, loss_db_per_km: object) -> Fading:
    """The transmittance of ``length`` km."""
    if loss_db_per_km is None:
        scale = DEFAULT_ATTENUATION_LENGTH if attenuation_length is None else attenuation_length
        return _ratio(length, measured(scale, "attenuation_length"))
    if attenuation_length is not None:
        raise ParameterError("attenuation_length and loss_db_per_km cannot be combined; give one of them")
    losses = ends(measured(loss_db_per_km, "loss_db_per_km"))
    least, most = (km * loss / 10 for km, loss in zip(ends(length), losses, strict=True))
    return Fading(least, most, decimal=True)


def chance_through(
    length: Given, attenuation_length: object, loss_db_per_km: object, efficiency: object
) -> Real:
    """``link_chance`` for a length that is already checked."""
    fading = fibre(length, attenuation_length, loss_db_per_km)
    factor = ONE if efficiency is None else measured(efficiency, "efficiency", high=1)
    unit = "tens of dB" if fading.decimal else "attenuation lengths"
    return fading.times(factor, f"the loss of a link, in {unit},")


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
    return chance_through(
        measured(length, "length", zero=True), attenuation_length, loss_db_per_km, efficiency
    )


def memory_decay(coherence_time: object, round_time: object) -> Real:
    """lam = exp(-round_time / coherence_time), for the ``lam`` or ``lam_end`` of a ``Chain`` or ``Route``.

    >>> from qasym import Chain, show
    >>> show(Chain(p="0.1", lam=memory_decay(coherence_time=1, round_time="1e-3")).mean(2), 6)
    '0.990615'
    """
    fading = _ratio(measured(round_time, "round_time"), measured(coherence_time, "coherence_time"))
    return fading.times(ONE, "round_time / coherence_time")
