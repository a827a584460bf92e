"""``Hardware``: the front for a chain described by its lengths, losses and times."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from flint import arb, fmpq

from qasym.balls.numbers import Real, ends, has_width, to_ball
from qasym.balls.parse import bounded, brief, checked_digits, flag, integer, real
from qasym.balls.precision import bits_for, refine, working_precision
from qasym.errors import ParameterError
from qasym.repeater.chain import Chain
from qasym.repeater.design.policy import Policy
from qasym.repeater.design.requirement import Required, required_coherence_time
from qasym.repeater.design.segments import MAX_SEARCH, BestSegments, best_segments
from qasym.repeater.design.sites import BestSites, best_sites
from qasym.repeater.design.timed_cutoff import BestCutoffSeconds, best_cutoff_seconds
from qasym.repeater.model.assumptions import Assumptions, assumptions_of
from qasym.repeater.model.combinations import check_complete, check_consistent, counts_seconds
from qasym.repeater.model.derived import any_of
from qasym.repeater.model.equipment import MIDPOINT, SIGNAL_SPEED, Equipment, rows_of
from qasym.repeater.model.fibre import ZERO, Fading, Given, in_series, measured, quotient, spanning
from qasym.repeater.model.fields import Fields, chance, without_absent
from qasym.repeater.model.hardware_fields import (
    OPTIONS,
    check_together,
    checked_field,
    equipment_from,
    held,
    listed_links,
)
from qasym.repeater.model.line import DEPOLARISING, ONE
from qasym.repeater.model.timed_line import TimedLine
from qasym.repeater.quantities import delivery_law, in_seconds
from qasym.repeater.route import Route

if TYPE_CHECKING:
    from qasym.repeater.simulation.estimates import TimedSimulation

_LINKS = "segments", "lengths", "chances"
_TIMES = "round_time", "segments", "lengths"
_MEMORIES = "coherence_time", "lam"
_LIGHT = 300_000


def _enclosure(x: Real, digits: object) -> arb:
    return refine(lambda: to_ball(x), checked_digits(digits), wide=has_width(x))


def _policy(optimize_cutoff: object, binning: object, wait_for_timer: object) -> Policy:
    return Policy(
        flag(optimize_cutoff, "optimize_cutoff"),
        flag(binning, "binning"),
        flag(wait_for_timer, "wait_for_timer"),
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Hardware(Fields):
    """``distance`` km of fibre cut into ``segments`` equal links, or links of the given ``lengths``.

    Lengths are in km and times in seconds. A link of length L tries once in each of its rounds:

        p = 1 - (1 - efficiency * exp(-L / attenuation_length))**modes,
        round = max(min_round_time, L / signal_speed), unless a round_time is given.

    The attenuation length is 22 km, unless it or ``loss_db_per_km`` is given. ``heralding="end"`` doubles the
    light's way. A qubit that waits for a time t decays by exp(-t / coherence_time). With ``lengths``, the
    fields of links and of repeaters may be lists. A field that is left out is missed only by the methods
    that need it.

    The ``options`` of the methods are ``lam_gen``, ``lam_swap`` and ``cutoff_seconds``, and if all links
    share one round time also ``cutoff``, ``local_cutoff`` and ``lam_end``, which count rounds.

    >>> from qasym import show
    >>> hardware = Hardware(distance=500, segments=8, efficiency="0.5", coherence_time=2)
    >>> show(hardware.key_rate_per_second(lam_gen="0.99"), 10)
    '13.28977384'
    >>> show(Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").key_rate_per_second(), 10)
    '5.265329251'
    """

    distance: Any = None
    segments: int | None = None
    attenuation_length: Any = None
    loss_db_per_km: Any = None
    efficiency: Any = None
    coherence_time: Any = None
    round_time: Any = None
    lam: Any = None
    lengths: Any = None
    chances: Any = None
    modes: Any = 1
    signal_speed: Any = SIGNAL_SPEED
    min_round_time: Any = ZERO
    heralding: str = MIDPOINT
    heralding_decay: bool = False
    memory: str = DEPOLARISING
    end_coherence_time: Any = None
    lam_gen: Any = None
    lam_swap: Any = None

    def __post_init__(self) -> None:
        state = self.__dict__
        given = {field.name: state[field.name] for field in fields(self) if state[field.name] is not None}
        links, checked = listed_links(given), {}
        for field in fields(self):
            state[field.name] = field.default
            if field.name in given:
                value = checked_field(field.name, given[field.name], links)
                state[field.name] = held(given[field.name], value)
                if field.default is None or value != field.default:
                    checked[field.name] = value
        check_together(checked)
        state["_checked"] = checked
        equipment = equipment_from(checked)
        if any(ends(speed)[0] > _LIGHT for speed in equipment.signal_speed):
            warnings.warn(
                "signal_speed is faster than light: it is in km/s, about 200000 in fibre", stacklevel=3
            )
        if self._has(*_LINKS):
            equipment.p()
            self._check_light(equipment)
        if self._has(*_TIMES):
            equipment.check_times()

    def _has(self, *names: str) -> bool:
        return any(name in self.__dict__["_checked"] for name in names)

    def _need(self, names: Sequence[str], purpose: str) -> None:
        """Refuse to go on without one of the named fields."""
        if not self._has(*names):
            name = "distance" if names[0] == "segments" and self.distance is None else names[0]
            others = f", or {' or '.join(names[1:])}" if names[1:] else ""
            raise ParameterError(f"{name} is missing, and {purpose} needs it{others}")

    def _check_light(self, equipment: Equipment) -> None:
        if equipment.round_time is not None and equipment.lengths:
            for time, light in rows_of(equipment.round_time, equipment.light_times()):
                if ends(time)[1] < ends(light)[0]:
                    warnings.warn(
                        f"round_time = {float(ends(time)[1]):.6g} s is faster than light, which needs "
                        f"{float(ends(light)[0]):.6g} s to herald a link; "
                        "without round_time it follows the length",
                        stacklevel=4,
                    )
                    return

    def _equipment(self, options: Mapping[str, Any]) -> Equipment:
        """The checked fields together with the options of a method."""
        checked = dict(self.__dict__["_checked"])
        for name, value in without_absent(options).items():
            if name not in (*OPTIONS, "memory", "heralding_decay"):
                raise ParameterError(f"{brief(name)} is not an option: choose from {', '.join(OPTIONS)}")
            if name in checked:
                raise ParameterError(f"{name} is given twice")
            checked[name] = checked_field(name, value, listed_links(checked))
        check_together(checked)
        return equipment_from(checked)

    def _need_memories(self, options: Mapping[str, Any], purpose: str) -> None:
        if options.get("lam") is None and listed_links(self.__dict__["_checked"]) != 1:
            self._need(_MEMORIES, purpose)

    def _timed(self, options: Mapping[str, Any], purpose: str, *, memories: bool = True) -> TimedLine:
        self._need(_LINKS, purpose)
        self._need(_TIMES, purpose)
        if memories and self.segments != 1:
            self._need_memories(options, purpose)
        return self._equipment(options).timed()

    def _round(self, purpose: str) -> Given:
        """The round time that all links share."""
        self._need(_TIMES, purpose)
        first, *others = self._equipment({}).round_times()
        if others:
            raise ParameterError(f"{purpose} needs one round_time for all links, and these have their own")
        return first

    def _for_each(self, values: Sequence[Any], *, repeaters: bool = False) -> Any:
        """The one value of equal links, or a list for links that are listed."""
        links = listed_links(self.__dict__["_checked"])
        if links is None:
            return values[0]
        return list(values) * (links - repeaters) if len(values) == 1 else list(values)

    @property
    def shared_clock(self) -> bool:
        """Whether all links have the same round time, so that time can be counted in rounds.

        >>> Hardware(lengths=[18, 82]).shared_clock
        False
        >>> Hardware(lengths=[18, 82], min_round_time="1e-3").shared_clock
        True
        """
        return not self._has(*_TIMES) or len(self._equipment({}).round_times()) == 1

    @property
    def assumptions(self) -> Assumptions:
        """What every result takes for granted. ``str`` gives it in one line.

        >>> print(Hardware(distance=500, segments=8, coherence_time=2).assumptions)
        a link's round follows its length (200000 km/s, heralded at the midpoint); depolarising memories;
        swaps always succeed; no decay during heralding; restarts are free; end nodes do not decay
        """
        return self.assumptions_with()

    def assumptions_with(self, **options: Any) -> Assumptions:
        """The assumptions of a result with these options.

        >>> Hardware(distance=500, segments=8).assumptions_with(lam_end="0.999").end_nodes
        'decay by lam_end in each round'
        """
        return assumptions_of(self._equipment(options))

    def p(self, *, digits: int = 15) -> Any:
        """A link's chance of success in one round, all modes together: a ball, or a list for ``lengths``.

        >>> from qasym import show
        >>> show(Hardware(distance=400, segments=8, modes=10).p(), 6)
        '0.662887'
        """
        self._need(_LINKS, "p")
        return self._for_each([_enclosure(x, digits) for x in self._equipment({}).p()])

    def round_seconds(self, *, digits: int = 15) -> Any:
        """The time between two tries of a link, or a list for ``lengths``. It is exact but for balls.

        >>> Hardware(lengths=[20, 50], heralding="end").round_seconds()
        [1/5000, 1/2000]
        """
        self._need(_TIMES, "round_seconds")
        times = self._equipment({}).round_times()
        return self._for_each([x if isinstance(x, fmpq) else _enclosure(x, digits) for x in times])

    def memory_decay(self, *, digits: int = 15) -> Any:
        """lam, a memory's decay in one round that all links share: a ball, or a list for ``lengths``.

        >>> from qasym import show
        >>> show(Hardware(distance=400, segments=8, coherence_time=1).memory_decay(), 10)
        '0.9997500312'
        """
        self._need(_MEMORIES, "lam")
        if self.lam is None:
            self._round("lam")
        equipment = self._equipment({})
        return self._for_each(
            [_enclosure(x, digits) for x in equipment.lam or equipment.decays()[0]], repeaters=True
        )

    def _in_rounds(
        self, options: dict[str, Any], front: type[Chain] | type[Route]
    ) -> tuple[Equipment, dict[str, Any]]:
        """The equipment, and the fields of a ``Chain`` or ``Route`` other than p and lam."""
        known = [field.name for field in fields(front)]
        for name in options:
            if name not in (*known, "cutoff_seconds"):
                raise ParameterError(
                    f"{brief(name)} is not a field of a chain: choose from {', '.join(known)}"
                )
        equipment = self._equipment(options)
        own = {name: getattr(self, name) for name in known if name != "lam" and self._has(name)}
        if self._has("end_coherence_time"):
            own["lam_end"] = equipment.decays()[1]
        if equipment.cutoff_seconds is not None:
            self._round("cutoff_seconds")
            own["cutoff"] = equipment.timed().line.cutoff
        return equipment, own | {
            name: x for name, x in options.items() if name not in ("lam", "cutoff_seconds")
        }

    def chain(self, **options: Any) -> Chain:
        """The ``Chain`` of these equal links. ``options`` are its other fields, such as ``cutoff``.

        They include ``p`` if there is no distance. ``cutoff_seconds`` becomes the rounds that it allows.

        >>> Hardware(distance=200, segments=4, loss_db_per_km="0.2", lam="0.99").chain(cutoff=30)
        Chain(p='0.1', lam='0.99', cutoff=30)
        """
        if self._has("lengths", "chances"):
            raise ParameterError("chain needs distance and segments; links that are listed make a route")
        options = without_absent(options)
        p = options.pop("p", None)
        equipment, others = self._in_rounds(options, Chain)
        given = {*options, *self.__dict__["_checked"], *([] if p is None else ["p"])}
        check_consistent(given)
        check_complete(given)
        if p is None:
            p = equipment.p()[0]
        elif self.modes != 1:
            p = any_of(chance(p, "p"), self.modes)
        lam = options.get("lam", self.lam)
        return Chain(p=p, lam=equipment.decays()[0][0] if lam is None else lam, **others)

    def route(self, **options: Any) -> Route:
        """The ``Route`` of ``lengths`` that share one round time. ``options`` are its other fields.

        >>> Hardware(lengths=[50, 100], loss_db_per_km="0.2", round_time="1e-3", lam="0.99").route()
        Route(p=['0.1', '0.01'], lam=['0.99'])
        """
        self._need(("lengths", "chances"), "a route")
        self._need_memories(options, "a route")
        if self._has(*_TIMES):
            self._round("a route")
        equipment, others = self._in_rounds(without_absent(options), Route)
        lam = self._for_each(equipment.decays()[0], repeaters=True)
        return Route(p=self._for_each(equipment.p()), lam=lam, **others)

    def per_second(self, rate: object, *, digits: int = 15) -> arb:
        """A rate per round as a rate per second, to ``digits`` digits or as many as a ball ``rate`` has.

        >>> from qasym import show
        >>> show(Hardware(distance=400, segments=8).per_second("0.01"), 6)
        '40.0000'
        """
        round_time = self._round("a rate per second")
        value = rate if isinstance(rate, arb) and rate.is_finite() else real(rate, "rate")
        with working_precision(bits_for(checked_digits(digits)) + 30):
            return in_seconds.per_second(value if isinstance(value, arb) else to_ball(value), round_time)

    def mean(self, *, digits: int = 15, **options: Any) -> arb:
        """E[Lambda], the mean of the product of all noise in a delivered pair.

        >>> from qasym import show
        >>> show(Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").mean(), 10)
        '0.8109721438'
        """
        return in_seconds.mean(self._timed(options, "the mean"), checked_digits(digits))

    def fidelity(self, *, digits: int = 15, **options: Any) -> arb:
        """The mean fidelity of a delivered pair.

        >>> from qasym import show
        >>> hardware = Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2", memory="dephasing")
        >>> show(hardware.fidelity(lam_gen="0.99"), 10)
        '0.8733607322'
        """
        return in_seconds.fidelity(self._timed(options, "the fidelity"), checked_digits(digits))

    def delivery_seconds(self, *, wait_for_timer: bool = False, digits: int = 15, **options: Any) -> arb:
        """The mean time to a delivery. With ``wait_for_timer`` each attempt lasts until the cut-off.

        >>> from qasym import show
        >>> show(Hardware(lengths=[18, 82, 25, 64, 12]).delivery_seconds(), 10)
        '0.01847561701'
        """
        timed = self._timed(options, "the delivery time", memories=False)
        return in_seconds.delivery_seconds(
            timed, flag(wait_for_timer, "wait_for_timer"), checked_digits(digits)
        )

    def delivered_by(
        self, seconds: object, *, wait_for_timer: bool = False, digits: int = 15, **options: Any
    ) -> arb:
        """The chance that a pair is delivered within ``seconds``, restarts included.

        >>> from qasym import show
        >>> show(Hardware(lengths=[18, 82, 25, 64, 12]).delivered_by("0.05"), 6)
        '0.947334'
        """
        timed, time = (
            self._timed(options, "delivered_by", memories=False),
            bounded(seconds, "seconds", 0, None),
        )
        return delivery_law.delivered_by(
            timed, time, flag(wait_for_timer, "wait_for_timer"), checked_digits(digits)
        )

    def delivery_quantile(
        self, level: object, *, wait_for_timer: bool = False, digits: int = 15, **options: Any
    ) -> Any:
        """The least time in seconds with ``delivered_by(time) >= level``: a fraction, unless balls blur it.

        >>> float(Hardware(lengths=[18, 82, 25, 64, 12]).delivery_quantile("0.99"))
        0.0779
        """
        timed = self._timed(options, "delivery_quantile", memories=False)
        time = spanning(*delivery_law.quantiles(timed, level, flag(wait_for_timer, "wait_for_timer")))
        ball = _enclosure(time, digits)
        return time if isinstance(time, fmpq) else ball

    def key_fraction(self, binning: bool = False, *, digits: int = 15, **options: Any) -> arb:
        """Secret bits for each delivered pair in asymmetric BB84. ``binning`` sorts the pairs by their wait.

        >>> from qasym import show
        >>> show(Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").key_fraction(), 6)
        '0.0972802'
        """
        timed = self._timed(options, "the key fraction")
        return in_seconds.key_fraction(timed, flag(binning, "binning"), checked_digits(digits))

    def key_rate_per_second(
        self, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15, **options: Any
    ) -> arb:
        """Secret bits a second over the whole distance: ``key_fraction`` over ``delivery_seconds``.

        >>> from qasym import show
        >>> hardware = Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2")
        >>> show(hardware.key_rate_per_second(cutoff_seconds="0.02"), 6)
        '17.7991'
        """
        choices = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return in_seconds.key_rate_per_second(
            self._timed(options, "a rate per second"), *choices, checked_digits(digits)
        )

    def repeaterless_bound(self, *, per_second: bool = False, digits: int = 15) -> arb:
        """-log2(1 - eta) for the transmittance eta of the whole fibre, without the efficiency, for each mode.

        No protocol without repeaters gives more secret bits for one use of the fibre. Here each mode is used
        once in a round, and as often as on the link that tries most often.

        >>> from qasym import show
        >>> show(Hardware(distance=400, segments=8).repeaterless_bound(per_second=True), 6)
        '0.0000732776'
        """
        self._need(("distance", "lengths"), "the repeaterless bound")
        equipment = self._equipment({})
        whole = (
            in_series(equipment.fadings) if self.segments is None else equipment.with_segments(1).fadings[0]
        )
        if whole == Fading():
            raise ParameterError("the repeaterless bound needs lengths that add up to more than 0")
        times: Sequence[Given] = (ONE,)
        if flag(per_second, "per_second"):
            self._need(_TIMES, "a rate per second")
            times = equipment.round_times()
        each_use = [ends(quotient(time, fmpq(modes))) for time, modes in rows_of(times, equipment.modes)]
        bound = whole.capacity(checked_digits(digits))
        with working_precision(bits_for(checked_digits(digits)) + 30):
            return in_seconds.per_second(bound, spanning(*map(min, zip(*each_use, strict=True))))

    def best_cutoff(
        self, binning: bool = False, *, wait_for_timer: bool = False, digits: int = 15, **options: Any
    ) -> BestCutoffSeconds:
        """The global cut-off in seconds, or none, with the highest key rate per second.

        >>> best = Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").best_cutoff()
        >>> float(best.cutoff_seconds), best.proved
        (0.00738, True)
        """
        timed = self._timed(options, "best_cutoff")
        if timed.cutoff is not None or timed.line.cutoff is not None or timed.line.local_cutoff is not None:
            raise ParameterError(
                "best_cutoff cannot be combined with a given cutoff, cutoff_seconds or local_cutoff"
            )
        choices = flag(binning, "binning"), flag(wait_for_timer, "wait_for_timer")
        return best_cutoff_seconds(timed, *choices, checked_digits(digits))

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
    ) -> BestSegments:
        """The number of segments with the highest key rate over the distance. It replaces ``segments``.

        Shorter links have shorter rounds, unless a ``round_time`` holds them fixed, or ``lam`` is given and
        no time at all. The optimum is proved from ``min_segments`` to ``max_segments``, and the result says
        whether it holds for every number. With ``optimize_cutoff`` each number gets its best global cut-off.

        >>> hardware = Hardware(distance=500, coherence_time="0.5", efficiency="0.5")
        >>> best = hardware.best_segments(lam_gen="0.995")
        >>> best.segments, best.best_of_all
        (28, True)
        """
        first = integer(min_segments, "min_segments", 1, MAX_SEARCH)
        last = integer(max_segments, "max_segments", first, MAX_SEARCH)
        self._need(("distance",), "best_segments")
        self._need_memories(options, "best_segments")
        equipment, policy = self._equipment(options), _policy(optimize_cutoff, binning, wait_for_timer)
        seconds = counts_seconds({*self.__dict__["_checked"], *without_absent(options)})
        return best_segments(equipment, policy, (first, last), seconds, checked_digits(digits))

    def best_sites(
        self,
        *,
        optimize_cutoff: bool = False,
        binning: bool = False,
        wait_for_timer: bool = False,
        digits: int = 15,
        **options: Any,
    ) -> BestSites:
        """Which inner nodes of ``lengths`` get a repeater, for the highest key rate per second.

        Node k lies after the k-th span. Light passes a node without a repeater, so its spans make one link.

        >>> hardware = Hardware(lengths=[12, 31, 9, 22, 17, 40, 8, 26], coherence_time="0.5")
        >>> best = hardware.best_sites(lam_gen="0.98")
        >>> best.sites, best.lengths, best.proved
        ([1, 2, 4, 5, 6], [12, 31, 31, 17, 40, 34], True)
        """
        self._need(("lengths",), "best_sites")
        self._need_memories(options, "best_sites")
        policy = _policy(optimize_cutoff, binning, wait_for_timer)
        return best_sites(self._equipment(options), policy, checked_digits(digits))

    def _required(
        self, rate: object, fidelity: object, policy: Policy, digits: object, options: Mapping[str, Any]
    ) -> Required:
        if (rate is None) == (fidelity is None):
            raise ParameterError("give one target, key_rate_per_second or fidelity")
        self._need(_LINKS, "required_coherence_time")
        self._need(_TIMES, "required_coherence_time")
        equipment, digits = self._equipment(options), checked_digits(digits)
        if fidelity is None:
            return required_coherence_time(equipment, policy, measured(rate, "key_rate_per_second"), digits)
        for name in (field.name for field in fields(policy) if getattr(policy, field.name)):
            raise ParameterError(f"{name} is for a key_rate_per_second, and cannot be combined with fidelity")
        return required_coherence_time(equipment, None, measured(fidelity, "fidelity", high=1), digits)

    def required_coherence_time(
        self,
        *,
        key_rate_per_second: object = None,
        fidelity: object = None,
        optimize_cutoff: bool = False,
        binning: bool = False,
        wait_for_timer: bool = False,
        digits: int = 15,
        **options: Any,
    ) -> arb:
        """The least coherence time of the repeaters, in seconds, that gives a key rate or a mean fidelity.

        It replaces ``coherence_time``. The result is an exact 0 if any memory will do, and a target that
        perfect memories do not exceed is a ``ParameterError``. With ``optimize_cutoff`` each coherence time
        gets its best global cut-off.

        >>> from qasym import show
        >>> hardware = Hardware(distance=500, segments=8, efficiency="0.5")
        >>> show(hardware.required_coherence_time(key_rate_per_second=10, lam_gen="0.99"), 10)
        '1.141668089'
        """
        policy = _policy(optimize_cutoff, binning, wait_for_timer)
        return self._required(key_rate_per_second, fidelity, policy, digits, options).coherence_time

    def simulate(
        self, samples: int = 10**6, seed: int | None = 1, *, wait_for_timer: bool = False, **options: Any
    ) -> "TimedSimulation":
        """Monte Carlo estimates from the protocol in real time, as a cross-check. They are not certified.

        >>> found = Hardware(lengths=[18, 82, 25, 64, 12], coherence_time="0.2").simulate(20_000)
        >>> abs(found.mean.value - 0.810972) < 4 * found.mean.standard_error
        True
        """
        from qasym.repeater.simulation import estimates  # loads NumPy

        timed = self._timed(options, "simulate")
        return estimates.simulate_in_seconds(timed, samples, seed, flag(wait_for_timer, "wait_for_timer"))
