"""log (x; q)_inf = sum of log(1 - x q**k), for |x| < 1 and |q| < 1. Proofs: docs/proofs/qseries.md."""

import math

from flint import acb, acb_series, arb

from qasym.balls.numbers import Ball, Scalar, around
from qasym.balls.precision import precision, working_precision
from qasym.qseries.discs import geometric, magnitude
from qasym.qseries.limits import check_work


def decay(x: Ball) -> float:
    """About -log2 |x| for |x| < 1, also very near 1, and kept from zero and infinity. It only guides."""
    gap = float(1 - x.abs_upper())
    return max(1e-305, -math.log1p(-gap) / math.log(2)) if gap < 0.5 else min(-magnitude(x), 1e9)


def points_at_one(q: Ball) -> bool:
    """Whether q is near 1 and approaches it from within 45 degrees of the real axis."""
    gap = 1 - q
    return bool(gap.real < 0.01 and abs(gap.imag) < gap.real)


def lambert_series(x: Ball, q: Ball, count: int) -> Scalar:
    """The logarithm from ``count`` terms of -sum x**k / (k (1 - q**k))."""
    one = arb(1)
    pairs = zip(geometric(x, x, count), geometric(q, q, count), strict=True)
    total: Scalar = sum([x_power / ((q_power - one) * k) for k, (x_power, q_power) in enumerate(pairs, 1)])
    size = x.abs_upper()
    return around(total, size ** (count + 1) / ((one - size) * (one - q.abs_upper()) * (count + 1)))


def euler_maclaurin(x: Ball, q: Ball, count: int) -> Scalar:
    """The logarithm from ``count`` Bernoulli terms, at a cost that does not grow as q = exp(-t) nears 1."""
    t, point, size = -acb(q).log(), acb(x), x.abs_upper()
    depth, degree = -size.log(), 2 * count - 2
    dilogarithm = around(point.mid().polylog(2), point.rad() * -(1 - size).log() / size)
    with working_precision(precision(), degree + 2):
        factor = 1 - acb_series([0, -t]).exp() * point
        # The derivative of log(factor). python-flint raises if a divisor may start with zero.
        slope = (t / factor - t).coeffs() if factor[0] != 0 else []
    if len(slope) <= degree:
        return arb.nan()
    total = (1 - point).log() / 2 - dilogarithm / t
    for j in range(2, 2 * count + 1, 2):
        total -= arb.bernoulli(j) / (j * (j - 1)) * slope[j - 2]
    power_sum = arb.fac_ui(degree) / depth**degree * (1 + 1 / depth)
    total = around(total, 4 * (t.abs_upper() / (2 * arb.pi())) ** (2 * count) / t.real * power_sum)
    return total if isinstance(x, acb) or isinstance(q, acb) else total.real


def _bernoulli_count(steps: float, bits: int) -> int:
    """Terms for ``euler_maclaurin`` when it takes x q**k about ``steps`` steps back to reach modulus 1."""
    count, gained = 1, 0.0
    while gained < bits and count < 2 * steps:
        gained += 2 * math.log2(2.2 * steps / count)
        count += 1
    return count


def log_product(x: Ball, q: Ball, limit: int) -> Scalar:
    """log (x; q)_inf to the working precision, or a ball that is not finite unless |x| < 1 and |q| < 1."""
    if not (x.abs_upper() < 1 and q.abs_upper() < 1):
        return arb.nan()
    bits, rate = precision(), decay(x)
    count = bits / rate
    if count > 4 * bits and rate > decay(q) * bits / 4 and points_at_one(q):
        count = _bernoulli_count(rate / decay(q), bits)
        check_work(count, limit)
        return euler_maclaurin(x, q, count)
    check_work(count, limit)
    return lambert_series(x, q, int(count) + 1)
