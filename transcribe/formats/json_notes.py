"""Notes as JSON."""

import json
from typing import Any

from transcribe.formats.fields import VERSION, check_version, field_name, note_from
from transcribe.music.note import Note
from transcribe.music.piece import Piece


def _record(note: Note) -> dict[str, Any]:
    record: dict[str, Any] = {
        "onset": note.onset_s,
        "offset": note.offset_s,
        "pitch": note.pitch,
        "velocity": note.velocity,
    }
    record |= {"confidence": note.confidence, "detune_cents": note.detune_cents}
    record |= {"instrument": note.instrument} if note.instrument else {}
    return record | ({"bend_cents": note.bend_cents} if note.bend_cents else {})


def encode_json(result: Piece) -> str:
    head = {"version": VERSION, "source": result.title, "duration_s": round(result.duration_s, 4)}
    head |= {"tuning_hz": result.tuning_hz, "tempo_bpm": result.tempo_bpm}
    rows = ",".join(f"\n  {json.dumps(_record(note), ensure_ascii=False)}" for note in result.notes)
    return f'{json.dumps(head, ensure_ascii=False)[:-1]}, "notes": [{rows}\n]}}\n'


def decode_json(text: str) -> list[Note]:
    try:
        document = json.loads(text, object_hook=lambda pairs: {field_name(key): pairs[key] for key in pairs})
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: not JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise ValueError("nested too deeply to be a note file") from None
    document = document if isinstance(document, dict) else {"notes": document}
    check_version(document.get("version", VERSION))
    records = document.get("notes")
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError('expected {"version": 1, "notes": [{"onset": 0.5, "offset": 1.0, "pitch": 60}]}')
    notes = []
    for number, record in enumerate(records, start=1):
        try:
            notes.append(note_from(record))
        except ValueError as error:
            raise ValueError(f"note {number}: {error}") from None
    return notes
