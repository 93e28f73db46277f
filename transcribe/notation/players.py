"""Decides which parts a score has, in what order, and on which staves."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import fmean

import numpy as np

from transcribe.music.instruments import ANY, INSTRUMENTS, Instrument, instrument_named, instrument_of
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS, PART_PROGRAMS
from transcribe.music.pedal import pedal_by_part
from transcribe.music.piece import Piece
from transcribe.music.programs import program_name
from transcribe.music.roles import role_in_name, role_of
from transcribe.notation import onsets
from transcribe.notation.clefs import BASS, CLEFS, PERCUSSION, TREBLE
from transcribe.notation.score import Clef, Tone

_ORDER = ("vocals", "other", "guitar", "piano", "bass")
_HANDS = (r"\b(right|rh|r\.h|treble|upper)\b", r"\b(left|lh|l\.h|lower)\b")
_GRAND_STAFF = ((TREBLE, BASS), (BASS, TREBLE))


@dataclass(eq=False)
class Player:
    name: str
    program: int | None  # None for drums
    tones: list[Tone]
    clefs: tuple[tuple[Clef, ...], ...]  # those that each staff may use, the usual one first
    timing: onsets.Timing
    parts: tuple[str, ...] = ()  # the piece's names for what it plays
    role: str | None = None  # in a band
    instrument: Instrument = ANY
    n_voices: int = 2  # on a staff
    hands_known: bool = False
    strummed: bool = False  # strings that ring on under the next chord are no second voice
    plain: bool = False  # written for reading at sight, rather than to the letter
    pedal_s: list[tuple[float, float]] = field(default_factory=list)
    transposes: bool = False  # whether it is written in its instrument's own pitch
    strings: tuple[int, ...] = ()  # of its tablature
    capo: int = 0


def _tones(notes: list[Note], staff: int = 0) -> list[Tone]:
    return [Tone(note.pitch, note.onset_s, note.offset_s, staff, note=note) for note in notes]


def _is_one_line(notes: list[Note]) -> bool:
    overlaps = sum(a.offset_s - b.onset_s > 0.5 * min(a.duration_s, b.duration_s) for a, b in pairwise(notes))
    return overlaps <= 0.15 * len(notes)


def clefs_of(instrument: Instrument) -> tuple[Clef, ...]:
    return tuple(CLEFS[name] for name in instrument.clefs)


def _concert_clefs(instrument: Instrument, low: float, high: float) -> tuple[Clef, ...]:
    """Its own, and another to fall back on if the notes leave the staff far behind."""
    own = clefs_of(instrument)
    if own == (TREBLE,) and (low < instrument.lowest - 2 or instrument.written_semitones > 12):
        return (TREBLE, CLEFS["treble-8"], BASS) if low < 40 else (TREBLE, CLEFS["treble-8"])
    return (BASS, TREBLE) if own == (BASS,) and high > 72 else own


def _keeps_one_staff(instrument: Instrument, line: bool, low: float) -> bool:
    """However wide its range, unless it is given chords that it could not play."""
    playable = line or low >= instrument.lowest
    return instrument.family in ("guitar", "bass") or (instrument.family == "line" and playable)


def player_of(part: str, program: int | None, notes: list[Note]) -> Player:
    """For one part's notes, in order of time."""
    name, line = part.capitalize() if part in PART_PROGRAMS else part, _is_one_line(notes)
    low, high = np.percentile([note.pitch for note in notes], [3, 97])
    instrument, role = instrument_of(program or 0), role_of(part, program)
    # A piano is also what a file says when it knows no better.
    unknown = not program and role_in_name(part) != "piano"
    player = Player(name, program or 0, _tones(notes), (), onsets.STRUMMED, (part,), role, instrument)
    player.timing = replace(onsets.STRUMMED, graces=line)  # in a line, two notes at one place are no chord
    if instrument.family == "voice" and (line or part == "vocals"):
        player.timing, line = onsets.SUNG, True
    elif unknown and line and high - low <= 30:
        player.timing, player.instrument = onsets.SUNG, ANY
    elif instrument.family == "keyboard":
        return replace(player, clefs=_GRAND_STAFF, timing=onsets.KEYED)
    elif low < 52 and high > 67 and not _keeps_one_staff(instrument, line, low):
        return replace(player, clefs=_GRAND_STAFF)
    together = sum(b.onset_s - a.onset_s < 0.05 for a, b in pairwise(notes))
    player.strummed = instrument.family == "guitar" and together > 0.4 * len(notes)
    return replace(player, clefs=(_concert_clefs(player.instrument, low, high),), n_voices=1 if line else 2)


def program_of(part: str, piece: Piece) -> int | None:
    """The piece's, or else what the part's name says."""
    if part in piece.programs:
        return piece.programs[part]
    try:
        return instrument_named(part).program if len(part) > 2 and part not in PART_PROGRAMS else PART_PROGRAMS[part]
    except (ValueError, KeyError):
        return PART_PROGRAMS.get(role_of(part, None) or "")


def _two_hands(parts: dict[str, list[Note]], programs: dict[str, int | None]) -> list[str]:
    """The right hand's part and the left's, where a file gives each a track."""
    keyboards = [part for part in parts if instrument_of(programs[part] or 0).family == "keyboard"]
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
    roles = {part: role_of(part, program_of(part, piece)) or "" for part in parts}
    if set(parts) <= set(_ORDER) or (not piece.tracks and {"other"} < set(roles.values()) | {"other"} <= set(_ORDER)):
        return sorted(parts, key=lambda part: (_ORDER.index(roles[part]), -fmean(note.pitch for note in parts[part])))
    tracks = {track.part or "": index for index, track in enumerate(piece.tracks) if track.drum_kit is None}
    return sorted(parts, key=lambda part: (tracks.get(part, len(tracks)), -fmean(note.pitch for note in parts[part])))


def find_players(piece: Piece) -> list[Player]:
    """A piece without a note gets an empty grand staff."""
    parts: dict[str, list[Note]] = defaultdict(list)
    for note in sorted(piece.notes, key=lambda note: (note.onset_s, note.pitch)):
        parts[note.instrument or ""].append(note)
    programs = {part: program_of(part, piece) for part in parts}
    pedal_s, hands = pedal_by_part(piece), _two_hands(parts, programs)
    players, nameless = [], {track.part or "" for track in piece.tracks if not track.name}
    for part in _from_the_top(parts, piece):
        if part not in hands:
            players.append(player_of(part, programs[part], parts[part]))
            players[-1].pedal_s = pedal_s.get(part or None, [])
            if part in nameless:
                players[-1].name = (players[-1].instrument.name or program_name(programs[part] or 0)).capitalize()
        elif part == hands[0]:
            tones = sorted(_tones(parts[part]) + _tones(parts[hands[1]], 1), key=lambda tone: tone.onset_s)
            piano = Player("Piano", programs[part] or 0, tones, _GRAND_STAFF, onsets.KEYED, tuple(hands), "piano")
            players.append(replace(piano, instrument=INSTRUMENTS["piano"], hands_known=True))
            players[-1].pedal_s = max((pedal_s.get(hand or None, []) for hand in hands), key=len)
    if piece.drums:
        tones = [Tone(hit.pitch, hit.onset_s, hit.onset_s) for hit in piece.drums]
        names = (DRUMS, *sorted({hit.instrument for hit in piece.drums if hit.instrument}))
        players.append(Player("Drums", None, tones, ((PERCUSSION,),), onsets.DRUMMED, names, DRUMS, n_voices=1))
    return players or [Player("", 0, [], _GRAND_STAFF, onsets.KEYED)]
