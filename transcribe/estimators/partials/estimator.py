"""Pearson's transcriber: each new partial may be a note, if other partials join it. Pearson (1991), chapter 6."""

from dataclasses import dataclass, replace

import numpy as np

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.lags import over
from transcribe.core.stream import Context
from transcribe.estimators.partials import detection, hypotheses
from transcribe.estimators.semitones import amplitude_salience

_MOST_BORROWED = 4  # times the fundamental
_PEAK_FRAMES = 7  # a note is loudest within this many frames of its start


def _note_amplitude(partial: Floats) -> Floats:
    """The fundamental's amplitude. A weak one, as a bassoon has, borrows from the next two harmonics."""
    # A partial may fade or be masked for a moment without its note ending.
    held = np.pad(over(partial, -1, 1), ((0, 0), (0, 19)))
    first, second, third = held[:, :-19], held[:, 12:-7], held[:, 19:]
    return np.clip(np.minimum(second, third), first, _MOST_BORROWED * first)


@dataclass(frozen=True)
class PartialTracking:
    context = Context(
        detection.REACH_FRAMES + hypotheses.CONTEXT.before_frames,
        detection.REACH_FRAMES + hypotheses.CONTEXT.after_frames,
    )

    def __call__(self, spectrum: Spectrum) -> Salience:
        partials = detection.fuse(spectrum)
        salience = amplitude_salience(spectrum, _note_amplitude(partials.amplitude), partials.detune_semitones)
        return replace(
            salience,
            onset=hypotheses.note_onsets(partials),
            velocity=over(salience.velocity, 0, _PEAK_FRAMES),
            sounding=np.minimum(salience.sounding, 1),
        )
