"""What holds for any notes at all. read_sheet checks the schema, and that every bar of every voice adds up."""

from collections import Counter

import numpy as np
import pytest

from tests.random_pieces import METRES, random_options, random_piece, with_random_chart
from tests.sheets import piece_of, sheet_of
from transcribe import Note
from transcribe.music.signatures import bars_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(under a sixty-fourth|cannot be played)")


@pytest.mark.parametrize("seed", [*range(30), 111])
def test_any_chart_with_any_options_adds_up_and_keeps_every_syllable_in_order_and_the_pieces_bar_numbers(seed):
    piece = with_random_chart(random_piece(seed), seed)
    root = sheet_of(piece, **(options := random_options(piece, seed))).root
    if options["layout"] != "chart" and "only" not in options:
        sung = root.xpath("//lyric/text/text()")
        in_time = sung if len(root.xpath("//note[lyric/text][voice=2]")) == 0 else sorted(sung, key=_first_syllable)
        assert "".join(in_time).replace(" ", "") == "".join(word.text for word in piece.words)
    numbers = [int(number) for number in root.xpath("part[1]/measure/@number")]
    counted = [bar.number for bar in bars_of(piece) if bar.number is not None]
    assert numbers == sorted(set(numbers)) and numbers[0] in (counted[0], 1)


def _first_syllable(text):
    return int(text[1:].partition("x")[0])


@pytest.mark.parametrize("seed", range(60))
def test_every_bar_of_every_voice_adds_up_and_no_note_is_invented(seed):
    piece = random_piece(seed)
    written = Counter(note.pitch for part in sheet_of(piece).parts for note in part.notes)
    assert written and not written - Counter(event.pitch for event in (*piece.notes, *piece.drums))


@pytest.mark.parametrize("seed", range(12))
def test_notes_that_sit_on_the_grid_all_keep_their_places(seed):
    rng, per_quarter = np.random.default_rng(seed), (2, 3, 4, 6)[seed % 4]
    cells = sorted({(0, 60), *zip(rng.integers(0, 16 * per_quarter, 40), rng.integers(36, 90, 40), strict=True)})
    step_s = 0.6 / per_quarter
    notes = [Note(at * step_s, (at + rng.integers(1, 9)) * step_s, int(pitch)) for at, pitch in cells]
    sheet = sheet_of(piece_of(notes, METRES[seed % 3]))
    assert sorted((note.start * per_quarter, note.pitch) for note in sheet.notes) == cells
