"""Bare oscillators, as in chip tunes, dance music and test signals."""

import numpy as np

from training.common import CONTROL_RATE_HZ, Event, Label, Rng, Take, gain, pick, to_samples
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import pitch_to_hz


def play_tones(rng: Rng, events: list[Event], tuning_semitones: float, vibrato_semitones: float = 0.0) -> Take:
    take = Take()
    sub_bass = any(event.pitch < 33 for event in events) and rng.random() < 0.45
    n_partials = 1 if sub_bass else pick(rng, (1, 1, 2, 2, 3, 4, 5, 8, 16))
    numbers = np.arange(1, n_partials + 1, 1 + (rng.random() < 0.2))
    # A second partial may be the stronger one, and is still no note.
    levels = gain(rng.normal(0, pick(rng, (0, 4)), len(numbers))) / numbers ** rng.uniform(0.3, 2)
    edge_s, decay_per_s = pick(rng, (0.002, 0.005, 0.012, 0.025)), pick(rng, (0, 0, 0, 1, 4))
    gap_s, vibrato_hz, wait_s = pick(rng, (0.0, 0.0, 0.04)), rng.uniform(4.3, 7), pick(rng, (0.01, 0.01, 0.3))
    for event in events:
        n_steps = round(np.clip(event.offset_s - event.onset_s - gap_s, 0.05, 2.5) * CONTROL_RATE_HZ)
        steps_s = np.arange(n_steps) / CONTROL_RATE_HZ
        sway = np.sin(2 * np.pi * (vibrato_hz * steps_s + pick(rng, (0, rng.random()))))
        detune = tuning_semitones + vibrato_semitones * sway * np.minimum(1, steps_s / wait_s)
        f0_hz = to_samples(pitch_to_hz(event.pitch + detune))
        turns = (np.cumsum(f0_hz, dtype=float) / SAMPLE_RATE_HZ % 1).astype(np.float32)
        audible = numbers * f0_hz.max() < 7800
        wave = levels[audible] @ np.sin(np.outer(2 * np.pi * numbers[audible], turns).astype(np.float32))
        times_s = np.arange(len(wave)) / SAMPLE_RATE_HZ
        shape = np.minimum(1, np.minimum(times_s, times_s[-1] - times_s) / edge_s) * np.exp(-decay_per_s * times_s)
        take.add(wave * shape * (event.velocity / 80) ** 1.5, event.onset_s)
        take.labels.append(Label(event.onset_s, event.onset_s + times_s[-1], event.pitch, event.velocity, True, detune))
    return take
