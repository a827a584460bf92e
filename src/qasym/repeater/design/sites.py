"""Which inner nodes of a route get a repeater, by branch and bound. Proofs: docs/proofs/hardware.md."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from flint import arb, fmpq

from qasym.balls.numbers import ends
from qasym.balls.precision import bits_for, working_precision
from qasym.balls.text import exact_text, show, upper_text
from qasym.errors import LimitError, ParameterError
from qasym.repeater.design.policy import Outcome, Policy, held_round, warn_if_faster_than_light
from qasym.repeater.design.site_bounds import SiteBounds
from qasym.repeater.design.tree_search import best_layout
from qasym.repeater.model.assumptions import Assumptions, assumptions_of
from qasym.repeater.model.equipment import Equipment

MAX_SPANS = 40
MAX_LAYOUTS = 3_000
"""The most choices of sites at which a rate is computed."""
MAX_COSTLY_LAYOUTS = 300
"""The same with binning or ``optimize_cutoff``."""


@dataclass(frozen=True, eq=False, repr=False)
class BestSites:
    """The sites for repeaters with the highest key rate per second. ``str`` puts the result in words.

    - ``sites`` lists the inner nodes that get a repeater: node k lies after the k-th span. It is empty if
      direct transmission is best, and None if no choice yields a key.
    - ``lengths`` are those of the links that result, in km.
    - ``key_rate_per_second`` is the rate at that choice, under the cut-off ``cutoff_seconds`` if there is
      one. ``cutoff`` is the same in rounds, if the links share them.
    - ``gap`` bounds what any other choice could add to that rate. It is an exact zero if none is better.
    - ``round_time`` is the round time that was held fixed, if any.

    >>> from qasym import Hardware
    >>> hardware = Hardware(lengths=[12, 31, 9, 22, 17, 40, 8, 26], coherence_time="0.5")
    >>> print(hardware.best_sites(lam_gen="0.98", digits=4))
    The best sites are 1, 2, 4, 5 and 6, with 201.9 secret bits a second. No other choice is better.
    """

    sites: list[int] | None
    lengths: list[fmpq] | None
    key_rate_per_second: arb
    gap: arb
    cutoff: int | None
    cutoff_seconds: fmpq | None
    round_time: fmpq | None
    assumptions: Assumptions
    digits: int = 15

    @property
    def proved(self) -> bool:
        """Whether it is proved that no other choice is better.

        >>> from qasym import Hardware
        >>> Hardware(lengths=[12, 31, 9], coherence_time="0.5").best_sites().proved
        True
        """
        return self.gap.is_zero()

    def _verdict(self) -> str:
        if self.sites is None:
            key = "a key" if self.proved else f"more than {upper_text(self.gap)} secret bits a second"
            return f"No choice of sites yields {key}."
        found, (*first, last) = "" if self.proved else " found", self.sites or [0]
        if first:
            choice = f"sites{found} are {', '.join(map(str, first))} and {last}"
        else:
            choice = f"site{found} is {last}" if last else f"choice{found} is no repeater at all"
        cutoff = ""
        if self.cutoff_seconds is not None:
            cutoff = f" and a cut-off of {exact_text(self.cutoff_seconds)} s"
        elif self.cutoff is not None:
            cutoff = f" and a cut-off of {self.cutoff} rounds"
        rate = f"{show(self.key_rate_per_second, self.digits)} secret bits a second"
        others = "is better" if self.proved else f"gains more than {upper_text(self.gap)}"
        return f"The best {choice}, with {rate}{cutoff}. No other choice {others}."

    def __str__(self) -> str:
        return self._verdict() + held_round(self.round_time)

    def __repr__(self) -> str:
        return f"<BestSites: {self}>"


class _Start(NamedTuple):
    """The layouts that begin with links between ``nodes`` and have so many ``more``, or any number."""

    nodes: tuple[int, ...]
    more: int | None


def _check(equipment: Equipment, policy: Policy) -> None:
    if equipment.n > MAX_SPANS:
        raise LimitError(f"best_sites on {equipment.n:,} spans is past the limit of {MAX_SPANS}")
    if equipment.local_cutoff is not None:
        raise ParameterError("local_cutoff needs equal links, so best_sites does not support it")
    if equipment.round_times() != equipment.with_sites([]).round_times():
        for name, given in (
            ("lam", equipment.lam is not None),
            ("lam_end", equipment.lam_end != 1),
            ("cutoff", equipment.cutoff is not None),
            ("binning", policy.binning),
        ):
            if given:
                raise ParameterError(
                    f"{name} counts rounds, whose length changes with the sites; "
                    "best_sites supports it only with one round_time for all links"
                )
    policy.check(equipment)


def _symmetric(equipment: Equipment) -> bool:
    """Whether a layout and its mirror image have the same rate."""
    columns = equipment.lengths, equipment.fadings, equipment.coherence_time, equipment.lam_swap
    same = all(x == x[::-1] for x in (*columns, equipment.lam or ()))
    return same and not replace(equipment, cutoff_seconds=None).timed().wide


def best_sites(equipment: Equipment, policy: Policy, digits: int) -> BestSites:
    """The best of all subsets of the inner nodes."""
    spans = equipment.n
    equipment = equipment.with_sites(range(1, spans))
    _check(equipment, policy)
    symmetric = _symmetric(equipment)

    def split(start: _Start) -> list[tuple[arb, _Start]] | None:
        nodes, more = start
        if more is None:
            return [(bounds.bound(nodes, links), _Start(nodes, links)) for links in range(1, spans + 1)]
        if more == 0:
            return [] if symmetric and nodes > tuple(spans - x for x in reversed(nodes)) else None
        parts = [_Start((*nodes, node), more - 1) for node in bounds.onward(nodes[-1], more)]
        return [(bounds.bound(part.nodes, more - 1), part) for part in parts]

    def outcome(start: _Start, digits: int, floor: arb | None) -> Outcome:
        return policy.outcome(equipment.with_sites(start.nodes[1:-1]), digits, floor)

    with working_precision(bits_for(digits) + 64):
        bounds = SiteBounds(equipment, policy)
        budget = MAX_COSTLY_LAYOUTS if policy.binning or policy.optimize_cutoff else MAX_LAYOUTS
        layout, best, gap = best_layout(
            _Start((0,), None), split, outcome, digits=digits, budget=budget, label="sites"
        )
    sites = None if layout is None else list(layout.nodes[1:-1])
    chosen = equipment if sites is None else equipment.with_sites(sites)
    warn_if_faster_than_light(chosen)
    lengths = None if sites is None else [sum(ends(x), fmpq(0)) / 2 for x in chosen.lengths]
    held = None if equipment.round_time is None else ends(equipment.round_time[0])[1]
    cutoffs = best.cutoff, best.cutoff_seconds
    return BestSites(sites, lengths, best.rate, gap, *cutoffs, held, assumptions_of(equipment), digits)
