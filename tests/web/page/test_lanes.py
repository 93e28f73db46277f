import pytest
from playwright.sync_api import expect


def centre(control):
    box = control.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_chords_sections_and_words_are_corrected_in_their_lanes(at_tune):
    user, keyboard = at_tune, at_tune.page.keyboard

    def retype(name, text):
        user.control(name).dblclick()
        keyboard.type(text)
        keyboard.press("Enter")

    retype("Chord G at 0:04.0", "em7")
    retype("Word me at 0:00.5", "us?")
    user.control("Section A at 0:08.0").click()
    assert user.loop_s() == [8, 16]
    user.control("Repeats too").check()
    retype("Section A at 0:08.0", "Verse")
    user.page.mouse.click(*user.on_ruler(11.8))
    user.click("New one at cursor")
    keyboard.type("Coda\n")
    y = centre(user.control("Chord Em7 at 0:04.0"))[1]
    user.drag((user.on_ruler(4.03)[0], y), (user.on_ruler(3.1)[0], y))
    user.control("Chord G at 0:12.0").click()
    keyboard.press("Delete")
    user.settle()
    user.reload()
    assert user.texts("chords") == ["C", "Em7", "C"] and user.state("state.found.chords[1].onset_s") == 3
    assert (user.texts("sections"), user.texts("words")) == (["Verse", "Verse", "Coda"], ["Hear", "us?", "sing"])
    user.click("More downloads")
    assert b"us?" in user.download("ChordPro")

    user.click("Words…")
    user.control("Lyrics").fill("One two three four")
    user.click("Place these words")
    user.until("state.found.lyrics")
    assert "four" in user.texts("words")


def test_beats_are_dragged_counted_anew_and_tapped(at_tune):
    user = at_tune

    def bars_s():
        user.settle()
        return pytest.approx(user.state("state.found.bars_s.slice(0, 5)"), abs=0.03)

    user.click("Mend beats")
    x, y = centre(user.control("Beat 1 at 0:02.00"))
    user.drag((x, y), (user.on_ruler(2.2)[0], y))
    assert bars_s() == [0, 2.2, 4, 6, 8]
    user.drag(user.on_ruler(4), user.on_ruler(6))
    user.click("Double the passage")
    assert bars_s() == [0, 2.2, 4, 5, 6]
    user.click("Reset beats")
    user.control("Beat 4 at 0:05.50").dblclick()
    assert bars_s() == [0, 2, 4, 5.5, 7.5]
    user.press("Control+z", "l", "Home", "b")
    for _ in range(3):
        user.until("state.cursor_s > (state.taps_s.at(-1) ?? 0) + 0.3")
        user.press("b")
    user.press("Space")
    expect(user.page.get_by_text("tapped beats hold")).to_be_visible()
    assert user.state("state.found.edited.beats") == 1
