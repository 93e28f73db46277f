"""Finds a piece's tracks by the names that a user gives, and keeps those alone."""

import re
from collections.abc import Iterable
from dataclasses import replace

from transcribe.music.parts import DRUMS, in_part_order
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.roles import roles


def plain_name(name: str) -> str:
    """Case, spaces and punctuation do not tell names apart."""
    return re.sub(r"[\W_]", "", name.casefold()) or name


def track_names(piece: Piece) -> list[str]:
    """Of the tracks that play. Notes with no instrument have the name ""."""
    return in_part_order(
        [*(note.instrument or "" for note in piece.notes), *(h.instrument or DRUMS for h in piece.drums)]
    )


def tracks_called(piece: Piece, name: str) -> list[str]:
    """The track of that name or else, for the part of a band, all that play it."""
    names = track_names(piece)
    if same := [own for own in names if own == name] or [own for own in names if plain_name(own) == plain_name(name)]:
        return same
    if name == DRUMS:
        return in_part_order(hit.instrument or DRUMS for hit in piece.drums)
    return [own or "" for own, role in roles(piece).items() if role == name]


def tracks_among(piece: Piece, names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(own for name in names for own in tracks_called(piece, name)))


def only_tracks(piece: AnyPiece, names: Iterable[str]) -> AnyPiece:
    """By their exact names. Bars, chords, sections and words belong to the whole piece, and stay."""
    kept = set(names)
    return replace(
        piece,
        notes=[note for note in piece.notes if (note.instrument or "") in kept],
        drums=[hit for hit in piece.drums if (hit.instrument or DRUMS) in kept],
        pedal=[press for press in piece.pedal if (press.instrument or "") in kept],
        programs={name: program for name, program in piece.programs.items() if name in kept},
        tracks=tuple(t for t in piece.tracks if (t.part or ("" if t.drum_kit is None else DRUMS)) in kept),
    )
