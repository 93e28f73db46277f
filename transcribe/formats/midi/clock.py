"""The tempo map and the signatures of a MIDI file."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from transcribe.formats.midi.events import MOST_TICKS_PER_QUARTER, MidiFile, metas
from transcribe.music.piece import Key, Metre
from transcribe.music.tempo import TempoMap

_TEMPO, _TIME_SIGNATURE, _KEY_SIGNATURE = 0x51, 0x58, 0x59


@dataclass(frozen=True)
class Clock:
    tempo: TempoMap
    ticks_per_quarter: float
    last_tick: int

    def seconds(self, ticks: ArrayLike) -> NDArray[np.float64]:
        return self.tempo.to_seconds(np.asarray(ticks, float) / self.ticks_per_quarter)


def read_clock(file: MidiFile) -> tuple[Clock, bool]:
    """And whether the file states its tempo."""
    tempos = {tick: int.from_bytes(data) for tick, data in metas(file.tracks, _TEMPO) if len(data) == 3 and any(data)}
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
    return Clock(tempo, ticks_per_quarter, last_tick), bool(tempos)


def read_signatures(file: MidiFile, clock: Clock) -> tuple[tuple[Metre, ...], tuple[Key, ...]]:
    """Those that make no sense are passed over, and of several on one tick the last stands."""
    metres, keys = {}, {}
    for tick, data in metas(file.tracks, _TIME_SIGNATURE):
        if len(data) >= 2 and data[0] and data[1] <= 7:
            metres[tick] = Metre(data[0], 2 ** data[1], tick / clock.ticks_per_quarter)
    for tick, data in metas(file.tracks, _KEY_SIGNATURE):
        if len(data) == 2 and abs(sharps := int.from_bytes(data[:1], signed=True)) <= 7 and data[1] <= 1:
            keys[tick] = Key(sharps, bool(data[1]), tick / clock.ticks_per_quarter)
    return tuple(metres.values()), tuple(keys.values())
