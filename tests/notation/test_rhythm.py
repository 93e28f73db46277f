"""Places and lengths, as a composer would write them. A word is a note with its length in quarters; ~ is a tie."""

from dataclasses import replace

import pytest

from tests.sheets import line, piece_of, sheet_of
from transcribe import Hit, Metre, Note, Pedal, TempoMap, TranscribeError
from transcribe.core.errors import TranscribeWarning


def tune(text, metre=(4, 4), **playing):
    return sheet_of(piece_of(line(text, "flute", **playing), metre, programs={"flute": 73}))


def keyed(notes, metre=(4, 4), **fields):
    return sheet_of(piece_of([replace(note, instrument="piano") for note in notes], metre, **fields))


@pytest.mark.parametrize(
    ("metre", "played", "written"),
    [
        ((4, 4), "C5:3 D5:1", "C5:3 D5:1"),
        ((4, 4), "C5:1 D5:2 E5:1", "C5:1 D5:2 E5:1"),
        ((4, 4), "C5:1/2 D5:1 E5:1/2 F5:2", "C5:1/2 D5:1 E5:1/2 F5:2"),
        ((4, 4), "C5:3/2 D5:1 E5:3/2", "C5:3/2 D5:1/2~ D5:1/2 E5:3/2"),  # the middle of the bar shows
        ((4, 4), "C5:3 D5:2 E5:3", "C5:3 D5:1~ | D5:1 E5:3"),
        ((4, 4), "C5:1 r:2 D5:1", "C5:1 r:1 r:1 D5:1"),
        ((4, 4), "C5:4 r D5", "C5:4 | r:4 | D5:4"),
        ((3, 4), "C5:1 D5 E5", "C5:1 D5:1 E5:1"),
        ((6, 8), "C5:1 D5 E5", "C5:1 D5:1/2~ D5:1/2 E5:1"),
        ((6, 8), "C5:3/2 r", "C5:3/2 r:3/2"),
        ((2, 4), "C5:1/3 D5 E5 F5:1", "C5:1/3 D5:1/3 E5:1/3 F5:1"),
        ((2, 4), "C5:2/3 D5 E5", "C5:2/3 D5:2/3 E5:2/3"),
    ],
)
def test_ties_and_rests_show_the_metre(metre, played, written):
    assert tune(played, metre).voices == {1: written}


@pytest.mark.parametrize("seed", range(3))
def test_loose_playing_is_written_as_it_was_meant(seed):
    text = "C5:1 D5:1/2 E5 F5:3/4 E5:1/4 D5:1 E5:1/3 F5 G5 A5:1 G5:1/4 F5 E5 D5 C5:1 " * 2
    assert tune(text, jitter_s=0.02, touch=0.85, seed=seed).voices == tune(text).voices


def test_a_staccato_gets_dots_and_no_rests():
    sheet = keyed(line("C5 D5 E5 F5 G5 F5 E5 D5", touch=0.2, jitter_s=0.015))
    assert sheet.voices[1].startswith("C5:1 D5:1 E5:1 F5:1 | G5:1 F5:1 E5:1")
    assert len(sheet.root.findall(".//staccato")) >= 7


def test_the_last_of_some_short_notes_is_no_sixteenth_with_a_rest():
    sheet = keyed(line("r:1/2 G2 G2 r r A2 A2 r " * 3, bpm=86, touch=0.2, jitter_s=0.015), bpm=86)
    assert min(note.length for note in sheet.notes) == 0.5


def test_a_bass_note_that_the_finger_holds_is_written_long():
    notes = line("C3:2 C3 B2 B2", touch=0.95, jitter_s=0.01, bpm=66) + line("r:1/4 E3:7/4 " * 4, bpm=66, touch=0.95)
    notes += line("r:1/2 G4:1/4 C5 E5 G4 C5 E5 " * 4, bpm=66, jitter_s=0.01)
    assert keyed(notes, bpm=66, pedal=[Pedal(0.1, 1.8)]).voices[6] == "C3:2 C3:2 | B2:2 B2:2"


def test_a_scale_that_rings_on_is_still_one_line():
    text = "C5:1/2 D5 E5 F5 G5 A5 B5 C6 " * 2
    sheet = keyed(line(text, touch=1.4, jitter_s=0.015))
    assert set(sheet.voices) == {1, 5} and {note.length for note in sheet.notes[:-1]} == {0.5}


