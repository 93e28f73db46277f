"""Gives the strokes of a chord one voicing, in the rhythm that was played. Riffs, picking and solos stay."""

from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from transcribe.arranging.frets.shapes import shapes
from transcribe.arranging.tidy.chord_tones import chord_at, chord_tones
from transcribe.arranging.tidy.patterns import costs_of, shared_patterns
from transcribe.arranging.together import nearby_mean, together
from transcribe.core.frames import Floats
from transcribe.core.viterbi import viterbi
from transcribe.music.instruments import INSTRUMENTS
from transcribe.music.note import Note
from transcribe.music.piece import Piece

_STROKE_S = 0.06
_STRUM_GAP_S, _STRUM_S = 0.04, 0.11  # a slow strum goes on while its strings follow this closely
_EARLY_S = 0.3  # a stroke may bring the next chord this much early
_NEARBY_STROKES = 4
_MOST_STROKES = 600  # that are compared at once
_ADDING, _ADDING_FOREIGN = 0.85, 2.5  # the cost of a note that was not heard, if it is in the chord and if not
_REMOVING = 2.0  # and of losing one that was heard surely
_CHANGING = 1.0  # the voicing while the chord lasts
_ALLOWANCE, _PRICE = 1.7, 2.0
_LINE_S, _LINE_SEMITONES, _SURE = 0.7, 5, 0.7
_HAND_SEMITONES, _HAND_NOTES = 12, 4
_STRINGS = INSTRUMENTS["guitar"].strings

_Stroke = list[Note]


def _strokes(notes: list[Note]) -> list[_Stroke]:
    strokes: list[_Stroke] = []
    for group in together(notes, _STROKE_S):
        last = strokes[-1] if strokes else []
        close = last and group[0].onset_s - last[-1].onset_s < _STRUM_GAP_S
        if close and group[-1].onset_s - last[0].onset_s < _STRUM_S:
            last += group
        else:
            strokes.append(group)
    return strokes


def _can_hold(pitches: list[int], is_guitar: bool) -> bool:
    """The pitches rise. A guitar's last string is taken to be tuned down as far as they need."""
    if is_guitar:
        return bool(shapes(tuple(pitches), (min(pitches[0], _STRINGS[0]), *_STRINGS[1:])))
    right = pitches[min(_HAND_NOTES, sum(pitch <= pitches[0] + _HAND_SEMITONES for pitch in pitches)) :]
    return not right or (len(right) <= _HAND_NOTES and right[-1] - right[0] <= _HAND_SEMITONES)


def _playable(pitches: list[int], is_guitar: bool) -> list[int]:
    """As many as can be held, the earlier ones first."""
    chosen: list[int] = []
    for pitch in dict.fromkeys(pitches):
        if _can_hold(more := sorted([*chosen, pitch]), is_guitar):
            chosen = more
    return chosen


def _gains(strokes: list[_Stroke], pitches: NDArray[np.intp], piece: Piece) -> Floats:
    """(strokes, pitches): the cost of taking a note out, or below zero that of putting one in."""
    heard, onsets_s = np.zeros((len(strokes), 132)), np.array([stroke[0].onset_s for stroke in strokes])
    for row, stroke in zip(heard, strokes, strict=True):
        row[[note.pitch for note in stroke]] = [max(0.05, note.confidence) for note in stroke]
    classes = heard.reshape(len(strokes), -1, 12).max(axis=1)
    now, soon = (chord_tones(piece)[chord_at(piece, onsets_s + s)] for s in (_STROKE_S, _EARLY_S))
    tones = np.where(
        (classes * soon).sum(axis=1, keepdims=True) > (classes * now).sum(axis=1, keepdims=True), soon, now
    )
    adding = np.where(tones | (classes > 0), _ADDING, _ADDING_FOREIGN)[:, pitches % 12]
    # Where the notes that were heard are doubtful, others are more likely to have been missed.
    adding *= nearby_mean(heard.sum(axis=1) / (heard > 0).sum(axis=1), _NEARBY_STROKES)[:, None] ** 2
    return np.where(heard[:, pitches] > 0, _REMOVING * heard[:, pitches] ** 3, -adding)


