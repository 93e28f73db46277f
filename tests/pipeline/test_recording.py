from itertools import pairwise

import numpy as np
import pytest
import soundfile

import transcribe
from tests.conftest import EXAMPLE, EXAMPLE_NOTES
from tests.sounds import RATE_HZ, SCALE, TRIADS, pitches, play
from transcribe import Config, Note, SettingError, TranscribeWarning
from transcribe.audio.decode import sound_of_samples
from transcribe.pipeline.recording import transcribe_sound

PAIRS = [("iha", "learned"), *((f, e) for f in ("iha", "cqt", "mft") for e in ("giha", "specmurt"))]


def pair(front_end, estimator):
    return Config(frontend={"method": front_end}, estimator={"method": estimator})


def hear(audio, rate_hz=RATE_HZ, **sections):
    return transcribe.transcribe(audio, sample_rate=rate_hz, config=Config(**sections))


@pytest.fixture(scope="module")
def example():
    audio, rate_hz = soundfile.read(EXAMPLE, dtype="float32")
    assert rate_hz == RATE_HZ
    return audio.mean(axis=1)


@pytest.mark.parametrize("methods", PAIRS, ids="+".join)
@pytest.mark.parametrize("notes", [SCALE, TRIADS], ids=["scale", "triads"])
def test_plain_music_comes_out_note_for_note(methods, notes):
    result = transcribe.transcribe(play(notes), sample_rate=RATE_HZ, config=pair(*methods))
    assert transcribe.evaluate(notes, result).offset.f == 1
    assert max(note.offset_s for note in result.notes) == pytest.approx(notes[-1].offset_s, abs=0.06)


@pytest.mark.parametrize("methods", PAIRS[:3], ids="+".join)
def test_repeated_notes_are_told_apart(methods):
    notes = [Note(0.2 + 0.4 * i, 0.6 + 0.4 * i, 64) for i in range(5)]
    result = transcribe.transcribe(play(notes, decay_per_s=6), sample_rate=RATE_HZ, config=pair(*methods))
    assert transcribe.evaluate(notes, result).onset.f == 1


@pytest.mark.parametrize("methods", [*PAIRS[:4], PAIRS[5]], ids="+".join)
def test_block_size_and_threads_do_not_change_the_notes(methods, example):
    def notes(block_frames, threads):
        sound = sound_of_samples(example, RATE_HZ)
        return transcribe_sound(sound, pair(*methods), block_frames=block_frames, threads=threads).notes

    whole, pieces = notes(2000, 1), notes(97, 1)
    assert notes(97, 3) == pieces
    assert sorted(pitches(whole)) == sorted(pitches(pieces))
    by_pitch = [sorted((n.pitch, n.onset_s, n.offset_s) for n in side) for side in (whole, pieces)]
    # The filters' skirts are cut at -65 dB, which can move the end of a slow fade by part of a frame.
    assert (np.abs(np.subtract(*by_pitch)).max(axis=0) <= (0, 0.002, 0.01)).all()


def test_a_sampled_piano_is_transcribed():
    assert transcribe.evaluate(EXAMPLE_NOTES, EXAMPLE).onset.f >= 0.93


def test_a_much_quieter_recording_gives_the_same_notes(example):
    quiet = np.rint(example * 10 ** (-30 / 20) * 32768).astype(np.int16)
    assert transcribe.evaluate(hear(example), hear(quiet)).onset.f >= 0.95


@pytest.mark.parametrize("cents", [-40, 40])
def test_music_out_of_tune_gives_the_same_notes(cents):
    result = hear(play(TRIADS, cents=cents))
    assert 1200 * np.log2(result.tuning_hz / 440) == pytest.approx(cents, abs=3)
    assert transcribe.evaluate(TRIADS, result).onset.f == 1


def test_a_given_tuning_renames_the_notes():
    assert pitches(hear(play(SCALE), frontend={"tuning_hz": 415.3}).notes) == [p + 1 for p in pitches(SCALE)]


def noises():
    rng, t = np.random.default_rng(0), np.arange(10 * RATE_HZ) / RATE_HZ
    hiss = rng.standard_normal(len(t))
    rumble = np.fft.irfft(np.fft.rfft(hiss) / (1 + (np.fft.rfftfreq(len(t), 1 / RATE_HZ) / 80) ** 4))
    yield pytest.param(0 * t, id="silence")
    yield pytest.param(0.02 * hiss, id="hiss")
    yield pytest.param(0.03 * rumble / rumble.std(), id="rumble")
    for hz in (50, 60):
        for n_partials in (1, 3, 6):
            hum = sum(np.sin(2 * np.pi * hz * n * t) / n for n in range(1, n_partials + 1))
            yield pytest.param(0.002 * hum, id=f"hum-{hz}-{n_partials}")


