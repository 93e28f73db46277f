"""Decides which parts a score has, in what order, and on which staves."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from transcribe.music.note import Note
from transcribe.music.parts import DRUMS, PART_PROGRAMS
from transcribe.music.pedal import pedal_by_part
from transcribe.music.piece import Piece
from transcribe.notation import clefs, onsets
from transcribe.notation.score import Clef, Tone

_KEYBOARDS = {*range(9), *range(16, 22), 46}
_GUITARS, _BASSES, _SINGERS = range(24, 32), {*range(32, 40), 43}, range(52, 55)
_VIOLA = 41
_ORDER = ("vocals", "other", "guitar", "piano", "bass")
_HANDS = (r"\b(right|rh|r\.h|treble|upper)\b", r"\b(left|lh|l\.h|lower)\b")


@dataclass
class Player:
    name: str
    program: int | None  # None for drums
    tones: list[Tone]
    clefs: tuple[tuple[Clef, ...], ...]  # those that each staff may use, the usual one first
    timing: onsets.Timing
    n_voices: int = 2  # on a staff
    hands_known: bool = False
    strummed: bool = False  # strings that ring on under the next chord are no second voice
    pedal_s: list[tuple[float, float]] = field(default_factory=list)


_GRAND_STAFF = ((clefs.TREBLE, clefs.BASS), (clefs.BASS, clefs.TREBLE))


def _tones(notes: list[Note], staff: int = 0) -> list[Tone]:
    return [Tone(note.pitch, note.onset_s, note.offset_s, staff) for note in notes]


def _is_one_line(notes: list[Note]) -> bool:
    overlaps = sum(a.offset_s - b.onset_s > 0.5 * min(a.duration_s, b.duration_s) for a, b in pairwise(notes))
    return overlaps <= 0.15 * len(notes)


def _player(part: str, program: int | None, notes: list[Note]) -> Player:
    name, line = part.capitalize() if part in PART_PROGRAMS else part, _is_one_line(notes)
    low, high = np.percentile([note.pitch for note in notes], [3, 97])
    # A piano is also what a file says when it knows no better.
    unknown = not program and part != "piano"
    program = program or 0
    options: tuple[Clef, ...] = (clefs.TREBLE, clefs.BASS)
    timing = replace(onsets.STRUMMED, graces=line)  # in a line, two notes at one place are no chord
    if program in _GUITARS:
        options = (clefs.TREBLE_BELOW,)
    elif program in _BASSES:
        options = (clefs.BASS_BELOW,)
    elif program in _SINGERS and (line or part == "vocals"):
        options, timing, line = (clefs.TREBLE, clefs.TREBLE_BELOW, clefs.BASS), onsets.SUNG, True
    elif program == _VIOLA:
        options = (clefs.ALTO,)
    elif unknown and line and high - low <= 30:
        timing = onsets.SUNG
    elif program in _KEYBOARDS or (low < 52 and high > 67):
        return Player(name, program, _tones(notes), _GRAND_STAFF, onsets.KEYED if program in _KEYBOARDS else timing)
    strummed = program in _GUITARS and sum(b.onset_s - a.onset_s < 0.05 for a, b in pairwise(notes)) > 0.4 * len(notes)
    return Player(name, program, _tones(notes), (options,), timing, n_voices=1 if line else 2, strummed=strummed)


def _two_hands(parts: dict[str, list[Note]], programs: dict[str, int | None]) -> list[str]:
    """The right hand's part and the left's, where a file gives each a track."""
    keyboards = [part for part in parts if (programs[part] or 0) in _KEYBOARDS]
    named = [[part for part in keyboards if re.search(hand, part.replace("_", " "), re.I)] for hand in _HANDS]
    if all(len(found) == 1 for found in named) and named[0] != named[1]:
        return [named[0][0], named[1][0]]
    alike = len({re.sub(r"[\W\d]|track", "", part.lower()) for part in keyboards} - {""}) <= 1
    if len(keyboards) == 2 and alike and programs[keyboards[0]] == programs[keyboards[1]]:
        upper, lower = sorted(keyboards, key=lambda part: -np.mean([note.pitch for note in parts[part]]))
        if np.median([note.pitch for note in parts[lower]]) < 64 and np.median([n.pitch for n in parts[upper]]) > 58:
            return [upper, lower]
    return []


def _from_the_top(parts: dict[str, list[Note]], piece: Piece) -> list[str]:
    """A band has its usual order. Other parts keep that of their file's tracks, or else go from high to low."""
    if set(parts) <= set(_ORDER):
        return sorted(parts, key=_ORDER.index)
    tracks = {track.part or "": index for index, track in enumerate(piece.tracks) if track.drum_kit is None}
    return sorted(parts, key=lambda part: (tracks.get(part, len(tracks)), -fmean(note.pitch for note in parts[part])))


def find_players(piece: Piece) -> list[Player]:
    """A piece without a note gets an empty grand staff."""
    parts: dict[str, list[Note]] = defaultdict(list)
    for note in sorted(piece.notes, key=lambda note: (note.onset_s, note.pitch)):
        parts[note.instrument or ""].append(note)
    programs = {part: piece.programs.get(part, PART_PROGRAMS.get(part)) for part in parts}
    pedal_s, hands = pedal_by_part(piece), _two_hands(parts, programs)
    players = []
    for part in _from_the_top(parts, piece):
        if part not in hands:
            players.append(_player(part, programs[part], parts[part]))
            players[-1].pedal_s = pedal_s.get(part or None, [])
        elif part == hands[0]:
            tones = sorted(_tones(parts[part]) + _tones(parts[hands[1]], 1), key=lambda tone: tone.onset_s)
            players.append(Player("Piano", programs[part] or 0, tones, _GRAND_STAFF, onsets.KEYED, hands_known=True))
            players[-1].pedal_s = max((pedal_s.get(hand or None, []) for hand in hands), key=len)
    if piece.drums:
        tones = [Tone(hit.pitch, hit.onset_s, hit.onset_s) for hit in piece.drums]
        players.append(Player(DRUMS.capitalize(), None, tones, ((clefs.PERCUSSION,),), onsets.DRUMMED, n_voices=1))
    return players or [Player("", 0, [], _GRAND_STAFF, onsets.KEYED)]
