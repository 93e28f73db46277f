"""A whole piece as JSON."""

import json
import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from transcribe.core import limits
from transcribe.core.disk import printable
from transcribe.formats import fields
from transcribe.formats.fields import as_number, number
from transcribe.formats.midi.events import MOST_TICKS_PER_QUARTER
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music import signatures
from transcribe.music.note import Note
from transcribe.music.piece import Hit, Key, Metre, Pedal, Piece, Track
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.music.tempo import TempoMap

_Record = dict[str, Any]
_Item = TypeVar("_Item")
_Signature = TypeVar("_Signature", Metre, Key)

_MOST_QUARTERS = 1e9
_QUARTER_US = (1, 6e7)
_WITH_UNITS = "with units"  # no key of a file keeps its space


def _stated(**values: Any) -> _Record:
    return {key: value for key, value in values.items() if value not in (None, ())}


def _note_record(note: Note, tuning_hz: float) -> _Record:
    return _stated(
        onset=note.onset_s,
        offset=note.offset_s,
        pitch=note.pitch,
        velocity=note.velocity,
        confidence=note.confidence,
        detune_cents=note.detune_cents,
        frequency_hz=fields.measured_hz(note, tuning_hz),
        instrument=note.instrument or None,
        bend_cents=tuple(note.bend_cents),
    )


def _hit_record(hit: Hit) -> _Record:
    played = {"onset": hit.onset_s, "pitch": hit.pitch, "velocity": hit.velocity, "confidence": hit.confidence}
    return played | _stated(instrument=hit.instrument, duration=hit.duration_s)


def _track_record(track: Track) -> _Record:
    layout = {"channels": track.n_channels, "bend_range_semitones": track.bend_range_semitones}
    return _stated(instrument=track.part, name=track.name, drum_kit=track.drum_kit) | layout


def _changes(key: str, changes: tuple[_Signature, ...], name: Callable[[_Signature], str]) -> list[_Record]:
    """Nothing, where the one signature in the head says it all."""
    if len(changes) == 1 and not changes[0].start_quarters:
        return []
    return [{"quarter": change.start_quarters, key: name(change)} for change in changes]


def _tempo_changes(piece: Piece) -> list[_Record]:
    if piece.tempo is None or piece.tempo == _steady(piece.tempo_bpm):
        return []
    return [
        {"quarter": at, "quarter_us": us} for at, us in zip(piece.tempo.quarters, piece.tempo.quarter_us, strict=True)
    ]


def _steady(tempo_bpm: Any) -> TempoMap | None:
    return None if tempo_bpm is None else TempoMap.steady(number("tempo_bpm", tempo_bpm, 1, 6e7))


def _dump(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda scalar: scalar.item())  # numpy's numbers too


def encode_json(piece: Piece) -> str:
    metre, key = signatures.main_metre(piece), signatures.main_key(piece)
    head = {
        "version": fields.VERSION,
        "source": piece.title,
        "duration_s": round(piece.duration_s, 4),
        "tuning_hz": piece.tuning_hz,
        "tempo_bpm": piece.tempo_bpm,
        "time_signature": signatures.metre_name(metre) if metre else None,
        "key": signatures.key_name(key) if key else None,
    } | _stated(ticks_per_quarter=piece.ticks_per_quarter)
    always = {
        "notes": (_note_record(note, piece.tuning_hz) for note in piece.notes),
        "drums": map(_hit_record, piece.drums),
        "pedal": (_stated(down=press.down_s, up=press.up_s, instrument=press.instrument) for press in piece.pedal),
    }
    where_needed = {
        "tempo_map": _tempo_changes(piece),
        "time_signatures": _changes("time_signature", piece.metres, signatures.metre_name),
        "keys": _changes("key", piece.keys, signatures.key_name),
        "programs": [_stated(instrument=part or None, program=program) for part, program in piece.programs.items()],
        "tracks": [_track_record(track) for track in piece.tracks],
    }
    entries = [_dump(head)[:-1]]
    for name, records in (*always.items(), *(entry for entry in where_needed.items() if entry[1])):
        rows = ",".join(f"\n  {_dump(record)}" for record in records)
        entries.append(f'"{name}": [{rows}\n]' if rows else f'"{name}": []')
    for name, times_s in zip(("beats", "downbeats"), signatures.beat_times(piece), strict=True):
        entries.append(f'"{name}": {_dump([round(time_s, 4) for time_s in times_s])}')
    return ", ".join(entries) + "}\n"


def _named(pairs: _Record) -> _Record:
    """With the keys that field_name gives, and times in seconds where their keys state a unit."""
    record: _Record = {}
    for label, value in pairs.items():
        name, per_s = fields.field_and_unit(label)
        if per_s:
            record[_WITH_UNITS] = (*record.get(_WITH_UNITS, ()), name)
        record[name] = as_number(value) / per_s if per_s and per_s != 1 and value is not None else value
    return record


def _each(document: _Record, key: str, read: Callable[[_Record], _Item], noun: str = "") -> list[_Item]:
    records, items = document.get(fields.field_name(key)) or [], []
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError(f"{key} must be a list of objects")
    for place, record in enumerate(records, start=1):
        try:
            items.append(read(record))
        except ValueError as error:
            raise ValueError(f"{noun or f'{key}, entry'} {place}: {error}") from None
    return items


def _part(record: _Record) -> str | None:
    return None if record.get("instrument") is None else fields.part_name(str(record["instrument"]))


def _whole(record: _Record, key: str, low: int, high: int, default: int | None = None) -> int:
    return round(number(key, record.get(fields.field_name(key), default), low, high))


