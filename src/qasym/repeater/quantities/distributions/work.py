"""The limits, and the counts of operations that choose a method. None of them enters a result.

An operation is a sum or a product of two numbers inside FLINT. One that Python calls for counts ``CALL``.
"""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from qasym.balls.numbers import Real, ends, log2, to_ball
from qasym.balls.precision import working_precision
from qasym.errors import LimitError
from qasym.repeater.model.line import Line, within
from qasym.repeater.quantities.distributions.events import support_of

MAX_LINKS = 100_000
MAX_LISTED = 10**6
MAX_REACH = 10**30
MAX_OPERATIONS = 2 * 10**10
MAX_BYTES = 4 * 10**9
CALL = 4


class Plan(NamedTuple):
    """A method with its work and memory. ``guard`` is the number of bits that it is expected to lose."""

    operations: float
    memory: float
    method: str
    guard: int


def weight(bits: float) -> float:
    """How many operations one counts for if its numbers are long."""
    return 1 + math.pow(min(bits, 1e30) / 1024, 1.5)


def rarity(p: Real, rounds: int | None = 1) -> float:
    """-log2 of the chance that a link succeeds within ``rounds``."""
    with working_precision(64):
        return -log2(within(ends(p)[0], rounds))


def decay(p: Real) -> float:
    """-log2 q, or 0 for a certain link."""
    with working_precision(64):
        least = ends(p)[0]
        if isinstance(least, fmpq) and 2 * least > 1:
            return 0 if least == 1 else -log2(1 - least)
        return min(1e3, max(1e-300, float(-(-to_ball(least)).log1p() / math.log(2))))


def kinds(line: Line) -> Counter[Real]:
    """How many links have each p below 1."""
    counts = Counter(line.p) if len(line.p) > 1 else Counter({line.p[0]: line.n})
    return Counter({p: count for p, count in counts.items() if p != 1})


def base_guard(line: Line) -> int:
    """The bits that cancel in 1 - q, and that a power of q costs."""
    lost = max(rarity(p) + (0 if isinstance(p, fmpq) else 2 * decay(p)) for p in kinds(line))
    return int(lost) + (line.n * (line.cutoff or line.local_cutoff or 1)).bit_length() + 10


def terms_guard(line: Line, rounds: int | None, each: float) -> int:
    """The bits that cancel among geometric terms that hardly fall within ``rounds``, and ``each`` a link."""
    return base_guard(line) + int(
        sum((each + 2 * rarity(p, rounds)) * count for p, count in kinds(line).items())
    )


def window(line: Line, bits: int) -> int:
    """A round that no link of a delivery passes under a local cut-off, but for a chance of about 2**-bits."""
    p = line.p[0]
    return math.ceil((bits + line.n.bit_length() + line.n * rarity(p, line.local_cutoff)) / decay(p))


def list_plan(line: Line, size: int, bits: int | None, *, absolute: bool = False) -> Plan:
    """The cheapest way to list ``size`` probabilities, to ``bits`` or else in fractions.

    If those bits are ``absolute``, small entries need not have them.
    """
    n, cutoff, local, links = line.n, line.cutoff, line.local_cutoff, kinds(line).items()
    height = sum(p.height_bits() * count for p, count in links if isinstance(p, fmpq))

    def plan(method: str, passes: float, held: float, lost: float, powers: int) -> Plan:
        guard = base_guard(line) + int(min(lost, 1e30))
        length = height * powers if bits is None else bits + guard
        each = weight(length) * (8 if bits is None else 1)  # fractions also take greatest common divisors
        return Plan(passes * (size * each + 8 * CALL), held * size * (48 + length / 8), method, guard)

    if local is not None:
        rounds = (n - 1) * local + 1
        lost = n * math.log2(2 * local + 2)
        if bits and absolute and (early := window(line, bits + size.bit_length())) < 2 * rounds:
            return plan("window", 11 * n * early, 6 * early, lost, early)
        return plan("rounds", 2 * 11 * n * rounds, 6 * rounds, lost, rounds)
    # Each link costs the bits of 4 / p. Past the cut-off, the sums from the upper wall grow and cancel.
    lost = sum((2 + rarity(p)) * count for p, count in links)
    grown = sum(decay(p) * count for p, count in links) * max(0, size - (cutoff or size)) + 2 * n
    copies = (1 if line.p == line.p[::-1] else 2) * (1 if cutoff is None else 3)
    powers = max(size, cutoff or 0) + n * len(links)
    walls = plan("walls", 3 * n * (n + 2) * copies, (n + 8) * copies, max(lost, grown), powers)
    return walls if cutoff is None else min(walls, plan("rounds", 7 * n * cutoff, 6 * cutoff, 0, cutoff))


def poles_plan(line: Line, reach: int, bits: int) -> Plan:
    """The partial fractions: eight passes for each term of each link, over all poles and pieces."""
    n, period, links = line.n, line.cutoff or line.local_cutoff, kinds(line)
    terms = n * n / 2 if period is None else n * n if line.cutoff else n * n + n**3 / 3
    # A run of links has a pole. In a chain the runs of length m share one, of order n / m.
    poles = min(n * n / 4 + 2 * n, n * math.log(n) * len(links)) * (2 if period else 1)
    pieces = n if period else 2
    # Poles closer together than 1 / span cancel, and so do those of slow links beside fast ones.
    span = min(reach + 1, period or math.inf, math.ceil(1 / min(1, max(map(decay, links)))))
    guard = terms_guard(line, int(span), 3)
    operations = 8 * terms * poles / 2 * (2 * CALL + pieces * weight(bits + guard))
    return Plan(operations, 12 * terms / n * poles * pieces * (48 + (bits + guard) / 8), "poles", guard)


def is_allowed(plan: Plan) -> bool:
    """Whether a plan is inside the limits."""
    return plan.operations <= MAX_OPERATIONS and plan.memory <= MAX_BYTES


def cheapest(plans: list[Plan], line: Line, reach: int, *, exact: bool = False) -> Plan:
    """The plan of fewest operations inside the limits."""
    if allowed := list(filter(is_allowed, plans)):
        return min(allowed)
    kind, advice = ("exact ", ". Ask for certified digits instead") if exact else ("", "")
    raise LimitError(
        f"the {kind}distribution of K at n = {line.n:,} up to k = {reach:,} needs about "
        f"{min(plans).operations:.0e} operations and {min(plans).memory:.0e} bytes, past the limit of "
        f"{MAX_OPERATIONS:.0e} operations or {MAX_BYTES:.0e} bytes{advice}"
    )


def likely_reach(line: Line, bits: float) -> int:
    """A k that K probably exceeds with a chance below 2**-bits."""
    decays = {p: min(decay(p) * math.log(2), 100) or 100 for p in set(line.p)}
    longest = line.cutoff or line.local_cutoff or math.inf
    mean = deviation = 0.0
    for (left, right), count in Counter(pairwise(decays[p] for p in line.per_link(line.p))).items():
        wait = 1 / math.expm1(left) + 1 / math.expm1(right) - 2 / math.expm1(left + right)
        mean += count * min(wait, longest / 2)
        deviation = math.hypot(deviation, math.sqrt(2 * count) * min(wait, longest / 3))
    guess = mean + deviation * math.sqrt(bits) + bits * min(1 / min(decays.values()), longest)
    reach: int = min(int(min(guess, 2 * MAX_REACH)) + 2, support_of(line).top)
    return reach
