"""Jannatpour (2013): Tables 7.1 to 7.4 and 8.1, on signals made as the thesis describes them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.signal
import soundfile
import soxr

import transcribe
from benchmarks.papers.report import Row, recordings_in, tune
from transcribe import Config, Note, Transcription
from transcribe.music.pitch import pitch_to_hz

_SEMITONE = 2 ** (1 / 12)
_METHODS = "CQT, WSF, CQT + IHA, WSF + IHA"


def _four_methods(signal: np.ndarray, rate_hz: int, centre_hz: float, gamma: float) -> list[np.ndarray]:
    """One bin's analytic output by each method, with the Blackman window."""
    upsilon, bandwidth = 2 * centre_hz / rate_hz, gamma - 1
    half = round(2 / (upsilon * bandwidth))
    m = np.arange(-half, half + 1)
    atom = np.blackman(len(m)) * np.exp(1j * np.pi * upsilon * m)
    cqt = scipy.signal.fftconvolve(signal, 2 * atom / len(m), "same")  # (7.1)
    wsf = scipy.signal.fftconvolve(signal, bandwidth * upsilon * np.sinc(m / half) * atom, "same")  # (7.3)
    real, turn = np.pad(cqt.real, 1), np.exp(1j * np.pi * upsilon)
    cqt_iha = 1j / np.sin(2 * np.pi * upsilon) * (real[:-2] / turn - real[2:] * turn) / np.blackman(len(m)).mean()
    ours = transcribe.iha(signal, rate_hz, lowest_hz=centre_hz, highest_hz=centre_hz, gamma=gamma).coefficients[0]
    return [cqt, wsf, cqt_iha, ours * np.exp(1j * np.pi * upsilon * np.arange(len(signal)))]


def _amplitude_rates(notes: list[Note], rate_hz: int, gamma: float) -> np.ndarray:
    """The rate of section 7.3 for each method: 100 less the mean error in percent, wherever a tone sounds."""
    times_s = np.arange(round((max(note.offset_s for note in notes) + 0.01) * rate_hz)) / rate_hz
    truth = {note.pitch: np.zeros(len(times_s)) for note in notes}
    for note in notes:
        truth[note.pitch][(times_s >= note.onset_s) & (times_s < note.offset_s)] = note.velocity / 100
    signal = np.sum(
        [level * np.cos(2 * np.pi * pitch_to_hz(pitch) * times_s) for pitch, level in truth.items()], axis=0
    )
    errors = []
    for pitch, level in truth.items():
        found = np.abs(_four_methods(signal, rate_hz, pitch_to_hz(pitch), gamma))[:, level > 0]
        errors.append(np.abs(found * (found >= 0.1 * level.max()) / level[level > 0] - 1))
    return 100 * (1 - np.hstack(errors).mean(axis=1))


def _reconstruction_rates(path: Path) -> np.ndarray:
    audio, file_rate_hz = soundfile.read(path, always_2d=True)
    audio = soxr.resample(audio[: 8 * file_rate_hz].mean(axis=1), file_rate_hz, 8000)
    audio = scipy.signal.sosfiltfilt(scipy.signal.butter(10, 1760, fs=8000, output="sos"), audio)
    sums = sum(np.real(_four_methods(audio, 8000, 110 * _SEMITONE**k, _SEMITONE)[:3]) for k in range(49))
    ours = transcribe.iha(audio, 8000, lowest_hz=110, highest_hz=1760).inverse()
    envelope = np.abs(scipy.signal.hilbert(audio))
    return 100 * (1 - np.abs(audio - np.vstack([sums, ours])) @ envelope / (envelope.max() * envelope.sum()))


