"""Prove that zeros lie at 0, and not just near it. See docs/proofs/poles.md, section 6."""

from dataclasses import replace

from flint import acb, arb

from qasym.analytic.callback import SEARCH_BITS, Callback
from qasym.analytic.clusters import Cluster, dominates
from qasym.analytic.taylor import taylor
from qasym.balls.numbers import around, log2
from qasym.balls.precision import working_precision

_ZERO = arb((1, -(2**100)))
"""A zero within 2^-(2^100) of 0 is at 0. No rational number that fits in a memory is that small."""
_SPARE_TERMS = 16
"""A quotient of series that vanish at 0 is shorter than they are."""


def is_at_origin(cluster: Cluster) -> bool:
    return cluster.centre.is_zero() and cluster.radius <= _ZERO


def _by_series(f: Callback, most: int, span: arb) -> Cluster | None:
    for k, coefficient in enumerate(f.series(most + _SPARE_TERMS)):
        if not coefficient.is_zero():
            proved = k > 0 and coefficient.is_finite() and not coefficient.contains(0)
            return Cluster(acb(0), arb(0), k, span, SEARCH_BITS) if proved else None
    return None


def _by_size(f: Callback, most: int, span: arb) -> Cluster | None:
    """A function as small as t^k on a tiny disc of radius t has k tiny Taylor coefficients."""
    radius = _ZERO
    t = radius**2
    bound = f(around(acb(0), t)).abs_upper()
    k = round(log2(bound) / log2(t)) if bound > 0 and bound.is_finite() else 0
    if not 0 < k <= most:
        return None
    with working_precision(SEARCH_BITS + 16 * k):
        model = taylor(f, acb(0), span, k + 3)
        tiny = [around(acb(0), bound / t**j) for j in range(k)]
        model = replace(model, coefficients=tiny + model.coefficients[k:])
        proved = dominates(model, k, radius) and dominates(model, k, 4 * radius)
    return Cluster(acb(0), radius, k, span, SEARCH_BITS) if proved else None


def zeros_at_origin(f: Callback, most: int) -> Cluster | None:
    """The zeros of f at 0, of which there are at most ``most``. None if there is none, or no proof."""
    value, span = f(acb(0)), arb(f.domain)
    if value.is_finite() and not value.is_zero():
        return None
    return _by_series(f, most, span) or _by_size(f, most, span)
