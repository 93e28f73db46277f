"""Parts, drums, pedal and bars, through each format."""

import csv
import io
import json
from dataclasses import replace

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pieces import BAND, LINES, opened, sequenced
from tests.sounds import RATE_HZ, SCALE, play
from transcribe import Config, Note, TempoMap, TranscribeError, Transcription, read_notes, transcribe
from transcribe.formats.files import encode, read_piece
from transcribe.formats.json.reader import decode_json
from transcribe.formats.midi.reader import decode_midi
from transcribe.music.pedal import held_notes


def through_json(piece):
    return decode_json(encode(piece, "json").decode())


def saved(piece, path):
    path.write_bytes(encode(piece, path.suffix[1:]))
    return path


def facts(midi):
    """All that pretty_midi sees, but the bends."""
    yield np.column_stack(midi.get_tempo_changes())
    yield [(change.time, change.numerator, change.denominator) for change in midi.time_signature_changes]
    yield [(change.time, change.key_number) for change in midi.key_signature_changes]
    for track in midi.instruments:
        yield sorted((note.pitch, note.start, note.end, note.velocity) for note in track.notes)
        yield [(change.time, change.value) for change in track.control_changes if change.number == 64]


def bends_heard(track):
    """Just before each note ends."""
    times_s, values = np.array([(-1, 0), *((bend.time, bend.pitch) for bend in track.pitch_bends)]).T
    return values[np.searchsorted(times_s, sorted(note.end - 0.01 for note in track.notes)) - 1]


@settings(max_examples=25)
@given(st.integers(0, 9999))
def test_midi_to_json_to_midi_keeps_everything(seed):
    piece = decode_midi(sequenced(seed), "a")
    assert replace(through_json(piece), duration_s=piece.duration_s) == piece
    before, after = opened(sequenced(seed)), opened(encode(through_json(piece), "mid"))
    for old, new in zip(facts(before), facts(after), strict=True):
        np.testing.assert_allclose(new, old, atol=1e-9)
    for old, new in zip(before.instruments, after.instruments, strict=True):
        assert (new.name, new.program, new.is_drum) == (old.name, old.program, old.is_drum)
        np.testing.assert_allclose(bends_heard(new), bends_heard(old), atol=3)  # of 8192 to a tone


def test_a_loaded_file_is_saved_as_it_was(tmp_path):
    (tmp_path / "a.mid").write_bytes(sequenced(1))
    loaded = Transcription.load(tmp_path / "a.mid")
    assert any(note.bend_cents for note in loaded.notes)
    assert loaded.to_bytes() == encode(read_piece(tmp_path / "a.mid"), "mid")
    with pytest.raises(TranscribeError, match="never overwritten"):
        loaded.save(tmp_path / "a.mid")


def test_json_holds_a_whole_piece():
    assert through_json(BAND) == BAND
    document = json.loads(encode(BAND, "json"))
    assert (document["time_signature"], document["key"]) == ("3/4", "Eb major")
    assert (document["beats"], document["downbeats"]) == ([0, 0.5, 1, 1.6], [0, 0.5])
    assert document["pedal"] == [{"down": 0.1, "up": 0.9, "instrument": "piano"}]
    assert document["drums"][0].items() >= {"onset": 0, "pitch": 36, "velocity": 90}.items()


@pytest.mark.parametrize("bends", [False, True])
def test_each_part_has_a_named_track_a_program_and_channels_of_its_own(bends):
    data = Transcription(**vars(BAND), config=Config(midi={"bends": bends})).to_bytes()
    tracks = {track.name: track for track in opened(data).instruments}
    assert [(name, track.program, track.is_drum) for name, track in tracks.items()] == [
        ("vocals", 53, False),
        ("bass", 33, False),
        ("guitar", 27, False),
        ("piano", 0, False),
        ("drums", 0, True),
    ]
    assert {name: tuple(note.pitch for note in tracks[name].notes) for name in LINES} == LINES
    assert [name for name, track in tracks.items() if track.pitch_bends] == ["vocals"] * bends
    pedal = [(name, c.time, c.value) for name, t in tracks.items() for c in t.control_changes if c.number == 64]
    assert pedal == [("piano", pytest.approx(0.1), 127), ("piano", pytest.approx(0.9), 0)]
    used = [{m.channel for m in track if not m.is_meta} for track in mido.MidiFile(file=io.BytesIO(data)).tracks[1:]]
    assert used == [{0}, {1}, {2}, {3}, {9}]


