"""Small pieces of music whose notes are known."""

import numpy as np

from transcribe import Note

RATE_HZ = 22_050

# Each starts at time zero and lasts to the end.
SCALE = [Note(0.5 * i, 0.5 * (i + 1), pitch) for i, pitch in enumerate((60, 62, 64, 65, 67, 69, 71, 72))]
TRIADS = [
    Note(0.8 * i, 0.8 * (i + 1) - 0.1 * (i < 3), pitch)
    for i, chord in enumerate(((60, 64, 67), (65, 69, 72), (55, 59, 62), (57, 60, 64)))
    for pitch in chord
]


def play(notes, rate_hz=RATE_HZ, partials=(1, 0.5, 0.3, 0.15), cents=0.0, decay_per_s=1.0, tail_s=0.0):
    audio = np.zeros(round((max(note.offset_s for note in notes) + tail_s) * rate_hz))
    for note in notes:
        first, end = round(note.onset_s * rate_hz), round(note.offset_s * rate_hz)
        t = np.arange(end - first) / rate_hz
        hz = 440 * 2 ** ((note.pitch - 69 + cents / 100) / 12)
        wave = sum(a * np.sin(2 * np.pi * n * hz * t) for n, a in enumerate(partials, 1) if n * hz < rate_hz / 2)
        envelope = np.minimum(1, np.minimum(t / 0.003, (t[-1] - t) / 0.01)) * np.exp(-decay_per_s * t)
        audio[first:end] += 0.12 * (note.velocity / 80) ** 2 * wave * envelope
    return audio.astype(np.float32)


def sine(hz, seconds, rate_hz=16_000, amplitude=0.5, phase_rad=0.0):
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    return (amplitude * np.cos(2 * np.pi * hz * t + phase_rad)).astype(np.float32)


def pitches(notes):
    return [note.pitch for note in notes]


def random_notes(rng, n_notes, seconds=20.0, low=55, high=66):
    onsets = rng.uniform(0, seconds, n_notes).round(3)
    return [
        Note(onset, round(onset + rng.uniform(0.05, 1.0), 3), int(rng.integers(low, high)), int(rng.integers(1, 128)))
        for onset in sorted(onsets.tolist())
    ]
