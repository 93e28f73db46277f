"""However a result is asked for, it has the same bars, and each part has those of the score."""

import json
import re
from dataclasses import replace

import pytest

import transcribe
from tests.conftest import EXAMPLE, ROOT, one_line
from transcribe import Config, Hit, Key, Metre, Note, TempoMap, Transcription

SONG = ROOT / "testdata" / "song.ogg"


@pytest.mark.parametrize(
    ("sound", "settings"),
    [
        (EXAMPLE, {}),
        (SONG, {"parts.only": "bass", "rhythm.time_signature": "3/4"}),
        (SONG, {"sheet.layout": "lead", "arranging.transpose_semitones": 2}),
    ],
)
def test_a_result_saved_later_is_what_the_command_line_writes(call, sound, settings):
    result = transcribe.transcribe(sound, config=Config().updated(settings))
    assignments = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    for format in ("musicxml", "lab", "mid") if not settings else ("musicxml",):
        assert result.to_bytes(format) == call(sound, *assignments, "-o", "-", "--format", format).stdout


def test_convert_believes_the_bars_that_run_found(call, tmp_path):
    call(EXAMPLE, "--bars", "-o", "a.mid")
    direct = call(EXAMPLE, "-o", "-", "--format", "beats").out
    converted = call("convert", "a.mid", "-o", "-", "--format", "beats")
    times_s = [[float(row.split()[0]) for row in text.splitlines()] for text in (direct, converted.out)]
    assert times_s[1] == pytest.approx(times_s[0], abs=0.002) and "bars were found" not in converted.err


def test_a_part_alone_has_the_bars_of_the_band(call, tmp_path):
    call(SONG, "--tracks", "--chords", "-o", "all.json")
    call(SONG, "--only", "vocals", "--chords", "-o", "one.json")
    whole, one = (json.loads((tmp_path / name).read_text()) for name in ("all.json", "one.json"))
    assert one["notes"] == [note for note in whole["notes"] if note["instrument"] == "vocals"] != []
    assert one["chords"] == whole["chords"]
    assert one["downbeats"] == whole["downbeats"][: len(one["downbeats"])] != []


@pytest.fixture
def band(tmp_path):
    players = {"Lead Vox": 67, "../Bass/DI": 40, "Bass:DI": 43, "Bass?DI": 45}
    notes = [Note(n / 2, n / 2 + 0.5, pitch, instrument=name) for n in range(16) for name, pitch in players.items()]
    bars = {"tempo": TempoMap(), "metres": (Metre(),), "keys": (Key(),)}
    Transcription(notes=notes, drums=[Hit(n / 2, 36) for n in range(16)], **bars).save(tmp_path / "band.mid")
    return tmp_path / "band.mid"


def test_each_part_gets_a_file_whatever_its_name(call, band, tmp_path):
    (tmp_path / "out").mkdir()
    call("convert", band, "-o", "out/x-{part}.json")
    files = {path.name: Transcription.load(path) for path in (tmp_path / "out").iterdir()}
    assert {name: ({note.pitch for note in own.notes}, len(own.drums)) for name, own in files.items()} == {
        "x-Lead Vox.json": ({67}, 0),
        "x-_Bass_DI.json": ({40}, 0),
        "x-Bass_DI.json": ({43}, 0),
        "x-Bass_DI 2.json": ({45}, 0),
        "x-drums.json": (set(), 16),
    }


@pytest.mark.parametrize(("name", "pitches"), [("lead vox", {67}), ("vocals", {67}), ("bass", {40, 43, 45})])
def test_only_takes_a_name_or_a_part(band, name, pitches):
    piece = Transcription.load(band, config=Config(parts={"only": name}))
    assert ({note.pitch for note in piece.notes}, piece.drums) == (pitches, [])


def test_a_track_that_is_not_there_is_named_once_with_those_that_are(call, band, scale_wav):
    assert "no flute was found" in (line := one_line(call("convert", band, "--only", "flute", "-o", "a.mid", status=2)))
    assert "Lead Vox" in line
    assert "--only: parts.only must be some of vocals" in one_line(call(scale_wav, "--only", "vocal", status=2))
    line = one_line(call(SONG, "--end", "1.5", "--only", "other", "-o", "a.musicxml", "--quiet"))
    assert "no other was found" in line and "--tempo" not in line


def test_changed_notes_stand_and_are_not_transposed_twice(band):
    piece = Transcription.load(band, config=Config(arranging={"transpose_semitones": 2}, parts={"only": "vocals"}))
    mended = replace(piece, notes=[replace(piece.notes[0], pitch=71), *piece.notes[1:]])
    assert re.findall(r"<step>(\w)", mended.to_bytes("musicxml").decode()) == ["B"] + ["A"] * 15
    piece.notes.pop()
    assert len(json.loads(piece.to_bytes("json"))["notes"]) == 15


def test_a_batch_gives_each_song_its_own_beats_and_parts(call, tmp_path):
    for folder in ("in/deep", "beats"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("deep/A.ogg", "b.ogg"):
        (tmp_path / "in" / name).write_bytes(EXAMPLE.read_bytes())
    (tmp_path / "beats" / "a.beats").write_text("".join(f"{0.25 + 0.75 * n} {n % 3 + 1}\n" for n in range(12)))
    arguments = "batch", "in", "-o", "out/{part}", "--format", "json", "-j", "1", "--end", "8", "--beats"
    assert "must be a folder" in one_line(call(*arguments, "beats/a.beats", status=2))
    assert "b.ogg: gets no beats" in call(*arguments, "beats").err
    downbeats_s = json.loads((tmp_path / "out/notes/deep/A.json").read_text())["downbeats"]
    assert [time_s for time_s in downbeats_s if time_s > 0.1][:3] == pytest.approx([0.25, 2.5, 4.75], abs=0.01)
    assert "skipped 2" in call(*arguments, "beats").err
