"""Hears a bare tone in the lowest octave. With no overtones to go by, the network takes it for rumble."""

import numpy as np

from transcribe.core.frames import Floats, Spectrum
from transcribe.core.lags import over
from transcribe.music.pitch import LOWEST_PITCH

N_KEYS = 9  # up to F1, which leaves mains hum out

_LEAST_SHARE = 0.6  # of the loudest partial
_LEAST_LEVEL_DB = -10.0
_LEAST_PURITY = 0.75  # what a narrow filter passes of a wide one's answer: all of a tone, and under half of noise
_STEADY_FRAMES, _LEAST_STEADINESS = 5, 0.85  # to each side
_EDGE_FRAMES = 12


def bare_tones(spectrum: Spectrum) -> Floats:
    """(frames, N_KEYS): 1 where a steady tone is among the loudest partials, out to where it has half its amplitude."""
    assert spectrum.transient is not None and spectrum.reference_db is not None
    octave = spectrum.amplitude[:, spectrum.axis.pitches < LOWEST_PITCH + 11.5]
    narrow = octave.max(axis=1, keepdims=True)
    leads = np.rint(spectrum.axis.pitches[octave.argmax(axis=1)] - LOWEST_PITCH)[:, None] == np.arange(N_KEYS)
    leads &= narrow > _LEAST_SHARE * spectrum.amplitude.max(axis=1, keepdims=True)
    if not leads.any():
        return leads.astype(np.float32)
    centres = np.searchsorted(spectrum.axis.pitches, LOWEST_PITCH + np.arange(N_KEYS) - 0.1)
    wide = spectrum.transient[:, 0, centres]
    loud = wide > 10 ** ((spectrum.reference_db[:, None] + _LEAST_LEVEL_DB) / 20)
    least, most = (over(wide, -_STEADY_FRAMES, _STEADY_FRAMES, extreme) for extreme in (np.minimum, np.maximum))
    settled = over(leads, -3, 3, np.minimum)
    sure = settled & loud & (narrow > _LEAST_PURITY * wide) & (least > _LEAST_STEADINESS * most)
    half, tones = over(wide * sure, -_EDGE_FRAMES, _EDGE_FRAMES) / 2, sure
    possible = (wide > half) & (leads | ~settled.any(axis=1, keepdims=True))
    for _ in range(_EDGE_FRAMES):
        tones = over(tones, -1, 1) & possible
    return tones.astype(np.float32)
