"""Pearson (1991): Tables 3.3 and 3.4, the inverse, and the trio of section 7.4."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import transcribe
from benchmarks.accuracy import by_group, labelled
from benchmarks.papers.report import RATE_HZ, Row, render, snr_db, tune
from transcribe.frontends.mft import prolate_response

_PARTIALS = transcribe.Config(frontend={"method": "mft"}, estimator={"method": "partials"})


def first_sidelobe_db(relaxed: bool) -> float:
    """Of the window in time, on the thesis's 16 × 32 lattice with its shift of half a sample."""
    lines, times = np.arange(-32, 32) + 0.5, np.arange(256) + 0.5
    size = np.abs(np.cos(2 * np.pi * np.outer(times, lines) / 512) @ prolate_response(lines / 32, relaxed))
    return float(20 * np.log10(size[np.argmax(np.diff(size) > 0) :].max() / size[0]))


def rows(recordings: Path | None) -> Iterator[Row]:
    sidelobes = f"{first_sidelobe_db(False):.1f}, {first_sidelobe_db(True):.1f} dB"
    yield Row("First sidelobe of the plain and the relaxed window", "-15.6, -26.9 dB", sidelobes)
    noise = np.random.default_rng(0).standard_normal(1 << 16)
    worst_db = min(snr_db(noise, transcribe.mft(noise, 48_000, level=level).inverse()) for level in range(8, 15))
    yield Row("Inverse MFT of noise, worst of levels 8 to 14", "no audible loss", f"{worst_db:.0f} dB")

    counts = []
    for seed in range(0, 15, 3):
        oboe, clarinet = tune(seed, 69, 81, 7, (0.4,), 0.03), tune(seed + 1, 59, 67, 6, (0.4, 0.6), 0.03)
        bassoon = tune(seed + 2, 45, 57, 4, (0.8,), 0.03)
        result = transcribe.transcribe(
            render([(68, oboe), (71, clarinet), (70, bassoon)]), sample_rate=RATE_HZ, config=_PARTIALS
        )
        n_found = 17 * transcribe.evaluate(oboe + clarinet + bassoon, result).onset.recall
        counts.append((n_found, len(result.notes) - n_found))
    yield Row(
        "Woodwind trio of 17 notes (mean of 5)",
        "16 found, 6 extra",
        "{:.1f} found, {:.1f} extra".format(*np.mean(counts, axis=0)),
    )
    if recordings:
        scores = {p: transcribe.evaluate(p.with_suffix(".mid"), p, config=_PARTIALS) for p in labelled(recordings)}
        yield Row(
            "`partials` on the recordings, mean onset F",
            "",
            f"{100 * by_group(recordings, scores)['mean'].onset.f:.1f}",
        )
