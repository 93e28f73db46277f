"""Plain synthetic sounds for parts and drums. Each depends on the time since its onset alone, so blocks join."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.kit import FAMILY_OF_KEY
from transcribe.music.note import Note
from transcribe.music.parts import PART_PROGRAMS
from transcribe.music.piece import Piece
from transcribe.music.pitch import pitch_to_hz

RATE_HZ = 44_100
RELEASE_S = 0.04

_LOUDEST = 0.16


@dataclass(frozen=True)
class Voice:
    partials: tuple[float, ...]
    attack_s: float
    sustain: float  # the share of its first level that a note settles to
    decay_per_s: float


_VOICES = {
    "piano": Voice((1.0, 0.45, 0.25, 0.12, 0.06), 0.004, 0.35, 3),
    "vocals": Voice((1.1, 0.12, 0.2, 0.03), 0.02, 1.0, 0),
    "guitar": Voice((0.8, 0.6, 0.5, 0.1, 0.3, 0.22, 0.15, 0.08), 0.002, 0.15, 5),
    "bass": Voice((1.3, 0.9, 0.15, 0.2), 0.006, 0.6, 2),
    "other": Voice((0.6, 0.3, 0.2, 0.15, 0.12, 0.1, 0.08), 0.03, 1.0, 0),
    "reed": Voice((0.8, 0.03, 0.45, 0.02, 0.28, 0.0, 0.15), 0.012, 0.85, 2),
}
# The voice for General MIDI's programs below each number.
_PROGRAM_VOICES = {
    16: "piano",
    24: "reed",
    32: "guitar",
    40: "bass",
    52: "other",
    55: "vocals",
    72: "reed",
    80: "vocals",
}


def voices_of(piece: Piece) -> dict[str | None, Voice]:
    """A voice for each part: that of its name or program, or if that is taken, one that is not."""
    parts = dict.fromkeys(note.instrument for note in piece.notes)
    names: dict[str | None, str] = {part: part.lower() for part in parts if part and part.lower() in PART_PROGRAMS}
    for part in (part for part in parts if part not in names):
        program = piece.programs.get(part or "", 0)
        fitting = next((name for end, name in _PROGRAM_VOICES.items() if program < end), "other")
        names[part] = next((name for name in (fitting, *_VOICES) if name not in names.values()), fitting)
    return {part: _VOICES[name] for part, name in names.items()}


def loudness(velocity: int) -> float:
    return _LOUDEST * (velocity / 127) ** 1.5


def tone(note: Note, voice: Voice, since_s: np.ndarray, tuning_hz: float) -> np.ndarray:
    """A note at the given times after its onset."""
    f0_hz, warped_s = pitch_to_hz(note.pitch, tuning_hz), since_s
    if note.bend_cents:
        speed = 2 ** (np.array(note.bend_cents) / 1200)
        knots_s = np.arange(len(speed)) / FRAME_RATE_HZ
        warped_s = since_s + np.interp(since_s, knots_s, np.cumsum(np.r_[0, speed[:-1] - 1]) / FRAME_RATE_HZ)
    phase = (2 * np.pi * (f0_hz * warped_s % 1)).astype(np.float32)
    wave = sum(level * np.sin(n * phase) for n, level in enumerate(voice.partials, start=1) if n * f0_hz < RATE_HZ / 2)
    edges = np.clip(np.minimum(since_s / voice.attack_s, 1 + (note.duration_s - since_s) / RELEASE_S), 0, 1)
    fading = voice.sustain + (1 - voice.sustain) * np.exp(-voice.decay_per_s * since_s)
    return wave * edges * fading * loudness(note.velocity)


@dataclass(frozen=True)
class _Drum:
    """A sine that falls to its pitch, and a band of noise."""

    decay_s: float
    tone_hz: float
    tone_level: float
    noise_hz: tuple[float, float]
    noise_level: float


def _drum_of(key: int) -> _Drum:
    family = FAMILY_OF_KEY.get(key)
    if family == "kick":
        return _Drum(0.07, 52, 2.6, (300, 3000), 0.04)
    if family == "snare":
        return _Drum(0.015 if key == 37 else 0.05, 190, 0.8, (900, 7000), 0.8)
    if family == "toms":
        return _Drum(0.11, pitch_to_hz(40 + 1.6 * (key - 41)), 1.9, (300, 3000), 0.06)
    if family == "hi-hat":
        return _Drum(0.14 if key == 46 else 0.02, 0, 0, (7000, 15_000), 0.45)
    if key in (51, 53, 59):  # the ride
        return _Drum(0.25, 3100, 0.08, (5000, 11_000), 0.2)
    if family == "cymbals":
        return _Drum(0.4, 0, 0, (3000, 13_000), 0.45)
    return _Drum(0.03, pitch_to_hz(min(key + 12, 110)), 0.8, (2000, 9000), 0.25)


@cache
def stroke(key: int) -> Floats:
    """The whole sound of one of General MIDI's drums, until it has died away."""
    drum = _drum_of(key)
    since_s = np.arange(round(6 * drum.decay_s * RATE_HZ)) / RATE_HZ
    spectrum = np.fft.rfft(np.random.default_rng(key).standard_normal(len(since_s)))
    bins_hz = np.fft.rfftfreq(len(since_s), 1 / RATE_HZ)
    noise = np.fft.irfft(spectrum * ((drum.noise_hz[0] < bins_hz) & (bins_hz < drum.noise_hz[1])), len(since_s))
    skin = np.sin(2 * np.pi * drum.tone_hz * (since_s + 0.012 * (1 - np.exp(-since_s / 0.012))))
    wave = drum.tone_level * skin + drum.noise_level * noise / noise.std()
    return (wave * np.exp(-since_s / drum.decay_s)).astype(np.float32)