def test_a_chosen_program_plays_the_parts_that_were_heard():
    config = Config(parts={"tracks": True}, midi={"program": "flute"})
    tracks = opened(transcribe(play(SCALE), sample_rate=RATE_HZ, config=config).to_bytes()).instruments
    assert {track.program for track in tracks if not track.is_drum} == {73}


def test_more_parts_than_channels_stay_apart():
    notes = [Note(0, 1, 40 + n, instrument=f"desk {n:02}") for n in range(20)]
    piece = replace(BAND, notes=notes, pedal=[], programs={note.instrument: note.pitch for note in notes})
    again = decode_midi(encode(piece, "mid"), "a")
    assert (again.notes, again.programs) == (notes, piece.programs)


def test_csv_keeps_parts_and_drums_and_gives_notes_their_pedalled_length(tmp_path):
    again = read_piece(saved(BAND, tmp_path / "a.csv"))
    assert again.notes == [replace(note, bend_cents=()) for note in held_notes(BAND)]
    assert again.drums == BAND.drums


@pytest.mark.parametrize("suffix", ["mid", "json", "csv", "txt"])
def test_every_format_gives_the_notes_as_they_sound_and_no_drums(suffix, tmp_path):
    notes = read_notes(saved(BAND, tmp_path / f"a.{suffix}"))
    assert [note.pitch for note in notes] == [note.pitch for note in BAND.notes]
    ends_s = {note.pitch: note.offset_s for note in notes}
    assert [ends_s[pitch] for pitch in (64, 65, 67, 36)] == pytest.approx([0.9, 0.9, 1.25, 0.25], abs=0.001)


def test_the_frequency_is_the_measured_one(tmp_path):
    piece = replace(BAND, notes=[Note(0, 1, 57, detune_cents=50.0)], drums=[], pedal=[], tuning_hz=432.0)
    hertz = pytest.approx(216 * 2 ** (1 / 24), abs=0.001)
    assert json.loads(encode(piece, "json"))["notes"][0]["frequency_hz"] == hertz
    header, row = csv.reader(io.StringIO(encode(piece, "csv").decode()))
    assert (header[-1], float(row[-1])) == ("frequency_hz", hertz)
    again = read_piece(saved(piece, tmp_path / "a.csv"))
    assert (again.notes, again.tuning_hz) == (piece.notes, 432)


def test_a_closing_ritardando_does_not_set_the_tempo():
    tempo = TempoMap((0.0, 30.0, 30.5, 31.0, 31.5), (600_000, 700_000, 800_000, 900_000, 1_000_000))
    assert replace(BAND, notes=[Note(0, 20, 60)], tempo=tempo).tempo_bpm == 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"drums": [{"onset": 1}]}, "drums, entry 1: pitch is missing"),
        ({"pedal": [{"down": 2, "up": 1}]}, "pedal, entry 1: up"),
        ({"tempo_map": [{"quarter": 0, "quarter_us": 0}]}, "tempo_map, entry 1: quarter_us"),
        ({"key": "H major"}, "key must be"),
        ({"programs": [{"program": 128}]}, "program must be"),
        ({"tracks": 3}, "tracks must be a list"),
    ],
)
def test_a_bad_field_is_named(change, message, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(encode(BAND, "json")) | change))
    with pytest.raises(TranscribeError, match=message):
        read_piece(tmp_path / "a.json")
