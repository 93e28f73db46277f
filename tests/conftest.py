import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from hypothesis import settings

from tests.sounds import RATE_HZ, SCALE, play

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "transcribe"]
EXAMPLE = ROOT / "testdata" / "example.ogg"
EXAMPLE_NOTES = ROOT / "testdata" / "example-reference.mid"

# A run in the background starts with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def need(present, what):
    if not present:
        (pytest.fail if os.environ.get("TRANSCRIBE_TEST_ALL") else pytest.skip)(f"needs {what}")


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
