"""What the beat network reads at each frame. Nothing here names a pitch class, so a piece reads alike in any key."""

import numpy as np

from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.analysis.features import (
    CHORD_S,
    bass_weights,
    extreme_nearby,
    note_chroma,
    running_mean,
    spikes,
    struck_together,
)
from transcribe.core.frames import Floats

NOTE_FEATURES, DRUM_FEATURES, SOUND_FEATURES = 54, 4, 20
N_FEATURES = NOTE_FEATURES + DRUM_FEATURES + SOUND_FEATURES

_DRUM_GROUPS = ((35, 36), (37, 38, 39, 40), (49, 52, 55, 57))  # kicks, snares, crashes; the rest make a fourth
_LINE_REACH = 10  # notes
_INTERVALS = ((7,), (3, 4), (8, 9), (5,), (1, 2, 6, 10, 11))  # fifths, thirds, sixths, fourths and discords
# The Fourier transform over the twelve pitch classes turns a correlation between them into a product.
_CIRCLES = np.fft.fft(np.eye(12)).astype(np.complex64)
_TO_INTERVALS = np.array([_CIRCLES[:, kind].conj().sum(axis=1) / 12 for kind in _INTERVALS]).T


def _changes(chroma: Floats, spans_frames: tuple[int, ...]) -> list[Floats]:
    """For each span, the cosine distance between the pitch classes before a frame and those from it on."""
    n_frames, most = len(chroma), max(spans_frames)
    sums = np.cumsum(np.pad(chroma.T, ((0, 0), (most + 1, most))), axis=1, dtype=np.float64)
    changes = []
    for span in spans_frames:
        means = (sums[:, most : most + n_frames + span] - sums[:, most - span : most + n_frames]).astype(np.float32)
        means /= np.sqrt(np.einsum("ct,ct->t", means, means)) + np.float32(0.02 * span * chroma.mean() + 1e-6)
        step = means[:, span:] - means[:, :-span]
        changes.append(np.einsum("ct,ct->t", step, step))
    return changes


def _recurrence_s(onsets_s: Floats, kinds: Floats) -> tuple[Floats, Floats]:
    """Time since a note of the same kind was struck, and until the next is."""
    order = np.argsort(kinds, kind="stable")
    gaps_s = np.minimum(np.diff(onsets_s[order] + 1e4 * kinds[order], prepend=-1e9, append=1e9), 4)
    since_s, until_s = np.empty((2, len(order)))
    since_s[order], until_s[order] = gaps_s[:-1], gaps_s[1:]
    return since_s, until_s


def _interval(notes: Floats, direction: int) -> Floats:
    """From each note to the next in its line, or the one before: the nearest in pitch and time, or NaN."""
    others = np.clip(np.arange(len(notes))[:, None] + direction * np.arange(1, _LINE_REACH + 1), 0, len(notes) - 1)
    gaps_s, intervals = direction * (notes[others, 0] - notes[:, :1]), notes[others, 2] - notes[:, 2:3]
    distances = np.where(gaps_s > CHORD_S, np.abs(intervals) + 20 * gaps_s, np.inf)
    nearest = intervals[np.arange(len(notes)), distances.argmin(axis=1)]
    return np.where(distances.min(axis=1) < 40, nearest, np.nan)


def _motion(notes: Floats) -> list[np.ndarray]:
    """How each note's line moves to it and on from it. Runs and figures show their beats by their shape."""
    arrives, leaves = -_interval(notes, -1), _interval(notes, 1)
    kinds = [kind for size in map(np.abs, (arrives, leaves)) for kind in ((size > 0) & (size <= 2), size > 2)]
    return [*kinds, arrives == 1, arrives * leaves < 0, *(np.tanh(np.nan_to_num(way) / 3) for way in (arrives, leaves))]


def _harmony(chroma: Floats, bass: Floats) -> list[Floats]:
    """What sounds above the bass just after each frame, and where both lie on the circle of fifths from the key."""
    ahead = np.minimum(np.arange(len(chroma)) + 7, len(chroma) - 1)
    whole, low = (running_mean(classes, 7)[ahead] @ _CIRCLES for classes in (chroma, bass))
    whole, low = whole / (whole[:, :1] + np.float32(0.1)), low / (low[:, :1] + np.float32(0.1))
    above = (whole * low.conj() @ _TO_INTERVALS).real
    key = running_mean(whole[:, 5], 300)
    from_key = np.array([low[:, 5], whole[:, 5]]) * key.conj() / (np.abs(key) + 0.05)
    return [*3 * above.T, *from_key.real, *from_key.imag, 1.5 * np.abs(whole[:, 3])]


