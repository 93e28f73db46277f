import contextlib
import json

import numpy as np
import pretty_midi
import pytest
import soundfile

import transcribe
from tests.conftest import ROOT
from tests.sounds import RATE_HZ, SCALE, pitches, play
from transcribe import Note, TranscribeError
from transcribe.formats.timbre_bank import read_bank

REED, STRING = (1, 0.05, 0.7, 0.04, 0.4), (1, 0.8, 0.3, 0.3, 0.1)
V1 = ROOT / "testdata" / "timbres-v1.json"


def test_a_kernel_has_the_amplitudes_and_phases_of_the_tone(tmp_path):
    soundfile.write(tmp_path / "a.wav", play([Note(0.2, 1.5, 57)], partials=STRING, cents=12), RATE_HZ)
    assert transcribe.learn_timbre(tmp_path / "a.wav", tmp_path / "bank", name="viola") == [57]
    (kernel,) = read_bank(tmp_path / "bank")["viola"].kernels
    np.testing.assert_allclose(kernel.amplitudes, np.pad(STRING, (0, 5)), atol=0.02)
    # Each partial is a sine, a quarter turn behind a cosine, so partial k leads k fundamentals by k - 1 quarters.
    np.testing.assert_allclose(np.exp(1j * np.array(kernel.phases_rad[:5])), 1j ** np.arange(5), atol=0.05)


def test_a_duet_gets_a_track_for_each_instrument(cli, tmp_path):
    for name, partials in (("clarinet", REED), ("b", STRING)):
        soundfile.write(tmp_path / f"{name}.wav", play(SCALE, partials=partials), RATE_HZ)
    cli("learn-timbre", "clarinet.wav", "-o", "bank.json")
    cli("learn-timbre", "b.wav", "-o", "bank.json", "--name", "=fiddle", "--program", "violin")
    reed, string = ([Note(i, i + 0.8, p) for i, p in enumerate(line)] for line in ((60, 71, 62, 69), (65, 67, 71, 64)))
    soundfile.write(tmp_path / "duet.wav", play(reed, partials=REED) + play(string, partials=STRING), RATE_HZ)

    cli("duet.wav", "--timbres", "bank.json", "--bends")
    parts = pretty_midi.PrettyMIDI(str(tmp_path / "duet.mid")).instruments
    assert {(p.name, p.program): pitches(p.notes) for p in parts} == {
        ("clarinet", 71): pitches(reed),
        ("=fiddle", 40): pitches(string),
    }
    cli("duet.wav", "--timbres", "bank.json", "--estimator", "giha", "-o", "duet.csv")
    assert ",'=fiddle," in (tmp_path / "duet.csv").read_text()
    assert pitches(n for n in transcribe.read_notes(tmp_path / "duet.csv") if n.instrument == "=fiddle") == pitches(
        string
    )


def test_a_file_that_is_no_bank_is_left_alone(cli, scale_wav, tmp_path):
    (tmp_path / "mine.json").write_text("[1]")
    assert "not a timbre bank" in cli("learn-timbre", "scale.wav", "-o", "mine.json", status=1).err
    assert (tmp_path / "mine.json").read_text() == "[1]"


def test_a_version_1_bank_opens_whole(tmp_path):
    (tmp_path / "bank").write_text(V1.read_text(), "utf-16")
    flute = read_bank(tmp_path / "bank")["flute"]
    assert (flute.program, flute.kernels[0].pitch, flute.kernels[0].amplitudes[1]) == (73, 72, 0.4)
    (tmp_path / "bank").write_text(json.dumps({"version": 2}))
    with pytest.raises(TranscribeError, match="upgrade"):
        read_bank(tmp_path / "bank")


def test_fuzzed_banks_are_sane_or_refused(tmp_path):
    rng, n_read = np.random.default_rng(0), 0
    for _ in range(600):
        text = list(V1.read_text())
        text[rng.integers(len(text))] = rng.choice(["", ",", '"', "-", "e999", "9", "[]", "null", "{}"])
        (tmp_path / "bank").write_text("".join(text))
        with contextlib.suppress(TranscribeError):
            (instrument,) = read_bank(tmp_path / "bank").values()
            assert np.isfinite(instrument.kernels[0].amplitudes).all()
            n_read += 1
    assert 10 < n_read < 590
