import errno
import os
import signal
import subprocess
import sys

import pytest

from transcribe import TranscribeError
from transcribe.core import disk


@pytest.fixture(params=["nameless", "named"])
def old(request, tmp_path, monkeypatch):
    if request.param == "named":
        monkeypatch.setattr(disk, "_open_nameless", lambda folder: None)
    (tmp_path / "a.mid").write_bytes(b"old")
    return tmp_path / "a.mid"


def test_a_file_is_replaced_whole_and_keeps_its_mode(old):
    old.chmod(0o640)
    disk.write_bytes(old, b"new")
    assert (old.read_bytes(), old.stat().st_mode & 0o777, os.listdir(old.parent)) == (b"new", 0o640, ["a.mid"])


@pytest.mark.parametrize(
    ("failure", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), TranscribeError)]
)
def test_a_failed_write_harms_nothing(old, failure, raised):
    with pytest.raises(raised), disk.writing(old) as file:
        file.write(b"half")
        raise failure
    assert (old.read_bytes(), os.listdir(old.parent)) == (b"old", ["a.mid"])


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has nameless files")
def test_a_kill_during_a_write_leaves_nothing(tmp_path):
    script = (
        "import os, transcribe.core.disk as d\nwith d.writing('a.mid') as f: f.write(b'x'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
    assert os.listdir(tmp_path) == []


def refuse(number):
    def refusing(*_, **__):
        raise OSError(number, os.strerror(number))

    return refusing


@pytest.mark.parametrize(
    ("lacking", "number"), [("chmod", errno.EPERM), ("link", errno.EPERM), ("fsync", errno.EINVAL)]
)
def test_a_plainer_file_system_is_written_to(old, monkeypatch, lacking, number):
    monkeypatch.setattr(os, lacking, refuse(number))
    disk.write_bytes(old, b"new")
    assert (old.read_bytes(), os.listdir(old.parent)) == (b"new", ["a.mid"])


@pytest.mark.parametrize(
    ("step", "number", "remedy"), [("fsync", errno.ENOSPC, "space"), ("replace", errno.EACCES, "open")]
)
def test_a_failure_at_the_last_step_harms_nothing(old, monkeypatch, step, number, remedy):
    monkeypatch.setattr(os, step, refuse(number))
    with pytest.raises(TranscribeError, match=f"not written.*{remedy}"):
        disk.write_bytes(old, b"new")
    assert (old.read_bytes(), os.listdir(old.parent)) == (b"old", ["a.mid"])


def test_a_read_only_folder_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # root may write anywhere
    with pytest.raises(TranscribeError, match="read-only"):
        disk.write_bytes(tmp_path / "a.mid", b"")


def test_a_link_to_an_input_is_refused(old):
    (old.parent / "link.mid").symlink_to(old)
    with pytest.raises(TranscribeError, match="never overwritten"):
        disk.check_destination(old.parent / "link.mid", old)


def test_a_loop_of_links_is_walked_once(old):
    (old.parent / "loop").symlink_to(old.parent)
    assert disk.visible_files(old.parent) == [old]
