from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import transcribe
from tests.sounds import RATE_HZ, TRIADS, play
from transcribe import Config, Transcription
from transcribe.audio.decode import open_sound
from transcribe.music.parts import PART_PROGRAMS
from transcribe.pipeline.listening import decode, listen_to
from transcribe.pipeline.recording import transcribe_sound

DATA = Path(__file__).parents[2] / "testdata"
SONG, TRACKS = DATA / "song.ogg", Config(parts={"tracks": True})


@pytest.fixture(scope="module")
def band():
    return transcribe.transcribe(SONG, config=TRACKS)


def test_each_part_of_a_song_gets_its_own_notes(band):
    scores = transcribe.evaluate(DATA / "song-reference.mid", band)
    assert set(scores.parts) == {"vocals", "bass", "guitar", "piano"}
    assert min(part.onset.f for part in scores.parts.values()) > 0.6 and scores.drums.f > 0.85
    assert band.programs == {note.instrument: PART_PROGRAMS[note.instrument] for note in band.notes}


@pytest.mark.parametrize("part", ["vocals", "bass"])
def test_a_line_has_one_note_at_a_time(band, part):
    line = [note for note in band.notes if note.instrument == part]
    assert len(line) > 10 and all(one.offset_s <= other.onset_s for one, other in pairwise(line))


def test_only_gives_the_same_notes_for_those_parts(band, call, tmp_path):
    call("run", SONG, "--only", "bass,drums", "-o", tmp_path / "a.json")
    found = Transcription.load(tmp_path / "a.json")
    assert found.notes == [note for note in band.notes if note.instrument == "bass"]
    assert [hit.pitch for hit in found.drums] == [hit.pitch for hit in band.drums]


def test_blocks_and_decoding_again_change_nothing(band):
    with open_sound(SONG) as sound:
        cut_up = transcribe_sound(sound, TRACKS, block_frames=400, threads=2)
    assert transcribe.evaluate(band, cut_up).offset.f > 0.98 and cut_up.drums == band.drums
    with open_sound(SONG) as sound:
        again = decode(listen_to(sound, Config()), TRACKS)
    assert (again.notes, again.drums) == (band.notes, band.drums)


def test_a_piano_alone_grows_no_band():
    found = transcribe.transcribe(DATA / "example.ogg", config=TRACKS)
    assert {note.instrument for note in found.notes} == {"piano"} and not found.drums


@pytest.mark.parametrize("n_samples", [1, 400, 50_000])
def test_silence_has_no_parts(n_samples):
    config = Config(parts={"tracks": True, "pedal": True})
    found = transcribe.transcribe(np.zeros(n_samples), sample_rate=RATE_HZ, config=config)
    assert not (found.notes or found.drums or found.pedal or found.programs)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"estimator": {"method": "giha"}}, "--estimator giha"), ({"frontend": {"method": "cqt"}}, "frontend.method")],
)
def test_other_methods_say_that_they_hear_no_parts(settings, cause):
    with pytest.raises(transcribe.SettingError, match=f"--tracks needs the learned estimator.*{cause}"):
        transcribe.transcribe(play(TRIADS), sample_rate=RATE_HZ, config=Config(parts={"tracks": True}, **settings))
