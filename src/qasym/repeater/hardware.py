"""``Hardware``: the front for a chain described by its distance, losses and times."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any

from flint import arb

from qasym.balls.numbers import Interval, Real, ends, has_width, to_ball
from qasym.balls.parse import brief, checked_digits, flag, integer, real
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.model.combinations import check_complete, check_consistent
from qasym.repeater.model.fibre import Given, chance_through, fibre, measured, memory_decay
from qasym.repeater.model.fields import Fields, decay, shown
from qasym.repeater.model.line import MAX_SEGMENTS, ONE

if TYPE_CHECKING:
    from qasym.repeater.design.segments import BestSegments


def _enclosure(x: Real, digits: object) -> arb:
    return refine(lambda: to_ball(x), checked_digits(digits), wide=has_width(x))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Hardware(Fields):
    """``distance`` km of fibre cut into ``segments`` equal links, with lengths in km and times in seconds:

        p = efficiency * exp(-distance / (segments * attenuation_length)),
        lam = exp(-round_time / coherence_time).

    The attenuation length is 22 km, unless it or ``loss_db_per_km`` is given. ``lam`` may stand in place of
    ``coherence_time``. A field that is left out is missed only by the methods that need it.

    >>> from qasym import show
    >>> hardware = Hardware(distance=400, segments=8, coherence_time=1, round_time="250e-6")
    >>> show(hardware.p(), 10), show(hardware.repeaterless_bound(), 10)
    ('0.1030308035', '1.831939953e-8')
    >>> show(hardware.chain().fidelity(8), 10)
    '0.9880706550'
    """

    distance: Any = None
    segments: int | None = None
    attenuation_length: Any = None
    loss_db_per_km: Any = None
    efficiency: Any = None
    coherence_time: Any = None
    round_time: Any = None
    lam: Any = None

    def __post_init__(self) -> None:
        state = self.__dict__
        given = [field.name for field in fields(self) if state[field.name] is not None]
        check_consistent(given)
        checked: dict[str, Any] = {}
        for name in given:
            if name == "segments":
                checked[name] = integer(self.segments, name, 1, MAX_SEGMENTS)
            elif name == "lam":
                checked[name] = decay(self.lam, name)
            else:
                checked[name] = measured(state[name], name, high=1 if name == "efficiency" else None)
            state[name] = shown(state[name], checked[name])
        state["_checked"] = checked
        if self.segments is not None:
            self._chance(self.segments)
        if self.coherence_time is not None:
            self._decay()

    def _needed(self, name: str, purpose: str) -> Any:
        if name not in self.__dict__["_checked"]:
            raise ParameterError(f"{name} is missing, and {purpose} needs it")
        return self.__dict__["_checked"][name]

    def _chance(self, segments: int) -> Real:
        shortest, longest = (x / segments for x in ends(self._needed("distance", "p")))
        length: Given = shortest if shortest == longest else Interval(shortest, longest)
        return chance_through(length, self.attenuation_length, self.loss_db_per_km, self.efficiency)

    def _decay(self) -> Real:
        if self.lam is not None:
            return real(self.lam, "lam")
        return memory_decay(self._needed("coherence_time", "lam"), self.round_time)

    def p(self, *, digits: int = 15) -> arb:
        """A link's chance of success in one round."""
        return _enclosure(self._chance(self._needed("segments", "p")), digits)

    def memory_decay(self, *, digits: int = 15) -> arb:
        """lam, whether it was given or follows from the times."""
        return _enclosure(self._decay(), digits)

    def chain(self, **options: Any) -> Chain:
        """The ``Chain`` of these links and memories. ``options`` are its other fields, such as ``cutoff``.

        They include ``p`` if there is no distance.
        """
        options = {name: value for name, value in options.items() if value is not None}
        known = [field.name for field in fields(Chain)]
        for name in options:
            if name not in known:
                raise ParameterError(
                    f"{brief(name)} is not a field of a chain: choose from {', '.join(known)}"
                )
        if "lam" in options and self.lam is not None:
            raise ParameterError("lam is given twice")
        given = {*options, *self.__dict__["_checked"]}
        check_consistent(given)
        check_complete(given)
        if self.segments is not None:
            options["p"] = self._chance(self.segments)
        if "lam" not in options:
            options["lam"] = self._decay() if self.lam is None else self.lam
        return Chain(**options)

    def per_second(self, rate: object, *, digits: int = 15) -> arb:
        """A rate per round as a rate per second, to ``digits`` digits or as many as a ball ``rate`` has."""
        round_time: Given = self._needed("round_time", "a rate per second")
        times = ends(round_time)
        value = rate if isinstance(rate, arb) and rate.is_finite() else real(rate, "rate")
        with working_precision(bits_for(checked_digits(digits)) + 30):
            ball = value if isinstance(value, arb) else to_ball(value)
            return (ball / times[0]).union(ball / times[1])

    def key_rate_per_second(
        self, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15, **options: Any
    ) -> arb:
        """Secret bits a second over the whole distance. ``options`` are those of ``chain``."""
        self._needed("round_time", "a rate per second")
        n = self._needed("segments", "a rate")
        rate = self.chain(**options).key_rate(n, binning, wait_for_timer=wait_for_timer, digits=digits)
        return self.per_second(rate, digits=digits)

    def repeaterless_bound(self, *, per_second: bool = False, digits: int = 15) -> arb:
        """-log2(1 - eta) for the transmittance eta of the whole fibre, without the efficiency.

        No protocol without repeaters gives more secret bits for one use of the fibre, here one a round.
        """
        distance = self._needed("distance", "the repeaterless bound")
        bound = fibre(distance, self.attenuation_length, self.loss_db_per_km).capacity(checked_digits(digits))
        return self.per_second(bound, digits=digits) if flag(per_second, "per_second") else bound

    def best_segments(
        self,
        max_segments: int = 200,
        *,
        min_segments: int = 1,
        optimize_cutoff: bool = False,
        binning: bool = False,
        wait_for_timer: bool = False,
        digits: int = 15,
        **options: Any,
    ) -> "BestSegments":
        """The number of segments with the highest key rate over the distance. It replaces ``segments``.

        The optimum is proved from ``min_segments`` to ``max_segments``, and the result says whether it holds
        for every number. With ``optimize_cutoff`` each number gets its best global cut-off. ``options`` are
        those of ``chain``.

        >>> best = Hardware(distance=200, lam="0.995").best_segments(lam_gen="0.99")
        >>> best.segments, best.best_of_all
        (9, True)
        """
        from qasym.repeater.design.segments import MAX_SEARCH, Splits, best_segments

        first = integer(min_segments, "min_segments", 1, MAX_SEARCH)
        last = integer(max_segments, "max_segments", first, MAX_SEARCH)
        self._needed("distance", "best_segments")
        template = replace(self, segments=first).chain(**options)._line(first)
        optimize = flag(optimize_cutoff, "optimize_cutoff")
        if optimize and (template.cutoff is not None or template.local_cutoff is not None):
            raise ParameterError("optimize_cutoff cannot be combined with a given cutoff or local_cutoff")
        efficiency = self.__dict__["_checked"].get("efficiency", ONE)
        choices = optimize, flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return best_segments(
            Splits(template, self._chance, efficiency, *choices), first, last, checked_digits(digits)
        )