def _press(record: _Record) -> Pedal:
    down_s = number("down", record.get("down", record.get("onset")), 0, limits.LONGEST_S)
    return Pedal(down_s, number("up", record.get("up", record.get("offset")), down_s, limits.LONGEST_S), _part(record))


def _track(record: _Record) -> Track:
    return Track(
        _part(record),
        str(record.get("name") or ""),
        None if record.get("drumkit") is None else _whole(record, "drum_kit", 0, 127),
        _whole(record, "channels", 1, 15, 1),
        _whole(record, "bend_range_semitones", 1, 48, 2),
    )


def _quarter(record: _Record) -> float:
    return number("quarter", record.get("quarter"), 0, _MOST_QUARTERS)


def _signatures(document: _Record, key: str, parse: Callable[[str], _Signature]) -> tuple[_Signature, ...]:
    name = fields.field_name(key)
    changes = _each(document, f"{key}s", lambda r: replace(parse(str(r.get(name))), start_quarters=_quarter(r)))
    if not changes and document.get(name):
        return (parse(str(document[name])),)
    return tuple(sorted(changes, key=lambda change: change.start_quarters))


def _tempo(document: _Record, metres: tuple[Metre, ...]) -> TempoMap | None:
    changes = _each(
        document, "tempo_map", lambda r: (_quarter(r), number("quarter_us", r.get("quarterus"), *_QUARTER_US))
    )
    if changes:
        quarters, quarter_us = zip(*sorted(dict([(0.0, min(changes)[1]), *changes]).items()), strict=True)
        return TempoMap(quarters, quarter_us)
    beats = document.get("beats")
    if document.get("tempobpm") is not None or not isinstance(beats, list) or len(beats) < 2:
        return _steady(document.get("tempobpm"))
    beats_s = [number("a beat", beat, 0, limits.LONGEST_S) for beat in beats]
    if any(later - earlier < 0.001 for earlier, later in pairwise(beats_s)):
        raise ValueError("beats must be times in seconds, each later than the one before")
    return TempoMap.through_beats(np.r_[0, beats_s[beats_s[0] < 0.001 :]], (metres or (Metre(),))[0].beat_quarters)


def _ticks_per_quarter(document: _Record) -> int | None:
    return _whole(document, "ticks_per_quarter", 1, MOST_TICKS_PER_QUARTER) if document.get("ticksperquarter") else None


def _in_our_units(records: list[_Record], hints: TableHints) -> list[_Record]:
    """Another tool's notes may count milliseconds or samples, and have velocities from 0 to 1."""
    if hints.units_per_s:
        for record in records:
            for name in set(fields.TIMES) - set(record.get(_WITH_UNITS, ())):
                if math.isfinite(time := as_number(record.get(name))):
                    record[name] = time / hints.units_per_s
    else:
        times = ([as_number(r.get(name)) for name in fields.TIMES] for r in records if _WITH_UNITS not in r)
        spans = [(start, length if math.isnan(end) else end - start) for start, end, length in times]
        spans = [span for span in spans if math.isfinite(sum(span))]
        fields.check_seconds([start for start, _ in spans], [length for _, length in spans])
    shares = fields.are_shares(record.get("velocity") for record in records)
    return [fields.with_midi_velocity(record) for record in records] if shares else records


def _document(text: str, hints: TableHints) -> _Record:
    try:
        document = json.loads(text, object_hook=_named)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}, column {error.colno}: not JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise ValueError("nested too deeply to be a note file") from None
    document = document if isinstance(document, dict) else {"notes": document}
    fields.check_version(document.get("version", fields.VERSION))
    records = document.get("notes")
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError('expected {"version": 1, "notes": [{"onset": 0.5, "offset": 1.0, "pitch": 60}]}')
    return document if "version" in document else document | {"notes": _in_our_units(records, hints)}


def decode_notes(text: str, hints: TableHints = NO_HINTS) -> Piece:
    """The notes and the pedal alone, so that another tool's `key` or `tracks` cannot stand in their way."""
    document = _document(text, hints)
    notes = _each(document, "notes", lambda r: None if fields.is_drum(r) else fields.note_from(r, False), "note")
    return Piece(notes=[note for note in notes if note], pedal=_each(document, "pedal", _press))


def decode_json(text: str, hints: TableHints = NO_HINTS) -> Piece:
    """Raises ValueError with the cause."""
    document = _document(text, hints)
    played = _each(
        document, "notes", lambda r: fields.hit_from(r) if fields.is_drum(r) else fields.note_from(r), "note"
    )
    metres = _signatures(document, "time_signature", signatures.parse_metre)
    return Piece(
        notes=[note for note in played if isinstance(note, Note)],
        drums=[*(hit for hit in played if isinstance(hit, Hit)), *_each(document, "drums", fields.hit_from)],
        pedal=_each(document, "pedal", _press),
        tempo=_tempo(document, metres),
        metres=metres,
        keys=_signatures(document, "key", signatures.parse_key),
        programs=dict(_each(document, "programs", lambda r: (_part(r) or "", _whole(r, "program", 0, 127)))),
        tracks=tuple(_each(document, "tracks", _track)),
        ticks_per_quarter=_ticks_per_quarter(document),
        title=printable(str(document.get("source") or "")),
        duration_s=number("duration_s", document.get("duration") or 0, 0, limits.LONGEST_S),
        tuning_hz=number("tuning_hz", document.get("tuninghz") or STANDARD_TUNING_HZ, 200, 900),
    )
