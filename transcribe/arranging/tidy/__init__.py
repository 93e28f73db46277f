"""Writes what was meant: sung notes in key, steady voicings and an even groove."""

from dataclasses import replace

from transcribe.arranging.grid import Grid
from transcribe.arranging.tidy.bass import steady_bass
from transcribe.arranging.tidy.drums import steady_drums
from transcribe.arranging.tidy.singing import as_meant, is_sung
from transcribe.arranging.tidy.voicings import steady_chords
from transcribe.arranging.together import by_part
from transcribe.music.note import in_order
from transcribe.music.piece import AnyPiece
from transcribe.music.roles import roles


def tidied(piece: AnyPiece) -> AnyPiece:
    """A piano or an ensemble alone comes back as it is, and so does every note that was set by hand."""
    parts, role = by_part(piece.notes), roles(piece)
    singers = [name for name, notes in parts.items() if role[name] in ("vocals", None) and is_sung(notes)]
    guitar_notes = sum(len(notes) for name, notes in parts.items() if role[name] == "guitar")
    if not (piece.drums or singers or 2 * guitar_notes > len(piece.notes)):
        return piece
    grid, notes = Grid.of(piece, [hit.onset_s for hit in piece.drums]), []
    for name, own in parts.items():
        if name in singers or role[name] == "vocals":
            own = as_meant(own)
        elif role[name] == "bass" and piece.tempo:
            own = steady_bass(own, piece, grid)
        elif role[name] in ("guitar", "piano"):
            own = steady_chords(own, piece, role[name] == "guitar")
        notes += own
    return replace(piece, notes=in_order(notes), drums=steady_drums(piece, grid) if piece.tempo else piece.drums)
