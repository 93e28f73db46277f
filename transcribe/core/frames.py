"""The data that passes between stages: runs of frames on one time grid."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE_HZ = 16_000
HOP_SAMPLES = 320
FRAME_RATE_HZ = SAMPLE_RATE_HZ // HOP_SAMPLES

Floats = NDArray[np.floating]  # float32 throughout, though numpy's types cannot follow that


@dataclass(frozen=True, kw_only=True)
class Frames:
    """Consecutive frames. Frame k stands at sample k * HOP_SAMPLES, and time is the first axis of every array."""

    first_frame: int

    def arrays(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}

    def __len__(self) -> int:
        return next(len(value) for value in vars(self).values() if isinstance(value, np.ndarray))

    @property
    def end_frame(self) -> int:
        return self.first_frame + len(self)

    def cut(self, first_frame: int, end_frame: int) -> Self:
        """A view of those of the frames first_frame <= k < end_frame that are present."""
        first_frame = max(first_frame, self.first_frame)
        rows = slice(first_frame - self.first_frame, max(0, end_frame - self.first_frame))
        return replace(self, first_frame=first_frame, **{name: array[rows] for name, array in self.arrays().items()})

    def copied(self) -> Self:
        """A view keeps all of its block in memory, and a copy does not."""
        return replace(self, **{name: array.copy() for name, array in self.arrays().items()})

    def followed_by(self, later: Sequence[Self]) -> Self:
        if not later:
            return self
        joined: dict[str, Any] = {
            name: np.concatenate([array, *(getattr(block, name) for block in later)])
            for name, array in self.arrays().items()
        }
        return replace(self, **joined)


@dataclass(frozen=True, kw_only=True)
class Samples(Frames):
    """Mono sound at SAMPLE_RATE_HZ."""

    hops: Floats  # (frames, HOP_SAMPLES)


@dataclass(frozen=True)
class PitchAxis:
    """Bins in a geometric series of ratio gamma. One of them lies on A0, and they reach about 8 kHz."""

    gamma: float
    tuning_hz: float = 440.0

    @property
    def bins_per_semitone(self) -> float:
        return float(np.log(2) / 12 / np.log(self.gamma))

    @property
    def pitches(self) -> NDArray[np.float64]:
        """Fractional MIDI pitch of each bin, in this tuning."""
        density = self.bins_per_semitone
        return 21 + np.arange(-int(0.499 * density), int(98.499 * density) + 1) / density

    @property
    def frequencies_hz(self) -> NDArray[np.float64]:
        return self.tuning_hz * 2.0 ** ((self.pitches - 69) / 12)


@dataclass(frozen=True, kw_only=True)
class Spectrum(Frames):
    """Amplitudes, scaled so that a full-scale sinusoid reads 1 in its bin."""

    axis: PitchAxis
    amplitude: Floats  # (frames, bins)
    transient: Floats | None = None  # (frames, 2, bins): wider filters, read on each frame and half a frame later
    reference_db: Floats | None = None  # (frames,): how loud the music is around each frame
    mft_rows: NDArray[np.complexfloating] | None = None  # (frames, rows) of several levels, for those that read phase
    hops: Floats | None = None  # the samples themselves, for those that work in time


@dataclass(frozen=True, kw_only=True)
class Salience(Frames):
    """Evidence for each of the piano's 88 pitches. Arrays are (frames, 88) but for the reference."""

    sounding: Floats  # 0 to 1
    velocity: Floats  # MIDI scale, were the passage as loud as the recording's usual level
    detune_semitones: Floats
    reference_db: Floats  # (frames,)
    onset: Floats | None = None  # 0 to 1; without it, onsets come from the gradient of `sounding`
    misfit: Floats | None = None  # (frames, 88, instruments of a timbre bank)
    parts: Floats | None = None  # (frames, 88, parts, 2): each one's own onset and sounding
    pedal: Floats | None = None  # (frames, 2): how surely it is down, and is being lifted
