"""Bare tones at their hardest: wide vibrato and quick runs, over all pitches and from dull to bright."""

import numpy as np

from training.common import CLIP_S, CONTROL_RATE_HZ, Label, Rng, Take, gain, log_uniform, pick, to_samples
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz


def _timbre(rng: Rng) -> np.ndarray:
    """The level of each partial."""
    numbers = np.arange(1, 1 + pick(rng, (1, 2, 3, 4, 6, 8, 12, 24)))
    levels = gain(rng.normal(0, pick(rng, (0, 0, 4)), len(numbers))) / numbers ** pick(rng, (0.2, 0.5, 1, 1, 1.5, 2))
    return levels * (numbers % 2) if rng.random() < 0.2 else levels


def _play(take: Take, onset_s: float, pitches: np.ndarray, levels: np.ndarray, edge_s: float) -> None:
    """One stroke, with a pitch for each step of the control rate."""
    f0_hz = to_samples(pitch_to_hz(pitches))
    turns = (np.cumsum(f0_hz, dtype=float) / SAMPLE_RATE_HZ % 1).astype(np.float32)
    numbers = np.arange(1, len(levels) + 1, dtype=np.float32)
    audible = numbers * f0_hz.max() < 7800
    wave = levels[audible].astype(np.float32) @ np.sin(np.outer(np.float32(2 * np.pi) * numbers[audible], turns))
    times_s = np.arange(len(wave)) / SAMPLE_RATE_HZ
    take.add(wave * np.minimum(1, np.minimum(times_s, times_s[-1] - times_s) / edge_s), onset_s)


def vibrato(rng: Rng) -> Take:
    take, time_s = Take(), rng.uniform(0, 0.5)
    while time_s < CLIP_S - 0.5:
        pitch, length_s = int(rng.integers(38, 92)), log_uniform(rng, 0.5, 2.2)
        steps_s = np.arange(round(length_s * CONTROL_RATE_HZ)) / CONTROL_RATE_HZ
        sway = np.sin(2 * np.pi * (rng.uniform(4.3, 7.5) * steps_s + pick(rng, (0, rng.random()))))
        detune = rng.uniform(0.4, 1.2) * sway * np.minimum(1, steps_s / pick(rng, (0.001, 0.001, 0.3)))
        _play(take, time_s, pitch + detune, _timbre(rng), pick(rng, (0.005, 0.015, 0.03, 0.05)))
        take.labels.append(Label(time_s, time_s + length_s, pitch, 80, True, detune))
        time_s += length_s + rng.uniform(0.05, 0.4)
    return take


def runs(rng: Rng) -> Take:
    take, time_s = Take(), rng.uniform(0, 0.5)
    while time_s < CLIP_S - 0.5:
        steps = rng.choice(pick(rng, ((1,), (1,), (1,), (1, 2, 2))), rng.integers(7, 17))
        pitches = (rng.integers(40, 101 - steps.sum()) + np.cumsum(steps))[:: pick(rng, (1, -1))]
        n_steps, levels = round(log_uniform(rng, 0.05, 0.1) * CONTROL_RATE_HZ), _timbre(rng)
        step_s, edge_s, slurred = n_steps / CONTROL_RATE_HZ, pick(rng, (0.002, 0.005, 0.01)), rng.random() < 0.25
        if slurred:
            _play(take, time_s, np.repeat(pitches, n_steps), levels, edge_s)
        for pitch in pitches.tolist():
            if not slurred:
                _play(take, time_s, np.full(n_steps, pitch), levels, edge_s)
            take.labels.append(Label(time_s, time_s + step_s, pitch, 80, True, np.zeros(1)))
            time_s += step_s
        time_s += rng.uniform(0.15, 0.5)
    return take
