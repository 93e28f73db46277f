"""What each track of a MIDI file plays on each channel. Times are in ticks."""

from bisect import bisect_right
from collections import defaultdict, deque
from dataclasses import dataclass, field

from transcribe.formats.midi.events import META, PORT, Event

SUSTAIN = 64

_NOTE_OFF, _NOTE_ON, _CONTROL, _PROGRAM, _BEND = 0x80, 0x90, 0xB0, 0xC0, 0xE0
_ALL_OFF = (120, 123)  # All Sound Off and All Notes Off
_ENTRY, _FINE_ENTRY, _PARAMETER, _OTHER_PARAMETER = 6, 38, (100, 101), (98, 99)

Changes = list[tuple[int, int]]  # tick and value, in order
Strike = tuple[int, int, int, int]  # start, end, pitch and velocity


@dataclass
class Lane:
    """One channel of one track."""

    track: int
    port: int
    channel: int
    strikes: list[Strike] = field(default_factory=list)
    programs: Changes = field(default_factory=list)
    pedal: Changes = field(default_factory=list)
    all_off: Changes = field(default_factory=list)
    bends: Changes = field(default_factory=list)  # from -8192 to 8191
    ranges_cents: Changes = field(default_factory=list)


def value_at(changes: Changes, tick: float, default: int) -> int:
    place = bisect_right(changes, tick, key=lambda change: change[0])
    return changes[place - 1][1] if place else default


def _paired(presses: Changes, pitch: int, all_off: Changes, last_tick: int) -> list[Strike]:
    """One key's strikes, from its velocities, of which 0 is a release.

    A release ends the oldest strike. One that has no release of its own ends with the next that comes, so that it
    does not take its successor's and make every later note late. All Notes Off ends it sooner.
    """
    unreleased: list[int] = []
    for index, (_, velocity) in enumerate(presses):
        if velocity:
            unreleased.append(index)
        elif unreleased:
            unreleased.pop()
    orphans, strikes = set(unreleased), []

    def cut_off(start: int, end: int, loudness: int) -> Strike:
        place = bisect_right(all_off, start, key=lambda change: change[0])
        return start, min(end, all_off[place][0]) if place < len(all_off) else end, pitch, loudness

    held: deque[tuple[int, int]] = deque()
    stranded: Changes = []
    for index, (tick, velocity) in enumerate(presses):
        if velocity:
            (stranded if index in orphans else held).append((tick, velocity))
        elif held:
            strikes += [cut_off(start, tick, loudness) for start, loudness in stranded]
            (start, loudness), stranded = held.popleft(), []
            strikes.append((start, tick, pitch, loudness))
    ends = [*(start for start, _ in stranded[1:]), last_tick]
    return strikes + [cut_off(start, end, loudness) for (start, loudness), end in zip(stranded, ends, strict=False)]


def _track_lanes(track: int, events: list[Event]) -> list[Lane]:
    lanes: dict[tuple[int, int], Lane] = {}
    presses: dict[tuple[int, int, int], Changes] = defaultdict(list)
    parameters: dict[int, dict[int, int]] = defaultdict(dict)
    port = 0
    for tick, status, data in events:
        if status == META and data[0] == PORT and len(data) == 2:
            port = data[1]
        if status >= 0xF0:
            continue
        kind, channel = status & 0xF0, status & 0x0F
        lane = lanes.get((port, channel)) or lanes.setdefault((port, channel), Lane(track, port, channel))
        if kind in (_NOTE_ON, _NOTE_OFF):
            presses[port, channel, data[0] & 0x7F].append((tick, min(data[1], 127) if kind == _NOTE_ON else 0))
        elif kind == _PROGRAM:
            lane.programs.append((tick, data[0] & 0x7F))
        elif kind == _BEND:
            lane.bends.append((tick, ((data[1] & 0x7F) << 7 | data[0] & 0x7F) - 8192))
        elif kind == _CONTROL:
            control, value = data
            if control == SUSTAIN:
                lane.pedal.append((tick, value))
            elif control in _ALL_OFF:
                lane.all_off.append((tick, value))
            elif control in _PARAMETER:
                parameters[channel][control] = value
            elif control in _OTHER_PARAMETER:
                parameters[channel].clear()
            elif control in (_ENTRY, _FINE_ENTRY) and list(parameters[channel].values()) == [0, 0]:  # the bend range
                semitones = value if control == _ENTRY else value_at(lane.ranges_cents, tick, 200) // 100
                lane.ranges_cents.append((tick, min(4800, 100 * semitones + (0 if control == _ENTRY else value))))
    for (port, channel, pitch), own in presses.items():
        lane = lanes[port, channel]
        lane.strikes += _paired(own, pitch, lane.all_off, events[-1][0])
    return [lanes[place] for place in sorted(lanes)]


def read_lanes(tracks: list[list[Event]]) -> list[Lane]:
    """The lanes that have strikes. Controls reach a whole channel, whichever track sends them."""
    lanes = [lane for track, events in enumerate(tracks) for lane in _track_lanes(track, events)]
    by_channel = defaultdict(list)
    for lane in lanes:
        by_channel[lane.port, lane.channel].append(lane)
    for sharers in by_channel.values():
        for control in ("pedal", "programs", "bends", "ranges_cents"):
            changes = sorted((c for lane in sharers for c in getattr(lane, control)), key=lambda change: change[0])
            for lane in sharers:
                # A track that sets its own sound was meant to keep it, as it does in a DAW.
                if control == "pedal" or not getattr(lane, control):
                    setattr(lane, control, changes)
    return [lane for lane in lanes if lane.strikes]
