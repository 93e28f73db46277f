"""Words under notes, from a hearing that the test makes up."""

import json
import warnings
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transcribe import Note, Piece, TranscribeWarning
from transcribe.analysis.words import HeardWords, divided, headings_of, place_words, sung_notes, with_words
from transcribe.analysis.words.heard import Token
from transcribe.analysis.words.syllables import syllables_of
from transcribe.analysis.words.windows import cut, sung_windows
from transcribe.music.chart import Syllable, Word
from transcribe.music.lyrics import in_lines

pytestmark = pytest.mark.filterwarnings("error")

FIRST = "Morning light is on the water,\nboats are leaving one by one"
SECOND = "Evening bells ring down the valley\nchildren hurry from their games"
CHORUS = "Carry me home, carry me far\nunder a cold and silver star"


def performed(text, seed=0, misheard=None):
    """A note for each syllable and a breath between lines. The hearing is early, and wrong where `misheard` says."""
    rng, now_s, notes, tokens, truth = np.random.default_rng(seed), 3.0, [], [], []
    for line in text.split("\n"):
        for place, word in enumerate(line.split()):
            truth.append((word, now_s))
            start_s = now_s - rng.uniform(0, 0.15)
            for _ in syllables_of(word):
                notes.append(Note(now_s, now_s := now_s + float(rng.choice([0.25, 0.5])), 64, instrument="vocals"))
            if said := (misheard or {}).get(word, word.lower()):
                tokens.append(Token(start_s, now_s - 0.1, (" " if place else "\n") + said))
        now_s += 1
    return Piece(notes=notes, title="song"), HeardWords("en", tuple(tokens)), truth


def timed(words):
    return [(word.text, word.onset_s) for word in words]


@settings(max_examples=15)
@given(st.integers(0, 999))
def test_each_syllable_gets_its_note_though_some_words_are_misheard(seed):
    text = f"{FIRST}\n{CHORUS}"
    piece, heard, truth = performed(text, seed, {"light": "night", "leaving": "", "silver": "sill"})
    words = place_words(piece, heard, text)
    assert timed(words) == truth
    assert [s.onset_s for word in words for s in word.syllables or [word]] == [note.onset_s for note in piece.notes]
    assert [" ".join(word.text for word in line) for line in in_lines(words)] == text.split("\n")


def test_a_chorus_that_is_typed_once_is_placed_each_time_with_its_heading():
    piece, heard, truth = performed("\n".join([FIRST, CHORUS, SECOND, CHORUS, CHORUS]))
    text = f"[Verse 1]\n{FIRST}\n\n[Chorus]\n{CHORUS}\n\n{SECOND}"
    words = place_words(piece, heard, text)
    assert timed(words) == truth
    starts_s = [time_s for word, time_s in truth if word in ("Morning", "Carry", "Evening")]
    assert headings_of(text, words) == list(zip(starts_s, ["Verse 1", "Chorus", "", "Chorus", "Chorus"], strict=True))


def test_a_verse_that_was_not_heard_takes_the_notes_that_are_free():
    text = "\n".join([CHORUS, SECOND, CHORUS])
    piece, heard, truth = performed(text, misheard=dict.fromkeys(SECOND.split(), ""))
    assert timed(place_words(piece, heard, text)) == truth


@pytest.mark.parametrize(
    ("text", "named"),
    [(f"Harbour Song by Nobody\n{FIRST}\n{CHORUS}", "Harbour"), (f"{FIRST}\n{SECOND}\n{CHORUS}", "Eve")],
)
def test_what_nobody_sings_is_left_out_with_a_warning(text, named):
    piece, heard, truth = performed(f"{FIRST}\n{CHORUS}")
    with pytest.warns(TranscribeWarning, match=f"song: found no singing for .*'{named}"):
        assert timed(place_words(piece, heard, text)) == truth


def test_a_passage_takes_its_own_lines_of_the_whole_text_once():
    piece, heard, truth = performed(CHORUS, misheard={"cold": "valley", "home,": "bells"})
    with pytest.warns(TranscribeWarning, match="found no singing for 8 lines"):
        assert timed(place_words(piece, heard, "\n".join([FIRST, CHORUS, SECOND, CHORUS, FIRST]))) == truth


