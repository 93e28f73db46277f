"""What the sound says of the rhythm beyond its notes: attacks and levels in a few bands, and the pitch classes."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from transcribe.core.frames import Floats, PitchAxis, Spectrum
from transcribe.music.pitch import LOWEST_PITCH

PITCHES = np.arange(LOWEST_PITCH, 120)  # a semitone apart, up to 8 kHz

_ATTACK_BANDS = (21, 40, 50, 60, 72, 84, 96, 108, 120)  # edges, as pitches
_LEVEL_BANDS = (21, 46, 66, 96, 120)
_FLOOR = np.float32(10 ** (-55 / 10))  # power against the running level, below which nothing counts
_LAG_FRAMES = 2


@dataclass(frozen=True)
class Cues:
    """A row for each frame from time zero, in float16."""

    attack: Floats  # (frames, 8): mean rise of log power in each band
    level: Floats  # (frames, 4): log power in each band, against the running level
    chroma: Floats  # (frames, 24): strength of each pitch class from C, in the bass and then above it

    def __len__(self) -> int:
        return len(self.attack)

    def cut(self, first_frame: int, end_frame: int) -> "Cues":
        return Cues(*(array[first_frame:end_frame] for array in (self.attack, self.level, self.chroma)))


@cache
def _band_means(edges: tuple[int, ...]) -> Floats:
    inside = np.searchsorted(edges, PITCHES, "right")[:, None] == np.arange(1, len(edges))
    return (inside / inside.sum(axis=0)).astype(np.float32)


@cache
def _folding() -> Floats:
    classes = PITCHES[:, None] % 12 == np.arange(12)
    bass, above = np.interp(PITCHES, (24, 31, 45, 57), (0, 1, 1, 0)), np.interp(PITCHES, (45, 57, 79, 98), (0, 1, 1, 0))
    return np.hstack([classes * bass[:, None], classes * above[:, None]]).astype(np.float32)


@cache
def _to_semitones(axis: PitchAxis) -> Floats:
    """(bins, semitones): the mean of the bins near each semitone, however fine or coarse the axis is."""
    reach = max(0.6, 1 / axis.bins_per_semitone)
    weights = np.maximum(0, 1 - np.abs(axis.pitches[:, None] - PITCHES) / reach)
    return (weights / np.maximum(weights.sum(axis=0), 1e-9)).astype(np.float32)


def measure(quick: Floats, sharp: Floats, before: Floats | None = None) -> Cues:
    """Cues from two readings of power at PITCHES, one sharp in time and one in pitch: (frames, 99) each.

    `before` holds the last rows of `quick` from the block before.
    """
    before = np.zeros((_LAG_FRAMES, len(PITCHES)), np.float32) if before is None else before
    log_power = np.log(np.concatenate([before, quick]) + _FLOOR)
    rise = np.maximum(log_power[_LAG_FRAMES:] - log_power[:-_LAG_FRAMES], 0)
    # Only what stands above the semitones on each side is a pitch: drums and noise lift them all.
    amplitude = np.sqrt(sharp)
    peaks = np.zeros_like(amplitude)
    peaks[:, 1:-1] = np.maximum(amplitude[:, 1:-1] - (amplitude[:, :-2] + amplitude[:, 2:]) / 2, 0)
    level = np.log(quick @ _band_means(_LEVEL_BANDS) + _FLOOR)
    arrays = (rise @ _band_means(_ATTACK_BANDS), level, np.sqrt(peaks) @ _folding())
    return Cues(*(array.astype(np.float16) for array in arrays))


class CueCollector:
    """Keeps 72 bytes of each frame that passes."""

    def __init__(self) -> None:
        self._blocks: list[Cues] = []
        self._before: Floats = np.zeros((_LAG_FRAMES, len(PITCHES)), np.float32)

    def watch(self, spectrum: Spectrum) -> Spectrum:
        """Call it on each levelled block, in order."""
        assert spectrum.reference_db is not None
        gain = np.float32(10) ** (spectrum.reference_db[:, None] / np.float32(-10))
        to_semitones = _to_semitones(spectrum.axis)
        quick = sharp = np.square(spectrum.amplitude) @ to_semitones * gain
        if spectrum.transient is not None:
            quick = np.square(spectrum.transient).mean(axis=1) @ to_semitones * gain
        # The stream starts with a margin of silence before time zero.
        self._blocks.append(measure(quick, sharp, self._before).cut(max(0, -spectrum.first_frame), len(quick)))
        self._before = np.concatenate([self._before, quick[-_LAG_FRAMES:]])[-_LAG_FRAMES:]
        return spectrum

    def cues(self) -> Cues:
        blocks = self._blocks or [measure(self._before[:0], self._before[:0])]
        whole = Cues(*(np.concatenate([getattr(b, name) for b in blocks]) for name in ("attack", "level", "chroma")))
        self._blocks = [whole]
        return whole