def _note_features(notes: Floats, n_frames: int) -> list[Floats]:
    onset_s, offset_s, pitch, velocity = notes.T
    length = np.log1p(np.clip(offset_s - onset_s, 0, 3) / 0.15)
    # Each note takes an equal share of its chord, so that sums over a frame are means.
    n_struck = struck_together(onset_s)
    accent = (velocity - running_mean(velocity, 12)) / (velocity.std() + 5)
    height = (pitch - running_mean(pitch, 12)) / 12
    next_s = np.append(onset_s, np.inf)[np.searchsorted(onset_s, onset_s + CHORD_S)]
    low, high = (
        [np.exp(-np.abs(pitch - extreme_nearby(notes, reach, extreme)) / 1.5) for reach in (1, 4, 10)]
        for extreme in (np.minimum, np.maximum)
    )
    since_s, until_s = _recurrence_s(onset_s, pitch)
    class_since_s, class_until_s = _recurrence_s(onset_s, pitch % 12)
    register = [np.interp(pitch, (38, 52, 66, 80), row) for row in np.eye(4)]
    summed = [*register, length / 2, *low, *high, low[1] * length, high[1] * length, np.minimum(class_since_s, 2)]
    averaged = [1.5, accent, height, length, np.log1p(np.minimum(next_s - onset_s, 3) / 0.15)]
    averaged += [np.log1p(2 * gap_s) for gap_s in (since_s, until_s, class_until_s)]
    columns: list[Floats] = [1.5 * np.log1p(spikes(onset_s, weights, n_frames)) for weights in summed]
    columns += [spikes(onset_s, weights / n_struck, n_frames) for weights in averaged]
    columns += [spikes(onset_s, accent * high[0], n_frames), np.log1p(spikes(offset_s, 1.0, n_frames))]
    chroma = note_chroma(notes, np.ones(len(notes)), n_frames)
    bass = note_chroma(notes, bass_weights(notes), n_frames)
    columns += [np.log1p(chroma.sum(axis=1)) / 2, np.log1p(bass.sum(axis=1)) / 2]
    columns += _changes(chroma, (8, 16, 30, 55, 100)) + _changes(bass, (12, 25, 50, 100))
    columns += [spikes(onset_s, weights / np.sqrt(n_struck), n_frames) for weights in _motion(notes)]
    return columns + _harmony(chroma, bass)


def _drum_features(hits: Floats, n_frames: int) -> list[Floats]:
    groups = [np.isin(hits[:, 1], keys) for keys in _DRUM_GROUPS]
    groups.append(~np.any(groups, axis=0))
    strength = hits[:, 2] / np.percentile(hits[:, 2], 90).clip(1)
    return [2 * np.minimum(spikes(hits[:, 0], strength * group, n_frames), 1.5) for group in groups]


def _sound_features(cues: Cues) -> list[Floats]:
    attack, level, chroma = (array.astype(np.float32) for array in (cues.attack, cues.level, cues.chroma))
    attack -= running_mean(attack, 25)
    attack /= np.sqrt(running_mean(attack**2, 200)) + 0.06
    level -= running_mean(level, 100)
    level /= np.sqrt(running_mean(level**2, 200)) + 0.4
    bass, above = chroma[:, :12] ** 2, chroma[:, 12:] ** 2
    changes = np.array(_changes(above, (10, 25, 50, 100)) + _changes(bass, (12, 35, 80))).T
    changes /= running_mean(changes, 200) + 0.03
    return [*np.clip(0.6 * attack.T, -2, 3), *level.T, *(0.7 * changes.T - 0.5), np.ones(len(cues), np.float32)]


def beat_features(events: Events, n_frames: int) -> Floats:
    """(frames, N_FEATURES), with zeros for whatever the piece lacks."""
    features = np.zeros((N_FEATURES, n_frames), np.float32)
    if len(events.notes):
        features[: NOTE_FEATURES - 1] = _note_features(events.notes, n_frames)
    features[NOTE_FEATURES - 1] = 2 * np.minimum(spikes(events.lifts_s, 1.0, n_frames), 1)
    if len(events.hits):
        features[NOTE_FEATURES:-SOUND_FEATURES] = _drum_features(events.hits, n_frames)
    if events.cues:
        features[-SOUND_FEATURES:, : len(events.cues)] = _sound_features(events.cues.cut(0, n_frames))
    return features.T
