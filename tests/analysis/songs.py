"""Plain accompanied tunes whose beats, bars and key are known."""

import io

import numpy as np
import pretty_midi

from transcribe import Note, Piece
from transcribe.analysis.plan import Plan
from transcribe.analysis.rhythm import with_rhythm
from transcribe.formats.files import encode
from transcribe.music.note import in_order

_CHORDS = (
    (48, 52, 55),
    (41, 45, 48),
    (43, 47, 50),
    (48, 52, 55),
    (45, 48, 52),
    (41, 45, 48),
    (43, 47, 50),
    (48, 52, 55),
)
_TO_MINOR = {4: -1, 9: -1}


def even_beats(bpm, n_beats, start_s=0.0):
    return start_s + np.arange(n_beats + 1) * 60 / bpm


def song(beats_s, bar=4, division=(0, 1 / 2), pickup=0, shift=0, minor=False, scatter_s=0.004, seed=0):
    """In C before the shift: a bass note and a new chord in each bar, under a tune that divides some beats."""
    rng, notes = np.random.default_rng(seed), []

    def add(beat, length, pitch, velocity):
        onset_s, offset_s = np.interp([beat, beat + 0.92 * length], np.arange(len(beats_s)), beats_s).tolist()
        pitch += shift + minor * _TO_MINOR.get(pitch % 12, 0)
        notes.append(Note(abs(onset_s + rng.normal(0, scatter_s)), offset_s, pitch, velocity))

    for beat in range(len(beats_s) - 1):
        number, place = divmod(beat - pickup, bar)
        chord = _CHORDS[number % len(_CHORDS)]
        if number >= 0 and place == 0:
            add(beat, bar, chord[0] - 12, 85)
        elif number >= 0:
            for pitch in chord:
                add(beat, 1, pitch + 12, 58)
        steps = (0,) if place == 0 and len(division) == 2 else division
        for step, length in zip(steps, np.diff([*steps, 1]), strict=True):
            add(beat + step, length, chord[rng.integers(3)] + 24, 70 if step else 82)
    return Piece(notes=in_order(notes))


def arrange(piece, settings, name="", **more):
    return with_rhythm(piece, Plan.of(settings, piece, **more), name=name)


def as_read(piece):
    """The piece as another program finds it in our MIDI file."""
    return pretty_midi.PrettyMIDI(io.BytesIO(encode(piece, "mid")))


def assert_on(found_s, wanted_s, within_s=0.03):
    """Over the span of the wanted times, the found ones are just those."""
    found_s = np.asarray(found_s)
    found_s = found_s[(found_s > wanted_s[0] - 2 * within_s) & (found_s < wanted_s[-1] + 2 * within_s)]
    np.testing.assert_allclose(found_s, wanted_s, atol=within_s)
