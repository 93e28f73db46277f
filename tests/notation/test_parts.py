"""Single parts, transposed parts, tablature, slashes and repeat signs."""

from dataclasses import replace

import numpy as np
import pytest

from tests.sheets import chords_of, line, piece_of, sheet_of, song
from transcribe import Hit, Key, TranscribeError
from transcribe.core.errors import SettingError
from transcribe.music.instruments import INSTRUMENTS, instrument_named
from transcribe.notation.options import SheetOptions


def clef(root):
    return "".join(item.text for item in root.find(".//clef"))


def sounding(sheet):
    transpose = sheet.root.find(".//transpose")
    down = (
        0
        if transpose is None
        else int(transpose.findtext("chromatic")) + 12 * int(transpose.findtext("octave-change", "0"))
    )
    return [note.pitch + down for note in sheet.notes]


@pytest.mark.parametrize(("part", "rests"), [("vocals", ["4"]), ("guitar", []), ("bass", ["4"]), ("drums", ["4", "4"])])
def test_a_part_has_the_scores_numbers_marks_and_notes_with_its_name_and_long_rests(part, rests):
    score, alone = sheet_of(song()), sheet_of(song(), only=(part,))
    for path in (
        "part[1]/measure/@number",
        "//measure[.//rehearsal]/@number",
        "//rehearsal/text()",
        "//per-minute/text()",
    ):
        assert alone.root.xpath(path) == score.root.xpath(path)
    assert alone.voices == score.parts[["vocals", "guitar", "bass", "drums"].index(part)].voices
    assert alone.root.xpath("//credit-words/text()") == ["Every light", part.capitalize()]
    assert alone.root.xpath("//multiple-rest/text()") == rests


def test_a_part_that_the_piece_lacks_is_refused_with_those_that_it_has():
    with pytest.raises(TranscribeError, match="no part called tuba; the parts are vocals, guitar, bass, drums"):
        sheet_of(song(1), only=("tuba",))


@pytest.mark.parametrize(
    ("name", "first", "sharps", "sign", "chord"),
    [
        ("Bb clarinet", "D4", 2, "G2", "D"),
        ("alto saxophone", "A4", 3, "G2", "A"),
        ("tenor sax", "D5", 2, "G2", "D"),
        ("horn in F", "G4", 1, "G2", "G"),
        ("clarinet in A", "Eb4", -3, "G2", "E"),
        ("viola", "C4", 0, "C3", "C"),
        ("tenor", "C4", 0, "G2-1", "C"),
        ("tuba", "C3", 0, "F4", "C"),
        ("piccolo", "C5", 0, "G2", "C"),
    ],
)
def test_a_part_is_written_in_its_instruments_pitch_key_and_clef(name, first, sharps, sign, chord):
    piece = piece_of(line("C4 E4 F#4 G4"), chords=chords_of("C"))
    sheet = sheet_of(piece, written_for=name)
    assert (sheet.notes[0].name, int(sheet.root.findtext(".//fifths")), clef(sheet.root)) == (first, sharps, sign)
    assert sheet.root.findtext(".//root-step") == chord
    assert (
        len({pitch - note.pitch for pitch, note in zip(sounding(sheet), piece.notes, strict=True)} & {-12, 0, 24}) == 1
    )


def test_a_key_of_too_many_sharps_is_written_in_flats():
    sheet = sheet_of(piece_of(line("F#4 A#4 C#5"), keys=(Key(6),), chords=chords_of("F#")), written_for="trumpet")
    assert [note.name for note in sheet.notes] == ["Ab4", "C5", "Eb5"] and sheet.root.findtext(".//fifths") == "-4"
    assert [item.text for item in sheet.root.find(".//root")] == ["A", "-1"]


