"""The q-gamma function, q-factorials and q-binomial coefficients: the public functions."""

from flint import acb, arb, fmpq, fmpz

from qasym.balls.numbers import Ball, Number, Scalar
from qasym.balls.parse import brief, integer, rational
from qasym.errors import ParameterError
from qasym.qseries.call import MAX_INDEX, Call, index_bits, outside_disc, principal_power
from qasym.qseries.discs import balanced_product, disc_power, geometric
from qasym.qseries.exact import all_exact, as_number, exact, height, modulus, period, whole
from qasym.qseries.limits import check_exact_size, check_work
from qasym.qseries.pochhammer import has_positive_real_part
from qasym.qseries.products import euler_function, multiply_out, product


def _gamma(z: Ball, q: Ball, limit: int, sign: int = 1, *, one_logarithm: bool = False) -> Scalar:
    """The q-gamma function to the power 1 or -1. The reciprocal is finite at the poles.

    For |q| > 1 it needs (1 / q)**z, which is not q**-z if q < -1. ``one_logarithm`` takes the latter.
    """
    if q == 1:
        return z.gamma() if sign > 0 else z.rgamma()
    outside = q.abs_lower() > 1
    base = 1 / q if outside else q
    start = principal_power(q, -z) if outside and one_logarithm else principal_power(base, z)
    value = euler_function(base, limit, sign) * product(start, base, None, limit, -sign)
    value *= principal_power(1 - base, sign * (1 - z))
    return value * principal_power(q, sign * (z - 1) * (z - 2) / 2) if outside else value


def _factorial(n: int, q: Ball, limit: int) -> Scalar:
    if q == 1:
        return arb(n + 1).gamma()
    if (1 - q).rel_accuracy_bits() > 4 or n > limit:
        return product(q, q, n, limit) / disc_power(1 - q, n)
    check_work(n, limit)
    factors = [type(q)(1)]  # a ball that may hold 1 needs the polynomials 1 + q + ... + q**k
    for q_power in geometric(q, q, n - 1):
        factors.append(factors[-1] + q_power)
    return balanced_product(factors)


def _checked_closeness(q: Number, name: str) -> int:
    side, closeness = modulus(q)
    if side == 0 and q != 1:
        raise outside_disc(q, f"a {name} that is not a whole number needs |q| != 1 or q = 1")
    return closeness


def _shifted_gamma(call: Call, z: Number, q: Number, shift: int) -> Ball:
    """The q-gamma function at z + shift."""
    guard, count = 2 * index_bits(z, "z"), whole(z)
    if count is not None:
        n = count + shift - 1
        if n < 0:
            raise ParameterError(f"z = {brief(z)} is a pole: a whole z must be at least {1 - shift}")
        if n < 2:
            return call.constant(1)
        if (cycle := period(exact(q))) and 1 < cycle <= n:
            return call.constant(0)
        return call.evaluate(lambda q: _factorial(n, q, call.limit), [q], modulus(q).closeness, guard)
    if q == 0:
        if not has_positive_real_part(z, shift):
            raise outside_disc(q, f"q = 0 needs a z with a real part above {-shift}")
        return call.constant(1)
    closeness = _checked_closeness(q, "z")
    return call.evaluate(lambda q, z: _gamma(z + shift, q, call.limit), [q, z], closeness, guard)


def qgamma(z: object, q: object, *, digits: int = 15, maxterms: int | None = None) -> Ball:
    """The q-gamma function (1 - q)**(1 - z) (q; q)_inf / (q**z; q)_inf, with principal powers.

    For |q| > 1 it is qgamma(z, 1 / q) q**((z - 1) (z - 2) / 2), and at q = 1 the gamma function.

    >>> from qasym.qseries import qgamma
    >>> print(qgamma(2.5, 0.999, digits=30).str(25, radius=False))
    1.329091090971005814265211
    >>> qgamma(3.5, 0.25).overlaps(qgamma(2.5, 0.25) * (1 - 1 / 32) / 0.75)
    True
    """
    call = Call(digits, maxterms)
    return _shifted_gamma(call, call.read(z, "z"), call.read(q, "q"), 0)


def qfac(z: object, q: object, *, digits: int = 15, maxterms: int | None = None) -> Ball:
    """The q-factorial qgamma(z + 1, q), which for whole z is (1 + q) ... (1 + q + ... + q**(z - 1)).

    >>> from qasym.qseries import qfac
    >>> qfac(4, 3).unique_fmpz()
    2080
    """
    call = Call(digits, maxterms)
    return _shifted_gamma(call, call.read(z, "z"), call.read(q, "q"), 1)


def _pascal(n: int, k: int, q: Scalar) -> Scalar:
    """The Gaussian polynomial without a division, by [n, k] = [n - 1, k - 1] + q**k [n - 1, k]."""
    one = type(q)(1)
    row, q_powers = [one] * (k + 1), geometric(one, q, k + 1)
    for _ in range(n - k):
        for j in range(1, k + 1):
            row[j] = row[j - 1] + q_powers[j] * row[j]
    return row[k]


