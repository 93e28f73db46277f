import numpy as np
import pytest
from playwright.sync_api import expect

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
