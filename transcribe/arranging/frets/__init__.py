"""Strings and frets, for tablature."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from transcribe.arranging.frets.choice import WEIGHTS_PATH, best_shapes
from transcribe.arranging.frets.lattice import lattice_of
from transcribe.arranging.frets.shapes import HIGHEST_FRET, SILENT
from transcribe.arranging.together import by_part
from transcribe.core.errors import TranscribeWarning
from transcribe.core.layers import Weights, load_weights
from transcribe.music.instruments import INSTRUMENTS
from transcribe.music.note import Note, in_order
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.pitch import pitch_name
from transcribe.music.roles import roles

_STANDARD = {"guitar": INSTRUMENTS["guitar"].strings, "bass": INSTRUMENTS["bass guitar"].strings}
_HIGHEST_BASS_STRING = 52  # E3: no bass is tuned as high, and every guitar is tuned higher
_MOST_NAMED = 8


class Tuning(NamedTuple):
    strings: tuple[int, ...]  # open and without the capo, from the last string to string 1
    capo: int = 0


def tunings(piece: Piece, strings: Sequence[int] | None = None, capo: int = 0) -> dict[str, Tuning]:
    """The parts that get tablature, by name; "" is no part.

    In a band, `strings` tunes the bass if they are a bass's, and else the guitar. Only a lone bass takes the capo.
    """
    found = {name or "": role for name, role in roles(piece).items()}
    kinds = {name: role for name, role in found.items() if role in _STANDARD}
    if len(found) == 1:
        pitches = sorted(note.pitch for note in piece.notes)
        low = pitches[len(pitches) // 10] < min(_STANDARD["guitar"]) and pitches[-len(pitches) // 10] < 60
        name = next(iter(found))
        return {name: Tuning(tuple(strings or _STANDARD[kinds.get(name, "bass" if low else "guitar")]), capo)}
    tuned = dict(_STANDARD)
    if strings:
        tuned["bass" if max(strings) < _HIGHEST_BASS_STRING else "guitar"] = tuple(strings)
    return {name: Tuning(tuned[kind], capo if kind == "guitar" else 0) for name, kind in kinds.items()}


def on_strings(notes: list[Note], tuning: Tuning, weights: Weights) -> list[Note]:
    """One part's notes, in their order. Those that cannot be played have no string."""
    open_pitches = tuple(pitch + tuning.capo for pitch in tuning.strings)
    notes = [replace(note, string=None, fret=None) for note in notes]
    lattice = lattice_of(notes, open_pitches, HIGHEST_FRET - tuning.capo)
    if not lattice.struck:
        return notes
    placed: dict[int, Note] = {}
    for group, shape in zip(lattice.struck, best_shapes(lattice, weights).tolist(), strict=True):
        for note in group:
            string = next(s for s, fret in enumerate(shape) if fret > SILENT and open_pitches[s] + fret == note.pitch)
            placed[id(note)] = replace(note, string=len(shape) - string, fret=shape[string])
            shape[string] = SILENT
    return [placed.get(id(note), note) for note in notes]


def _warn(part: str, notes: list[Note], tuning: Tuning) -> None:
    lowest, highest = min(tuning.strings) + tuning.capo, max(tuning.strings) + HIGHEST_FRET
    causes: dict[str, list[Note]] = {}
    for note in (note for note in notes if note.string is None):
        cause = "not within one hand's reach of the rest of the chord"
        if not lowest <= note.pitch <= highest:
            cause = f"outside {pitch_name(lowest)} to {pitch_name(highest)}; try other --strings, --capo or --transpose"
        causes.setdefault(cause, []).append(note)
    for cause, own in causes.items():
        named = ", ".join(f"{pitch_name(note.pitch)} at {note.onset_s:.1f} s" for note in own[:_MOST_NAMED])
        if rest := own[_MOST_NAMED:]:
            named += f" and {len(rest)} more ({', '.join(map(pitch_name, sorted({note.pitch for note in rest})))})"
        message = f"{part or 'tablature'}: {named} cannot be played, and {'has' if len(own) == 1 else 'have'} no fret"
        warnings.warn(f"{message}: {cause}", TranscribeWarning, stacklevel=3)


def fretted(piece: AnyPiece, strings: Sequence[int] | None = None, capo: int = 0) -> AnyPiece:
    """With a string and a fret on the notes of the guitar and the bass, or of a lone part. Nothing else changes."""
    tuned, notes = tunings(piece, strings, capo), []
    if piece.notes and not tuned:
        message = "no part is a guitar or a bass, so there is no tablature; choose one part with --only"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    for part, own in by_part(piece.notes).items():
        if tuning := tuned.get(part or ""):
            own = on_strings(own, tuning, load_weights(WEIGHTS_PATH))
            _warn(part or "", own, tuning)
        notes += own
    return replace(piece, notes=in_order(notes))
