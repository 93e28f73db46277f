import numpy as np
import pytest
import scipy.signal
import soundfile

import transcribe
from benchmarks.papers.report import snr_db
from tests.sounds import SCALE, TRIADS, pitches, play, sine
from transcribe import Note, TranscribeWarning

RATE_HZ = 44_100
STRETCHES = [("stretch", {"factor": factor}) for factor in (0.25, 0.75, 1.5, 4)]
SHIFTS = [("shift", {"semitones": semitones}) for semitones in (-12, -3, 0.5, 12)]
EDITS = pytest.mark.parametrize(("name", "arguments"), STRETCHES + SHIFTS, ids=str)


@pytest.fixture
def edit(tmp_path):
    def apply(name, audio, rate_hz=RATE_HZ, **arguments):
        soundfile.write(tmp_path / "in.wav", audio, rate_hz, "PCM_24")
        getattr(transcribe, name)(tmp_path / "in.wav", tmp_path / "out.wav", **arguments)
        edited, edited_rate_hz = soundfile.read(tmp_path / "out.wav")
        assert edited_rate_hz == rate_hz
        return edited

    return apply


def spectrum(audio):
    """Amplitudes in steps of 0.1 Hz."""
    window = np.hanning(len(audio))
    return 2 * np.abs(np.fft.rfft(audio * window, 10 * RATE_HZ)) / window.sum()


def level_db(audio, hz):
    return 20 * np.log10(spectrum(audio)[round(9.95 * hz) : round(10.05 * hz)].max())


