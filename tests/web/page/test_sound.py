import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.client import take
from transcribe import Hit, Note, Piece
from transcribe.formats.files import encode

_RENDER = """async ({Synth}) => {
  const { state } = await import("/page/model/state.js");
  const tracks = [...state.tracks.values()].filter((track) => !track.drum);
  const context = new OfflineAudioContext(1, 16000 * (tracks.length + 2), 16000);
  const synth = new Synth(context, 432);
  synth.setTracks(tracks, (id) => id !== tracks.at(-1).id);
  const note = { pitch: 57, velocity: 90, bend_cents: [] };
  tracks.forEach(({id}, index) => synth.play({ ...note, track: id }, 0.5 + 1.5 * index, 0.3));
  return [...(await context.startRendering()).getChannelData(0)];
}"""


def test_play_slow_down_loop_and_follow(at_band):
    user, audio = at_band, at_band.page.locator("audio")
    user.run("sound/synth", "({Synth}) => { window.played = []; Synth.prototype.play = (note) => played.push(note); }")
    user.control("Speed").select_option("50%")
    user.click("Play")
    expect(user.control("Play")).to_have_attribute("aria-pressed", "true")
    user.until("state.cursor_s > 0.6 && played.length")
    assert audio.evaluate("(a) => [a.paused, a.playbackRate, a.preservesPitch]") == [False, 0.5, True]
    user.page.keyboard.press("Space")
    assert audio.evaluate("(a) => a.paused")

    user.click("Notes")
    assert audio.evaluate("(a) => a.volume") < 0.001
    user.click("Recording")
    assert audio.evaluate("(a) => a.volume") == 1

    ruler_y = user.roll.bounding_box()["y"] + 12
    user.drag((user.place(3, 0)[0], ruler_y), (user.place(3.3, 0)[0], ruler_y))
    audio.evaluate("(a) => { window.jumps = []; a.onseeking = () => jumps.push(a.currentTime); }")
    user.press("Home", "+", "+", "+", "Space")
    user.until("jumps.length >= 2")
    user.press("Space")
    assert user.state("jumps.slice(0, 2)") == pytest.approx([3, 3], abs=0.05)
    assert 2.5 < user.state("state.view_s[0]") < 3.3


def test_each_track_has_its_own_sound_in_tune_and_on_time_and_a_muted_one_has_none(at_band):
    sound = np.array(at_band.run("sound/synth", _RENDER))
    *heard, muted = (sound[first : first + 8000] for first in range(6400, len(sound), 24000))
    assert len(heard) == 3 and np.abs(sound).max() < 1 and np.abs(muted).max() < 0.002
    partials = []
    for note in heard:
        assert np.argmax(np.abs(note) > 0.02) / 16000 == pytest.approx(0.1, abs=0.012)
        spectrum = np.abs(np.fft.rfft(note, 16000))
        assert 150 + spectrum[150:300].argmax() == pytest.approx(216, abs=1)
        levels = np.array([spectrum[216 * n - 20 : 216 * n + 20].max() for n in range(1, 9)])
        partials.append(levels / np.linalg.norm(levels))
    assert min(np.linalg.norm(partials[n] - partials[n - 1]) for n in range(3)) > 0.08

    at_band.click("Solo bass")
    assert at_band.run("model/state", "({state, isHeard}) => [...state.tracks.keys()].filter(isHeard)") == ["part bass"]


_RENDER_PIECE = """async ({ schedule }) => {
  const [{ state }, { Synth }] = await Promise.all([import("/page/model/state.js"), import("/page/sound/synth.js")]);
  const context = new OfflineAudioContext(1, 16000 * 9, 16000);
  const synth = new Synth(context, 440);
  synth.setTracks([...state.tracks.values()], () => true);
  schedule(synth, { first_s: 0, until_s: 9, end_s: 9, zero_s: 0, speed: 0.5, withHeld: true });
  return [...(await context.startRendering()).getChannelData(0)];
}"""


def test_what_is_on_the_roll_sounds_at_its_pitch_and_time_at_half_speed(user, client):
    notes = [Note(0.25, 0.5, 45, instrument="bass"), Note(1.25, 1.5, 64, instrument="piano")]
    notes.append(Note(2.25, 2.5, 69, bend_cents=(50.0,) * 12, instrument="vocals"))
    client.open(take(), notes=encode(Piece(notes=notes, drums=[Hit(3.5, 38)]), "json"), notes_name="notes.json")
    user.visit(client).click("Arrange ▾")
    user.control("Transpose by").select_option("2")
    user.press("Escape", "n", "ArrowUp")
    user.settle()
    sound = np.array(user.run("sound/schedule", _RENDER_PIECE))
    for onset_s, pitch in [(0.5, 48), (2.5, 66), (4.5, 71.5), (7, None)]:
        near = sound[round((onset_s - 0.2) * 16000) :][: 16000 * 6 // 10]
        assert np.argmax(np.abs(near) > 0.1 * np.abs(near).max()) / 16000 == pytest.approx(0.2, abs=0.01)
        if pitch:
            hz = np.abs(np.fft.rfft(near[3200:] * np.hanning(len(near) - 3200), 160_000)).argmax() / 10
            assert 69 + 12 * np.log2(hz / 440) == pytest.approx(pitch, abs=0.05)


def test_notes_past_the_end_of_the_sound_play_and_the_lanes_follow(at_tune):
    user = at_tune
    expect(user.page.get_by_text("The notes run 12 s past the end")).to_be_visible()
    user.run("sound/synth", "({Synth}) => { window.played = []; Synth.prototype.play = (note) => played.push(note); }")
    user.page.mouse.click(*user.on_ruler(7.6))
    user.press("Space")
    user.until("played.some((note) => note.onset_s >= 8) && state.cursor_s > 8")
    current = user.page.locator("#sections [aria-current]")
    expect(current).to_have_attribute("aria-label", "Section A at 0:08.0")
    user.drop("bad.mp3", b"no sound")
    expect(user.control("Play")).to_have_attribute("aria-pressed", "false")
