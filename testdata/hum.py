"""Makes the hummed tune beside this script: python -m testdata.hum

The tune was written for this project. The voice is a few partials that scoop, waver and drift, as a casual singer's do.
"""

from pathlib import Path

import numpy as np
import soundfile

RATE_HZ = 16_000
BEAT_S = 0.6
# Pitch and length in beats.
TUNE = (
    (57, 1),
    (60, 1),
    (62, 0.5),
    (64, 1.5),
    (67, 1),
    (64, 1),
    (62, 2),
    (60, 1),
    (62, 0.5),
    (60, 0.5),
    (57, 1),
    (55, 1),
    (57, 3),
)


def hummed(pitch: float, length_s: float, rng: np.random.Generator) -> np.ndarray:
    t = np.arange(round(length_s * RATE_HZ)) / RATE_HZ
    scoop, vibrato = (
        -rng.uniform(0.2, 0.9) * np.exp(-t / 0.04),
        0.25 * np.sin(2 * np.pi * 5.5 * t) * np.minimum(1, t / 0.5),
    )
    phase = 2 * np.pi * np.cumsum(440 * 2 ** ((pitch + rng.normal(0, 0.12) + scoop + vibrato - 69) / 12)) / RATE_HZ
    wave = sum(amplitude * np.sin(n * phase) for n, amplitude in enumerate((1, 0.45, 0.15, 0.08, 0.05, 0.02), 1))
    return 0.25 * wave * np.clip(np.minimum(t / 0.025, (length_s - 0.05 - t) / 0.05), 0, 1)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    sound = np.concatenate([np.zeros(RATE_HZ // 2), *(hummed(pitch, beats * BEAT_S, rng) for pitch, beats in TUNE)])
    soundfile.write(Path(__file__).with_name("hum.ogg"), sound + rng.normal(0, 0.001, len(sound)), RATE_HZ)
