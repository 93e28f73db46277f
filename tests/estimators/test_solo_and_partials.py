import numpy as np
import pytest

import transcribe
from benchmarks.papers.report import snr_db
from tests.sounds import RATE_HZ, SCALE, TRIADS, play, sine
from transcribe import Config, SettingError
from transcribe.estimators.partials.detection import detect
from transcribe.estimators.qpse.periodic import extract_periodic, likely_period, smooth_fit
from transcribe.frontends.filterbank import block_spectrum
from transcribe.frontends.mft import level_rows

PARTIALS = Config(frontend={"method": "mft"}, estimator={"method": "partials"})
QPSE = Config(estimator={"method": "qpse"}, midi={"bends": True})


def test_the_banded_solver_matches_dense_least_squares():
    rng = np.random.default_rng(0)
    regressors, target = rng.standard_normal((200, 3)), rng.standard_normal(200)
    hats = np.array([np.interp(np.arange(200), np.arange(0, 201, 40), row) for row in np.eye(6)]).T
    design = (hats[:, :, None] * regressors[:, None]).reshape(200, -1)
    expected = hats @ np.linalg.lstsq(design, target)[0].reshape(6, 3)
    np.testing.assert_allclose(smooth_fit(regressors, target, 40)[0], expected, atol=1e-3)


def test_a_filter_follows_partials_that_fade_at_their_own_rates():
    n = np.arange(4000)
    tone = sum(np.sin(2 * np.pi * k * n / 50.3 + k) * np.exp(-k * n / 4000) for k in range(1, 7))
    flat, selective = (snr_db(tone, extract_periodic(tone, 50.3, half_length).periodic) for half_length in (0, 5))
    assert selective > max(flat + 10, 25)


@pytest.mark.parametrize("hz", [65.0, 333.3, 1500.0])
def test_the_period_of_a_tone_with_a_weak_fundamental(hz):
    tone = sum(sine(k * hz, 0.06, amplitude=a) for k, a in enumerate((0.1, 0.6, 0.5), 1))
    assert likely_period(tone, 16_000) == pytest.approx(16_000 / hz, rel=0.005)
    assert likely_period(np.random.default_rng(0).standard_normal(1000), 16_000) is None


def test_qpse_gives_a_scale():
    assert (
        transcribe.evaluate(SCALE, transcribe.transcribe(play(SCALE), sample_rate=RATE_HZ, config=QPSE)).offset.f == 1
    )


def test_qpse_gives_vibrato_to_the_bends():
    t = np.arange(24_000) / 16_000
    cents = 40 * np.sin(2 * np.pi * 5 * t)
    phase = 2 * np.pi * np.cumsum(440 * 2 ** (cents / 1200)) / 16_000
    (note,) = transcribe.transcribe(
        0.2 * np.sin(phase) + 0.1 * np.sin(2 * phase),
        sample_rate=16_000,
        config=QPSE.updated({"frontend.tuning_hz": 440}),
    ).notes
    true_cents = np.interp(note.onset_s + np.arange(len(note.bend_cents)) / 50, t, cents)
    assert np.sqrt(np.mean((note.bend_cents - true_cents)[3:-3] ** 2)) < 10


@pytest.mark.parametrize("level", [9, 10, 11])
def test_phase_gives_a_partial_its_frequency_and_onset(level):
    audio = np.r_[np.zeros(16_000, np.float32), sine(445, 1.5), np.zeros(8000, np.float32)]
    rows = level_rows(level, 0, 100, 160).signals(block_spectrum(audio.reshape(-1, 320), 160))
    found = detect(rows, level, 440)
    assert found.amplitude[85].argmax() == 69 - 21
    assert found.detune_semitones[85, 69 - 21] == pytest.approx(12 * np.log2(445 / 440), abs=0.005)
    assert found.onset[:, 69 - 21].argmax() == pytest.approx(50, abs=1)


@pytest.mark.parametrize("notes", [SCALE, TRIADS], ids=["scale", "triads"])
def test_partials_gives_plain_music(notes):
    assert (
        transcribe.evaluate(notes, transcribe.transcribe(play(notes), sample_rate=RATE_HZ, config=PARTIALS)).onset.f
        == 1
    )


def test_partials_needs_the_mft():
    with pytest.raises(SettingError, match="--frontend mft"):
        transcribe.transcribe(play(SCALE), sample_rate=RATE_HZ, config=Config(estimator={"method": "partials"}))