def _voicings(strokes: list[_Stroke], piece: Piece, is_guitar: bool) -> list[list[int]]:
    """For each stroke, one of the voicings that recur in the part, or none if it is something else."""
    pitches = np.unique([note.pitch for stroke in strokes for note in stroke])
    gains = _gains(strokes, pitches, piece)
    allowances = np.full(len(strokes), _ALLOWANCE)
    voicings: list[list[int]] = [[]]
    for pattern, own in shared_patterns(gains, allowances, _PRICE):
        surest = np.argsort(-gains[own].sum(axis=0), kind="stable")
        voicings.append(_playable(pitches[surest[pattern[surest]]].tolist(), is_guitar))
    costs = costs_of(gains, np.array([np.isin(pitches, voicing) for voicing in voicings]))
    costs[:, 0] = allowances
    onsets_s = np.array([stroke[0].onset_s for stroke in strokes])
    goes_on = np.diff(chord_at(piece, onsets_s + _STROKE_S), prepend=-2) == 0
    changes = _CHANGING * (1 - np.eye(len(voicings)))
    return [voicings[state] for state in viterbi(-costs, lambda stroke: changes * goes_on[stroke]).states]


def _tune_note(stroke: _Stroke, around: list[_Stroke], highest: int) -> Note | None:
    """A note over the voicing stays if a tune goes on up there, between the strokes or over them."""
    top, *others = (max(own, key=lambda note: note.pitch) for own in (stroke, *around))
    steps = (
        abs(n.pitch - top.pitch)
        for n in others
        if abs(n.onset_s - top.onset_s) < _LINE_S and n.confidence >= _SURE and n.pitch > highest
    )
    in_line = any(0 < step <= _LINE_SEMITONES for step in steps)
    return top if top.pitch > highest and top.confidence >= _SURE and in_line else None


def _voiced(stroke: _Stroke, voicing: list[int], around: list[_Stroke], is_guitar: bool) -> list[Note]:
    tune = _tune_note(stroke, around, voicing[-1])
    kept = {note.pitch: note for note in stroke if note.by_hand or note is tune}
    heard, part = {note.pitch: note for note in stroke}, stroke[0].instrument
    onset_s = round(median(note.onset_s for note in stroke), 4)
    offset_s = max(onset_s + _STROKE_S, sorted(note.offset_s for note in stroke)[len(stroke) // 2])
    velocity = round(median(note.velocity for note in stroke))
    for pitch in _playable([*kept, *voicing], is_guitar) if kept else voicing:
        added = Note(0, 0, pitch, velocity, 0.5, instrument=part, identity=f"tidy:{part}:{pitch}:{onset_s:.2f}")
        kept.setdefault(pitch, replace(heard.get(pitch, added), onset_s=onset_s, offset_s=offset_s))
    return list(kept.values())


def _without_overlaps(notes: list[Note]) -> list[Note]:
    """A string or a key that is struck again stops ringing."""
    kept = sorted(notes, key=lambda note: (note.pitch, note.onset_s))
    for index, (note, after) in enumerate(pairwise(kept.copy())):
        if note.pitch == after.pitch and note.onset_s < after.onset_s < note.offset_s and not note.by_hand:
            kept[index] = replace(note, offset_s=after.onset_s)
    return sorted(kept, key=lambda note: note.onset_s)


def _six_at_most(notes: list[Note]) -> list[Note]:
    """No guitar sounds more notes at once than it has strings. The least sure go."""
    while True:
        ranked = (sorted(group, key=lambda n: (not n.by_hand, -n.confidence)) for group in together(notes, _STROKE_S))
        if not (extra := {id(note) for group in ranked for note in group[len(_STRINGS) :] if not note.by_hand}):
            return notes
        notes = [note for note in notes if id(note) not in extra]


def steady_chords(notes: list[Note], piece: Piece, is_guitar: bool) -> list[Note]:
    strokes = _strokes(notes)
    chords = [index for index, stroke in enumerate(strokes) if len(stroke) >= 3]
    voiced = strokes.copy()
    for some in np.array_split(chords, -(-len(chords) // _MOST_STROKES)) if chords else ():
        for index, voicing in zip(some, _voicings([strokes[index] for index in some], piece, is_guitar), strict=True):
            if voicing:
                voiced[index] = _voiced(strokes[index], voicing, strokes[max(0, index - 2) : index + 3], is_guitar)
    notes = _without_overlaps([note for stroke in voiced for note in stroke])
    return _six_at_most(notes) if is_guitar else notes
