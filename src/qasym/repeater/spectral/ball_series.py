"""D, P, h and N in ball arithmetic: as series of a given length, and as entire functions on a disc."""

import math

from flint import arb

from qasym.analytic.truncated import Truncated
from qasym.balls.numbers import Scalar, log2
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.qseries.kernel import expand
from qasym.qseries.tails import Tail
from qasym.repeater.spectral import cutoff_series, recurrence
from qasym.repeater.spectral.equal_links import Model

MAX_SERIES_TERMS = 30_000
MAX_SERIES_BITS = 10**9
_LONG = 60
"""The length from which products of series cost more than a loop over their terms."""


def _check_size(terms: float, bits: int) -> None:
    if terms > MAX_SERIES_TERMS or terms * bits > MAX_SERIES_BITS:
        raise LimitError(
            f"this needs a series of about {terms:.3g} terms at {bits:,} bits, which is past the limit of "
            f"{MAX_SERIES_TERMS:,} terms or {MAX_SERIES_BITS:,} terms times bits"
        )


def taylor(model: Model, scale: Scalar, length: int, names: str) -> list[Polynomial]:
    """The series ``names`` at ``scale * x``, cut to ``length`` terms."""
    if model.cutoff is None:
        first, q, lam = model.balls()
        terms = recurrence.without_cutoff(q, lam, first * scale, length, names)
        return [polynomial_type(lam)(series) for series in terms]
    length = min(length, model.cutoff + 1)
    # Division loses about m log(1 / (1 - q**T)) bits in the m-th term, and up to as many again if lam**T is
    # near 1 too. Doubling loses none, but costs about as much as ``instead`` more bits would.
    again = min(0.0, max(model.log2_within, model.log2_gap + math.log2(model.cutoff)))
    extra, long = int(-(model.log2_within + again) * length), length > _LONG
    instead = (4 if long else 2) * ((model.cutoff // length).bit_length() + 1) * precision()
    _check_size(length, precision() + min(extra, instead))
    if not model.wide and extra <= instead:
        method = cutoff_series.term_by_term if long else cutoff_series.in_closed_form
        with working_precision(precision() + extra):
            first, q, lam = model.balls()
            found = method(q, lam, first * scale, model.cutoff, length, names)
        # At or near a false pole, more is lost.
        if all(
            4 * f[length - 1].rel_one_accuracy_bits() > precision() and f[length - 1].is_finite()
            for f in found
        ):
            return found
    first, q, lam = model.balls()
    return cutoff_series.by_doubling(q, lam, first * scale, model.cutoff, length, names)


def _majorant(model: Model, radius: arb, bits: int, tilt: float = 0) -> tuple[list[arb], Tail]:
    """A series whose m-th term is at least |D_m| radius**m in size, and its tail below 2**-bits.

    Without a cut-off it is D itself. With one, the condition t_m <= T is relaxed to a weight r**(t_m - T),
    for any r = 1 / (1 + tilt). For ball inputs, it is taken at the corner where its terms are largest.
    """
    first, q, lam = model.balls()
    square, tolerance = lam * lam, arb((1, -bits))
    if model.wide:
        first, q, square = first.upper(), q.upper(), (lam.abs_lower() ** 2).lower()
    z = radius * first * (1 - square)
    if model.cutoff is None or not tilt:
        return expand((), (square,), q, z, 1, tolerance)
    r = 1 / (1 + arb(tilt))
    factor = (1 - square * r) / ((1 - square) * r**model.cutoff)
    terms, tail = expand((q,), (r * q, r * square), q, r * z, 1, (tolerance / factor).lower())
    return terms, Tail(tail.start, factor * tail.first, tail.ratio)


def _tilt(model: Model, terms: float) -> float:
    """About the tilt at which the majorant is least for the given term."""
    span = model.decay * (model.cutoff or math.inf) / 1.5
    return model.decay * terms / math.expm1(span) if span < 20 else 0


def _truncation(model: Model, radius: arb, bits: int) -> tuple[int, Tail | None]:
    """The terms of D to keep and a bound on the others, or None for it if there are no others."""
    terms = model.terms_needed(log2(radius), bits)
    if model.cutoff is not None and terms > model.cutoff:
        return model.cutoff + 1, None
    with working_precision(40 + model.guard - int(model.log2_gap)):
        _, tail = _majorant(model, radius, bits, _tilt(model, terms))
        if tail.start > _LONG and (tilt := _tilt(model, tail.start)):
            _, tail = _majorant(model, radius, bits, tilt)
    if model.cutoff is not None and tail.start > model.cutoff:
        return model.cutoff + 1, None
    return tail.start, tail


class OnDisc:
    """The entire functions ``names`` of a real model that is not of rank one, for |x| <= ``radius``.

    Each is truncated where its terms are below 2**-bits.
    """

    def __init__(self, model: Model, radius: arb, names: str, bits: int) -> None:
        _check_size(model.terms_needed(log2(radius), bits), precision())
        self.radius, self._names = radius, names
        length, self._tail = _truncation(model, radius, bits)
        self._polynomials = taylor(model, radius, length + ("N" in names), names)

    def function(self, name: str) -> Truncated:
        """D, P or h, or for "N" the function N(x) / x."""
        polynomial, tail = self._polynomials[self._names.index(name)], self._tail
        # |P_m| <= |D_m|, |h_m| <= 2 |D_m| and |N_(m+1)| <= |D_m|.
        if name == "N":
            polynomial = polynomial.right_shift(1) * (1 / self.radius)
        elif name == "h" and tail is not None:
            tail = Tail(tail.start, 2 * tail.first, tail.ratio)
        return Truncated(polynomial, self.radius, tail)
