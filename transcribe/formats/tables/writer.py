"""Writes notes as rows of text: CSV with named columns, and MIREX's onset, offset and frequency.

Neither has a place for the pedal, so their notes last as long as they sound.
"""

import csv
import heapq
import io
import re
from collections.abc import Sequence

from transcribe.formats.fields import VERSION, measured_hz
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Hit, Piece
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
    "frequency_hz",
)
_FORMULA = r"""[\s"']*[-=+@]"""


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, even one that it made by splitting at a delimiter."""
    return re.sub(rf"(^|;)(?={_FORMULA})", r"\1'", re.sub(r"[\t\r\n]", " ", cell))


def as_written(cell: str) -> str:
    return re.sub(rf"(^|;)'(?={_FORMULA})", r"\1", cell) if "'" in cell else cell


def encode_csv(piece: Piece) -> str:
    """A drum hit is a row of no length, which a reader that knows only notes passes over."""
    text, source = io.StringIO(), _as_text(piece.title)
    writer = csv.writer(text, lineterminator="\n")
    fretted = any(note.string for note in piece.notes)
    writer.writerow(_COLUMNS + ("string", "fret") * fretted)
    events: list[Sequence[Note | Hit]] = [held_notes(piece), piece.drums]
    for event in heapq.merge(*events, key=lambda event: event.onset_s):
        if isinstance(event, Note):
            end_s, name, part = event.offset_s, pitch_name(event.pitch), _as_text(event.instrument or "")
            detune_cents, hertz = event.detune_cents, str(measured_hz(event, piece.tuning_hz))
        else:
            end_s, name, part, detune_cents, hertz = event.onset_s, pitch_name(event.pitch), DRUMS, 0.0, ""
        played = (event.onset_s, end_s, event.pitch, event.velocity, name)
        fingering = (event.string, event.fret) if isinstance(event, Note) else (None, None)
        writer.writerow((*played, event.confidence, detune_cents, part, source, VERSION, hertz, *fingering * fretted))
    return text.getvalue()


def encode_mirex(piece: Piece) -> str:
    return "".join(f"{n.onset_s:.4f}\t{n.offset_s:.4f}\t{pitch_to_hz(n.pitch):.3f}\n" for n in held_notes(piece))
