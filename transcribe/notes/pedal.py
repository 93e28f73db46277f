"""Finds the presses of the sustain pedal, and hands over to them the ends of the notes that they hold."""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.core.lags import mean, over, peaks
from transcribe.music.note import Note
from transcribe.music.piece import Pedal

_LIFT = 0.1
_ENDS_WEIGHT = 0.1  # what a note that stops adds to the evidence for a lift
_LIFT_REACH_FRAMES = 10
_CHANGE_FRAMES = 8  # how long the foot stays up between two harmonies
_SHORTEST_FRAMES = 8
_SURELY_UP = 0.15
_DOWN, _DOWN_PER_BLUR = 0.08, 0.4
_BLUR_S, _BLUR_SHARE = 0.15, 0.5  # a note is blurred if the pedal would lengthen it by both of these

_DYING_S = 0.12  # a damped string is heard for this long
_SAME_CHORD_S = 0.06
_HAND_SEMITONES = 14


def _stops_s(notes: list[Note]) -> Floats:
    """In order, the ends of the notes that stop without being struck again, and their lengths."""
    struck = {(note.pitch, note.onset_s) for note in notes}
    stops = [(note.offset_s, note.duration_s) for note in notes if (note.pitch, note.offset_s) not in struck]
    return np.array(sorted(stops)).reshape(-1, 2).T


def presses_s(heard: Floats, notes: list[Note]) -> list[tuple[float, float]]:
    """From (frames, 2): how surely the pedal is down, and is being lifted.

    Under a held chord the pedal can hardly be heard. So a press needs little evidence where it changes little, and
    more for each note that was heard to stop and that it would hold on.
    """
    down, lift = np.hsplit(heard.astype(np.float32), 2)
    ends_s, lengths_s = _stops_s(notes)
    n_ends = np.bincount((ends_s * FRAME_RATE_HZ).astype(int), minlength=len(heard))[: len(heard), None]
    lift = mean(lift, -1, 1) + _ENDS_WEIGHT * mean(mean(n_ends.astype(np.float32), -1, 1), -1, 3) * 3
    lifts = peaks(lift, _LIFT_REACH_FRAMES) & (lift > _LIFT)
    held = (mean(down, -_CHANGE_FRAMES, _CHANGE_FRAMES) > _SURELY_UP) & ~over(lifts, 1 - _CHANGE_FRAMES, 0)
    presses = []
    for first, end in np.flatnonzero(np.diff(held[:, 0], prepend=False, append=False)).reshape(-1, 2).tolist():
        down_s, up_s = first / FRAME_RATE_HZ, end / FRAME_RATE_HZ
        caught = slice(*np.searchsorted(ends_s, (down_s, up_s + _DYING_S)))
        blurred = up_s - ends_s[caught] > np.maximum(_BLUR_S, _BLUR_SHARE * lengths_s[caught])
        needed = _DOWN + _DOWN_PER_BLUR * blurred.sum() / (len(blurred) + 1)
        if end - first >= _SHORTEST_FRAMES and down[first:end].mean() > needed:
            presses.append((down_s, up_s))
    return presses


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
    places = [place for place, note in enumerate(notes) if part in (None, note.instrument)]
    own, notes = [notes[place] for place in places], list(notes)
    spans_s = [(down_s, min(up_s, round(duration_s, 4))) for down_s, up_s in presses_s(heard, own)]
    downs_s, used = [down_s for down_s, _ in spans_s], set()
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
