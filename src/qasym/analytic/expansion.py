"""Taylor coefficients of a meromorphic function from its poles in a disc, with a proved error."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Any

from flint import acb, arb, fmpq, fmpq_poly

from qasym._progress import track
from qasym.analytic.approximation import Approximation
from qasym.analytic.callback import LIMITED_ACCURACY, MAX_EVALUATIONS, SEARCH_BITS, Budget, Callback
from qasym.analytic.clusters import Cluster
from qasym.analytic.principal import Part, has_digits
from qasym.analytic.promise import check_promise
from qasym.analytic.quotients import ByFactors, ByValues, Quotient, least, of_polynomials, surveyed
from qasym.balls.numbers import Ball, around
from qasym.balls.parse import bounded, brief, checked_digits, integer
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import show, upper_text
from qasym.errors import ParameterError, PrecisionError

_SPARE_BITS = 64
"""Kept in hand, so that most n need no further evaluations."""
_MAX_EXTRA_BITS = 8192
_UNPICKLED = (
    "a pickle does not hold the two functions, so call pole_expansion again or ask it for more digits"
)
_NEAR_ORIGIN = (
    "a pole lies at 0 or very near it, and the coefficients depend on which. Write denominator so that it "
    "is exactly 0 at 0, with a multiple zero as a factor x**k beside a function that is not 0 there, or give "
    "the formula to GeneratingFunction"
)


@dataclass(frozen=True, slots=True)
class Pole:
    """A pole z, near which the function is sum(c_j / (x - z)^j for j = 1..order) plus a holomorphic rest.

    ``location`` holds exactly ``order`` zeros of the denominator, counted with multiplicity, and
    ``principal_part`` is (c_1, ..., c_order). Ball arithmetic cannot tell a multiple zero from distinct
    zeros closer than the width of ``location``; the residue is then the sum of their residues.

    >>> (pole,) = pole_expansion([0, 1], [1, -2, 1], 2).poles  # x / (1 - x)^2
    >>> pole.order, show(pole.location, 3), [show(c, 3) for c in pole.principal_part]
    (2, '1', ['1', '1'])
    """

    location: Ball
    order: int
    principal_part: tuple[Ball, ...]

    @property
    def residue(self) -> Ball:
        """The coefficient c_1 of 1 / (x - z).

        >>> show(pole_expansion([1], [1, -2], 1).poles[0].residue, 3)
        '-0.5'
        """
        return self.principal_part[0]

    @property
    def may_cancel(self) -> bool:
        """Whether the numerator may vanish here too, so that the true order may be lower, or 0.

        >>> e = pole_expansion(lambda x: 1 - 3 * x, lambda x: (1 - 3 * x) * (1 - x), 2)
        >>> [pole.may_cancel for pole in e.poles]
        [True, False]
        """
        return self.principal_part[-1].contains(0)


def _plain(x: acb) -> Ball:
    return x.real if x.imag.is_zero() else x


def _ordered(parts: list[Part]) -> list[Part]:
    """By rising modulus, and anticlockwise from the positive axis where moduli cannot be told apart."""

    def angle(part: Part) -> float:
        z = part.location
        return math.pi * (z.real < 0) if z.imag.contains(0) else float(z.mid().arg()) % math.tau

    rings: list[list[Part]] = []
    for part in sorted(parts, key=lambda part: abs(part.location).mid()):
        if not rings or abs(rings[-1][-1].location) < abs(part.location):
            rings.append([])
        rings[-1].append(part)
    return [part for ring in rings for part in sorted(ring, key=angle)]


def _narrower(new: acb, old: acb) -> bool:
    return new.is_finite() and (not old.is_finite() or 2 * new.rad() < old.rad())


class PoleExpansion(Approximation):
    """The poles of a function in a disc, and what they say about its coefficients. See ``pole_expansion``.

    A pickle holds the poles and exact polynomials, but no function of yours.

    >>> e = pole_expansion([1, -1], [1, -5, 6], 1)
    >>> len(e.poles), show(e.approx(5), 6)
    (2, '454.000')
    """

    _ADVICE = "One pole must lie nearer to 0 than all others, and be simple or that of an exact polynomial"

    def __init__(self, functions: Quotient | None, radius: fmpq, mean: arb, digits: int) -> None:
        self._source, self._radius, self._mean, self._digits = functions, radius, mean, digits
        self._real = functions is not None and functions.is_real
        self._goal = bits_for(digits)
        self._poles: list[Pole] = []
        self._parts: list[Part] = []
        """The parts away from the origin. They are replaced by narrower ones when some n needs it."""
        self._near_origin = False
        """Whether some pole is neither proved to be at 0 nor proved to be elsewhere."""

    def __getstate__(self) -> dict[str, Any]:
        source, polynomials = self._source, None
        if isinstance(source, ByFactors) and source.numerator is None:
            polynomials = [source.function.numerator.coeffs(), source.function.denominator.coeffs()]
        elif isinstance(source, ByValues) and source.numerator.exact and source.denominator.exact:
            polynomials = [source.numerator.exact.coeffs(), source.denominator.exact.coeffs()]
        return {
            "arguments": (self._radius, self._mean, self._digits),
            "real": self._real,
            "polynomials": polynomials,
            "factored": isinstance(source, ByFactors),
            "poles": self._poles,
            "parts": [part.as_tuple() for part in self._parts],
            "near_origin": self._near_origin,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        PoleExpansion.__init__(self, None, *state["arguments"])
        if state["polynomials"]:
            above, below = map(fmpq_poly, state["polynomials"])
            if state["factored"]:
                self._source = ByFactors(above, below)
            else:
                self._source = of_polynomials(above, below, self._radius, Budget(MAX_EVALUATIONS))
        self._real, self._poles, self._near_origin = state["real"], state["poles"], state["near_origin"]
        self._parts = [Part.from_tuple(part) for part in state["parts"]]

    def __copy__(self) -> "PoleExpansion":
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> "PoleExpansion":
        # Poles and parts are replaced and never changed, so they can be shared, as functions always are.
        return copy.copy(self)

    @property
    def poles(self) -> list[Pole]:
        """The poles in the disc, by rising modulus.

        >>> [show(pole.location, 3) for pole in pole_expansion([1], [1, -5, 6], 1).poles]
        ['0.333', '0.5']
        """
        return list(self._poles)

    def approx(self, n: int) -> Ball:
        """The poles' share of the coefficient of x^n: the sum of -Res(f(x) / x^(n+1)) over those not at 0.

        If the shares cancel, as they do for 1 / (1 - x^2) at odd n, this is a narrow ball around 0.

        >>> show(pole_expansion(lambda x: (-x).exp(), [1, -1], 2).approx(100), 6)  # 1 / e
        '0.367879'
        """
        value, trouble = self._sum(self._index(n))
        if trouble:
            text = f"{self._digits} digits of approx({brief(n)}) were not reached: {trouble}"
            raise PrecisionError(text, value)
        return value

    def error_bound(self, n: int) -> arb:
        """A number that is at least |coefficient of x^n - approx(n)|. It falls as radius^-n.

        >>> pole_expansion(lambda x: (-x).exp(), [1, -1], 2).error_bound(100) < 1e-29
        True
        """
        n = self._index(n)
        with working_precision(self._goal + 2 * n.bit_length() + 20):
            return (self._mean / arb(self._radius) ** n).upper()

    def enclosure(self, n: int) -> Ball:
        """A ball that holds the coefficient of x^n: ``approx(n)`` widened by ``error_bound(n)``.

        >>> pole_expansion([0, 1], [1, -1, -1], 2).enclosure(50).unique_fmpz()
        12586269025
        """
        n = self._index(n)
        value = self._sum(n)[0]
        with working_precision(self._goal + _SPARE_BITS):
            ball = around(acb(value), self.error_bound(n))
            return ball.real if self._real else ball

    def _is_within(self, n: int, tolerance: fmpq) -> bool:
        """Hold each term against the leading one. See docs/proofs/poles.md, section 8."""
        if self._near_origin or not self._parts:
            return False
        with working_precision(self._goal + 2 * n.bit_length() + 20):
            first = min(self._parts, key=lambda part: abs(part.location).mid())
            top, modulus = first.cluster.count - 1, abs(first.location)
            if top and not isinstance(self._source, ByFactors):  # it may be a cluster of distinct poles
                return False
            leading = abs(first.coefficients[top]) * math.comb(n + top, top) / modulus ** (top + 1)
            error = self._mean * (modulus / self._radius).abs_upper() ** n
            others = error
            for part in self._parts:
                ratio = arb(1) if part is first else (modulus / abs(part.location)).abs_upper()
                for j, c in enumerate(part.coefficients[: top if part is first else None]):
                    if not ratio * max(fmpq(n + 1 + j, n + 1 + top), fmpq(1)) <= 1:
                        return False
                    others += abs(c) * math.comb(n + j, j) * ratio**n / part.location.abs_lower() ** (j + 1)
            return modulus < self._radius and error < tolerance * (leading - others)

    def __repr__(self) -> str:
        places = ", ".join(show(pole.location, 6) for pole in self._poles[:4])
        more = f" and {len(self._poles) - 4} more" if len(self._poles) > 4 else ""
        with working_precision(53):
            error = f"{upper_text(self._mean)} / {arb(self._radius).str(6, radius=False)}^n"
        return f"<PoleExpansion with {'poles at ' + places + more if places else 'no poles'}; error {error}>"

    def _settle(self, source: Quotient, cluster: Cluster) -> list[Part]:
        """Raise the precision until the parts of a cluster have their digits or no longer narrow."""
        wanted = (self._goal + _SPARE_BITS) * 5 // 4
        settled: list[Part] = []
        waiting: list[tuple[Cluster, Part | None]] = [(cluster, None)]
        while waiting:
            cluster, old = waiting.pop()
            bits = 2 * cluster.bits if old else max(cluster.bits, wanted * source.loss(cluster))
            parts = source.parts(cluster, bits)
            if len(parts) > 1:
                waiting += [(part.cluster, None) for part in parts]
                continue
            (part,) = parts
            if old and old.is_finite() and not part.is_finite():
                settled.append(old)
                continue
            moving = any(
                old is None or not part.is_finite() or _narrower(part.balls()[i], old.balls()[i])
                for i in part.unsettled(self._digits, insist=True)
            )
            if moving and not self._exhausted(part):
                waiting.append((part.cluster, part))
            else:
                settled.append(part)
        return settled

    def _exhausted(self, part: Part) -> bool:
        return part.cluster.bits > part.cluster.count * (2 * self._goal + _MAX_EXTRA_BITS)

    def _expand(self, source: Quotient, clusters: list[Cluster]) -> None:
        parts = [part for cluster in track(clusters, "poles") for part in self._settle(source, cluster)]
        if not all(part.is_finite() for part in parts):
            raise PrecisionError(f"a principal part could not be bounded: {LIMITED_ACCURACY}")
        # A part that is exactly zero belongs to a singularity that is proved to be removable.
        parts = [part for part in parts if not all(c.is_zero() for c in part.coefficients)]
        with working_precision(self._goal + _SPARE_BITS):
            self._poles = [
                Pole(_plain(part.location), part.cluster.count, tuple(map(_plain, part.coefficients)))
                for part in _ordered(parts)
            ]
        self._parts = [part for part in parts if not part.location.contains(0)]
        self._near_origin = any(part.location.contains(0) and not part.location.is_zero() for part in parts)
        shortfalls = [(part, part.unsettled(self._digits, insist=False)) for part in parts]
        # A wide ball around 0 leaves open whether the pole there adds to the coefficients.
        usable = not any(0 in short and part.location.contains(0) for part, short in shortfalls)
        for part, short in shortfalls:
            if short:
                raise PrecisionError(self._shortfall(part, short), self if usable else None)

    def _shortfall(self, part: Part, short: list[int]) -> str:
        reached = max(0, min(part.balls()[i].rel_accuracy_bits() for i in short) - 1)
        k = part.cluster.count
        kind = "pole" if k == 1 else f"multiple pole or cluster of {k} poles"
        cause = f"{part.cluster.bits:,} bits were too few" if self._exhausted(part) else LIMITED_ACCURACY
        return (
            f"only {int(reached * math.log10(2))} of {self._digits} digits were reached for the {kind} near "
            f"{part.location.mid().str(6, radius=False)}: {cause}"
        )

    def _sum(self, n: int) -> tuple[Ball, str | None]:
        """The poles' share, and why it lacks digits if it does."""
        if self._near_origin:
            raise PrecisionError(_NEAR_ORIGIN)
        before = None
        while True:
            bits = max((part.cluster.bits for part in self._parts), default=SEARCH_BITS)
            with working_precision(bits + 2 * n.bit_length()):
                parts = self._parts
                shares = [part.share(n) for part in parts]
                total = sum(shares, acb(0))
                if self._real:
                    total = acb(total.real)
                tolerance = arb(2) ** -self._goal
                vanishes = total.is_finite() and total.contains(0)
                if (total.is_finite() and total.rel_accuracy_bits() >= self._goal) or (
                    vanishes and total.rad() < tolerance**2 * self.error_bound(n)
                ):
                    return _plain(total), None
                widest = max(share.rad() if share.is_finite() else arb.pos_inf() for share in shares)
                wide = [not share.rad() * 2**32 < widest for share in shares]
                stalled = before is not None and total.is_finite() and not _narrower(total, before)
                exhausted = any(self._exhausted(p) for p, w in zip(parts, wide, strict=True) if w)
                if self._source is None or stalled or exhausted:
                    cause = _UNPICKLED if self._source is None else LIMITED_ACCURACY
                    size = sum(share.abs_lower() for share in shares)
                    if has_digits(total, self._digits) or (vanishes and total.rad() < tolerance * size):
                        return _plain(total), None
                    if not total.is_finite():
                        raise PrecisionError(f"the poles are too wide for n = {brief(n)}: {cause}")
                    cancels = "a pole that the numerator may cancel hides the others: divide its factor out"
                    return _plain(total), cancels if exhausted and not stalled else cause
                self._sharpen(self._source, wide)
                before = total if len(self._parts) == len(parts) else None

    def _sharpen(self, source: Quotient, chosen: list[bool]) -> None:
        source.renew()
        parts = []
        for part, redo in zip(self._parts, chosen, strict=True):
            bits = 2 * part.cluster.bits
            pieces = source.parts(part.cluster, bits) if redo else [part]
            if not all(piece.is_finite() for piece in pieces):
                pieces = [replace(part, cluster=replace(part.cluster, bits=bits))]
            parts += pieces
        self._parts = parts


