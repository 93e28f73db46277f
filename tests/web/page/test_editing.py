import json
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.pieces import BAND, opened
from tests.sounds import SCALE, pitches
from tests.web.client import take
from tests.web.page.user import User
from transcribe.formats.files import encode


def midi_pitches(data):
    notes = [note for track in opened(data).instruments for note in track.notes]
    return pitches(sorted(notes, key=lambda note: (note.start, note.pitch)))


def test_open_edit_undo_download_reload_and_kill(user, view, scale_wav):
    client = view(scale_wav)
    heard = user.visit(client).pitches()
    assert set(pitches(SCALE)) <= set(heard)
    user.press("Control+a", "ArrowUp", "ArrowUp", "Delete")
    assert user.pitches() == []
    user.press("Control+z", "Control+z", "Control+z", "Control+Shift+z")
    user.click("Redo")
    user.click("Undo")
    raised = [pitch + 1 for pitch in heard]
    assert midi_pitches(user.download("MIDI")) == raised and user.downloaded_name == "scale.mid"
    user.reload()
    assert user.pitches() == raised

    client.viewer.kill()
    expect(user.page.get_by_role("alert")).to_contain_text("The server has stopped")
    user.press("Control+a", "Delete")
    assert user.pitches() == raised
    assert user.visit(view(scale_wav)).pitches() == raised

    user.click("Start afresh")
    assert user.pitches() == heard
    user.click("Undo")
    assert user.pitches() == raised


def test_a_reload_keeps_an_edit_that_had_not_reached_the_server(at_scale, client):
    heard = at_scale.pitches()
    at_scale.page.route(
        "**/state?*", lambda route: route.abort() if route.request.method == "POST" else route.fallback()
    )
    at_scale.press("Control+a", "ArrowDown")
    expect(at_scale.page.get_by_text("The last change is not saved")).to_be_visible()
    at_scale.reload()
    at_scale.page.unroute("**/state?*")
    assert at_scale.pitches() == [pitch - 1 for pitch in heard]
    expect(at_scale.page.get_by_text("All changes saved")).to_be_visible()
    assert len(client.saved()["edits"]) == len(heard)


def test_the_mouse_adds_moves_resizes_and_selects(at_band):
    user, before = at_band, at_band.notes()

    def edited():
        [note] = [note for note in user.notes() if note["edited"]]
        return note["onset_s"], note["offset_s"], note["pitch"]

    user.page.mouse.dblclick(*user.place(2.5, 50))
    assert edited() == pytest.approx((2.5, 2.8, 50), abs=0.01)
    user.drag(user.place(2.6, 50), user.place(3.1, 47))
    assert edited() == pytest.approx((3.0, 3.3, 47), abs=0.01)
    user.drag(user.place(3.29, 47), user.place(3.69, 47))
    assert edited() == pytest.approx((3.0, 3.7, 47), abs=0.02)
    user.control("Velocity").fill("33")
    user.control("Track").select_option(label="vocals")
    last = json.loads(user.download("JSON"))["notes"][-1]
    assert (last["pitch"], last["velocity"], last["instrument"]) == (47, 33, "vocals")
    user.press(*["Control+z"] * 5)
    assert user.notes() == before
    expect(user.control("Undo")).to_be_disabled()

    user.drag(user.place(1.9, 62), user.place(0.4, 53))
    user.click("Delete")
    assert [note["pitch"] for note in user.notes() if note["part"] == "guitar"] == [55]
    assert len(user.notes()) == len(before) - 3


def test_the_keyboard_alone_can_edit(at_band):
    user = at_band
    user.press("Escape", "End", "ArrowLeft", "Enter", "Shift+ArrowUp", "ArrowLeft", "Shift+ArrowRight", "]")
    note = user.notes()[-1]
    assert (note["pitch"], round(note["offset_s"] - note["onset_s"], 3)) == (72, 0.31)
    user.press("t")
    assert user.notes()[-1]["part"] != note["part"]
    user.press("Control+x", "Home", "Control+v")
    assert [(n["onset_s"], n["velocity"]) for n in user.notes() if n["edited"]] == [(0, note["velocity"])]
    user.press("Escape", "End", "d", "ArrowUp")
    assert user.pitches()[-1] == 38
    user.control("Drum").select_option("Clap")
    assert [hit["pitch"] for hit in json.loads(user.download("JSON"))["drums"]] == [36, 42, 38, 49, 39]
    user.press("Escape", "Home", "n", "Shift+n")
    expect(user.page.get_by_text("2 notes selected")).to_be_visible()


