"""Note hypotheses: proposed where partials start, and judged by how well they fit. Pearson (1991), 6.3.2 to 6.3.5."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transcribe.core.frames import Floats
from transcribe.core.lags import Mask, centroid_frames, mean, over, peaks
from transcribe.core.stream import Context
from transcribe.estimators.giha import partial_semitones
from transcribe.estimators.partials.detection import Partials
from transcribe.music.pitch import N_PITCHES

_STEPS = partial_semitones(10)
_N_LEADING = 4  # the harmonics that say whether a note starts, and when
_BEFORE, _AFTER, _LATE = (-8, -3), (2, 9), (22, 26)  # frames from an onset, in which a partial's level is read
_TOGETHER_FRAMES = 8  # notes this close compete for partials
_HELD_FRAMES = 25
_LAG_FRAMES = 1  # a partial climbs fastest this long after its note began

_WEAKEST_FUNDAMENTAL = 0.008
_MOST_LINKED = 8  # times the fundamental: a stronger partial is partly another note's
_WITHOUT_ONSET = 0.5  # the share of a rise that counts if no onset was seen in it
_MASKED = 0.2  # the share of an old partial that counts for a note that surely starts
_SHARED_FUNDAMENTAL = 0.15  # the share of a claimed fundamental that is left to link with
_PAIR_WEIGHTS = 0.85 ** np.arange(len(_STEPS) - 1)
_PER_OCTAVE = 0.87  # the higher a partial, the likelier it is an overtone
_MIDDLE_COLUMN = 45
_GOOD_FIT = 0.15
_POOREST_FIT = 0.08

CONTEXT = Context(_HELD_FRAMES + _TOGETHER_FRAMES - _BEFORE[0] + 5, _TOGETHER_FRAMES + _LATE[1] + 3)


class _Linked(NamedTuple):
    """The partials of some hypotheses: (hypotheses, harmonics)."""

    before: Floats
    after: Floats
    late: Floats
    started: Mask

    @property
    def newness(self) -> Floats:
        """The share of each partial that was not there before."""
        return np.maximum(1 - self.before / (self.after + np.float32(1e-3)), 0)

    def gained(self) -> Floats:
        """What each partial may owe to the note."""
        certainty = (self.newness * self.started)[:, :_N_LEADING]
        sure = np.maximum(certainty[:, 0], certainty[:, 1:].mean(axis=1))[:, None]
        rise = (self.after - self.before) * np.where(self.started, 1, _WITHOUT_ONSET)
        return np.minimum(np.maximum(rise, _MASKED * sure * self.after), _MOST_LINKED * self.after[:, :1])


def quality_of_fit(own: Floats, fundamental: Floats) -> Floats:
    """(6.46) on amplitudes. A beat, or another note's overtone, has no neighbours to multiply with.

    The first partial is also paired with the third, since a clarinet has no second.
    """
    chain = np.column_stack([np.maximum(own[:, 0], _SHARED_FUNDAMENTAL * fundamental), own[:, 1:]])
    pairs = np.sqrt(chain[:, :-1] * chain[:, 1:]) @ _PAIR_WEIGHTS
    return pairs + 0.8 * np.sqrt(chain[:, 0] * chain[:, 2]) + 0.2 * own[:, 0]


def _claims(gained: Floats, linked: _Linked) -> Floats:
    """What a note takes of its partials: what fits a smooth spectrum, and lasts as long as the note does."""
    beside = np.pad(gained, ((0, 0), (1, 1)))
    claims = np.minimum(gained, 1.2 * np.maximum(beside[:, :-2], beside[:, 2:]))
    lasting = 2 * linked.late * gained[:, :1] / (linked.late[:, :1] + 1e-6)
    claims = np.where(linked.late[:, :1] < 0.6 * linked.after[:, :1], claims, np.minimum(claims, lasting))
    claims[:, 2::2] = np.maximum(claims[:, 2::2], 0.6 * gained[:, 2::2])  # odd harmonics may stand out
    return claims


def _follows(frames: NDArray[np.intp], earlier: NDArray[np.intp]) -> Mask:
    return np.searchsorted(earlier, frames) > np.searchsorted(earlier, frames - _HELD_FRAMES)


def note_onsets(partials: Partials) -> Floats:
    """Onset evidence (frames, 88). From the bottom up, each note that fits well claims its share of its partials."""
    amplitude, onset = (np.pad(values, ((0, 0), (0, _STEPS[-1]))) for values in (partials.amplitude, partials.onset))
    before, after, late = (mean(amplitude, *span) for span in (_BEFORE, _AFTER, _LATE))
    started, rises = over(onset, -2, 2) > 0, onset * np.sqrt(np.maximum(after - before, 0))
    # A note's time is the weighted mean of its partials' (6.44), so a masked fundamental does not hide it.
    starts = np.sum([rises[:, s : s + N_PITCHES] / n**0.5 for n, s in enumerate(_STEPS[:_N_LEADING], 1)], axis=0)
    proposed = peaks(mean(mean(starts, -1, 1), -1, 1), 3) & (after[:, :N_PITCHES] > _WEAKEST_FUNDAMENTAL)
    shifts = centroid_frames(starts) - _LAG_FRAMES

    claimed, evidence = np.zeros_like(amplitude), np.zeros((len(onset), N_PITCHES), np.float32)
    for column in np.flatnonzero(proposed.any(axis=0)).tolist():
        frames, rows = np.flatnonzero(proposed[:, column]), column + _STEPS
        linked = _Linked(*(values[frames[:, None], rows] for values in (before, after, late, started)))
        gained = linked.gained()
        fit = quality_of_fit(np.maximum(gained - claimed[frames[:, None], rows], 0), gained[:, 0])
        fit *= (0.8 + 0.2 * gained[:, 0] / linked.after[:, 0]) * _PER_OCTAVE ** ((column - _MIDDLE_COLUMN) / 12)
        # The overtones of a held note swell and beat, so only its fundamental can start it again.
        fit *= np.where(_follows(frames, frames[fit > _GOOD_FIT]), linked.newness[:, 0], 1)
        good = fit > _GOOD_FIT
        for frame, claims in zip(frames[good].tolist(), _claims(gained, linked)[good], strict=True):
            claimed[max(0, frame - _TOGETHER_FRAMES) : frame + _TOGETHER_FRAMES + 1, rows] += claims
        places = (frames + shifts[frames, column]).clip(0, len(onset) - 1)
        confidence = (fit > _POOREST_FIT) * fit**3 / (fit**3 + 1.5 * _GOOD_FIT**3)  # 0.4 for a good fit
        _spread(evidence[:, column], places, confidence)
    return evidence


def _spread(evidence: Floats, places: Floats, confidence: Floats) -> None:
    """Add a triangle around each place, which may lie between frames. It sums to twice the confidence."""
    frames = np.floor(places).astype(int)[:, None] + np.arange(-1, 3)
    heights = confidence[:, None] * (1 - np.abs(frames - places[:, None]) / 2)
    np.add.at(evidence, frames.clip(0, len(evidence) - 1), heights)
