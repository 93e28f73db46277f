"""The examples in the manual are part of the promises."""

import json
import re
import shutil

import pytest

import transcribe
from tests.conftest import ROOT


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)


def test_every_public_name_is_described():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in transcribe.__all__ if not re.search(rf"`{name}\b", page)] == []
    assert all(getattr(transcribe, name).__name__ == name for name in transcribe.__all__)


@pytest.mark.parametrize("code", examples("python.md", "python"), ids=lambda code: code.splitlines()[-1][:30])
def test_the_python_examples_run(code, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "testdata", tmp_path / "testdata")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert len(capsys.readouterr().out.splitlines()) == code.count("print(")


def test_the_json_example_is_what_we_write(tmp_path):
    text = examples("formats.md", "json")[0]
    (tmp_path / "a.json").write_text(text)
    assert json.loads(transcribe.Transcription.load(tmp_path / "a.json").to_bytes("json")) == json.loads(text)
