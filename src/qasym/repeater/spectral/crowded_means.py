"""Means of a poor memory at large n, from a few dozen poles. Proof: docs/proofs/poor-memories.md, section 3.

While n is moderate, thousands of the model's own poles matter. But the times of all links then lie close
together, so the mean follows from two short runs of rounds, and these have few poles.
"""

import math

from flint import arb, arb_mat

from qasym._progress import track
from qasym.balls.precision import precision, refine
from qasym.repeater.model.line import within
from qasym.repeater.spectral import crowded_poles, positive_series
from qasym.repeater.spectral.crowded_poles import Edge, bound_precision, whole
from qasym.repeater.spectral.equal_links import Mode, Model
from qasym.repeater.spectral.recurrence import geometric

_BLOCK = 4
"""One set of poles serves the n from some first one to this many times it."""


def _sums(modes: list[Mode], later: arb, first: int, last: int) -> list[arb]:
    """The sum of w b**(n - 1) over all modes for n = first..last, if those not given have b <= ``later``."""
    # Their weights sum to at most 1.
    modes = [*modes, Mode(arb(0).union(1), later.upper())]
    count = last - first + 1
    width = math.isqrt(count - 1) + 1
    starts = [geometric(w * b ** (first - 1), b**width, -(-count // width)) for w, b in modes]
    steps = [geometric(arb(1), b, width) for _, b in modes]
    sums: list[arb] = (arb_mat(starts).transpose() * arb_mat(steps)).entries()
    return sums[:count]


def _spread(model: Model, n: int, bits: int) -> tuple[int, arb]:
    """A number of rounds, and a bound near 2**-bits on the chance that a walk of up to n places spreads
    over more, if it steps by d with a chance in proportion to |lam|**|d|.
    """
    with bound_precision(model):
        growth = bits * arb(2).log() / n  # the log of E[exp(rate * d)]
        rate = Edge.of(model).rate(-(-growth).expm1())
        rounds = whole((2 * n * growth + 2 * arb(n).log()) / rate) + 1
        return rounds, (n * n * (n * growth - rate * rounds).exp()).upper()


def _reach(n: int, bits: int) -> arb:
    """How far beyond the edge a pole lies whose term has fallen by 2**-bits at n."""
    return (bits * arb(2).log() / (n - 1)).expm1().mid()


def _from_short_runs(model: Model, first: int, last: int, bits: int) -> list[arb]:
    rounds, spread = _spread(model, last, bits)
    ceiling = Edge.of(model).ceiling
    # The difference of the two runs is multiplied by up to 1 / (n p).
    reach = _reach(first, bits + max(0, model.guard - first.bit_length()))
    longer, shorter = (
        _sums(crowded_poles.modes_of_rounds(model, x, reach), ceiling / (1 + reach), first, last)
        for x in (rounds, rounds - 1)
    )
    errors = geometric(spread * ceiling ** (first - 1), ceiling, last - first + 1)
    found = []
    for n, run, before, error in zip(range(first, last + 1), longer, shorter, errors, strict=True):
        # Each further round adds q**n times what the round before it added.
        gap = within(model.p, n)
        further = (1 - gap) * within(model.p, model.cutoff and n * (model.cutoff - rounds)) / gap
        found.append(run + (run - before) * further + arb(0, error))
    return found


def _past_the_cutoff(model: Model, cutoff: int, n: int) -> arb:
    """A bound, over m * ceiling**(m - 1), on the sum over m >= n links of which one is too late."""
    with bound_precision(model):
        first, q, size = Edge.of(model)
        late, power = q**cutoff, q
        bound = late * first / (1 - q)
        for _ in range((n - 1) // 2):  # each neighbour on one side is late too, or pays for the distance
            factor = late * (1 - size) ** 2 / ((1 - size * power) * (1 - size / power))
            if not (size < power and factor < 1):
                break
            bound, power = bound * factor, power * q
        return bound.upper()


def cutoff_is_far(model: Model, first: int, last: int, bits: int) -> bool:
    """Whether these means are best taken from the series without the cut-off, which hardly acts on them."""
    if model.cutoff is None or not positive_series.suits(model, first, bits):
        return False
    with bound_precision(model):
        below_ceiling = (1 + crowded_poles.reach_for(model, 1)) ** last
        return _past_the_cutoff(model, model.cutoff, first) * below_ceiling < arb((1, -bits))


def _from_no_cutoff(model: Model, cutoff: int, first: int, last: int) -> list[arb]:
    uncut = positive_series.means(Model(model.p, model.lam, None), last)
    accepted, ceiling = within(model.p, cutoff), Edge.of(model).ceiling
    late = _past_the_cutoff(model, cutoff, first)
    return [
        uncut[n - 1] / accepted**n + arb(0, n * late * ceiling ** (n - 1)) for n in range(first, last + 1)
    ]


def _block(model: Model, first: int, last: int) -> list[arb]:
    """The means at the working precision."""
    bits = precision() - model.guard
    if model.cutoff is not None and cutoff_is_far(model, first, last, bits):
        return _from_no_cutoff(model, model.cutoff, first, last)
    reach = _reach(first, bits)
    # Fewer rounds have fewer poles.
    if 2 * _spread(model, last, bits)[0] < crowded_poles.rounds_needed(model, reach, bits)[0]:
        return _from_short_runs(model, first, last, bits)
    return _sums(*crowded_poles.first_modes(model, 1, reach), first, last)


def means(model: Model, first: int, last: int, digits: int) -> list[arb]:
    """E[Lambda_n] for n = first..last, with first >= 2."""
    starts = [first]
    while _BLOCK * starts[-1] <= last:
        starts.append(_BLOCK * starts[-1])
    with bound_precision(model):
        positive = model.balls()[2] > 0
    found: list[arb] = []
    for start in track(starts, "means"):
        end = min(last, _BLOCK * start - 1)
        # The mean is about n**-1.5 times the ceiling's power, and if lam < 0 its terms cancel as well.
        guard = model.guard + 2 * end.bit_length() - 15
        if not positive:
            guard += 2 * end.bit_length() - 2 * int(model.log2_gap)
        found += refine(lambda a=start, b=end: _block(model, a, b), digits, guard=guard)  # type: ignore[misc]
    return found
