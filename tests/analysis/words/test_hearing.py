"""The smallest Whisper, on words that eSpeak says."""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr

from tests.conftest import need, one_line
from tests.sounds import RATE_HZ, SCALE, play
from transcribe import Note, Piece, SettingError, TranscribeError, TranscribeWarning
from transcribe.analysis.words import hear_words, model_folder, place_words, store
from transcribe.analysis.words.whisper import mel_filters

MODEL = "openai/whisper-tiny"
LINES = ("The sun is on the hill", "and we will all go home")
STARTS_S = (40, 46)  # after more silence than one window holds


@pytest.fixture(autouse=True)
def extra():
    need(find_spec("ctranslate2"), "the lyrics extra")


@pytest.fixture(scope="module")
def spoken():
    """The sound, and a piece with a note for each word."""
    need(shutil.which("espeak-ng"), "espeak-ng")
    samples, notes = np.zeros(52 * 16_000, np.float32), []
    for line, now_s in zip(LINES, STARTS_S, strict=True):
        for word in line.split():
            said = subprocess.run(["espeak-ng", "-z", "-v", "en-us", "--stdout", word], capture_output=True, check=True)
            own = np.trim_zeros(soxr.resample(*soundfile.read(io.BytesIO(said.stdout)), 16_000).round(3))
            samples[round(now_s * 16_000) :][: len(own)] = own
            notes.append(Note(now_s, now_s := now_s + len(own) / 16_000, 50, instrument="vocals"))
    return samples, Piece(notes=notes, duration_s=52)


def test_it_hears_the_words_and_their_language(spoken):
    samples, piece = spoken
    shares = []
    heard = hear_words(
        [samples / 100], piece, model=MODEL, threads=1, progress=lambda s, all_s: shares.append(s / all_s)
    )
    found = {(word.text.lower().strip(".,"), word.onset_s) for word in place_words(piece, heard)}
    wanted = set(zip(" ".join(LINES).lower().split(), (note.onset_s for note in piece.notes), strict=True))
    assert heard.language == "en" and len(found & wanted) >= 6 and len(found - wanted) <= 2
    assert shares == sorted(shares) and 0 < shares[-1] <= 1


def test_a_text_is_timed_by_a_model_in_a_folder(spoken):
    samples, piece = spoken
    text = "[Verse]\nThe SUN is on the hill,\n\nand we’ll all go “home”"
    heard = hear_words([samples], piece, model=str(model_folder(MODEL)), language="en", text=text, threads=1)
    words = place_words(piece, heard, text)
    assert [word.text for word in words] == text.split()[1:]
    assert [word.onset_s for word in words] == [note.onset_s for note in piece.notes[:8] + piece.notes[9:]]


def test_the_text_of_another_song_is_timed_with_a_warning(spoken):
    samples, piece = spoken
    heard = hear_words([samples], piece, model=MODEL, language="en", text="Quick brown fox jumps", threads=1)
    with pytest.warns(TranscribeWarning, match="heard few of the words"):
        assert len(place_words(piece, heard, "Quick brown fox jumps")) == 4


def test_an_instrument_that_was_taken_for_a_singer_has_no_words():
    piece = Piece(notes=[Note(n.onset_s, n.offset_s, n.pitch, instrument="vocals") for n in SCALE])
    samples = soxr.resample(play(SCALE), RATE_HZ, 16_000).astype(np.float32)
    assert hear_words([samples], piece, model=MODEL, threads=1).tokens == ()


def test_an_unknown_language_is_a_wrong_call(spoken):
    with pytest.raises(SettingError, match="does not know the language 'xx'"):
        hear_words([], spoken[1], model=MODEL, language="xx")


def test_the_mel_filters_are_those_of_the_model():
    from huggingface_hub import hf_hub_download

    stated = json.loads(Path(hf_hub_download(MODEL, "preprocessor_config.json")).read_bytes())["mel_filters"]
    np.testing.assert_allclose(mel_filters(80).T, stated, atol=1e-7)


def test_the_first_use_says_what_it_downloads_and_the_second_needs_no_network(tmp_path, monkeypatch):
    import huggingface_hub

    said = []
    monkeypatch.setattr(store, "_cache", lambda: tmp_path)
    monkeypatch.setattr(huggingface_hub, "try_to_load_from_cache", lambda *names: None)
    folder = model_folder(MODEL, said.append)
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", None)
    assert model_folder(MODEL, said.append) == folder and list(tmp_path.iterdir()) == [folder]
    assert said == ["Downloading openai/whisper-tiny (151 MB) from huggingface.co, once, to listen for words"]


def test_no_network_is_one_line(cli, scale_wav, tmp_path):
    with socket.socket() as deaf:  # bound, and not listening
        deaf.bind(("127.0.0.1", 0))
        hub = {"HF_ENDPOINT": f"http://127.0.0.1:{deaf.getsockname()[1]}", "HF_HUB_CACHE": str(tmp_path / "hub")}
        settings = os.environ | hub | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        done = cli(scale_wav, "--lyrics", "auto", "--lyrics-model", "openai/whisper-never", status=1, env=settings)
    assert "huggingface.co cannot be reached" in one_line(done) and "--lyrics-model" in done.err


def test_a_wrong_folder_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_cache", lambda: tmp_path / "cache")
    with pytest.raises(TranscribeError, match="no such folder"):
        model_folder(str(tmp_path / "absent"))
    with pytest.raises(TranscribeError, match="holds no Whisper model; it needs config"):
        model_folder(str(tmp_path))
    for name in "config.json", "generation_config.json", "tokenizer.json", "model.safetensors":
        (tmp_path / name).write_text("{}")
    with pytest.raises(TranscribeError, match="is damaged"):
        model_folder(str(tmp_path))
    (tmp_path / "model.bin").write_text("{}")
    with pytest.raises(TranscribeError, match="is damaged"):
        hear_words([], Piece(notes=[]), model=str(tmp_path))


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ctranslate2", None)
    with pytest.raises(TranscribeError, match=r"ctranslate2 is not installed.*\[lyrics\]"):
        model_folder(MODEL)
