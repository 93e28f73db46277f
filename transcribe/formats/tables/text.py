"""Finds the header and the rows of a table among titles, comments and spacing."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from transcribe.formats.fields import NOTE_NAME, field_name
from transcribe.formats.tables.hints import COLUMNS, makes_notes

_DELIMITERS = "\t;|, "  # the comma comes late, since it may be a decimal one
_NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]+[!?]|N/A)")
_BROKEN_ROW = re.compile(
    r'(?<=[,;\t])"[^",;\t\n][^"\n]{0,200}(\n[^"\n]{0,200}){1,5}(?<![,;\t\n])"(?=[,;\t]|$).*', re.MULTILINE
)
_UNIT = re.compile(r"[(\[]?(m?s|m?secs?|(milli)?seconds|hz|midi|cents|-|)[)\]]?", re.IGNORECASE)
_MOST_TITLE_LINES = 20
_SONIC_VISUALISER = {"onset", "value", "duration"}


@dataclass
class Table:
    labels: list[str] = field(default_factory=list)  # of a header that is understood
    strange_header: tuple[int, str] | None = None  # the line number and text of one that is not
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # line number and cells


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise ValueError(f"not a row of a table: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _values(line: str, delimiter: str) -> list[str]:
    """The cells of a row without names, where an empty one is only spacing."""
    return [cell for cell in _cells(line, delimiter) if cell]


def _lines(text: str) -> Iterator[tuple[int, str]]:
    if '"' in text:  # a quoted cell may hold line breaks, which move to the end of its row so that later lines count
        text = _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)
    for number, line in enumerate(text.split("\n"), start=1):
        # Audacity gives a label's range of frequencies a line of its own, after a backslash.
        if line.strip(_DELIMITERS + '"') and not line.startswith(("\\\t", "```")):
            yield number, line.rstrip()


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(line)


def _labels(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":  # in a heading such as "# onset (s)  offset (s)", neither the mark nor a unit is a column
        line = re.sub(r"\s+(?=[(\[]|m?s\b)", "_", line.lstrip("#%/ \t"))
    return _cells(line, delimiter)


def _header(line: str) -> tuple[str, list[str]] | None:
    for delimiter in _DELIMITERS:
        names = [field_name(label) for label in _labels(line, delimiter)]
        if makes_notes(names) or set(names) >= _SONIC_VISUALISER:
            return delimiter, _labels(line, delimiter)
    return None


def _data_delimiter(line: str) -> str | None:
    for delimiter in "" if _is_comment(line) else _DELIMITERS:
        cells = _values(line, delimiter)
        if sum(bool(_NUMBER.fullmatch(cell) or NOTE_NAME.fullmatch(cell)) for cell in cells[:4]) >= 2:
            return delimiter
    return None


def _looks_like_header(line: str, delimiter: str, n_cells: int) -> bool:
    """Whether the line above the first row names columns, as a title or a comment does not."""
    for candidate in _DELIMITERS:
        labels = [label for label in _labels(line, candidate) if label]
        if len(labels) >= 2 and all(re.search(r"[^\W\d]", label) for label in labels):
            known = any(field_name(label) in (*COLUMNS, "note") for label in labels)
            in_columns = candidate == delimiter and (
                candidate != " " or (len(labels) == n_cells and not _is_comment(line))
            )
            if (in_columns and len(labels) >= 3) or (known and len(labels) == n_cells):
                return True
    return False


def _rows(lines: list[tuple[int, str]], delimiter: str, labels: list[str]) -> Iterator[tuple[int, list[str]]]:
    first_names = [field_name(label) for label in labels[:2]]
    for number, line in lines:
        if _is_comment(line):
            continue
        try:
            cells = _cells(line, delimiter) if labels else _values(line, delimiter)
            if not labels and delimiter == "\t" and len(cells) < 3:
                cells = _values(line, " ")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        # Joined files repeat the header.
        if not labels or _NUMBER.fullmatch("".join(cells[:1])) or [field_name(c) for c in cells[:2]] != first_names:
            yield number, cells


def _with_units(labels: list[str], rows: list[tuple[int, list[str]]]) -> Table:
    """A row of units under the header is part of it."""
    if not rows or not all(map(_UNIT.fullmatch, rows[0][1])):
        return Table(labels, rows=rows)
    units = [*rows[0][1], *[""] * len(labels)]
    joined = [
        f"{label} ({unit})" if field_name(label + unit) in COLUMNS and unit else label
        for label, unit in zip(labels, units, strict=False)
    ]
    return Table(joined, rows=rows[1:])


def split_table(text: str) -> Table:
    """Raises ValueError with the cause."""
    lines, n_titles = list(_lines(text)), 0
    for index, (number, line) in enumerate(lines):
        try:
            if header := _header(line):
                (delimiter, labels), body = header, lines[index + 1 :]
                first = next((row for _, row in body if not _is_comment(row)), "")
                if len(_values(first, delimiter)) < 3 or delimiter == ",":  # Onsets and Frames puts commas over tabs
                    delimiter = _data_delimiter(first) or delimiter
                return _with_units(labels, list(_rows(body, delimiter, labels)))
            found = _data_delimiter(line)
            strange = found and index and _looks_like_header(lines[index - 1][1], found, len(_values(line, found)))
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
        if found and _values(line, found) == [str(n) for n in range(max(3, len(_values(line, found))))]:
            return Table([], (number, line), list(_rows(lines[index + 1 :], found, [])))  # pandas numbers its columns
        if found:
            if any(_header(later) for _, later in lines[index + 1 : index + 4] if not _is_comment(later)) and not index:
                continue  # a title with numbers in it
            return Table([], lines[index - 1] if strange else None, list(_rows(lines[index:], found, [])))
        if (n_titles := n_titles + (not _is_comment(line))) > _MOST_TITLE_LINES:
            break
    if n_titles:
        raise ValueError("found no notes; give MIDI, JSON, columns named onset_s, offset_s and pitch, or MIREX text")
    return Table()
