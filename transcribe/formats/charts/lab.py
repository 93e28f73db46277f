"""Chords as mir_eval and the public sets have them: rows of a start, an end and a label in Harte's syntax."""

from transcribe.music.harmony import NO_CHORD
from transcribe.music.piece import Piece


def encode_lab(piece: Piece) -> str:
    """The rows leave no gap and do not overlap, since scorers ask for that."""
    rows, now_s = [], 0.0
    ends_s = [*(chord.onset_s for chord in piece.chords[1:]), float("inf")]
    for chord, until_s in zip(piece.chords, ends_s, strict=False):
        onset_s, offset_s = round(chord.onset_s, 4), round(min(chord.offset_s, until_s), 4)
        rows += [(now_s, onset_s, NO_CHORD), (onset_s, offset_s, chord.label)]
        now_s = offset_s
    rows.append((now_s, round(max(piece.duration_s, piece.end_s), 4), NO_CHORD))
    return "".join(f"{start_s:.4f}\t{end_s:.4f}\t{label}\n" for start_s, end_s, label in rows if end_s > start_s)
