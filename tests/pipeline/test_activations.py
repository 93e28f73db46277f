import numpy as np
import pytest

import transcribe
from tests.sounds import RATE_HZ, SCALE, TRIADS, play
from transcribe import Config, Note
from transcribe.notes.curves import pitch_curve_hz


@pytest.mark.parametrize("estimator", ["learned", "giha", "specmurt", "partials", "qpse"])
def test_every_estimator_gives_its_frames(estimator):
    config = Config(estimator={"method": estimator}, frontend={"method": "mft" if estimator == "partials" else "iha"})
    found = transcribe.activations(play(SCALE), sample_rate=RATE_HZ, config=config)
    np.testing.assert_allclose(found["times_s"], np.arange(201) / 50)
    for name in ("sounding", "onset"):
        assert found[name].shape == (201, 88) and 0 <= found[name].min() < found[name].max() <= 1
    middles, wanted = np.arange(12, 200, 25), np.array([note.pitch for note in SCALE])
    assert found["pitches"][found["sounding"][middles].argmax(axis=1)].tolist() == wanted.tolist()
    assert found["onset"][:, wanted[1:] - 21].argmax(axis=0) == pytest.approx(np.arange(25, 200, 25), abs=4)
    assert found["f0_hz"][middles] == pytest.approx(440 * 2 ** ((wanted - 69) / 12), rel=0.01)


def test_the_curve_follows_a_vibrato_in_any_tuning():
    t = np.arange(2 * RATE_HZ) / RATE_HZ
    hz = 325 * 2 ** (0.4 * np.sin(2 * np.pi * 5 * t) / 12)
    voice = 0.1 * sum(np.sin(2 * np.pi * n * np.cumsum(hz) / RATE_HZ) / n for n in range(1, 8))
    found = transcribe.activations(np.pad(voice, RATE_HZ // 2), sample_rate=RATE_HZ)
    assert found["f0_hz"][35:115] == pytest.approx(np.interp(found["times_s"][35:115] - 0.5, t, hz), rel=0.008)
    assert not found["f0_hz"][:20].any() and not found["f0_hz"][130:].any()


def test_chords_have_a_curve_only_for_each_voice():
    def curves(**settings):
        found = transcribe.activations(play(TRIADS), sample_rate=RATE_HZ, config=Config(**settings))
        return {name: round(float(curve[20])) for name, curve in found.items() if name.startswith("f0")}

    assert curves() == {}
    assert curves(arranging={"voices": 3}) == {"f0_hz_voice 1": 392, "f0_hz_voice 2": 330, "f0_hz_voice 3": 262}


def test_a_later_note_takes_over_the_curve():
    curve_hz = pitch_curve_hz([Note(0.03, 0.07, 81), Note(0, 0.05, 69, bend_cents=(0, -1200))], 5, 430)
    assert curve_hz == pytest.approx([430, 215, 860, 860, 0])


def test_the_file_holds_what_the_api_gives_and_changes_no_note(call, scale_wav, tmp_path):
    call("scale.wav", "-o", "plain.json", "--start", "1")
    call("scale.wav", "-o", "a.json", "--start", "1", "--activations", "a.npz")
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "plain.json").read_bytes()
    expected = transcribe.activations(scale_wav, config=Config(passage={"start_s": 1}))
    with np.load(tmp_path / "a.npz") as stored:
        np.testing.assert_equal(dict(stored), expected)
    assert ".npz" in call("scale.wav", "-o", "b.mid", "--activations", "a.json", status=2).err
