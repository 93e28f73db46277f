"""Notes as rows of text: CSV with named columns, and MIREX's onset, offset and frequency."""

import csv
import io
import re
from collections.abc import Iterator

from transcribe.formats.fields import VERSION, field_name, note_from
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.pitch import pitch_name, pitch_to_hz

_COLUMNS = (
    "onset_s",
    "offset_s",
    "pitch",
    "velocity",
    "note",
    "confidence",
    "detune_cents",
    "instrument",
    "source",
    "version",
)
_MIREX_COLUMNS = ["onset", "offset", "frequency"]
_DELIMITERS = "\t;|, "  # the comma comes late, since it may be a decimal one
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A)")
_FORMULA = r"""[\s"']*[-=+@]"""
_MOST_TITLE_LINES = 20


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, even one that it made by splitting at a semicolon."""
    return re.sub(rf"(^|;)(?={_FORMULA})", r"\1'", cell)


def _as_written(cell: str) -> str:
    return re.sub(rf"(^|;)'(?={_FORMULA})", r"\1", cell)


def encode_csv(result: Piece) -> str:
    text, source = io.StringIO(), _as_text(result.title)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for note in result.notes:
        played = (note.onset_s, note.offset_s, note.pitch, note.velocity, pitch_name(note.pitch))
        writer.writerow((*played, note.confidence, note.detune_cents, _as_text(note.instrument or ""), source, VERSION))
    return text.getvalue()


def encode_mirex(result: Piece) -> str:
    return "".join(f"{n.onset_s:.4f}\t{n.offset_s:.4f}\t{pitch_to_hz(n.pitch):.3f}\n" for n in result.notes)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(f"not a row of a table: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip(_DELIMITERS + '"'):
            yield number, line.rstrip()


def _values(line: str, delimiter: str) -> list[str]:
    """The cells of a row without names, where an empty one is only spacing."""
    return [cell for cell in _cells(" ".join(line.split()) if delimiter == " " else line, delimiter) if cell]


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#") and not _SPREADSHEET_ERROR.match(line)


def _layout(line: str) -> tuple[str, list[str] | None] | None:
    """The delimiter and the column names if this is a header, no names if it is MIREX data, and None if a title."""
    for delimiter in _DELIMITERS:
        names = [field_name(cell) for cell in _cells(line, delimiter)]
        if {"onset", "offset"} <= set(names) and {"pitch", "frequency", "note"} & set(names):
            # In a heading such as "onset (s)  offset (s)", a unit is no column.
            return delimiter, [name for name in names if delimiter != " " or name != "s"]
        cells = _values(line, delimiter)[:3]
        if sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 2 and not _is_comment(line):
            return delimiter, None
    return None


def _mirex_row(line: str, delimiter: str) -> dict[str, str]:
    cells = _values(line, " " if delimiter == "\t" else delimiter)
    if len(cells) != len(_MIREX_COLUMNS):
        raise ValueError(f"expected onset, offset and hertz, not {line!r:.40}; mend it, or name the columns")
    return dict(zip(_MIREX_COLUMNS, cells, strict=True))


def decode_table(text: str) -> list[Note]:
    notes: list[Note] = []
    layout, n_titles = None, 0
    for number, line in _lines(text):
        try:
            comment = _is_comment(line)
            if layout is None:
                layout = _layout(line)
                n_titles += layout is None and not comment
                if n_titles > _MOST_TITLE_LINES:
                    break
                if layout is None or layout[1] is not None:
                    continue
            delimiter, names = layout
            if comment:
                continue
            if names is None:
                notes.append(note_from(_mirex_row(line, delimiter)))
                continue
            cells = _cells(line, delimiter)
            if len(cells) > len(names):
                raise ValueError(f"{len(cells)} values under {len(names)} names; with decimal commas, use semicolons")
            if [field_name(cell) for cell in cells[:2]] != names[:2]:  # joined files repeat the header
                notes.append(note_from(dict(zip(names, map(_as_written, cells), strict=False))))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if layout is None and n_titles:
        raise ValueError("found no notes; give MIDI, JSON, columns named onset_s, offset_s and pitch, or MIREX text")
    return notes
