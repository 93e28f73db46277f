"""The examples in the manual are part of the promises."""

import json
import re
import shlex
import shutil
from importlib.util import find_spec

import pytest

import transcribe
from tests.conftest import ROOT, need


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


def recipes():
    page = (ROOT / "docs" / "recipes.md").read_text("utf-8")
    jobs = page.split("\n## ")[1:]
    return {job.partition("\n")[0]: re.findall(r"^transcribe (.*)", job, re.MULTILINE) for job in jobs}


@pytest.mark.parametrize("job", recipes())
def test_each_recipe_works_as_it_is_written(job, call, tmp_path):
    need(find_spec("verovio") and find_spec("ctranslate2"), "the view and lyrics extras")
    shutil.copytree(ROOT / "testdata", tmp_path / "testdata")
    assert recipes()[job]
    for line in recipes()[job]:
        words = shlex.split(line) + ["--lyrics-model", "openai/whisper-tiny"] * ("--lyrics" in line)
        done = call(*words)
        assert "no effect" not in done.err
        if "-o" in words:
            written = list(tmp_path.glob(words[words.index("-o") + 1].replace("{part}", "*")))
            assert len(written) >= (4 if "{part}" in line else 1) and all(path.stat().st_size > 100 for path in written)
        else:
            assert "onset" in done.out


def test_every_link_of_the_manual_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    broken = []
    for page in pages:
        for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE) if heading and path.exists() else []
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            if not path.exists() or (heading and heading not in anchors):
                broken.append(f"{page.name}: {target}#{heading}")
    assert broken == []
