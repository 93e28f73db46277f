"""Which channels of a MIDI file play drums. General MIDI has channel 10, and GS, XG and GM 2 can choose others."""

import re
from collections import defaultdict

from transcribe.formats.midi.events import DRUM_CHANNEL, META, PORT, Event

_GS_RESET = re.compile(rb"\x41.\x42\x12(\x40\x00|\x00\x00)\x7f", re.DOTALL)
_XG_ON = re.compile(rb"\x43[\x10-\x1f]\x4c\x00\x00\x7e")
_GS_RHYTHM_PART = re.compile(rb"\x41.\x42\x12\x40([\x10-\x1f])\x15(.)", re.DOTALL)
_XG_PART_MODE = re.compile(rb"\x43[\x10-\x1f]\x4c\x08([\x00-\x0f])\x07(.)", re.DOTALL)
_GS_CHANNELS = (DRUM_CHANNEL, *range(9), *range(10, 16))  # in the order of its blocks
_XG_KITS, _GM2_KITS, _GM2_INSTRUMENTS = (126, 127), 120, 121


def _bank_is_drums(bank: int, gs: bool, xg: bool) -> bool | None:
    """None if it leaves the channel as it is. In GS, bank 127 has pitched sounds."""
    if bank == _GM2_KITS or (bank in _XG_KITS and (xg or not gs)):
        return True
    return False if bank == _GM2_INSTRUMENTS or (xg and not gs) else None


def drum_changes(tracks: list[list[Event]]) -> dict[tuple[int, int], list[tuple[int, int]]]:
    """By port and channel, the ticks at which it turns to drums (1) or from them (0)."""
    exclusive = [data for events in tracks for _, status, data in events if status == 0xF0]
    gs, xg = (any(map(reset.match, exclusive)) for reset in (_GS_RESET, _XG_ON))
    stated, by_bank = defaultdict(list), defaultdict(list)
    for events in tracks:
        port = 0
        for tick, status, data in events:
            if status >> 4 == 0xB:
                if not data[0] and (drums := _bank_is_drums(data[1], gs, xg)) is not None:
                    by_bank[port, status & 0x0F].append((tick, int(drums)))
            elif status == META and data[0] == PORT and len(data) == 2:
                port = data[1]
            elif status == 0xF0 and (found := _GS_RHYTHM_PART.match(data)):
                stated[port, _GS_CHANNELS[found[1][0] & 0x0F]].append((tick, int(any(found[2]))))
            elif status == 0xF0 and (found := _XG_PART_MODE.match(data)):
                stated[port, found[1][0]].append((tick, int(any(found[2]))))
    # Sequencers send bank 0 to every channel out of habit, so a message about the channel itself counts for more.
    return {place: sorted(changes, key=lambda change: change[0]) for place, changes in (by_bank | stated).items()}
