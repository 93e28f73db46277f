"""Reads a Standard MIDI File as a piece."""

import math
import warnings
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import chain, count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.core import limits
from transcribe.core.errors import TranscribeWarning
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.fields import part_name
from transcribe.formats.midi.events import DRUM_CHANNEL, META, MOST_TICKS_PER_QUARTER, Event, MidiFile, split_file
from transcribe.formats.midi.lanes import Lane, Strike, read_lanes, value_at
from transcribe.music.note import Note, in_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Hit, Key, Metre, Pedal, Piece, Track
from transcribe.music.tempo import TempoMap

_TRACK_NAME, _TEMPO, _TIME_SIGNATURE, _KEY_SIGNATURE = 0x03, 0x51, 0x58, 0x59
_MOST_BEND_VALUES = 20_000_000  # 111 hours of bent notes


@dataclass(frozen=True)
class _Clock:
    tempo: TempoMap
    ticks_per_quarter: float
    last_tick: int

    def seconds(self, ticks: ArrayLike) -> NDArray[np.float64]:
        return self.tempo.to_seconds(np.asarray(ticks, float) / self.ticks_per_quarter)


@dataclass
class _Part:
    track: int
    program: int
    drums: bool
    strikes: list[tuple[Lane, list[Strike]]] = field(default_factory=list)


def _metas(tracks: list[list[Event]], kind: int) -> list[tuple[int, bytes]]:
    found = ((tick, data[1:]) for track in tracks for tick, status, data in track if status == META and data[0] == kind)
    return sorted(found, key=lambda meta: meta[0])


def _clock(file: MidiFile) -> tuple[_Clock, bool]:
    """And whether the file states its tempo."""
    tempos = {tick: int.from_bytes(data) for tick, data in _metas(file.tracks, _TEMPO) if len(data) == 3 and any(data)}
    ticks_per_quarter: float = file.division
    if file.division > MOST_TICKS_PER_QUARTER:
        # SMPTE ticks are fractions of a second, whatever the tempo. They are laid on the default map.
        frames_per_s = 256 - (file.division >> 8)
        tempos, ticks_per_s = {}, (30_000 / 1001 if frames_per_s == 29 else frames_per_s) * (file.division & 0xFF)
        ticks_per_quarter = ticks_per_s * TempoMap().quarter_us[0] / 1e6
    if not ticks_per_quarter:
        raise ValueError("its MIDI header gives no time base; export it again")
    changes = {0: TempoMap().quarter_us[0]} | tempos
    tempo = TempoMap(tuple(tick / ticks_per_quarter for tick in changes), tuple(changes.values()))
    last_tick = max((track[-1][0] for track in file.tracks if track), default=0)
    return _Clock(tempo, ticks_per_quarter, last_tick), bool(tempos)


def _signatures(file: MidiFile, clock: _Clock) -> tuple[tuple[Metre, ...], tuple[Key, ...]]:
    """Those that make no sense are passed over, and of several on one tick the last stands."""
    metres, keys = {}, {}
    for tick, data in _metas(file.tracks, _TIME_SIGNATURE):
        if len(data) >= 2 and data[0] and data[1] <= 7:
            metres[tick] = Metre(data[0], 2 ** data[1], tick / clock.ticks_per_quarter)
    for tick, data in _metas(file.tracks, _KEY_SIGNATURE):
        if len(data) == 2 and abs(sharps := int.from_bytes(data[:1], signed=True)) <= 7 and data[1] <= 1:
            keys[tick] = Key(sharps, bool(data[1]), tick / clock.ticks_per_quarter)
    return tuple(metres.values()), tuple(keys.values())


def _track_name(events: list[Event]) -> str:
    names = [data.rstrip(b"\0") for _, data in _metas([events], _TRACK_NAME)] or [b""]
    try:
        return names[0].decode()
    except UnicodeDecodeError:
        return names[0].decode("latin-1")


