"""Triki, Slock and Triki, section IV: transcribing a solo line, and denoising one."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import transcribe
from benchmarks.papers.report import RATE_HZ, Row, recordings_in, render, snr_db, tune

_QPSE = transcribe.Config(estimator={"method": "qpse"})
_LINES = {"guitar": (24, 45, 76), "flute": (73, 62, 88), "piano": (0, 48, 84)}


def _denoising_gain_db(path: Path) -> float:
    clean, rate_hz = soundfile.read(path)
    with tempfile.TemporaryDirectory() as folder:
        noisy, cleaned = Path(folder, "noisy.wav"), Path(folder, "cleaned.wav")
        soundfile.write(noisy, clean + np.random.default_rng(0).normal(0, clean.std(), clean.shape), rate_hz, "FLOAT")
        transcribe.extract(noisy, cleaned)
        return snr_db(clean, soundfile.read(cleaned)[0])


def rows(recordings: Path | None) -> Iterator[Row]:
    for name, (program, low, high) in _LINES.items():
        notes = tune(program, low, high, 50, (0.25, 0.4, 0.6), 0.02)
        found = transcribe.transcribe(render([(program, notes)]), sample_rate=RATE_HZ, config=_QPSE)
        score = transcribe.evaluate(notes, found).onset
        yield Row(
            f"Rendered {name}, 50 notes: recall, precision",
            "98, 100",
            f"{100 * score.recall:.0f}, {100 * score.precision:.0f}",
        )
    if solos := recordings_in(recordings, "solo"):
        started_s = time.process_time()
        results = {path: transcribe.transcribe(path, config=_QPSE) for path in solos}
        speed = sum(result.duration_s for result in results.values()) / (time.process_time() - started_s)
        f = np.mean([transcribe.evaluate(path.with_suffix(".mid"), results[path]).onset.f for path in solos])
        yield Row(
            "`qpse` on the solo recordings: onset F, speed on one core", "", f"{100 * f:.1f}, {speed:.0f} × real time"
        )
        gains_db = ", ".join(f"{_denoising_gain_db(path):.1f}" for path in solos[:4])
        yield Row("`extract` on four solo recordings in white noise at 0 dB: gain", "plots only", f"{gains_db} dB")
