"""Types and small random helpers that all parts of the generator share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

CLIP_S = 16.0
CLIP_SAMPLES = round(CLIP_S * SAMPLE_RATE_HZ)
CONTROL_RATE_HZ = 200  # of pitch and loudness curves
CONTROL_SAMPLES = SAMPLE_RATE_HZ // CONTROL_RATE_HZ

Rng = np.random.Generator
_T = TypeVar("_T")


@dataclass
class Event:
    """A note as it is to be played."""

    onset_s: float
    offset_s: float
    pitch: int
    velocity: float = 80.0
    slurred: bool = False  # reached without a new pluck, bow or syllable


@dataclass
class Label:
    """A note as it came out."""

    onset_s: float
    offset_s: float
    pitch: int
    velocity: float
    sharp: bool
    detune_semitones: np.ndarray  # at CONTROL_RATE_HZ from the onset; the last value holds
    part: str = "other"


@dataclass
class Take:
    """CLIP_S of sound and the notes in it."""

    audio: Floats = field(default_factory=lambda: np.zeros(CLIP_SAMPLES, np.float32))
    labels: list[Label] = field(default_factory=list)
    pedal_s: list[tuple[float, float]] = field(default_factory=list)  # down and up

    def add(self, sound: np.ndarray, start_s: float) -> None:
        start = round(start_s * SAMPLE_RATE_HZ)
        sound = sound[max(0, -start) : max(0, CLIP_SAMPLES - start)]
        self.audio[max(0, start) : max(0, start) + len(sound)] += sound

    def mix(self, other: "Take", level_db: float) -> None:
        """Add another take, with its loud parts at level_db."""
        self.audio += other.audio * np.float32(gain(level_db) / loudness(other.audio))
        self.labels += other.labels
        self.pedal_s += other.pedal_s


@dataclass
class Stems:
    """The dry takes of one clip by part, and the beat if a drummer may join in."""

    takes: dict[str, Take]
    beats_s: np.ndarray = field(default_factory=lambda: np.zeros(0))


def gain(level_db: Any) -> Any:
    return 10 ** (level_db / 20)


def loudness(audio: np.ndarray) -> float:
    """RMS of the louder tenths of a second."""
    power = np.square(audio[: len(audio) // 1600 * 1600]).reshape(-1, 1600).mean(axis=1)
    return float(np.sqrt(power[power >= 0.03 * power.max()].mean()) + 1e-9)


def pick(rng: Rng, options: Sequence[_T], weights: Sequence[float] | np.ndarray | None = None) -> _T:
    if weights is None:
        return options[int(rng.integers(len(options)))]
    edges = np.cumsum(weights)
    return options[int(np.searchsorted(edges, rng.random() * edges[-1]))]


def log_uniform(rng: Rng, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def wander(rng: Rng, n_values: int, period_values: float) -> np.ndarray:
    """A random curve of about unit spread that changes over period_values."""
    position = np.arange(n_values) / period_values + rng.random()
    knots = rng.standard_normal(int(n_values / period_values) + 3)
    index = position.astype(int)
    return knots[index] + (knots[index + 1] - knots[index]) * np.sin(np.pi / 2 * (position - index)) ** 2


def to_samples(curve: np.ndarray) -> Floats:
    """Interpolate the last axis from the control rate to the sample rate."""
    curve = curve.astype(np.float32)
    slope = np.diff(curve, append=curve[..., -1:])
    ramp = np.arange(CONTROL_SAMPLES, dtype=np.float32) / CONTROL_SAMPLES
    return (curve[..., None] + slope[..., None] * ramp).reshape(*curve.shape[:-1], -1)
