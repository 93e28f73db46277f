"""The one quantiser: it snaps notes, hits and words to a grid that counts from the bar lines."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.config.rhythm import NONE
from transcribe.music.chart import Word
from transcribe.music.note import Note, in_order
from transcribe.music.piece import AnyPiece, Hit, Piece
from transcribe.music.signatures import bars_of
from transcribe.music.tempo import TempoMap


def quarters_in(note_value: str) -> float:
    """Length of 1/16, 1/8t and the like."""
    return 4 / int(note_value.removeprefix("1/").removesuffix("t")) * (2 / 3 if note_value.endswith("t") else 1)


def grid_cells(notes: list[Note], tempo: TempoMap, note_value: str) -> NDArray[np.int64]:
    """For scoring, which has no bars: the cells from time zero at which each note starts and ends, (notes, 2)."""
    times_s = np.array([(note.onset_s, note.offset_s) for note in notes]).reshape(-1, 2)
    cells = np.rint(tempo.to_quarters(times_s) / quarters_in(note_value)).astype(np.int64)
    cells[:, 1] = np.maximum(cells[:, 1], cells[:, 0] + 1)
    return cells


def grid_s(piece: Piece, note_value: str, until_s: float = 0.0) -> NDArray[np.float64]:
    """The lines of the grid, to past the end of the music and `until_s`. Every bar line is one."""
    tempo, step = piece.tempo or TempoMap(), quarters_in(note_value)
    bars = bars_of(piece, float(tempo.to_seconds(bars_of(piece, until_s)[-1].end_quarters)))  # and one more
    lines = [at for bar in bars for at in bar.lines_quarters(step)]
    return tempo.to_seconds([*lines, bars[-1].end_quarters]).round(6)


def _nearest(lines_s: NDArray[np.float64], times_s: ArrayLike) -> NDArray[np.intp]:
    """Never the last line, so that a note can always end on a later one."""
    return np.searchsorted((lines_s[:-2] + lines_s[1:-1]) / 2, np.asarray(times_s, float))


def _spans_s(lines_s: NDArray[np.float64], events: list[Note] | tuple[Word, ...]) -> list[list[float]]:
    """Each keeps at least one cell."""
    lines = _nearest(lines_s, [(event.onset_s, event.offset_s) for event in events]).reshape(-1, 2)
    lines[:, 1] = np.maximum(lines[:, 1], lines[:, 0] + 1)
    return lines_s[lines].tolist()


def _notes(notes: list[Note], lines_s: NDArray[np.float64], mono: bool) -> list[Note]:
    places: dict[tuple[float, int, str | None], Note] = {}
    pairs = zip(notes, _spans_s(lines_s, notes), strict=True)
    for note, (onset_s, offset_s) in sorted(pairs, key=lambda pair: pair[0].duration_s):
        places[onset_s, 0 if mono else note.pitch, note.instrument] = replace(note, onset_s=onset_s, offset_s=offset_s)
    return in_order(list(places.values()))


def _hits(hits: list[Hit], lines_s: NDArray[np.float64]) -> list[Hit]:
    places: dict[tuple[float, int, str | None], Hit] = {}
    pairs = zip(hits, lines_s[_nearest(lines_s, [hit.onset_s for hit in hits])].tolist(), strict=True)
    for hit, onset_s in sorted(pairs, key=lambda pair: pair[0].velocity):
        places[onset_s, hit.pitch, hit.instrument] = replace(hit, onset_s=onset_s)
    return sorted(places.values(), key=lambda hit: (hit.onset_s, hit.pitch))


def _words(words: tuple[Word, ...], lines_s: NDArray[np.float64]) -> tuple[Word, ...]:
    """Syllables stay on their notes."""
    snapped = []
    onsets_s = iter(lines_s[_nearest(lines_s, [part.onset_s for word in words for part in word.syllables])].tolist())
    for word, (onset_s, offset_s) in zip(words, _spans_s(lines_s, words), strict=True):
        syllables = tuple(replace(syllable, onset_s=next(onsets_s)) for syllable in word.syllables)
        snapped.append(replace(word, onset_s=onset_s, offset_s=offset_s, syllables=syllables))
    return tuple(snapped)


def quantized(piece: AnyPiece, note_value: str, mono: bool = False) -> AnyPiece:
    """A copy on the grid, or the piece itself if it has no tempo or the value is none.

    Of one part's notes that land on one place the longest stays, and of its hits the loudest.
    """
    if note_value == NONE or piece.tempo is None:
        return piece
    lines_s = grid_s(piece, note_value, max((word.offset_s for word in piece.words), default=0.0))
    step_ticks = (piece.ticks_per_quarter or 0) * quarters_in(note_value)
    return replace(
        piece,
        notes=_notes(piece.notes, lines_s, mono),
        drums=_hits(piece.drums, lines_s),
        words=_words(piece.words, lines_s),
        ticks_per_quarter=piece.ticks_per_quarter if abs(step_ticks - round(step_ticks)) < 1e-9 else None,
    )
