"""Keeps the periodic part of a solo line, which removes noise."""

from collections.abc import Iterator

import numpy as np

from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.core.stream import Progress
from transcribe.editing.tape import Tape, edit_file, overlap_add
from transcribe.estimators.qpse.periodic import extract_periodic, likely_period

_WINDOW_S = 0.09  # long enough to average noise away, and short enough to hold one pitch


def _pieces(tape: Tape, progress: Progress | None) -> Iterator[tuple[int, Floats]]:
    hop = round(_WINDOW_S * tape.rate_hz / 2)
    window = np.sin(np.pi * np.arange(2 * hop) / (2 * hop))[:, None] ** 2
    for first in range(-hop, tape.n_samples, hop):
        audio = tape.read(first, first + 2 * hop).astype(float)
        audio -= audio.mean(axis=0)
        period = likely_period(audio[:, audio.var(axis=0).argmax()], tape.rate_hz)
        periodic = np.array([extract_periodic(one, period).periodic for one in audio.T]).T if period else 0 * audio
        yield first, periodic * window
        if progress:
            progress(max(0, first) / tape.rate_hz, tape.duration_s)


def extract(source: PathLike, target: PathLike, *, progress: Progress | None = None) -> None:
    """Write the periodic part of a recording of one voice or instrument."""
    edit_file(source, target, lambda tape: overlap_add(_pieces(tape, progress), tape.n_samples))
