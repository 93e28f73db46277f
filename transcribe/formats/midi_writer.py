"""Writes a Standard MIDI File of type 1: a tempo track, and a track for each instrument."""

import io
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Any

import mido
import numpy as np

from transcribe.config.sections import MidiSettings
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.midi_reader import DRUM_CHANNEL
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap

_MELODIC_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_LONGEST_TICK_US = 1600  # so that rounding moves no note by a millisecond
_LEAST_BEND_CENTS = 3.0  # a smaller change is not worth a message
# Messages on one tick go in this order, so that a release never cuts off the next note or spoils its bend.
_SET_UP, _RELEASE, _CENTRE, _BEND, _STRIKE = range(5)

# Tick, order, then a function that makes the message and its arguments: a long piece's messages are not held at once.
_Timed = tuple[int, int, Callable[..., Any], *tuple[Any, ...]]


@dataclass(slots=True)
class _Placed:
    note: Note
    on_tick: int
    off_tick: int
    channel: int
    bent: bool = False


def _message(kind: str, *names: str) -> Callable[..., mido.Message]:
    return lambda *values: mido.Message(kind, skip_checks=True, **dict(zip(("channel", *names), values, strict=True)))


_note_on, _note_off = _message("note_on", "note", "velocity"), _message("note_off", "note")
_bend, _program = _message("pitchwheel", "pitch"), _message("program_change", "program")
_control = _message("control_change", "control", "value")


def _give_channels(placed: list[_Placed], channels: list[int]) -> None:
    """A bend moves a whole channel, so notes that overlap get their own. If none is free, they share one unbent."""
    free_at = dict.fromkeys(channels, 0)
    latest: dict[int, _Placed] = {}
    for item in placed:
        free = [channel for channel, tick in free_at.items() if tick <= item.on_tick]
        item.channel, item.bent = free[0] if free else channels[-1], bool(free)
        if not free:
            latest[item.channel].bent = False
        latest[item.channel] = item
        free_at[item.channel] = max(free_at[item.channel], item.off_tick)


def _place(notes: list[Note], ticks: np.ndarray, channels: list[int], bends: bool) -> list[_Placed]:
    placed = [
        _Placed(note, on, max(off, on + 1), channels[0])
        for note, (on, off) in zip(notes, map(np.ndarray.tolist, ticks), strict=True)
    ]
    if bends:
        _give_channels(placed, channels)
    # One key cannot be down twice, so a note ends where its pitch is struck again.
    next_strike: dict[tuple[int, int], int] = {}
    for item in reversed(placed):
        key = (item.channel, item.note.pitch)
        item.off_tick = min(item.off_tick, next_strike.get(key, item.off_tick))
        next_strike[key] = item.on_tick
    return [item for item in placed if item.off_tick > item.on_tick]


def _bends(item: _Placed, ticks: np.ndarray, range_semitones: int) -> Iterator[_Timed]:
    sent_cents = 0.0
    for tick, cents in zip(ticks.tolist(), item.note.bend_cents, strict=True):
        if tick < item.off_tick and abs(cents - sent_cents) >= _LEAST_BEND_CENTS:
            sent_cents, value = cents, round(8192 * cents / (100 * range_semitones))
            yield tick, _BEND, _bend, item.channel, min(8191, max(-8192, value))
    if item.note.bend_cents:
        yield item.off_tick, _CENTRE, _bend, item.channel, 0


def _track(events: list[_Timed]) -> Iterator[mido.Message]:
    """Deltas are differences of absolute ticks, so rounding cannot add up."""
    events.sort(key=lambda event: event[0] * (_STRIKE + 1) + event[1])
    now = 0
    for tick, _, make, *values in events:
        message = make(*values)
        message.time, now = tick - now, tick
        yield message


def _track_name(name: str) -> mido.MetaMessage:
    """MIDI declares no encoding. Latin-1 is what readers assume, and UTF-8 carries whatever that cannot."""
    return mido.MetaMessage("track_name", name=name if max(name) <= "\xff" else name.encode().decode("latin-1"))


def _note_events(
    notes: list[Note], to_ticks: Callable[[np.ndarray], np.ndarray], channels: list[int], settings: MidiSettings
) -> Iterator[_Timed]:
    ticks = to_ticks(np.array([(note.onset_s, note.offset_s) for note in notes]).reshape(-1, 2))
    placed = _place(notes, ticks, channels, settings.bends)
    # Registered parameter 0 is the bend range. Parameter 127 then closes data entry.
    bend_range = ((101, 0), (100, 0), (6, settings.bend_range_semitones), (38, 0), (101, 127), (100, 127))
    for channel in sorted({channels[0], *(item.channel for item in placed)}):
        yield 0, _SET_UP, _program, channel, settings.program
        for control, value in bend_range if settings.bends else ():
            yield 0, _SET_UP, _control, channel, control, value
    placed.reverse()
    while placed:
        item = placed.pop()
        note, channel = item.note, item.channel
        if not 0 <= note.pitch <= 127 or item.on_tick < 0:
            raise TranscribeError(
                f"{note} cannot be written as MIDI; its pitch must be 0 to 127 and its onset 0 or more"
            )
        yield item.on_tick, _STRIKE, _note_on, channel, note.pitch, min(127, max(1, round(note.velocity)))
        yield item.off_tick, _RELEASE, _note_off, channel, note.pitch
        if item.bent:
            bend_ticks = to_ticks(note.onset_s + np.arange(len(note.bend_cents)) / FRAME_RATE_HZ)
            yield from _bends(item, bend_ticks, settings.bend_range_semitones)


def encode_midi(result: Piece, settings: MidiSettings) -> bytes:
    tempo = result.tempo or TempoMap()
    ticks_per_quarter = 480 * math.ceil(max(tempo.quarter_us) / 480 / _LONGEST_TICK_US)

    def to_ticks(times_s: np.ndarray) -> np.ndarray:
        return np.rint(tempo.to_quarters(times_s) * ticks_per_quarter).astype(np.int64)

    beats, unit = (result.metres[0].beats, result.metres[0].unit) if result.metres else (4, 4)
    metre = partial(mido.MetaMessage, "time_signature", numerator=beats, denominator=unit)
    conductor: list[_Timed] = [(0, _SET_UP, metre)]
    for quarters, quarter_us in zip(tempo.quarters, tempo.quarter_us, strict=True):
        change = partial(mido.MetaMessage, "set_tempo", tempo=round(quarter_us))
        conductor.append((round(quarters * ticks_per_quarter), _SET_UP, change))

    tracks, notes = [_track(conductor)], in_order(result.notes)
    instruments = sorted({note.instrument or "" for note in notes}) or [""]
    for index, name in enumerate(instruments):
        part = [note for note in notes if (note.instrument or "") == name]
        channels = _MELODIC_CHANNELS[index % len(_MELODIC_CHANNELS) :: len(instruments)]
        own = replace(settings, program=result.programs.get(name, settings.program))
        title = name or PurePath(result.title).stem or "transcription"
        tracks.append(_track([(0, _SET_UP, _track_name, title), *_note_events(part, to_ticks, channels, own)]))
    file = io.BytesIO()
    mido.MidiFile(type=1, ticks_per_beat=ticks_per_quarter, tracks=tracks).save(file=file)
    return file.getvalue()
