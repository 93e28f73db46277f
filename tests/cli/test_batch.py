import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.audio.beeps import by_ffmpeg
from tests.conftest import COMMAND, EXAMPLE, need
from tests.sounds import RATE_HZ, SCALE, pitches, play
from transcribe import Config, read_notes
from transcribe.pipeline.batch import local
from transcribe.pipeline.batch.jobs import Job, plan


def fill(folder, names, repeats=1):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(
            folder / name, np.tile(play(SCALE), repeats), RATE_HZ, format="FLAC" if "flac" in name else "WAV"
        )


def files(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def test_mirrors_skips_and_goes_on(cli, tmp_path):
    fill(tmp_path / "in", ["a/b.wav", "a/b.flac", "a/b.wav.flac", "C.WAV", "take", "._C.WAV", ".hidden/d.wav"])
    (tmp_path / "in" / "bad.wav").write_text("not sound")
    (tmp_path / "in" / "lyrics.txt").write_text("la la", "utf-16")
    error, summary = cli("batch", "in", "-o", "out", status=1).err.splitlines()
    assert "bad.wav" in error and "wrote 5 files" in summary and "1 failed" in summary
    assert files(tmp_path / "out") == ["C.mid", "a/b.flac.mid", "a/b.wav.flac.mid", "a/b.wav.mid", "take.mid"]
    assert pitches(read_notes(tmp_path / "out" / "take.mid")) == pitches(SCALE)

    (tmp_path / "in" / "bad.wav").unlink()
    first = (tmp_path / "out" / "C.mid").read_bytes()
    (tmp_path / "out" / "C.mid").write_text("mine")
    assert "skipped 5" in cli("batch", "in", "-o", "out").err
    assert (tmp_path / "out" / "C.mid").read_text() == "mine"
    cli("batch", "in", "-o", "out", "--force", "-j", "1")
    assert (tmp_path / "out" / "C.mid").read_bytes() == first


def test_what_cannot_be_read_is_named_and_the_rest_is_done(call, tmp_path, monkeypatch):
    fill(tmp_path / "in", ["locked/a.wav", "open/a.wav"])
    (tmp_path / "in" / "film.mts").write_bytes(
        by_ffmpeg("mpegts", "ac3", 48_000, "mpeg2video", span_s=(0, 1), film_s=1)
    )
    (tmp_path / "in" / "take.raw").write_bytes(bytes([1, 2, 3]) * 999)
    (tmp_path / "in" / "cover.png").write_bytes(b"\x89PNG" + bytes(99))
    scan = os.scandir

    def scan_as_a_user(path):  # root may read anything
        if Path(path).name == "locked":
            raise PermissionError(13, "Permission denied", path)
        return scan(path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", scan_as_a_user)
        warning, error, summary = call("batch", "in", "-o", "out", "-j", "1", status=1).err.splitlines()
    assert "take.raw: passed over" in warning and "locked: permission denied" in error and "1 failed" in summary
    assert files(tmp_path / "out") == ["film.mid", "open/a.mid"]


def test_names_that_macos_takes_for_one_get_targets_of_their_own(tmp_path):
    fill(tmp_path, ["\u00c9tude.wav", "e\u0301tude.flac"])
    targets = plan(tmp_path, Path(), "mid").targets
    assert sorted(map(str, targets.values())) == ["e\u0301tude.flac.mid", "\u00c9tude.wav.mid"]


def test_a_pipe_of_any_class_will_do(tmp_path, monkeypatch):
    """On Windows the end of a pipe is a PipeConnection, which is no Connection."""

    class PipeConnection:
        def __init__(self, end):
            self.send, self.recv, self.fileno = end.send, end.recv, end.fileno

    def pipe():
        near, far = multiprocessing.Pipe()
        return PipeConnection(near), far

    monkeypatch.setattr(multiprocessing.get_context("spawn"), "Pipe", pipe, raising=False)
    fill(tmp_path, ["a.wav"])
    (outcome,) = local.run_jobs([Job(tmp_path / "a.wav", tmp_path / "a.mid", Config())], 1)
    assert (outcome.error, outcome.n_notes) == (None, len(SCALE))


def test_sheets_of_a_passage_with_tracks(call, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(EXAMPLE, tmp_path / "in")
    flags = ["--format", "musicxml", "--tracks", "--pedal", "--end", "6"]
    call("batch", "in", "-o", "out", "-j", "1", *flags)
    call(EXAMPLE, "-o", "alone.musicxml", *flags)
    assert (tmp_path / "out" / "example.musicxml").read_text().count("<pitch>") > 10
    assert (tmp_path / "out" / "example.musicxml").read_bytes() == (tmp_path / "alone.musicxml").read_bytes()


def test_a_folder_without_sound_fails(call):
    assert "no audio" in call("batch", ".", "-o", "out", status=1).err
    assert "no such folder" in call("batch", "nowhere", "-o", "out", status=1).err


def workers_of(process):
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    return [int(pid) for pid in children if b"spawn_main" in Path(f"/proc/{pid}/cmdline").read_bytes()]


NAMES = [f"{number}.wav" for number in range(8)]
linux = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers in /proc")


@linux
def test_a_dead_worker_costs_one_file(tmp_path):
    fill(tmp_path / "in", NAMES)
    with subprocess.Popen(
        [*COMMAND, "batch", "in", "-o", "out", "-j", "2"], cwd=tmp_path, stderr=subprocess.PIPE
    ) as batch:
        os.kill(wait_for(lambda: workers_of(batch))[0], signal.SIGKILL)
        assert batch.stderr.read().count(b"worker died") == 1
    assert (batch.returncode, len(files(tmp_path / "out"))) == (1, 7)


@linux
def test_a_killed_run_leaves_no_workers_and_resumes(cli, tmp_path):
    fill(tmp_path / "in", NAMES, repeats=5)
    with subprocess.Popen(
        [*COMMAND, "batch", "in", "-o", "out", "-j", "1"], cwd=tmp_path, stderr=subprocess.PIPE
    ) as batch:
        wait_for(lambda: (tmp_path / "out" / "0.mid").exists())
        batch.kill()
        assert b"Traceback" not in batch.stderr.read()  # it ends only when no worker holds the pipe
    n_done = len(files(tmp_path / "out"))
    assert n_done < 8
    assert f"skipped {n_done}" in cli("batch", "in", "-o", "out").err
    assert [len(read_notes(tmp_path / "out" / name)) for name in files(tmp_path / "out")] == [40] * 8


@pytest.fixture
def dask(tmp_path):
    """Starts a scheduler or a worker on this machine, and gives the process and the scheduler's address."""
    need(find_spec("distributed"), "the cluster extra")
    here = ["--host=127.0.0.1", "--dashboard-address=127.0.0.1:0", "--no-dashboard"]
    with ExitStack() as stack:

        def start(*args):
            command = [sys.executable, "-m", "dask", *args, *here]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True))
            stack.callback(process.kill)
            ready = next(line for line in process.stderr if "Scheduler at:" in line or "Registered to:" in line)
            return process, ready.split()[-1]

        yield start


def test_a_cluster_survives_the_loss_of_a_worker(dask, tmp_path):
    fill(tmp_path / "in", NAMES, repeats=5)
    _, address = dask("scheduler", "--port=0")
    workers = [dask("worker", address, "--no-nanny", "--nthreads=1", "--local-directory=.")[0] for _ in range(2)]
    command = [*COMMAND, "batch", "in", "-o", "out", "--scheduler", address]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as batch:
        wait_for(lambda: files(tmp_path / "out"))
        workers[0].kill()
        assert len(files(tmp_path / "out")) < 8
        assert b"wrote 8 files" in batch.stderr.read()
    assert batch.returncode == 0
    assert [len(read_notes(tmp_path / "out" / name)) for name in files(tmp_path / "out")] == [40] * 8


def test_a_scheduler_without_workers_and_its_loss_are_one_line_each(dask, tmp_path):
    fill(tmp_path / "in", ["a.wav"])
    scheduler, address = dask("scheduler", "--port=0")
    command = [*COMMAND, "batch", "in", "-o", "out", "--scheduler", address]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as batch:
        waiting = batch.stderr.readline()
        scheduler.kill()
        (lost,) = batch.stderr.read().splitlines()
    assert "has no workers; waiting" in waiting and "scheduler was lost" in lost
    assert batch.returncode == 1


@linux
def test_ctrl_c_stops_a_batch_without_a_traceback(tmp_path):
    fill(tmp_path / "in", NAMES, repeats=5)
    command = [*COMMAND, "batch", "in", "-o", "out", "-j", "1"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True) as batch:
        wait_for(lambda: (tmp_path / "out" / "0.mid").exists())
        os.killpg(batch.pid, signal.SIGINT)
        assert batch.stderr.read().split() == [b"error:", b"interrupted"]
    assert batch.returncode == 130
