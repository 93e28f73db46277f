"""Notes as rows of text: CSV with named columns, and MIREX's onset, offset and frequency."""

import csv
import io
import re
from collections.abc import Iterator

from transcribe.formats.fields import VERSION, field_name, note_from
from transcribe.notes.note import Note
from transcribe.pitch import pitch_name, pitch_to_hz
from transcribe.result import Transcription

_COLUMNS = ("onset_s", "offset_s", "pitch", "velocity", "note", "confidence", "detune_cents", "source", "version")
_MIREX_COLUMNS = ["onset", "offset", "frequency"]
_DELIMITERS = "\t;|, "  # the comma comes late, since it may be a decimal one
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_MOST_TITLE_LINES = 20


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def encode_csv(result: Transcription) -> str:
    text, source = io.StringIO(), _as_text(result._title)
    # Some spreadsheets split at semicolons, which could leave a formula at the start of a cell.
    source = re.sub(r";(?=[\s\"]*[-=+@])", ";'", source)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    writer.writerows(
        (n.onset_s, n.offset_s, n.pitch, n.velocity, pitch_name(n.pitch), n.confidence, n.detune_cents, source, VERSION)
        for n in result.notes
    )
    return text.getvalue()


def encode_mirex(result: Transcription) -> str:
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


def _layout(line: str) -> tuple[str, list[str] | None] | None:
    """The delimiter and the column names if this is a header, no names if it is MIREX data, and None if a title."""
    for delimiter in _DELIMITERS:
        names = [field_name(cell) for cell in _cells(line, delimiter)]
        if {"onset", "offset"} <= set(names) and {"pitch", "frequency", "note"} & set(names):
            # In a heading such as "onset (s)  offset (s)", a unit is no column.
            return delimiter, [name for name in names if delimiter != " " or name != "s"]
        cells = _cells(line.strip() if delimiter != " " else " ".join(line.split()), delimiter)
        if len(cells) >= 3 and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells[:3]) >= 2 and line[0] != "#":
            return delimiter, None
    return None


def _mirex_row(line: str, delimiter: str) -> dict[str, str]:
    cells = line.split() if delimiter in "\t " else _cells(line, delimiter)
    if len(cells) != len(_MIREX_COLUMNS):
        raise ValueError(f"{len(cells)} values, where MIREX text has onset, offset and hertz; name the columns")
    return dict(zip(_MIREX_COLUMNS, (cell.strip('"') for cell in cells), strict=True))


def decode_table(text: str) -> list[Note]:
    notes: list[Note] = []
    layout, n_titles = None, 0
    for number, line in _lines(text):
        try:
            comment = line.lstrip().startswith("#")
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
                notes.append(note_from(dict(zip(names, cells, strict=False))))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if layout is None and n_titles:
        raise ValueError("found no notes; give MIDI, JSON, columns named onset_s, offset_s and pitch, or MIREX text")
    return notes
