"""Pieces whose chords and form are known."""

import numpy as np

from transcribe import Note, Piece
from transcribe.music.harmony import harmony_of, label_of_name
from transcribe.music.note import in_order
from transcribe.music.piece import Metre
from transcribe.music.spelling import pitch_class
from transcribe.music.tempo import TempoMap

BEAT_S, BAR_S = 0.5, 2.0
VERSE, CHORUS, BRIDGE = "C Am C Am Dm G Dm G", "F G C Am F G C C", "Bb Bb Eb Eb Ab Ab G G"


def strummed(names, shift=0, first_s=0.0, velocity=80, tracks=True):
    """A bar of each chord, struck on every beat over its bass."""
    notes = []
    for bar, name in enumerate(names.split()):
        if harmony := harmony_of(label_of_name(name)):
            voices = [(36 + pitch_class(harmony.bass), "bass")]
            voices += [(55 + (tone - 55) % 12, "guitar") for tone in harmony.pitch_classes]
            for onset_s in (first_s + bar * BAR_S + BEAT_S * np.arange(4)).tolist():
                notes += [
                    Note(onset_s, onset_s + 0.48, pitch + shift, velocity, instrument=part if tracks else None)
                    for pitch, part in voices
                ]
    return notes


def sung(names, first_s, low):
    """The same chords always get the same tune."""
    rng, notes = np.random.default_rng(list(names.encode())), []
    for bar, name in enumerate(names.split()):
        tones = harmony_of(label_of_name(name)).pitch_classes
        for eighth in np.flatnonzero(rng.random(8 - 3 * (bar % 2)) < 0.75).tolist():
            onset_s = first_s + bar * BAR_S + eighth * BEAT_S / 2
            notes.append(Note(onset_s, onset_s + 0.24, low + int(rng.choice(tones) - low) % 12, instrument="vocals"))
    return notes


def barred(notes, **more):
    return Piece(notes=in_order(notes), tempo=TempoMap.steady(120), metres=(Metre(),), **more)


def pop_song(singer=True):
    """Four bars of introduction, and then eight each of verse, chorus, verse, chorus, bridge and chorus."""
    notes = strummed("Am Em Am Em", velocity=50)
    for number, names in enumerate((VERSE, CHORUS, VERSE, CHORUS, BRIDGE, CHORUS)):
        first_s = (4 + 8 * number) * BAR_S
        notes += strummed(names, first_s=first_s, velocity=105 if names == CHORUS else 70)
        notes += sung(names, first_s, 57 if names == VERSE else 62) * singer
    return barred(notes)
