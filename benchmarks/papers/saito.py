"""Saito et al. (2008): frame accuracy (22) on the first 20 s of each piece, at the best threshold for each."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import transcribe
from benchmarks.accuracy import by_group, labelled
from benchmarks.papers.report import Row, recordings_in
from transcribe import Config
from transcribe.audio.decode import open_sound
from transcribe.core.frames import FRAME_RATE_HZ, Spectrum
from transcribe.frontends.level import Leveller
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH
from transcribe.pipeline.intake import Intake
from transcribe.pipeline.methods import Stages

_N_FRAMES = 20 * FRAME_RATE_HZ
_GROUPS = ("piano", "guitar", "ensemble", "solo")  # the first three are polyphonic, as the paper's pieces are
_SETTINGS: dict[str, dict[str, float]] = {
    "the paper's settings": {"exponent": 2, "rolloff": 1.5, "beta": 0.2, "window_s": 0, "damping": 0.02},
    "our defaults, frame by frame": {"window_s": 0},
    "our defaults": {},
}


def _stages(**settings: float) -> Stages:
    return Stages.of(Config(estimator={"method": "specmurt"}, specmurt=settings))


def _opening(path: Path) -> Spectrum:
    with open_sound(path) as sound:
        intake = Intake(sound, "auto")
        head, *rest = intake.blocks
    return Leveller()(_stages().front_end(intake.tuning_hz)(head.followed_by(rest))).cut(0, _N_FRAMES)


def _best_accuracy(salience: np.ndarray, notes: list[transcribe.Note]) -> float:
    wanted = np.zeros(salience.shape, bool)
    for note in (note for note in notes if LOWEST_PITCH <= note.pitch <= HIGHEST_PITCH):
        wanted[
            round(note.onset_s * FRAME_RATE_HZ) : round(note.offset_s * FRAME_RATE_HZ), note.pitch - LOWEST_PITCH
        ] = True
    # A deletion and an insertion in one frame count once, as a substitution.
    rolls = (salience > threshold for threshold in np.geomspace(0.003, 0.7, 40))
    errors = min(np.maximum((wanted & ~found).sum(axis=1), (found & ~wanted).sum(axis=1)).sum() for found in rolls)
    return 100 * (1 - errors / wanted.sum())


def rows(recordings: Path | None) -> Iterator[Row]:
    if not recordings:
        return
    groups = [
        [(_opening(path), transcribe.read_notes(path.with_suffix(".mid"))) for path in recordings_in(recordings, group)]
        for group in _GROUPS
    ]
    for name, settings in _SETTINGS.items() if all(groups) else ():
        for iterations in (5,) if "frame by frame" in name else (0, 5):
            estimator = _stages(**settings, iterations=iterations).estimator()
            means = [np.mean([_best_accuracy(estimator(s).sounding, notes) for s, notes in group]) for group in groups]
            yield Row(
                f"Frame accuracy, {name}, {iterations} iterations",
                "55.4" if iterations else "",
                f"{np.mean(means[:3]):.1f} ({' / '.join(f'{mean:.1f}' for mean in means)})",
            )
    for iterations in (0, 5):
        config = _stages(iterations=iterations).config
        scores = {p: transcribe.evaluate(p.with_suffix(".mid"), p, config=config) for p in labelled(recordings)}
        mean = by_group(recordings, scores)["mean"]
        yield Row(
            f"`specmurt` on the recordings, {iterations} iterations: mean onset F, frame F",
            "",
            f"{100 * mean.onset.f:.1f}, {100 * mean.frame.f:.1f}",
        )
