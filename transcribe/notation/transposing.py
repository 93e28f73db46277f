"""Writes a part for another instrument: in its range, its clef and its pitch."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from transcribe.core.viterbi import viterbi
from transcribe.music.harmony import Harmony
from transcribe.music.instruments import Instrument
from transcribe.music.piece import Key
from transcribe.notation.bars import Bar, bar_index
from transcribe.notation.players import Player, clefs_of
from transcribe.notation.score import ChordMark, Tone

_OCTAVES = np.array([0, 1, -1, 2, -2, 3, -3, 4, -4, 5, -5, 6, -6, 7, -7, 8, -8])
# Costs of a change of octave: within a phrase, and after a long rest. Each note that is moved costs a little.
_LEAP, _FRESH_START, _MOVED = 12.0, 4.0, 0.06
_OUT_OF_RANGE = 30.0
_LONG_REST_S = 1.0
_EDGE_SEMITONES, _AT_EDGE = 3, 0.05  # the ends of a range are a strain


def into_range(tones: list[Tone], lowest: int, highest: int) -> None:
    """Moves the whole part by octaves if that is enough, else whole phrases, and single notes as a last resort."""
    strikes = [list(group) for _, group in groupby(tones, key=lambda tone: round(tone.onset_s / 0.03))]
    if all(lowest <= tone.pitch <= highest for tone in tones):
        return
    costs = np.zeros((len(strikes), len(_OCTAVES)))
    for row, strike in zip(costs, strikes, strict=True):
        pitches = np.array([tone.pitch for tone in strike])[:, None] + 12 * _OCTAVES
        margins = np.minimum(pitches - lowest, highest - pitches)
        row += (_OUT_OF_RANGE * (margins < 0) + _AT_EDGE * (margins < _EDGE_SEMITONES)).sum(axis=0)
    changes = np.sqrt(abs(_OCTAVES[:, None] - _OCTAVES))

    def moves(index: int) -> np.ndarray:
        rest_s = strikes[index][0].onset_s - max(tone.offset_s for tone in strikes[index - 1])
        return changes * np.interp(rest_s, [0, _LONG_REST_S], [_LEAP, _FRESH_START])

    path = viterbi(-costs - _MOVED * abs(_OCTAVES), moves).states
    for strike, octaves in zip(strikes, _OCTAVES[path].tolist(), strict=True):
        for tone in strike:
            tone.pitch += 12 * octaves
            tone.pitch += 12 * (max(0, lowest - tone.pitch + 11) // 12 - max(0, tone.pitch - highest + 11) // 12)


def hand_over(player: Player, instrument: Instrument, alone: bool) -> None:
    """A grand staff keeps its clefs and its octaves, unless it is all that one player of a single staff is given."""
    player.instrument, player.transposes, player.program = instrument, True, instrument.program
    if len(player.clefs) == 1 or (alone and not player.hands_known and instrument.family != "keyboard"):
        player.clefs = (clefs_of(instrument),)
        into_range(player.tones, instrument.lowest, instrument.highest)


def written_key(key: Key, instrument: Instrument) -> Key:
    """A signature of over six sharps or flats gives way to its simpler twin."""
    sharps = key.sharps + instrument.written_fifths
    return replace(key, sharps=sharps - 12 * (sharps > 6) + 12 * (sharps < -6)) if instrument.written_fifths else key


def _fifths_at(tick: int, bars: Sequence[Bar], instrument: Instrument) -> int:
    key = bars[bar_index(bars, tick)].key
    return written_key(key, instrument).sharps - key.sharps


def write_tones(tones: list[Tone], bars: Sequence[Bar], instrument: Instrument) -> None:
    """Moves tones that are placed and spelt. None gets more than a double accidental."""
    for main in tones:
        for tone in (main, *main.graces):
            tone.pitch += instrument.written_semitones
            tone.fifths += _fifths_at(main.start, bars, instrument)
            tone.fifths += 12 * (tone.fifths < -15) - 12 * (tone.fifths > 19)


def written_chords(chords: list[ChordMark], bars: Sequence[Bar], instrument: Instrument) -> list[ChordMark]:
    def moved(harmony: Harmony, tick: int) -> Harmony:
        harmony = replace(harmony, root=harmony.root + _fifths_at(tick, bars, instrument))
        return harmony.spelt_in(written_key(bars[bar_index(bars, tick)].key, instrument).sharps)

    if not instrument.written_fifths:
        return chords
    return [replace(mark, harmony=moved(mark.harmony, mark.tick)) if mark.harmony else mark for mark in chords]
