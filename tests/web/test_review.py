import io
import json
from dataclasses import replace
from operator import itemgetter

import numpy as np
import pytest
import soundfile

from tests.pieces import BAND, opened, sequenced
from tests.sounds import RATE_HZ, SCALE, play
from tests.web.client import WALTZ, take
from transcribe import Config, Note, Transcription, transcribe
from transcribe.formats.files import encode

CHOICES = [
    {},
    {"notes.onset_threshold": 0.2, "notes.min_duration_s": 0.2, "notes.lowest": 50, "notes.highest": 75},
    {"notes.mono": True, "rhythm.bars": True, "rhythm.quantize": "1/8", "rhythm.key": "Eb major"},
    {"parts.tracks": True, "parts.pedal": True, "rhythm.bars": True, "rhythm.beat_scale": "1/2"},
]


@pytest.fixture(scope="module")
def waltz(tmp_path_factory):
    path = tmp_path_factory.mktemp("waltz") / "waltz.wav"
    path.write_bytes(take(WALTZ))
    return path


def test_downloads_are_the_files_that_the_command_line_writes(client, waltz):
    client.open(waltz.read_bytes(), waltz.name)
    for settings in CHOICES:
        result = transcribe(waltz, config=Config().updated(settings), threads=1)
        assert len(result.notes) > 10
        for format in ("mid", "csv", "json"):
            assert client.file(format, settings) == result.to_bytes(format), (settings, format)
    sheet = transcribe(waltz, config=Config(rhythm={"bars": True}), threads=1).to_bytes("musicxml")
    assert client.file("musicxml") == sheet
    assert client.file("musicxml", {"rhythm.bars": False}) == sheet


def test_a_slider_keeps_the_old_bars_and_then_gets_its_own(client, waltz):
    client.open(waltz.read_bytes(), waltz.name)
    barred = {"rhythm.bars": True, "rhythm.quantize": "1/16"}
    before = client.found(barred)
    quick = client.found(barred | {"notes.lowest": 60}, keep_bars=True)
    assert quick["old_bars"] and quick["beats_s"] == before["beats_s"]
    place = itemgetter("onset_s", "offset_s", "pitch")
    assert [place(note) for note in quick["notes"]] == [place(note) for note in before["notes"] if note["pitch"] >= 60]
    assert not client.found(barred | {"notes.lowest": 60})["old_bars"]
    assert not client.found(barred | {"rhythm.beat_scale": "1/2"}, keep_bars=True)["old_bars"]
    played = [note["onset_s"] for note in client.found()["notes"]]
    assert sorted(note["heard_s"] for note in before["notes"]) == played


def test_a_metre_that_was_found_is_not_shown_as_chosen(client, waltz):
    client.open(waltz.read_bytes(), waltz.name)
    assert client.found({"rhythm.bars": True})["settings"]["rhythm.time_signature"] == "none"
    chosen = client.found({"rhythm.bars": True, "rhythm.time_signature": "4/4"})
    assert chosen["metre"] == chosen["settings"]["rhythm.time_signature"] == "4/4"


@pytest.mark.parametrize("seed", range(2))
def test_a_note_file_comes_back_as_convert_writes_it(client, tmp_path, seed):
    (tmp_path / "notes.mid").write_bytes(sequenced(seed))
    client.open(take(SCALE[:1]), notes=sequenced(seed))
    for format in ("mid", "json", "musicxml"):
        assert client.file(format) == Transcription.load(tmp_path / "notes.mid").to_bytes(format), format


def test_an_edit_to_a_note_file_leaves_the_rest_of_it_alone(client):
    client.open(take(SCALE[:1]), notes=encode(BAND, "mid"))
    rows = client.found()["notes"]
    edited = [row | {"part": "other", "pitch": 50} if row["pitch"] == 55 else row for row in rows]
    before, after = (opened(client.file("mid", notes=notes)) for notes in (rows, edited))
    tracks = {track.name: track for track in after.instruments}
    assert [note.pitch for note in tracks["other"].notes] == [50]
    assert [note.pitch for note in tracks["guitar"].notes] == [57, 59, 60]
    for track in (track for track in before.instruments if track.name != "guitar"):
        assert repr(vars(track)) == repr(vars(tracks[track.name]))
    assert repr(after.time_signature_changes) == repr(before.time_signature_changes)


