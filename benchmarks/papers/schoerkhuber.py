"""Schörkhuber (2011), section 2.11: the inverse CQT over eight octaves below a third of 44.1 kHz."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

import transcribe
from benchmarks.papers.report import Row, band_limited, recordings_in, snr_db


def rows(recordings: Path | None) -> Iterator[Row]:
    signals = {"noise": (np.random.default_rng(0).standard_normal(4 * 44_100), 44_100)}
    for path in recordings_in(recordings, "ensemble")[:1]:
        signals["real music"] = soundfile.read(path, frames=4 * 44_100)
    for name, (signal, rate_hz) in signals.items():
        signal = band_limited(signal, rate_hz, 1.06 * rate_hz / 3 / 256, rate_hz / 3 / 1.06)
        for bins_per_octave, hop, paper in ((48, 0.28, "55 dB at 5"), (96, 0.15, "60 dB at best")):
            found = transcribe.cqt(signal, rate_hz, bins_per_octave=bins_per_octave, hop=hop)
            ours = f"{snr_db(signal, found.inverse()):.1f} dB at {found.redundancy:.1f}"
            yield Row(f"Inverse CQT of {name}, {bins_per_octave} bins an octave, by redundancy", paper, ours)
