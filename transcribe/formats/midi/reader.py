"""Reads a Standard MIDI File as a piece."""

import warnings
from collections import defaultdict
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from transcribe.core import limits
from transcribe.core.errors import TranscribeWarning
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.midi.clock import Clock, read_clock, read_signatures
from transcribe.formats.midi.events import MOST_TICKS_PER_QUARTER, MidiFile, split_file
from transcribe.formats.midi.lanes import Lane, Strike, value_at
from transcribe.formats.midi.lyrics import lasting, words_in
from transcribe.formats.midi.markers import chart_in
from transcribe.formats.midi.parts import MidiPart, presses, read_parts, tracks_of
from transcribe.formats.midi.texts import Texts, Timed, read_texts
from transcribe.music.lyrics import notes_under
from transcribe.music.note import Note, in_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Hit, Pedal, Piece
from transcribe.music.roles import role_in_name

_MOST_BEND_VALUES = 20_000_000  # 111 hours of bent notes


def _bend_curves(lane: Lane, spans_s: NDArray[np.float64], clock: Clock) -> list[tuple[float, ...]]:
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


def _pedal(lane: Lane, part: str | None, clock: Clock) -> list[Pedal]:
    spans_s = clock.seconds(presses(lane, clock.last_tick)).clip(max=limits.LONGEST_S).reshape(-1, 2).tolist()
    return [Pedal(down_s, up_s, part) for down_s, up_s in spans_s if up_s > down_s]


def _held_by_channel(played: list[tuple[Lane, list[Note]]], clock: Clock) -> list[Note]:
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


def _check_size(parts: list[MidiPart], clock: Clock) -> None:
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


def _other_programs(part: MidiPart, lane: Lane, strikes: list[Strike]) -> list[int | None]:
    programs = (value_at(lane.programs, strike[0], 0) for strike in strikes)
    return [None if program == part.program else program for program in programs]


def _names_and_title(file: MidiFile, texts: Texts, n_parts: int) -> tuple[list[str], str]:
    """A file of type 0 has one name, which is the song's. A DAW's clip of one part has that part's, such as Bass."""
    if file.file_type or (n_parts == 1 and (not texts.title or (role_in_name(texts.title) and " " not in texts.title))):
        return texts.names, texts.title if file.file_type else ""
    return [""] * len(texts.names), texts.title


def _with_chart(piece: Piece, texts: Texts, clock: Clock) -> Piece:
    def in_seconds(timed: Timed) -> list[tuple[float, str]]:
        times_s = clock.seconds([tick for tick, _ in timed]).tolist()
        return [
            (time_s, text) for time_s, (_, text) in zip(times_s, timed, strict=True) if time_s < limits.LONGEST_S - 1
        ]

    chords, sections = chart_in(in_seconds(texts.markers), piece.duration_s, piece.title)
    words = words_in(in_seconds(texts.lyrics))
    return replace(piece, chords=chords, sections=sections, words=lasting(words, notes_under(words, piece.notes)))


def decode_midi(data: bytes, name: str, *, held: bool = False, encoding: str | None = None) -> Piece:
    """With `held`, the pedal's work is in the notes' lengths. Raises ValueError with the cause."""
    file = split_file(data)
    clock, has_tempo = read_clock(file)
    parts = read_parts(file, clock.last_tick)
    _check_size(parts, clock)
    _report_damage(file, name, bool(parts))
    texts = read_texts(file, encoding)
    names, title = _names_and_title(file, texts, len(parts))
    tracks, programs = tracks_of(parts, names), {}
    played: list[tuple[Lane, list[Note]]] = []
    hits: list[Hit] = []
    pedal: list[Pedal] = []
    for part, track in zip(parts, tracks, strict=True):
        for lane, strikes in part.strikes:
            spans_s = clock.seconds([strike[:2] for strike in strikes]).clip(max=limits.LONGEST_S)
            rows = zip(spans_s.tolist(), strikes, _other_programs(part, lane, strikes), strict=True)
            if part.drums:
                hits += [
                    Hit(on_s, key, velocity, 1.0, track.part, off_s - on_s, program=kit)
                    for (on_s, off_s), (_, _, key, velocity), kit in rows
                ]
                continue
            notes = [
                Note(on_s, off_s, pitch, velocity, bend_cents=curve, instrument=track.part, program=program)
                for ((on_s, off_s), (_, _, pitch, velocity), program), curve in zip(
                    rows, _bend_curves(lane, spans_s, clock), strict=True
                )
            ]
            played.append((lane, notes))
        if not part.drums:
            programs[track.part or ""] = part.program
            pedal += _pedal(part.strikes[0][0], track.part, clock)
    metres, keys = read_signatures(file, clock)
    piece = Piece(
        notes=in_order(_held_by_channel(played, clock) if held else [note for _, notes in played for note in notes]),
        drums=sorted(hits, key=lambda hit: (hit.onset_s, hit.pitch)),
        pedal=[] if held else sorted(pedal, key=lambda press: press.down_s),
        tempo=clock.tempo if has_tempo else None,
        metres=metres,
        keys=keys,
        programs=programs,
        tracks=tuple(tracks),
        ticks_per_quarter=None if file.division > MOST_TICKS_PER_QUARTER else file.division,
        title=title,
        duration_s=min(float(clock.seconds(clock.last_tick)), limits.LONGEST_S),
    )
    return _with_chart(piece, texts, clock)
