"""Finds the tune of a piece: the singer's, or the line that a small network picks out of the notes."""

from collections import Counter
from pathlib import Path
from statistics import fmean

import numpy as np

from transcribe.arranging.network import along_notes
from transcribe.arranging.together import as_one_line, by_part, is_one_line, nearby_mean, together
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, load_weights
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Piece
from transcribe.music.roles import roles

WEIGHTS_PATH = Path(__file__).with_name("tune.npz")
DILATIONS = (1, 2, 4, 8, 16, 1)
_TOGETHER_S = 0.05
_NEIGHBOURS = 24  # on each side
_PASSAGE_S, _LEAST_SUNG = 4.0, 0.25  # a singer in fewer of the passages is only some stray notes
_BLOCK = 4096


def reading_order(notes: list[Note]) -> list[list[Note]]:
    """Each chord from its top."""
    return [sorted(group, key=lambda note: -note.pitch) for group in together(in_order(notes), _TOGETHER_S)]


def features(chords: list[list[Note]]) -> Floats:
    """(notes, features)"""
    rows = [(chord[0].onset_s, note.offset_s, note.pitch, note.velocity) for chord in chords for note in chord]
    onsets_s, offsets_s, pitches, velocities = np.array(rows).T
    near = (np.arange(len(rows))[:, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1)).clip(0, len(rows) - 1)
    lags_s, octaves = ((values[near] - values[:, None]).astype(np.float32) for values in (onsets_s, pitches / 12))

    def soft(times_s: Floats) -> Floats:
        return np.log1p(times_s.clip(0, 4) / 0.1) / 2

    columns = [(pitches - 66) / 12, (pitches - nearby_mean(pitches, 150)) / 12, soft(offsets_s - onsets_s)]
    columns += [np.tanh((velocities - nearby_mean(velocities, _NEIGHBOURS)) / 25), lags_s[:, _NEIGHBOURS - 1] == 0]
    columns += [soft(-lags_s[:, _NEIGHBOURS - 1]), octaves[:, _NEIGHBOURS - 1], octaves[:, _NEIGHBOURS + 1]]
    sounding = (lags_s < 0) & (offsets_s[near] > onsets_s[:, None] + 0.05)
    for inside in (sounding, *(abs(lags_s) <= reach_s for reach_s in (0, 0.3, 0.8, 2.5))):
        above, below = (octaves * inside).max(axis=1), (octaves * inside).min(axis=1)
        columns += [above, above > 0, below, (np.sign(octaves) * inside).sum(axis=1) / inside.sum(axis=1).clip(1)]
    columns += [((lags_s == 0) & (abs(octaves - way) < 0.01)).any(axis=1) for way in (-1, 1)]
    for way in (-1, 1):
        for close in (octaves == 0, (octaves != 0) & (abs(octaves) < 0.2), abs(octaves) < 0.45):
            columns.append(soft(np.where((way * lags_s > 0) & close, abs(lags_s), 4).min(axis=1)))
    return np.stack(columns, axis=1, dtype=np.float32)


def picked_out(notes: list[Note], weights: Weights) -> list[Note]:
    """Of each chord, the note that is likeliest to be the tune's, if any is likely."""
    chords, margin, tune = reading_order(notes), _NEIGHBOURS + sum(DILATIONS), []
    for first in range(0, len(chords), _BLOCK):
        wide = chords[max(0, first - margin) : first + _BLOCK + margin]
        odds = np.exp(along_notes(features(wide), weights, DILATIONS)[:, 0].clip(-20, 20))
        chances = np.split(odds / (1 + odds), np.cumsum([len(chord) for chord in wide[:-1]], dtype=int))
        own = list(zip(wide, chances, strict=True))[min(first, margin) :][:_BLOCK]
        tune += [chord[int(chance.argmax())] for chord, chance in own if chance.sum() > 0.5]
    return tune


def _sung(piece: Piece, parts: dict[str | None, list[Note]]) -> list[Note]:
    """Of several singers who have about as much to sing, the highest."""

    def n_passages(notes: list[Note]) -> int:
        return len({note.onset_s // _PASSAGE_S for note in notes})

    singers = [parts[name] for name, role in roles(piece).items() if role == "vocals"]
    least = max([_LEAST_SUNG * n_passages(piece.notes), *(0.8 * n_passages(notes) for notes in singers)])
    leading = (notes for notes in singers if n_passages(notes) >= least)
    return max(leading, key=lambda notes: fmean(note.pitch for note in notes), default=[])


def tune_of(piece: Piece) -> list[Note]:
    """One line, in order."""
    parts = by_part(piece.notes)
    tune = _sung(piece, parts) or in_order(piece.notes)
    if not is_one_line(tune):
        tune = picked_out(tune, load_weights(WEIGHTS_PATH))
        for name, n_notes in Counter(note.instrument for note in tune).most_common(1):
            if n_notes > 0.6 * len(tune) and is_one_line(parts[name]):
                tune = parts[name]
    return as_one_line([chord[0] for chord in reading_order(tune)])
