"""Accuracy and delay of live transcription on labelled recordings: python -m benchmarks.live RECORDINGS"""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path
from statistics import median, quantiles

import click
import soundfile

import transcribe
from benchmarks.accuracy import by_group, labelled
from transcribe import Note
from transcribe.audio.sound import Sound
from transcribe.core.frames import Floats
from transcribe.pipeline.live import NoteEvent, listen
from transcribe.scoring.matching import match_notes


def _play(path: Path, delay_s: float | None) -> tuple[transcribe.Evaluation, list[float], float]:
    """Scores the events themselves. A delay is the sound fed, 10 ms at a time, since the reference's onset."""
    audio, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    heard_s, started_s = 0.0, time.process_time()
    starts: dict[int, tuple[float, float]] = {}
    notes, reported_s = [], []

    def arriving() -> Iterator[Floats]:
        nonlocal heard_s
        for first in range(0, len(audio), rate_hz // 100):
            heard_s = (first + rate_hz // 100) / rate_hz
            yield audio[first : first + rate_hz // 100]

    def emit(event: NoteEvent) -> None:
        if event.starts:
            starts[event.pitch] = event.time_s, heard_s
        else:
            notes.append(Note(starts[event.pitch][0], event.time_s, event.pitch))
            reported_s.append(starts[event.pitch][1])

    listen(Sound(path.name, rate_hz, audio.shape[1], None, arriving()), transcribe.Config(), emit, delay_s)
    load, reference = (time.process_time() - started_s) / heard_s, transcribe.read_notes(path.with_suffix(".mid"))
    delays_s = [reported_s[j] - reference[i].onset_s for i, j in match_notes(reference, notes)]
    return transcribe.evaluate(reference, notes), delays_s, load


@click.command(help=__doc__)
@click.argument("recordings", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--delay", "delays_ms", multiple=True, type=float, help="As for live; a row each.  [default: its own]")
@click.option("--jobs", type=int, help="Processes.  [default: one a core]")
def main(recordings: Path, delays_ms: tuple[float, ...], jobs: int | None) -> None:
    paths = labelled(recordings)
    for index, delay_ms in enumerate(delays_ms or (None,)):
        with ProcessPoolExecutor(jobs) as pool:
            scores, delays_s, loads = zip(*pool.map(_play, paths, repeat(delay_ms and delay_ms / 1000)), strict=True)
        groups = by_group(recordings, dict(zip(paths, scores, strict=True)))
        if not index:
            click.echo(f"| `--delay` | median | 90% within | {' | '.join(groups)} | load |")
            click.echo("| --- " * (len(groups) + 4) + "|")
        tenths_s = quantiles([delay_s for some in delays_s for delay_s in some], n=10)
        cells = [f"{delay_ms:g}" if delay_ms else "default", *(f"{1000 * tenths_s[k]:.0f} ms" for k in (4, 8))]
        cells += [*(f"{100 * group.onset.f:.1f}" for group in groups.values()), f"{median(loads):.0%}"]
        click.echo(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
