"""Finds the presses of the sustain pedal, and hands over to them the ends of the notes that they hold."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.lags import mean, over, peaks
from transcribe.music.note import Note
from transcribe.music.piece import Pedal

_DOWN = 0.4
_LIFT = 0.25
_SMOOTHING_FRAMES = 5
_LIFT_REACH_FRAMES = 10
_CHANGE_FRAMES = 5  # how long the foot stays up between two harmonies
_SHORTEST_FRAMES = 8

_DYING_S = 0.12  # a damped string is heard for this long
_SAME_CHORD_S = 0.06
_HAND_SEMITONES = 14


def presses_s(heard: Floats) -> list[tuple[float, float]]:
    """From (frames, 2): how surely the pedal is down, and is being lifted."""
    down, lift = np.hsplit(heard.astype(np.float32), 2)
    held = mean(down, -_SMOOTHING_FRAMES, _SMOOTHING_FRAMES) > _DOWN
    lifts = peaks(mean(lift, -1, 1), _LIFT_REACH_FRAMES) & (lift > _LIFT)
    # A quick change is too short to show as a gap, so it is cut where the dampers are heard.
    held |= over(lifts, 1, _LIFT_REACH_FRAMES) & over(held, -_LIFT_REACH_FRAMES, 0)
    held &= ~over(lifts, 1 - _CHANGE_FRAMES, 0)
    spans = np.flatnonzero(np.diff(held[:, 0], prepend=False, append=False)).reshape(-1, 2).tolist()
    return [(first / FRAME_RATE_HZ, end / FRAME_RATE_HZ) for first, end in spans if end - first >= _SHORTEST_FRAMES]


def _hand_moves_s(notes: list[Note], index: int) -> float:
    """Under the pedal a lifted key makes no sound. So it is taken to rise as the next one within reach goes down."""
    note = notes[index]
    for later in (notes[place] for place in range(index + 1, len(notes))):
        if later.onset_s >= note.offset_s:
            break
        if later.onset_s > note.onset_s + _SAME_CHORD_S and abs(later.pitch - note.pitch) <= _HAND_SEMITONES:
            return later.onset_s
    return note.offset_s


def pedalled(notes: list[Note], heard: Floats, duration_s: float, part: str | None) -> tuple[list[Note], list[Pedal]]:
    """The notes, in order, and the presses that hold any of them. With a part, only its notes are the piano's."""
    spans_s = [(down_s, min(up_s, round(duration_s, 4))) for down_s, up_s in presses_s(heard)]
    downs_s, used = [down_s for down_s, _ in spans_s], set()
    places = [place for place, note in enumerate(notes) if part in (None, note.instrument)]
    own, notes = [notes[place] for place in places], list(notes)
    for index, (place, note) in enumerate(zip(places, own, strict=True)):
        if (press := bisect_right(downs_s, note.offset_s - _DYING_S) - 1) < 0:
            continue
        down_s, up_s = spans_s[press]
        if note.onset_s + _SAME_CHORD_S < up_s > note.offset_s - _DYING_S:
            used.add(press)
            # The finger must stay until the pedal has caught the string.
            released_s = max(_hand_moves_s(own, index), down_s + 1 / FRAME_RATE_HZ)
            if released_s < min(up_s, note.offset_s):
                n_bends = round((released_s - note.onset_s) * FRAME_RATE_HZ)
                notes[place] = replace(note, offset_s=round(released_s, 4), bend_cents=note.bend_cents[:n_bends])
    return notes, [Pedal(*spans_s[press], part) for press in sorted(used)]
