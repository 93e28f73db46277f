"""The notes that carry the words."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.music.chart import Word
from transcribe.music.lyrics import sung_syllables
from transcribe.music.note import Note, in_order
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.roles import roles

_SHORTEST_PIECE_S = 0.06


def sung_notes(piece: Piece) -> list[Note]:
    """Those of the busiest vocal track. Else a MIDI file's track, or one with no role, may be the tune."""
    by_part: dict[str | None, list[Note]] = defaultdict(list)
    for note in piece.notes:
        by_part[note.instrument].append(note)
    own = roles(piece)
    singers = [part for part, role in own.items() if role == "vocals"]
    if not singers and (others := [part for part, role in own.items() if piece.tracks or not role]):
        singers = [max(others, key=lambda part: _tunefulness(by_part[part]))]
    return max((by_part[part] for part in singers), key=lambda notes: len({n.onset_s for n in notes}), default=[])


def _tunefulness(notes: list[Note]) -> int:
    """How many notes are struck alone, in a singer's range."""
    return sum(52 <= note.pitch <= 84 and later.onset_s - note.onset_s > 0.1 for note, later in pairwise(notes))


def _split(note: Note, times_s: Sequence[float]) -> list[Note]:
    own_s = times_s[
        bisect_right(times_s, note.onset_s + _SHORTEST_PIECE_S) : bisect_left(
            times_s, note.offset_s - _SHORTEST_PIECE_S
        )
    ]
    pieces = []
    for number, (start_s, end_s) in enumerate(pairwise([note.onset_s, *own_s, note.offset_s])):
        first, end = (round((time_s - note.onset_s) * FRAME_RATE_HZ) for time_s in (start_s, end_s))
        identity = f"{note.identity}+{number}" if number and note.identity else note.identity
        pieces.append(
            replace(note, onset_s=start_s, offset_s=end_s, bend_cents=note.bend_cents[first:end], identity=identity)
        )
    return pieces if own_s else [note]


def with_words(piece: AnyPiece, words: Sequence[Word]) -> AnyPiece:
    """For notes from sound. Syllables on one pitch are often heard as one long note, which is struck again for each."""
    sung = set(map(id, sung_notes(piece)))
    times_s = [own.onset_s for word in words for own in sung_syllables(word)]
    notes = [own for note in piece.notes for own in (_split(note, times_s) if id(note) in sung else [note])]
    return replace(piece, notes=in_order(notes), words=tuple(words))
