"""The listed probabilities at one value of p, and the bound that lets a far cut-off be left out."""

import math
from dataclasses import dataclass, replace

from flint import arb, fmpq

from qasym.balls.numbers import Scalar, around, power
from qasym.balls.polynomials import polynomial_type
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.repeater.model.line import Line
from qasym.repeater.quantities.distributions import work
from qasym.repeater.quantities.distributions.events import Bound, Event, support_of
from qasym.repeater.transfer.waits.capped_series import Capped
from qasym.repeater.transfer.waits.geometric_terms import period_of
from qasym.repeater.transfer.waits.wait_links import links_of
from qasym.repeater.transfer.waits.wait_series import by_banded_rounds, by_rounds, by_walls


@dataclass(frozen=True, slots=True)
class Table:
    """P(K = k) up to some k, and the probabilities of the later even and the later odd values."""

    pmf: list[Scalar]
    tails: tuple[Scalar, Scalar]

    def probability(self, event: Event, floor: Scalar = 0) -> Scalar:
        """A sum of positive terms, at the working precision. It has its digits whatever the ``floor``."""
        terms = []
        for parity, bound in enumerate(event.bounds):
            values = [*self.pmf[parity::2], self.tails[parity]]
            count = len(values) if bound == math.inf else (bound + 1 - parity) // 2
            terms += values[count:] if event.upper else values[:count]
        return sum(terms, type(self.pmf[0])(0))


def uncut(line: Line) -> Line:
    """The line without its cut-off."""
    return replace(line, cutoff=None, local_cutoff=None)


def change_up_to(line: Line, reach: Bound, chance: arb) -> arb:
    """A bound on what the cut-off changes in P(K = k), summed over k <= ``reach``.

    ``chance`` is P(K <= reach) without the cut-off.
    """
    rounds, links = period_of(line), links_of(line)
    rejected: arb = sum((power(link.q, rounds) for link in links), arb(0))
    if not (rejected < 0.5 and reach < rounds):
        return 2 * rejected.abs_upper()
    # With so short a wait, a rejection needs every link to be late.
    late = math.prod(power(link.q, rounds - reach) for link in links)
    return (2 * rejected).min((late + 2 * rejected) * chance).abs_upper()


def is_far(line: Line, bits: float) -> bool:
    """Whether the line has a cut-off that rejects with a chance below about 2**-bits."""
    slowest = min(map(work.decay, work.kinds(line)))
    return slowest * period_of(line) > bits + line.n.bit_length()


def table_terms(line: Line, size: int, method: str, *, exact: bool, bits: int = 0) -> list[Scalar]:
    """P(K = k) below ``size``, rounded up to even, then the even and the odd tail. It needs a precision."""
    links, support = links_of(line, exact=exact), support_of(line)
    zero = type(links[0].q)(0)
    one = Capped.of(polynomial_type(zero)([1]), size)
    if line.local_cutoff is not None:
        rounds = work.window(line, bits + size.bit_length()) if method == "window" else None
        found = by_banded_rounds(links, line.local_cutoff, one, rounds)
    elif line.cutoff is not None and method == "rounds":
        found = by_rounds(links, line.cutoff, None, one)
    else:
        found = by_walls(links, line.cutoff, one)
    last = support.last(0), support.last(1)
    return [x if k <= last[k % 2] else zero for k, x in enumerate(found.terms())]


def _with_the_cutoff(line: Line, terms: list[arb]) -> list[arb]:
    """Widen the ``table_terms`` of the line without its cut-off."""
    listed = change_up_to(line, len(terms) - 3, sum(terms[:-2], arb(0)))
    changes = [listed] * (len(terms) - 2) + [change_up_to(line, math.inf, arb(1))] * 2
    return [x if x.is_zero() else around(x, y) for x, y in zip(terms, changes, strict=True)]


def table_for_sums(line: Line, reach: int, plan: work.Plan, bits: int, *, far: bool) -> Table:
    """The probabilities up to ``reach``, whose sums have about ``bits``. A ``far`` cut-off is left out."""
    with working_precision(bits + plan.guard + 20):
        terms = table_terms(uncut(line) if far else line, reach + 1, plan.method, exact=False, bits=bits)
        *pmf, even, odd = _with_the_cutoff(line, terms) if far else terms
    return Table(pmf, (even, odd))


def plan_of_table(line: Line, reach: int, digits: int | None) -> tuple[work.Plan, bool]:
    """The plan of ``table``, and whether it leaves out the cut-off."""
    if digits is None:
        return work.list_plan(line, reach + 3, None), False
    bits, links = bits_for(digits) + 20, work.kinds(line)
    plan, without = (work.list_plan(x, reach + 3, bits) for x in (line, uncut(line)))
    # A rejection must be far less likely than any entry, and each is at least p_1 ... p_n min(q)**k.
    least = sum(work.rarity(p) * count for p, count in links.items())
    least += max(map(work.decay, links)) * (reach + 3)
    return (without, True) if without < plan and is_far(line, bits + least) else (plan, False)


def table(line: Line, reach: int, digits: int | None) -> Table:
    """The probabilities up to ``reach``, or as far as K goes, each with its digits. None means fractions."""
    top = support_of(line).top
    if top == 0:
        kind = fmpq if digits is None else arb
        return Table([kind(1)], (kind(0), kind(0)))
    reach = min(reach, top)
    plan, far = plan_of_table(line, reach, digits)
    work.cheapest([plan], line, reach, exact=digits is None)

    def compute() -> list[Scalar]:
        terms = table_terms(uncut(line) if far else line, reach + 1, plan.method, exact=digits is None)
        return _with_the_cutoff(line, terms) if far else terms

    *pmf, even, odd = compute() if digits is None else refine(compute, digits, guard=plan.guard)
    return Table(pmf, (even, odd))
