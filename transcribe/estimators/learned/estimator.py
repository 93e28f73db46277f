"""The learned estimator: a small network on two resolutions of the IHA bank. docs/research/model.md describes it."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.layers import Weights, load_weights, sigmoid
from transcribe.core.stream import Context
from transcribe.estimators.learned import layout, network, sub_bass, touch
from transcribe.estimators.learned.fine_pitch import measured_detune
from transcribe.music.velocity import widened

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.npz")
SHIPPED_TOUCH = Path(__file__).with_name("touch.npz")

_TOUCH_SHARE = 0.5


def to_salience(outputs: network.Outputs, first_frame: int, reference_db: Floats) -> Salience:
    """As many frames as the reference has."""
    onset, sounding, _, velocity, detune = np.moveaxis(outputs.notes, -1, 0)

    def plane(values: Floats, silent: float = 0.0) -> Floats:
        return outputs.cells.spread(values, silent)[: len(reference_db)]

    return Salience(
        first_frame=first_frame,
        sounding=plane(sigmoid(sounding)),
        onset=plane(sigmoid(onset)),
        velocity=plane(layout.VELOCITY_CENTRE + layout.VELOCITY_SPREAD * velocity, layout.VELOCITY_CENTRE),
        detune_semitones=plane(detune),
        reference_db=reference_db,
        parts=None if outputs.parts is None else plane(sigmoid(outputs.parts)),
        pedal=None if outputs.pedal is None else sigmoid(outputs.pedal[: len(reference_db)]),
    )


def _refined_velocity(features: Floats, salience: Salience, weights: Weights) -> Floats:
    assert salience.onset is not None
    velocity, (frames, pitches) = salience.velocity.copy(), touch.attacks(salience.onset, 0.05)
    if len(frames):
        rows = touch.describe(features, salience.onset, salience.sounding, frames, pitches)
        second_opinion = touch.velocities(rows, weights)
        for near in (frames - 1, frames + 1, frames):
            velocity[near, pitches] += _TOUCH_SHARE * (second_opinion - velocity[near, pitches])
    return widened(velocity)


@dataclass(frozen=True)
class Learned:
    weights: Weights = field(default_factory=lambda: load_weights(SHIPPED_WEIGHTS))
    with_parts: bool = False
    touch_weights: Weights = field(default_factory=lambda: load_weights(SHIPPED_TOUCH))

    @property
    def context(self) -> Context:
        reach = layout.reach(self.with_parts)
        return Context(reach.before_frames + 8, reach.after_frames + 4)  # the touch looks a little further

    def __call__(self, spectrum: Spectrum) -> Salience:
        assert spectrum.reference_db is not None
        features = layout.network_input(spectrum, whole_pools=True)
        outputs = network.forward(features, self.weights, self.with_parts)
        salience = to_salience(outputs, spectrum.first_frame, spectrum.reference_db)
        lowest = salience.sounding[:, : sub_bass.N_KEYS]
        np.maximum(lowest, sub_bass.bare_tones(spectrum), out=lowest)
        velocity = _refined_velocity(features[: len(spectrum)], salience, self.touch_weights)
        return replace(salience, velocity=velocity, detune_semitones=measured_detune(spectrum, salience))