# Each voice's lowest and highest pitch and its note lengths in seconds; then the paper's figures.
_QUAVERS, _CROTCHETS, _RUNS = (0.25, 0.5, 0.5, 1.0), (0.5, 1.0, 1.0), (0.125, 0.125, 0.25)
_Voices = list[tuple[int, int, tuple[float, ...]]]
_MUSIC: dict[str, tuple[_Voices, str]] = {
    "treble": ([(67, 84, _QUAVERS), (60, 66, _CROTCHETS)], "99.5, 98.3, 97.2"),
    "easy full range": ([(65, 84, _QUAVERS), (55, 64, _CROTCHETS), (48, 54, (1.0, 2.0))], "99.8, 98.8, 98.3"),
    "four-part choral": ([(low, low + 7, _CROTCHETS) for low in (48, 56, 64, 72)], "99.4, 97.8, 97.8"),
    "full-range piano": ([(67, 91, _RUNS), (48, 59, _RUNS), (60, 66, _QUAVERS)], "91.1, 88.0, 78.6"),
    "several instruments": (
        [(72, 96, (0.125,)), (62, 71, _RUNS), (48, 54, _QUAVERS), (55, 61, _QUAVERS)],
        "81.3, 76.8, 72.5",
    ),
}


def _melody_accuracy(voices: _Voices, n_overtones: int, rule: str, seed: int) -> float:
    """Five bars, through generalized IHA with the kernel that made them."""
    lines = (tune(10 * seed + index, low, high, 80, lengths_s) for index, (low, high, lengths_s) in enumerate(voices))
    notes = [note for line in lines for note in line if note.offset_s <= 10.5]
    times_s, audio = np.arange(11 * 16_000) / 16_000, np.zeros(11 * 16_000)
    for note in notes:
        span = slice(round(note.onset_s * 16_000), round(note.offset_s * 16_000))
        phase = 2 * np.pi * pitch_to_hz(note.pitch) * times_s[span]
        audio[span] += 0.1 * sum(np.sin(n * phase) / n for n in range(1, n_overtones + 2))
    config = Config(
        frontend={"q": 50, "gamma": 2 ** (1 / 36), "tuning_hz": 440},
        estimator={"method": "giha"},
        giha={"rule": rule, "partials": n_overtones + 1, "rolloff": 1},
        notes={"lowest": "C3", "frame_threshold": 0.25, "min_duration_s": 0.06},
    )
    found = transcribe.transcribe(audio, sample_rate=16_000, config=config)
    return 100 * transcribe.evaluate(Transcription(notes=notes), found, quantum="1/16").melody_matrix.f


def _listed(values: np.ndarray | list[float], decimals: int = 2) -> str:
    return ", ".join(f"{value:.{decimals}f}" for value in values)


def rows(recordings: Path | None) -> Iterator[Row]:
    # 880 Hz at 44 kHz with γ = 2, for 2.2 times the filter's 2.3 ms.
    one = _amplitude_rates([Note(0.01, 0.01 + 2.2 * 0.0023, 81, 100)], 44_000, 2)
    yield Row(f"Table 7.1, one tone: {_METHODS}", "46.28, 76.73, 93.06, 94.18", _listed(one))
    two = _amplitude_rates([Note(0.1, 0.35, 69, 100), Note(0.2, 0.45, 76, 100)], 44_000, _SEMITONE)
    yield Row("Table 7.2, two tones", "55.20, 81.31, 87.41, 89.26", _listed(two))
    melodies = tune(0, 45, 68, 20, (0.25, 0.5)) + tune(1, 69, 93, 20, (0.25, 0.5))
    yield Row(
        "Table 7.3, synthetic music", "43.51, 70.35, 79.87, 82.28", _listed(_amplitude_rates(melodies, 8000, _SEMITONE))
    )
    if real := recordings_in(recordings, "ensemble", "guitar", "piano")[::4]:
        rates = np.mean([_reconstruction_rates(path) for path in real], axis=0)
        yield Row("Table 7.4, reconstruction of real audio", "86.47, 89.72, 90.03, 90.27", _listed(rates))
    for name, (voices, paper) in _MUSIC.items():
        tolerant, exact = (
            _listed(
                np.mean([[_melody_accuracy(voices, n, rule, seed) for n in range(3)] for seed in range(4)], axis=0), 1
            )
            for rule in ("tolerant", "exact")
        )
        yield Row(f"Table 8.1, {name}: 0, 1, 2 overtones", paper, f"{tolerant} (exact rule: {exact})")
