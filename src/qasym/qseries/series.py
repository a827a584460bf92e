"""Basic hypergeometric series: the public functions, which decide what kind of series they are given."""

from collections.abc import Callable, Iterable, Mapping, Set
from itertools import accumulate, islice
from operator import mul
from typing import Any, NamedTuple, TypeVar

from flint import arb, fmpq

from qasym.balls.numbers import Ball, Number, Scalar, to_ball
from qasym.balls.parse import brief, rational
from qasym.balls.precision import working_precision
from qasym.errors import LimitError, ParameterError
from qasym.qseries.call import Call, outside_disc
from qasym.qseries.discs import magnitude
from qasym.qseries.exact import all_exact, as_number, exact, hit, modulus
from qasym.qseries.kernel import ratios, series_terms
from qasym.qseries.limits import MAX_EXACT_BITS, check_cancellation, check_exact_size, check_work, shown
from qasym.qseries.products import product
from qasym.qseries.summation import inverted, series_value
from qasym.qseries.terminating import exact_size, exact_sum, last_index
from qasym.qseries.zeros import is_known_zero, is_nonzero, residue_factor

T = TypeVar("T")
MAX_PARAMETERS = 1_000


class _Series(NamedTuple):
    """A series in the form that the kernel takes."""

    upper: list[Number]
    lower: list[Number]
    q: Number
    z: Number
    order: int

    @property
    def numbers(self) -> list[Number]:
        return [self.q, self.z, *self.upper, *self.lower]

    @property
    def inverted_order(self) -> int:
        """The order of the same series in the base 1 / q."""
        return 1 + len(self.lower) - len(self.upper) - self.order

    def arrange(self, values: Any) -> tuple[Any, Any, Any, Any]:
        """upper, lower, q and z from a list in the order of ``numbers``."""
        split = 2 + len(self.upper)
        return values[2:split], values[split:], values[0], values[1]


def _parameters(values: Any, name: str, read: Callable[[object, str], T]) -> list[T]:
    if type(values) is not list:
        try:
            if isinstance(values, str | bytes | Mapping | Set):
                raise TypeError
            values = list(islice(values, MAX_PARAMETERS + 1))
        except TypeError:
            raise ParameterError(f"{name} must be a list of numbers, not {brief(values)}") from None
    if len(values) > MAX_PARAMETERS:
        raise LimitError(f"{name} is past the limit of {MAX_PARAMETERS:,} parameters")
    return [read(value, f"{name}[{index}]") for index, value in enumerate(values)]


def _cancels(a: Number, q: Number) -> bool:
    """Whether ``a`` may be struck from both lists.

    Two equal balls need not hold the same number. And a ball q may hold a base at which a = q**-n, where
    the series ends, unless |a| and |q| lie on the same side of 1.
    """
    if exact(a) is None:
        return False
    return exact(q) is not None or (modulus(a).side, modulus(q).side) in ((-1, -1), (1, 1))


def _reduced(upper: list[Number], lower: list[Number], q: Number, z: Number) -> _Series:
    """Drop zeros and pairs of equal parameters."""
    kept, below = [], [b for b in lower if b != 0]
    for a in upper:
        if a in below and _cancels(a, q):
            below.remove(a)
        elif a != 0:
            kept.append(a)
    return _Series(kept, below, q, z, 1 + len(lower) - len(upper))


def _is_known_zero(series: _Series) -> bool:
    """Whether the arguments are exact, and a closed form shows that the sum is zero."""
    values, side = all_exact(series.numbers), modulus(series.q).side
    if values is None or side == 0:
        return False
    parts = series.arrange(values)
    if side == 1:
        return is_known_zero(*inverted(*parts), series.inverted_order)
    return is_known_zero(*parts, series.order)


def _terminating(call: Call, series: _Series, last: int) -> Ball:
    values, size = all_exact(series.numbers), exact_size(*series[:4], last)

    # The parameter that ends the series may have cancelled, and a closed form would be of the endless one.
    ends_itself = any(hit(a, series.q) == last for a in series.upper)

    def plain_sum(values: list[Scalar]) -> Scalar:
        return sum(accumulate(islice(ratios(*series.arrange(values), series.order), last), mul), 1)

    def function(*balls: Ball) -> Scalar:
        check_work(last, call.limit)
        terms = list(islice(shown(series_terms(*series.arrange(balls), series.order), last), last + 1))
        total: Any = sum(terms)
        if values is None or total.rel_accuracy_bits() >= 2:
            return total
        # Everything has cancelled, and the sum may be zero.
        if ends_itself and _is_known_zero(series):
            return arb(0)
        if size <= MAX_EXACT_BITS or not is_nonzero(plain_sum, values):
            check_exact_size(size)
            above, below = exact_sum(*series.arrange(values), series.order, last)
            return to_ball(as_number(above)) / to_ball(below)
        if total.is_finite():
            check_cancellation(last, max(map(magnitude, terms)))
        return total

    return call.evaluate(function, series.numbers, guard=last.bit_length())


