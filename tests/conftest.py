import gc
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
import soundfile
from hypothesis import settings

from tests.sounds import RATE_HZ, SCALE, play
from transcribe.core.interrupts import ENDINGS

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "transcribe"]
EXAMPLE = ROOT / "testdata" / "example.ogg"
EXAMPLE_NOTES = ROOT / "testdata" / "example-reference.mid"

# A run in the background starts with Ctrl-C and hang-ups ignored, and the commands under test would inherit that.
for ending in ENDINGS:
    signal.signal(ending, signal.default_int_handler if ending == signal.SIGINT else signal.SIG_DFL)
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT / "tests" / "strict"), os.getenv("PYTHONPATH")]))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("TRANSCRIBE_TEST_ALL") else pytest.skip)(f"needs {what}")


def one_line(done):
    (line,) = done.err.splitlines()
    return line


@pytest.fixture
def cli(tmp_path):
    """Runs the real command in a scratch folder, and checks its exit status."""

    def run(*args, status=0, **options):
        done = subprocess.run([*COMMAND, *map(str, args)], cwd=tmp_path, capture_output=True, **options)
        done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode()
        assert done.returncode == status, done.err
        assert "Traceback" not in done.err
        return done

    return run


@pytest.fixture
def scale_wav(tmp_path):
    soundfile.write(tmp_path / "scale.wav", play(SCALE), RATE_HZ)
    return tmp_path / "scale.wav"


@pytest.fixture
def call(tmp_path, monkeypatch, capfdbinary):
    """As cli, but inside this process, which saves starting Python. Not for signals, limits or standard input."""
    from transcribe.cli import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")

    def run(*args, status=0):
        monkeypatch.setattr(sys, "argv", ["transcribe", *map(str, args)])
        stream, handlers = sys.stdout, {ending: signal.getsignal(ending) for ending in ENDINGS}
        try:
            with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
                main()
        finally:
            sys.stdout = stream
            gc.unfreeze()
            for ending, handler in handlers.items():
                signal.signal(ending, handler)
        stdout, stderr = capfdbinary.readouterr()
        assert status in (None, ended.value.code), stderr
        return SimpleNamespace(
            status=ended.value.code, stdout=stdout, out=stdout.decode(errors="replace"), err=stderr.decode()
        )

    return run
