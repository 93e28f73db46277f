from contextlib import ExitStack

import pytest

from benchmarks.viewing import Viewer
from tests.web.client import Client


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