def _is_pole(series: _Series, m: int) -> bool | None:
    """For order 0, |q| < 1 and z = q**-m: whether the residue is other than zero, or None if unknown."""

    def residue(values: Any) -> Scalar:
        return residue_factor(*series.arrange(values)[:3], m)

    if (values := all_exact(series.numbers)) is None:
        with working_precision(256):
            return None if residue([to_ball(x) for x in series.numbers]).contains(0) else True
    if is_nonzero(residue, values):
        return True
    check_exact_size(m * exact_size(*series[:4], m) // 30)  # the work is m times the size
    return bool(residue(values) != 0)


def _as_products(upper: list[Ball], q: Ball, z: Ball, order: int, limit: int) -> Scalar:
    """Euler's sum and the q-binomial theorem: (z; q) for order 1, and (a z; q) / (z; q) for order 0."""
    if order:
        return product(z, q, None, limit)
    value = product(z, q, None, limit, -1)
    return value * product(upper[0] * z, q, None, limit) if upper else value


def _endless(call: Call, series: _Series) -> Ball:
    side, closeness = modulus(series.q)
    if side == 0:
        raise outside_disc(series.q, "a series that does not terminate needs |q| != 1")
    outside = side == 1
    order = series.inverted_order if outside else series.order
    if order < 0 and outside:
        raise outside_disc(series.q, "for |q| > 1 the series diverges, as b_s has more zeros than a_s")
    if order < 0:
        raise ParameterError(
            f"a_s has {1 - order} more entries than b_s, so the series diverges: "
            "it may have at most 1 more, unless one of them is exactly q**-n"
        )
    given = series
    if outside and (values := all_exact(series.numbers)):
        upper, lower, q, z = inverted(*series.arrange(values))
        series = _Series(
            [*map(as_number, upper)], [*map(as_number, lower)], as_number(q), as_number(z), order
        )
        outside = False
    removable = None
    if not order and not outside and (m := hit(series.z, series.q)) is not None:
        if pole := _is_pole(series, m):
            place = f"q**{-m}" if series is given else f"q**{m + 1} prod(b_s) / prod(a_s) (without zeros)"
            raise ParameterError(f"z = {brief(given.z)} is {place}, a pole of the series")
        removable = None if pole is None else m
    if closeness > 6 and _is_known_zero(series):  # else the sum is cheap, and shows whether to ask
        return call.constant(0)
    products = not outside and not series.lower and removable is None and len(series.upper) + order <= 1
    pair = all_exact([series.z, *series.upper]) if products and series.upper else None
    if pair and pair[0] * pair[1] == 1:  # (a z; q) is 0 for every q, and that leaves the poles to rule out
        return call.evaluate(
            lambda q, z: 0 * product(z, q, None, call.limit, -1), series.numbers[:2], closeness
        )

    def function(*balls: Ball) -> Scalar:
        parts = series.arrange(balls)
        upper, lower, q, z = inverted(*parts) if outside else parts
        if products:
            value = _as_products(upper, q, z, order, call.limit)
        else:
            value = series_value(upper, lower, q, z, order, call.limit, removable)
        return arb(0) if value.contains(0) and _is_known_zero(series) else value

    return call.evaluate(function, series.numbers, closeness, 0 if products else 2 << min(closeness, 5))


def qhyper(
    a_s: Iterable[object],
    b_s: Iterable[object],
    q: object,
    z: object,
    *,
    digits: int = 15,
    maxterms: int | None = None,
) -> Ball:
    """The basic hypergeometric series with r upper parameters ``a_s`` and s lower parameters ``b_s``:

        sum_(n >= 0) prod (a; q)_n / ((q; q)_n prod (b; q)_n) ((-1)**n q**(n (n - 1) / 2))**(1 + s - r) z**n.

    Where the radius of convergence is finite, the result is the continuation in z.

    >>> from qasym.qseries import qhyper, qp
    >>> print(qhyper([0.5], [2.25], 0.25, 4, digits=25).str(25, radius=False))
    -0.1975849091263356009534385

    The first Rogers-Ramanujan identity, at q = 1/2:

    >>> qhyper([], [0], "1/2", "1/2").overlaps(1 / (qp("1/2", "1/32") * qp("1/16", "1/32")))
    True
    """
    call = Call(digits, maxterms)
    upper, lower = _parameters(a_s, "a_s", call.read), _parameters(b_s, "b_s", call.read)
    base, point = call.read(q, "q"), call.read(z, "z")
    last = 0 if point == 0 else last_index(upper, lower, base)
    if last == 0:
        return call.constant(1)
    series = _reduced(upper, lower, base, point)
    return _endless(call, series) if last is None else _terminating(call, series, last)


def exact_qhyper(a_s: Iterable[object], b_s: Iterable[object], q: object, z: object) -> fmpq:
    """``qhyper`` as a fraction, for rational arguments of which an upper parameter is q**-n.

    >>> from qasym.qseries import exact_qhyper, exact_qp
    >>> exact_qhyper([8, "1/3"], ["1/5"], "1/2", "1/2")
    119/9234

    That is a q-Chu-Vandermonde sum:

    >>> exact_qp("3/5", "1/2", 3) / exact_qp("1/5", "1/2", 3) / 27
    119/9234
    """
    upper, lower = _parameters(a_s, "a_s", rational), _parameters(b_s, "b_s", rational)
    base, point = rational(q, "q"), rational(z, "z")
    last = 0 if point == 0 else last_index(upper, lower, base)
    if last is None:
        raise ParameterError(
            f"a_s must hold q**-n for a whole n >= 0, so that the series terminates; q = {brief(base)}"
        )
    check_exact_size(exact_size(upper, lower, base, point, last))
    above, below = exact_sum(upper, lower, base, point, 1 + len(lower) - len(upper), last)
    return fmpq(above / below)