def test_any_line_ends_up_in_any_instruments_range_with_its_notes_names():
    rng = np.random.default_rng(0)
    for name, instrument in list(INSTRUMENTS.items())[4::3]:
        pitches = (rng.integers(30, 90) + np.cumsum(rng.integers(-5, 6, 16))).clip(21, 108).tolist()
        notes = [replace(note, pitch=pitch) for note, pitch in zip(line("C4 " * 16, "vocals"), pitches, strict=True)]
        heard = np.array(sounding(sheet_of(piece_of(notes), written_for=name)))
        assert (
            instrument.lowest <= heard.min()
            and heard.max() <= instrument.highest
            and not np.any((heard - pitches) % 12)
        )


def test_a_lone_piano_part_gets_the_one_staff_of_the_instrument_that_it_is_written_for():
    sheet = sheet_of(piece_of(line("C2 G3 E5 C7", "piano")), written_for="viola")
    assert clef(sheet.root) == "C3" and sheet.root.find(".//staves") is None and len(sheet.notes) == 4


def test_a_phrase_that_is_out_of_range_moves_as_a_whole():
    sheet = sheet_of(piece_of(line("F5 G5 A5 G5 r:4 D4:1 C4 B3 A3", "vocals")), written_for="soprano")
    assert [note.name for note in sheet.notes] == ["F5", "G5", "A5", "G5", "D5", "C5", "B4", "A4"]


def test_a_program_gives_its_clef_and_own_gives_each_part_its_pitch():
    assert clef(sheet_of(piece_of(line("D3 F3 G3 A3"), programs={"": 71})).root) == "G2"
    piece = piece_of(line("C5", "clarinet") + line("C4", "horn") + line("C3", "cello"))
    assert [part.notes[0].name for part in sheet_of(piece, written_for="own").parts] == ["D5", "G4", "C3"]
    assert [part.notes[0].name for part in sheet_of(piece).parts] == ["C5", "C4", "C3"]


def test_an_unknown_instrument_and_tablature_for_one_without_frets_are_refused():
    assert instrument_named("E♭ Baritone-Saxophone").written_semitones == 21
    with pytest.raises(SettingError, match=r"one of piano, .*, not 'kazoo'"):
        SheetOptions(written_for="kazoo")
    with pytest.raises(SettingError, match="frets"):
        SheetOptions(written_for="flute", tab=True)


def test_voices_get_a_staff_each_from_the_top():
    parts = [line(text, f"voice {n}") for n, text in enumerate(("E5 D5", "G4 G4", "C4 B3", "C3 G2"), 1)]
    root = sheet_of(piece_of([note for part in parts for note in part])).root
    assert root.xpath("//part-name/text()") == ["voice 1", "voice 2", "voice 3", "voice 4"]
    assert [clef(part) for part in root.iter("part")][::3] == ["G2", "F4"] and root.find(".//staves") is None


def fingered(root):
    """What the tablature's strings and frets sound."""
    opened = [
        12 * int(t.findtext("tuning-octave"))
        + 12
        + "C D EF G A B".index(t.findtext("tuning-step"))
        + int(t.findtext("tuning-alter", "0"))
        for t in root.iter("staff-tuning")
    ]
    capo = int(root.findtext(".//capo", "0"))
    return [opened[-int(t.findtext("string"))] + capo + int(t.findtext("fret")) for t in root.iter("technical")]


def test_tablature_shows_the_notes_own_strings_and_frets():
    notes = [
        replace(n, string=s, fret=f) for n, s, f in zip(line("E4 E4 G2", "guitar"), (1, 3, 6), (0, 9, 3), strict=True)
    ]
    root = sheet_of(piece_of(notes), tab=True).root
    assert [(t.findtext("string"), t.findtext("fret")) for t in root.iter("technical")] == [
        ("1", "0"),
        ("3", "9"),
        ("6", "3"),
    ]
    assert root.xpath("//clef/sign/text()") == ["G", "TAB"] and fingered(root) == [64, 64, 43]


