"""What a result for hardware takes for granted."""

from dataclasses import asdict, dataclass

from qasym.balls.numbers import ends
from qasym.repeater.model.equipment import END, Equipment
from qasym.repeater.model.fibre import ZERO, Given


@dataclass(frozen=True)
class Assumptions:
    """The assumptions behind a result. ``str`` gives them in one line, and ``as_dict`` for JSON.

    >>> from qasym import Hardware
    >>> assumed = Hardware(distance=400, segments=8, round_time="1e-3", memory="dephasing").assumptions
    >>> assumed.timing, assumed.as_dict()["memory"]
    ('fixed rounds of 0.001 s', 'dephasing')
    """

    timing: str
    memory: str
    heralding_decay: bool
    end_nodes: str
    swaps_succeed: bool = True
    free_restarts: bool = True

    def as_dict(self) -> dict[str, str | bool]:
        """The fields by name.

        >>> from qasym import Hardware
        >>> Hardware(distance=400).assumptions.as_dict()["free_restarts"]
        True
        """
        return asdict(self)

    def __str__(self) -> str:
        heralding = "repeaters decay" if self.heralding_decay else "no decay"
        return (
            f"{self.timing}; {self.memory} memories; swaps always succeed; {heralding} during heralding; "
            f"restarts are free; end nodes {self.end_nodes}"
        )


def _range(values: tuple[Given, ...]) -> str:
    least, most = (f"{float(pick(end for x in values for end in ends(x))):.6g}" for pick in (min, max))
    return least if least == most else f"{least} to {most}"


def _timing(equipment: Equipment) -> str:
    if equipment.round_time is not None:
        return f"fixed rounds of {_range(equipment.round_time)} s"
    if not equipment.lengths:
        return "time is counted in rounds"
    least = "" if equipment.min_round_time == (ZERO,) else f", at least {_range(equipment.min_round_time)} s"
    station = "far end" if equipment.heralding == END else "midpoint"
    speed = _range(equipment.signal_speed)
    timing = f"a link's round follows its length ({speed} km/s, heralded at the {station}{least})"
    if equipment.lam is None:
        return timing
    return f"lam and rates per round hold for a round of any duration; in seconds, {timing}"


def assumptions_of(equipment: Equipment) -> Assumptions:
    """The assumptions of every result for this equipment."""
    if equipment.end_coherence_time is not None:
        end_nodes = f"decay with a coherence time of {_range((equipment.end_coherence_time,))} s"
    else:
        end_nodes = "do not decay" if equipment.lam_end == 1 else "decay by lam_end in each round"
    return Assumptions(_timing(equipment), equipment.memory, equipment.heralding_decay, end_nodes)