@pytest.mark.parametrize("audio", list(noises()))
def test_noise_gives_no_notes(audio):
    assert hear(audio).notes == []


@pytest.mark.parametrize("low", [33, 48, 64, 84])
def test_sharp_attacks_are_timed_within_5_ms(low):
    rng = np.random.default_rng(low)
    onsets_s = 0.3 + 0.6 * np.arange(10) + rng.uniform(0, 0.02, 10)
    notes = [Note(t, t + 0.45, low + i) for i, t in enumerate(onsets_s)]
    found = hear(play(notes, partials=1 / np.arange(1, 9), decay_per_s=4)).notes
    assert pitches(found) == pitches(notes)
    assert np.median(np.abs([note.onset_s for note in found] - onsets_s)) < 0.005


@pytest.mark.parametrize("estimator", ["learned", "giha"])
def test_velocity_follows_the_playing(estimator):
    played = [100, 50, 80, 110, 60, 90, 55, 105]
    notes = [Note(n.onset_s, n.offset_s, n.pitch, v) for n, v in zip(SCALE, played, strict=True)]
    found = hear(play(notes, decay_per_s=3), estimator={"method": estimator}).notes
    assert np.corrcoef(played, [note.velocity for note in found])[0, 1] > 0.85


def test_vibrato_with_a_scoop_is_one_note_and_becomes_bends():
    t = np.arange(2 * RATE_HZ) / RATE_HZ
    cents = 50 * np.sin(2 * np.pi * 5.5 * t) - 150 * np.exp(-t / 0.06)
    phase = 2 * np.pi * np.cumsum(330 * 2 ** (cents / 1200)) / RATE_HZ
    voice = 0.1 * sum(np.sin(n * phase) / n for n in range(1, 10)) * np.minimum(1, np.minimum(t, 2 - t) / 0.04)
    (note,) = hear(np.pad(voice, RATE_HZ // 2), midi={"bends": True}).notes
    assert note.pitch == 64
    true_cents = np.interp(note.onset_s - 0.5 + np.arange(len(note.bend_cents)) / 50, t, cents)
    assert np.sqrt(np.mean((note.bend_cents - true_cents)[5:-5] ** 2)) < 8


def test_range_length_and_mono_cut_notes():
    assert pitches(hear(play(SCALE), notes={"lowest": "E4", "highest": "A4"}).notes) == [64, 65, 67, 69]
    assert hear(play(SCALE), notes={"min_duration_s": 0.7}).notes == []
    line = hear(play(TRIADS), notes={"mono": True}).notes
    assert len(line) == 4
    assert all(a.offset_s <= b.onset_s for a, b in pairwise(line))


def test_a_weighting_softens_the_bass():
    audio = play([Note(0.2, 1, 45), Note(1.2, 2, 83)])
    plain, weighted = (hear(audio, notes={"weighting": curve}).notes for curve in ("none", "a"))
    assert weighted[0].velocity < plain[0].velocity - 30
    assert weighted[1].velocity == pytest.approx(plain[1].velocity, abs=1)


def test_auto_falls_back_and_learned_refuses():
    with pytest.warns(TranscribeWarning, match="frontend.q = 34"):
        assert hear(play(SCALE), frontend={"q": 34}).config.estimator.method == "giha"
    with pytest.raises(SettingError, match=r"frontend\.method = cqt"):
        hear(play(SCALE), frontend={"method": "cqt"}, estimator={"method": "learned"})
    assert hear(play(SCALE), frontend={"gamma": 1.01944}).config.estimator.method == "learned"


@pytest.mark.parametrize("methods", PAIRS[1:], ids="+".join)
@pytest.mark.parametrize(
    "settings", [{"q": 8}, {"q": 500}, {"gamma": 1.25, "q": 500}, {"gamma": 1.004, "q": 8}], ids=str
)
def test_the_ends_of_the_ranges_run(methods, settings):
    config = pair(*methods).updated({f"frontend.{key}": value for key, value in settings.items()})
    assert transcribe.transcribe(play(SCALE[:2]), sample_rate=RATE_HZ, config=config).duration_s == 1


def test_arrays_of_any_layout():
    audio = play(SCALE)
    stereo = np.stack([audio, audio])
    for samples in (stereo, stereo.T, (audio * 32767).astype(np.int16), audio.astype(float).tolist()):
        assert pitches(hear(samples).notes) == pitches(SCALE)
    assert hear(audio[:1]).notes == []
    with pytest.raises(SettingError, match="sample_rate"):
        transcribe.transcribe(audio)
    with pytest.raises(transcribe.TranscribeError, match="dimensions"):
        hear(np.zeros((2, 2, 2)))


def test_every_promised_name_resolves():
    assert all(getattr(transcribe, name).__name__ == name for name in transcribe.__all__)