def test_a_note_held_under_a_tune_is_a_second_voice_and_its_tie_stays_in_it():
    notes = line("G4:8", "flute") + line("C5 D5 E5 F5", "flute")
    voices = sheet_of(piece_of(notes, programs={"flute": 73})).voices
    assert voices[2] == "G4:4~ | G4:4" and voices[1] == "C5:1 D5:1 E5:1 F5:1 | _:4"


def test_beams_follow_the_beat():
    def beams(metre):
        root = tune("C5:1/2 D5 E5 F5 G5 A5", metre).root
        return "".join(beam.text[0] for beam in root.iter("beam"))

    assert (beams((6, 8)), beams((3, 4)), beams((4, 4))) == ("bcebce", "bcccce", "bccebe")


def test_a_pickup_is_a_short_bar_with_no_number_and_no_signature_of_its_own():
    sheet = sheet_of(piece_of(line("G4 C5:3 E5"), metres=(Metre(1, 4), Metre(3, 4, 1.0))))
    assert sheet.voices[1] == "G4:1 | C5:3 | E5:3"
    assert [(bar.get("number"), bar.get("implicit")) for bar in sheet.root.iter("measure")][:2] == [
        ("0", "yes"),
        ("1", None),
    ]
    assert sheet.root.xpath("//time/beats/text()") == ["3"]


def test_silence_before_the_music_is_left_out():
    assert tune("r:11 G4:1 C5:4").voices[1] == "G4:1 | C5:4"


def test_a_pickup_keeps_its_triplet_whole():
    assert tune("r:11/3 G4:1/3 C5:4").voices[1] == "r:2/3 G4:1/3 | C5:4"


def test_a_dotted_rhythm_is_not_swing():
    sheet = keyed(line("C5:3/4 D5:1/4 " * 12, jitter_s=0.01))
    assert sheet.voices[1].startswith("C5:3/4 D5:1/4 C5:3/4") and sheet.root.find(".//words") is None


@pytest.mark.parametrize("pair", ["C5:2/3 D5:1/3 ", "C5:3/5 D5:2/5 "])
def test_swing_is_written_as_even_eighths_under_a_word(pair):
    sheet = tune(pair * 12, jitter_s=0.005)
    assert {note.length for note in sheet.notes} == {0.5}
    assert sheet.root.findtext(".//words").strip() == "Swing"


def test_a_trill_is_one_note_with_a_sign():
    sheet = keyed(line("C5:2 D5:1/8 E5 " + "D5 E5 " * 7 + "C5:4", jitter_s=0.005))
    assert sheet.voices[1] == "C5:2 D5:2 | C5:4" and len(sheet.root.findall(".//trill-mark")) == 1


def test_a_crushed_note_is_a_grace_note():
    sheet = keyed([*line("C5 D5 E5 F5 G5:4", jitter_s=0.012), Note(1.15, 1.21, 75)])
    assert sheet.voices[1].startswith("C5:1 D5:1 E5:1 F5:1")
    assert sheet.root.xpath("//note[grace]/pitch/step/text()") == ["D"]


@pytest.mark.parametrize("part", ["vocals", "bass"])
def test_a_slide_into_a_note_of_a_line_is_no_chord(part):
    notes = [*line("C3 D3 r F3 G3:4", part, jitter_s=0.02), Note(1.17, 1.23, 51, instrument=part)]
    sheet = sheet_of(piece_of([*notes, Note(1.23, 1.8, 52, instrument=part)]))
    assert sheet.voices[1] == "C3:1 D3:1 E3:1 F3:1 | G3:4" and len(sheet.root.findall(".//grace")) == 1


def test_a_flam_is_a_grace_note_and_a_roll_is_not():
    def drummed(times_s):
        return sheet_of(piece_of([], drums=[Hit(time_s, 38) for time_s in times_s]))

    flam, roll = drummed([0, 0.6, 1.18, 1.23, 1.8]), drummed([0.05 * n for n in range(12)])
    assert flam.voices[1] == "38:1 38:1 38:1 38:1" and len(flam.root.findall(".//grace")) == 1
    assert roll.root.find(".//grace") is None and len(roll.notes) == 12


