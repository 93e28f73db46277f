"""Finds the players of a MIDI file among its tracks and channels, and names them."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain, count

from transcribe.formats.fields import part_name
from transcribe.formats.midi.drums import drum_changes
from transcribe.formats.midi.events import DRUM_CHANNEL, MidiFile
from transcribe.formats.midi.lanes import Lane, Strike, read_lanes, value_at
from transcribe.music.piece import Track


@dataclass
class MidiPart:
    track: int
    program: int  # that of most of its notes
    drums: bool
    strikes: list[tuple[Lane, list[Strike]]] = field(default_factory=list)


def presses(lane: Lane, last_tick: int) -> tuple[int, ...]:
    """The ticks at which the pedal goes down, up, down and so on."""
    ticks: list[int] = []
    for tick, value in lane.pedal:
        if (value >= 64) != len(ticks) % 2:
            ticks.append(tick)
    return (*ticks, last_tick) if len(ticks) % 2 else tuple(ticks)


def read_parts(file: MidiFile, last_tick: int) -> list[MidiPart]:
    """A part is a track's channels that have one usual program and one pedal. In type 0, each channel is one."""
    parts: dict[object, MidiPart] = {}
    modes = drum_changes(file.tracks)
    for lane in read_lanes(file.tracks):
        by_kind, own_modes = defaultdict(list), modes.get((lane.port, lane.channel), [])
        for strike in sorted(lane.strikes):
            drums = bool(value_at(own_modes, strike[0], lane.channel == DRUM_CHANNEL))
            if drums or strike[1] > strike[0]:
                by_kind[drums].append(strike)
        apart = lane.channel if file.file_type == 0 else presses(lane, last_tick)
        for drums, strikes in by_kind.items():
            program = Counter(value_at(lane.programs, strike[0], 0) for strike in strikes).most_common(1)[0][0]
            part = parts.setdefault((lane.track, program, drums, apart), MidiPart(lane.track, program, drums))
            part.strikes.append((lane, strikes))
    return list(parts.values())


def tracks_of(parts: list[MidiPart], names: list[str]) -> list[Track]:
    """Gives each part a name of its own. Only a part that is alone of its kind can do without."""
    stated, tracks = {part_name(name) for name in names}, []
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
