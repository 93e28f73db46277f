import os
import xml.etree.ElementTree as ElementTree
from dataclasses import replace

import matplotlib.image
import numpy as np
import pytest
import soundfile

import transcribe
from tests.pieces import BAND, LINES
from tests.sounds import SCALE, TRIADS
from transcribe import Hit, Note, Pedal, Piece, Transcription
from transcribe.views.plot import Picture
from transcribe.views.sonify import render
from transcribe.views.sounds import RATE_HZ


def texts(svg):
    comments = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    return {element.text.strip() for element in ElementTree.parse(svg, comments).iter() if element.text}


def test_plot_has_named_axes_and_a_literal_title(cli, scale_wav, tmp_path):
    scale_wav.rename(tmp_path / r"$\nonsense$.wav")
    cli("plot", r"$\nonsense$.wav", "-o", "a.svg", "--start", "1.1", "--end", "0:02.4")
    assert texts(tmp_path / "a.svg") >= {r"$\nonsense$.wav", "Time (seconds)", "G4", "notes: 3"}


def test_plot_shows_a_spectrum_and_a_salience(call, scale_wav, tmp_path):
    call("plot", "scale.wav", "-o", "a.svg", "--frontend", "cqt", "--estimator", "specmurt", "--show", "all")
    assert texts(tmp_path / "a.svg") >= {"spectrum: cqt", "salience: cqt + specmurt", "notes: 8"}
    call("plot", "scale.wav", "-o", "a.png", "--show", "salience")
    red, green, blue, _ = np.moveaxis(matplotlib.image.imread(tmp_path / "a.png")[:, :-150], -1, 0)
    rows, columns = np.nonzero((red > 0.95) & (green > 0.9) & (blue < 0.8))  # the colour of certainty
    assert np.corrcoef(rows, columns)[0, 1] < -0.95  # the scale climbs


def test_run_can_plot_too(call, scale_wav, tmp_path):
    call("scale.wav", "--plot", "a.png")
    red, _, blue, _ = np.moveaxis(matplotlib.image.imread(tmp_path / "a.png"), -1, 0)
    assert 0.005 < np.mean(blue - red > 0.15) < 0.1


def test_evaluate_counts_hits_misses_and_false_notes(call, scale_wav, tmp_path):
    Transcription(notes=[*SCALE[2:], Note(1, 2, 50)]).save(tmp_path / "a.mid")
    call("evaluate", "a.mid", "scale.wav", "--plot", "a.svg")
    assert texts(tmp_path / "a.svg") >= {"hits: 6", "misses: 1", "false notes: 2"}


def test_a_missing_extra_says_how_to_install_it(cli, scale_wav, tmp_path):
    (tmp_path / "matplotlib.py").write_text("raise ImportError")
    assert 'pip install ".[plot]"' in cli("scale.wav", "--plot", "a.png", status=1).err
    assert "scale.mid" not in os.listdir(tmp_path)


def test_sonify_puts_the_original_left_and_the_notes_right(call, scale_wav, tmp_path):
    Transcription(notes=TRIADS).save(tmp_path / "a.json")
    call("sonify", "a.json", "-o", "a.flac", "--original", "scale.wav")
    audio, rate_hz = soundfile.read(tmp_path / "a.flac")
    for ear, notes in zip(audio.T, (SCALE, TRIADS), strict=True):
        assert transcribe.evaluate(notes, transcribe.transcribe(ear, sample_rate=rate_hz)).onset.f == 1


def test_sonify_plays_bends(cli, tmp_path):
    Transcription(notes=[Note(0.5, 2.5, 69, bend_cents=(100.0,) * 100)]).save(tmp_path / "a.json")
    cli("sonify", "a.json", "-o", "a.wav")
    audio, rate_hz = soundfile.read(tmp_path / "a.wav")
    assert np.abs(np.fft.rfft(audio[rate_hz : 2 * rate_hz])).argmax() == pytest.approx(466, abs=1)


def test_a_band_is_drawn_with_its_parts_its_pedal_and_its_drums(tmp_path):
    Picture(str(tmp_path / "a.svg")).draw(BAND)
    assert texts(tmp_path / "a.svg") >= {*(f"{part}: 4" for part in (*LINES, "drums")), "pedal", "kick", "cymbals"}


def played(**events):
    return np.concatenate(list(render(Piece(**{"notes": []} | events), 440.0)))


def test_each_drum_sounds_at_its_time_in_its_register():
    centres_hz = []
    for key in (36, 47, 38, 42):
        sound = played(drums=[Hit(0.99, key)])  # across the join of two blocks
        assert np.flatnonzero(sound)[0] / RATE_HZ == pytest.approx(0.99, abs=0.001)
        assert np.abs(played(drums=[Hit(0.99, key, 30)])).max() < np.abs(sound).max() / 2
        power = np.abs(np.fft.rfft(sound)) ** 2
        centres_hz.append(np.average(np.fft.rfftfreq(len(sound), 1 / RATE_HZ), weights=power))
    assert centres_hz == sorted(centres_hz) and centres_hz[0] < 100 and centres_hz[-1] > 7000


def test_the_pedal_holds_only_its_own_part():
    notes = [Note(0, 0.2, 60, instrument="piano"), Note(0, 0.2, 40, instrument="bass")]
    pedalled = played(notes=notes, pedal=[Pedal(0.1, 0.8, "piano")])
    np.testing.assert_array_equal(pedalled, played(notes=[replace(notes[0], offset_s=0.8), notes[1]]))


def test_sonify_cuts_a_passage_from_both_ears(call, scale_wav, tmp_path):
    Transcription(notes=SCALE).save(tmp_path / "a.json")
    call("sonify", "a.json", "-o", "a.wav", "--original", "scale.wav", "--start", "0:02.5", "--end", "3")
    audio, rate_hz = soundfile.read(tmp_path / "a.wav")
    assert np.abs(np.fft.rfft(audio, axis=0)).argmax(axis=0).tolist() == [440, 440] and len(audio) == rate_hz
