"""How often --tempo auto is right on rendered pieces of known tempo: python -m benchmarks.tempo"""

import click
import numpy as np

import transcribe
from benchmarks.papers.report import RATE_HZ, render
from transcribe import Note

_CELLS = ((1,), (0.5, 0.5), (0.75, 0.25), (2,), (1.5, 0.5), (0.5, 1, 0.5), (0.5, 0.25, 0.25), (1, 1))
_PROGRAMS = ((0, 0), (73, 24), (40, 0), (25, 25), (65, 4))  # of the tune and of its accompaniment
_DURATION_S = 20


def _piece(rng: np.random.Generator, bpm: float, drift: float) -> list[tuple[int, list[Note]]]:
    """A tune over a bass and chords, in three or four time, played a little unevenly."""
    n_beats, bar = int(_DURATION_S * bpm / 60), int(rng.choice([3, 4, 4]))
    beats_s = rng.uniform(0, 1) + np.r_[0, np.cumsum(60 / bpm / (1 + drift * np.linspace(-0.5, 0.5, n_beats)))]

    def note(beat: float, length: float, pitch: int, velocity: int) -> Note:
        onset_s, offset_s = np.interp([beat, beat + 0.9 * length], np.arange(n_beats + 1), beats_s)
        return Note(abs(onset_s + rng.normal(0, 0.01)), offset_s + 0.03, pitch, int(velocity + rng.normal(0, 6)))

    tune, beat = [], 0.0
    while beat < n_beats - 2:
        for length in _CELLS[rng.integers(len(_CELLS))]:
            tune.append(note(beat, length, int(rng.choice([67, 69, 71, 72, 74, 76, 77, 79])), 90))
            beat += length
    backing, broken = [], rng.random() < 0.5
    for first in range(0, n_beats - bar, bar):
        root, *upper = ((48, 55, 64), (41, 57, 60), (43, 59, 62), (45, 52, 60))[rng.integers(4)]
        backing.append(note(first, 1, root, 80))
        for step in np.arange(0.5, bar, 0.5) if broken else range(1, bar):
            backing += [note(first + step, 0.5, p, 62) for p in ([upper[int(2 * step) % 2]] if broken else upper)]
    return list(zip(_PROGRAMS[rng.integers(len(_PROGRAMS))], (tune, backing), strict=True))


@click.command(help=__doc__)
def main() -> None:
    config = transcribe.Config(rhythm={"tempo_bpm": "auto"})
    for drift in (0.0, 0.1):
        wrong, tempos = [], np.linspace(60, 180, 15)
        for seed, bpm in enumerate(tempos):
            audio = render(_piece(np.random.default_rng([seed, bool(drift)]), bpm, drift))
            found = transcribe.transcribe(audio, sample_rate=RATE_HZ, config=config).tempo_bpm or 0
            if not any(abs(found / (multiple * bpm) - 1) <= 0.02 for multiple in (0.5, 1, 2)):
                wrong.append(f"{found:.1f} for {bpm:.1f}")
        click.echo(f"Drift of {drift:.0%}: {len(tempos) - len(wrong)} of {len(tempos)} right. {', '.join(wrong)}")


if __name__ == "__main__":
    main()