def _reflection(n: int, k: int, q: Scalar) -> Scalar:
    """[n, k] / [k - n - 1, k] for n < 0 <= k."""
    return (-1) ** (k % 2) * disc_power(q, n * k - k * (k - 1) // 2)


def _gaussian(n: int, k: int, q: Ball, cycle: int | None, limit: int) -> Scalar:
    """[n, k] for 0 <= k <= n or n < 0 <= k. ``cycle`` is the period of a root of unity."""
    if n < 0:
        return _reflection(n, k, q) * _gaussian(k - n - 1, k, q, cycle, limit)
    if cycle:  # the q-Lucas theorem
        if k % cycle > n % cycle:
            return arb(0)
        top, bottom = arb(n // cycle), arb(k // cycle)
        ordinary = (top + 1).gamma() / ((bottom + 1).gamma() * (top - bottom + 1).gamma())
        return ordinary * _pascal(n % cycle, k % cycle, q)
    k = min(k, n - k)
    reciprocal = product(q, q, k, limit, -1)
    if reciprocal.rel_accuracy_bits() < 4 and k * (n - k) <= limit:  # the ball may hold a root of unity
        return _pascal(n, k, q)
    return product(disc_power(q, n - k + 1), q, k, limit) * reciprocal


def _vanishes(n: int | None, k: int, q: Number) -> bool:
    """Whether [n, k] is zero because the whole number k is out of range. None is an n that is not whole."""
    if k < 0 or (n is not None and 0 <= n < k):
        return True
    if n is not None and n < 0 < k and q == 0:
        raise outside_disc(q, "a negative n needs q != 0")
    return False


def _whole_binomial(call: Call, n: Number, k: int, q: Number, guard: int) -> Ball:
    top, cycle = whole(n), period(exact(q))
    if _vanishes(top, k, q):
        return call.constant(0)
    if k == 0:
        return call.constant(1)
    closeness = modulus(q).closeness
    if top is not None:
        return call.evaluate(lambda q: _gaussian(top, k, q, cycle, call.limit), [q], closeness, guard)
    if cycle and 1 < cycle <= k:
        raise outside_disc(q, f"q**{cycle} = 1 is a pole unless n is a whole number")
    if q == 0:
        if not has_positive_real_part(n, 1 - k):
            raise outside_disc(q, "q = 0 needs n - k + 1 to have a positive real part")
        return call.constant(1)

    def function(q: Ball, n: Ball) -> Scalar:
        if cycle == 1:
            value = acb(n - (k - 1)).rising(k) / arb(k + 1).gamma()
            return value if isinstance(n, acb) else value.real
        return product(principal_power(q, n - (k - 1)), q, k, call.limit) * product(q, q, k, call.limit, -1)

    return call.evaluate(function, [q, n], closeness, guard)


def qbinomial(n: object, k: object, q: object, *, digits: int = 15, maxterms: int | None = None) -> Ball:
    """The q-binomial coefficient (q**(n - k + 1); q)_k / (q; q)_k, which is 0 for a whole k < 0.

    For k that is not whole it is qfac(n, q) / (qfac(k, q) qfac(n - k, q)), and for q < -1 the limit of that
    from above the real axis.

    >>> from qasym.qseries import qbinomial
    >>> qbinomial(4, 2, 2).unique_fmpz()  # planes in a space of dimension 4 over the field of 2 elements
    35
    """
    call = Call(digits, maxterms)
    top, bottom, base = call.read(n, "n"), call.read(k, "k"), call.read(q, "q")
    guard = 2 * max(index_bits(top, "n"), index_bits(bottom, "k"))
    if (count := whole(bottom)) is not None:
        return _whole_binomial(call, top, count, base, guard)
    if (count := whole(top)) is not None and count < 0:
        raise ParameterError(f"n = {count} is a pole: a negative whole n needs a whole k")
    if base == 0:
        raise outside_disc(base, "a k that is not a whole number needs q != 0")
    closeness = _checked_closeness(base, "k")
    if (pair := all_exact([top, bottom])) and (whole(as_number(pair[0] - pair[1])) or 0) < 0:
        return call.constant(0)

    def function(q: Ball, n: Ball, k: Ball) -> Scalar:
        left, right = (_gamma(x + 1, q, call.limit, -1, one_logarithm=True) for x in (k, n - k))
        return _gamma(n + 1, q, call.limit, one_logarithm=True) * left * right

    return call.evaluate(function, [base, top, bottom], closeness, guard)


def exact_qbinomial(n: object, k: object, q: object) -> fmpq:
    """``qbinomial`` as a fraction, for whole n and k and rational q.

    >>> from qasym.qseries import exact_qbinomial
    >>> exact_qbinomial(4, 2, "1/2")
    35/16
    """
    top, bottom = integer(n, "n", -MAX_INDEX, MAX_INDEX), integer(k, "k", -MAX_INDEX, MAX_INDEX)
    base = rational(q, "q")
    if _vanishes(top, bottom, base):
        return fmpq(0)
    if top >= 0:
        bottom = min(bottom, top - bottom)
    if bottom == 0 or base == 0:
        return fmpq(1)
    cycle = period(base)
    if cycle and top >= 0:  # the q-Lucas theorem
        if bottom % cycle > top % cycle:
            return fmpq(0)
        top, bottom = top // cycle, bottom // cycle
        check_exact_size(bottom * top.bit_length())
        return fmpq(fmpz(top - bottom + 1).rising(bottom) // fmpz(1).rising(bottom))
    if not cycle:
        check_exact_size(bottom * (abs(top) + bottom) * height(base))
    if top < 0:
        # At q = 1 or -1 the factor is a sign, which has the period 2 in n and 4 in k.
        factor = _reflection(top % 2, bottom % 4, base) if cycle else _reflection(top, bottom, base)
        value = factor * exact_qbinomial(bottom - top - 1, bottom, base)
    else:
        value = multiply_out(base ** (top - bottom + 1), base, bottom) / multiply_out(base, base, bottom)
    return fmpq(value)