def test_a_repeat_keeps_a_line_that_was_misheard():
    stanza = f"{CHORUS}\nla la\n{SECOND}"
    piece, heard, truth = performed(f"{stanza}\n{FIRST}\n{stanza}", misheard={"la": "oh"})
    assert timed(place_words(piece, heard, f"{stanza}\n{FIRST}")) == truth


def test_the_text_of_another_song_gets_a_warning():
    piece, heard, _ = performed(FIRST)
    with pytest.warns(TranscribeWarning, match="heard few of the words"):
        assert len(place_words(piece, heard, SECOND)) == len(SECOND.split())


def test_no_singer_no_words():
    piece, heard, _ = performed(FIRST)
    with pytest.warns(TranscribeWarning, match="found no singing"):
        assert (
            place_words(replace(piece, notes=[replace(n, instrument="piano") for n in piece.notes]), heard, FIRST) == ()
        )


def test_without_a_text_the_heard_words_are_placed_in_short_lines():
    piece, heard, truth = performed(f"{FIRST}\n{SECOND}".lower())
    run_on = HeardWords("en", tuple(replace(token, text=" " + token.text[1:]) for token in heard.tokens))
    words = place_words(piece, HeardWords.from_plain(json.loads(json.dumps(run_on.to_plain()))))
    assert timed(words) == truth
    assert [line[0].text for line in in_lines(words)] == ["morning", "boats", "evening"]


def test_the_notes_alone_place_a_text_and_a_melisma_lengthens_its_word():
    piece, _, truth = performed(f"{FIRST}\n{CHORUS}")
    end_s = piece.notes[-1].offset_s
    piece = replace(piece, notes=[*piece.notes, Note(end_s, end_s + 0.1, 62, instrument="vocals")])
    words = place_words(piece, HeardWords(), f"{FIRST}\n{CHORUS}")
    assert (timed(words), words[-1].offset_s) == (truth, end_s + 0.1)


def test_a_held_note_is_struck_again_for_a_second_word():
    piece, heard, _ = performed(FIRST)
    light, is_ = piece.notes[2:4]
    held = replace(piece, notes=[*piece.notes[:2], replace(light, offset_s=is_.offset_s), *piece.notes[4:]])
    sung = with_words(held, place_words(held, heard, FIRST))
    assert [note.onset_s for note in sung.notes] == pytest.approx([note.onset_s for note in piece.notes], abs=0.15)
    assert {word.onset_s for word in sung.words} <= {note.onset_s for note in sung.notes}


def test_a_retyped_word_takes_the_notes_of_its_span():
    notes = sung_notes(performed("la la la")[0])
    word = Word(notes[0].onset_s, notes[1].offset_s, "beautiful")
    assert divided(word, notes).syllables == (Syllable(word.onset_s, "beau"), Syllable(notes[1].onset_s, "tiful"))


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(0, 9), st.floats(0.01, 40)), min_size=1, max_size=30), st.integers(1, 9))
def test_any_notes_give_windows_that_cover_them_and_words_in_order(steps, n_lines):
    onsets_s = np.cumsum([step_s for step_s, _ in steps]).tolist()
    notes = [
        Note(at, at + length_s, 60, instrument="vocals") for at, (_, length_s) in zip(onsets_s, steps, strict=True)
    ]
    windows = sung_windows(notes)
    assert all(0 < end_s - start_s <= 30 + 1e-9 for start_s, end_s in windows)
    assert all(a[1] <= b[0] for a, b in pairwise(windows))
    assert all(any(start_s <= at <= end_s for start_s, end_s in windows) for at in onsets_s)
    with warnings.catch_warnings(action="ignore", category=TranscribeWarning):
        words = place_words(Piece(notes=notes), performed(FIRST)[1], "\n".join([FIRST, CHORUS] * n_lines))
    assert all(0 <= a.onset_s < a.offset_s <= b.onset_s for a, b in pairwise(words))


@pytest.mark.parametrize("size", [1000, 16_000, 500_000])
def test_windows_are_cut_from_chunks_of_any_size(size):
    samples, windows = np.arange(160_000, dtype=np.float32), [(0.5, 2), (2, 2.5), (7, 12), (15, 16)]
    found = cut((samples[at : at + size] for at in range(0, len(samples), size)), windows)
    for own, (start_s, end_s) in zip(found, windows, strict=True):
        np.testing.assert_array_equal(own, samples[round(start_s * 16_000) : round(end_s * 16_000)])
