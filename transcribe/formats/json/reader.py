"""Reads our JSON, and the lists of notes that other tools write."""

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
from transcribe.formats.json.chart import chart_of
from transcribe.formats.json.records import WITH_UNITS, Record, each, named, whole
from transcribe.formats.midi.events import MOST_TICKS_PER_QUARTER
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.music import signatures
from transcribe.music.note import Note
from transcribe.music.piece import Hit, Key, Metre, Pedal, Piece, Track
from transcribe.music.pitch import STANDARD_TUNING_HZ
from transcribe.music.tempo import TempoMap

_Signature = TypeVar("_Signature", Metre, Key)

_MOST_QUARTERS = 1e9
_QUARTER_US = (1, 6e7)


def _steady(tempo_bpm: Any) -> TempoMap | None:
    return None if tempo_bpm is None else TempoMap.steady(number("tempo_bpm", tempo_bpm, 1, 6e7))


def _part(record: Record) -> str | None:
    return None if record.get("instrument") is None else fields.part_name(str(record["instrument"]))


def _press(record: Record) -> Pedal:
    down_s = number("down", record.get("down", record.get("onset")), 0, limits.LONGEST_S)
    return Pedal(down_s, number("up", record.get("up", record.get("offset")), down_s, limits.LONGEST_S), _part(record))


def _track(record: Record) -> Track:
    return Track(
        _part(record),
        str(record.get("name") or ""),
        None if record.get("drumkit") is None else whole(record, "drum_kit", 0, 127),
        whole(record, "channels", 1, 15, 1),
        whole(record, "bend_range_semitones", 1, 48, 2),
    )


def _quarter(record: Record) -> float:
    return number("quarter", record.get("quarter"), 0, _MOST_QUARTERS)


def _signatures(document: Record, key: str, parse: Callable[[str], _Signature]) -> tuple[_Signature, ...]:
    name = fields.field_name(key)
    changes = each(document, f"{key}s", lambda r: replace(parse(str(r.get(name))), start_quarters=_quarter(r)))
    if not changes and document.get(name):
        return (parse(str(document[name])),)
    return tuple(sorted(changes, key=lambda change: change.start_quarters))


def _tempo(document: Record, metres: tuple[Metre, ...]) -> TempoMap | None:
    changes = each(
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


def _ticks_per_quarter(document: Record) -> int | None:
    return whole(document, "ticks_per_quarter", 1, MOST_TICKS_PER_QUARTER) if document.get("ticksperquarter") else None


def _in_our_units(records: list[Record], hints: TableHints) -> list[Record]:
    """Another tool's notes may count milliseconds or samples, and have velocities from 0 to 1."""
    if hints.units_per_s:
        for record in records:
            for name in set(fields.TIMES) - set(record.get(WITH_UNITS, ())):
                if math.isfinite(time := as_number(record.get(name))):
                    record[name] = time / hints.units_per_s
    else:
        times = ([as_number(r.get(name)) for name in fields.TIMES] for r in records if WITH_UNITS not in r)
        spans = [(start, length if math.isnan(end) else end - start) for start, end, length in times]
        spans = [span for span in spans if math.isfinite(sum(span))]
        fields.check_seconds([start for start, _ in spans], [length for _, length in spans])
    shares = fields.are_shares(record.get("velocity") for record in records)
    return [fields.with_midi_velocity(record) for record in records] if shares else records


def _document(text: str, hints: TableHints) -> Record:
    try:
        document = json.loads(text, object_hook=named)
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
    notes = each(document, "notes", lambda r: None if fields.is_drum(r) else fields.note_from(r, False), "note")
    return Piece(notes=[note for note in notes if note], pedal=each(document, "pedal", _press))


def decode_json(text: str, hints: TableHints = NO_HINTS) -> Piece:
    """Raises ValueError with the cause."""
    document = _document(text, hints)
    played = each(document, "notes", lambda r: fields.hit_from(r) if fields.is_drum(r) else fields.note_from(r), "note")
    metres = _signatures(document, "time_signature", signatures.parse_metre)
    return Piece(
        notes=[note for note in played if isinstance(note, Note)],
        drums=[*(hit for hit in played if isinstance(hit, Hit)), *each(document, "drums", fields.hit_from)],
        pedal=each(document, "pedal", _press),
        tempo=_tempo(document, metres),
        metres=metres,
        keys=_signatures(document, "key", signatures.parse_key),
        programs=dict(each(document, "programs", lambda r: (_part(r) or "", whole(r, "program", 0, 127)))),
        tracks=tuple(each(document, "tracks", _track)),
        ticks_per_quarter=_ticks_per_quarter(document),
        **chart_of(document),
        title=printable(str(document.get("source") or "")),
        duration_s=number("duration_s", document.get("duration") or 0, 0, limits.LONGEST_S),
        tuning_hz=number("tuning_hz", document.get("tuninghz") or STANDARD_TUNING_HZ, 200, 900),
    )
