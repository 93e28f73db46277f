"""Splits a Standard MIDI File into its events, stepping over the damage that players forgive.

mido drops the time of an unknown meta event, fails on a bad key signature or a wrong length, and misreads SMPTE timing.
"""

import re
from dataclasses import dataclass, field

DRUM_CHANNEL = 9
META = 0xFF
PORT = 0x21  # the kind of meta event that sends a track to one
MOST_TICKS_PER_QUARTER = 0x7FFF

_END_OF_TRACK = b"\x2f"
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
_LONGEST_WRAPPER_BYTES = 4096  # MacBinary puts 128 bytes in front

Event = tuple[int, int, bytes]  # tick, status and data; a meta event's data starts with its kind


@dataclass
class MidiFile:
    file_type: int
    division: int
    tracks: list[list[Event]] = field(default_factory=list)
    mended: bool = False  # its lengths or its padding were wrong, but nothing is missing
    damaged: bool = False


def metas(tracks: list[list[Event]], kind: int) -> list[tuple[int, bytes]]:
    """The ticks and the data of the meta events of one kind, in order."""
    found = ((tick, data[1:]) for track in tracks for tick, status, data in track if status == META and data[0] == kind)
    return sorted(found, key=lambda meta: meta[0])


def is_midi(data: bytes) -> bool:
    wrapped = data.startswith(b"RIFF") and data[8:12] == b"RMID"
    return data.startswith(b"MThd") or wrapped or b"MThd\0\0\0\6" in data[:_LONGEST_WRAPPER_BYTES]


def _quantity(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for position in range(at, at + 4):
        value = value << 7 | data[position] & 0x7F
        if data[position] < 0x80:
            return value, position + 1
    raise IndexError("a number runs past four bytes")


def _read_track(track: bytes, tick: int, events: list[Event]) -> int | None:
    """Adds the events, and gives the length if an event ends the track. Raises IndexError where sense stops."""
    at = running = 0
    while at < len(track):
        delta, at = _quantity(track, at)
        tick += delta
        status, at = (track[at], at + 1) if track[at] >= 0x80 else (running, at)
        kind = b""
        if status == META:
            kind, at = bytes([track[at]]), at + 1
        if status in (META, 0xF0, 0xF7):
            n_bytes, at = _quantity(track, at)
        elif status > 0xF0:
            n_bytes = _SYSTEM_DATA_BYTES.get(status, 0)
        else:
            running, n_bytes = status, 1 if 0xC0 <= status < 0xE0 else 2
        if not status or at + n_bytes > len(track):
            raise IndexError("an event is incomplete")
        events.append((tick, status, kind + track[at : at + n_bytes]))
        at += n_bytes
        if kind == _END_OF_TRACK:
            return at
    return None


def _stated_end(data: bytes, at: int) -> int:
    return at + 8 + int.from_bytes(data[at + 4 : at + 8])


def _is_foreign_chunk(data: bytes, at: int) -> bool:
    name = data[at : at + 4]
    return name != b"MTrk" and bool(re.fullmatch(rb"[ -~]{4}", name)) and _stated_end(data, at) <= len(data)


def split_file(data: bytes) -> MidiFile:
    """Raises ValueError with the cause."""
    at = data.find(b"MThd")
    if at < 0 or len(data) < at + 14:
        raise ValueError("its MIDI header is cut short; check that it was saved completely")
    file_type, n_tracks, division = (int.from_bytes(data[at + place : at + place + 2]) for place in (8, 10, 12))
    file, first_tick = MidiFile(file_type, division), 0
    at = _stated_end(data, at) if data.startswith(b"MTrk", _stated_end(data, at)) else at + 14
    while True:
        while _is_foreign_chunk(data, at):
            at = _stated_end(data, at)
        if (start := data.find(b"MTrk", at)) < 0:
            break
        end = stated_end = _stated_end(data, start)
        file.mended |= start != at
        if not (end == len(data) or data.startswith(b"MTrk", end) or data[end - 3 : end] == b"\xff\x2f\0"):
            following = data.find(b"MTrk", start + 8)
            end = len(data) if following < 0 else following
        events: list[Event] = []
        try:
            length = _read_track(data[start + 8 : end], first_tick, events)
        except IndexError:
            length, file.damaged = None, True
        at = end if length is None else start + 8 + length
        if at < end == stated_end and b"MTrk" not in data[at:end]:  # padding inside the chunk
            at = end
        file.mended |= at != stated_end
        file.damaged |= length is None and stated_end > len(data)
        file.tracks.append(events)
        if file_type == 2 and events:  # its tracks play one after another
            first_tick = events[-1][0]
    file.damaged |= len(file.tracks) < n_tracks
    return file
