"""Chords as mir_eval and the public sets have them: rows of a start, an end and a label in Harte's syntax."""

import re

from transcribe.core import limits
from transcribe.core.disk import PathLike, decode_text, read_bytes
from transcribe.core.errors import TranscribeError
from transcribe.formats.fields import number
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import NO_CHORD, label_of_name
from transcribe.music.harte import sounding
from transcribe.music.piece import Piece

_TIME = r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_ROWS = [re.compile(rf"({_TIME}){apart}({_TIME}){apart}(.+)") for apart in (r"[\s;|]+", r"\s*,\s*")]


def _chord(start: str, end: str, label: str) -> ChordSymbol:
    label = label.replace(" ", "")
    try:
        sounding(label)
    except ValueError:
        label = label_of_name(label)
    onset_s = number("the start", start, -1, limits.LONGEST_S)  # some sets start a hair before zero
    return ChordSymbol(max(0.0, onset_s), number("the end", end, max(0.0, onset_s - 1e-3), limits.LONGEST_S), label)


def read_lab(path: PathLike) -> tuple[ChordSymbol, ...]:
    """Its labels may be any in Harte's syntax, so they are for scoring and not for a Piece."""
    chords: list[ChordSymbol] = []
    for line, text in enumerate(decode_text(read_bytes(path, limits.NOTE_FILE_BYTES)).split("\n"), start=1):
        row = text.replace('"', "").strip(" \t;,|")
        found = next(filter(None, (pattern.fullmatch(row) for pattern in _ROWS)), None)
        try:
            if found:
                chords.append(_chord(*found.groups()))
            elif row and not row.startswith(("#", "%", "//", "```")) and (chords or re.match(rf"{_TIME}\W+\d", row)):
                raise ValueError(f"expected a start, an end and a chord, as in 0.5 2.0 A:min, not {row!r:.40}")
        except ValueError as error:
            raise TranscribeError(f"{path}: line {line}: {error}") from None
    if not chords:
        raise TranscribeError(f"{path}: holds no chords; give rows of a start, an end and a chord, as in 0.5 2.0 A:min")
    return tuple(sorted((chord for chord in chords if chord.offset_s > chord.onset_s), key=lambda chord: chord.onset_s))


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
