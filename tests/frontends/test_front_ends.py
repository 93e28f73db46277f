import numpy as np
import pytest
import scipy.signal

from tests.sounds import sine
from transcribe import Config
from transcribe.core.frames import Samples
from transcribe.frontends.cqt import ConstantQ
from transcribe.frontends.filterbank import block_spectrum
from transcribe.frontends.mft import cell_hz, level_rows, prolate_response
from transcribe.pipeline.methods import Stages


def spectrum(method, audio, **settings):
    front_end = Stages.of(Config(frontend={"method": method, **settings}, estimator={"method": "giha"})).front_end(
        440.0
    )
    return front_end(Samples(first_frame=0, hops=audio.reshape(-1, 320)))


@pytest.mark.parametrize("method", ["iha", "cqt", "mft"])
@pytest.mark.parametrize("pitch", [36, 57, 69, 88, 107])
def test_a_tone_peaks_in_its_bin_at_its_amplitude(method, pitch):
    found = spectrum(method, sine(440 * 2 ** ((pitch - 69) / 12), 3))
    assert found.axis.pitches[found.amplitude[75].argmax()] == pytest.approx(pitch, abs=0.01)
    assert found.amplitude[75].max() == pytest.approx(0.5, rel=0.04)


@pytest.mark.parametrize("method", ["iha", "cqt", "mft"])
@pytest.mark.parametrize("hz", [220, 880, 3520])
def test_there_is_no_delay(method, hz):
    burst = sine(hz, 4) * np.exp(-0.5 * ((np.arange(64_000) / 16_000 - 2) / 0.1) ** 2).astype(np.float32)
    power = spectrum(method, burst).amplitude.max(axis=1) ** 2
    assert np.average(np.arange(200) / 50, weights=power) == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize("method", ["iha", "cqt", "mft"])
def test_q_sets_the_bandwidth_and_gamma_the_spacing(method):
    narrow, wide = (spectrum(method, sine(1760, 2), q=q, gamma=1.005) for q in (80, 40))
    np.testing.assert_allclose(np.diff(np.log(narrow.axis.frequencies_hz)), np.log(1.005))
    assert wide.amplitude[50].sum() / narrow.amplitude[50].sum() == pytest.approx(2, rel=0.15)


def test_cqt_matches_inner_products_with_its_atoms():
    transform = ConstantQ(0.25, bins_per_octave=12, n_octaves=3, atom_cycles=17, hop_samples=16)
    noise = np.random.default_rng(0).standard_normal(4096).astype(np.float32)
    for octave, coefficients in enumerate(transform.forward(noise)):
        for k in (0, 7, 11):
            cycles = transform.octave_cycles_per_sample[k] / 2**octave
            lags = np.arange(4096) - 2048
            dense = np.sqrt(scipy.signal.windows.blackmanharris(4001))
            window = np.interp(2 * lags * cycles / 17, np.linspace(-1, 1, 4001), dense, left=0, right=0)
            expected = 2 * noise @ (window * np.exp(-2j * np.pi * cycles * lags)) / window.sum()
            assert coefficients[2048 // (16 << octave), k] == pytest.approx(expected, abs=2e-3)


def test_the_mft_window_is_the_prolate_sequence():
    slepian = scipy.signal.windows.dpss(256, 0.5)
    distances = np.linspace(0, 0.99, 12)
    expected = np.abs(np.exp(2j * np.pi * np.outer(distances, np.arange(256) / 256)) @ slepian) / slepian.sum()
    np.testing.assert_allclose(prolate_response(distances), expected, atol=1e-3)


def test_a_tone_falls_in_two_rows_of_an_mft_level():
    hz = 20.8 * cell_hz(9)
    rows = level_rows(9, 15, 25, 100).amplitudes(block_spectrum(sine(hz, 2).reshape(-1, 320), 100))[50]
    np.testing.assert_allclose(rows, 0.5 * prolate_response(np.arange(15.5, 25) - 20.8), atol=4e-3)


@pytest.mark.parametrize("n_frames", [8, 15, 72])
def test_a_blocks_spectrum_is_numpys(n_frames):
    hops = np.random.default_rng(0).normal(size=(n_frames - 3, 320)).astype(np.float32)
    expected = 2 * np.fft.rfft(hops.ravel().astype(float), n_frames * 320, norm="forward")
    np.testing.assert_allclose(block_spectrum(hops, n_frames), expected, atol=1e-6)
