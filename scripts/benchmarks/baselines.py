"""What a competent user would write without qasym. None of it is certified."""

import math
from fractions import Fraction

import mpmath
import numpy as np
from flint import arb, arb_series, ctx, fmpq, fmpq_series
from mpmath import qhyper
from scipy.signal import lfilter


def _mpf(text):
    value = Fraction(text)
    return mpmath.mpf(value.numerator) / value.denominator


def asymptotics(p, lam, digits):
    """A and B from the paper's formulas."""
    mpmath.mp.dps = digits
    p, lam = _mpf(p), _mpf(lam)
    q = 1 - p
    z, w = p * q * (1 / lam - lam), p * q * (1 - lam**2)

    def denominator(x):
        return 1 - x * qhyper([q, 0], [q * q, q * lam**2], q, x * w)

    rho = mpmath.findroot(denominator, (1, 1.05), maxsteps=60)
    phi2 = qhyper([q, 0], [q * q / lam, lam * q], q, rho * z)
    phi4 = qhyper([lam * q, 0], [lam * q * q, q * lam**2], q, rho * w)
    factor = p * p * lam * rho / ((lam - q) * (1 - lam * q))
    return [-factor * phi2 * phi4 / mpmath.diff(denominator, rho), 1 / rho]


def asymptotics_with_cutoff(p, lam, cutoff, digits):
    """A and B from the paper's cut-off formulas, with the misprint corrected."""
    mpmath.mp.dps = digits
    p, lam = _mpf(p), _mpf(lam)
    q = 1 - p
    scale, far = p / (q * (1 - q**cutoff)), q**cutoff
    zero, one, two = 1 / lam - lam, 1 - lam**2, lam**-2 - 1

    def phi(lower, z):
        return qhyper([q, 0], lower, q, q * q * z)

    def loops(y):
        return (
            q * y / p * phi([q * q, q * lam**2], y * one),
            -far * q * y / p * phi([q * q, q / lam**2], far * y * two),
            -y * (q * lam**2) ** (cutoff + 1) / (1 - q * lam**2) * phi([q, (q * lam) ** 2], far * y * one),
            -y / (1 - lam**2 / q) * phi([q, (q / lam) ** 2], y * two),
        )

    def denominator(x):
        g11, g22, g12, g21 = loops(scale * x)
        return (1 - g11) * (1 - g22) - g12 * g21

    rho = mpmath.findroot(denominator, (1, 1.05))
    y = scale * rho
    g11, g22, g12, g21 = loops(y)
    g01 = -y / (1 - lam / q) * phi([q * q / lam, q * lam], y * zero)
    g02 = -y * (q * lam) ** (cutoff + 1) / (1 - lam * q) * phi([q / lam, q * q * lam], far * y * zero)
    end1, end2 = (
        mpmath.fsum(
            (q * r) ** t * qhyper([0], [q * r * r], q, q ** (t + 1) * y * loss) for t in range(1, cutoff + 1)
        )
        for r, loss in ((lam, one), (1 / lam, two))
    )
    numerator = g01 * ((1 - g22) * end1 + g12 * end2) + g02 * ((1 - g11) * end2 + g21 * end1)
    return [-scale * numerator / mpmath.diff(denominator, rho), 1 / rho]


def _means_from_series(p, lam, n_max, series):
    ctx.cap = n_max + 1
    q = 1 - p

    def phi(upper, lower, z):
        terms, power = [p / p], p / p
        for _ in range(n_max):
            above = math.prod(1 - a * power for a in upper)
            below = math.prod(1 - b * power for b in [*lower, q])
            terms.append(terms[-1] * (-z * power * above / below))
            power *= q
        return series(terms)

    z, w, x = p * q * (1 / lam - lam), p * q * (1 - lam * lam), series([0, 1])
    phi1, phi2 = phi([q, q], [q * q, lam * q, q / lam], z), phi([q], [q * q / lam, lam * q], z)
    phi3, phi4 = phi([q], [q * q, q * lam * lam], w), phi([lam * q], [lam * q * q, q * lam * lam], w)
    factor = p * p * lam / ((lam - q) * (1 - lam * q))
    return (x * phi1 + x * x * factor * phi2 * phi4 / (1 - x * phi3)).coeffs()[1:]


def _fmpq(text):
    return fmpq(*Fraction(text).as_integer_ratio())


def exact_means(p, lam, n_max):
    """The paper's G as a power series over the rationals."""
    return _means_from_series(_fmpq(p), _fmpq(lam), n_max, fmpq_series)


def means(p, lam, n_max, digits):
    """The paper's G as a power series over balls."""
    ctx.dps = digits + 30
    return _means_from_series(arb(_fmpq(p)), arb(_fmpq(lam)), n_max, arb_series)


def monte_carlo_mean(p, lam, n, samples=10**6):
    """The sample mean of lam**K."""
    times = np.random.default_rng(1).geometric(float(p), (samples, n))
    return [float(np.mean(float(lam) ** np.abs(np.diff(times)).sum(axis=1)))]


def filtered_mean(p, lam, n):
    """A forward and a backward sweep for each repeater, over the rounds that matter in float64."""
    p, lam = float(p), float(lam)
    chances = p * np.exp(math.log1p(-p) * np.arange(int(37 / p)))
    ending = chances
    for _ in range(n - 1):
        earlier, later = lfilter([1], [1, -lam], ending), lfilter([1], [1, -lam], ending[::-1])[::-1]
        ending = chances * (earlier + later - ending)
    return [float(ending.sum())]