def test_a_passage_cuts_the_sound_and_the_note_file_alike(view, scale_wav, tmp_path):
    (tmp_path / "scale.mid").write_bytes(encode(replace(BAND, notes=SCALE, drums=[]), "mid"))
    client = view(scale_wav, "--notes", tmp_path / "scale.mid", "--start", "1", "--end", "2")
    notes = [(note["pitch"], round(note["onset_s"], 2)) for note in client.found()["notes"]]
    assert notes == [(64, 0), (65, 0.5)]
    heard = soundfile.read(io.BytesIO(client.ask("GET", f"{client.its}/sound").data))[0]
    np.testing.assert_allclose(heard, play(SCALE)[RATE_HZ : 2 * RATE_HZ], atol=1e-4)


def test_the_spectrogram_has_a_tone_at_its_time_and_pitch(client):
    picture = client.open(take(audio=play([Note(1, 2, 81)], partials=(1,), decay_per_s=0, tail_s=1)))
    picture = picture["recording"]["spectrogram"]
    for zoom in (0, 1):
        tile = np.frombuffer(client.ask("GET", f"{client.its}/tiles/{zoom}/0").data, np.uint8)
        tile = tile.reshape(picture["n_bins"], -1)
        row = round(np.flatnonzero(tile[:, 75 >> zoom] >= tile[:, 75 >> zoom].max() - 6).mean())
        pitch = np.interp(row + 0.5, [0, picture["n_bins"]], [picture["top_pitch"], picture["bottom_pitch"]])
        loud_s = (
            np.flatnonzero(tile[row] > tile.max() - 6 * picture["steps_per_db"]) * 2**zoom / picture["frame_rate_hz"]
        )
        assert pitch == pytest.approx(81, abs=0.2)
        assert loud_s[[0, -1]] == pytest.approx([1, 2], abs=0.07)
    for missing in ("0/1", "99/0", f"0/{10**30}"):
        client.ask("GET", f"{client.its}/tiles/{missing}", status=404)


def test_the_sound_is_served_in_any_range(client):
    client.open(take())
    whole = client.ask("GET", f"{client.its}/sound").data
    assert client.ask("GET", f"{client.its}/sound", status=206, Range="bytes=40-99").data == whole[40:100]
    assert client.ask("GET", f"{client.its}/sound", status=206, Range="bytes=99-").data == whole[99:]
    client.ask("GET", f"{client.its}/sound", status=416, Range=f"bytes={len(whole)}-")


@pytest.mark.parametrize("n_samples", [10, RATE_HZ])
def test_silence_has_no_notes_and_still_gives_every_file(client, n_samples):
    client.open(take(audio=np.zeros(n_samples)))
    assert client.found({"rhythm.bars": True, "rhythm.quantize": "1/8"})["notes"] == []
    assert json.loads(client.post("candidates")) == []
    assert not opened(client.file("mid")).get_onsets().size
    assert b"<score-partwise" in client.file("musicxml")


def test_the_sound_is_lengthened_with_silence_on_request(client):
    client.open(take())
    whole, longer = (client.ask("GET", f"{client.its}/sound?until_s={until_s}").data for until_s in (0, 20))
    samples, rate_hz = soundfile.read(io.BytesIO(longer))
    assert len(samples) == 20 * rate_hz and longer[44 : len(whole)] == whole[44:] and not any(longer[len(whole) :])
    edge = f"bytes={len(whole) - 9}-{len(whole) + 8}"
    assert client.ask("GET", f"{client.its}/sound?until_s=20", status=206, Range=edge).data == whole[-9:] + bytes(9)


def test_a_folder_of_stems_opens_as_the_piece_that_run_writes(view, tmp_path):
    (folder := tmp_path / "my.band").mkdir()
    (folder / "Piano.wav").write_bytes(take(SCALE[:4]))
    (folder / "Bass DI.wav").write_bytes(take([Note(0, 1, 40), Note(1, 2, 43)]))
    client = view(folder, "--stems")
    state = json.loads(client.ask("GET", f"{client.its}/state").data)
    assert state["changes"]["parts"] == ["Bass DI", "Piano"] and client.status["recording"]["name"] == "my.band"
    written = transcribe(folder, config=Config(parts={"stems": True}), threads=1).to_bytes("mid")
    assert client.ask("GET", f"{client.its}/downloads/mid").data == written
    assert soundfile.info(io.BytesIO(client.ask("GET", f"{client.its}/sound").data)).duration > 2
