"""Writes a Standard MIDI File of type 1: a track of tempo, signatures and markers, and a track for each part."""

import io
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import mido
import numpy as np

from transcribe.config.sections import MidiSettings
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.midi.lanes import SUSTAIN
from transcribe.formats.midi.layout import Stave, lay_out
from transcribe.formats.midi.lyrics import lyrics_of
from transcribe.formats.midi.markers import markers_of
from transcribe.formats.midi.texts import encoding_for
from transcribe.music.lyrics import notes_under
from transcribe.music.note import Note
from transcribe.music.piece import Metre, Piece
from transcribe.music.signatures import tonic_name
from transcribe.music.tempo import TempoMap
from transcribe.music.titles import without_suffix

_USUAL_TICKS = 480  # in a quarter note
_LONGEST_TICK_US = 1600  # so that rounding moves no note by a millisecond
_LONGEST_QUARTER_US = 0xFFFFFF
_LEAST_BEND_CENTS = 3.0  # a smaller change is not worth a message
# Messages on one tick go in this order, so that a release never cuts off the next note or spoils its bend, and
# the pedal holds a note that is released as it goes down.
_SET_UP, _PEDAL, _RELEASE, _CENTRE, _BEND, _TEXT, _STRIKE = range(7)

_ToTicks = Callable[[np.ndarray], np.ndarray]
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


def _place(stave: Stave, to_ticks: _ToTicks) -> list[_Placed]:
    ticks = to_ticks(np.array([(note.onset_s, note.offset_s) for note in stave.notes]).reshape(-1, 2))
    placed = [
        _Placed(note, on, max(off, on + 1), stave.channels[0])
        for note, (on, off) in zip(stave.notes, map(np.ndarray.tolist, ticks), strict=True)
    ]
    for item in placed:
        if not 0 <= item.note.pitch <= 127 or item.on_tick < 0:
            raise TranscribeError(
                f"{item.note} cannot be written as MIDI; its pitch must be 0 to 127 and its onset 0 or more"
            )
    if stave.bend_range_semitones and not _bends_as_one(stave):
        _give_channels(placed, stave.channels)
    if stave.origin:  # a file's own overlaps stay
        return placed
    # One key cannot be down twice, so a note ends where its pitch is struck again.
    next_strike: dict[tuple[int, int], int] = {}
    for item in reversed(placed):
        key = (item.channel, item.note.pitch)
        item.off_tick = min(item.off_tick, next_strike.get(key, item.off_tick))
        next_strike[key] = item.on_tick
    return [item for item in placed if item.off_tick > item.on_tick]


def _bends_as_one(stave: Stave) -> bool:
    return bool(stave.bend_range_semitones and stave.origin and stave.origin.n_channels == 1)


def _curve(item: _Placed, to_ticks: _ToTicks) -> list[tuple[int, float]]:
    ticks = to_ticks(item.note.onset_s + np.arange(len(item.note.bend_cents)) / FRAME_RATE_HZ).tolist()
    return [(tick, cents) for tick, cents in zip(ticks, item.note.bend_cents, strict=True) if tick < item.off_tick]


def _bends(curve: list[tuple[int, float]], end_tick: int, channel: int, stave: Stave) -> Iterator[_Timed]:
    sent_cents = 0.0
    for tick, cents in curve:
        if abs(cents - sent_cents) >= (0.05 if stave.origin else _LEAST_BEND_CENTS):
            sent_cents, value = cents, round(8192 * cents / (100 * stave.bend_range_semitones))
            yield tick, _BEND, _bend, channel, min(8191, max(-8192, value))
    if curve:
        yield end_tick, _CENTRE, _bend, channel, 0


def _shared_bends(placed: list[_Placed], to_ticks: _ToTicks, stave: Stave) -> Iterator[_Timed]:
    """The notes of a chord on one channel each hold samples of the same curve."""
    curve: dict[int, float] = {}
    for item in placed:
        curve.update(_curve(item, to_ticks) or [(item.on_tick, 0.0)])
    return _bends(sorted(curve.items()), max(item.off_tick for item in placed), stave.channels[0], stave)


def _track(events: list[_Timed]) -> Iterator[mido.Message]:
    """Deltas are differences of absolute ticks, so rounding cannot add up."""
    events.sort(key=lambda event: event[0] * (_STRIKE + 1) + event[1])
    now = 0
    for tick, _, make, *values in events:
        message = make(*values)
        message.time, now = tick - now, tick
        yield message


def _text(kind: str, text: str, encoding: str) -> mido.MetaMessage:
    """mido stores each character as one byte."""
    stored = text.encode(encoding, "replace").decode("latin-1")
    return mido.MetaMessage(kind, **{"name" if kind == "track_name" else "text": stored})


def _texts(kind: str, texts: Sequence[tuple[float, str]], to_ticks: _ToTicks, encoding: str) -> list[_Timed]:
    ticks = to_ticks(np.array([time_s for time_s, _ in texts]).clip(0)).tolist()
    return [(tick, _TEXT, _text, kind, text, encoding) for tick, (_, text) in zip(ticks, texts, strict=True)]


