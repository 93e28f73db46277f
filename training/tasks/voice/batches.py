"""Mixes as the network's features and the outputs that it should give."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import torch

from training.common import Rng, pick, wander
from training.corpora.singing import STEP_RATE_HZ
from training.tasks.voice import library
from training.tasks.voice.mixer import Mix, mix
from training.tasks.voice.model import Batch
from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats
from transcribe.estimators.voice import spectra

_CLIPS, _CLIP_SAMPLES = 6, 57_600
_NEW_CLIPS, _CLIPS_HELD = 2, 400
_SUNG = 0.84
_ONSET_FRAMES = 2.5  # half the width of its triangle


def example(mixed: Mix) -> tuple[Floats, ...]:
    """The fields of a Batch. The first and the last MARGIN_SAMPLES have no frames of their own."""
    power, voice = spectra.power_of(mixed.audio), mixed.voice
    share = np.sqrt(spectra.window_power(voice.audio, spectra.MAIN_WINDOW) / (power[:, spectra.MAIN_WINDOW] + 1e-20))
    times_s = np.arange(len(power)) / FRAME_RATE_HZ + spectra.MARGIN_SAMPLES / SAMPLE_RATE_HZ
    steps = np.rint(times_s * STEP_RATE_HZ).astype(int)
    since, until = (times_s - voice.notes[:, :1]) * FRAME_RATE_HZ, (voice.notes[:, 1:2] - times_s) * FRAME_RATE_HZ
    onset = (1 - np.abs(since) / _ONSET_FRAMES).max(axis=0, initial=0)
    sounding = (np.minimum(since, until) + 0.5).clip(0, 1).sum(axis=0).clip(0, 1)
    note = (voice.notes[:, 2:] * ((since >= 0) & (until > 0))).max(axis=0, initial=0)
    arrays = (
        spectra.features(power),
        share.clip(0, 1),
        voice.contour[steps],
        note,
        onset,
        sounding,
        ~voice.unknown[steps],
    )
    return tuple(array.astype(np.float32, copy=False) for array in arrays)


def _varied(rng: Rng, arrays: tuple[Floats, ...]) -> tuple[Floats, ...]:
    """Transposed and recoloured, which costs far less than a new mix."""
    features, share, contour, note, *rest = arrays
    steps, n_rows = pick(rng, (-2, -1, 0, 0, 1, 2)), spectra.N_SEMITONES
    rows = np.clip(np.arange(n_rows) - steps, 0, n_rows - 1)
    colour = (wander(rng, n_rows, rng.uniform(4, 20)) * rng.uniform(0, 0.2)).astype(np.float32)
    share = share.reshape(len(share), n_rows, -1)[:, rows].reshape(share.shape)
    return (
        features[rows] + colour[:, None, None],
        share,
        *(x + np.float32(steps) * (x > 0) for x in (contour, note)),
        *rest,
    )


def batches(rng: Rng) -> Iterator[Batch]:
    sounds, held = library.load(held_out=False), deque[tuple[Floats, ...]](maxlen=_CLIPS_HELD)
    while True:
        for _ in range(_NEW_CLIPS if held else _CLIPS_HELD // 2):
            held.append(example(mix(rng, sounds, _CLIP_SAMPLES, rng.random() < _SUNG)))
        features, *wanted = zip(*(_varied(rng, pick(rng, held)) for _ in range(_CLIPS)), strict=True)
        yield Batch(_CLIPS, *map(torch.from_numpy, (np.concatenate(features, axis=1), *map(np.concatenate, wanted))))
