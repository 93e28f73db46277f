import pytest

from transcribe.music.roles import role_in_name, role_of


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("Bass DI", "bass"),
        ("03_ElecGtr1", "guitar"),
        ("LeadVox2", "vocals"),
        ("DRUMS", "drums"),
        ("Bass Drum", "drums"),
        ("Bass Guitar", "bass"),
        ("Bass Clarinet", "other"),
        ("Bassoon", None),
        ("Piano Man - vocals", "vocals"),
        ("Guitar Song (Bass)", "bass"),
        ("Oh Susanna_vocals", "vocals"),
        ("Little Drummer Boy-piano-C major-120bpm", "piano"),
        ("no_vocals", None),
        ("OH L", "drums"),
        ("voice 2", None),
        ("Audio 7", None),
    ],
)
def test_a_name_says_what_a_track_is(name, role):
    assert role_in_name(name) == role


def test_a_name_counts_before_a_program():
    assert [role_of(*track) for track in [("Vocals", 73), ("Track 2", 33), ("Track 3", 73), (None, None)]] == [
        "vocals",
        "bass",
        "other",
        None,
    ]
