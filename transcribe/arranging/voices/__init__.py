"""Splits a choir or an ensemble into single lines."""

import warnings
from collections import Counter
from dataclasses import replace
from statistics import fmean

from transcribe.arranging.together import as_one_line, by_part, is_one_line
from transcribe.arranging.voices.search import WEIGHTS_PATH, lines_of
from transcribe.core.errors import TranscribeWarning
from transcribe.core.layers import load_weights
from transcribe.music.note import Note, in_order
from transcribe.music.piece import AnyPiece, Piece


def _stated_lines(piece: Piece, n_voices: int) -> list[list[Note]] | None:
    """A file that has a track for each voice has said who sings what."""
    parts = list(by_part(piece.notes).values())
    if piece.tracks and len(parts) == n_voices > 1 and all(map(is_one_line, parts)):
        return sorted(parts, key=lambda notes: -fmean(note.pitch for note in notes))
    return None


def in_voices(piece: AnyPiece, n_voices: int) -> AnyPiece:
    """All pitched notes as the parts `voice 1` (the highest) to `voice N`. A unison is in each of its voices."""
    if not piece.notes:
        return piece
    heard = in_order(piece.notes)
    lines = _stated_lines(piece, n_voices) or lines_of(heard, n_voices, load_weights(WEIGHTS_PATH)["costs"])
    notes, programs, taken = [], {}, set()
    for number, line in enumerate(lines, 1):
        name, sources = f"voice {number}", Counter(note.instrument or "" for note in line)
        notes += [replace(note, instrument=name, string=None, fret=None, program=None) for note in as_one_line(line)]
        taken |= set(map(id, line))
        if line and (source := sources.most_common(1)[0][0]) in piece.programs:
            programs[name] = piece.programs[source]
    if lost := [note for note in heard if id(note) not in taken]:
        count = f"{len(lost)} of {len(heard)} notes {'is' if len(lost) == 1 else 'are'} left out"
        message = f"--voices {n_voices}: {count}, the first at {lost[0].onset_s:.1f} s; more voices would hold more"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    drum_tracks = tuple(track for track in piece.tracks if track.drum_kit is not None)
    return replace(piece, notes=in_order(notes), programs=programs, pedal=[], tracks=drum_tracks)
