"""Music as it is written, timed in beats."""

from dataclasses import dataclass, field

import numpy as np

TUNE, CHORDS, BASS, EXTRA = range(4)
KICK, SNARE, HAT, OPEN_HAT, TOM, CRASH, RIDE = DRUM_KEYS = (36, 38, 42, 46, 45, 49, 51)


@dataclass
class Score:
    notes: np.ndarray  # start, length, pitch, velocity, part
    places: np.ndarray  # of each beat in its bar, from 0
    bar_beats: np.ndarray  # at each beat
    bpm: float
    compound: bool
    tonic: int  # pitch class
    minor: bool
    hits: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # start, one of DRUM_KEYS, velocity
    rubato: float = 0.0  # 0 to a click, about 0.1 for a band, 1 for a free pianist
    stretches: np.ndarray = field(default_factory=lambda: np.zeros((0, 3)))  # start, end, how many times as long
    piano: bool = False
    opening: bool = False  # whether the clip must start where the score does
