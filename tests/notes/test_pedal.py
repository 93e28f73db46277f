import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import random_notes
from transcribe import Note
from transcribe.music.note import in_order
from transcribe.notes.pedal import pedalled, presses_s

# Two broken chords, each ringing until the foot comes up.
RINGING = [Note(bar_s + 0.4 * n, bar_s + 2, p) for bar_s in (0, 2) for n, p in enumerate((48 + bar_s, 55 + bar_s, 59))]


def heard(down, lifts_s=(), seconds=5):
    planes = np.zeros((50 * seconds, 2), np.float32)
    planes[:200, 0] = down
    for lift_s in lifts_s:
        planes[round(50 * lift_s) - 1 :][:3, 1] = 0.5, 0.9, 0.5
    return planes


def test_the_pedal_is_changed_where_a_lift_is_heard():
    (_, first_up_s), (second_down_s, last_up_s) = presses_s(heard(0.9, (2, 4)), RINGING)[:2]
    assert (first_up_s, last_up_s) == pytest.approx((2, 4), abs=0.05) and 2 < second_down_s < 2.3


def test_a_key_rises_when_the_hand_moves_on_and_the_pedal_holds_its_note():
    notes, presses = pedalled(RINGING, heard(0.9, (2, 4)), 5, None)
    assert [note.offset_s for note in notes] == pytest.approx([0.4, 0.8, 2, 2.4, 2.8, 4])
    assert len(presses) == 2


def test_staccato_needs_more_evidence_than_held_notes():
    staccato = [Note(0.2 * n, 0.2 * n + 0.08, 60 + n) for n in range(18)]
    assert not pedalled(staccato, heard(0.2), 5, None)[1]
    assert pedalled(RINGING, heard(0.2), 5, None)[1]


def test_in_a_band_only_the_piano_is_pedalled():
    band = [Note(n.onset_s, n.offset_s, n.pitch, instrument="piano" if n.onset_s < 2 else "guitar") for n in RINGING]
    notes, presses = pedalled(band, heard(0.9, (2, 4)), 5, "piano")
    assert notes[3:] == band[3:] and notes[0].offset_s == 0.4 and len(presses) == 1


@given(st.integers(0, 10_000))
def test_a_note_is_shortened_only_where_the_pedal_holds_it(seed):
    rng = np.random.default_rng(seed)
    before = in_order(random_notes(rng, 25, seconds=3.9))
    notes, presses = pedalled(before, heard(rng.random(), rng.uniform(0.1, 4, 4)), 5, None)
    for old, new in zip(before, notes, strict=True):
        assert (new.onset_s, new.pitch) == (old.onset_s, old.pitch) and new.onset_s < new.offset_s <= old.offset_s
        assert new == old or any(p.down_s < new.offset_s < p.up_s > old.offset_s - 0.13 for p in presses)
