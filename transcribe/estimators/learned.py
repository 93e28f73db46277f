"""The learned estimator: a small network on the two resolutions of the IHA bank. docs/model.md describes it."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from transcribe.estimators import layout, network
from transcribe.frames import Floats, Salience, Spectrum

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.npz")


@cache
def load_weights(path: Path = SHIPPED_WEIGHTS) -> network.Weights:
    with np.load(path, allow_pickle=False) as arrays:
        return {name: arrays[name].astype(np.float32) for name in arrays}


def _probability(logit: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * logit)


def to_salience(outputs: Floats, first_frame: int, reference_db: Floats) -> Salience:
    onset, sounding, offset, velocity, detune = np.moveaxis(outputs, -1, 0)
    return Salience(
        first_frame=first_frame,
        sounding=_probability(sounding),
        onset=_probability(onset),
        offset=_probability(offset),
        velocity=layout.VELOCITY_CENTRE + layout.VELOCITY_SPREAD * velocity,
        detune_semitones=detune.copy(),
        reference_db=reference_db,
    )


@dataclass(frozen=True)
class Learned:
    weights: network.Weights = field(default_factory=load_weights)
    context = layout.CONTEXT

    def __call__(self, spectrum: Spectrum) -> Salience:
        assert spectrum.reference_db is not None
        features = layout.network_input(spectrum)
        features = np.pad(features, ((0, -len(features) % layout.POOL_FRAMES), (0, 0), (0, 0)), "edge")
        outputs = network.forward(features, self.weights)[: len(spectrum)]
        return to_salience(outputs, spectrum.first_frame, spectrum.reference_db)
