from contextlib import ExitStack

import numpy as np
import pytest

from benchmarks.viewing import Viewer
from tests.sounds import RATE_HZ
from tests.web.client import SONG, Client, take
from tests.web.tabs import Tab, review_of
from transcribe import Config, Piece
from transcribe.web import notices
from transcribe.web.recording import Recording
from transcribe.web.sources import Source


@pytest.fixture(scope="session")
def shared_viewer(tmp_path_factory):
    with Viewer(tmp_path_factory.mktemp("viewer"), "--threads", "1") as viewer:
        yield viewer


@pytest.fixture
def client(shared_viewer):
    """Of a server that many tests share, since starting one is slow. Each test opens a take of its own."""
    before = shared_viewer.errors()
    yield Client(shared_viewer)
    assert shared_viewer.errors() == before


@pytest.fixture
def view(tmp_path):
    """Starts a server with these arguments. Those of one test share their saved edits."""
    with ExitStack() as started:

        def start(*arguments):
            client = Client(started.enter_context(Viewer(tmp_path, *arguments, "--threads", "1")))
            client.status = client.settled()
            return client

        yield start


def _heard(path, config):
    return Recording(Source(path), "", config, 1, lambda *_: None)


@pytest.fixture(scope="session")
def song():
    """The first 12 s of a band with a singer."""
    return _heard(SONG, Config(passage={"end_s": 12}))


@pytest.fixture(scope="session")
def silence(tmp_path_factory):
    path = tmp_path_factory.mktemp("silence") / "silence.wav"
    path.write_bytes(take(audio=np.zeros(RATE_HZ)))
    return _heard(path, Config())


@pytest.fixture
def tab_on(tmp_path, monkeypatch, silence):
    """Opens a tab on a recording or a piece, with no server. Those of one test share their saved edits."""
    monkeypatch.setenv("TRANSCRIBE_EDITS", str(tmp_path / "edits"))

    def start(what, settings=None):
        if isinstance(what, Piece):
            return Tab(review_of(silence, what, Config().updated(settings or {})))
        return Tab(review_of(what, None, what.heard.config.updated(settings or {})))

    with notices.routed():
        yield start
