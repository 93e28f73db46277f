"""Finds the passages in which one voice sings alone, and follows those as a line."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.core.lags import Mask
from transcribe.core.layers import Weights, load_weights
from transcribe.notes.edges import Thresholds
from transcribe.notes.line import Line, Style, follow
from transcribe.notes.nearby import STEP_S, nearby, steps_of
from transcribe.notes.tracker import Trace

RULES_PATH = Path(__file__).with_name("singer.npz")

_REACH_S = 4.0
_NEW_NOTE_SEMITONES = 0.7
_WANDER_SEMITONES, _WANDER_FRAMES = 0.08, 3


@dataclass(frozen=True)
class Rules(Style):
    """training/tasks/singer fits them. The defaults are where it starts."""

    onset: float = 1.3
    restrike: float = 1.5
    frame: float = 1.0
    shortest_frames: int = 4
    lag_s: float = 0.01
    measured: bool = True
    most_overlap: float = 0.25  # of the frames in which anything sounds
    least_held: float = 0.5  # of those too: a quick run holds no note
    least_wandering: float = 0.42  # of the frames within notes

    @classmethod
    def of(cls, weights: Weights) -> Self:
        return cls(**{name: type(usual)(weights[name].item()) for name, usual in vars(cls()).items()})


def sung_steps(line: Line, rules: Rules) -> Mask:
    """Where one note sounds at a time, and its pitch never holds still."""
    sounding, pitch = line.sounding.astype(np.float32), line.pitch.astype(np.int16)
    voiced = sounding[:, 0] > 0.5
    overlap = voiced & ((sounding[:, 1:] > 0.5) & (np.abs(pitch[:, 1:] - pitch[:, :1]) > 1)).any(axis=1)
    exact = pitch[:, 0] + line.detune_semitones[:, 0].astype(np.float32)
    moved = np.abs(exact - np.roll(exact, _WANDER_FRAMES))
    held = voiced & np.roll(voiced, _WANDER_FRAMES) & (moved < _NEW_NOTE_SEMITONES)
    steps = np.maximum(0, line.first_frame + np.arange(len(line))) // (STEP_S * FRAME_RATE_HZ)
    sums = nearby(np.column_stack([overlap, voiced, held & (moved > _WANDER_SEMITONES), held]), steps, _REACH_S)
    n_overlap, n_voiced, n_wandering, n_held = sums.T
    alone = (n_overlap < rules.most_overlap * n_voiced) & (n_held > rules.least_held * n_voiced)
    return alone & (n_wandering > rules.least_wandering * n_held)


def with_singer(
    heard: list[Trace], line: Line, thresholds: Thresholds, keep_bends: bool, rules: Rules | None = None
) -> list[Trace]:
    rules = rules or Rules.of(load_weights(RULES_PATH))
    sung = sung_steps(line, rules)
    if not sung.any():
        return heard
    followed = follow(line, rules, thresholds, keep_bends)
    played = [track for track, step in zip(heard, steps_of(heard), strict=True) if not sung[step]]
    return played + [track for track, step in zip(followed, steps_of(followed), strict=True) if sung[step]]
