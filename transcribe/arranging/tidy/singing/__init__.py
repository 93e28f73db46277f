"""Sung notes as they were meant: in the singer's own key, with each scoop joined to the note that it reaches."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from transcribe.arranging.network import along_notes
from transcribe.arranging.tidy.singing.evidence import CHOICES, SungEvidence, evidence_of
from transcribe.arranging.tidy.singing.words import by_syllables, syllable_times
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.layers import Weights, log_softmax
from transcribe.music.note import Note
from transcribe.music.piece import Key, Piece

WEIGHTS_PATH = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 1, 2, 4, 1)
STARTS, GOES_ON, STRAY = range(3)  # what a heard note may be
_JOINED_S = 0.1  # notes further apart are never one


def _judged(evidence: SungEvidence, weights: Weights) -> tuple[Floats, Floats]:
    """The log chances of each note's kinds, and of its choices of pitch."""
    outputs = along_notes(evidence.of_notes, weights, DILATIONS)
    kinds, leanings, gains = np.split(outputs, [3, 3 + len(CHOICES)], axis=1)
    return log_softmax(kinds), log_softmax(leanings + (evidence.of_choices @ gains[..., None])[..., 0])


def _bends(pieces: list[Note], pitch: float) -> tuple[float, ...]:
    """The curve that was sung through these notes, measured from another pitch."""
    if not all(note.bend_cents for note in pieces):
        return ()
    times_s = np.concatenate([note.onset_s + np.arange(len(note.bend_cents)) / FRAME_RATE_HZ for note in pieces])
    cents = np.concatenate([np.array(note.bend_cents) + 100 * (note.pitch - pitch) for note in pieces])
    frames_s = np.arange(times_s[0], times_s[-1] + 1e-6, 1 / FRAME_RATE_HZ)
    return tuple(np.interp(frames_s, np.maximum.accumulate(times_s), cents).round(1).tolist())


def as_meant(
    notes: list[Note], piece: Piece, accompanied: bool, weights: Weights, key: Key | None = None
) -> list[Note]:
    """The notes must be one line. `key` settles which of two a lone singer is in."""
    evidence = evidence_of(notes, piece, accompanied, key)
    kinds, chances = _judged(evidence, weights)
    syllables_s = syllable_times(piece.words)
    groups: list[list[int]] = []
    for index, (note, kind) in enumerate(zip(notes, kinds, strict=True)):
        before = notes[groups[-1][-1]] if groups else None
        joins = before and not before.by_hand and note.onset_s - before.offset_s < _JOINED_S
        starts = kind[STARTS] >= np.logaddexp(kind[STRAY], kind[GOES_ON] if joins else -np.inf)
        if starts or note.by_hand or note.onset_s in syllables_s:
            groups.append([index])
        elif joins and kind[GOES_ON] > kind[STRAY]:
            groups[-1].append(index)
    meant = []
    for group in groups:
        pieces = [notes[index] for index in group]
        if pieces[0].by_hand:
            meant += pieces
            continue
        lengths_s = np.array([[note.duration_s + 0.01] for note in pieces])
        votes = np.exp(chances[group]) * lengths_s
        pitch = int(np.bincount((evidence.nearest[group, None] + CHOICES).clip(0, 127).ravel(), votes.ravel()).argmax())
        bends = _bends(pieces, pitch + evidence.sharp_semitones[group[0]])
        meant.append(
            replace(
                pieces[0],
                offset_s=max(note.offset_s for note in pieces),
                pitch=pitch,
                detune_cents=0.0,
                bend_cents=bends,
            )
        )
    return by_syllables(meant, piece.words)


def as_written(notes: list[Note], weights: Weights) -> list[Note]:
    """A lone singer's note is heard a little before the place at which it is written."""
    lag_s, moved = max(0.0, float(weights["lag_s"])), []
    for note, after in zip(notes, [*notes[1:], None], strict=False):
        limit_s = after.onset_s if after and after.by_hand else math.inf
        onset_s, offset_s = round(note.onset_s + lag_s, 4), min(round(note.offset_s + lag_s, 4), limit_s)
        moved.append(note if note.by_hand or offset_s <= onset_s else replace(note, onset_s=onset_s, offset_s=offset_s))
    return moved
