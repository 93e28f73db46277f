"""Held-out kits and patterns among held-out instruments, through the product's own network and peak picking."""

from functools import cache

import numpy as np

from training.task import Scores, Weights
from training.tasks.drums import mixer, tracks
from transcribe.core.frames import Floats
from transcribe.core.lags import over, peaks
from transcribe.core.layers import sigmoid
from transcribe.estimators.drums import bands, hits, network

_CLIPS, _FRAMES, _WINDOW_FRAMES = 200, 800, 4


@cache
def _examples() -> list[tuple[Floats, Floats]]:
    rng, library = np.random.default_rng(0), mixer.load_library(held_out=True)
    return [mixer.example(rng, library, _FRAMES) for _ in range(_CLIPS)]


def validate(weights: Weights) -> Scores:
    """Onset F in percent, of all and of each family."""
    matched, total = np.zeros((2, len(tracks.FAMILIES)))
    for features, targets in _examples():
        wanted = peaks(targets[:, network.ONSET], 2) & (targets[:, network.ONSET] > 0.8)
        found = np.zeros_like(wanted)
        for hit in hits.find_hits(sigmoid(network.forward(features, weights)), 0, slice(0, _FRAMES)):
            frame = min(round(hit.onset_s * bands.FRAME_RATE_HZ), _FRAMES - 1)
            found[frame, tracks.FAMILIES.index(network.FAMILY_OF_KEY[hit.pitch])] = True
        near = [
            (one & over(other, -_WINDOW_FRAMES, _WINDOW_FRAMES)).sum(0)
            for one, other in ((wanted, found), (found, wanted))
        ]
        matched += np.minimum(*near)
        total += wanted.sum(axis=0) + found.sum(axis=0)
    return {"onset F": 200 * matched.sum() / total.sum()} | dict(
        zip(tracks.FAMILIES, 200 * matched / total, strict=True)
    )
