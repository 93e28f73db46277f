"""Correcting chords, sections, words and beats. What is checked is read again from the disk."""

import json
from base64 import b64encode
from dataclasses import replace

import numpy as np
import pytest

from tests.web.client import TUNE
from transcribe.analysis.words.heard import HeardWords, Token
from transcribe.pipeline import lyrics


def span(onset_s, offset_s, text):
    return {"onset_s": onset_s, "offset_s": offset_s, "text": text}


def test_a_chord_is_typed_in_the_key_that_is_shown(tab_on):
    tab = tab_on(TUNE, {"rhythm.key": "C major"})
    tab.set({"arranging.transpose_semitones": 2})
    tab.do("chords", spans=[span(4, 8, "bm7")])
    tab.do("chords", spans=[span(5, 6, "A/C#")])
    assert tab.texts("chords") == ["D", "Bm7", "A/C♯", "Bm7", "D", "A"]
    assert "must be such as" in tab.refusal("chords", spans=[span(0, 4, "H#")])
    tab.set({"arranging.transpose_semitones": 0})
    assert tab_on(TUNE, {"rhythm.key": "C major"}).file("lab").split()[5:12:3] == [b"A:min7", b"G:maj/3", b"A:min7"]
    tab.do("undo"), tab.do("undo")
    assert tab.texts("chords") == ["D", "Bm7", "D", "A"]


def test_sections_are_named_split_and_joined(tab_on):
    tab = tab_on(TUNE)
    tab.do("sections", spans=[span(0, 8, "Verse"), span(8, 16, "Verse")])
    tab.do("sections", spans=[span(12, 16, " <b>Coda\n")])
    tab.do("sections", spans=[span(0, 12, "Verse")])
    written = json.loads(tab_on(TUNE).file("json"))["sections"]
    assert written == [{"onset": 0, "offset": 12, "name": "Verse"}, {"onset": 12, "offset": 16, "name": "<b>Coda"}]


def test_words_are_retyped_moved_added_and_removed(tab_on):
    tab = tab_on(TUNE)
    _, me, sing = tab.found["words"]
    tab.do("word", was=me, onset_s=me["onset_s"], text="Mary now")
    tab.do("word", was=sing, onset_s=4.1, text="sing")
    tab.do("word", was=None, onset_s=5.04, text="again")
    tab.do("word", was=tab.found["words"][2], onset_s=1.5, text="")
    words = tab_on(TUNE).review.desk.made().whole.words
    assert [(word.onset_s, word.text) for word in words] == [(0, "Hear"), (0.5, "Mary"), (4, "sing"), (5, "again")]
    assert [part.onset_s for part in words[1].syllables] == [0.5, 1] and words[0].starts_line
    assert tab.do("undo")["touched"]["text"] == "Undone: a word" and tab.found["words"][2]["onset_s"] == 1.5


def test_pasted_words_go_under_a_files_notes_without_listening(tab_on):
    tab = tab_on(replace(TUNE, words=()))
    tab.set({"chart.lyrics": "typed", "page.lyrics": "[Verse]\nOne two three four\nfive six seven eight"})
    assert tab.texts("words")[:4] == ["One", "two", "three", "four"] and not tab.found["must_listen"]
    tab.set({"chart.lyrics": ""})
    assert not tab.found["words"] and tab.found["lyrics"].startswith("[Verse]")


def test_what_was_heard_is_kept_for_the_next_start(tab_on, song, monkeypatch):
    tab = tab_on(song, {"chart.lyrics": "auto"})
    assert tab.found["must_listen"] and not tab.found["words"]
    first, second, third = (row["onset_s"] for row in tab.notes(part="vocals")[:3])
    heard = HeardWords("en", (Token(first, second, "\nGood"), Token(second, third, " day")))
    monkeypatch.setattr("transcribe.web.review.fetch_model", lambda config: None)
    monkeypatch.setattr(lyrics, "hear_words", lambda *_, **__: heard)
    tab.review.hear_words(1, lambda *_: None)
    tab.send()
    for own in (tab, tab_on(song, {"chart.lyrics": "auto"})):
        assert own.texts("words") == ["Good", "day"] and not own.found["must_listen"]


@pytest.mark.parametrize(
    ("step", "bars_s"),
    [
        ({"do": "drag_beat", "from_s": 4, "to_s": 4.2}, [0, 2, 4.2, 6, 8, 10]),
        ({"do": "start_bar", "time_s": 5.4}, [0, 2, 4, 5.5, 7.5, 9.5]),
        ({"do": "rescale", "start_s": 4, "end_s": 8, "factor": 0.5}, [0, 2, 4, 8, 10, 12]),
        ({"do": "rescale", "start_s": 4, "end_s": 6, "factor": 2}, [0, 2, 4, 5, 6, 8]),
        ({"do": "remetre", "start_s": 2, "end_s": 8, "signature": "3/4"}, [0, 2, 3.5, 5, 6.5, 8]),
    ],
)
def test_mended_beats_are_saved_and_undone_and_move_no_note(tab_on, step, bars_s):
    tab = tab_on(TUNE)
    before = tab.found["bars_s"], tab.places()
    assert tab.send(step) == [{}]
    restarted = tab_on(TUNE)
    assert restarted.found["bars_s"][:6] == pytest.approx(bars_s, abs=0.002) and restarted.places() == before[1]
    tab.do("undo")
    assert tab.found["bars_s"] == before[0]


def test_tapping_and_a_dropped_file_give_beats_where_there_were_none(tab_on):
    tab = tab_on(replace(TUNE, tempo=None, metres=()))
    assert "no beats" in tab.refusal("start_bar", time_s=2)
    tab.do("tap", taps_s=(np.arange(2, 10) + [0.06, 0.04] * 4).tolist())
    assert [at_s for at_s in tab.found["beats_s"] if 1.5 < at_s < 9.5] == pytest.approx(range(2, 10), abs=0.01)
    tab.do("clear_beats")
    assert not tab.found["beats_s"]
    rows = "".join(f"{0.5 * beat}\t{beat % 3 + 1}\n" for beat in range(32))
    tab.do("read_beats", name="mine.beats", base64=b64encode(rows.encode()).decode())
    assert tab.found["bars_s"][:4] == pytest.approx([0, 1.5, 3, 4.5], abs=0.002)
    assert tab.refusal("read_beats", name="mine.beats", base64=b64encode(b"no times").decode()).startswith("mine.beats")
