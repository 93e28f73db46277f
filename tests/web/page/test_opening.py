from dataclasses import replace

import numpy as np
from playwright.sync_api import expect

from tests.pieces import BAND
from tests.sounds import SCALE, play
from tests.web.client import neighbour, take
from transcribe.formats.files import encode

MARKUP = "<img src=x id=made>&amp;"


def test_files_are_dropped_refused_and_cancelled(user, view, tmp_path):
    page = user.page
    page.goto(view().viewer.address)
    expect(page.get_by_text("up to 2 GB")).to_be_visible()
    user.drop(f"{MARKUP}.mp3", b"not a sound")
    expect(page.get_by_role("alert")).to_contain_text(f"{MARKUP}.mp3: ")

    user.drop("scale.wav", take())
    user.roll.wait_for()
    heard = user.notes()
    assert heard and page.title() == "scale.wav – transcribe"

    (tmp_path / "long.wav").write_bytes(take(audio=np.tile(play(SCALE), 300)))
    user.control("Recording or note file").set_input_files(tmp_path / "long.wav")
    expect(page.get_by_role("dialog")).to_contain_text("of 20:00")
    user.click("Cancel")
    expect(page.get_by_role("dialog")).to_be_hidden()
    user.reload()
    assert user.notes() == heard


def test_names_stay_text_on_the_page_and_in_the_sheet(user, client):
    page = user.page
    notes = [replace(note, instrument=MARKUP) if note.instrument == "guitar" else note for note in BAND.notes]
    client.open(take(), f"{MARKUP}.wav", encode(replace(BAND, notes=notes, title=MARKUP), "mid"))
    user.visit(client)
    expect(page.get_by_role("heading", level=1)).to_contain_text(MARKUP)
    expect(user.control(f"Mute {MARKUP}")).to_be_visible()
    user.click("Sheet")
    sheet = user.control("Engraved pages")
    expect(sheet).to_contain_text(MARKUP)
    assert not page.locator("#made").count()

    assert user.download("PDF").startswith(b"%PDF")
    assert b"<score-partwise" in user.download("MusicXML")
    assert len(user.download("CSV").splitlines()) == 1 + len(BAND.notes) + len(BAND.drums)

    user.click("Roll")
    user.press("Control+a", "Delete")
    user.click("Sheet")
    expect(sheet).to_have_text("There are no notes to engrave.")
    user.click("Undo")
    expect(sheet).to_contain_text(MARKUP)


def test_the_page_ends_up_on_what_the_server_has_open(at_scale, client):
    user, page = at_scale, at_scale.page
    user.press("Control+a", "ArrowUp")
    edited = user.pitches()
    user.drop("band.mid", encode(BAND, "mid"))
    user.click("Close note file")
    expect(page.get_by_role("heading", level=1)).to_have_text("take.wav")
    user.roll.wait_for()
    assert user.pitches() == edited

    files = {"second.wav": take(), "bad.mid": b"MThd"}
    user.control("Recording or note file").set_input_files(
        [{"name": name, "mimeType": "", "buffer": data} for name, data in files.items()]
    )
    expect(page.get_by_role("heading", level=1)).to_have_text("second.wav")
    expect(page.get_by_role("alert")).to_contain_text("bad.mid: ")

    # The server has finished by the time that it hears of the Cancel.
    def finish_first(route):
        client.settled()
        route.fallback()

    page.route("**/api/job", finish_first)
    user.roll.wait_for()
    page.evaluate("""() => {
      const send = XMLHttpRequest.prototype.send;
      XMLHttpRequest.prototype.send = function (file) {
        this.addEventListener("loadend", () => document.getElementById("cancel").click());
        send.call(this, file);
      };
    }""")
    user.drop("third.wav", take())
    expect(page.get_by_role("heading", level=1)).to_have_text("third.wav")
    user.roll.wait_for()
    expect(page.get_by_role("alert")).to_have_count(0)

    client.open(take(), "from another tab.wav")
    expect(page.get_by_role("heading", level=1)).to_have_text("from another tab.wav")


def test_another_server_on_this_computer_is_sent_nothing_that_lets_it_in(at_scale, client):
    at_scale.press("n", "Delete")
    at_scale.download("MIDI")
    with neighbour() as (address, requests):
        at_scale.page.evaluate("(address) => { location.href = address; }", address)
        at_scale.page.wait_for_url(address)
        assert requests and client.token not in str(requests)
        assert at_scale.page.evaluate("[document.cookie, document.referrer, window.name]") == ["", "", ""]
    assert not at_scale.page.context.cookies()