def test_the_pedal_is_marked_at_the_notes_that_it_catches_and_lengthens_none():
    notes = line("C3+E5:2 G2+D5 C3+C5:4", touch=0.95)
    sheet = keyed(notes, pedal=[Pedal(0.15, 1.22), Pedal(1.35, 2.42)])
    assert sheet.voices[1] == "E5:2 D5:2 | C5:4"
    marks = [[mark.get("type") for mark in bar.iter("pedal")] for bar in sheet.root.iter("measure")]
    assert marks == [["start", "change"], ["stop"]]


def test_a_note_that_the_pedal_holds_on_is_followed_by_no_rest():
    notes = line("C3+E5:1 r:3 G2+D5:1 r:3 C3+C5:4", touch=0.8, jitter_s=0.015)
    assert keyed(notes).voices[1].startswith("E5:1 r:1 r:2 |")
    assert keyed(notes, pedal=[Pedal(0.15, 2.42), Pedal(2.55, 4.82)]).voices[1].startswith("E5:4 | D5:4 |")


def test_the_tempo_mark_counts_the_metres_beat_and_a_lasting_change_gets_another():
    sheet = sheet_of(piece_of(line("C5:3", bpm=90), (6, 8), bpm=90))
    assert [(item.tag, item.text) for item in sheet.root.find(".//metronome")] == [
        ("beat-unit", "quarter"),
        ("beat-unit-dot", None),
        ("per-minute", "60"),
    ]
    tempo = TempoMap((0.0, 20.0, 22.0, 40.0), (500_000, 800_000, 500_000, 750_000))
    sheet = sheet_of(piece_of([Note(0, float(tempo.to_seconds(80)), 72)], tempo=tempo))
    assert sheet.root.xpath("//per-minute/text()") == ["120", "80"]
    assert sheet.root.xpath("//measure[.//metronome]/@number") == ["1", "11"]


def test_a_note_in_the_far_future_is_refused_in_a_line():
    with pytest.raises(TranscribeError, match="over 60,000 bars"):
        sheet_of(piece_of([Note(0, 1, 60), Note(1e8, 1e8 + 1, 60)]))


def tempos(quarters, bpms, n_quarters):
    tempo = TempoMap(quarters, tuple(round(60e6 / bpm) for bpm in bpms))
    root = sheet_of(piece_of([Note(0, float(tempo.to_seconds(n_quarters)), 72)], tempo=tempo)).root
    return [(mark.xpath("ancestor::measure/@number")[0], mark.text) for mark in root.iter("per-minute", "words")]


def test_the_tempos_that_a_file_states_are_marked_as_they_are():
    assert tempos((0, 64), (120, 108), 128) == [("1", "120"), ("17", "108")]
    assert tempos((0, 8, 62), (120, 122, 60), 64) == [("1", "120"), ("3", "122"), ("16", "60")]
    assert tempos((0, 32, 33, 34, 35, 36), (90, 84, 78, 70, 64, 90), 64) == [("1", "90"), ("9", "rit."), ("10", "90")]


def test_the_level_stretches_of_a_tracked_beat_get_one_mark():
    assert tempos((0, 24, 40), (123.81, 122.37, 124.13), 64) == [("1", "124")]


@pytest.mark.parametrize("late_s", [0, 0.031])
@pytest.mark.parametrize(
    ("text", "lengths"), [("C3:64", [64]), ("C4+E4+G4:16 D4+F4+A4", [16] * 6), ("C5:20 r:12 D5:4", [20, 4])]
)
def test_a_long_note_keeps_its_length(text, lengths, late_s):
    notes = [replace(note, onset_s=note.onset_s + late_s) for note in line(text)]
    assert [note.length for note in sheet_of(piece_of(notes)).notes] == lengths


def test_a_signature_that_is_too_fine_to_write_is_named_in_a_warning():
    with pytest.warns(TranscribeWarning, match="bars of 3/128"):
        sheet_of(piece_of(line("C5"), (3, 128)))


def test_a_key_that_is_struck_again_is_not_lost_in_a_spread_chord():
    struck = [(0.0, 34), (2.32, 34), (2.37, 78), (2.59, 75), (2.64, 34), (3.99, 36), (5.33, 38)]
    notes = [Note(at_s, at_s + 0.12 + 0.4 * (pitch > 60), pitch, instrument="piano") for at_s, pitch in struck]
    assert [note.pitch for note in sheet_of(piece_of(notes, bpm=45)).notes].count(34) == 3
