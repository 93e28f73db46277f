import json
import shutil

import pytest

from tests.pieces import BAND, LINES
from tests.sounds import SCALE
from transcribe import Transcription


def save(path, notes):
    path.parent.mkdir(parents=True, exist_ok=True)
    Transcription(notes=notes).save(path)


def test_two_folders(call, tmp_path, scale_wav):
    for name in ("a/b", "heard", "missing"):
        save(tmp_path / "ref" / f"{name}.mid", SCALE)
    (tmp_path / "ref" / "README.txt").write_text("About these files")
    save(tmp_path / "est" / "a" / "b.csv", SCALE[:4])
    shutil.copy(scale_wav, tmp_path / "est" / "heard.wav")
    done = call("evaluate", "ref", "est", "--json")
    report = json.loads(done.out)
    assert {name: scores["onset"]["recall"] for name, scores in report["files"].items()} == {
        "a/b": 0.5,
        "heard": 1,
        "missing": 0,
    }
    assert report["mean"]["onset"] == pytest.approx({"precision": 2 / 3, "recall": 0.5, "f": 5 / 9})
    assert "missing: no estimate" in done.err

    (tmp_path / "est" / "missing.json").write_text("{")
    done = call("evaluate", "ref", "est", status=1)
    assert "missing.json" in done.err
    assert done.out.splitlines()[-1].split()[:4] == ["mean", "66.7", "50.0", "55.6"]


def test_two_files(call, tmp_path):
    save(tmp_path / "a.txt", SCALE)
    save(tmp_path / "b.json", SCALE[:6])
    assert call("evaluate", "a.txt", "b.json").out.splitlines()[-1].split()[:4] == ["a", "100.0", "75.0", "85.7"]
    assert "no such file" in call("evaluate", "a.txt", "c.mid", status=1).err
    assert "two files or two folders" in call("evaluate", "a.txt", ".", status=2).err


def test_names_pair_in_either_unicode_form(cli, tmp_path):
    save(tmp_path / "ref" / "\u00c9t\u00e9" / "\u00c9tude.mid", SCALE)
    save(tmp_path / "est" / "E\u0301te\u0301" / "E\u0301tude.csv", SCALE)
    done = cli("evaluate", "ref", "est", "--json")
    assert (json.loads(done.out)["mean"]["onset"]["f"], done.err) == (1, "")


def test_parts_and_drums_have_rows_of_their_own(call, tmp_path):
    Transcription(**vars(BAND)).save(tmp_path / "a.mid")
    Transcription(notes=BAND.notes[4:], drums=BAND.drums[:2]).save(tmp_path / "b.csv")
    rows = [line.split()[:3] for line in call("evaluate", "a.mid", "b.csv").out.splitlines()[2:]]
    assert rows == [*([name, "100.0", "75.0"] for name in ("a", *LINES)), ["drums", "100.0", "50.0"]]


def test_a_passage_is_cut_from_the_reference_and_the_recording(call, tmp_path, scale_wav):
    save(tmp_path / "a.mid", SCALE)
    done = call("evaluate", "a.mid", "scale.wav", "--start", "0:01", "--end", "3", "--json")
    assert json.loads(done.out)["mean"]["onset"]["f"] == 1
