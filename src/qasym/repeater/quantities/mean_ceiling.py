"""A cheap upper bound on the mean, which shows most hopeless lines to be so. Proof: docs/proofs/rates.md."""

from typing import cast

from flint import arb

from qasym.balls.numbers import Real, absolute, ends, power, to_ball
from qasym.repeater.model.line import Line, within


def _one_wait(p: Real, lam: Real, cutoff: int | None) -> arb:
    """A bound on E|lam|**|t - u| over a link's time t, for every u and every cut-off from ``cutoff`` on."""
    p = ends(p)[1]
    peak, size = (to_ball(p) / within(p, cutoff)).upper(), to_ball(ends(absolute(lam))[1]).upper()
    if not (size < 1 and peak < 1):
        return arb(1)
    # No time is likelier than ``peak``, so at best they crowd around u, up to a distance ``reach``.
    reach = ((1 / peak + 1) / 2).mid().floor().mid()
    last = size**reach if size > 0 else arb(0)
    bound = peak * (1 + 2 * (size - last) / (1 - size)) + (1 - (2 * reach - 1) * peak) * last
    return bound.upper() if bound < 1 else arb(1)


def ceiling(line: Line) -> arb:
    """An exact number at least E|Lambda| less the fixed noise, under the line's cut-off or any longer one."""
    lams = cast("tuple[Real, ...]", line.lam)
    if line.local_cutoff is not None or line.n == 1:
        return arb(1)
    if line.uniform:
        bound: arb = power(_one_wait(line.p[0], lams[0], line.cutoff), line.n - 1)
        return bound.upper()
    bound, chances = arb(1), line.per_link(line.p)
    # Sum out the links from both ends towards the fastest, whose own spread would help least.
    fastest = max(range(line.n), key=lambda i: to_ball(chances[i]).mid())
    for i, lam in enumerate(line.per_repeater(lams)):
        bound *= _one_wait(chances[i if i < fastest else i + 1], lam, line.cutoff)
    return bound.upper()
