"""The weights and costs of the three decoders. `python -m training train beat_costs` fits them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from transcribe.core.layers import Weights

COSTS = Path(__file__).with_name("costs.npz")


@dataclass(frozen=True, kw_only=True)
class BeatCosts:
    """Costs are in the units of a log likelihood. A level is a sixth of an octave of tempo."""

    # The level
    octave_share: float  # how far a tempo speaks for its half and its double
    triple_share: float  # and for 2/3, 3/2, a third and three times
    slow_lean: float  # a level, in each window
    drift: float  # a level
    new_tempo: float
    # The beats
    phase_weight: float  # a frame, as is the next
    level_weight: float
    division_weight: float
    usual_chance: float  # of a beat at a frame, where the network cannot tell
    free_stiffness: float  # for a change of period by the factor e
    steady_stiffness: float  # added where the playing is steady
    pause: float
    place_weight: float
    slip: float  # a bar with a beat more or fewer, while beats may still be moved to avoid it
    # The bars
    bar_phase_weight: float
    length_weight: float
    steady_duple: float  # a beat: steady music is mostly popular music, which counts in four
    repeat_weight: float
    odd_bar: float
    new_metre: float
    steady_odd_bar: float  # added where the playing is steady

    @classmethod
    def of(cls, arrays: Weights) -> Self:
        return cls(**{name: float(value) for name, value in arrays.items()})
