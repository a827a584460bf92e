"""The paper's generating function in mpmath, as printed but for its one misprint."""

from mpmath import qhyper


def without_cutoff(q, lam, x):
    """G(x) and its denominator."""
    p = 1 - q
    z, w = x * p * q * (1 / lam - lam), x * p * q * (1 - lam**2)
    phi1 = qhyper([q, q, 0], [q * q, lam * q, q / lam], q, z)
    phi2 = qhyper([q, 0], [q * q / lam, lam * q], q, z)
    phi3 = qhyper([q, 0], [q * q, q * lam**2], q, w)
    phi4 = qhyper([lam * q, 0], [lam * q * q, q * lam**2], q, w)
    denominator = 1 - x * phi3
    return x * phi1 + x * x * p * p * lam / (
        (lam - q) * (1 - lam * q)
    ) * phi2 * phi4 / denominator, denominator
