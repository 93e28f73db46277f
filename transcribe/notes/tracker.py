"""Pairs starts with stops, across blocks, to make notes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.note import Note, in_order
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES
from transcribe.music.velocity import midi_velocity
from transcribe.notes.edges import Edges
from transcribe.notes.evidence import ATTACK_FRAMES

_ATTACK_ONLY = np.array([1, 0], np.float32)


@dataclass(slots=True)
class Trace:
    """A note that may still be sounding."""

    pitch: int
    first_frame: int
    onset_s: float
    velocity: float
    confidence: float
    reference_db: float
    offset_s: float | None = None
    detune_cents: float = 0.0
    detune_parts: tuple[Floats, ...] = ()
    misfit: Floats | float = 0.0  # of each instrument, summed over the note
    claims: Floats | None = None  # (parts, 2): the strength of each one's attack, and its sounding over the note
    part: str | None = None

    def tune(self, curve_semitones: Floats, keep_bends: bool) -> None:
        """The curve is on the frames, and a note's bends count from its onset."""
        self.detune_cents = 100 * sorted(curve_semitones.tolist())[len(curve_semitones) // 2]
        self.detune_parts = ()
        if keep_bends:
            frames, late_frames = np.arange(len(curve_semitones)), self.onset_s * FRAME_RATE_HZ - self.first_frame
            self.detune_parts = (np.interp(frames + late_frames, frames, curve_semitones),)

    def midi_velocity(self, usual_reference_db: float) -> int:
        return midi_velocity(self.velocity, self.reference_db - usual_reference_db)


class Tracker:
    def __init__(self, keep_bends: bool = False) -> None:
        self._keep_bends = keep_bends
        self._held: dict[int, Trace] = {}

    def _release(self, column: int, offset_s: float) -> Trace:
        track = self._held.pop(column)
        track.offset_s = offset_s
        track.tune(np.concatenate(track.detune_parts), self._keep_bends)
        return track

    def _hold(self, edges: Edges, column: int, first_row: int, end_row: int) -> list[Trace]:
        """Carry a held note through some rows, and release it if it stops among them."""
        if (track := self._held.get(column)) is None:
            return []
        earliest = max(first_row, track.first_frame + ATTACK_FRAMES - edges.first_frame)
        stop = edges.stops[earliest:end_row, column].tobytes().find(1)  # far quicker than numpy on so few
        row = end_row if stop < 0 else earliest + stop
        track.detune_parts += (edges.detune_semitones[first_row:row, column].copy(),)
        if edges.misfit is not None:
            track.misfit += edges.misfit[first_row:row, column].sum(axis=0)
        if edges.claims is not None and track.claims is not None:
            track.claims[:, 1] += edges.claims[first_row:row, column, :, 1].sum(axis=0)
        if row == end_row:
            return []
        frame = edges.first_frame + row + float(edges.stop_shift_frames[row, column])
        return [self._release(column, frame / FRAME_RATE_HZ)]

    def feed(self, edges: Edges) -> tuple[list[Trace], list[Trace]]:
        """The notes that start in this block, and those that end in it."""
        started, ended = [], []
        reached: dict[int, int] = {}
        for row, column in (divmod(cell, N_PITCHES) for cell in np.flatnonzero(edges.starts | edges.swells).tolist()):
            ended += self._hold(edges, column, reached.get(column, 0), row)
            reached[column], frame = row, edges.first_frame + row
            onset_s = max(0.0, frame + float(edges.start_shift_frames[row, column])) / FRAME_RATE_HZ
            if column in self._held:
                if not edges.starts[row, column]:
                    continue
                ended.append(self._release(column, onset_s))
            heard = (edges.velocity[row, column], edges.confidence[row, column], edges.reference_db[row])
            velocity, confidence, reference_db = map(float, heard)
            self._held[column] = Trace(LOWEST_PITCH + column, frame, onset_s, velocity, confidence, reference_db)
            if edges.claims is not None:
                self._held[column].claims = edges.claims[row, column] * _ATTACK_ONLY
            started.append(self._held[column])
        for column in list(self._held):
            ended += self._hold(edges, column, reached.get(column, 0), len(edges))
        return started, ended

    def finish(self, end_s: float) -> list[Trace]:
        return [self._release(column, end_s) for column in list(self._held)]


def to_notes(
    tracks: Iterable[Trace], duration_s: float, min_duration_s: float, instruments: Sequence[str] = ()
) -> list[Note]:
    """Finished tracks as notes that lie within the recording. Times are kept to a tenth of a millisecond."""

    def span_s(track: Trace) -> tuple[float, float]:
        return round(track.onset_s, 4), round(min(track.offset_s or 0.0, duration_s), 4)

    kept = [track for track in tracks if span_s(track)[1] - span_s(track)[0] >= max(min_duration_s, 0.005)]
    usual_db = sorted(track.reference_db for track in kept)[len(kept) // 2] if kept else 0.0
    notes = []
    while kept:  # letting each track go as its note is made keeps a long recording from needing room for both
        track = kept.pop()
        note = Note(
            *span_s(track),
            track.pitch,
            track.midi_velocity(usual_db),
            round(track.confidence, 3),
            round(track.detune_cents, 1),
            tuple(round(100 * value, 1) for part in track.detune_parts for value in part.tolist()),
            instruments[int(np.argmin(track.misfit))] if instruments else track.part,
        )
        notes.append(note)
    return in_order(notes)
