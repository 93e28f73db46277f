"""Tells mains hum from a bass of few partials. They sound alike, but hum lies between the semitones."""

import math

from transcribe.music.pitch import A4_PITCH
from transcribe.notes.tracker import Trace

_MAINS_HZ = (50, 60)
_HIGHEST_PITCH = 55  # the third partial of 60 Hz
_NEAR_CENTS, _OUT_OF_TUNE_CENTS = 12, 22
_OPENING_S = 0.05


def is_hum(track: Trace, tuning_hz: float) -> bool:
    """An overtone of the mains could be sung, so it counts only if it was there from the start."""
    if track.pitch > _HIGHEST_PITCH or abs(track.detune_cents) < _OUT_OF_TUNE_CENTS:
        return False
    frequency_hz = tuning_hz * 2 ** ((track.pitch - A4_PITCH + track.detune_cents / 100) / 12)
    numbers = (1, 2, 3) if track.onset_s < _OPENING_S else (1,)
    return any(abs(1200 * math.log2(frequency_hz / (n * hz))) < _NEAR_CENTS for hz in _MAINS_HZ for n in numbers)
