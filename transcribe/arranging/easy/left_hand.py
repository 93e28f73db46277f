"""A plain chord or its bass note, at each bar line and each change of chord."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

from transcribe.arranging.grid import StepGrid
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import Harmony, harmony_of
from transcribe.music.note import Note
from transcribe.music.spelling import pitch_class

_LOWEST_BASS = 43  # G2, at the foot of the staff; chords below it are muddy
_LEAST_CHORD_S = 0.7  # a beginner cannot change shapes more quickly


def _pitches(harmony: Harmony, below: int, with_chord: bool) -> list[int]:
    """Three notes within an octave over the bass, or as many as fit under the tune."""
    bass = _LOWEST_BASS + (pitch_class(harmony.bass) - _LOWEST_BASS) % 12
    upper = sorted({bass + (each - bass) % 12 for each in harmony.pitch_classes[:3]} - {bass})
    upper = [pitch for pitch in upper if pitch - bass > 2 or not harmony.bass_above_root][-2:]
    if bass >= below:
        return [bass - 12]
    return [bass, *upper] if with_chord and all(pitch < below for pitch in upper) else [bass]


def left_hand(chords: tuple[ChordSymbol, ...], tune: list[Note], grid: StepGrid) -> list[Note]:
    if not chords:
        return []
    changes = grid.nearest_beat([chord.onset_s for chord in chords]).tolist()
    labels = dict(zip(changes, (chord.label for chord in chords), strict=True))
    for chord, step in zip(chords, grid.nearest_beat([c.offset_s for c in chords]).tolist(), strict=True):
        labels.setdefault(step, "N" if step > changes[0] else chord.label)
    lines = [step for step in grid.bar_starts.tolist() if step < max(labels)]
    starts_s, ends_s = [note.onset_s for note in tune], [note.offset_s for note in tune]
    velocity = round(0.8 * sum(note.velocity for note in tune) / len(tune)) if tune else 64
    notes, harmony = [], None
    for start, end in pairwise(sorted({*labels, *lines})):
        harmony = harmony_of(labels[start]) if start in labels else harmony
        while harmony and start < end:
            until = grid.plain_end(start, end)
            onset_s, offset_s = grid.times_s[[start, until]].tolist()
            above = tune[bisect_right(ends_s, onset_s) : bisect_left(starts_s, offset_s)]
            lowest = min((note.pitch for note in above), default=128)
            for pitch in _pitches(harmony, lowest, offset_s - onset_s >= _LEAST_CHORD_S):
                notes.append(Note(onset_s, offset_s, pitch, max(velocity, 1), instrument="left hand"))
            start = until
    return notes