def _presses(lane: Lane, last_tick: int) -> tuple[int, ...]:
    """The ticks at which the pedal goes down, up, down and so on."""
    ticks: list[int] = []
    for tick, value in lane.pedal:
        if (value >= 64) != len(ticks) % 2:
            ticks.append(tick)
    return (*ticks, last_tick) if len(ticks) % 2 else tuple(ticks)


def _parts(file: MidiFile, last_tick: int) -> list[_Part]:
    """A part is what a track plays with one program and one pedal. In type 0, the channels stand for tracks."""
    parts: dict[object, _Part] = {}
    for lane in read_lanes(file.tracks):
        drums, by_program = lane.channel == DRUM_CHANNEL, defaultdict(list)
        for strike in sorted(lane.strikes):
            if drums or strike[1] > strike[0]:
                by_program[value_at(lane.programs, strike[0], 0)].append(strike)
        apart = lane.channel if file.file_type == 0 else _presses(lane, last_tick)
        for program, strikes in by_program.items():
            part = parts.setdefault((lane.track, program, drums, apart), _Part(lane.track, program, drums))
            part.strikes.append((lane, strikes))
    return list(parts.values())


def _tracks(file: MidiFile, parts: list[_Part]) -> list[Track]:
    """Gives each part a name of its own. Only a part that is alone of its kind can do without."""
    names, tracks = [_track_name(events) for events in file.tracks], []
    stated = {part_name(name) for name in names}
    n_drums, taken = sum(part.drums for part in parts), set()
    for number, part in enumerate(parts, start=1):
        own = part_name(names[part.track])
        alone = (n_drums if part.drums else len(parts) - n_drums) == 1
        if not alone and (not own or (own, part.drums) in taken):
            spares = (f"{own or 'track'} {n}" for n in chain([] if own else [number], count(2)))
            own = next(spare for spare in spares if spare not in stated and (spare, part.drums) not in taken)
        taken.add((own, part.drums))
        range_cents = max((cents for lane, _ in part.strikes for _, cents in lane.ranges_cents), default=200)
        tracks.append(
            Track(
                None if alone and part.drums else own,
                names[part.track],
                part.program if part.drums else None,
                min(15, len(part.strikes)),
                max(1, math.ceil(range_cents / 100)),
            )
        )
    return tracks


def _bend_curves(lane: Lane, spans_s: NDArray[np.float64], clock: _Clock) -> list[tuple[float, ...]]:
    """For each span, the channel's bend every 20 ms; or nothing, if it stays at the centre."""
    if not any(value for _, value in lane.bends):
        return [()] * len(spans_s)
    # Our writer rounds each value's time to a tick, so one that is half a tick away still belongs to the frame.
    changes_s = clock.seconds([tick - 0.5 for tick, _ in lane.bends])
    cents = np.round([0, *(value * value_at(lane.ranges_cents, tick, 200) / 8192 for tick, value in lane.bends)], 1)
    curves = []
    for onset_s, offset_s in spans_s:
        frames_s = np.arange(onset_s, offset_s - 0.002, 1 / FRAME_RATE_HZ)
        curve = cents[np.searchsorted(changes_s, frames_s + 0.0008, "right")]
        curves.append(tuple(curve.tolist()) if curve.any() else ())
    return curves


def _pedal(lane: Lane, part: str | None, clock: _Clock) -> list[Pedal]:
    spans_s = clock.seconds(_presses(lane, clock.last_tick)).clip(max=limits.LONGEST_S).reshape(-1, 2).tolist()
    return [Pedal(down_s, up_s, part) for down_s, up_s in spans_s if up_s > down_s]


