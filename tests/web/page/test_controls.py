import re

import pytest
from playwright.sync_api import expect

from tests.pieces import opened
from tests.web.client import WALTZ, take

_OUT_OF_VIEW = """[...document.querySelectorAll("button, input, select, canvas")].filter((control) => {
  const { left, top, right, bottom, width } = control.getBoundingClientRect();
  return width && (left < 0 || top < 0 || right > innerWidth || bottom > innerHeight);
}).map((control) => control.outerHTML)"""
_BRIGHTNESS = "(roll) => roll.getContext('2d').getImageData(roll.width - 3, roll.height - 3, 1, 1).data[1]"


def test_bars_are_found_corrected_and_switched_off(user, client):
    client.open(take(WALTZ))
    played = user.visit(client).notes()
    user.control("Find bars").check()
    user.settle()
    found_bpm = float(user.control("Tempo").input_value())
    halving = found_bpm > 100
    user.click("Halve the tempo" if halving else "Double the tempo")
    user.settle()
    assert float(user.control("Tempo").input_value()) == pytest.approx(found_bpm * (0.5 if halving else 2), rel=0.02)

    user.control("Tempo").fill("fast")
    user.control("Tempo").blur()
    expect(user.page.get_by_role("alert")).to_contain_text("fast")
    for typed in ("140", "150"):  # the field may show either already
        user.control("Tempo").fill(typed)
        user.control("Tempo").blur()
        user.settle()
    user.control("Time signature").select_option("3/4")
    user.control("Key").select_option("Eb major")
    user.settle()
    user.page.mouse.click(*user.place(1.75, 64))
    user.click("Set first downbeat at the cursor")
    midi = opened(user.download("MIDI"))
    assert [time_s for time_s in midi.get_downbeats() if 1 < time_s < 4.5] == pytest.approx([1.6, 2.8, 4], abs=0.04)
    assert [key.key_number for key in midi.key_signature_changes] == [3]

    user.control("Quantise").select_option("1/8")
    assert user.notes() != played
    user.control("Find bars").uncheck()
    assert user.notes() == played
    expect(user.control("Tempo")).to_have_value("")


def test_saved_settings_that_no_longer_suit_do_not_keep_a_recording_shut(user, client):
    client.open(take())
    client.save(settings={"rhythm.bars": True, "rhythm.first_downbeat_s": 99})
    assert user.visit(client).notes()
    expect(user.page.get_by_role("alert")).to_contain_text("The saved settings are not used")


def test_controls_have_names_fit_a_small_window_and_come_in_two_themes(at_band):
    page = at_band.page
    page.set_viewport_size({"width": 1024, "height": 600})
    at_band.press("n")
    assert page.evaluate(_OUT_OF_VIEW) == []
    controls = re.findall(
        r"- '?(?:button|slider|combobox|checkbox|switch|textbox|tab)\b(.*)", page.locator("body").aria_snapshot()
    )
    assert len(controls) > 45 and all(control.startswith(' "') for control in controls)

    assert at_band.roll.evaluate(_BRIGHTNESS) > 200
    at_band.click("Dark theme")
    at_band.reload()
    assert at_band.roll.evaluate(_BRIGHTNESS) < 60
