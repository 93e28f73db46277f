import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.conftest import ROOT
from tests.web.client import added, take
from transcribe import Config, TranscribeError
from transcribe.web.saved import Change, Store
from transcribe.web.stored import from_first_form, in_first_form

STORED = ROOT / "testdata" / "edits-v1.json"


def adding(name, pitch):
    return Change(edits={name: from_first_form(added(pitch))})


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("TRANSCRIBE_EDITS", str(tmp_path))
    return lambda **sections: Store("key", "song.wav", Config(**sections))


def test_edits_outlast_a_kill_and_a_new_name_but_belong_to_one_recording(view, scale_wav):
    first = view(scale_wav)
    first.save(edits={"a": added(61), "b": added(62)}, settings={"notes.lowest": 40})
    first.save(edits={"b": None})
    first.viewer.kill()
    second = view(scale_wav.rename(scale_wav.with_name("moved.wav")))
    saved = second.saved()
    assert second.token != first.token
    assert [edit["note"]["pitch"] for edit in saved["edits"].values()] == [61]
    assert saved["settings"] == {"notes.lowest": 40}
    second.open(take())
    assert second.saved()["edits"] == {}


def test_edits_of_version_1_open_whole(store, tmp_path):
    shutil.copy(STORED, tmp_path / "key.json")
    stored, opened = json.loads(STORED.read_text("utf-8")), store()
    assert stored["version"] == 1 and len(stored["edits"]) == 4 and len(stored["settings"]) == 14
    for revision in (9, 10):  # as it was stored, and then as version 2
        saved = store().read()
        assert (saved.revision, saved.settings) == (revision, stored["settings"])
        assert {name: in_first_form(edit) for name, edit in saved.edits.items()} == stored["edits"]
        opened.change(Change())
    assert json.loads((tmp_path / "key.json").read_text())["version"] == 2
    assert not opened.warnings


def test_edits_from_a_newer_release_are_left_alone(store, tmp_path):
    (tmp_path / "key.json").write_text(newer := '{"version": 3, "edits": []}')
    with pytest.raises(TranscribeError, match="newer release"):
        store().change(adding("a", 60))
    assert (tmp_path / "key.json").read_text() == newer


@pytest.mark.parametrize(
    "damage", [b"", b'{"version": 1, "edi', b"[]", b"\0" * 9, b'{"version": 1, "edits": {"a": 3}}']
)
def test_damaged_edits_are_set_aside_with_a_warning(store, tmp_path, damage):
    (tmp_path / "key.json").write_bytes(damage)
    opened = store()
    opened.change(adding("a", 60))
    [aside] = tmp_path.glob("*.damaged")
    assert aside.read_bytes() == damage and str(aside) in opened.warnings[0]
    assert list(store().read().edits) == ["a"]


def test_two_servers_on_one_recording_keep_each_others_edits(store):
    stores = [store(), store()]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda n: stores[n % 2].change(adding(str(n), 60 + n)), range(12)))
    assert (len(store().read().edits), store().read().revision) == (12, 12)


def test_an_option_that_is_new_on_the_command_line_wins_over_a_saved_setting(store):
    store(notes={"highest": 90}).change(Change({"notes.lowest": 40, "notes.highest": 80}))
    assert store(notes={"highest": 90, "lowest": 50}).read().settings == {"notes.highest": 80}


def test_a_folder_that_cannot_be_written_is_explained(store, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TRANSCRIBE_EDITS", str(tmp_path / "file" / "edits"))
    with pytest.raises(TranscribeError, match=r"edits are not saved.*TRANSCRIBE_EDITS"):
        store().change(adding("a", 60))


def test_a_bad_edit_saves_nothing(client):
    client.open(take())
    bad = [added(128), added(60, -1), added(60, float("nan")), added(60, offset_s=0), added(60, part=3), {}, "text"]
    for edit in bad:
        assert "\n" not in client.save(400, edits={"good": added(60), "bad": edit}).text
    client.save(400, edits={"good": added(60)}, settings={"notes.lowest": "low"})
    client.ask("PATCH", f"{client.its}/saved", b"[1", 400)
    assert client.saved() == {"revision": 0, "settings": {}, "edits": {}}


def test_edits_of_version_2_open_whole(store, tmp_path):
    stored = json.loads(shutil.copy(STORED.with_name("edits-v2.json"), tmp_path / "key.json").read_text("utf-8"))
    assert {edit["kind"] for edit in stored["edits"].values()} == {"note", "chord", "section", "word", "beats"}
    store().change(Change())
    written = json.loads((tmp_path / "key.json").read_text())
    assert (written["settings"], written["edits"]) == (stored["settings"], stored["edits"])
