"""Edits and settings together, in one tab and in two."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from lxml import etree

from tests.pieces import BAND, opened
from tests.web.client import SONG, TUNE
from tests.web.tabs import Tab, place
from transcribe import Config, Hit, Metre, Note, Piece, TempoMap, Transcription, transcribe
from transcribe.formats.files import encode, read_piece

AS_BAND = {"parts.tracks": True, "rhythm.bars": True}


def test_a_quantised_hit_is_dragged_and_saved_and_a_refused_step_holds_up_no_other(tab_on, song):
    tab = tab_on(song, AS_BAND | {"rhythm.quantize": "1/16"})
    grid_s, kick = tab.found["grid_s"], tab.notes(drum=True)[2]
    assert {hit["onset_s"] for hit in tab.notes(drum=True)} <= set(grid_s)
    to_s = grid_s[grid_s.index(kick["onset_s"]) + 1]
    bad = [{"do": "change", "notes": {kick["id"]: {"velocity": 500}}}, {"do": "remove", "ids": ["?"]}, {"do": "?"}]
    results = tab.send(*bad, {"do": "change", "notes": {kick["id"]: {"move_s": to_s - kick["onset_s"], "key": 56}}})
    assert ["refused" in result for result in results] == [True, True, True, False]
    restarted = tab_on(song, AS_BAND | {"rhythm.quantize": "1/16"})
    assert [hit["onset_s"] for hit in restarted.notes(drum=True, pitch=56)] == [to_s]
    restarted.check_midi()


@pytest.mark.parametrize("sixteenths", [1, 3])
def test_the_grid_counts_from_the_bar_lines_for_notes_and_drums(tab_on, sixteenths):
    beats_s = (0.125 * sixteenths + 0.5 * np.arange(8)).tolist()
    piece = Piece(
        notes=[Note(at_s + 0.03, at_s + 0.3, 60) for at_s in beats_s],
        drums=[Hit(at_s - 0.03, 36) for at_s in beats_s],
        tempo=TempoMap.steady(120),
        metres=(Metre(sixteenths, 16), Metre(4, 4, sixteenths / 4)),
    )
    tab = tab_on(piece)
    tab.set({"rhythm.quantize": "1/8"})
    assert [[row["onset_s"] for row in tab.notes(drum=drum)] for drum in (False, True)] == [beats_s, beats_s]


@pytest.mark.parametrize("laid_over", [{"rhythm.quantize": "1/8"}, {"arranging.tidy": True, "rhythm.quantize": "1/4"}])
def test_there_and_back_again_leaves_every_note_as_it_was_heard(tab_on, song, laid_over):
    tab = tab_on(song, AS_BAND)
    heard = tab.places()
    tab.set(laid_over | {"arranging.transpose_semitones": 3})
    shown = tab.places()
    for semitones in (1, -1):
        tab.change([row for row in tab.rows.values() if not row["drum"]], semitones=semitones)
    assert tab.places() == shown and tab.found["edited"]["notes"] == 0
    note, grid_s = tab.notes(part="bass")[3], tab.found["grid_s"]
    by_s = grid_s[grid_s.index(note["onset_s"]) + 1] - note["onset_s"]
    for move_s in (by_s, -by_s):
        tab.change([note], move_s=move_s)
    tab.set(dict.fromkeys([*laid_over, "arranging.transpose_semitones"]))
    assert tab.places() == heard


def test_removing_one_part_spares_the_others_at_any_sensitivity(tab_on, song):
    tab, sung = tab_on(song, AS_BAND), {}
    for threshold in (0.65, 0.3, 0.5):
        tab.set({"notes.onset_threshold": threshold})
        sung[threshold] = [place(row) for row in tab.notes() if row["part"] in ("vocals", "bass")]
    tab.do("remove", ids=[row["id"] for row in tab.notes(drum=False) if row["part"] not in ("vocals", "bass")])
    for threshold, before in sung.items():
        tab.set({"notes.onset_threshold": threshold})
        assert before and [place(row) for row in tab.notes() if row["part"] in ("vocals", "bass")] == before


def test_two_tabs_show_one_state_and_each_undoes_its_own_steps(tab_on, song):
    one = tab_on(song)
    two, note, n_notes = Tab(one.review), one.notes()[5], len(one.notes())
    one.set({"rhythm.key": "Eb major"})
    one.change([note], velocity=11)
    one.set({"parts.tracks": True})
    two.set({"parts.pedal": True})
    one.set({"parts.tracks": False, "parts.pedal": False})
    two.change([note], semitones=1)
    one.send()
    assert one.rows == two.rows and one.found == two.found and len(one.notes()) == n_notes
    assert (one.found["key"], one.rows[note["id"]]["pitch"]) == ("Eb major", note["pitch"] + 1)
    one.do("undo"), one.do("undo")
    assert "Another tab" in one.do("undo")["notice"] and one.rows[note["id"]]["velocity"] == 11
    assert one.do("undo")["touched"]["text"] == "Undone: Key"


def test_a_tab_that_has_old_notes_edits_the_same_note_and_a_step_counts_once(tab_on, song):
    one = tab_on(song, {"parts.tracks": True})
    two, note = Tab(one.review), one.notes(part="bass")[2]
    one.set({"notes.lowest": note["pitch"] + 1})
    step = {"id": "sent twice", "do": "change", "notes": {note["id"]: {"semitones": 1, "velocity": 9}}}
    two.send(step, step)
    two.set({"notes.lowest": None})
    assert [row["pitch"] for row in two.notes(part="bass", onset_s=note["onset_s"])] == [note["pitch"] + 1]


@pytest.mark.parametrize("of_midi", [False, True])
def test_the_roll_shows_what_is_written_where_notes_of_one_pitch_meet(tab_on, tmp_path, of_midi):
    piece = Piece(notes=[Note(0, 0.5, 60), Note(1, 1.5, 60)])
    (tmp_path / "notes.mid").write_bytes(encode(piece, "mid"))
    tab = tab_on(read_piece(tmp_path / "notes.mid") if of_midi else piece)
    first, second = tab.notes()
    tab.change([first], offset_s=3)
    tab.add(5, 60, part=first["part"]), tab.add(5, 60, part=first["part"])
    assert [(row["onset_s"], row["offset_s"]) for row in tab.rows.values() if row["edited"]] == [(0, 1), (5, 5.3)]
    tab.check_midi()
    tab.do("remove", ids=[second["id"]])
    assert tab.notes()[0]["offset_s"] == 3


def test_a_note_passes_through_another_and_both_stay(tab_on):
    tab = tab_on(Piece(notes=[Note(0, 0.5, 60), Note(0, 1, 61)], tempo=TempoMap()), {"rhythm.quantize": "1/8"})
    lower = tab.notes()[0]
    tab.change([lower], semitones=1)
    tab.check_midi()
    tab.change([lower], semitones=1)
    assert [(row["pitch"], row["offset_s"]) for row in tab.notes()] == [(61, 1), (62, 0.5)]


def test_what_a_sheet_implies_is_switched_on_and_can_be_undone(tab_on, song):
    tab = tab_on(song)
    assert tab.review.pages() == {"pages": [], "needs": "Find bars and Tidy", "warnings": []}
    assert "Find bars" in tab.do("imply", format="svg")["notice"]
    assert tab.found["settings"]["page.bars"] and tab.found["settings"]["arranging.tidy"]
    sheet, midi = etree.fromstring(tab.file("musicxml")), json.loads(tab.file("json"))
    assert float(sheet.findtext(".//per-minute")) == pytest.approx(tab.found["tempo_bpm"], abs=1)
    assert tab.found["key"] == midi["key"] and tab.review.pages()["pages"]
    assert tab.do("imply", format="pdf") == {}
    tab.do("undo")
    assert not tab.found["tempo_bpm"] and not tab.answer["can_undo"]


def test_bars_after_silence_have_one_numbering(tab_on):
    notes = [replace(note, onset_s=note.onset_s + 8, offset_s=note.offset_s + 8) for note in TUNE.notes]
    tab = tab_on(Piece(notes=notes, tempo=TUNE.tempo, metres=TUNE.metres))
    printed = [int(bar.get("number")) for bar in etree.fromstring(tab.file("musicxml")).find("part")]
    assert tab.found["bar_numbers"] == [None] * 4 + printed and tab.found["bars_s"][4] == 8


def test_switching_bars_off_and_on_keeps_every_correction(tab_on, song):
    tab = tab_on(song, {"rhythm.bars": True, "rhythm.time_signature": "3/4"})
    tab.set({"rhythm.key": "F major", "rhythm.quantize": "1/8", "rhythm.first_downbeat_s": 2, "chart.chords": True})
    tab.do("drag_beat", from_s=5, to_s=5.1)
    corrected = tab.places(), tab.found["bars_s"], tab.found["key"], tab.found["chords"]
    tab.set({"page.bars": False})
    assert not any(tab.found[name] for name in ("bars_s", "key", "chords", "grid_s"))
    tab.set({"page.bars": None})
    assert (tab.places(), tab.found["bars_s"], tab.found["key"], tab.found["chords"]) == corrected


def test_a_slider_is_one_step_and_its_bars_follow_when_it_rests(tab_on, song):
    tab = tab_on(song, {"rhythm.bars": True})
    before = tab.places()
    for threshold in (0.41, 0.31):
        tab.do("settings", settings={"notes.onset_threshold": threshold}, gesture="drag")
    assert tab.found["old_bars"] and len(tab.notes()) > len(before)
    tab.send()
    assert not tab.found["old_bars"]
    assert tab.do("undo")["touched"]["settings"] == ["notes.onset_threshold"] and tab.places() == before


def test_tidy_says_what_it_changed_and_leaves_an_edit_alone(tab_on, song):
    tab = tab_on(song, AS_BAND)
    heard = tab.places()
    tab.set({"arranging.tidy": True})
    tidying, marked = tab.found["tidying"], tab.notes(tidied=True)
    assert len(tab.notes()) - len(heard) == tidying["added"] - tidying["removed"]
    assert 0 < len(marked) == tidying["changed"] + tidying["added"] and len(tidying["was"]) >= tidying["removed"]
    tab.do("remove", ids=[row["id"] for row in marked])
    sung = tab.notes(part="vocals")[1]
    tab.change([sung], semitones=1)
    assert not tab.notes(tidied=True, edited=False) and tab.rows[sung["id"]]["pitch"] == sung["pitch"] + 1


def test_a_note_is_added_at_the_pitch_that_is_shown_and_parts_download_one_by_one(tab_on):
    tab = tab_on(BAND)
    tab.set({"arranging.transpose_semitones": -2, "parts.only": ["bass", "drums"]})
    assert tab.add(3, 50, part="bass")["pitch"] == 50
    archive = zipfile.ZipFile(io.BytesIO(tab.review.download("mid", True)[0]))
    assert archive.namelist() == ["silence-bass.mid", "silence-drums.mid"]
    [bass] = opened(archive.read("silence-bass.mid")).instruments
    assert [note.pitch for note in bass.notes] == [34, 36, 38, 39, 50]
    tab.set({"arranging.transpose_semitones": 0, "parts.only": []})
    assert tab.notes(onset_s=3)[0]["pitch"] == 52 and len(tab.notes()) == 21


def test_refusals_speak_of_the_controls(tab_on, song):
    tab = tab_on(song, {"sheet.layout": "easy"})
    said = tab.refusal("settings", settings={"rhythm.tempo_bpm": "fast"})
    assert said == "Tempo must be a number from 20 to 400, not 'fast'"
    assert "Downbeat 99 is after the end" in tab.refusal("settings", settings={"rhythm.first_downbeat_s": 99})
    assert "layouts" in tab.refusal("settings", settings={"chart.chords": False})
    assert "cannot be set from the page" in tab.refusal("settings", settings={"chart.lyrics": "words.txt"})
    assert "from the chords" in tab.refusal("remove", ids=[row["id"] for row in tab.notes(part="left hand")])
    assert not tab.answer["can_undo"]


def test_edits_that_cannot_be_saved_still_download_and_are_saved_once_they_can_be(tab_on, tmp_path):
    (tmp_path / "edits").touch()
    tab = tab_on(BAND)
    tab.add(3, 50)
    assert "TRANSCRIBE_EDITS" in tab.answer["unsaved"]
    tab.check_midi()
    (tmp_path / "edits").unlink()
    tab.send()
    assert not tab.answer["unsaved"] and tab_on(BAND).notes(onset_s=3)


@pytest.mark.parametrize(
    ("format", "settings"),
    [
        ("json", {"arranging.tidy": True, "chart.triads": True, "chart.sections": True, "arranging.to_key": "A major"}),
        ("mid", {"parts.only": ["bass"], "rhythm.count_in": True, "midi.program": 5, "midi.bends": True}),
        ("csv", {"arranging.voices": 2, "arranging.capo": 2, "parts.only": ["voice 1"]}),
        ("musicxml", {"sheet.layout": "lead", "sheet.written_for": "clarinet", "arranging.transpose_semitones": 2}),
        ("mid", {"sheet.layout": "easy"}),
        ("cho", {}),
    ],
)
@pytest.mark.filterwarnings("ignore::transcribe.TranscribeWarning")
def test_a_download_is_what_run_or_convert_writes(tab_on, song, tmp_path, format, settings):
    config = song.heard.config.updated(settings)
    tab = tab_on(song)
    tab.set(settings)
    tab.do("imply", format=format)
    assert tab.file(format) == transcribe(SONG, config=config, threads=1).to_bytes(format)
    (path := tmp_path / "band.json").write_bytes(encode(BAND, "json"))
    converted = Transcription.load(path, config=Config().updated(settings))
    assert tab_on(read_piece(path)).file(format) == converted.to_bytes(format)


@pytest.mark.parametrize("moved_s", [0, -0.04, 0.1])
def test_edits_of_version_1_find_notes_that_have_moved_and_stay_if_they_find_none(tab_on, song, tmp_path, moved_s):
    tab = tab_on(song, {"parts.tracks": True})
    sung, n_notes = tab.notes(part="vocals"), len(tab.notes())
    lone = [
        a
        for a in sung
        if not any(b["pitch"] == a["pitch"] and 0 < abs(b["onset_s"] - a["onset_s"]) < 0.3 for b in sung)
    ]
    gone, raised = (row | {"onset_s": row["onset_s"] + moved_s} for row in lone[:2])
    lost = raised | {"pitch": 100}
    edits = {
        "a": {"replaces": gone, "note": None},
        "b": {"replaces": raised, "note": raised | {"pitch": 90}},
        "c": {"replaces": lost, "note": lost | {"pitch": 101}, "part_chosen": True},
        "d": {"replaces": lost | {"pitch": 99}, "note": None},
    }
    (tmp_path / "edits").mkdir()
    (tmp_path / "edits" / "key.json").write_text(json.dumps({"version": 1, "edits": edits}))
    tab.set({"notes.lowest": 22})
    tab = tab_on(song, {"parts.tracks": True})
    assert not {gone["id"], raised["id"]} & tab.rows.keys() and len(tab.notes()) == n_notes
    assert [(row["pitch"], row["onset_s"]) for row in tab.notes(edited=True)] == [
        (p, raised["onset_s"]) for p in (90, 101)
    ]
    stored = json.loads((tmp_path / "edits" / "key.json").read_text())
    assert (stored["version"], list(stored["edits"])) == (2, list(edits))


def test_a_letter_that_a_pdf_cannot_show_comes_with_a_warning(tab_on):
    data, [warning] = tab_on(replace(BAND, title="\U00011f04 \U0001e4d0 \U00016e40\U00031350")).review.download(
        "pdf", False
    )
    assert data.startswith(b"%PDF") and "no installed font" in warning


def test_choices_on_the_sheet_bring_what_they_need_and_chords_can_still_be_switched_off(tab_on, song):
    tab = tab_on(song)
    for layout in ("chart", "score"):
        tab.do("settings", settings={"sheet.layout": layout}, on_sheet=True)
    assert all(tab.found["settings"][key] for key in ("parts.tracks", "chart.chords", "arranging.tidy", "page.bars"))
    assert b"<harmony" in tab.file("musicxml")
    tab.do("settings", settings={"chart.chords": False}, on_sheet=True)
    assert tab.do("imply", format="pdf") == {} and b"<harmony" not in tab.file("musicxml")
