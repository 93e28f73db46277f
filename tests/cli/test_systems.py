"""What other systems and careless redirections do to a command, as far as it can be brought about here."""

import io
import os
import resource
import subprocess
import sys
from types import SimpleNamespace

import click
import pytest
import soundfile

from tests.conftest import COMMAND, one_line
from tests.sounds import SCALE, play
from transcribe import Transcription
from transcribe.cli import commands
from transcribe.core import limits


@pytest.mark.parametrize("name", ["take[1].wav", "~take.wav", "$HOME.wav", "t?ke1.wav"])
def test_windows_takes_a_name_as_it_is(call, scale_wav, tmp_path, monkeypatch, name):
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    scale_wav.rename(tmp_path / name)
    for decoy in ("take1.wav", "take1.mid"):
        (tmp_path / decoy).write_text("mine")
    call("run", name, "--end", "1", "-o", name.replace("wav", "mid"))
    assert (tmp_path / name).with_suffix(".mid").read_bytes().startswith(b"MThd")
    assert (tmp_path / "take1.mid").read_text() == "mine"


@pytest.mark.parametrize("code_page", ["cp1252", "cp437", "cp932"])
def test_no_character_stops_the_output(call, tmp_path, monkeypatch, code_page):
    Transcription(notes=SCALE).save(tmp_path / "ギター🎸.mid")

    def printed(*args):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), code_page))
            call(*args)
        return stream.buffer.getvalue()

    for name in commands.list_commands(None):
        assert printed(name, "--help").startswith(b"Usage")
    assert b"100.0" in printed("evaluate", "ギター🎸.mid", "ギター🎸.mid")


def test_evaluate_pairs_names_in_either_unicode_form(call, tmp_path):
    for name in ("a/\u00c9tude.mid", "b/E\u0301tude.mid"):
        (tmp_path / name).parent.mkdir()
        Transcription(notes=SCALE).save(tmp_path / name)
    done = call("evaluate", "a", "b")
    assert "100.0" in done.out and "no estimate" not in done.err


@pytest.fixture
def redirect():
    """Puts a file in the place of standard input or output."""
    kept = {}

    def redirect(number, path, mode):
        kept[number] = os.dup(number)
        with open(path, mode) as file:
            os.dup2(file.fileno(), number)

    yield redirect
    for number, copy in kept.items():
        os.dup2(copy, number)
        os.close(copy)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.wav", "run - --format mid -o a.wav"),
        ("a.wav", "run /dev/stdin --format mid -o a.wav"),
        ("a.wav", "stretch - --factor 1.5 -o a.wav"),
        ("a.wav", "shift - --semitones 1 -o a.wav"),
        ("a.wav", "extract - -o a.wav"),
        ("a.wav", "sonify notes.mid --original - -o a.wav"),
        ("a.png", "plot - -o a.png"),
        ("a.png", "run - -o a.mid --plot a.png"),
        ("a.json", "learn-timbre - -o a.json"),
        ("a.mid", "live - -o a.mid"),
    ],
)
def test_a_redirected_input_is_not_overwritten(call, redirect, scale_wav, name, words):
    before = scale_wav.read_bytes()
    Transcription(notes=SCALE).save("notes.mid")
    redirect(0, path := scale_wav.rename(name), "rb")
    assert "never overwritten" in one_line(call(*words.split(), status=1))
    assert path.read_bytes() == before


def test_standard_output_is_not_an_input(call, redirect, scale_wav):
    redirect(1, scale_wav, "ab")
    before = scale_wav.read_bytes()
    assert "never overwritten" in one_line(call("scale.wav", "-o", "-", status=1))
    assert scale_wav.read_bytes() == before


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("fault", [lambda: os.close(1), lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))])
def test_standard_output_that_is_closed_or_fills_is_a_failure(tmp_path, fault, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    with open(tmp_path / "a.toml", "wb") as file:
        done = subprocess.run(
            [*COMMAND, "config"], stdout=file, stderr=subprocess.PIPE, preexec_fn=fault, env=environment
        )
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)


@pytest.mark.parametrize("rate_hz", [*limits.SAMPLE_RATES_HZ, 352_800])
def test_every_command_that_writes_sound_takes_every_rate(call, tmp_path, rate_hz):
    soundfile.write(tmp_path / "a.wav", play(SCALE[:1], rate_hz), rate_hz)
    call("a.wav", "--residual", "b.ogg")
    call("sonify", "a.mid", "--original", "a.wav", "-o", "b.ogg")
    for words in ("stretch --factor 1.5", "shift --semitones 3", "extract", "retune --note C4 --at 0.2 --to D4"):
        call(*words.split(), "a.wav", "-o", "b.ogg")
        assert soundfile.info("b.ogg").duration == pytest.approx(0.75 if "factor" in words else 0.5, abs=0.01)


def test_a_deprecated_call_of_ours_fails_in_a_command_too():
    script = "import warnings; __name__ = {!r}; warnings.warn('old', DeprecationWarning)"
    statuses = [subprocess.call([sys.executable, "-c", script.format(name)]) for name in ("transcribe.audio", "numpy")]
    assert statuses == [1, 0]
