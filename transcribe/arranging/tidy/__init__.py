"""Writes what was meant: sung notes in key, steady voicings and an even groove."""

from dataclasses import replace

from transcribe.arranging.grid import StepGrid
from transcribe.arranging.moved_words import moved_words
from transcribe.arranging.tidy.bass import steady_bass
from transcribe.arranging.tidy.drums import steady_drums
from transcribe.arranging.tidy.line_up import LineUp
from transcribe.arranging.tidy.singing import WEIGHTS_PATH, as_meant, as_written
from transcribe.arranging.tidy.voicings import steady_chords
from transcribe.arranging.together import by_part
from transcribe.core.layers import load_weights
from transcribe.music.note import in_order
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.roles import roles
from transcribe.music.signatures import main_key


def is_sung_alone(piece: Piece) -> bool:
    """Tidying may then move the tune by a semitone, so its key and chords are better found afterwards."""
    line_up = LineUp.of(piece)
    return bool(line_up.singers) and not line_up.is_band


def tidied(piece: AnyPiece, *, key_is_given: bool = False) -> AnyPiece:
    """A piano or an ensemble alone comes back as it is, and so does every note that was set by hand.

    With `key_is_given`, a lone singer who lies between two keys is written in the piece's.
    """
    line_up, role = LineUp.of(piece), roles(piece)
    if not (line_up.singers or line_up.is_band):
        return piece
    grid, notes, words = StepGrid.of(piece, [hit.onset_s for hit in piece.drums]), [], piece.words
    for name, heard in by_part(piece.notes).items():
        meant = heard
        if name in line_up.singers:
            weights, key = load_weights(WEIGHTS_PATH), main_key(piece) if key_is_given else None
            meant = as_meant(heard, piece, line_up.is_band, weights, key)
            if not line_up.is_band and any(note.detune_cents for note in heard):
                sung, meant = meant, as_written(meant, weights)
                words = moved_words(words, [note.onset_s for note in sung], [note.onset_s for note in meant])
        elif line_up.is_band and role[name] == "bass" and piece.tempo:
            meant = steady_bass(heard, piece, grid)
        elif line_up.is_band and role[name] in ("guitar", "piano"):
            meant = steady_chords(heard, piece, role[name] == "guitar")
        notes += meant
    drums = steady_drums(piece, grid) if piece.tempo else piece.drums
    return replace(piece, notes=in_order(notes), drums=drums, words=words)