@pytest.mark.parametrize(
    ("options", "heading"),
    [
        (
            {"only": ("guitar",), "strings": (38, 45, 50, 54, 57, 62), "capo": 1},
            "Guitar · tuning D2 A2 D3 F#3 A3 D4 · capo 1",
        ),
        ({"only": ("bass",)}, "Bass"),
        ({"layout": "lead", "written_for": "ukulele"}, "Ukulele"),
    ],
)
def test_tablature_sounds_like_the_staff_above_it_and_its_heading_says_how_to_tune(options, heading):
    sheet = sheet_of(song(1), tab=True, **options)
    assert fingered(sheet.root) == [note.pitch for note in sheet.notes if note.staff == 2]
    assert sorted(fingered(sheet.root)) == sorted(note.pitch for note in sheet.notes if note.staff == 1)
    assert sheet.root.xpath("//credit-words/text()")[1] == heading


def test_frets_that_belong_to_another_tuning_are_chosen_again():
    notes = [replace(note, string=6, fret=note.pitch - 40) for note in line("E2 G2", "guitar")]
    assert fingered(sheet_of(piece_of(notes), tab=True, strings=(38, 45, 50, 55, 59, 64)).root) == [40, 43]


def test_in_a_band_only_the_guitar_and_the_bass_get_tablature():
    assert sheet_of(song(1), tab=True).root.xpath("//part[.//technical]//staff-lines/text()") == ["6", "4"]


def test_strumming_is_slashes_that_still_play_the_chord_and_a_riff_stays_notes():
    notes = line("C3+E3+G3+C4 " * 4 + "G2:1/2 B2 D3 F3 G3 F3 D3 B2 A2:1 " + "E3+A3+C4 " * 3, "guitar")
    piece = piece_of(notes, chords=chords_of("C G Am"))
    sheet = sheet_of(piece, tidy=True)
    shown = [bar.xpath("note[not(@print-object)]") for bar in sheet.root.iter("measure")]
    assert ["".join(note.findtext("notehead", "n")[0] for note in bar) for bar in shown] == ["ssss", "nnnnnnnn", "nsss"]
    assert sorted(note.pitch for note in sheet.notes) == sorted(note.pitch for note in notes)
    for plain in (sheet_of(piece), sheet_of(replace(piece, chords=chords_of("D E F#m")), tidy=True)):
        assert plain.root.find(".//notehead") is None


def test_a_broken_chord_between_strummed_bars_stays_notes():
    strums = "C3+E3+G3+C4:1 " * 4
    piece = piece_of(line(f"{strums} C3 E3 G3 C4 {strums}", "guitar"), chords=chords_of("C", 12))
    assert sheet_of(piece, tidy=True).root.xpath("//measure[not(.//notehead)]/@number") == ["2"]


def test_slashes_in_a_score_have_the_chords_over_them():
    assert sheet_of(song(1), tidy=True).root.xpath("//part[.//harmony]/@id") == ["P1", "P2"]


def test_a_repeated_bar_gets_a_sign_but_not_a_fill_nor_the_start_of_a_section():
    piece = song(2)
    piece = replace(piece, drums=sorted([*piece.drums, Hit(0.6 * 63.5, 45)], key=lambda hit: hit.onset_s))
    root = sheet_of(piece, tidy=True, only=("drums",)).root
    signs = [(sign.xpath("ancestor::measure/@number")[0], sign.get("type")) for sign in root.iter("measure-repeat")]
    assert signs == [("10", "start"), ("13", "stop"), ("14", "start"), ("16", "stop"), ("18", "start")]
    assert sheet_of(piece, only=("drums",)).root.find(".//measure-repeat") is None


def test_a_bar_is_written_out_over_tablature_and_where_the_chord_changes_within_it():
    piece = piece_of(line("C2 E2 G2 E2 " * 3, "bass"), chords=chords_of("C C C Am C C", 2))
    assert sheet_of(piece, tidy=True).root.xpath("//measure[.//measure-repeat]/@number") == ["3"]
    assert sheet_of(piece, tidy=True, tab=True).root.find(".//measure-repeat") is None


def test_a_piano_alone_is_written_alike_when_tidy():
    piece = piece_of(
        line("C3+E4+G4:1/2 D5:1/8 E5 F5 G5 " * 8, "piano", jitter_s=0.008, touch=0.7), chords=chords_of("C C")
    )
    assert sheet_of(piece, tidy=True).voices == sheet_of(piece).voices
