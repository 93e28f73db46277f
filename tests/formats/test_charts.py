"""ChordPro and .lab."""

import re
from dataclasses import replace

import mir_eval
import pytest

from transcribe import Key, Metre, Note, Piece, TempoMap, TranscribeError
from transcribe.formats.charts.lab import read_lab
from transcribe.formats.files import encode
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word

CHANGES = {0: "C:maj", 3: "G:maj/3", 4: "A:min", 6: "Bb:maj7", 8: "F:maj", 10: "G:7", 12: "C:maj", 22: "N"}
SONG = Piece(  # a bar lasts 2 s
    notes=[Note(0, 22, 60)],
    tempo=TempoMap(),
    metres=(Metre(),),
    keys=(Key(),),
    title="St. Elmo.wav",
    chords=tuple(map(ChordSymbol, CHANGES, [*list(CHANGES)[1:], 23], CHANGES.values())),
    sections=(FormSection(0, 4, "Intro"), FormSection(4, 8, "Verse"), FormSection(8, 22, "Chorus")),
    words=(
        Word(4.1, 5, "Come", starts_line=True),
        Word(5.5, 6.5, "away,", (Syllable(5.5, "a"), Syllable(5.9, "way,"))),
        Word(7.5, 8, "And", starts_line=True),
        Word(8, 9, "sing"),
        Word(9, 11, "on"),
    ),
)


def chordpro(piece):
    return encode(piece, "cho").decode()


def test_chords_stand_over_their_syllables_and_in_bars_where_nobody_sings():
    assert chordpro(SONG).split("\n\n") == [
        "{title: St. Elmo}\n{key: C}\n{time: 4/4}\n{tempo: 120}",
        "{comment: Intro}\n| [C] | [C] [G/B] |",
        "{start_of_verse: Verse}\n[Am]Come a[Bbmaj7]way,\n{end_of_verse}",
        "{start_of_chorus: Chorus}\nAnd [F]sing on\n| [G7] | [C] | [C] | [C] |\n| [C] | [C] |\n{end_of_chorus}\n",
    ]


@pytest.mark.parametrize("lacking", [{"words": ()}, {"sections": ()}, {"tempo": None}, {"notes": []}])
def test_no_change_of_chord_is_lost(lacking):
    names = re.findall(r"\[(.+?)\]", chordpro(replace(SONG, **lacking)))
    changes = [name for name, before in zip(names, ["", *names], strict=False) if name not in (before, "N.C.")]
    assert changes == ["C", "G/B", "Am", "Bbmaj7", "F", "G7", "C"]


def test_text_stays_text():
    words = (Word(0, 1, "#1", starts_line=True), Word(1, 2, "[G]<b>\\"), Word(3, 4, "{ns}", starts_line=True))
    piece = replace(SONG, chords=(), words=words, title="a}\n{b", sections=(FormSection(0, 9, "x}{y"),))
    lines = chordpro(piece).splitlines()
    assert [lines[0], *lines[5:]] == ["{title: a｝ ｛b}", "{comment: x｝｛y}", "＃1 ［G］＜b>＼", "｛ns｝"]


def test_chinese_has_no_spaces():
    words = (Word(0, 1, "你"), Word(1, 2, "好"), Word(2, 3, "baby"))
    assert chordpro(Piece(notes=[], words=words)).endswith("\n你好 baby\n")


def test_mir_eval_reads_a_lab_without_gaps(tmp_path):
    (tmp_path / "a.lab").write_bytes(encode(replace(SONG, chords=SONG.chords[1:3]), "lab"))
    spans_s, labels = mir_eval.io.load_labeled_intervals(str(tmp_path / "a.lab"))
    assert (spans_s.tolist(), labels) == ([[0, 3], [3, 4], [4, 6], [6, 22]], ["N", "G:maj/3", "A:min", "N"])


@pytest.mark.parametrize(
    "text",
    [
        "0.5\t2\tA:min\n2\t3.25\tC:maj(9,*5)\n",
        "# a song\r\nstart end chord\r\n\r\n2 3.25 C:maj(9,*5)\r\n5e-1  2.0  Am",
        'start,end,label\n0.5,2,A:min\n2,3.25,"C:maj(9,*5)"',
        "0,5;2;A:min;\n2;3,25;C:maj(9,*5);",
    ],
)
def test_a_lab_is_read_however_it_was_saved(text, tmp_path):
    (tmp_path / "a.lab").write_bytes(text.encode("utf-16"))
    assert read_lab(tmp_path / "a.lab") == (ChordSymbol(0.5, 2, "A:min"), ChordSymbol(2, 3.25, "C:maj(9,*5)"))


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "holds no chords"), ("0 1 C\n1 2 verse", "line 2: a chord"), ("2 1 C", "line 1: the end"), ("0 1", "line 1")],
)
def test_a_bad_lab_names_its_line(text, message, tmp_path):
    (tmp_path / "a.lab").write_text(text)
    with pytest.raises(TranscribeError, match=f"a.lab: {message}"):
        read_lab(tmp_path / "a.lab")
