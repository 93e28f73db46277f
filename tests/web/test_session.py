import re
import sys

import numpy as np
import pytest

from tests.sounds import SCALE, play
from tests.web.client import take


def test_a_bad_file_is_named_and_what_was_open_stays(client):
    key = client.open(take())["recording"]["key"]
    for data in (b"", b"not a sound at all"):
        status = client.open(data, "my <b>song.mp3")
        assert status["failure"].startswith("my <b>song.mp3: ") and "transcribe-" not in status["failure"]
        assert status["recording"]["key"] == key
    assert client.ask("PUT", "/api/notes?name=bad.mid", b"MThd", 400).text.startswith("bad.mid: ")
    assert client.found()["notes"]


def test_listening_can_be_cancelled(client):
    key = client.open(take())["recording"]["key"]
    client.ask("PUT", "/api/recording?name=long.wav", take(audio=np.tile(play(SCALE), 150)), 202)
    client.ask("DELETE", "/api/job", status=204)
    status = client.settled()
    assert (status["recording"]["key"], status["failure"]) == (key, None)


def test_a_tab_whose_recording_was_replaced_cannot_save_into_the_new_one(client):
    client.open(take())
    old = client.its
    client.open(take())
    client.ask("PATCH", f"{old}/saved", {"edits": {}}, 410)


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_address_comes_first_and_ctrl_c_leaves_nothing_behind(view):
    client = view()
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", client.viewer.address)
    client.open(take())
    assert list(client.viewer.scratch.iterdir())
    assert (client.viewer.interrupt(), client.viewer.errors()) == (0, "")
    assert not list(client.viewer.scratch.iterdir())


def test_what_cannot_start_is_one_line_and_no_address(cli, client):
    for arguments, status, said in [
        (["missing.wav"], 1, "missing.wav"),
        (["--port", client.port], 1, f"port {client.port}"),
        (["-"], 2, "standard input"),
    ]:
        done = cli("view", "--no-browser", *arguments, status=status, timeout=120)
        assert said in done.err and done.err.count("\n") == 1 and not done.out
