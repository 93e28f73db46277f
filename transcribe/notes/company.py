"""The candidate notes of a band as arrays, and the company that each one keeps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.estimators.voice.listener import Singing
from transcribe.notes.nearby import summed_near
from transcribe.notes.tracker import Trace

_TOGETHER_S, _RUN_S = 0.045, 4.0
_REGISTER_SEMITONES = 4
_SUNG_FRAMES = 6
_PITCH_S = 1e6  # so that one sorted key holds the pitch and then the time


def keys_of(tracks: list[Trace]) -> np.ndarray:
    return np.array([track.pitch * _PITCH_S + track.onset_s for track in tracks])


def _mixture(sums: Floats) -> Floats:
    sums = np.maximum(sums, 1e-9)
    return (sums / sums.sum(axis=1, keepdims=True)).astype(np.float32)


@dataclass(frozen=True)
class Candidates:
    """Notes that were judged generously, in order of pitch and then time. Arrays have a row for each."""

    keys: np.ndarray
    n_frames: Floats
    strength: Floats
    attack: Floats  # (rows, parts)
    sounding: Floats  # (rows, parts): the mean over the note

    @classmethod
    def of(cls, tracks: list[Trace]) -> Self:
        n_frames = np.array([max(1, ((t.offset_s or 0.0) - t.onset_s) * FRAME_RATE_HZ) for t in tracks], np.float32)
        attack, sounding = np.array([track.claims for track in tracks]).transpose(2, 0, 1)
        strength = np.array([track.confidence for track in tracks], np.float32)
        return cls(keys_of(tracks), n_frames, strength, attack, sounding / n_frames[:, None])

    def in_run(self, values: Floats, keys: np.ndarray | None = None) -> Floats:
        """The shares of the columns among the notes of the same pitch nearby."""
        return _mixture(summed_near(self.keys, values, self.keys if keys is None else keys, _RUN_S))

    def in_register(self, values: Floats) -> Floats:
        sums = np.zeros(values.shape)
        for step in range(-_REGISTER_SEMITONES, _REGISTER_SEMITONES + 1):
            sums += summed_near(self.keys, values, self.keys + step * _PITCH_S, _RUN_S)
        return _mixture(sums)

    def in_chord(self, values: Floats) -> Floats:
        order = np.argsort(onsets_s := self.keys % _PITCH_S)
        return _mixture(summed_near(onsets_s[order], values[order], onsets_s, _TOGETHER_S))

    def sung(self, singing: Singing, tuning_hz: float, semitones: int = 0) -> tuple[Floats, Floats]:
        """How surely the singer is so far below each note as it starts, and how surely she starts a note with it."""
        pitches, onsets_s = np.divmod(self.keys, _PITCH_S)
        rows = np.rint(onsets_s * FRAME_RATE_HZ).astype(np.int32)[:, None] - singing.first_frame
        held, wanted = (
            rows + np.arange(_SUNG_FRAMES, dtype=np.int32),
            pitches + 12 * np.log2(tuning_hz / 440) - semitones,
        )
        apart = np.abs(singing.contour.take(held, mode="clip") - wanted.astype(np.float32)[:, None])
        there = (np.clip(1.6 - apart, 0, 1) * singing.sounding.take(held, mode="clip")).mean(axis=1)
        return there, there * singing.onset.take(held - _SUNG_FRAMES // 2, mode="clip").max(axis=1)
