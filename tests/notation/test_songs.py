"""Chords, sections and words on a sheet, and the lead sheet and the chart."""

from dataclasses import replace

import pytest

from tests.sheets import chords_of, line, piece_of, sections_of, sheet_of, song, words_under
from transcribe import Hit, Note
from transcribe.music.chart import Word


def lyrics(root):
    return [(lyric.findtext("text"), lyric.findtext("syllabic")) for lyric in root.xpath("//lyric[text]")]


def chord_roots(root):
    return [" ".join(bar.xpath("harmony/root/root-step/text()")) for bar in root.xpath("part[1]/measure")]


def test_a_chord_symbol_has_its_root_kind_bass_and_place():
    root = sheet_of(piece_of(line("C5:4 C5 C5", "vocals"), chords=chords_of("Bbm7 G/B D7sus4 N.C. F#m7b5", 2))).root
    found = [
        " ".join(harmony.xpath(".//*[not(self::staff)]/text()[normalize-space()]")) for harmony in root.iter("harmony")
    ]
    assert found == [
        "B -1 minor-seventh",
        "G major B 96",
        "D suspended-fourth 7 0 add",
        "C none 96",
        "F 1 half-diminished",
    ]


def test_a_chord_that_goes_on_is_named_again_only_at_a_section():
    piece = piece_of(line("C5:4 C5 C5 C5"), chords=chords_of("C C C G"), sections=sections_of("A", 2, "B", 2))
    assert chord_roots(sheet_of(piece).root) == ["C", "", "C", "G"]


def test_each_section_has_its_mark_and_starts_a_line_in_every_part():
    root = sheet_of(song(1)).root
    assert [(m.xpath("ancestor::measure/@number")[0], m.text) for m in root.iter("rehearsal")] == [
        ("1", "Intro"),
        ("5", "Verse"),
        ("9", "Chorus"),
    ]
    assert root.xpath("//measure[print/@new-system]/@number") == ["5", "9"] * 4


def test_a_pickup_leads_into_the_first_section_on_its_line():
    root = sheet_of(piece_of(line("r:3 G4:1 C5:4 C5"), sections=sections_of("A", 3))).root
    assert root.xpath("//measure[.//rehearsal]/@number") == ["1"] and root.find(".//print") is None


def test_syllables_have_hyphens_and_a_melisma_has_a_slur_and_at_a_words_end_a_line():
    notes = line("C5 D5 E5 F5 G5:6 A5:1 G5", "vocals")
    root = sheet_of(piece_of(notes, words=words_under(notes, "Glo-_-ri-a sings _ _"))).root
    assert lyrics(root) == [("Glo", "begin"), ("ri", "middle"), ("a", "end"), ("sings", "single")]
    assert [(s.xpath("../../pitch/step/text()")[0], s.get("type")) for s in root.iter("slur")] == [
        ("C", "start"),
        ("D", "stop"),
        ("G", "start"),
        ("G", "stop"),
    ]
    assert root.xpath("//extend/@type") == ["start", "stop"]


def test_a_tied_note_alone_is_no_melisma():
    notes = line("C5:3 D5:2 E5:3", "vocals")
    root = sheet_of(piece_of(notes, words=words_under(notes, "one two three"))).root
    assert root.find(".//tie") is not None and root.find(".//slur") is None and root.find(".//extend") is None


def test_a_syllable_with_no_note_of_its_own_divides_the_note_that_sounds_or_gets_a_cross():
    words = tuple(
        Word(at_s, at_s + 0.6, text) for at_s, text in ((0, "one"), (0.6, "two"), (1.8, "three"), (2.4, "go"))
    )
    sheet = sheet_of(piece_of(line("C5:2 r D5:4", "vocals"), words=words))
    assert sheet.voices[1] == "C5:1 C5:1 r:1 D5:1 | D5:4"
    assert sheet.root.xpath("//note[notehead='x']/lyric/text/text()") == ["three"]


