import os
import xml.etree.ElementTree as ElementTree

import matplotlib.image
import numpy as np
import pytest
import soundfile

import transcribe
from tests.sounds import SCALE, TRIADS
from transcribe import Note, Transcription


def texts(svg):
    comments = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
    return {element.text.strip() for element in ElementTree.parse(svg, comments).iter() if element.text}


def test_plot_has_named_axes_and_a_literal_title(cli, scale_wav, tmp_path):
    scale_wav.rename(tmp_path / r"$\nonsense$.wav")
    cli("plot", r"$\nonsense$.wav", "-o", "a.svg", "--start", "1.1", "--end", "2.4")
    assert texts(tmp_path / "a.svg") >= {r"$\nonsense$.wav", "Time (seconds)", "G4", "notes: 3"}


def test_run_can_plot_too(cli, scale_wav, tmp_path):
    cli("scale.wav", "--plot", "a.png")
    red, _, blue, _ = np.moveaxis(matplotlib.image.imread(tmp_path / "a.png"), -1, 0)
    assert 0.005 < np.mean(blue - red > 0.15) < 0.1


def test_evaluate_counts_hits_misses_and_false_notes(cli, scale_wav, tmp_path):
    Transcription(notes=[*SCALE[2:], Note(1, 2, 50)]).save(tmp_path / "a.mid")
    cli("evaluate", "a.mid", "scale.wav", "--plot", "a.svg")
    assert texts(tmp_path / "a.svg") >= {"hits: 6", "misses: 1", "false notes: 2"}


def test_a_missing_extra_says_how_to_install_it(cli, scale_wav, tmp_path):
    (tmp_path / "matplotlib.py").write_text("raise ImportError")
    assert 'pip install ".[plot]"' in cli("scale.wav", "--plot", "a.png", status=1).err
    assert "scale.mid" not in os.listdir(tmp_path)


def test_sonify_puts_the_original_left_and_the_notes_right(cli, scale_wav, tmp_path):
    Transcription(notes=TRIADS).save(tmp_path / "a.json")
    cli("sonify", "a.json", "-o", "a.flac", "--original", "scale.wav")
    audio, rate_hz = soundfile.read(tmp_path / "a.flac")
    for ear, notes in zip(audio.T, (SCALE, TRIADS), strict=True):
        assert transcribe.evaluate(notes, transcribe.transcribe(ear, sample_rate=rate_hz)).onset.f == 1


def test_sonify_plays_bends(cli, tmp_path):
    Transcription(notes=[Note(0.5, 2.5, 69, bend_cents=(100.0,) * 100)]).save(tmp_path / "a.json")
    cli("sonify", "a.json", "-o", "a.wav")
    audio, rate_hz = soundfile.read(tmp_path / "a.wav")
    assert np.abs(np.fft.rfft(audio[rate_hz : 2 * rate_hz])).argmax() == pytest.approx(466, abs=1)
