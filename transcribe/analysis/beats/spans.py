"""What a beat is worth at each frame, for each length that the beat before it may have had."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import BeatCosts
from transcribe.core.frames import Floats
from transcribe.core.layers import sigmoid

_SHORTEST, _LONGEST = 10, 160  # frames a beat: 300 to 19 BPM
_PERIODS = np.arange(_SHORTEST, _LONGEST + 1)
_QUICKEST, _SLOWEST = 0.68, 1.8  # how far a beat's length may stray from the level's
_SLIP_FRAMES, _SLIP_SHARE = 1.0, 0.015  # how far an onset strays from its place in the beat
_OFF_GRID = 0.15  # the share of onsets that keep to no place
# Ways to divide a beat, each with the share of the onsets at each place.
_DIVISIONS = (
    {0: 0.55, 1 / 2: 0.45},
    {0: 0.33, 1 / 4: 0.17, 1 / 2: 0.28, 3 / 4: 0.22},
    {0: 0.4, 1 / 3: 0.25, 2 / 3: 0.35},
    dict.fromkeys(np.arange(6) / 6, 1 / 6),
)


@dataclass(frozen=True)
class BeatEvidence:
    """A row for each frame."""

    said: Floats  # the network's heads
    levels: Floats
    playing: Floats  # 0 in a long rest, where the answers are guesses, and else 1
    struck: Floats  # a chord counts once

    def periods(self) -> NDArray[np.intp]:
        """The lengths of beats that are worth trying, in frames."""
        shortest, longest = network.PERIODS_FRAMES[0] * 2 ** (np.array([self.levels.min(), self.levels.max()]) / 6)
        return _PERIODS[(_QUICKEST * shortest <= _PERIODS) & (_SLOWEST * longest >= _PERIODS)]


@cache
def _phase_templates() -> Floats:
    """(2, _LONGEST, periods): the cosines, then the sines, of the phase in the frames that lead up to a beat."""
    before = np.arange(-_LONGEST, 0)[:, None] + 1
    turns = np.exp(2j * np.pi * before / _PERIODS) * (-before < _PERIODS)
    return np.array([turns.real, turns.imag]).astype(np.float32)


@cache
def _division_templates() -> Floats:
    """(divisions, _LONGEST, periods): how much likelier than by chance an onset is in the frames before a beat."""
    before = np.arange(-_LONGEST, 0)[:, None] + 1
    spread = np.hypot(_SLIP_FRAMES, _SLIP_SHARE * _PERIODS) / _PERIODS

    def density(place: float) -> Floats:
        return np.exp(-0.5 * (((before / _PERIODS - place + 0.5) % 1 - 0.5) / spread) ** 2) / (spread * 2.5066)

    likeliness = np.array([sum(share * density(place) for place, share in way.items()) for way in _DIVISIONS])
    return (np.log(_OFF_GRID + (1 - _OFF_GRID) * likeliness) * (-before < _PERIODS)).astype(np.float32)


def beat_scores(said: Floats, costs: BeatCosts) -> Floats:
    """How much likelier than usual a beat is at each frame, as a logarithm."""
    return np.log((sigmoid(said[:, network.BEAT]) + 0.02) / (costs.usual_chance + 0.02))


def span_scores(evidence: BeatEvidence, periods: NDArray[np.intp], first: int, end: int, costs: BeatCosts) -> Floats:
    """(frames, periods): the worth of a beat at each of these frames, if the one before came that period earlier."""
    longest, columns = int(periods[-1]), slice(periods[0] - _SHORTEST, periods[-1] - _SHORTEST + 1)
    frames = np.arange(first - longest + 1, end)
    inside = np.clip(frames, 0, len(evidence.said) - 1)
    said, counts = evidence.said[inside].astype(np.float32), evidence.playing[inside] * (frames == inside)

    def matched(signal: Floats, templates: Floats) -> Floats:
        before = sliding_window_view((signal * counts).astype(np.float32), longest).copy()
        return before @ templates[..., -longest:, columns]

    cosines, sines = map(matched, said[:, network.BEAT_PHASE].T, _phase_templates())
    scores = costs.phase_weight * (cosines + sines)
    scores += costs.division_weight * matched(evidence.struck[inside], _division_templates()).max(axis=0)
    astray = np.abs(6 * np.log2(periods / network.PERIODS_FRAMES[0]) - evidence.levels[inside[longest - 1 :], None])
    scores -= costs.level_weight * periods * (np.hypot(astray, 1) - 1)
    return scores + (beat_scores(said, costs) * counts)[longest - 1 :, None]
