"""Writes a piece as JSON, with a line for each note."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

from transcribe.formats import fields
from transcribe.formats.json.records import Record
from transcribe.music import signatures
from transcribe.music.chart import Word
from transcribe.music.note import Note
from transcribe.music.piece import Hit, Key, Metre, Piece, Track
from transcribe.music.tempo import DEFAULT_TEMPO_BPM, TempoMap

_Signature = TypeVar("_Signature", Metre, Key)


def _stated(**values: Any) -> Record:
    return {key: value for key, value in values.items() if value not in (None, ())}


def _note_record(note: Note, tuning_hz: float) -> Record:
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
        string=note.string,
        fret=note.fret,
        other_program=note.program,
    )


def _hit_record(hit: Hit) -> Record:
    played = {"onset": hit.onset_s, "pitch": hit.pitch, "velocity": hit.velocity, "confidence": hit.confidence}
    return played | _stated(instrument=hit.instrument, duration=hit.duration_s, other_program=hit.program)


def _track_record(track: Track) -> Record:
    layout = {"channels": track.n_channels, "bend_range_semitones": track.bend_range_semitones}
    return _stated(instrument=track.part, name=track.name, drum_kit=track.drum_kit) | layout


def _word_record(word: Word) -> Record:
    syllables = tuple({"onset": syllable.onset_s, "text": syllable.text} for syllable in word.syllables)
    sung = {"onset": word.onset_s, "offset": word.offset_s, "text": word.text}
    return sung | _stated(starts_line=word.starts_line or None, syllables=syllables)


def _changes(key: str, changes: tuple[_Signature, ...], name: Callable[[_Signature], str]) -> list[Record]:
    """Nothing, where the one signature in the head says it all."""
    if len(changes) == 1 and not changes[0].start_quarters:
        return []
    return [{"quarter": change.start_quarters, key: name(change)} for change in changes]


def _tempo_changes(piece: Piece) -> list[Record]:
    if piece.tempo is None or piece.tempo == TempoMap.steady(piece.tempo_bpm or DEFAULT_TEMPO_BPM):
        return []
    return [
        {"quarter": at, "quarter_us": us} for at, us in zip(piece.tempo.quarters, piece.tempo.quarter_us, strict=True)
    ]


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
        "chords": [{"onset": c.onset_s, "offset": c.offset_s, "label": c.label} for c in piece.chords],
        "sections": [{"onset": s.onset_s, "offset": s.offset_s, "name": s.name} for s in piece.sections],
        "words": [_word_record(word) for word in piece.words],
    }
    entries = [_dump(head)[:-1]]
    for name, records in (*always.items(), *(entry for entry in where_needed.items() if entry[1])):
        rows = ",".join(f"\n  {_dump(record)}" for record in records)
        entries.append(f'"{name}": [{rows}\n]' if rows else f'"{name}": []')
    for name, times_s in zip(("beats", "downbeats"), signatures.beat_times(piece), strict=True):
        entries.append(f'"{name}": {_dump([round(time_s, 4) for time_s in times_s])}')
    return ", ".join(entries) + "}\n"
