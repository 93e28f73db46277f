import pytest

from tests.sounds import RATE_HZ, SCALE, TRIADS, pitches, play
from transcribe import Config, SettingError, transcribe
from transcribe.audio.decode import sound_of_samples
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.listening import decode, listen_to
from transcribe.pipeline.making import Making, Source


@pytest.mark.parametrize("method", ["learned", "giha"])
def test_decoding_again_gives_the_notes_of_a_fresh_run(method):
    audio, config = play(TRIADS), Config(estimator={"method": method})
    heard = listen_to(sound_of_samples(audio, RATE_HZ), config, threads=1)
    for changes in (
        {"notes.onset_threshold": 0.01, "notes.frame_threshold": 0.001, "midi.bends": True},
        {"notes.lowest": 60, "rhythm.tempo_bpm": 90, "rhythm.quantize": "1/8"},
    ):
        other = config.updated(changes)
        again = Making.of(Source(decode(heard, other), Clues(heard.cues), "", True), other).result
        assert again.notes and again.notes == transcribe(audio, sample_rate=RATE_HZ, config=other, threads=1).notes
    with pytest.raises(SettingError):
        decode(heard, config.updated({"passage.start_s": 1}))


def test_times_in_a_passage_count_from_its_start():
    result = transcribe(play(SCALE), sample_rate=RATE_HZ, config=Config(passage={"start_s": "0:01.0", "end_s": 2.5}))
    assert pitches(result.notes) == [64, 65, 67]
    assert [note.onset_s for note in result.notes] == pytest.approx([0, 0.5, 1], abs=0.03)