def test_edits_outlast_every_setting(at_scale):
    user, heard = at_scale, at_scale.pitches()
    user.page.mouse.click(*user.place(1.2, 64))
    user.press("Delete")
    user.drag(user.place(2.2, 67), user.place(2.2, 66))
    mended = user.notes()
    assert [note["pitch"] for note in mended] == [66 if pitch == 67 else pitch for pitch in heard if pitch != 64]
    for change in (
        lambda: user.control("Sensitivity").fill("70"),
        lambda: user.control("Split into tracks").check(),
        lambda: user.control("Quantise").select_option("1/4"),
        lambda: user.control("Lowest note").select_option(label="C5"),
    ):
        change()
        assert 66 in user.pitches() and not {64, 67} & set(user.pitches())
    assert min(user.pitches()) == 66
    user.until("state.saving === 'saved'")
    user.reload()
    assert min(user.pitches()) == 66
    expect(user.control("Sensitivity")).to_have_value("70")


def test_one_click_keeps_a_ghost(user, client):
    lacking = replace(BAND, notes=[note for note in SCALE if note.pitch != 65], drums=[], pedal=[])
    client.open(take(), notes=encode(lacking, "mid"))
    user.visit(client).until("state.ghosts.all.some((ghost) => ghost.pitch === 65)")
    user.page.mouse.click(*user.place(1.7, 65))
    assert midi_pitches(user.download("MIDI")) == pitches(SCALE)
    assert 65 not in user.state("state.ghosts.all.map((ghost) => ghost.pitch)")


def test_a_key_is_answered_before_the_server_is_and_an_idle_tab_catches_up(at_band, client):
    other, held = User(at_band.page.context.new_page()).visit(client), []
    at_band.page.route("**/state?*", lambda route: held.append(route))
    at_band.press("n", "ArrowUp", "ArrowUp")
    assert at_band.state("state.notes.all.filter((note) => note.edited).map((note) => note.pitch)") == [38]
    at_band.page.unroute("**/state?*")
    other.until("state.notes.all.some((note) => note.edited && note.pitch === 38)")
    assert other.notes() == at_band.notes()


def test_tracks_are_cycled_and_soloed_and_keys_work_after_a_click_on_any_control(at_band):
    user, keyboard, parts = at_band, at_band.page.keyboard, []
    user.press("n")
    for _ in range(5):
        user.press("t")
        parts += [note["part"] for note in user.notes() if note["id"].endswith("36@0.000/bass")]
    assert sorted(parts) == ["bass", "guitar", "other", "piano", "vocals"]
    user.click("Solo guitar")
    keyboard.press("Control+a")
    expect(user.page.get_by_text("4 notes selected")).to_be_visible()
    user.control("Velocity").click()
    keyboard.press("ArrowUp")
    user.control("Speed").click()
    keyboard.press("Escape")
    user.control("Speed").select_option("75%")
    keyboard.press("ArrowUp")
    assert [note["pitch"] for note in user.notes() if note["part"] == "guitar"] == [57, 59, 61, 62]
    expect(user.control("Speed")).to_have_value("0.75")


def test_a_mac_has_the_command_key(user, client):
    user.page.add_init_script("Object.defineProperty(navigator, 'platform', { value: 'MacIntel' })")
    client.open(take(), notes=encode(BAND, "mid"))
    n_notes = len(user.visit(client).notes())
    user.press("Meta+a", "Meta+c", "End", "Meta+v")
    assert len(user.notes()) == 2 * n_notes
    user.press("Meta+x", "Meta+z", "Meta+z", "Meta+Shift+z", "Meta+l", "Meta+t")
    assert len(user.notes()) == 2 * n_notes and user.loop_s() is None
    user.press("?")
    expect(user.page.get_by_role("dialog")).to_contain_text("⌘ Z")
    assert "Ctrl" not in user.page.get_by_role("dialog").inner_text() + user.control("Undo").get_attribute("title")
