"""What tells one section from another, beat by beat: harmony, tune, texture and words."""

import re
import zlib
from dataclasses import dataclass, fields

import numpy as np

from transcribe.analysis.chords.grid import (
    ONSET,
    PITCH,
    SUNG,
    ChordGrid,
    counts,
    coverage,
    frame_means,
    note_table,
    running_mean,
)
from transcribe.analysis.cues import Cues
from transcribe.core.frames import Floats
from transcribe.music.harmony import harmony_of
from transcribe.music.piece import Piece
from transcribe.music.roles import roles

_N_WORD_BINS = 96
_LEAST_SUNG = 0.08  # of the beats; fewer are a lead instrument that was taken for a singer
_SUNG_OF_A_WORD = 0.8
_REGISTERS = (48, 60, 72)
_DRUM_FAMILIES = ((35, 36), (37, 38, 39, 40), (42, 44), (46, 49, 51, 52, 53, 55, 57, 59))
_LEAST_SPREAD = 0.25  # of a texture's logarithm, so that what hardly varies is not magnified


@dataclass(frozen=True)
class Outline:
    """A row for each beat."""

    grid: ChordGrid
    harmony: Floats  # (beats, 12): the triad's pitch classes, with its root counted twice
    tune: Floats  # (beats, 24): the pitch classes of each half beat
    attacks: Floats  # (beats, 2): of the tune
    singing: Floats  # the share of the beat that is sung; all 0 if nobody is known to sing
    height: Floats  # of the tune above its mean, in fourths; 0 where it rests
    texture: Floats  # (beats, any number), each about its mean and in units of its spread
    loudness: Floats  # the same
    words: Floats  # (beats, bins): the words that start on it, hashed

    def cut(self, first: int, end: int) -> "Outline":
        return Outline(self.grid.cut(first, end), *(getattr(self, field.name)[first:end] for field in fields(self)[1:]))


def standard(values: Floats, least_spread: float = _LEAST_SPREAD) -> Floats:
    return ((values - values.mean(axis=0)) / np.maximum(values.std(axis=0), least_spread)).clip(-3, 3)


def tune_rows(grid: ChordGrid, tune: Floats, sung: bool) -> tuple[Floats, Floats, Floats, Floats]:
    """The tune, attacks, singing and height of an Outline, from a table of notes."""
    halves_s, pitches, one = grid.halves_s, tune[:, PITCH].astype(int), np.zeros(len(tune), int)
    classes = np.minimum(coverage(tune, halves_s, pitches % 12, 12), 1).reshape(-1, 24)
    attacks = np.minimum(counts(tune[:, ONSET], halves_s, one, 1), 1).reshape(-1, 2)
    roll = coverage(tune, grid.edges_s, pitches, 128)
    held = roll.sum(axis=1)
    height = roll @ (np.arange(128) - (pitches.mean() if len(tune) else 0)).clip(-12, 12) / np.maximum(held, 0.3) / 5
    return classes, attacks, np.minimum(held, 1) * sung, height


def word_rows(grid: ChordGrid, onsets_s: Floats, hashes: Floats) -> Floats:
    return running_mean(counts(onsets_s, grid.edges_s, hashes.astype(int) % _N_WORD_BINS, _N_WORD_BINS), 1)


def _harmony(piece: Piece, grid: ChordGrid) -> Floats:
    shapes = np.zeros((len(piece.chords) + 1, 12), np.float32)
    for shape, chord in zip(shapes[1:], piece.chords, strict=True):
        if harmony := harmony_of(chord.label):
            shape[list(harmony.pitch_classes[:3])] = 1
            shape[harmony.pitch_classes[0]] = 2
    return shapes[np.searchsorted([chord.onset_s for chord in piece.chords], grid.halves_s[1::2])]


def _top_line(notes: Floats, grid: ChordGrid) -> Floats:
    """The notes that are the highest where they start."""
    halves_s, pitches = grid.halves_s, notes[:, PITCH].astype(int)
    tops = 127 - (coverage(notes, halves_s, pitches, 128)[:, ::-1] > 0.3).argmax(axis=1)
    steps = np.searchsorted(halves_s[1:-1], notes[:, ONSET] + 0.05)
    return notes[pitches >= tops[steps]]


def _texture(piece: Piece, grid: ChordGrid, notes: Floats, sound: Cues | None) -> tuple[Floats, Floats]:
    """Who plays, where and how busily, and the sound's bands; and the loudness."""
    edges_s, role = grid.edges_s, roles(piece)
    players = np.array(
        [{"bass": 1, "guitar": 2, "piano": 3}.get(role[note.instrument] or "", 0) for note in piece.notes], int
    )
    band, players = notes[notes[:, SUNG] == 0], players[notes[:, SUNG] == 0]
    family = {key: number for number, keys in enumerate(_DRUM_FAMILIES) for key in keys}
    hits = np.array([(hit.onset_s, family.get(hit.pitch, 4)) for hit in piece.drums]).reshape(-1, 2)
    held = coverage(band, edges_s, np.searchsorted(_REGISTERS, band[:, PITCH]), 4)
    struck = np.c_[counts(band[:, ONSET], edges_s, players, 4), counts(hits[:, 0], edges_s, hits[:, 1].astype(int), 5)]
    texture = np.log(0.5 + running_mean(np.c_[held, struck], 2))
    if sound is None or not len(sound):
        velocities = np.array([note.velocity for note in piece.notes]) / 64
        beats = np.searchsorted(edges_s[1:-1], notes[:, ONSET] + 0.05)
        energy = np.bincount(beats, velocities**2, len(grid)) + struck[:, 4:].sum(axis=1)
        return standard(texture), standard(np.log(0.5 + running_mean(energy, 2)))
    level = running_mean(frame_means(sound.level, edges_s), 2)
    attack = running_mean(frame_means(sound.attack, edges_s), 2)
    return standard(np.c_[texture, level / 2, level[:, 1:] - level[:, :-1], 5 * attack[:, 1::2]]), standard(
        level.mean(axis=1)
    )


def plain_word(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def outline_of(piece: Piece, sound: Cues | None) -> Outline:
    grid, notes = ChordGrid.of(piece), note_table(piece)
    tune = notes[notes[:, SUNG] > 0]
    rows = tune_rows(grid, tune, sung=True)
    if rows[2].mean() < _LEAST_SUNG:
        rows = tune_rows(grid, _top_line(notes, grid), sung=False)
    spans_s = np.array([(word.onset_s, word.offset_s) for word in piece.words]).reshape(-1, 2)
    hashes = np.array([zlib.crc32(plain_word(word.text).encode(errors="replace")) for word in piece.words])
    classes, attacks, singing, height = rows
    if len(spans_s):  # words tell a singer from a lead guitar, and stand in for notes that were missed
        worded = np.minimum(coverage(spans_s, grid.edges_s, np.zeros(len(spans_s), int), 1)[:, 0], 1)
        singing = np.maximum(singing * (running_mean(worded, 4) > 0), _SUNG_OF_A_WORD * worded)
    texture, loudness = _texture(piece, grid, notes, sound)
    words = word_rows(grid, spans_s[:, 0], hashes)
    return Outline(grid, _harmony(piece, grid), classes, attacks, singing, height, texture, loudness, words)
