"""Each setting of the command line reaches the page's downloads."""

import time

import pytest
import soundfile

from tests.cli.test_every_setting import FORMATS, NEVER_HONOURED, TRIED
from tests.web.client import SONG
from transcribe import Config, Transcription, transcribe
from transcribe.web import notices, tuning
from transcribe.web.session import Session

# These are tested where the words and the stems are, or only pass to the estimator with its section.
ELSEWHERE = ("chart.lyrics", "chart.language", "parts.stems", "giha.", "specmurt.", "frontend.", *NEVER_HONOURED)
KEYS = [key for key in TRIED if not key.startswith(ELSEWHERE)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("settings")
    samples, rate_hz = soundfile.read(SONG)
    soundfile.write(folder / "a.wav", samples[: 4 * rate_hz], rate_hz)
    transcribe(folder / "a.wav", config=Config(parts={"tracks": True}), threads=1).save(folder / "a.mid")
    (folder / "beats").write_text("".join(f"{0.1 + 0.7 * n}\n" for n in range(6)))
    return folder


@pytest.mark.filterwarnings("ignore::transcribe.TranscribeWarning")
@pytest.mark.parametrize("key", KEYS)
def test_a_download_is_what_run_or_convert_writes(folder, tmp_path, monkeypatch, key):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("TRANSCRIBE_EDITS", str(tmp_path))
    (value, *beside), format = TRIED[key], FORMATS.get(key, "json")
    config = Config().updated(dict(text.split("=") for text in beside) | {key: value})
    wanted = {None: transcribe("a.wav", config=config, threads=1)}
    wanted["a.mid"] = Transcription.load("a.mid", config=config)
    session = Session(config, 1)
    with notices.routed():
        session.open_named("a.wav", None)
        while session.status()["job"]:
            time.sleep(0.01)
        for notes, result in wanted.items():
            session.open_named(None, notes)
            assert session.review.download(format, False)[0] == result.to_bytes(format), notes
    session.close()


def test_the_page_has_a_control_for_each_setting_that_it_takes():
    page = (SONG.parents[1] / "transcribe" / "web" / "page" / "index.html").read_text("utf-8")
    assert [key for key in tuning.NAMES if key not in page] == ["rhythm.bars"]  # which page.bars stands for
