"""The pitch of a single line at every frame."""

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.note import Note
from transcribe.music.pitch import A4_PITCH

_MOST_OVERLAP = 0.25  # of the time in which anything sounds: in a room, a note rings on under the next


def _frames(note: Note) -> slice:
    return slice(int(np.ceil(note.onset_s * FRAME_RATE_HZ)), int(np.ceil(note.offset_s * FRAME_RATE_HZ)))


def is_single_line(notes: list[Note]) -> bool:
    n_sounding = np.zeros(max((_frames(note).stop for note in notes), default=0), int)
    for note in notes:
        n_sounding[_frames(note)] += 1
    return bool(np.sum(n_sounding > 1) < _MOST_OVERLAP * np.sum(n_sounding > 0))


def pitch_curve_hz(notes: list[Note], n_frames: int, tuning_hz: float) -> Floats:
    """With the notes' bends, and 0 in rests. Where notes overlap, the one that began last counts."""
    curve_hz, times_s = np.zeros(n_frames, np.float32), np.arange(n_frames) / FRAME_RATE_HZ
    for note in sorted(notes, key=lambda note: note.onset_s):
        bends = note.bend_cents or (note.detune_cents,)
        cents = np.interp((times_s[_frames(note)] - note.onset_s) * FRAME_RATE_HZ, np.arange(len(bends)), bends)
        curve_hz[_frames(note)] = tuning_hz * 2 ** ((note.pitch - A4_PITCH + cents / 100) / 12)
    return curve_hz
