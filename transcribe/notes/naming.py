"""Gives each note to a part of the band, and sees that one instrument does not grow a band."""

from dataclasses import dataclass

import numpy as np

from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.parts import PART_PROGRAMS
from transcribe.notes.edges import Thresholds
from transcribe.notes.line import LINE_STYLES, Line, follow
from transcribe.notes.nearby import STEP_S, nearby, steps_of
from transcribe.notes.tracker import Track

_NAMES = tuple(PART_PROGRAMS)
_IN_LINES = np.isin(_NAMES, list(LINE_STYLES))

REACH_S = 12.0
ROUNDS = 6
POWER = 1.0
FLOOR = 0.01
LEAST_SHARE = 0.03
THETA = 1.0
RESTRIKE = 0.3
EXP = 1.0
BOOST = 3
BBOOST = 1
LEFT = 1.0


def _line_up(shares: Floats, weights: Floats, steps: np.ndarray) -> Floats:
    """Each part's share of the notes around each step. One that is never more than a second guess dwindles away."""
    chances = shares
    for _ in range(ROUNDS):
        line_up = nearby(chances * weights[:, None], steps, REACH_S)
        line_up /= line_up.sum(axis=1, keepdims=True)
        chances = shares * line_up[steps] ** POWER
        chances /= chances.sum(axis=1, keepdims=True)
    return line_up


def share_out(
    heard: list[Track], lines: dict[str, Line], thresholds: Thresholds, keep_bends: bool, debug=False
) -> list[Track]:
    """heard was judged generously. The lines stand in for it in their parts, and the rest are judged here."""
    if not heard:
        return []
    heard.sort(key=lambda track: (track.pitch, track.onset_s))
    steps, strength = steps_of(heard), np.array([track.confidence for track in heard])
    n_frames = np.array([max(1.0, ((track.offset_s or 0.0) - track.onset_s) * FRAME_RATE_HZ) for track in heard])
    attack, sounding = np.array([track.claims for track in heard]).transpose(2, 0, 1)
    sounding = sounding / n_frames[:, None]
    shares = (attack + 0.5 * sounding) * [BOOST, BBOOST, 1, 1, 1] + 1e-6
    shares = shares / shares.sum(axis=1, keepdims=True) + FLOOR
    line_up = _line_up(shares, strength**2, steps)
    if debug:
        return line_up
    playing = line_up >= LEAST_SHARE
    own_line = playing & _IN_LINES
    # How much of each attack is left when the lines have had theirs.
    left = 1 - ((attack + 0.1 * sounding) * own_line[steps]).sum(axis=1) / (
        (attack + 0.1 * sounding).sum(axis=1) + 1e-6
    )
    strength = strength * left**LEFT
    sums = nearby(np.column_stack([strength**2, strength]), steps, REACH_S)
    needed = THETA * thresholds.onset * (sums[:, 0] / sums[:, 1])[steps] ** EXP
    chances = shares * (line_up * (playing & ~_IN_LINES))[steps]
    held = (sounding * ~own_line[steps]).sum(axis=1)
    kept: list[Track] = []
    for index, track in enumerate(heard):
        ringing = bool(kept) and kept[-1].pitch == track.pitch and kept[-1].offset_s == track.onset_s
        swells = not ringing and held[index] > 0.85 and n_frames[index] >= 10
        if chances[index].any() and (swells or strength[index] >= needed[index] * (1 + RESTRIKE * ringing)):
            track.part = _NAMES[chances[index].argmax()]
            kept.append(track)
        elif ringing and held[index] > 0.5 * thresholds.frame:
            kept[-1].offset_s = track.offset_s
            kept[-1].detune_parts += track.detune_parts
    for part, line in lines.items():
        for track in follow(line, LINE_STYLES[part], thresholds, keep_bends):
            if playing[min(int(track.onset_s // STEP_S), len(playing) - 1), _NAMES.index(part)]:
                track.part = part
                kept.append(track)
    return kept
