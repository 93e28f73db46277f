"""Saito et al. (2008): frame accuracy (22) on the first 20 s of each piece, at the best threshold for each."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import transcribe
from benchmarks.papers.report import Row, recordings_in
from transcribe import Config
from transcribe.audio.decode import open_sound
from transcribe.core.frames import FRAME_RATE_HZ, Spectrum
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import LOWEST_PITCH
from transcribe.pipeline import methods
from transcribe.pipeline.recording import Intake

_N_FRAMES = 20 * FRAME_RATE_HZ
_SETTINGS: dict[str, dict[str, float]] = {
    "the paper's settings": {"exponent": 2, "rolloff": 1.5, "beta": 0.2},
    "our defaults": {},
}


def _opening(path: Path) -> Spectrum:
    with open_sound(path) as sound:
        intake = Intake(sound, "auto")
        head, *rest = intake.blocks
    return Leveller()(methods.front_end(Config(), intake.tuning_hz)(head.followed_by(rest))).cut(0, _N_FRAMES)


def _best_accuracy(salience: np.ndarray, notes: list[transcribe.Note]) -> float:
    wanted = np.zeros(salience.shape, bool)
    for note in notes:
        wanted[
            round(note.onset_s * FRAME_RATE_HZ) : round(note.offset_s * FRAME_RATE_HZ), note.pitch - LOWEST_PITCH
        ] = True
    # A deletion and an insertion in one frame count once, as a substitution.
    rolls = (salience > threshold for threshold in np.geomspace(0.003, 0.7, 40))
    errors = min(np.maximum((wanted & ~found).sum(axis=1), (found & ~wanted).sum(axis=1)).sum() for found in rolls)
    return 100 * (1 - errors / wanted.sum())


def rows(recordings: Path | None) -> Iterator[Row]:
    for group in ("piano", "guitar"):
        pieces = [(_opening(p), transcribe.read_notes(p.with_suffix(".mid"))) for p in recordings_in(recordings, group)]
        for name, settings in _SETTINGS.items() if pieces else ():
            means = []
            for iterations in (0, 5):
                config = Config(estimator={"method": "specmurt"}, specmurt={**settings, "iterations": iterations})
                means.append(
                    np.mean([_best_accuracy(methods.estimator(config)(s).sounding, notes) for s, notes in pieces])
                )
            yield Row(f"Frame accuracy, {group}, {name}: 0 and 5 iterations", "55.4", f"{means[0]:.1f}, {means[1]:.1f}")
