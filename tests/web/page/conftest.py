import pytest

from benchmarks.viewing import chromium, find_chromium
from tests.conftest import need
from tests.pieces import BAND
from tests.web.client import TUNE, take
from tests.web.page.user import User
from transcribe.formats.files import encode


@pytest.fixture(scope="package")
def browser():
    need(find_chromium(), "Chromium on PATH, or named in TRANSCRIBE_CHROMIUM, to drive the page")
    with chromium() as started:
        yield started


@pytest.fixture
def user(browser):
    """A script's error, a breach of the page's policy or a request to another host fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 620}, reduced_motion="reduce")
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda said: "Content Security Policy" in said.text and faults.append(said.text))
    page.on("request", lambda asked: asked.url.startswith(("http://127.0.0.1:", "blob:")) or faults.append(asked.url))
    page.on("dialog", lambda dialog: dialog.accept())
    yield User(page)
    context.close()
    assert not faults


@pytest.fixture
def at_scale(user, client):
    """With the notes that are heard in a scale."""
    client.open(take())
    return user.visit(client)


@pytest.fixture
def at_band(user, client):
    """With a note file of four tracks and drums."""
    client.open(take(), notes=encode(BAND, "mid"))
    return user.visit(client)


@pytest.fixture
def at_tune(user, client):
    """With a note file that has bars, chords, sections and words, and runs 12 s past the sound."""
    client.open(take(), notes=encode(TUNE, "json"), notes_name="tune.json")
    return user.visit(client)