def test_words_go_under_the_part_whose_notes_they_start_with_and_a_piano_gets_no_new_note():
    tune = line("C5:1 D5:1/2 E5 F5:2", "oboe")
    piece = piece_of(tune + line("G5:4", "flute"), words=words_under(tune, "a b c d"))
    assert sheet_of(piece).root.xpath("//part[.//lyric]/@id") == ["P2"]
    sheet = sheet_of(piece_of(line("C3+E5:4", "piano"), words=piece.words))
    assert lyrics(sheet.root) == [("a b c d", "single")] and len(sheet.notes) == 2


def test_words_with_no_pitched_note_at_all_get_a_staff():
    piece = replace(song(1), notes=[], drums=[Hit(0, 36)])
    assert len(lyrics(sheet_of(piece).root)) == len(lyrics(sheet_of(piece, layout="lead").root)) == 22


def test_a_lead_sheet_is_the_tune_with_the_scores_bars_chords_and_words():
    score, lead = sheet_of(song()), sheet_of(song(), layout="lead")
    assert len(lead.parts) == 1 and lead.voices == score.voices
    assert chord_roots(lead.root) == chord_roots(score.root) and lyrics(lead.root) == lyrics(score.root)
    assert lead.root.xpath("//measure[.//slash/@type='start']/@number") == ["1"]


def test_a_lead_sheet_of_another_part_has_its_line_and_not_the_singers_words():
    sheet = sheet_of(song(1), layout="lead", only=("bass",))
    assert sheet.notes[0].name == "C2" and not lyrics(sheet.root)


def test_a_lead_sheet_of_a_piano_piece_has_its_top_line():
    notes = line("E5 D5 C5 D5 E5 E5 E5:2 " * 2, "piano") + line("C3+G3:4 " * 4, "piano")
    assert [note.name for note in sheet_of(piece_of(notes), layout="lead").notes][:4] == ["E5", "D5", "C5", "D5"]


@pytest.mark.parametrize("seed", range(3))
def test_a_singer_gets_no_grace_note_no_value_under_a_sixteenth_and_no_short_rest(seed):
    notes = line("C4:1/2 D4 E4 F4:1 G4:3/2 r:1/2 A4 G4 E4:5/2 " * 4, "vocals", touch=0.75, jitter_s=0.05, seed=seed)
    scoops = [Note(note.onset_s - 0.06, note.onset_s, note.pitch - 1, instrument="vocals") for note in notes[5::8]]
    root = sheet_of(piece_of(notes + scoops), layout="lead").root
    assert root.find(".//grace") is None and not {"32nd", "64th"} & set(root.xpath("//type/text()"))
    assert not sheet_of(piece_of(notes), layout="lead").root.xpath("//note[rest][type='16th']")


def chart(chords, *form):
    piece = piece_of(line("C4:4 " * sum(form[1::2])), chords=chords_of(chords), sections=sections_of(*form))
    sheet = sheet_of(piece, layout="chart")
    return sheet, sheet.root.xpath("//measure/@number"), sheet.root.xpath("//words/text()")


def test_a_chart_has_a_slash_for_each_beat_and_a_chord_in_each_bar():
    sheet, _, _ = chart("C C F G", "A", 4)
    assert sheet.voices[1] == " | ".join(["/:1 /:1 /:1 /:1"] * 4) and chord_roots(sheet.root) == list("CCFG")


def test_a_chart_writes_a_section_once_and_keeps_the_bar_numbers():
    sheet, numbers, words = chart("C F G C  Am Am F G  C F G7 C  D D", "Verse", 4, "Chorus", 4, "Verse", 4, "End", 2)
    assert numbers == [*"123456789", "13", "14"] and words == ["Play bars 1–4"]
    assert sheet.root.xpath("//rehearsal/text()") == ["Verse", "Chorus", "Verse", "End"]


def test_what_a_returning_section_does_otherwise_is_not_lost():
    verse = "C F G C C F G C "
    sheet, numbers, words = chart(verse + "C Dm G C C F G E E", "A", 8, "A", 9)
    assert words == ["Play bars 1–7, with Dm in bar 2"] and numbers[8:] == ["9", "16", "17"]
    assert chord_roots(sheet.root)[8:] == ["", "E", "E"]
    assert chart(verse + "D G A D " * 2, "A", 8, "A", 8)[2] == chart(verse * 2, "A", 8, "B", 8)[2] == []
