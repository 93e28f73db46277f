"""Hands, parts, clefs and spelling."""

from dataclasses import replace

import numpy as np
import pytest

from tests.pieces import BAND
from tests.sheets import line, piece_of, sheet_of
from transcribe import Key
from transcribe.notation import hands


def clefs(root):
    return ["".join(item.text for item in clef) for clef in root.iter("clef")]


@pytest.mark.parametrize(
    ("right", "left"),
    [
        ("C5:2 E5:1 G5 B4:3/2 C5:1/4 D5 C5:2", "C4:1/2 G4 E4 G4 C4 G4 E4 G4 D4 G4 F4 G4 C4 G4 E4 G4"),
        ("G3+B3+E4:1 G3+B3+E4 A3+C4+E4 A3+C4+F#4 G3+B3+G4:2 F#3+B3+D#4", "E2+E1:2 A1+A2 B1+B2 B1+B2"),
    ],
)
def test_the_hands_are_not_parted_at_middle_c(right, left):
    sheet = sheet_of(piece_of(line(f"{right} " * 2, jitter_s=0.01) + line(f"{left} " * 2, jitter_s=0.01)))
    for staff, text in enumerate((right, left), 1):
        assert sorted(n.pitch for n in sheet.notes if n.staff == staff) == sorted(2 * [n.pitch for n in line(text)])


def test_a_tune_alone_stays_in_one_hand():
    for text, staff in (("C5 D5 E5 F5 G5:4", 1), ("C4 D4 E4 F4 G4 F4 E4 D4", 1), ("G2 A2 B2 C3 D3 E3 F3 G2", 2)):
        assert {note.staff for note in sheet_of(piece_of(line(text, "piano"))).notes} == {staff}


def test_parts_with_other_names_go_from_high_to_low():
    notes = line("C3", "cello") + line("r E5", "violin") + line("G4", "viola")
    assert sheet_of(piece_of(notes)).root.xpath("//part-name/text()") == ["violin", "viola", "cello"]


def test_a_long_piece_is_read_in_blocks_with_the_same_result(monkeypatch):
    from transcribe.notation.score import Tone

    def read():
        rng = np.random.default_rng(0)
        tones = [Tone(int(rng.integers(40, 85)), 0.1 * n, 0.1 * n + rng.uniform(0.1, 1)) for n in range(400)]
        hands.read_texture(tones, part_hands=True)
        return [(tone.staff, tone.held, tone.detached) for tone in tones]

    whole = read()
    monkeypatch.setattr(hands, "_BLOCK", 100)
    np.testing.assert_allclose(read(), whole, atol=1e-4)


def test_a_file_with_a_track_for_each_hand_keeps_them_even_crossed():
    sheet = sheet_of(piece_of(line("C3 D3 E3 F3", "Right hand") + line("C5:4", "Left hand")))
    assert len(sheet.parts) == 1 and sheet.voices == {1: "C3:1 D3:1 E3:1 F3:1", 5: "C5:4"}


def test_each_part_of_a_band_gets_its_staff():
    root = sheet_of(BAND).root
    assert root.xpath("//part-name/text()") == ["Vocals", "Guitar", "Piano", "Bass", "Drums"]
    assert [clefs(part)[0] for part in root.iter("part")] == ["G2", "G2-1", "G2", "F4-1", "percussion2"]
    assert [part.findtext(".//staves") for part in root.iter("part")] == [None, None, "2", None, None]
    drums = [(n.findtext("unpitched/display-step"), n.findtext("notehead")) for n in root.xpath("//note[unpitched]")]
    assert drums == [("F", None), ("G", "x"), ("C", None), ("A", "x")]
    assert root.xpath("//midi-unpitched/text()") == ["37", "39", "43", "50"]  # MusicXML counts keys from 1


@pytest.mark.parametrize(("text", "clef"), [("C5 A4 F4 G4", "G2"), ("C4 A3 F3 E4", "G2-1"), ("C3 A2 F2 G2", "F4")])
def test_a_sung_line_gets_one_staff_in_the_clef_of_its_range(text, clef):
    assert clefs(sheet_of(piece_of(line(text, "vocals"))).root) == [clef]


def test_a_hand_far_from_home_changes_clef_or_goes_under_an_octave_line():
    notes = line("C5:4 C7:1 E7 G7 E7 C7 E7 G7 E7 C5:4", "right") + line("C3:4 C5:1 E5 G5 E5 C5 E5 G5 E5 C2:4", "left")
    root = sheet_of(piece_of(notes)).root
    assert clefs(root) == ["G2", "F4", "G2", "F4"]
    assert [[s.get("type") for s in bar.iter("octave-shift")] for bar in root.iter("measure")] == [
        [],
        ["down"],
        ["stop"],
        [],
    ]


def test_strings_that_ring_under_a_strum_are_no_second_voice():
    notes = line("E2+B2+E3+G3+B3 E3+G3+B3 E3+G3+B3 E3+G3+B3 " * 4, "guitar", jitter_s=0.02)
    ringing = [replace(note, offset_s=note.onset_s + 2.3) if note.pitch < 50 else note for note in notes]
    assert set(sheet_of(piece_of(ringing)).voices) == {1}


@pytest.mark.parametrize(
    ("key", "text"),
    [
        (Key(-3), "Eb4 F4 G4 Ab4 Bb4 C5 D5 Eb5"),
        (Key(6), "F#4 G#4 A#4 B4 C#5 D#5 E#5 F#5"),
        (Key(-6), "Gb4 Ab4 Bb4 Cb5 Db5 Eb5 F5 Gb5"),
        (Key(-1, minor=True), "D4 E4 F4 G4 A4 Bb4 C#5 D5"),
        (Key(5, minor=True), "G#4 A#4 B4 C#5 D#5 E5 F##5 G#5"),
        (Key(0), "C4 C#4 D4 D#4 E4 G4 F#4 G4"),
        (Key(0), "C5 B4 Bb4 A4 Ab4 G4 F4 E4"),
    ],
)
def test_notes_are_spelt_in_the_key(key, text):
    sheet = sheet_of(piece_of(line(text.replace("F##5", "G5")), keys=(key,)))
    assert " ".join(note.name for note in sheet.notes) == text
    assert sheet.root.findtext(".//fifths") == str(key.sharps)


def test_an_accidental_is_printed_once_a_bar_and_cancelled_in_the_next():
    root = sheet_of(piece_of(line("F#4 G4 F#4 G4 F4 E4 F4 E4"))).root
    assert [bar.xpath(".//accidental/text()") for bar in root.iter("measure")] == [["sharp"], ["natural"]]


def test_keys_below_the_lowest_octave_of_musicxml_are_raised_into_it():
    sheet = sheet_of(piece_of(line("C-1 B-1 C0 C#0 G9", "bass"), keys=(Key(7),)))
    assert [note.pitch for note in sheet.notes] == [12, 23, 12, 13, 127]