def _programs(placed: list[_Placed], stave: Stave) -> tuple[dict[int, int], list[_Timed]]:
    """The program with which each channel starts, and the later changes."""
    first, changes = {stave.channels[0]: stave.program}, list[_Timed]()
    current: dict[int, int] = {}
    for item in placed:
        program = stave.program if item.note.program is None else item.note.program
        if item.channel not in current:
            first[item.channel] = program
        elif current[item.channel] != program:
            changes.append((item.on_tick, _BEND, _program, item.channel, program))
        current[item.channel] = program
    return first, changes


def _events(stave: Stave, to_ticks: _ToTicks, encoding: str) -> Iterator[_Timed]:
    placed = _place(stave, to_ticks)
    if stave.name:
        yield 0, _SET_UP, _text, "track_name", stave.name, encoding
    if stave.port:
        yield 0, _SET_UP, partial(mido.MetaMessage, "midi_port", port=stave.port % 256)
    programs, changes = _programs(placed, stave)
    yield from changes
    # Registered parameter 0 is the bend range. Parameter 127 then closes data entry.
    bend_range = ((101, 0), (100, 0), (6, stave.bend_range_semitones), (38, 0), (101, 127), (100, 127))
    for channel in sorted(programs):
        yield 0, _SET_UP, _program, channel, programs[channel]
        for control, value in bend_range if stave.bend_range_semitones else ():
            yield 0, _SET_UP, _control, channel, control, value
        for index, tick in enumerate(to_ticks(np.ravel(stave.pedal_s).clip(0)).tolist()):
            yield tick, _PEDAL, _control, channel, SUSTAIN, 0 if index % 2 else 127
    if _bends_as_one(stave):
        yield from _shared_bends(placed, to_ticks, stave)
    placed.reverse()
    while placed:
        item = placed.pop()
        note, channel = item.note, item.channel
        yield item.on_tick, _STRIKE, _note_on, channel, note.pitch, min(127, max(1, round(note.velocity)))
        yield item.off_tick, _RELEASE, _note_off, channel, note.pitch
        if item.bent:
            yield from _bends(_curve(item, to_ticks), item.off_tick, channel, stave)


def _conductor(piece: Piece, tempo: TempoMap, ticks_per_quarter: int) -> list[_Timed]:
    metres = piece.metres if piece.metres and not piece.metres[0].start_quarters else (Metre(), *piece.metres)
    meta = partial(partial, mido.MetaMessage)
    changes = [
        *((m.start_quarters, meta("time_signature", numerator=m.beats, denominator=m.unit)) for m in metres),
        *((key.start_quarters, meta("key_signature", key=tonic_name(key) + "m" * key.minor)) for key in piece.keys),
        *((at, meta("set_tempo", tempo=us)) for at, us in zip(tempo.quarters, tempo.quarter_us, strict=True)),
    ]
    return [(round(quarters * ticks_per_quarter), _SET_UP, make) for quarters, make in changes]


def _as_stored(tempo: TempoMap, own_ticks: int) -> tuple[TempoMap, int]:
    """The map in whole ticks and microseconds, as a player will follow it, and a multiple of own_ticks to a quarter."""
    quarter_us = tuple(min(_LONGEST_QUARTER_US, max(1, round(us))) for us in tempo.quarter_us)
    per_quarter = own_ticks * math.ceil(max(quarter_us) / own_ticks / _LONGEST_TICK_US)
    return TempoMap(tuple(round(at * per_quarter) / per_quarter for at in tempo.quarters), quarter_us), per_quarter


def encode_midi(piece: Piece, settings: MidiSettings | None = None) -> bytes:
    """Without settings, whatever bends the notes have are written, in a range that holds them."""
    tempo, ticks_per_quarter = _as_stored(piece.tempo or TempoMap(), piece.ticks_per_quarter or _USUAL_TICKS)

    def to_ticks(times_s: np.ndarray) -> np.ndarray:
        return np.rint(tempo.to_quarters(times_s) * ticks_per_quarter).astype(np.int64)

    staves, markers, lyrics = lay_out(piece, settings), markers_of(piece), list(lyrics_of(piece.words))
    title = piece.title if piece.tracks and piece.title == without_suffix(piece.title) else ""  # if a MIDI file gave it
    texts = [title, *(stave.name for stave in staves), *(text for _, text in markers)]
    encoding = encoding_for([*texts, "".join(text for _, text in lyrics)])
    conductor: list[_Timed] = [(0, _SET_UP, _text, "track_name", title, encoding)] if title else []
    conductor += _conductor(piece, tempo, ticks_per_quarter) + _texts("marker", markers, to_ticks, encoding)
    tracks, sung = [_track(conductor)], notes_under(piece.words, piece.notes)
    singer = next((s for s in staves if sung and s.notes and s.notes[0].instrument == sung[0].instrument), staves[0])
    for stave in staves:
        words = _texts("lyrics", lyrics if stave is singer else [], to_ticks, encoding)
        tracks.append(_track([*_events(stave, to_ticks, encoding), *words]))
    file = io.BytesIO()
    mido.MidiFile(type=1, ticks_per_beat=ticks_per_quarter, tracks=tracks).save(file=file)
    return file.getvalue()
