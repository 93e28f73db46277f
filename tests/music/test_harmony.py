import mir_eval
import pytest

from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import QUALITIES, as_triads, chord_name, harmony_in_key, harmony_of, label_of_name


@pytest.mark.parametrize("quality", QUALITIES)
def test_every_chord_keeps_its_notes_through_its_label_and_its_name(quality):
    for root in range(12):
        for bass in range(12):
            harmony = harmony_in_key(root, quality, bass, sharps=(5 * root + bass) % 13 - 6)
            found_root, tones, found_bass = mir_eval.chord.encode(harmony.label, reduce_extended_chords=True)
            assert (found_root, found_bass) == (root, bass)
            assert {step % 12 for step in QUALITIES[quality][1]} <= set(tones.nonzero()[0].tolist())
            assert harmony_of(harmony.label) == harmony
            assert "♯♯" not in harmony.name and "♭♭" not in harmony.name
            assert chord_name(label_of_name(harmony.name)) == harmony.name


@pytest.mark.parametrize(
    ("chord", "sharps", "name"),
    [
        ((10, "maj", 0), 0, "B♭"),
        ((6, "dim", 0), 0, "F♯dim"),
        ((2, "maj", 4), 1, "D/F♯"),
        ((8, "maj", 0), 0, "A♭"),
        ((8, "maj", 4), 4, "G♯/B♯"),
        ((11, "dim", 6), 0, "Bdim/F"),
        ((0, "aug", 8), 0, "Caug/G♯"),
    ],
)
def test_chords_are_spelt_in_the_key(chord, sharps, name):
    assert harmony_in_key(*chord, sharps).name == name


def test_triads_lose_their_sevenths_and_basses_and_a_suspension_takes_its_root_s_third():
    labels = ["A:min7", "A:sus4", "D:sus2", "B:hdim7", "N", "G:9/3", "G:maj"]
    plain = as_triads(ChordSymbol(n, n + 1, label) for n, label in enumerate(labels))
    assert [(c.onset_s, c.offset_s, c.label) for c in plain] == [
        (0, 2, "A:min"), (2, 3, "D:maj"), (3, 4, "B:dim"), (4, 5, "N"), (5, 7, "G:maj")
    ]  # fmt: skip
