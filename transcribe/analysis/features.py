"""What the beat network reads at each frame. Nothing here names a pitch class, so a piece reads alike in any key."""

import numpy as np
from numpy.typing import ArrayLike

from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.core.frames import FRAME_RATE_HZ, Floats

NOTE_FEATURES, DRUM_FEATURES, SOUND_FEATURES = 36, 4, 20
N_FEATURES = NOTE_FEATURES + DRUM_FEATURES + SOUND_FEATURES

_CHORD_S = 0.045  # onsets this close are struck together
_DRUM_GROUPS = ((35, 36), (37, 38, 39, 40), (49, 52, 55, 57))  # kicks, snares, crashes; the rest make a fourth


def spikes(times_s: Floats, weights: ArrayLike, n_frames: int) -> Floats:
    """Share each weight between the two frames around its time."""
    frames, late = np.divmod(np.clip(times_s * FRAME_RATE_HZ, 0, n_frames), 1)
    index, size = frames.astype(np.intp), n_frames + 2
    shared = np.bincount(index, weights * (1 - late), size) + np.bincount(index + 1, weights * late, size)
    return shared[:n_frames].astype(float, copy=False)


def running_mean(values: Floats, reach: int) -> Floats:
    sums = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values]), axis=0)
    first, end = (np.clip(np.arange(len(values)) + step, 0, len(values)) for step in (-reach, reach + 1))
    return ((sums[end] - sums[first]).T / (end - first).astype(values.dtype)).T


def note_chroma(notes: Floats, weights: Floats, n_frames: int) -> Floats:
    """The weight that sounds in each pitch class: (frames, 12). A note counts double while it is fresh."""
    first = np.rint(notes[:, 0] * FRAME_RATE_HZ)
    ends = np.maximum(np.rint(notes[:, 1] * FRAME_RATE_HZ), first + 6), first + 8
    cells = np.minimum(np.concatenate([first, *ends]), n_frames) * 12 + np.tile(notes[:, 2] % 12, 3)
    steps = np.bincount(cells.astype(np.intp), np.r_[2 * weights, -weights, -weights], 12 * (n_frames + 1))
    return np.maximum(np.cumsum(steps.reshape(-1, 12)[:n_frames], axis=0), 0).astype(np.float32)


def bass_weights(notes: Floats) -> Floats:
    """1 for the lowest note nearby, and less with height above it."""
    return np.exp(-np.maximum(notes[:, 2] - _extreme_nearby(notes, 4, np.minimum), 0) / 3)


def _extreme_nearby(notes: Floats, reach_tenths: int, extreme: np.ufunc) -> Floats:
    """The lowest or highest pitch that is struck within some tenths of a second of each note."""
    tenths = (np.maximum(notes[:, 0], 0) * 10).astype(np.intp)
    best = np.full(tenths.max(initial=0) + 2 * reach_tenths + 1, 128.0 if extreme is np.minimum else 0.0)
    extreme.at(best, tenths + reach_tenths, notes[:, 2])
    return extreme.reduce(best[tenths + np.arange(2 * reach_tenths + 1)[:, None]], axis=0)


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


def _note_features(notes: Floats, n_frames: int) -> list[Floats]:
    onset_s, offset_s, pitch, velocity = notes.T
    length = np.log1p(np.clip(offset_s - onset_s, 0, 3) / 0.15)
    # Each note takes an equal share of its chord, so that sums over a frame are means.
    n_struck = np.searchsorted(onset_s, onset_s + _CHORD_S) - np.searchsorted(onset_s, onset_s - _CHORD_S)
    accent = (velocity - running_mean(velocity, 12)) / (velocity.std() + 5)
    height = (pitch - running_mean(pitch, 12)) / 12
    next_s = np.append(onset_s, np.inf)[np.searchsorted(onset_s, onset_s + _CHORD_S)]
    low, high = (
        [np.exp(-np.abs(pitch - _extreme_nearby(notes, reach, extreme)) / 1.5) for reach in (1, 4, 10)]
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
    return columns + _changes(chroma, (8, 16, 30, 55, 100)) + _changes(bass, (12, 25, 50, 100))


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


KEY_STEP_FRAMES = 24
KEY_CHANNELS = 6


def key_features(events: Events, n_steps: int) -> Floats:
    """(steps, KEY_CHANNELS, 12): pitch classes of all notes, the bass, the tune, the onsets, and the sound's two."""
    notes, n_frames = events.notes, n_steps * KEY_STEP_FRAMES
    frames = np.zeros((n_frames, KEY_CHANNELS, 12), np.float32)
    tune = np.exp(-np.abs(notes[:, 2] - _extreme_nearby(notes, 2, np.maximum)) / 2)
    for channel, weights in enumerate((np.ones(len(notes)), bass_weights(notes), tune)):
        frames[:, channel] = note_chroma(notes, weights, n_frames)
    frames[:, 3] = note_chroma(notes[:, [0, 0, 2]], np.ones(len(notes)), n_frames)
    if events.cues:
        heard = events.cues.chroma[:n_frames].astype(np.float32) ** 2
        frames[: len(heard), 4:] = heard.reshape(-1, 2, 12)
    steps = frames.reshape(n_steps, KEY_STEP_FRAMES, KEY_CHANNELS, 12).mean(axis=1)
    steps[:, 4:] -= steps[:, 4:].min(axis=2, keepdims=True)
    size = np.linalg.norm(steps, axis=2, keepdims=True)
    return 2 * steps / (size + 0.3 * size.mean(axis=0) + 1e-6)