def _held_by_channel(played: list[tuple[Lane, list[Note]]], clock: _Clock) -> list[Note]:
    """Tracks that share a channel are one instrument to a player: a strike in either ends what the pedal held."""
    by_channel, held = defaultdict(list), []
    for lane, notes in played:
        by_channel[lane.port, lane.channel].append((lane, notes))
    for sharers in by_channel.values():
        notes = [note for _, own in sharers for note in own]
        if pedal := _pedal(sharers[0][0], None, clock):
            as_one = held_notes(Piece(notes=[replace(note, instrument=None) for note in notes], pedal=pedal))
            notes = [replace(note, offset_s=long.offset_s) for note, long in zip(notes, as_one, strict=True)]
        held += notes
    return held


def _check_size(parts: list[_Part], clock: _Clock) -> None:
    lanes = [(lane, strikes, part.drums) for part in parts for lane, strikes in part.strikes]
    last_tick = max((strike[not drums] for _, strikes, drums in lanes for strike in strikes), default=0)
    if clock.seconds(last_tick) > limits.LONGEST_S:
        raise ValueError(f"longer than the limit of {limits.LONGEST_S // 3600} hours; check its tempo, or split it")
    bent = [strike[:2] for lane, strikes, drums in lanes if lane.bends and not drums for strike in strikes]
    if np.diff(clock.seconds(bent).reshape(-1, 2)).sum() * FRAME_RATE_HZ > _MOST_BEND_VALUES:
        raise ValueError("its bent notes last over a hundred hours together; end the notes that hang, or split it")


def _report_damage(file: MidiFile, name: str, any_notes: bool) -> None:
    if file.damaged and not any_notes:
        raise ValueError("truncated or damaged before its first note; export it again")
    if file.damaged:
        warnings.warn(f"{name}: truncated or damaged; using the notes that it holds", TranscribeWarning, stacklevel=3)
    elif file.mended:
        message = f"{name}: a track's length is wrong, or stray bytes lie between tracks; each was read to its end"
        warnings.warn(message, TranscribeWarning, stacklevel=3)


def decode_midi(data: bytes, name: str, *, held: bool = False) -> Piece:
    """With `held`, the pedal's work is in the notes' lengths. Raises ValueError with the cause."""
    file = split_file(data)
    clock, has_tempo = _clock(file)
    parts = _parts(file, clock.last_tick)
    _check_size(parts, clock)
    _report_damage(file, name, bool(parts))
    tracks, programs = _tracks(file, parts), {}
    played: list[tuple[Lane, list[Note]]] = []
    hits: list[Hit] = []
    pedal: list[Pedal] = []
    for part, track in zip(parts, tracks, strict=True):
        for lane, strikes in part.strikes:
            spans_s = clock.seconds([strike[:2] for strike in strikes]).clip(max=limits.LONGEST_S)
            rows = [(span[0], span[1], *strike[2:]) for span, strike in zip(spans_s.tolist(), strikes, strict=True)]
            if part.drums:
                hits += [Hit(on_s, key, velocity, 1.0, track.part, off_s - on_s) for on_s, off_s, key, velocity in rows]
            else:
                curves = zip(rows, _bend_curves(lane, spans_s, clock), strict=True)
                played.append((lane, [Note(*row, bend_cents=curve, instrument=track.part) for row, curve in curves]))
        if not part.drums:
            programs[track.part or ""] = part.program
            pedal += _pedal(part.strikes[0][0], track.part, clock)
    metres, keys = _signatures(file, clock)
    return Piece(
        notes=in_order(_held_by_channel(played, clock) if held else [note for _, notes in played for note in notes]),
        drums=sorted(hits, key=lambda hit: (hit.onset_s, hit.pitch)),
        pedal=[] if held else sorted(pedal, key=lambda press: press.down_s),
        tempo=clock.tempo if has_tempo else None,
        metres=metres,
        keys=keys,
        programs=programs,
        tracks=tuple(tracks),
        ticks_per_quarter=None if file.division > MOST_TICKS_PER_QUARTER else file.division,
        duration_s=min(float(clock.seconds(clock.last_tick)), limits.LONGEST_S),
    )
