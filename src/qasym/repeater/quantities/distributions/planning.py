"""Rough costs, which choose the method and the precision, and refuse too much work. None enters a result."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from qasym.balls.precision import bits_for
from qasym.errors import LimitError
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions.events import support_of
from qasym.repeater.spectral.equal_links import Model
from qasym.repeater.transfer.waits.wait_rounds import MEETING_FROM

MAX_LINKS = 100_000
MAX_LISTED = 10**6
MAX_REACH = 10**30
MAX_WORK = 10**12
"""In units of about a nanosecond."""
MAX_BYTES = 4 * 10**9
_QUICK = 2 * 10**7


class Plan(NamedTuple):
    """A method with its work and memory. ``guard`` is the number of bits that it is expected to lose.

    An ``uncut`` plan computes without the cut-off, and bounds what that changes.
    """

    work: float
    memory: float
    method: str
    guard: int
    uncut: bool = False


def uncut(line: Line) -> Line:
    """The line without its cut-off."""
    return replace(line, cutoff=None, local_cutoff=None)


def _loss(model: Model) -> float:
    return model.guard - 4 if model.guard > 900 else math.log2(2 - 1.3 / math.expm1(-model.decay))


class _Sizes:
    """What the costs depend on. ``digits`` is None for fractions."""

    def __init__(self, line: Line, digits: int | None) -> None:
        self.line, self.n, self.exact = line, line.n, digits is None
        self.goal = 0 if digits is None else bits_for(digits) + 20
        self.mirrored = line.p == line.p[::-1]
        counts = Counter(line.p) if len(line.p) > 1 else {line.p[0]: line.n}
        models = [(Model(p, fmpq(0), line.cutoff), count) for p, count in counts.items() if p != 1]
        self.kinds = len(models)
        self.decay = sum(model.decay * count for model, count in models) / math.log(2)
        decays = [model.decay / math.log(2) for model, _ in models]
        self.slowest, self.fastest = min(decays), max(decays)
        self.rarity = sum((model.guard - 5) * count for model, count in models)  # at least -log2 P(K = 0)
        # The sums from the walls lose about log2(2 + 1.3 / p) bits a link.
        self.cancelled = sum(_loss(model) * count for model, count in models)
        self.narrow = -sum(model.log2_within * count for model, count in models)
        self.height = sum(p.height_bits() * count for p, count in counts.items() if isinstance(p, fmpq))
        # Bits that cancel in 1 - q, or in 1 - p if p is not a fraction, and that a power of q costs.
        self.base = 10 + (line.n * (line.cutoff or 1)).bit_length()
        self.base += max(m.guard if isinstance(m.p, fmpq) else m.guard + int(2 * m.decay) for m, _ in models)
        self.steps = (line.n**2 / 2 + line.n) * (1 if self.mirrored else 2) * (2.4 if line.cutoff else 1)

    def plan(self, method: str, steps: float, size: int, held: float, guard: float, bits: float) -> Plan:
        """``steps`` passes over ``size`` coefficients, in ``held`` series. ``bits`` is for fractions."""
        bits = min(1e30, bits if self.exact else self.goal + self.base + guard)
        product = 30 + 2 * (bits / 64) ** 1.6 if bits < 1e5 else 2.6 * bits
        product *= 4 if self.exact else 1
        each = 300 + product if method == "sweeps" else 400 + 2.5 * product
        memory = held * (200 + size * (48 + bits / 8))
        return Plan(steps * (10_000 + size * each), memory, method, self.base + int(min(guard, 1e30)))


def _table_plans(sizes: _Sizes, size: int) -> Iterator[Plan]:
    n, cutoff, local = sizes.n, sizes.line.cutoff, sizes.line.local_cutoff
    sweeps = n / 2 + 6 if sizes.mirrored and n >= MEETING_FROM else n - 0.5
    if local is not None:
        rounds = (n - 1) * local + 1
        guard = n * math.log2(2 * local + 2)
        yield sizes.plan("sweeps", 4 * sweeps * rounds, size, 6 * rounds, guard, sizes.height * rounds)
        return
    if cutoff is not None:
        yield sizes.plan("sweeps", sweeps * cutoff, size, 6 * cutoff, 0, sizes.height * cutoff)
    # Past the cut-off the sums from the upper wall grow like (q_1 ... q_n)**-k, and cancel.
    growth = sizes.decay * max(0, size - (cutoff or size))
    held = (n + 8) * (1 if sizes.mirrored else 2) * (4 if cutoff else 1)
    bits = sizes.height * (max(size, cutoff or 0) + n * sizes.kinds)
    plan = sizes.plan("walls", sizes.steps + 2 * n, size, held, max(sizes.cancelled, growth + 2 * n), bits)
    # A product of series whose coefficients span many bits takes quadratic time.
    slope = sizes.decay if cutoff else sizes.decay / n
    yield plan._replace(work=plan.work + n * size * size * min(3 * slope, 30))


def _ratio_plan(sizes: _Sizes, reach: int) -> Plan:
    n, sides = sizes.n, 2 if sizes.line.cutoff else 1
    degree = sides * (n * math.log(n) + 2 if sizes.kinds == 1 else n * n / 2 + n)
    blocks = 2 * n if sizes.line.cutoff else 2
    lost = sizes.decay * reach * sides / 2
    if not sizes.line.cutoff:  # a fast link then costs bits only by how far its poles lie from the others
        spread = math.log2(sizes.decay / sizes.slowest) + sizes.fastest
        lost = min(lost, sizes.slowest * reach + degree * spread**2 / 2)
    guard = sizes.base + int(10 * degree + sizes.narrow + lost)
    bits = min(1e30, sizes.goal + guard)
    products = sizes.steps * blocks / 2 + 5 * reach.bit_length() * (reach.bit_length() + blocks)
    work = products * (20_000 + degree * (1500 + bits**1.1))
    return Plan(work, 8 * n * blocks * degree * (48 + bits / 8), "ratio", guard)


def _plans(line: Line, reach: int, digits: int | None, *, listed: bool) -> list[Plan]:
    sizes = _Sizes(line, digits)
    plans = list(_table_plans(sizes, reach + 3))
    if digits is None:
        return plans
    if not listed and line.local_cutoff is None and min(plans).work > _QUICK:
        plans.append(_ratio_plan(sizes, reach))
    # A rejection must be far less likely than any entry, and each is at least p_1 ... p_n min(q)**k.
    needed = sizes.goal + sizes.n.bit_length() + sizes.rarity + sizes.fastest * (reach + 3)
    if sizes.slowest * (line.cutoff or line.local_cutoff or 0) > needed:
        plans += [plan._replace(uncut=True) for plan in _plans(uncut(line), reach, digits, listed=listed)]
    return plans


def plan_for(line: Line, reach: int, digits: int | None, *, listed: bool) -> Plan:
    """The cheapest way to the probabilities up to ``reach``: each one if ``listed``, or else their sums."""
    if reach > MAX_REACH:
        raise LimitError(f"the distribution of K is needed past the limit of k = {MAX_REACH:.0e}")
    plans = _plans(line, reach, digits, listed=listed)
    allowed = [plan for plan in plans if plan.work <= MAX_WORK and plan.memory <= MAX_BYTES]
    if allowed:
        return min(allowed)
    kind, advice = ("exact ", ". Ask for certified digits instead") if digits is None else ("", "")
    raise LimitError(
        f"the {kind}distribution of K at n = {line.n:,} up to k = {reach:,} needs about "
        f"{min(plans).work:.0e} steps and {min(plans).memory:.0e} bytes, past the limit of "
        f"{MAX_WORK:.0e} steps or {MAX_BYTES:.0e} bytes{advice}"
    )


def likely_reach(line: Line, bits: float) -> int:
    """A k that K probably exceeds with a chance below 2**-bits."""
    decays = {p: min(Model(p, fmpq(0), None).decay, 100) for p in set(line.p)}
    longest = line.cutoff or line.local_cutoff or math.inf
    mean = deviation = 0.0
    for (left, right), count in Counter(pairwise(decays[p] for p in line.per_link(line.p))).items():
        wait = 1 / math.expm1(left) + 1 / math.expm1(right) - 2 / math.expm1(left + right)
        mean += count * min(wait, longest / 2)
        deviation = math.hypot(deviation, math.sqrt(2 * count) * min(wait, longest / 3))
    guess = mean + deviation * math.sqrt(bits) + bits * min(1 / min(decays.values()), longest)
    reach: int = min(int(min(guess, 2 * MAX_REACH)) + 2, support_of(line).top)
    return reach
