"""The shapes that each moment of a part allows, and what is weighed in choosing among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.frets.shapes import HIGHEST_FRET, SILENT, fingers, shapes, within_reach
from transcribe.arranging.together import chords_in, nearby_mean
from transcribe.core.frames import Floats
from transcribe.music.note import Note

N_SHAPES = 14  # for each moment
POSITIONS = np.arange(1, HIGHEST_FRET - 2)  # the fret of the first finger
_FINGERS = np.arange(-1, 5)  # frets above that, with a stretch at each end
_TOGETHER_S = 0.06
_RINGING_S = 0.05  # a shorter overlap does not prove that two notes are on two strings
_STRUM_NOTES = 3  # a strum stops what rang before it, however long that was heard
_SURE = 0.8  # of a doubtful note, the end is doubtful too
_NEARBY_MOMENTS = 12
_FRET_KNOTS = (1, 3, 5, 8, 12, 16, HIGHEST_FRET)
_MOVES = np.array([1, 2, 3, 5, 8])  # in frets: each has its cost, which longer moves pay too


@dataclass(frozen=True)
class Lattice:
    """Arrays are (moments, shapes, strings). A moment's shapes also hold the notes that still ring."""

    struck: list[list[Note]]  # at each moment
    open_pitches: tuple[int, ...]
    frets: NDArray[np.int8]  # all SILENT where a moment has no more shapes
    is_struck: NDArray[np.bool_]
    n_fingers: NDArray[np.int8]  # (moments, shapes)

    @property
    def exists(self) -> NDArray[np.bool_]:
        return np.asarray((self.frets > SILENT).any(axis=2))


def _outside_in(notes: list[Note]) -> list[Note]:
    """The tune and the bass matter most, and then what was heard most surely."""
    pitches = [note.pitch for note in notes]
    return sorted(notes, key=lambda note: (note.pitch < max(pitches), note.pitch > min(pitches), -note.confidence))


def lattice_of(notes: Sequence[Note], open_pitches: tuple[int, ...], n_frets: int = HIGHEST_FRET) -> Lattice:
    """Notes that no shape can hold are left out of it."""
    struck, rows, ringing = [], [], list[Note]()
    for group in map(_outside_in, chords_in(notes, _TOGETHER_S)):
        if not shapes(tuple(sorted(note.pitch for note in group)), open_pitches, n_frets):
            group = [group[index] for index in within_reach((n.pitch for n in group), open_pitches, n_frets)]
        if not group:
            continue
        pitches, until_s = [note.pitch for note in group], max(note.onset_s for note in group) + _RINGING_S
        ringing = [note for note in ringing if note.offset_s > until_s and note.pitch not in pitches]
        if len(group) >= _STRUM_NOTES:
            ringing = []
        while not (found := shapes(tuple(sorted(pitches + [n.pitch for n in ringing])), open_pitches, n_frets)):
            del ringing[0]
        struck.append(group)
        rows.append((found[:N_SHAPES], pitches))
        ringing += [note for note in group if note.confidence >= _SURE]
    frets = np.full((len(rows), N_SHAPES, len(open_pitches)), SILENT, np.int8)
    is_struck, n_fingers = np.zeros(frets.shape, bool), np.zeros(frets.shape[:2], np.int8)
    for moment, (found, pitches) in enumerate(rows):
        frets[moment, : len(found)], n_fingers[moment, : len(found)] = found, [fingers(shape) for shape in found]
        is_struck[moment] = ((frets[moment] + np.array(open_pitches))[..., None] == pitches).any(axis=2)
    return Lattice(struck, open_pitches, frets, is_struck & (frets > SILENT), n_fingers)


def _ramps(values: NDArray[np.integer]) -> Floats:
    """A fret as shares of the two knots around it, so that its cost is a smooth curve."""
    return np.stack([np.interp(values, _FRET_KNOTS, row) for row in np.eye(len(_FRET_KNOTS))], axis=-1)


def _by_texture(features: Floats, lattice: Lattice) -> Floats:
    """Each feature twice, since a player of chords has other habits than a player of lines."""
    chordal = nearby_mean((lattice.frets[:, 0] > SILENT).sum(axis=1) > 1, _NEARBY_MOMENTS)
    shares = np.expand_dims(chordal - 0.5, tuple(range(1, features.ndim)))
    return np.concatenate([features, features * shares], axis=-1, dtype=np.float32)


def shape_features(lattice: Lattice) -> Floats:
    """(moments, shapes, features)"""
    frets, struck, n_strings = lattice.frets, lattice.is_struck, len(lattice.open_pitches)
    sounds, stopped = frets > SILENT, frets > 0
    high, low = frets.max(axis=2), np.where(stopped, frets, 99).min(axis=2)
    width, n_open = np.maximum(high - low, 0), (frets == 0).sum(axis=2)
    inside = np.logical_or.accumulate(sounds, axis=2) & np.logical_or.accumulate(sounds[..., ::-1], axis=2)[..., ::-1]
    n_skipped, n_struck = (inside & ~sounds).sum(axis=2), struck.sum(axis=2)
    pitches = np.where(sounds, frets + np.array(lattice.open_pitches), 0)
    at_lowest = frets == low[..., None]
    columns = [
        *(width >= least for least in (1, 2, 3, 4)),
        (width >= 3) * (12 - low.clip(max=12)) / 6,
        *(lattice.n_fingers >= least for least in (2, 3, 4)),
        (struck & (frets == 0)).sum(axis=2),
        n_open > 0,
        (n_open > 0) * (high > 4),
        (n_open > 0) * (low > 2) * (low < 99),
        n_skipped,
        n_skipped * (n_struck > 1),
        n_skipped > 1,
        (sounds & (pitches < np.maximum.accumulate(pitches, axis=2))).sum(axis=2),
        at_lowest.sum(axis=2) > 1,
        np.take_along_axis(at_lowest, sounds.argmax(axis=2)[..., None], axis=2)[..., 0] * (width > 0),
        (stopped[..., 1:] & (frets[..., 1:] == frets[..., :-1])).sum(axis=2),
        (stopped[..., 1:] & stopped[..., :-1] & (abs(np.diff(frets, axis=2)) > 2)).sum(axis=2),
    ]
    # Another instrument's strings count as the guitar's lowest, and any beyond six as its first.
    as_guitar = np.eye(6)[np.arange(n_strings).clip(max=5)]
    on_strings = [struck @ as_guitar, (struck * frets / 12) @ as_guitar]
    on_frets = (_ramps(np.arange(HIGHEST_FRET + 1))[frets.clip(0)] * (struck & stopped)[..., None]).sum(axis=2)
    return _by_texture(np.concatenate([np.stack(columns, axis=2), *on_strings, on_frets], axis=2), lattice)


