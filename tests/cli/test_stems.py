import json

import mido
import numpy as np
import pytest
import soundfile

import transcribe
from tests.conftest import ROOT, one_line
from tests.sounds import SCALE, TRIADS, play
from transcribe import Config, Note

BASS = [Note(0.5 * n, 0.5 * n + 0.4, pitch) for n, pitch in enumerate((36, 36, 43, 43, 41, 41, 43, 43, 36, 36, 38, 40))]
CENTS = -30


def kicks(rate_hz):
    t = np.arange(rate_hz // 2) / rate_hz
    click = np.random.default_rng(0).normal(0, 0.2, len(t)) * np.exp(-t / 0.004)
    return np.tile(0.7 * np.sin(2 * np.pi * (50 * t + 1.6 * (1 - np.exp(-t / 0.02)))) * np.exp(-t / 0.07) + click, 8)


@pytest.fixture
def song(tmp_path):
    """The files differ in length, rate, format and channels, and the band is tuned flat."""
    (folder := tmp_path / "song").mkdir()
    soundfile.write(folder / "Bass DI.wav", play(BASS, 48_000, cents=CENTS), 48_000)
    soundfile.write(folder / "Keys.flac", np.tile(play(TRIADS, cents=CENTS)[:, None], 2), 22_050)
    soundfile.write(folder / "Audio 3.ogg", play(SCALE, 44_100, cents=CENTS), 44_100)
    soundfile.write(folder / "drums.wav", kicks(32_000), 32_000)
    soundfile.write(folder / "vocals.wav", 1e-4 * play(SCALE), 22_050, "FLOAT")  # as a separator leaves it
    (folder / "notes.txt").write_text("take 3")
    return folder


def test_each_file_is_a_track_with_the_notes_that_it_has_alone(song):
    piece = transcribe.transcribe(song, config=Config(parts={"stems": True}))
    assert piece.tuning_hz == pytest.approx(440 * 2 ** (CENTS / 1200), abs=1)
    assert (piece.title, piece.duration_s) == ("song", pytest.approx(BASS[-1].offset_s, abs=0.01))
    assert piece.programs.keys() == {"Bass DI", "Keys", "Audio 3"}
    assert (piece.programs["Bass DI"], piece.programs["Keys"]) == (33, 0)
    for name, meant in {"Bass DI.wav": BASS, "Keys.flac": TRIADS, "Audio 3.ogg": SCALE}.items():
        own = [note for note in piece.notes if note.instrument == name.partition(".")[0]]
        alone = transcribe.transcribe(song / name, config=Config(frontend={"tuning_hz": piece.tuning_hz})).notes
        assert [(note.onset_s, note.pitch) for note in own] == [(note.onset_s, note.pitch) for note in alone]
        assert transcribe.evaluate(meant, own).onset.f > 0.9
    assert [hit.onset_s for hit in piece.drums if hit.pitch == 36] == pytest.approx(np.arange(8) / 2, abs=0.05)


def test_the_folder_gives_its_name_and_one_set_of_bars_and_chords(call, song, tmp_path):
    soundfile.write(song / "mix.wav", play(SCALE), 22_050)
    assert "mix.wav: passed over" in call("song/", "--stems", "--chords").err
    names = {track.name for track in mido.MidiFile(tmp_path / "song.mid").tracks}
    assert {"Bass DI", "Keys", "Audio 3", "drums"} <= names and not {"mix", "vocals"} & names
    call("song", "--stems", "--chords", "--only", "bass,keys", "-o", "{part}.json")
    bass, keys = (json.loads((tmp_path / f"{name}.json").read_text()) for name in ("Bass DI", "Keys"))
    assert bass["chords"] == keys["chords"] != []
    assert bass["downbeats"][:2] == keys["downbeats"][:2] != []


def test_a_passage_leaves_out_a_file_that_has_ended(call, song):
    notes = json.loads(call("song", "--stems", "--start", "4.4", "-o", "-", "--format", "json").out)["notes"]
    assert [(note["instrument"], note["pitch"]) for note in notes] == [("Bass DI", pitch) for pitch in (36, 38, 40)]


def test_a_whole_accompaniment_is_split_into_its_parts(tmp_path):
    samples, rate_hz = soundfile.read(ROOT / "testdata" / "song.ogg", frames=200_000)
    soundfile.write(tmp_path / "no_vocals.wav", samples, rate_hz)
    piece = transcribe.transcribe(tmp_path, config=Config(parts={"stems": True}))
    assert "no_vocals - bass" in piece.programs and len(piece.drums) > 20


def test_a_batch_takes_each_folder_for_a_song(call, song, tmp_path):
    (tmp_path / "all").mkdir()
    song.rename(tmp_path / "all" / "one")
    call("batch", "all", "--stems", "-o", "out", "-j", "1")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["one.mid"]


def test_what_is_no_folder_of_stems_is_refused_in_one_line(call, song, tmp_path):
    (tmp_path / "empty").mkdir()
    assert "holds no audio files" in one_line(call("empty", "--stems", status=1))
    assert "takes the folder" in one_line(call("song/Keys.flac", "--stems", "-o", "a.mid", status=1))
    assert "--stems" in one_line(call("song", status=1))
    done = call("song", "--stems", "-o", "song/drums.wav", "--format", "mid", status=1)
    assert "never overwritten" in one_line(done)
