import re

import pytest
from playwright.sync_api import expect

from tests.pieces import opened
from tests.web.client import TUNE, WALTZ, take

_OUT_OF_VIEW = """[...document.querySelectorAll("button, input, select, canvas")].filter((control) => {
  const { left, top, right, bottom, width } = control.getBoundingClientRect();
  return width && (left < 0 || top < 0 || right > innerWidth || bottom > innerHeight);
}).map((control) => control.outerHTML)"""
# Cut off, or under something else.
_CRAMPED = """[...document.querySelectorAll("button, input, select")].filter((control) => {
  const { left, top, width, height } = control.getBoundingClientRect();
  if (!width || control.closest("#lanes, #messages")) return false;
  const above = document.elementsFromPoint(left + width - 4, top + height / 2).find((e) => !e.closest("#messages"));
  return !control.contains(above) || (control.type === "text" && control.scrollWidth > control.clientWidth);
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


def test_a_narrow_window_hides_no_control_and_cuts_off_no_tempo(at_tune):
    user, page = at_tune, at_tune.page
    user.control("Tempo").fill("fast")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("from 20 to 400 beats a minute")
    user.control("Tempo").fill("100,5 bpm")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_count(0)
    expect(user.control("Tempo")).to_have_value("100.5")
    user.click("Mend beats")
    user.press("n")
    for width in (1120, 1000, 960, 800):
        page.set_viewport_size({"width": width, "height": 600})
        assert page.evaluate(_CRAMPED) == [], width
        assert user.control("Blend").bounding_box()["width"] >= 56


def test_undo_takes_back_a_setting_and_shows_the_note_that_it_restores(at_tune):
    user = at_tune
    user.press("n", "Delete", "End")
    user.control("Key").select_option("F major")
    user.click("Undo")
    expect(user.page.get_by_text("Undone: Key")).to_be_visible()
    expect(user.control("Key")).to_have_value("auto")
    assert len(user.notes()) == len(TUNE.notes) - 1 and user.state("state.view_s[0]") > 1
    user.click("Undo")
    expect(user.page.get_by_text("C2 at 0:00.00")).to_be_visible()
    assert user.state("state.view_s[0]") == 0


def test_a_loop_keeps_to_the_bars_and_to_its_place(at_tune):
    user = at_tune
    user.drag(user.on_ruler(2.3), user.on_ruler(5.6))
    assert user.loop_s() == [2, 6]
    user.drag(user.on_ruler(6), user.on_ruler(9.7))
    assert user.loop_s() == [2, 10]
    user.press("l")
    assert user.loop_s() is None
    user.click("Loop")
    assert user.loop_s() == [2, 10]
    user.drag(*((x, y - 10) for x, y in (user.on_ruler(5), user.on_ruler(7.2))))
    assert user.loop_s() == [4, 12]


def test_the_sheet_switches_on_what_it_needs_and_scrolls_by_key(at_scale):
    user, page = at_scale, at_scale.page
    user.click("Sheet")
    page.locator("#pages svg").first.wait_for()
    expect(user.control("Find bars")).to_be_checked()
    expect(user.control("Tempo")).not_to_have_value("")
    page.keyboard.press("PageDown")
    user.until("document.getElementById('sheet-view').scrollTop > 200")
    user.control("Find bars").uncheck()
    expect(page.get_by_text("A sheet needs Find bars.")).to_be_visible()
    user.click("Switch on")
    page.locator("#pages svg").first.wait_for()
