"""The Makefile, with stand-ins for the programs that it would install."""

import os
import shutil
import subprocess

import pytest

from tests.conftest import ROOT, need

PRINT_ARGUMENTS = '#!/bin/sh\nprintf "%s\\n" "$TRANSCRIBE_TRAINING_MATERIAL" "$@"\n'


def program(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)


@pytest.fixture
def make(tmp_path):
    need(shutil.which("make"), "make")
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)

    def make(*args):
        options = {"cwd": tmp_path, "env": {"PATH": os.environ["PATH"]}, "capture_output": True, "text": True}
        return subprocess.run(["make", "--silent", *args], **options)

    return make


@pytest.mark.parametrize("folder", ["bin", "Scripts"])
@pytest.mark.parametrize("name", ["Ke$ha.wav", "`touch x`.wav", "$(shell touch x)", "12\" it's #1; a,b\\.wav"])
def test_a_path_arrives_as_typed(make, tmp_path, folder, name):
    for command in ("python", "transcribe"):
        program(tmp_path / ".venv" / folder / command, PRINT_ARGUMENTS)
    for target in ("run", "view"):
        assert make(target, f"AUDIO={name}").stdout.splitlines()[-3:] == [target, "--", name]
    printed = make("accuracy", f"RECORDINGS={name}", f"SONGS={name}").stdout
    assert printed.splitlines()[-4:] == ["benchmarks.accuracy", name, "--songs", name]
    printed = make("train", "TASK=drums", f"MATERIAL={name}").stdout
    assert printed.splitlines()[-5:] == [name, "-m", "training", "train", "drums"]
    assert not (tmp_path / "x").exists()


def test_too_old_a_python_is_named_and_leaves_nothing(make, tmp_path):
    program(tmp_path / "old", '#!/bin/sh\n[ "$1" = -m ] && mkdir .venv\n')  # it makes one, but fails the check
    done = make("run", "PYTHON=./old")
    assert done.returncode and done.stderr.startswith("./old is not Python 3.11 or later")
    assert not (tmp_path / ".venv").exists()
