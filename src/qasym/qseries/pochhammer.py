"""The q-Pochhammer symbol: the public functions."""

from flint import arb, fmpq

from qasym.balls.numbers import Ball, Complex, Interval, Number, Scalar
from qasym.balls.parse import brief, integer, is_infinite, rational
from qasym.errors import ParameterError
from qasym.qseries.call import MAX_INDEX, Call, index_bits, outside_disc, principal_power
from qasym.qseries.exact import exact, height, hit, modulus, period, rational_power, steps_to_one, whole
from qasym.qseries.limits import check_exact_size
from qasym.qseries.products import euler_function, multiply_out, product


def has_positive_real_part(x: Number, shift: int = 0) -> bool:
    """Whether that is known of x + shift."""
    part = x.real if isinstance(x, Complex) else x
    least = part.lo if isinstance(part, Interval) else part
    return isinstance(least, fmpq) and least + shift > 0


def _pole(a: Number, n: object, place: str) -> ParameterError:
    return ParameterError(f"a = {brief(a)} is {place}, a pole of (a; q)_n at n = {brief(n)}")


def _check_negative_length(a: Number, q: Number, n: int) -> None:
    """(a; q)_n = 1 / (a / q; 1 / q)_(-n) needs q != 0 and no factor that is zero."""
    if q == 0:
        raise outside_disc(q, "a negative n needs q != 0")
    start, base = exact(a), exact(q)
    if start is not None and base is not None:
        m = steps_to_one(start / base, 1 / base)
        if m is not None and m < -n:
            raise _pole(a, n, f"q**{m + 1}")


def _finite(call: Call, a: Number, q: Number, n: int) -> Ball:
    if n < 0:
        _check_negative_length(a, q, n)
    elif n == 0:
        return call.constant(1)
    elif (m := hit(a, q)) is not None and m < n:
        return call.constant(0)

    def function(q: Ball, a: Ball) -> Scalar:
        return product(a, q, n, call.limit) if n > 0 else product(a / q, 1 / q, -n, call.limit, -1)

    return call.evaluate(function, [q, a], modulus(q).closeness, 2 * n.bit_length())


def _infinite(call: Call, a: Number, q: Number, same: bool) -> Ball:
    side, closeness = modulus(q)
    if side in (0, 1):
        if same and period(exact(q)) in (1, 2):
            return call.constant(0)
        raise outside_disc(q, "an infinite product needs |q| < 1")
    if same:
        return call.evaluate(lambda q: euler_function(q, call.limit), [q], closeness)
    if side is not None and hit(a, q) is not None:
        return call.constant(0)
    return call.evaluate(lambda q, a: product(a, q, None, call.limit), [q, a], closeness)


def _fractional(call: Call, a: Number, q: Number, n: Number, size: int) -> Ball:
    side, closeness = modulus(q)
    if side in (0, 1):
        raise outside_disc(q, "an n that is not a whole number needs |q| < 1")
    if q == 0:
        if not has_positive_real_part(n):
            raise outside_disc(q, "q = 0 needs an n with a positive real part")
        return _finite(call, a, q, 1)
    if isinstance(a, fmpq) and isinstance(q, fmpq) and isinstance(n, fmpq) and q > 0:
        floor = int(n.floor())
        if root := rational_power(q, n - floor):
            down, up = steps_to_one(a * root, q), steps_to_one(a * root, 1 / q)
            if (down is not None and down >= floor) or (up is not None and -up >= floor):
                raise _pole(a, n, "q**(-n - m) for a whole m >= 0")
    vanishes = hit(a, q) is not None

    def function(q: Ball, a: Ball, n: Ball) -> Scalar:
        above = arb(0) if vanishes else product(a, q, None, call.limit)
        return above * product(a * principal_power(q, n), q, None, call.limit, -1)

    return call.evaluate(function, [q, a, n], closeness, 2 * size)


def qp(
    a: object, q: object = None, n: object = None, *, digits: int = 15, maxterms: int | None = None
) -> Ball:
    """The q-Pochhammer symbol (a; q)_n = (1 - a) (1 - a q) ... (1 - a q**(n - 1)).

    ``n`` defaults to infinity and ``q`` to ``a``. For negative n it is 1 / (a q**n; q)_(-n), and for n that
    is not whole it is (a; q)_inf / (a q**n; q)_inf.

    >>> from qasym.qseries import qp
    >>> print(qp(0.5, 0.999, digits=30).str(30, radius=False))
    1.29435681618556869883354282571e-253

    Euler's identity between partitions into distinct parts and into odd parts:

    >>> (qp(-0.3, 0.3) * qp(0.3, 0.09)).contains(1)
    True
    """
    call = Call(digits, maxterms)
    start = call.read(a, "a")
    base = start if q is None else call.read(q, "q")
    if n is None or is_infinite(n):
        return _infinite(call, start, base, q is None or (start == base and exact(base) is not None))
    length = call.read(n, "n")
    size, count = index_bits(length, "n"), whole(length)
    return (
        _fractional(call, start, base, length, size) if count is None else _finite(call, start, base, count)
    )


def exact_qp(a: object, q: object, n: object) -> fmpq:
    """(a; q)_n as a fraction, for rational a and q and a whole n of either sign.

    >>> from qasym.qseries import exact_qp
    >>> exact_qp(2, 3, 5), exact_qp(0.3, 0.5, -2)
    (-725305, -25/2)
    """
    start, base, count = rational(a, "a"), rational(q, "q"), integer(n, "n", -MAX_INDEX, MAX_INDEX)
    if count < 0:
        _check_negative_length(start, base, count)
        return 1 / exact_qp(start / base, 1 / base, -count)
    if (m := hit(start, base)) is not None and m < count:
        return fmpq(0)
    if count == 0 or start == 0:
        return fmpq(1)
    if base == 0:
        return 1 - start
    if cycle := period(base):  # the factors repeat
        repeated, rest = (multiply_out(start, base, length) for length in (cycle, count % cycle))
        turns = count // cycle
        if abs(repeated) == 1:
            turns %= 2
        check_exact_size(turns * height(repeated))
        return fmpq(repeated**turns * rest)
    check_exact_size(count * (count * height(base) // 2 + height(start)))
    value: fmpq = multiply_out(start, base, count)
    return value
