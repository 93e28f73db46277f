"""Tells a sequenced file, or one played to its click, from a performance whose tempo map means nothing."""

import numpy as np

from transcribe.core.frames import Floats
from transcribe.music.piece import Piece
from transcribe.music.signatures import main_metre
from transcribe.music.tempo import TempoMap

_EXACT_QUARTERS, _EXACT_SHARE = 0.01, 0.7
_NEAR_PULSE = 0.06  # of a pulse, on each side
_LAGS = (-0.05, -0.025, 0.0, 0.025, 0.05)  # of a pulse: players lean, and their instruments are late
_ON_PULSE_SHARE = 0.25  # music at 100 in a file left at 120 has a fifth of its beats on the file's
_STRUCK_SHARE = 0.4  # of the pulses: music at 160 meets every third one of 120
_CUT_QUARTERS = 0.25  # a passage that was cut from a file has a first tempo and a first signature of its own


def _own_tempo(piece: Piece) -> TempoMap | None:
    """A MIDI file that states no tempo is at 120."""
    return piece.tempo or (TempoMap() if piece.ticks_per_quarter or piece.metres else None)


def _off(positions: Floats, parts: int) -> Floats:
    return np.abs(positions - np.rint(positions * parts) / parts)


def _gathers_on(pulses: Floats, least_share: float) -> bool:
    """However the pulse is divided or swung, far more onsets fall on it than by chance, from start to end."""
    by_chance = 2 * _NEAR_PULSE
    near = max((_off(pulses - lag, 1) < _NEAR_PULSE for lag in _LAGS), key=np.sum)
    beyond_doubt = by_chance + 4.5 * np.sqrt(by_chance * (1 - by_chance) / len(pulses))
    throughout = all(third.mean() > 1.5 * by_chance for third in np.array_split(near, min(3, len(near))))
    struck = near.sum() / len(np.unique(np.rint(pulses)))
    return bool(near.mean() > max(least_share, beyond_doubt) and struck > _STRUCK_SHARE) and throughout


def sits_on_grid(piece: Piece) -> bool:
    """Whether the notes keep to the piece's own tempo map. Changes of tempo or metre were made to fit them."""
    if (tempo := _own_tempo(piece)) is None:
        return False
    if (tempo.quarters[-1] > _CUT_QUARTERS and len(set(tempo.quarter_us)) > 1) or len(piece.metres) > 2:
        return True
    onsets = tempo.to_quarters([*(note.onset_s for note in piece.notes), *(hit.onset_s for hit in piece.drums)])
    onsets -= piece.metres[-1].start_quarters if piece.metres else 0  # beats count from a bar line
    if not len(onsets) or np.mean(np.minimum(_off(onsets, 12), _off(onsets, 8)) < _EXACT_QUARTERS) >= _EXACT_SHARE:
        return True
    onsets = onsets[np.unique(np.rint(onsets * 12), return_index=True)[1]]  # a chord counts once
    # Played to the file's click, notes gather about its sixteenths or triplets. By chance, 0.4 of them are this near.
    near = max(np.mean(_off(onsets, 4) < 0.05), np.mean(_off(onsets, 3) < 0.067))
    if near > max(0.75, 0.4 + 2.5 / np.sqrt(len(onsets))):
        return True
    metre, least_share = main_metre(piece), _ON_PULSE_SHARE * (tempo.quarter_us[-1] == TempoMap().quarter_us[0])
    return _gathers_on(onsets, least_share) or bool(metre and metre.unit >= 8 and _gathers_on(2 * onsets, least_share))