def pole_expansion(
    numerator: object,
    denominator: object,
    radius: object,
    *,
    digits: int = 15,
    holomorphic_radius: object = None,
    max_evaluations: int = 200_000,
) -> PoleExpansion:
    """The poles of f = numerator / denominator in |x| < radius, and the coefficients of f from them:

        [x^n] f = -sum(Res(f(x) / x^(n+1), z) for each pole z != 0) + error,   |error| <= M / radius^n,

    where M bounds the mean of |f| on the circle. For a formula, ``GeneratingFunction`` needs no radius and
    no promise.

    Each of the two is a polynomial (a list of coefficients, lowest term first, or a polynomial of
    python-flint, SymPy or NumPy) or a function. The number of poles and every ball are proved, given two
    promises for a function: it is holomorphic on the closed disc, and it maps an ``acb`` to a ball that holds
    its value at every point of that ``acb``. A pole or branch cut of its own that is found is a
    ``ParameterError``, but the search for one is no proof. It runs at a working precision that is set for it.

    ``holomorphic_radius`` extends the first promise to a larger disc (``math.inf`` for entire functions),
    which helps with functions that cancel heavily on the circle.
    ``max_evaluations`` limits the calls of the two functions.

    >>> e = pole_expansion(lambda x: x, lambda x: 1 - x - x * x, 1)
    >>> e.poles[0].location.str(15, radius=False)
    '0.618033988749895'
    >>> e.approx(10).str(6, radius=False)
    '55.0036'

    With the second pole too, the enclosure leaves room for just one integer, the Fibonacci number:

    >>> pole_expansion(lambda x: x, lambda x: 1 - x - x * x, 2).enclosure(50).unique_fmpz()
    12586269025
    """
    digits = checked_digits(digits)
    circle = bounded(radius, "radius", 0, None, open_low=True)
    inner = least(circle)
    domain = inner if holomorphic_radius is None else _domain(holomorphic_radius, inner)
    budget = Budget(integer(max_evaluations, "max_evaluations", 1, MAX_EVALUATIONS))
    with working_precision(SEARCH_BITS):
        above = Callback(numerator, "numerator", inner, domain, budget)
        below = Callback(denominator, "denominator", inner, domain, budget)
        if below.exact == fmpq_poly() and not callable(denominator):
            raise ParameterError("denominator is the polynomial 0")
        check_promise(above, inner)
        check_promise(below, inner)
        source, clusters, mean = surveyed(above, below, circle)
        expansion = PoleExpansion(source, inner, mean, digits)
        expansion._expand(source, clusters)
    return expansion


def _domain(holomorphic_radius: object, radius: fmpq) -> fmpq:
    """The disc in which to evaluate. More than twice the radius is of no use."""
    if isinstance(holomorphic_radius, float) and holomorphic_radius == math.inf:
        return 2 * radius
    promised = least(bounded(holomorphic_radius, "holomorphic_radius", 0, None, open_low=True))
    if promised < radius:
        raise ParameterError(
            f"holomorphic_radius = {brief(holomorphic_radius)} must be at least radius = {brief(radius)}"
        )
    return min(promised, 2 * radius)
