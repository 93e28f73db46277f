"""What the network sees of a sung line. Nothing in it depends on the key or the octave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.tidy.chord_tones import chord_at, chord_tones
from transcribe.arranging.tidy.singing.tuning import DEGREE_SHARES, scale_alone, scale_in_band
from transcribe.arranging.together import nearby_mean
from transcribe.core.frames import Floats
from transcribe.music.note import Note
from transcribe.music.piece import Key, Piece

CHOICES = np.arange(-2, 4)  # semitones from the nearest pitch to the one that was meant
_NEARBY_NOTES = 40
_EARLY_S = 0.3
_PHRASE_S = np.linspace(-1.9, 2.1, 33)  # where two passages are compared, from the onset of a note in each
_N_RETURNS, _LEAST_LIKENESS = 5, 0.55
_COMPARED_NOTES = 1500


@dataclass(frozen=True)
class SungEvidence:
    nearest: NDArray[np.intp]  # each note's pitch in the singer's tuning
    sharp_semitones: Floats  # that tuning
    of_choices: Floats  # (notes, choices, features)
    of_notes: Floats  # (notes, features), among which are those of the choices


def _bell(semitones: Floats, spread: float) -> Floats:
    return np.exp(-0.5 * (semitones / spread) ** 2)


def _soft(times_s: Floats) -> Floats:
    return np.log1p(times_s.clip(0, 2) / 0.05) / 2 - 1


def _returns(onsets_s: Floats, offsets_s: Floats, sung: Floats) -> tuple[NDArray[np.intp], Floats]:
    """(notes, returns): the notes in the most similar passages, and how far each is to be trusted."""
    times_s = onsets_s[:, None] + _PHRASE_S
    held = np.searchsorted(onsets_s, times_s) - 1
    turns = sung[held, None] * (2 * np.pi / np.array([17, 7, 4.3]))
    sounding = ((held >= 0) & (times_s < offsets_s[held] + 0.1))[..., None]
    passages = (np.concatenate([np.cos(turns), np.sin(turns)], axis=2) * sounding).reshape(len(sung), -1)
    passages /= np.sqrt((passages**2).sum(axis=1, keepdims=True) + 6)
    others, trust = [], []
    for own in np.array_split(np.arange(len(sung)), -(-len(sung) // _COMPARED_NOTES)):
        likeness = passages[own] @ passages[own].T * (abs(onsets_s[own, None] - onsets_s[own]) > 1.5)
        likeness = np.pad(likeness, ((0, 0), (0, _N_RETURNS)))
        best = np.argpartition(-likeness, _N_RETURNS, axis=1)[:, :_N_RETURNS]
        others.append(own.take(best, mode="clip"))
        trust.append(np.take_along_axis(likeness, best, axis=1))
    return np.concatenate(others), ((np.concatenate(trust) - _LEAST_LIKENESS).clip(0) / (1 - _LEAST_LIKENESS)) ** 2


def _on_beat(piece: Piece, onsets_s: Floats, accompanied: bool) -> Floats:
    """How near each onset is to the quarters, eighths, triplets and sixteenths, and how near the singer usually is."""
    if not (piece.tempo and accompanied):
        return np.zeros((len(onsets_s), 8))
    near = np.cos(2 * np.pi * piece.tempo.to_quarters(onsets_s)[:, None] * [1, 2, 3, 4])
    return np.hstack([near, nearby_mean(near, _NEARBY_NOTES)])


def evidence_of(notes: Sequence[Note], piece: Piece, accompanied: bool, key: Key | None = None) -> SungEvidence:
    """A lone singer's chords and beats were guessed from these very notes, so they do not count."""
    rows = [(note.onset_s, note.offset_s, note.pitch, note.detune_cents / 100, note.confidence) for note in notes]
    onsets_s, offsets_s, heard, detunes, confidence = np.array(rows).T
    lengths_s, tones = offsets_s - onsets_s, chord_tones(piece) * float(accompanied)
    now, soon = (tones[chord_at(piece, onsets_s + s)] for s in (np.minimum(lengths_s / 2, 0.1), _EARLY_S))
    if accompanied or not detunes.any():
        tonics, sharp = scale_in_band(heard + detunes, lengths_s, now)
    else:
        tonics, sharp = scale_alone(heard + detunes, lengths_s, key)
    sung = heard + detunes - sharp
    nearest = np.rint(sung).astype(np.intp)
    choices, index = nearest[:, None] + CHOICES, np.arange(len(notes))[:, None]
    shares = DEGREE_SHARES[(choices - tonics[:, None]) % 12]

    weights = np.minimum(lengths_s, 0.5) ** 2
    dwelt = _bell(sung[:, None] - np.arange(choices.min(), choices.max() + 1), 0.3) * weights[:, None]
    dwelt = (nearby_mean(dwelt, _NEARBY_NOTES) * min(len(notes), 2 * _NEARBY_NOTES + 1) - dwelt).clip(0)
    others, trust = _returns(onsets_s, offsets_s, sung)
    votes = (_bell(sung[others, None] - choices[:, None], 0.4) * trust[..., None]).sum(axis=1)
    off = sung[:, None] - choices
    of_choices = [
        *(_bell(off, spread) for spread in (0.2, 0.45)),
        -abs(off) / 2,
        (choices == heard[:, None]) * accompanied,
        np.log(shares) / 3 + 1,
        *(each[index, choices % 12] for each in (now, soon, np.sqrt(nearby_mean(now, _NEARBY_NOTES)))),
        np.log1p(10 * dwelt[index, choices - choices.min()]) / 2,
        np.log1p(2 * votes),
        *(_bell(np.roll(sung, way)[:, None] - choices, 0.4) for way in (1, -1)),
    ]

    steps, gaps_s = np.diff(sung, prepend=sung[0]), onsets_s - np.r_[-9, offsets_s[:-1]]
    foreign, unsteady = shares[:, -CHOICES[0]] < 0.02, abs(sung - nearest)
    slides = (lengths_s < 0.2) & np.roll((gaps_s < 0.02) & (steps > 0.5) & (steps < 3), -1)
    habits = np.column_stack(
        [4 * unsteady, 4 * foreign, 4 * foreign * (lengths_s > 0.25), 4 * slides, _soft(lengths_s)]
    )
    columns = [
        2 * (sung - nearest),
        *(_soft(lengths_s), _soft(gaps_s), gaps_s < 0.02, _soft(np.diff(onsets_s, append=np.inf)), 2 * confidence - 1),
        *(np.tanh(steps / 5), np.tanh(np.diff(nearest, prepend=nearest[0]) / 5)),
        _bell(steps[:, None] - np.arange(-4, 6), 0.5),
        np.tanh((sung - nearby_mean(sung, 8)) / 8),
        np.eye(12)[(nearest - tonics) % 12],
        *(trust.max(axis=1), np.log1p(trust.sum(axis=1))),
        (trust * (_soft(lengths_s[others]) - _soft(lengths_s)[:, None])).sum(axis=1) / (trust.sum(axis=1) + 0.3),
        *(habits[:, :4] / 2).T,
        nearby_mean(habits, _NEARBY_NOTES),
        _on_beat(piece, onsets_s, accompanied),
        np.broadcast_to([accompanied, detunes.any(), min(len(notes), 60) / 60], (len(notes), 3)),
        now.any(axis=1),
    ]
    by_choice = np.stack(of_choices, axis=2, dtype=np.float32)
    by_note = np.column_stack([*columns, by_choice.reshape(len(notes), -1)]).astype(np.float32)
    return SungEvidence(nearest, sharp, by_choice, by_note)
