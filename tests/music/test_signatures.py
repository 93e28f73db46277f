import pytest

from transcribe import Hit, Metre, Note, Piece, TempoMap
from transcribe.music.signatures import bars_of, beat_times


def piece_of(first_quarters, last_quarters, *metres):
    """At 60, so that a quarter is a second."""
    return Piece(notes=[Note(first_quarters, last_quarters, 60)], tempo=TempoMap.steady(60), metres=metres)


@pytest.mark.parametrize(
    ("piece", "numbers"),
    [
        (piece_of(0, 7), [1, 2]),
        (piece_of(1, 7), [1, 2]),
        (piece_of(3, 7), [0, 1]),
        (piece_of(3, 3.5), [1]),
        (piece_of(16, 23), [None] * 4 + [1, 2]),
        (piece_of(7.95, 15), [None, None, 1, 2]),
        (piece_of(0, 6, Metre(3, 4), Metre(4, 4, 3)), [0, 1]),
        (piece_of(0.25, 6, Metre(1, 16), Metre(4, 4, 0.25)), [None, 1, 2]),
        (Piece(notes=[], drums=[Hit(4, 36), Hit(7, 36)]), [None, None, 1, 2]),
        (Piece(notes=[]), [1]),
    ],
)
def test_counting_starts_with_the_music_and_a_pickup_is_bar_0(piece, numbers):
    assert [bar.number for bar in bars_of(piece)] == numbers


def test_bars_go_on_to_a_later_time_and_a_change_cuts_one_short():
    bars = bars_of(piece_of(0, 1, Metre(4, 4), Metre(3, 4, 6)), until_s=10)
    assert [(bar.start_quarters, bar.end_quarters, bar.metre.beats) for bar in bars] == [
        (0, 4, 4),
        (4, 6, 4),
        (6, 9, 3),
        (9, 12, 3),
    ]


def test_the_beats_of_a_short_first_bar_count_back_from_its_end():
    assert beat_times(piece_of(0, 5, Metre(5, 8), Metre(6, 8, 2.5)))[0] == [1, 2.5, 4]
