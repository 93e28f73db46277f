"""Follows the scale that a singer has in mind, as it drifts or changes key."""

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.core.viterbi import viterbi
from transcribe.music.piece import Key

# The notes of the tunes in POP909 and OpenEWLD, by semitones above the major tonic of their key signature.
DEGREE_SHARES = np.array([17.8, 0.6, 15.1, 0.8, 18.2, 5.2, 1.0, 16.4, 1.0, 15.4, 0.7, 7.7]) / 100
_CHROMATIC_SHARE = 0.05  # is added evenly, so that a chromatic passage does not pull the tuning
_STEPS = 10  # in a semitone
_SCATTERS = ((0.1, 0.25), (0.22, 0.6), (0.5, 0.15))  # the spread of a note in semitones, and the share that have it
_DRIFT_COST = 3.5  # for each step
_KEY_COST = 14.0
_OFFSET_SEMITONES = 0.3  # singers often have a reference, and stay this near to it
_FURTHEST_SEMITONES = 0.8  # from a key that the user gave
_CHORD_WEIGHT = 0.3
_FULL_S = 0.25  # a shorter note counts for less


def _fits(above_tonic: Floats) -> Floats:
    """The log density of a sung pitch."""
    places = np.arange(1200) / 100
    off = (places[:, None] - np.arange(12) + 6) % 12 - 6
    bells = sum(share / spread * np.exp(-0.5 * (off / spread) ** 2) for spread, share in _SCATTERS)
    return np.log(bells @ (DEGREE_SHARES + _CHROMATIC_SHARE / 12))[np.rint(100 * above_tonic).astype(int) % 1200]


def scale_in_band(sung: Floats, lengths_s: Floats, tones: Floats) -> tuple[NDArray[np.intp], Floats]:
    """As `scale_alone`, for a singer whom a band holds to its tuning. tones is (notes, 12): the chord under each."""
    degrees = np.log(DEGREE_SHARES + _CHROMATIC_SHARE / 12)[(np.arange(12)[:, None] - np.arange(12)) % 12]
    scores = _fits(sung[:, None] - np.arange(12)) * np.minimum(lengths_s / _FULL_S, 1)[:, None]
    return viterbi(scores + _CHORD_WEIGHT * tones @ degrees, _KEY_COST * (1 - np.eye(12))).states, np.zeros(len(sung))


def scale_alone(sung: Floats, lengths_s: Floats, key: Key | None) -> tuple[NDArray[np.intp], Floats]:
    """For each note, the pitch class of the major tonic, and how many semitones sharp the singer is by then."""
    places = np.arange(12 * _STEPS)
    apart = abs((places[:, None] - places + 6 * _STEPS) % (12 * _STEPS) - 6 * _STEPS)
    costs = np.where(apart < _STEPS / 2, _DRIFT_COST * apart, np.where(apart % _STEPS, np.inf, _KEY_COST))
    tonics = places / _STEPS
    scores = _fits(sung[:, None] - tonics) * np.minimum(lengths_s / _FULL_S, 1)[:, None]
    scores[0] -= 0.5 * ((tonics - np.rint(tonics)) / _OFFSET_SEMITONES) ** 2
    path = tonics[viterbi(scores, costs).states]
    sharp = np.unwrap(path, period=1)
    sharp -= np.rint(np.median(sharp))
    if key:
        offered = [sharp + shift for shift in (0, -1, 1) if abs(np.median(sharp) + shift) < _FURTHEST_SEMITONES]
        sharp = max(offered, key=lambda own: _fits(sung - own - 7 * key.sharps).sum())
    return np.rint(path - sharp).astype(np.intp) % 12, sharp
