"""D, P, h and N in ball arithmetic: as series of a given length, and as entire functions on a disc."""

from flint import arb, arb_poly, fmpq

from qasym.analytic.truncated import Truncated
from qasym.balls.numbers import Scalar, log2, power
from qasym.balls.polynomials import Polynomial, polynomial_type
from qasym.balls.precision import precision, working_precision
from qasym.errors import LimitError
from qasym.qseries.kernel import expand
from qasym.qseries.tails import Tail
from qasym.repeater import recurrence, window
from qasym.repeater.model import Model

MAX_SERIES_TERMS = 30_000
MAX_SERIES_BITS = 10**9


def taylor(model: Model, scale: Scalar, length: int, names: str) -> list[Polynomial]:
    """The series ``names`` at ``scale * x``, cut to ``length`` terms."""
    if model.cutoff is None:
        first, q, lam = model.balls()
        terms = recurrence.without_cutoff(q, lam, first * scale, length, names)
        return [polynomial_type(lam)(series) for series in terms]
    length = min(length, model.cutoff + 1)
    # In the closed form, the m-th term loses about m log(1 / (1 - q**T)) bits. Doubling loses none.
    extra, doublings = int(-model.log2_within * length), (model.cutoff // length).bit_length()
    if not model.wide and extra <= (2 * doublings + 2) * precision():
        with working_precision(precision() + extra):
            first, q, lam = model.balls()
            found = window.in_closed_form(q, lam, first * scale, model.cutoff, length, names)
        if all(f[length - 1].is_finite() for f in found):
            return found
    first, q, lam = model.balls()
    return window.by_doubling(q, lam, first * scale, model.cutoff, length, names)


def _majorant(model: Model, radius: arb, tolerance: arb) -> tuple[list[arb], Tail]:
    """A series 1phi1(0; lam**2; r, z) whose m-th term is at least |D_m| radius**m in size.

    Without a cut-off it is D itself. With one, pi(t) <= first * r**(t - 1) for a ratio r that keeps away
    from 1. For ball inputs, it is taken at the corner where its terms are largest.
    """
    first, q, lam = model.balls()
    square = lam * lam
    if model.wide:
        first, q, square = first.upper(), q.upper(), (lam.abs_lower() ** 2).lower()
    if model.cutoff is not None:
        ratio = arb(fmpq(model.cutoff - 1, model.cutoff))
        if q > ratio:
            first, q = first * power(q / ratio, model.cutoff - 1), ratio
    return expand((), (square,), q, radius * first * (1 - square), 1, tolerance)


def _truncation(model: Model, radius: arb, bits: int) -> tuple[int, Tail | None]:
    """The terms of D to keep and a bound on the others, or None for it if there are no others."""
    if model.cutoff is not None and model.terms_needed(log2(radius), bits) > model.cutoff:
        return model.cutoff + 1, None
    with working_precision(40 + model.guard - int(model.log2_gap)):
        _, tail = _majorant(model, radius, arb((1, -bits)))
    if model.cutoff is not None and tail.start > model.cutoff:
        return model.cutoff + 1, None
    return tail.start, tail


class OnDisc:
    """The entire functions ``names`` of a real model that is not of rank one, for |x| <= ``radius``.

    Each is truncated where its terms are below 2**-bits.
    """

    def __init__(self, model: Model, radius: arb, names: str, bits: int) -> None:
        terms_needed = model.terms_needed(log2(radius), bits)
        if terms_needed > MAX_SERIES_TERMS or terms_needed * precision() > MAX_SERIES_BITS:
            raise LimitError(
                f"the series at |x| = {radius.str(3, radius=False)} and {precision():,} bits are past the "
                f"limit of {MAX_SERIES_TERMS:,} terms or {MAX_SERIES_BITS:,} terms times bits"
            )
        self.radius, self._names = radius, names
        self._tail: Tail | None
        if model.cutoff is None and not model.wide and "N" not in names:
            terms, self._tail = _majorant(model, radius, arb((1, -bits)))
            _, q, lam = model.balls()
            u = recurrence.geometric(terms[0], q, len(terms))
            weights = {"P": lam * lam, "h": lam}
            self._polynomials = [
                arb_poly(terms if name == "D" else recurrence.averaged(u, weights[name], terms, terms[0]))
                for name in names
            ]
        else:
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
