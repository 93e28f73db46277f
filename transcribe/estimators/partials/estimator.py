"""Pearson's transcriber: each new partial may be a note, if other partials join it. Pearson (1991), chapter 6."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from transcribe.core.frames import Floats, Salience, Spectrum
from transcribe.core.stream import Context
from transcribe.estimators.giha import partial_semitones
from transcribe.estimators.partials import detection as partial_detection
from transcribe.estimators.semitones import amplitude_salience
from transcribe.music.pitch import N_PITCHES

_N_HARMONICS = 10
_TOGETHER_FRAMES = 5  # the partials of one note do not all start at once
_LINKING_FRAMES = 8
_MOST_GAPS = 3
_PAST_FRAMES = 3
_MOST_LINKED = 8  # times the fundamental: a stronger partial is partly another note's
_CLAIMED = 3  # times the fundamental, or twice the weaker of its neighbours, is what a note takes from each partial
_WEAKEST_FUNDAMENTAL = 0.012
_ENOUGH_AMPLITUDE = 0.45  # of a note's own partials together, for full confidence


def _hypotheses(onset: Floats, amplitude: Floats) -> Floats:
    """Onset evidence for notes. From the bottom up, a note links the partials that start with it (6.3.3)."""
    steps = partial_semitones(_N_HARMONICS)
    # What a partial amounts to is known only once it has been followed for a while.
    level = uniform_filter1d(amplitude, _LINKING_FRAMES, axis=0, origin=-_LINKING_FRAMES // 2, mode="constant")
    # Beating makes an old partial swell again, so only what exceeds its recent past is new.
    past = np.pad(level, ((_LINKING_FRAMES + _PAST_FRAMES, 0), (0, 0)))[: len(level)]
    new = np.maximum(level - past, 0)
    unclaimed = np.pad(new, ((0, 0), (0, steps[-1])))
    started = np.pad(onset > 0, ((0, 0), (0, steps[-1])))
    evidence = np.zeros((len(onset), N_PITCHES), np.float32)
    for pitch, frame in np.argwhere((started & (unclaimed > _WEAKEST_FUNDAMENTAL))[:, :N_PITCHES].T).tolist():
        if (fundamental := unclaimed[frame, pitch]) <= _WEAKEST_FUNDAMENTAL:
            continue
        during = slice(max(0, frame - _TOGETHER_FRAMES), frame + _TOGETHER_FRAMES + 1)
        linked = np.minimum(unclaimed[frame, pitch + steps], _MOST_LINKED * fundamental)
        linked *= np.cumsum(linked < 0.1 * fundamental) <= _MOST_GAPS
        # A lone partial is seldom a note unless it is strong.
        n_started = np.count_nonzero(started[during, pitch + steps].any(axis=0) & (linked > 0))
        confidence = min(1.0, linked.sum() / _ENOUGH_AMPLITUDE) * min(1.0, 0.3 + 0.2 * n_started)
        if confidence > 0.3:
            claimed = np.maximum(_CLAIMED * fundamental, 2 * np.minimum(np.r_[linked[1:], 0], np.r_[0, linked[:-1]]))
            unclaimed[during, pitch + steps] = np.maximum(unclaimed[during, pitch + steps] - claimed, 0)
            evidence[frame, pitch] = confidence
    return evidence


@dataclass(frozen=True)
class PartialTracking:
    context = Context(*[partial_detection.REACH_FRAMES + 2 * _LINKING_FRAMES] * 2)

    def __call__(self, spectrum: Spectrum) -> Salience:
        partials = partial_detection.fuse(spectrum)
        # A partial may fade or be masked for a moment without its note ending.
        held = maximum_filter1d(partials.amplitude, 3, axis=0)
        salience = amplitude_salience(spectrum, held, partials.detune_semitones)
        onset = _hypotheses(partials.onset, partials.amplitude)
        onset[1:-1] += 0.5 * (onset[:-2] + onset[2:])
        velocity = maximum_filter1d(salience.velocity, _LINKING_FRAMES, axis=0, origin=-_LINKING_FRAMES // 2)
        return replace(salience, onset=onset, velocity=velocity, sounding=np.minimum(salience.sounding, 1))
