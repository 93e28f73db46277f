"""live keeps the take whatever ends it. The sound card, the port and Windows are stand-ins."""

import ctypes
import os
import subprocess
import sys
import time
from types import SimpleNamespace

import mido
import numpy as np
import pytest

from tests.conftest import COMMAND, one_line
from tests.sounds import RATE_HZ, SCALE, pitches, play
from transcribe import read_notes
from transcribe.audio import capture
from transcribe.core import interrupts, limits

PLAYED = SCALE[:4]


class PortAudioError(Exception):
    pass


@pytest.fixture
def card(monkeypatch):
    """It gives all of PLAYED at once and is then unplugged, unless a test has it fail in another way."""
    card = SimpleNamespace(fails_to=None, overflows_at=None)

    class InputStream:
        active = False

        def __init__(self, *_, callback, latency):
            self.callback = callback

        def __enter__(self):
            if card.fails_to == "start":
                raise PortAudioError("no stream")
            for number, chunk in enumerate(np.array_split(play(PLAYED), 200)):
                self.callback(
                    chunk[:, None], len(chunk), None, SimpleNamespace(input_overflow=number == card.overflows_at)
                )
            if card.fails_to == "go on":
                raise PortAudioError("no stream")

        def __exit__(self, *_):
            if card.fails_to == "stop":
                raise PortAudioError("no stream")

    def query_devices(*_):
        return {"default_samplerate": float(RATE_HZ), "max_input_channels": 1}

    module = SimpleNamespace(InputStream=InputStream, PortAudioError=PortAudioError, query_devices=query_devices)
    monkeypatch.setitem(sys.modules, "sounddevice", module)
    monkeypatch.setenv("MIDO_BACKEND", "stand-in")
    monkeypatch.setattr(mido, "get_output_names", lambda: ["Synth A", "Synth B"])
    return card


@pytest.mark.parametrize("fails_to", [None, "go on", "stop"])
def test_a_lost_card_keeps_the_take(call, card, fails_to):
    card.fails_to = fails_to
    assert "4 notes kept in a.mid" in one_line(call("live", "-o", "a.mid", "--quiet", status=1))
    assert pitches(read_notes("a.mid")) == pitches(PLAYED)


def test_a_card_that_never_starts_replaces_nothing(call, card, tmp_path):
    card.fails_to = "start"
    (tmp_path / "a.mid").write_text("mine")
    assert "no stream" in one_line(call("live", "-o", "a.mid", "--quiet", status=1))
    assert (tmp_path / "a.mid").read_text() == "mine"


def test_the_delay_is_given_in_milliseconds(call, card):
    assert "4 notes kept" in call("live", "--delay", "200", "-o", "a.mid", status=1).err
    for wrong in ("0.2", "-5", "200000", "nan"):
        assert "delay" in one_line(call("live", "--delay", wrong, "--quiet", status=2))


def test_an_overflow_of_the_card_is_reported(call, card):
    card.overflows_at = 100
    assert "some sound was lost at 1.0 s" in call("live", status=1).err


def test_falling_behind_is_reported(call, card, monkeypatch):
    monkeypatch.setattr(capture, "_MOST_WAITING_CHUNKS", 100)
    assert "fell behind" in call("live", status=1).err


def test_the_limit_of_length_keeps_the_take(call, card, monkeypatch):
    monkeypatch.setattr(limits, "LONGEST_S", 0.95)
    assert "longer than the limit" in one_line(call("live", "-o", "a.mid", "--quiet", status=1))
    assert pitches(read_notes("a.mid")) == pitches(PLAYED[:2])


def test_a_lost_port_keeps_the_take(call, card, monkeypatch):
    class Port(mido.ports.BaseOutput):
        n_sent = 0

        def _send(self, message):
            self.n_sent += 1
            if self.n_sent > 5:
                raise RuntimeError("unplugged")

    monkeypatch.setattr(mido, "open_output", Port)
    assert "port was lost" in one_line(call("live", "--port", "synth", "-o", "a.mid", "--quiet", status=1))
    assert pitches(read_notes("a.mid"))[:3] == pitches(PLAYED[:3])


def test_windows_cannot_create_a_port_and_lists_those_that_exist(call, card, monkeypatch):
    monkeypatch.setattr("transcribe.formats.midi.port.sys", SimpleNamespace(platform="win32"))
    line = one_line(call("live", "--port", "new", status=1))
    assert "Windows cannot create" in line and "Synth A, Synth B" in line
    assert "except on Windows" in " ".join(call("live", "--help").out.split())


def test_a_closing_windows_console_waits_for_the_take(monkeypatch):
    handlers, steps = [], []
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, adds: handlers.append(handler))
    monkeypatch.setattr(interrupts, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(time, "sleep", lambda _: steps.append("wait"))
    interrupts.on_console_close(lambda: steps.append("finish"))
    assert [handlers[0](event) for event in (0, 1, 2)] == [0, 0, 1]
    assert steps == ["finish", "wait"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs setsid")
def test_a_terminal_that_closes_keeps_the_take(scale_wav, tmp_path):
    """The hang-up comes from the system, and nothing can be printed after it."""
    near, far = os.openpty()
    attached = f'exec "$@" >{os.ttyname(far)} 2>&1 3<{os.ttyname(far)}'  # opening it for reading makes it ours
    command = ["sh", "-c", attached, "sh", *COMMAND, "live", "-", "-o", "a.mid"]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, start_new_session=True) as live:
        live.stdin.write(scale_wav.read_bytes()[: round(2 * 1.4 * RATE_HZ)])
        live.stdin.flush()
        with open(near, "rb") as terminal:
            assert [terminal.readline()[:1] for _ in range(5)] == [b"{"] * 5
        os.close(far)
        live.wait(120)
    assert pitches(read_notes(tmp_path / "a.mid")) == pitches(SCALE[:3])
