"""Jannatpour (2013), section 8.4: telling two instruments apart with a bank learned from other takes."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

import transcribe
from benchmarks.papers.report import RATE_HZ, Row, render, tune
from transcribe import Note
from transcribe.music.programs import parse_program
from transcribe.scoring.matching import match_notes

_DUETS = (("violin", "clarinet"), ("flute", "oboe"), ("trumpet", "piano"), ("guitar", "alto sax"))
_LOW, _HIGH = 60, 79  # both play in the same range, so pitch tells nothing


def _share_right(names: tuple[str, str], folder: Path) -> float:
    bank, scale = (
        folder / f"{names[0]}.json",
        [Note(0.7 * i, 0.7 * i + 0.55, p) for i, p in enumerate(range(_LOW, _HIGH + 1))],
    )
    parts = []
    for seed, name in enumerate(names):
        soundfile.write(folder / "scale.wav", render([(parse_program(name), scale)]), RATE_HZ)
        transcribe.learn_timbre(folder / "scale.wav", bank, name=name)
        parts.append(
            (parse_program(name), [replace(n, instrument=name) for n in tune(seed, _LOW, _HIGH, 40, (0.3, 0.6), 0.03)])
        )
    config = transcribe.Config(estimator={"timbres": bank})
    played, found = (
        parts[0][1] + parts[1][1],
        transcribe.transcribe(render(parts), sample_rate=RATE_HZ, config=config).notes,
    )
    return float(np.mean([played[i].instrument == found[j].instrument for i, j in match_notes(played, found)]))


def rows(recordings: Path | None) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for names in _DUETS:
            yield Row(
                f"Notes given to the right one of {' and '.join(names)}",
                "",
                f"{100 * _share_right(names, Path(folder)):.0f}%",
            )
