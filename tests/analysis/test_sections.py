from dataclasses import replace
from itertools import combinations, islice, pairwise

import numpy as np
import pytest

from tests.analysis.charts import BAR_S, CHORUS, VERSE, barred, pop_song, strummed
from transcribe import Note, Piece
from transcribe.analysis import sections
from transcribe.analysis.chords import find_chords
from transcribe.analysis.cues import Cues
from transcribe.analysis.sections import find_sections
from transcribe.analysis.sections.likeness import TEXTURE, Likeness
from transcribe.analysis.sections.naming import letters, section_name
from transcribe.analysis.sections.networks import LONGEST_BARS, best_cuts, grouped
from transcribe.analysis.sections.outline import outline_of
from transcribe.music.chart import Word
from transcribe.music.piece import Hit, Metre
from transcribe.music.signatures import beat_times
from transcribe.music.tempo import TempoMap

STARTS = [0, 4, 12, 20, 28, 36, 44]


def form(found):
    return [section.onset_s / BAR_S for section in found], " ".join(section.name for section in found)


def test_a_song_s_sections_are_found_and_named():
    assert form(find_sections(pop_song())) == (STARTS, "Intro Verse Chorus Verse Chorus Bridge Chorus")


def test_with_no_singer_they_get_letters():
    starts, names = form(find_sections(pop_song(singer=False)))
    assert starts == STARTS
    assert names[2:] in ("B C B C D C", "A B A B C B")  # the introduction is much like the verse


def test_a_short_clip_is_one_section():
    assert form(find_sections(barred(strummed("C F G C")))) == ([0], "A")
    assert find_sections(Piece(notes=[])) == ()


def test_silence_before_the_music_is_no_section():
    piece = pop_song()
    late = barred([replace(n, onset_s=n.onset_s + 8 * BAR_S, offset_s=n.offset_s + 8 * BAR_S) for n in piece.notes])
    assert form(find_sections(late))[0] == [0, *(bar + 8 for bar in STARTS[1:])]


def test_headings_are_believed_and_start_on_the_bar_line_after_a_pickup():
    piece = pop_song()
    words = tuple(Word(n.onset_s, n.offset_s, f"la{i}") for i, n in enumerate(piece.notes) if n.instrument == "vocals")
    texts = {4: "Strophe 1", 12: "REFRAIN", 20: "Strophe 2: Ann", 28: "Refrain (x2)", 44: "Schluss"}
    found = find_sections(
        replace(piece, words=words), headings=[(bar * BAR_S - 0.1, text) for bar, text in texts.items()]
    )
    assert form(found) == ([0, 4, 12, 20, 28, 44], "Intro Strophe Refrain Strophe Refrain Schluss")


def test_one_heading_over_all_the_words_does_not_swallow_the_song():
    piece = pop_song()
    words = tuple(Word(n.onset_s, n.offset_s, str(n.pitch)) for n in piece.notes if n.instrument == "vocals")
    assert form(find_sections(replace(piece, words=words), headings=[(4 * BAR_S, "Verse")]))[0] == STARTS


def test_a_blank_line_after_every_line_does_not_chop_the_song_up():
    found = find_sections(pop_song(), headings=[(bar * BAR_S, "") for bar in range(4, 52, 2)])
    assert form(found)[0] == STARTS


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("Verse 12", "Verse"),
        ("VERSE II", "Verse"),
        ("2nd verse", "Verse"),
        ("Verse one", "Verse"),
        ("Chorus x2", "Chorus"),
        ("Pre-Chorus 1: Both", "Pre-chorus"),
        ("Final chorus", "Chorus"),
        ("1", "1"),
        ("サビ", "サビ"),
        ("Middle 8", "Middle 8"),
        ("Part B", "Part B"),
        ("", ""),
    ],
)
def test_a_heading_loses_its_counting(heading, name):
    assert section_name(heading) == name


def test_a_long_piece_is_taken_in_parts_whose_letters_differ(monkeypatch):
    monkeypatch.setattr(sections, "_MOST_BEATS", 130)
    other = "Em D Em D Bm Bm Am B7 " + "G G D D C C B7 B7 "
    found = find_sections(barred(strummed(f"{VERSE} {CHORUS} " * 2 + other * 2)))
    early, late = ({own.name for own in found if (own.onset_s < 32 * BAR_S) == side} for side in (True, False))
    assert early and late and not early & late
    assert len(set(islice(letters(), 100))) == 100


@pytest.mark.parametrize("seed", range(25))
def test_any_piece_is_cut_on_bar_lines_with_no_gap(seed):
    rng = np.random.default_rng(seed)
    onsets_s = rng.uniform(0, rng.choice([0.01, 5, 60]), rng.choice([1, 2, 30, 300])).tolist()
    notes = [
        Note(s, s + rng.choice([0.001, 0.3, 5]), int(rng.integers(128)), instrument=("vocals", None)[rng.integers(2)])
        for s in onsets_s
    ]
    metres = (Metre(1, 16), Metre(int(rng.choice([1, 3, 6, 7])), int(rng.choice([2, 4, 8])), 0.25))
    words = tuple(Word(s, s + 0.2, "la") for s in sorted(rng.uniform(0, 70, seed % 2 * 20)))
    piece = replace(barred(notes), tempo=TempoMap.steady(rng.uniform(20, 300)), metres=metres[: seed % 3], words=words)
    piece = replace(piece, drums=[Hit(s, int(rng.integers(128))) for s in onsets_s[: seed % 4]])
    n_frames = rng.choice([0, 1, 3000])
    sound = Cues(*(rng.random((n_frames, n)).astype(np.float16) for n in (8, 4, 24)))
    found = find_sections(
        piece, sound, headings=[(word.onset_s, ("", "A", "Hook")[rng.integers(3)]) for word in words[::3]]
    )
    assert (found[0].onset_s, found[-1].offset_s) == (0, pytest.approx(piece.end_s, abs=2e-3))
    assert all(a.offset_s == b.onset_s > a.onset_s for a, b in pairwise(found))
    assert {section.onset_s for section in found} <= set(beat_times(piece)[1])
    assert all(section.name for section in found)


@pytest.mark.parametrize("seed", range(5))
def test_the_best_cuts_are_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    scores, lengths = rng.normal(size=11), rng.normal(size=(3, LONGEST_BARS + 1))

    def total(cuts):
        sizes = np.diff(cuts)
        kinds = [0, *[1] * (len(sizes) - 2), 2][: len(sizes)]
        return scores[cuts[1:-1]].sum() + lengths[kinds, sizes].sum() if sizes.min() >= 2 else -np.inf

    assert best_cuts(scores, lengths) == max(
        ([0, *c, 11] for n in range(5) for c in combinations(range(1, 11), n)), key=total
    )


def test_groups_join_by_their_mean_and_are_numbered_in_order():
    log_odds = np.array([[0, -1, 5, 1], [-1, 0, -1, 0.5], [5, -1, 0, -3], [1, 0.5, -3, 0]])
    assert grouped(log_odds).tolist() == [0, 1, 0, 1]


def test_likeness_is_the_cosine_of_two_stretches():
    piece = pop_song()
    outline = outline_of(replace(piece, chords=find_chords(piece)), None)
    outline = replace(outline, texture=np.random.default_rng(0).normal(size=outline.texture.shape))
    a, b = outline.texture[5:25].ravel(), outline.texture[90:110].ravel()
    found = Likeness(outline).between(np.array([5]), np.array([90]), 20)[TEXTURE, 0, 0]
    assert found == pytest.approx(a @ b / np.linalg.norm(a) / np.linalg.norm(b), abs=1e-4)
