"""Piano for a beginner: the tune in the right hand, and plain chords in the left."""

from dataclasses import replace

from transcribe.analysis.chords import find_chords
from transcribe.arranging.easy.harmonise import chords_under
from transcribe.arranging.easy.left_hand import left_hand
from transcribe.arranging.easy.right_hand import right_hand
from transcribe.arranging.easy.tune import tune_of
from transcribe.arranging.grid import StepGrid
from transcribe.arranging.moved_words import moved_words
from transcribe.music.harmony import harmony_of
from transcribe.music.note import in_order
from transcribe.music.piece import AnyPiece
from transcribe.music.signatures import first_onset_s


def easy_piano(piece: AnyPiece) -> AnyPiece:
    """The parts `right hand` and `left hand`, on the grid of the piece's bars, in place of all others."""
    tune = tune_of(piece)
    grid = StepGrid.of(piece, [note.onset_s for note in tune])
    placed = right_hand(tune, grid)
    right, chords = list(placed.values()), piece.chords or find_chords(piece)
    if right and not any(harmony_of(chord.label) for chord in chords):
        chords = chords_under(right, piece, grid)
    return replace(
        piece,
        notes=in_order(right + left_hand(chords, right, grid)),
        drums=[],
        pedal=[],
        programs={"right hand": 0, "left hand": 0},
        tracks=(),
        opening_s=first_onset_s(piece),
        chords=piece.chords and chords,
        words=moved_words(piece.words, list(placed), [note.onset_s for note in right]),
    )