@EDITS
def test_tones_keep_their_level_pitch_and_place(edit, name, arguments):
    factor, ratio = arguments.get("factor", 1), 2 ** (arguments.get("semitones", 0) / 12)
    tones_hz = (61.7, 443.0, 9876.0, 19_000.0) if ratio <= 1 else (61.7, 443.0, 9876.0)
    left = sum(sine(hz, 3.1, RATE_HZ, 0.15) for hz in tones_hz)
    found = edit(name, np.column_stack([left, -0.5 * left]), **arguments)
    assert len(found) == round(len(left) * factor)
    np.testing.assert_allclose(found[:, 1], -0.5 * found[:, 0], atol=1e-3)
    body = found[len(found) // 5 : -len(found) // 5, 0]
    for hz in ratio * np.array(tones_hz):
        low = round(9.5 * hz)
        assert abs(1200 * np.log2((low + spectrum(body)[low : round(10.5 * hz)].argmax()) / 10 / hz)) < 3
        assert level_db(body, hz) == pytest.approx(20 * np.log10(0.15), abs=0.5)


@EDITS
def test_a_click_stays_one_click(edit, name, arguments):
    audio = np.zeros(RATE_HZ)
    audio[20_000] = 0.4
    power = edit(name, audio, **arguments) ** 2
    peak = power.argmax()
    assert abs(peak - 20_000 * arguments.get("factor", 1)) < 0.01 * RATE_HZ
    assert power[peak - 44 : peak + 45].sum() > 0.97 * power.sum()


@pytest.mark.parametrize("rate_hz", [8000, 96_000])
def test_a_factor_of_one_changes_nothing(edit, rate_hz):
    noise = np.random.default_rng(0).normal(0, 0.1, (3 * rate_hz, 3))
    assert snr_db(noise, edit("stretch", noise, rate_hz, factor=1)) > 30


def test_formants_stay_where_they_were(edit):
    pulses = (np.arange(RATE_HZ) % 294 == 0).astype(float)
    vowel = scipy.signal.lfilter(*scipy.signal.iirpeak(1000, 4, fs=RATE_HZ), pulses)
    for keep, formant_hz in ((False, 1335), (True, 1000)):
        found = spectrum(edit("shift", vowel, semitones=5, keep_formants=keep))
        assert found.argmax() / 10 == pytest.approx(formant_hz, abs=70)


def test_a_loud_result_is_turned_down_not_clipped(edit):
    square = 0.999 * np.sign(sine(110, 1, RATE_HZ))
    with pytest.warns(TranscribeWarning, match="turned down"):
        assert np.sum(np.abs(edit("shift", square, semitones=4)) > 0.998) < 5


@pytest.mark.parametrize("copy", [False, True])
def test_retune_turns_major_into_minor(edit, copy):
    notes = [Note(0.1, 0.6, 64), *(Note(1, 2.5, pitch) for pitch in (60, 64, 67)), Note(3, 3.5, 64)]
    major = np.rint(play(notes, RATE_HZ) * 2**15) / 2**15
    found = edit("retune", major, note="E4", at_s=1.2, to="Eb4", copy=copy)
    before, after = (audio[RATE_HZ : round(2.5 * RATE_HZ)] for audio in (major, found))
    for hz in (261.6, 392.0, *[329.6] * copy):
        assert level_db(after, hz) == pytest.approx(level_db(before, hz), abs=1)
    assert copy or level_db(after, 329.6) < level_db(before, 329.6) - 20
    for n in (1, 2, 3):
        assert level_db(after, 311.1 * n) == pytest.approx(level_db(before, 329.6 * n), abs=1)
    changed_s = np.flatnonzero(found != major) / RATE_HZ
    assert changed_s[0] > 0.95 and changed_s[-1] < 2.62


def test_extract_removes_noise(edit):
    clean = play(SCALE, RATE_HZ)
    noisy = clean + np.random.default_rng(0).normal(0, clean.std(), len(clean))
    assert snr_db(clean, edit("extract", noisy)) > 10


@pytest.mark.parametrize(("name", "arguments"), [STRETCHES[0], SHIFTS[0], ("extract", {})], ids=str)
@pytest.mark.parametrize("n_samples", [1, 5000])
def test_silence_stays_silence(edit, name, arguments, n_samples):
    found = edit(name, np.zeros(n_samples), **arguments)
    assert len(found) == max(1, n_samples * arguments.get("factor", 1)) and not found.any()


def test_the_commands(cli, scale_wav, tmp_path):
    cli("stretch", "scale.wav", "-o", "slow.flac", "--factor", "1.5")
    cli("shift", "slow.flac", "-o", "low.wav", "--semitones", "-2", "--keep-formants")
    cli("retune", "low.wav", "-o", "minor.wav", "--note", "D4", "--at", "1.8", "--to", "Db4")
    cli("extract", "minor.wav", "-o", "clean.wav")
    expected = [Note(1.5 * n.onset_s, 1.5 * n.offset_s, n.pitch - 2 - (n.pitch == 64)) for n in SCALE]
    assert transcribe.evaluate(expected, tmp_path / "clean.wav").frame.f > 0.93
    assert "0.25 to 4" in cli("stretch", "scale.wav", "-o", "a.wav", "--factor", "9", status=2).err
    assert "never overwritten" in cli("shift", "scale.wav", "-o", "scale.wav", "--semitones", "1", status=1).err


def test_retune_lists_the_notes_that_do_sound(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", play(TRIADS, RATE_HZ), RATE_HZ)
    done = cli("retune", "a.wav", "-o", "b.wav", "--note", "D4", "--at", "0.3", "--to", "Eb4", status=1)
    assert "C4, E4, G4" in done.err
    assert not (tmp_path / "b.wav").exists()


def test_the_residual_holds_what_was_not_transcribed(cli, scale_wav, tmp_path):
    cli("scale.wav", "--highest", "B4", "--residual", "rest.wav")
    (rest, _), (whole, _) = soundfile.read(tmp_path / "rest.wav"), soundfile.read(scale_wav)
    shares = [part.var() / original.var() for part, original in zip(np.split(rest, 8), np.split(whole, 8), strict=True)]
    assert max(shares[:6]) < 0.01 and shares[7] > 0.7
    assert pitches(transcribe.read_notes(tmp_path / "scale.mid")) == pitches(SCALE[:7])