def finger_features(lattice: Lattice) -> tuple[NDArray[np.int8], NDArray[np.bool_]]:
    """The notes under each finger, (moments, shapes, positions, fingers), and whether a position reaches the shape."""
    on_fret = (lattice.frets[..., None] == np.arange(HIGHEST_FRET + 2)).sum(axis=2, dtype=np.int8)
    on_fret[..., 0] = 0
    under = on_fret[:, :, POSITIONS[:, None] + _FINGERS]
    return under.clip(max=1), (under.sum(axis=3) == on_fret.sum(axis=2)[..., None]) & lattice.exists[..., None]


def position_features(lattice: Lattice) -> Floats:
    """(moments, positions, features): the height on the neck, and how the notes around fall under the fingers."""
    struck = np.zeros((len(lattice.struck), 160))
    for moment, group in enumerate(lattice.struck):
        struck[moment, [note.pitch for note in group]] = 1 / len(group)
    played = nearby_mean(struck, _NEARBY_MOMENTS)
    classes = played[:, :156].reshape(len(played), -1, 12).sum(axis=1)
    under = POSITIONS[:, None, None] + _FINGERS[:, None] + np.array(lattice.open_pitches)
    in_box = np.stack([np.isin(np.arange(160), box[1:-1]) for box in under], axis=1)
    columns = [
        np.broadcast_to(_ramps(POSITIONS), (len(played), len(POSITIONS), len(_FRET_KNOTS))),
        classes[:, under % 12].sum(axis=3),
        (played @ in_box)[..., None],
    ]
    return _by_texture(np.concatenate(columns, axis=2), lattice)


def haste(lattice: Lattice) -> Floats:
    """(moments, 3): 1, how quickly each follows the one before, and whether that had fallen silent."""
    onsets_s = np.array([group[0].onset_s for group in lattice.struck])
    ends_s = np.array([max(note.offset_s for note in group) for group in lattice.struck])
    gaps_s, rests_s = np.diff(onsets_s, prepend=-9), onsets_s - np.r_[-9, ends_s[:-1]]
    return np.column_stack([np.ones(len(gaps_s)), np.exp(-gaps_s / 0.3), 1 - np.exp(-rests_s.clip(0) / 0.3)])


def move_features() -> Floats:
    """(positions, positions, features)"""
    return (abs(POSITIONS[:, None] - POSITIONS)[..., None] >= _MOVES).astype(np.float32)


def jumped(lattice: Lattice) -> NDArray[np.int64]:
    """(moments, shapes, shapes before): the ringing notes that would have to change strings."""
    now, before = lattice.frets[:, :, None], np.roll(lattice.frets, 1, axis=0)[:, None]
    return ((now > SILENT) & ~lattice.is_struck[:, :, None] & (now != before)).sum(axis=3)


def change_features(lattice: Lattice) -> Floats:
    """(moments, shapes, shapes before, features)"""
    now, before = lattice.frets[:, :, None], np.roll(lattice.frets, 1, axis=0)[:, None]
    struck, was_struck = lattice.is_struck[:, :, None], np.roll(lattice.is_struck, 1, axis=0)[:, None]
    _, quick, rested = haste(lattice).T[..., None, None]
    last_end_s = np.roll([max(note.offset_s for note in group) for group in lattice.struck], 1)
    overlap_s = (last_end_s - [group[0].onset_s for group in lattice.struck])[:, None, None]
    same_string, step = struck & was_struck & (now != before), abs(now - before)
    slid = same_string.sum(axis=3)
    strings = (lattice.is_struck @ np.arange(now.shape[-1])) / lattice.is_struck.sum(axis=2).clip(1)
    crossed = abs(strings[:, :, None] - np.roll(strings, 1, axis=0)[:, None])
    alike = ((now > SILENT) == (before > SILENT)).all(axis=3) & ((now > SILENT).sum(axis=3) > 1)
    columns = [
        jumped(lattice),
        (struck & (now == before)).sum(axis=3),
        (now == before).all(axis=3),
        *(slid * when for when in (1, quick, rested, (overlap_s > 0.01) & (overlap_s <= _RINGING_S))),
        slid * (abs(overlap_s) <= 0.01),
        *((same_string & (step == size)).sum(axis=3) for size in (1, 2, 3)),
        (same_string & (step <= 2)).sum(axis=3) * quick,
        crossed,
        crossed * quick,
        crossed > 1.5,
        alike,
    ]
    return np.stack(np.broadcast_arrays(*columns), axis=3, dtype=np.float32)
