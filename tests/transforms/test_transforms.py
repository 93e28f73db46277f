import numpy as np
import pytest

import transcribe
from benchmarks.papers.pearson import first_sidelobe_db
from benchmarks.papers.report import band_limited, snr_db
from tests.sounds import sine

NOISE = np.random.default_rng(0).standard_normal(16_000)


def test_iha_reads_amplitude_and_phase():
    found = transcribe.iha(sine(440, 1, amplitude=0.3, phase_rad=1.0), 16_000, lowest_hz=110, highest_hz=1760)
    assert len(found.frequencies_hz) == 49
    np.testing.assert_allclose(found.coefficients[24, 2000:-2000], 0.3 * np.exp(1j), atol=1e-3)


def test_iha_reconstructs_its_band():
    signal = band_limited(NOISE, 16_000, 200, 3000)
    assert snr_db(signal, transcribe.iha(signal, 16_000, lowest_hz=110).inverse()) > 40


@pytest.mark.parametrize("n_dimensions", [1, 2, 3])
def test_iha_in_several_dimensions_is_a_product_of_phasors(n_dimensions):
    cycles, phases, shape = (0.2, 0.13, 0.3)[:n_dimensions], (0.4, -1.1, 2.0), (60, 80, 50)
    signal, expected = 0.7, 0.7
    for f, phase, n in zip(cycles, phases, shape, strict=False):
        signal = np.multiply.outer(signal, np.cos(2 * np.pi * f * np.arange(n) + phase))
        expected = np.multiply.outer(expected, [np.cos(phase), np.sin(phase)])  # (5.3)
    found, middle = transcribe.iha_nd(signal, cycles, q=6), (30, 40, 25)[:n_dimensions]
    np.testing.assert_allclose(found.coefficients[(..., *middle)], expected, atol=2e-3)
    assert found.amplitude[middle] == pytest.approx(0.7, abs=2e-3)
    assert found.inverse()[middle] == pytest.approx(signal[middle], abs=2e-3)


@pytest.mark.parametrize(("settings", "least_db"), [({}, 55), ({"bins_per_octave": 96, "hop": 0.15}, 60)])
def test_the_inverse_cqt(settings, least_db):
    signal = band_limited(NOISE, 16_000, 200, 4800)
    found = transcribe.cqt(signal, 16_000, n_octaves=6, **settings)
    assert snr_db(signal, found.inverse()) > least_db
    assert settings or found.redundancy == pytest.approx(5, abs=0.3)


def test_the_cqt_labels_its_axes():
    burst = sine(1000, 1) * np.exp(-0.5 * ((np.arange(16_000) - 8000) / 1500) ** 2)
    found = transcribe.cqt(burst, 16_000, highest_hz=4000, n_octaves=4)
    size = np.abs(found.coefficients[1])
    atom, k = np.unravel_index(size.argmax(), size.shape)
    assert (found.times_s[1][atom], found.frequencies_hz[1][k]) == pytest.approx((0.5, 1000), abs=0.011)


@pytest.mark.parametrize("relaxed", [False, True])
@pytest.mark.parametrize("level", [1, 6, 11])
def test_the_inverse_mft(level, relaxed):
    assert snr_db(NOISE[:-3], transcribe.mft(NOISE[:-3], 16_000, level=level, relaxed=relaxed).inverse()) > 100


def test_an_mft_row_reads_a_tone_at_its_centre():
    found = transcribe.mft(sine(20.5 * 62.5, 1), 16_000, level=8)
    assert found.frequencies_hz[20] == 20.5 * 62.5
    assert abs(found.coefficients[20, np.searchsorted(found.times_s, 0.5)]) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize(("relaxed", "paper_db"), [(False, -15.6), (True, -26.9)])
def test_the_windows_have_pearsons_sidelobes(relaxed, paper_db):
    assert first_sidelobe_db(relaxed) == pytest.approx(paper_db, abs=0.5)


def test_bad_arguments():
    with pytest.raises(transcribe.TranscribeError, match="finite"):
        transcribe.mft([np.nan], 8000, level=3)
    with pytest.raises(transcribe.SettingError, match="highest_hz"):
        transcribe.cqt(NOISE, 8000, highest_hz=5000)
    with pytest.raises(transcribe.SettingError, match="memory"):
        transcribe.iha(NOISE, 48_000, gamma=1.001, lowest_hz=1)
