"""Gives each part of a piece its MIDI track, program and channels."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from transcribe.config.sections import MidiSettings
from transcribe.formats.midi.events import DRUM_CHANNEL
from transcribe.music.note import Note, in_order
from transcribe.music.parts import DRUMS, PART_PROGRAMS, in_part_order
from transcribe.music.pedal import pedal_by_part
from transcribe.music.piece import Hit, Piece, Track

_MELODIC_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_HIT_S = 0.1  # drums ignore the release, but a DAW draws it


@dataclass
class Stave:
    """What one MIDI track holds."""

    name: str
    program: int
    notes: list[Note]
    origin: Track | None  # its track in the file that the piece came from
    pedal_s: list[tuple[float, float]] = field(default_factory=list)
    bend_range_semitones: int = 0  # 0 if bends are not written
    channels: list[int] = field(default_factory=list)
    port: int = 0


def _bend_range(notes: list[Note], origin: Track | None, settings: MidiSettings | None) -> int:
    if settings:
        return settings.bend_range_semitones if settings.bends else 0
    widest_cents = max((max(map(abs, note.bend_cents)) for note in notes if note.bend_cents), default=None)
    if widest_cents is None:
        return 0
    return max(origin.bend_range_semitones if origin else 2, int(np.ceil(widest_cents / 100)))


def _n_channels_wanted(stave: Stave) -> int:
    """A bend moves a whole channel, so a part that bends can use one for each note of its fullest chord."""
    if not stave.bend_range_semitones or not stave.notes:
        return 1
    if stave.origin:
        return stave.origin.n_channels
    onsets_s, offsets_s = np.sort([(note.onset_s, note.offset_s) for note in stave.notes], axis=0).T
    return int((np.arange(1, len(onsets_s) + 1) - np.searchsorted(offsets_s, onsets_s, "right")).max())


def _share_by_need(staves: list[Stave]) -> None:
    """Parts beyond the fifteenth go to further ports."""
    spare = list(_MELODIC_CHANNELS)
    for index, stave in enumerate(staves):
        stave.port, place = divmod(index, len(_MELODIC_CHANNELS))
        if not place:
            spare = list(_MELODIC_CHANNELS)
        # A player with one port still sounds right where the parts on a channel have one program.
        alike = [s.channels[0] for s in staves[: index - place] if s.program == stave.program]
        stave.channels = [next(channel for channel in (*alike, *spare) if channel in spare)]
        spare.remove(stave.channels[0])
    wants = [(stave, _n_channels_wanted(stave)) for stave in staves if stave.port == staves[-1].port]
    for n_channels in range(1, len(_MELODIC_CHANNELS)):
        for stave, n_wanted in wants:
            if spare and n_wanted > n_channels:
                stave.channels.append(spare.pop(0))


def _pitched_staves(piece: Piece, settings: MidiSettings | None) -> list[Stave]:
    by_part = defaultdict(list)
    for note in in_order(piece.notes):
        by_part[note.instrument or ""].append(note)
    origins = {track.part or "": track for track in piece.tracks if track.drum_kit is None}
    parts = in_part_order(by_part) or ([] if piece.drums else [""])
    band, pedal_s, staves = set(parts) <= set(PART_PROGRAMS), pedal_by_part(piece), []
    for part in parts:
        notes, origin = by_part[part], origins.get(part)
        name = origin.name if origin else part or PurePath(piece.title).stem or "transcription"
        usual = settings.program if settings and (settings.program or not band) else PART_PROGRAMS.get(part, 0)
        bend_range = _bend_range(notes, origin, settings)
        program = piece.programs.get(part, usual)
        staves.append(Stave(name, program, notes, origin, pedal_s.get(part or None, []), bend_range))
    if band or origins or len(staves) > len(_MELODIC_CHANNELS):
        places = {track: place for place, track in enumerate(origins.values())}
        staves.sort(key=lambda stave: places.get(stave.origin, len(places)) if stave.origin else len(places))
        _share_by_need(staves)
    else:
        for index, stave in enumerate(staves):
            stave.channels = _MELODIC_CHANNELS[index :: len(staves)]
    return staves


def _as_note(hit: Hit) -> Note:
    length_s = _HIT_S if hit.duration_s is None else hit.duration_s
    return Note(hit.onset_s, hit.onset_s + length_s, hit.pitch, hit.velocity, program=hit.program)


def _drum_staves(piece: Piece) -> list[Stave]:
    by_part = defaultdict(list)
    for hit in piece.drums:
        by_part[hit.instrument or ""].append(_as_note(hit))
    origins, staves = {track.part or "": track for track in piece.tracks if track.drum_kit is not None}, []
    for part, notes in by_part.items():
        origin = origins.get(part)
        name, kit = (origin.name, origin.drum_kit or 0) if origin else (part or DRUMS, 0)
        staves.append(Stave(name, kit, in_order(notes), origin, channels=[DRUM_CHANNEL]))
    return staves


def lay_out(piece: Piece, settings: MidiSettings | None) -> list[Stave]:
    """In the order of the file that the piece came from, or else of a band's parts with the drums last."""
    places: dict[Track | None, int] = {track: place for place, track in enumerate(piece.tracks)}
    staves = [*_pitched_staves(piece, settings), *_drum_staves(piece)]
    return sorted(staves, key=lambda stave: places.get(stave.origin, len(places)))
