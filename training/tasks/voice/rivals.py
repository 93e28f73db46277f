"""Tunes that could be taken for the singer: lead guitars that bend, and winds, strings and synthesisers."""

import numpy as np
import scipy.ndimage

from training.common import CLIP_SAMPLES, CONTROL_RATE_HZ, Rng, Take, pick, to_samples
from training.compose import fretboard
from training.compose.harmony import MEDIUM, SLOW, Piece
from training.render import production
from training.render.lines import N_STEPS
from training.render.studio import Studio
from transcribe.core.frames import Floats


def _bent(rng: Rng, take: Take) -> Floats:
    """Played faster and slower, so that notes are bent into and shaken."""
    semitones, shake, clock_s = np.zeros(N_STEPS), rng.uniform(0.1, 0.8), np.arange(N_STEPS) / CONTROL_RATE_HZ
    for label in take.labels:
        own = (clock_s >= label.onset_s) & (clock_s < label.offset_s)
        since_s = clock_s[own] - label.onset_s
        bend = pick(rng, (0, 0, 0, 1, 2)) * np.exp(-since_s / rng.uniform(0.04, 0.15))
        semitones[own] = shake * np.clip(since_s / 0.3 - 0.3, 0, 1) * np.sin(since_s * rng.uniform(28, 44)) - bend
    speed = to_samples(2 ** (scipy.ndimage.gaussian_filter1d(semitones, 2) / 12))
    read = np.interp(np.arange(CLIP_SAMPLES), np.cumsum(1 / speed, dtype=float), np.arange(CLIP_SAMPLES))
    return np.interp(read, np.arange(CLIP_SAMPLES), take.audio).astype(np.float32)


def lead(rng: Rng, held_out: bool) -> Floats:
    studio, piece, low = Studio(rng, held_out), Piece(rng, 60, 150, colour=0.05), int(rng.integers(45, 68))
    studio.tuning_semitones = 0.0
    events = piece.melody(low, low + 16, pick(rng, (SLOW, MEDIUM)), repeat=0.2, rest=0.1, shortest_s=0.11)
    if rng.random() < 0.55:
        family = pick(rng, ("guitar", "guitar", "driven"))
        take = studio.guitar(family, fretboard.solo(piece, low, low + 18) if rng.random() < 0.4 else events, [])
        audio = _bent(rng, take)
        return production.amplifier(rng, audio, rng.uniform(-10, 28)) if family == "guitar" else audio
    take = studio.line(events, pick(rng, ("wind", "bowed", "synth", "organ"), (5, 3, 2, 0.7)))
    return _bent(rng, take) if rng.random() < 0.5 else take.audio
