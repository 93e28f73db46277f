"""Reads notes from Standard MIDI Files.

mido drops the time of an unknown meta event, fails on a bad key signature and misreads SMPTE timing. Only notes,
the pedal and the tempo matter here, so this parser steps over everything else.
"""

import warnings
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from transcribe.core import limits
from transcribe.core.errors import TranscribeWarning
from transcribe.music.note import Note
from transcribe.music.tempo import TempoMap

DRUM_CHANNEL = 9

_NOTE_OFF, _NOTE_ON, _CONTROL, _META = 0x80, 0x90, 0xB0, 0xFF
_SET_TEMPO, _END_OF_TRACK, _SUSTAIN = 0x51, 0x2F, 64
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}


@dataclass
class _Contents:
    """Times are in ticks."""

    notes: dict[int, list[tuple[int, int, int, int]]] = field(default_factory=lambda: defaultdict(list))
    pedal: dict[int, list[tuple[int, bool]]] = field(default_factory=lambda: defaultdict(list))
    tempos: list[tuple[int, int]] = field(default_factory=list)
    last_tick: int = 0
    damaged: bool = False


def is_midi(data: bytes) -> bool:
    return data.startswith(b"MThd") or (data.startswith(b"RIFF") and data[8:12] == b"RMID")


def _quantity(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for position in range(at, at + 4):
        value = value << 7 | data[position] & 0x7F
        if data[position] < 0x80:
            return value, position + 1
    raise IndexError("a number runs past four bytes")


def _events(track: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Tick, status and data. Raises IndexError where the track stops making sense."""
    at = tick = running = 0
    while at < len(track):
        delta, at = _quantity(track, at)
        tick += delta
        status, at = (track[at], at + 1) if track[at] >= 0x80 else (running, at)
        kind = b""
        if status == _META:
            kind, at = bytes([track[at]]), at + 1
        if status in (_META, 0xF0, 0xF7):
            n_bytes, at = _quantity(track, at)
        elif status > 0xF0:
            n_bytes = _SYSTEM_DATA_BYTES.get(status, 0)
        else:
            running, n_bytes = status, 1 if 0xC0 <= status < 0xE0 else 2
        if not status or at + n_bytes > len(track):
            raise IndexError("an event is incomplete")
        yield tick, status, kind + track[at : at + n_bytes]
        if kind == bytes([_END_OF_TRACK]):
            return
        at += n_bytes


def _read_track(track: bytes, contents: _Contents, first_tick: int) -> None:
    held: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    tick = first_tick
    try:
        for since, status, data in _events(track):
            tick, kind, channel = first_tick + since, status & 0xF0, status & 0x0F
            if status == _META and data[0] == _SET_TEMPO and len(data) == 4 and any(data[1:]):
                contents.tempos.append((tick, int.from_bytes(data[1:])))
            elif kind == _CONTROL and data[0] == _SUSTAIN:
                contents.pedal[channel].append((tick, data[1] >= 64))
            elif kind == _NOTE_ON and data[1]:
                held[channel, data[0] & 0x7F].append((tick, min(data[1], 127)))
            elif kind in (_NOTE_ON, _NOTE_OFF):
                strikes = held.pop((channel, data[0] & 0x7F), [])
                ended = [(start, tick, data[0] & 0x7F, velocity) for start, velocity in strikes if start < tick]
                contents.notes[channel] += ended
                if ended:  # some writers put the next strike before the release, on the same tick
                    held[channel, data[0] & 0x7F] = strikes[len(ended) :]
    except IndexError:
        contents.damaged = True
    for (channel, pitch), strikes in held.items():
        ends = [*(start for start, _ in strikes[1:]), tick]
        contents.notes[channel] += [(start, end, pitch, v) for (start, v), end in zip(strikes, ends, strict=False)]
    contents.last_tick = max(contents.last_tick, tick)


def _pedalled(
    notes: list[tuple[int, int, int, int]], pedal: list[tuple[int, bool]], last_tick: int
) -> Iterator[tuple[int, int, int, int]]:
    """A note released under the pedal lasts until the pedal lifts, or its pitch is struck again."""
    changes: list[int] = []  # down, up, down, ...
    for tick, down in sorted(pedal, key=lambda change: change[0]):
        if down != len(changes) % 2:
            changes.append(tick)
    next_strike: dict[int, int] = {}
    for start, end, pitch, velocity in sorted(notes, key=lambda note: -note[0]):
        if (place := bisect_right(changes, end)) % 2:
            lift = changes[place] if place < len(changes) else last_tick
            end = max(end, min(lift, next_strike.get(pitch, lift)))
        next_strike[pitch] = start
        yield start, end, pitch, velocity


def _tempo_map(division: int, tempos: list[tuple[int, int]]) -> tuple[TempoMap, float]:
    """The map, and the ticks in a quarter note."""
    if division & 0x8000:
        # SMPTE ticks are fractions of a second, whatever the tempo. They are laid on the default map.
        frames_per_s = 256 - (division >> 8)
        tempos, ticks_per_s = [], (30_000 / 1001 if frames_per_s == 29 else frames_per_s) * (division & 0xFF)
        ticks_per_quarter = ticks_per_s * TempoMap().quarter_us[0] / 1e6
    else:
        ticks_per_quarter = division
    if not ticks_per_quarter:
        raise ValueError("its MIDI header gives no time base; export it again")
    changes = {0: TempoMap().quarter_us[0]} | dict(sorted(tempos, key=lambda change: change[0]))
    return TempoMap(tuple(tick / ticks_per_quarter for tick in changes), tuple(changes.values())), ticks_per_quarter


def decode_midi(data: bytes, name: str) -> tuple[list[Note], TempoMap]:
    """Raises ValueError with the cause."""
    at = data.find(b"MThd")
    if at < 0 or len(data) < at + 14:
        raise ValueError("its MIDI header is cut short; check that it was saved completely")
    file_type, n_tracks, division = (int.from_bytes(data[at + place : at + place + 2]) for place in (8, 10, 12))
    contents, n_read = _Contents(), 0
    while at + 8 <= len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8])
        if data[at : at + 4] == b"MTrk":
            # The tracks of type 2 play one after another.
            _read_track(data[at + 8 : end], contents, contents.last_tick if file_type == 2 else 0)
            contents.damaged |= end > len(data)
            n_read += 1
        at = end
    tempo, ticks_per_quarter = _tempo_map(division, contents.tempos)
    rows = [
        row
        for channel, notes in contents.notes.items()
        if channel != DRUM_CHANNEL
        for row in _pedalled(notes, contents.pedal[channel], contents.last_tick)
    ]
    times_s = tempo.to_seconds([tick / ticks_per_quarter for row in rows for tick in row[:2]]).reshape(-1, 2)
    if times_s.max(initial=0) > limits.LONGEST_S:
        raise ValueError(f"longer than the limit of {limits.LONGEST_S // 3600} hours; check its tempo, or split it")
    if contents.damaged or n_read < n_tracks:
        if not rows:
            raise ValueError("truncated or damaged before its first note; export it again")
        warnings.warn(f"{name}: truncated or damaged; using the notes that it holds", TranscribeWarning, stacklevel=2)
    return [Note(on_s, off_s, row[2], row[3]) for (on_s, off_s), row in zip(times_s.tolist(), rows, strict=True)], tempo
