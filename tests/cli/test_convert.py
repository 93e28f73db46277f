import json

import pytest

from tests.pieces import BAND, opened, sequenced
from transcribe import Transcription, read_notes


@pytest.fixture
def band(tmp_path):
    Transcription(**vars(BAND)).save(tmp_path / "band.json")


def test_midi_to_json_to_midi(cli, tmp_path):
    (tmp_path / "a.mid").write_bytes(sequenced(3))
    cli("convert", "a.mid", "-o", "a.json")
    again = cli("convert", "a.json", "-o", "-").stdout
    assert again == Transcription.load(tmp_path / "a.mid").to_bytes()
    assert [len(t.notes) for t in opened(again).instruments] == [len(t.notes) for t in opened(sequenced(3)).instruments]


def test_options_override_the_file(call, band):
    midi = opened(call("convert", "band.json", "-o", "-", "--program", "flute", "--no-bends", "--tempo", "90").stdout)
    assert {(track.program, len(track.pitch_bends)) for track in midi.instruments if not track.is_drum} == {(73, 0)}
    assert midi.get_tempo_changes()[1] == pytest.approx([90], abs=0.001)


def test_a_passage(call, band):
    done = call("convert", "band.json", "-o", "-", "--format", "json", "--start", "0:01", "--end", "1.4")
    assert [(hit["onset"], hit["pitch"]) for hit in json.loads(done.out)["drums"]] == [(0, 38)]
    assert done.err == "4 notes and 1 drum hit converted\n"
    assert "only 2.0 s long" in call("convert", "band.json", "-o", "a.mid", "--start", "1:00", status=1).err


def test_what_a_format_cannot_hold_is_named(call, band):
    assert "no place for drums" in call("convert", "band.json", "-o", "a.txt").err


def test_a_flag_settles_a_doubtful_table(call, tmp_path):
    (tmp_path / "a.txt").write_text("250\t500\t60\n500\t750\t64\n")
    call("convert", "a.txt", "-o", "a.mid", "--columns", "onset,offset,pitch", "--time-unit", "ms")
    assert [(note.onset_s, note.pitch) for note in read_notes(tmp_path / "a.mid")] == [(0.25, 60), (0.5, 64)]


def test_wrong_inputs(call, band, scale_wav):
    assert "use transcribe run" in call("convert", "scale.wav", "-o", "a.mid", status=1).err
    assert "never overwritten" in call("convert", "band.json", "-o", "band.json", status=1).err
