"""The main path again, in Firefox, by what a user sees alone."""

from contextlib import suppress
from importlib.util import find_spec

import pytest

from tests.conftest import need
from tests.pieces import opened
from tests.sounds import SCALE, pitches
from tests.web.client import neighbour
from tests.web.page.firefox import eventually, find_firefox, firefox

_CONTROL, _SHIFT, _UP, _DELETE = "\ue009", "\ue008", "\ue013", "\ue017"  # WebDriver's codes


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")  # of Marionette's own
def test_open_edit_undo_reload_engrave_and_download(view, scale_wav, tmp_path):
    need(find_firefox() and find_spec("marionette_driver"), "Firefox on PATH, and the marionette-driver package")
    from marionette_driver.errors import JavascriptException

    client = view()
    with open(tmp_path / "huge.mid", "wb") as file:
        file.truncate(71_000_000)
    with firefox(tmp_path) as browser, neighbour() as (elsewhere, requests):

        def control(name):
            return browser.find_element("css selector", f'[aria-label="{name}"]')

        def seen():
            with suppress(JavascriptException):  # the page is loading itself again
                return browser.execute_script("return document.body?.innerText")

        def shows(text):
            eventually(lambda: text in (seen() or ""))

        def press(*chords):
            keys = browser.actions.sequence("key", "keyboard")
            for chord in chords:
                for key in chord:
                    keys.key_down(key)
                for key in reversed(chord):
                    keys.key_up(key)
            keys.perform()

        browser.navigate(client.viewer.address)
        shows("Drop a recording here")
        control("Recording or note file").send_keys(str(tmp_path / "huge.mid"))
        shows("huge.mid: larger than the limit of 64 MB")
        control("Recording or note file").send_keys(str(scale_wav))
        shows("Double-click to add a note")
        client.settled()
        heard = [row["pitch"] for row in client.found()["notes"]]
        assert set(pitches(SCALE)) <= set(heard)

        shows(f"{len(heard)} notes")  # the server has them before the tab does
        eventually(lambda: not browser.execute_script("return document.querySelector('dialog[open]')"))
        press(_CONTROL + "a", _UP, _UP, _DELETE)
        shows("No notes")
        press(_CONTROL + "z", _CONTROL + "z", _CONTROL + "z", _CONTROL + _SHIFT + "z")
        control("Download MIDI").click()
        midi = tmp_path / "scale.mid"
        eventually(lambda: midi.exists() and midi.stat().st_size)
        notes = sorted(opened(midi.read_bytes()).instruments[0].notes, key=lambda note: (note.start, note.pitch))
        assert pitches(notes) == [pitch + 1 for pitch in heard]

        browser.refresh()
        shows(f"{len(heard)} notes edited")
        eventually(lambda: browser.execute_script("return document.querySelector('audio')?.duration > 3"))
        control("Sheet").click()
        browser.find_element("css selector", "#pages svg")
        assert control("Find bars").is_selected()

        browser.navigate(elsewhere)
        assert requests and client.token not in str(requests)
