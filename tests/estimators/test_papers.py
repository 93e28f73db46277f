import numpy as np
import pytest

from transcribe import Config
from transcribe.estimators.giha import eliminate_exact, eliminate_tolerant, partial_semitones
from transcribe.estimators.specmurt import deconvolve

KERNEL = np.array([1, 0.5, 0.25, 0.125], np.float32)


def mixture(amplitudes, kernel=KERNEL):
    spectrum = np.zeros((1, 99), np.float32)
    for pitch, amplitude in amplitudes.items():
        spectrum[0, pitch + partial_semitones(len(kernel))] += amplitude * kernel
    return spectrum


def test_the_exact_rule_unmixes_notes_of_its_own_kernel():
    amplitudes = {20: 1.0, 32: 0.3, 39: 0.6, 41: 0.2}
    expected = np.zeros(88)
    expected[list(amplitudes)] = list(amplitudes.values())
    np.testing.assert_allclose(eliminate_exact(mixture(amplitudes), KERNEL)[0], expected, atol=1e-6)


def test_only_the_tolerant_rule_survives_a_missing_overtone():
    clarinet = mixture({30: 1.0}, np.array([1, 0, 0.25, 0], np.float32))
    assert eliminate_exact(clarinet, KERNEL)[0, 30] == 0
    assert np.flatnonzero(eliminate_tolerant(clarinet, KERNEL, 0)[0]).tolist() == [30]


def test_the_tolerant_rule_removes_a_sharp_overtone():
    kernel = 1 / np.arange(1, 11, dtype=np.float32)
    stiff = mixture({30: 1.0}, kernel[:9])
    stiff[0, 30 + 41] = 0.1  # the tenth partial, a semitone above its harmonic place
    assert np.flatnonzero(eliminate_tolerant(stiff, kernel, 0)[0]).tolist() == [30, 71]
    assert np.flatnonzero(eliminate_tolerant(stiff, kernel, 80)[0]).tolist() == [30]


def peaks(fundamentals, structure):
    x = np.arange(297)
    return sum(
        level * np.exp(-0.5 * ((x - at - 36 * np.log2(n)) / 1.2) ** 2)
        for at in fundamentals
        for n, level in enumerate(structure, 1)
    )[None].astype(np.float32)


def specmurt(spectra, **settings):
    """By the paper's rule, unless the settings say otherwise."""
    return deconvolve(spectra, 36, Config(specmurt={"window_s": 0, "damping": 0.02} | settings).specmurt)


def test_specmurt_inverts_a_known_structure():
    found, _ = specmurt(peaks([60, 72], np.arange(1, 10) ** -1.5), rolloff=1.5, iterations=0)
    np.testing.assert_allclose(found, peaks([60, 72], [1]), atol=0.03)


def test_iteration_finds_an_unknown_structure():
    structure = [1, 0.1, 0.45, 0.05, 0.3]
    spectra, truth = peaks([60, 73], structure), peaks([60, 73], [1])
    settings = {"partials": 5, "rolloff": 1.5, "beta": 0.5}
    (fixed, _), (found, learnt) = (specmurt(spectra, iterations=n, **settings) for n in (0, 5))
    assert learnt[0] == pytest.approx(structure, abs=0.07)
    assert np.abs(found - truth).max() < 0.3 * np.abs(fixed - truth).max()


def test_a_window_learns_the_tones_and_not_one_chord():
    structure, rng = [1, 0.1, 0.45, 0.05, 0.3], np.random.default_rng(0)
    spectra = np.concatenate([peaks([3 * rng.integers(10, 40)], structure) for _ in range(201)])
    spectra[96:105] = peaks([60], structure) + 0.4 * peaks([96], structure)  # a soft note an octave above another
    alone, pooled = (specmurt(spectra, partials=5, rolloff=1.5, window_s=window_s) for window_s in (0, 4))
    assert alone[0][100, 96] < 0.1 and pooled[0][100, 96] > 0.15
    start = np.arange(1, 6) ** -1.5
    assert np.abs(pooled[1][100] - structure).sum() < 0.75 * np.abs(start - structure).sum()


def test_the_top_octave_does_not_wrap_onto_the_bottom():
    assert specmurt(peaks([285], [1]), rolloff=1.5, iterations=0)[0][0, :100].max() < 0.02
