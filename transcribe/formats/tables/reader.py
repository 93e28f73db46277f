"""Reads tables of notes: ours, and those of other tools."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.fields import (
    are_shares,
    as_number,
    hit_from,
    is_drum,
    measured_hz,
    note_from,
    with_midi_velocity,
)
from transcribe.formats.tables.columns import Columns, find_columns
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.formats.tables.text import split_table
from transcribe.formats.tables.writer import as_written
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS
from transcribe.music.piece import Piece
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.music.programs import program_name

_BASIC_PITCH_STEP_CENTS = 100 / 3


def _row(cells: list[str], columns: Columns, has_header: bool) -> dict[str, Any]:
    """The cells by name, with times in seconds."""
    names = columns.names
    too_many = len(cells) > len(names) and not columns.open_ended
    if has_header and too_many:
        raise ValueError(f"{len(cells)} values under {len(names)} names; with decimal commas, use semicolons")
    if not has_header and (too_many or any(names[len(cells) :])):
        wanted = ", ".join(name or "skip" for name in names)
        raise ValueError(f"expected {wanted}, not {' '.join(cells)!r:.40}; mend it, or name the columns with --columns")
    row: dict[str, Any] = dict(zip(names, map(as_written, cells), strict=False))
    for name, per_s in columns.units_per_s.items():
        if per_s != 1 and math.isfinite(time := as_number(row.get(name))):
            row[name] = time / per_s
    return row


def _with_bends(note: Note, cells: list[str]) -> Note:
    """Basic Pitch spreads its values evenly over the note."""
    cents = np.array([as_number(cell.strip("[]")) for cell in ",".join(cells).split(",")]) * _BASIC_PITCH_STEP_CENTS
    if not cents.any() or not (np.abs(cents) <= 4800).all():
        return note
    frames_s = np.arange(0, note.duration_s, 1 / FRAME_RATE_HZ)
    curve = np.interp(frames_s, np.linspace(0, note.duration_s, len(cents)), cents)
    return replace(note, bend_cents=tuple(curve.round(1).tolist()))


def _tuning_hz(note: Note, row: dict[str, Any]) -> float:
    """Our CSV has no place for the tuning, but it follows from a note's pitch, detune and frequency."""
    tuning_hz = STANDARD_TUNING_HZ * as_number(row.get("frequency")) / max(measured_hz(note, STANDARD_TUNING_HZ), 1)
    return round(tuning_hz, 2) if "detune" in row and 400 <= tuning_hz <= 480 else STANDARD_TUNING_HZ


def decode_table(text: str, hints: TableHints = NO_HINTS, fine_pitch: bool = True) -> Piece:
    """Raises ValueError with the cause."""
    table = split_table(text)
    if not table.rows:
        return Piece(notes=[])
    columns = find_columns(table, hints)
    notes, hits, programs, title, highest = [], [], {}, "", (-1, STANDARD_TUNING_HZ)
    named = (dict(zip(columns.names, cells, strict=False)) for _, cells in table.rows)
    shares = are_shares(row.get("velocity") for row in named)
    for line, cells in table.rows:
        try:
            row = _row(cells, columns, bool(table.labels))
            row = with_midi_velocity(row) if shares else row
            if columns.musicnet and (number := as_number(row.get("instrument"))) in range(1, 129):
                row["instrument"] = program_name(int(number) - 1)
                programs[row["instrument"]] = int(number) - 1
            note = note_from(row, fine_pitch)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        title = title or row.get("source", "")
        if is_drum(row) or (not note.duration_s and (note.instrument or "").lower() == DRUMS):
            hits.append(hit_from(row | {"instrument": None, "duration": None}))
            continue
        if note.pitch > highest[0]:  # its frequency has the most digits
            highest = note.pitch, _tuning_hz(note, row)
        notes.append(_with_bends(note, cells[len(columns.names) - 1 :]) if fine_pitch and "pitchbend" in row else note)
    return Piece(notes=notes, drums=hits, programs=programs, title=title, tuning_hz=highest[1])
