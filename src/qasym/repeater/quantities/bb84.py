"""The secret-key fraction of asymmetric BB84, at the working precision.

Each function is tight on a wide ball. It gives an exact zero if no point of the ball yields a key, and
otherwise a ball around the values at all its points, so a ball across the threshold also holds 0.
"""

from collections.abc import Callable
from functools import partial

from flint import arb

from qasym.repeater.model.line import Line


def _information(bias: arb) -> arb:
    """1 - h((1 - bias) / 2) at an exact bias, clamped to [0, 1]. It does not cancel near 0."""
    if not 0 < bias < 1:
        return arb(1 if bias >= 1 else 0)
    if bias < 0.5:
        nats = 2 * bias * bias.atanh() + (-bias * bias).log1p()
    else:
        nats = (1 + bias) * bias.log1p() + (1 - bias) * (1 - bias).log()
    return nats / (2 * arb.const_log2())


def _at_a_point(x: arb, z: arb) -> arb:
    larger = _information(z if x < z else x)
    return (larger if x == z else _information(x if x < z else z)) + (larger - 1)


def from_biases(x: arb, z: arb) -> arb:
    """max(0, 1 - h(e_x) - h(e_z)) for the error rates e = (1 - bias) / 2. It rises with each |bias|."""
    if not (x.is_finite() and z.is_finite()):
        return arb.nan()
    high = _at_a_point(x.abs_upper(), z.abs_upper())
    if high <= 0:
        return arb(0)
    both = high.union(_at_a_point(x.abs_lower(), z.abs_lower()))
    return both if both > 0 else both.nonnegative_part()


def from_noise(noise: arb) -> arb:
    """max(0, 1 - 2 h((1 - Lambda) / 2)), which is even and convex in Lambda."""
    return from_biases(noise, noise)


def for_line(line: Line) -> Callable[[arb], arb]:
    """The key fraction as a function of Lambda, fixed noise included, for the line's kind of memory.

    It is even and convex, rises with |Lambda|, and is zero at zero. Use it at this working precision.
    """
    return partial(from_biases, line.protected_noise()) if line.dephasing else from_noise
