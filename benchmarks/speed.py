"""Speed and memory of whole processes, ours and Basic Pitch's in turn: python -m benchmarks.speed"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

import click

import transcribe
from benchmarks.accuracy import labelled
from benchmarks.processes import TRANSCRIBE, Command, Cost, middle, run, write_song
from transcribe.scoring.matching import match_notes

_EXAMPLE = Path(__file__).parent.parent / "testdata" / "example.ogg"
_PARTS = ("compare", "stages", "length")
_OLDER_KERNEL = {"OPENBLAS_CORETYPE": "Haswell"}

Trial = tuple[Command, dict[str, str]]


def _in_turn(trials: Sequence[Trial], n_runs: int, out: Path) -> list[list[Cost]]:
    """The costs of each trial, after one round that is not counted. Taking turns cancels a drift in the machine."""
    costs: list[list[Cost]] = [[] for _ in trials]
    for _ in range(n_runs + 1):
        for (command, environment), own in zip(trials, costs, strict=True):
            shutil.rmtree(out, ignore_errors=True)
            out.mkdir()
            own.append(run(command, **environment))
    return [own[1:] for own in costs]


def _compare(folder: Path, sources: list[Path], recordings: Path | None, basic_pitch: Path | None, n_runs: int) -> None:
    out, clip, song = folder / "out", write_song(folder / "clip.wav", sources, 5), folder / "song.wav"

    def ours(audio: Path, *options: str) -> Command:
        return [TRANSCRIBE, audio, "-o", out / "a.mid", *options]

    contests: list[tuple[list[Path], dict[str, Trial]]] = [
        ([clip], {"5 s clip": (ours(clip), {})}),
        (
            [song],
            {
                "4-minute song": (ours(song), {}),
                "the same with `OPENBLAS_CORETYPE=Haswell`": (ours(song), _OLDER_KERNEL),
                **{f"the same with `{e}`": (ours(song, "--estimator", e), {}) for e in ("giha", "specmurt")},
            },
        ),
    ]
    if recordings:
        files = labelled(recordings)
        contests.append(
            (files, {f"{len(files)} recordings in one call": ([TRANSCRIBE, "batch", recordings, "-o", out], {})})
        )
    click.echo("| Input | Ours | Basic Pitch | Ratio |\n| --- | --- | --- | --- |")
    for files, trials in contests:
        rival: list[Trial] = [([basic_pitch, out, *files], {})] if basic_pitch else []
        costs = _in_turn([*trials.values(), *rival], n_runs, out)
        for name, own in zip(trials, costs, strict=False):
            cells = [f"{middle(c).wall_s:.2f} s, {middle(c).peak_mb:.0f} MB" for c in (own, costs[-1])]
            ratio = median(theirs.wall_s / mine.wall_s for mine, theirs in zip(own, costs[-1], strict=True))
            click.echo(f"| {name} | {cells[0]} | " + (f"{cells[1]} | {ratio:.1f} × |" if rival else "| |"))
    helps: list[Trial] = [([TRANSCRIBE, "--help"], {}), ([sys.executable, "-c", "import click"], {})]
    help_s, click_s = (middle(own).wall_s for own in _in_turn(helps, 15, out))
    click.echo(f"\n`transcribe --help`: {1000 * help_s:.0f} ms, {help_s / click_s:.1f} × the time to import click\n")


def _length(folder: Path, sources: list[Path]) -> None:
    long, notes = folder / "long.wav", folder / "a.json"
    six_s = min(run([TRANSCRIBE, write_song(long, sources, 360), "-o", notes]).wall_s for _ in range(2))
    start_s = 3570.007  # off the grid of frames
    sixty_s = run([TRANSCRIBE, write_song(long, sources, start_s - 1, ending=sources[-1]), "-o", notes]).wall_s
    click.echo(f"6 minutes: {six_s:.1f} s. 60 minutes: {sixty_s:.1f} s, {sixty_s / six_s:.1f} × as long.")
    alone = transcribe.transcribe(sources[-1]).notes
    late = [n for n in transcribe.read_notes(notes) if n.onset_s > start_s - 0.5]
    late = [replace(n, onset_s=n.onset_s - start_s, offset_s=n.offset_s - start_s) for n in late]
    shift_ms = 1000 * median(late[j].onset_s - alone[i].onset_s for i, j in match_notes(alone, late))
    click.echo(
        f"A passage at its end, against itself alone: F {transcribe.evaluate(alone, late).onset.f:.3f}, ", nl=False
    )
    click.echo(f"shifted by {shift_ms:.1f} ms.\n\n| Peak memory | 4 minutes | 2 hours |\n| --- | --- | --- |")
    write_song(long, sources, 7200)
    for front_end in ("iha", "cqt", "mft"):
        costs = [
            run([TRANSCRIBE, a, "-o", folder / "a.mid", "--frontend", front_end]) for a in (folder / "song.wav", long)
        ]
        click.echo(f"| `{front_end}` | " + " | ".join(f"{c.peak_mb:.0f} MB ({c.wall_s:.1f} s)" for c in costs) + " |")


@click.command(help=__doc__)
@click.option(
    "--recordings", type=click.Path(exists=True, path_type=Path), help="Music to use.  [default: the example]"
)
@click.option("--basic-pitch", type=click.Path(exists=True, path_type=Path), help="Its command, to compare with.")
@click.option("--runs", default=3, show_default=True)
@click.option("--only", multiple=True, type=click.Choice(_PARTS), help="[default: all]")
def main(recordings: Path | None, basic_pitch: Path | None, runs: int, only: tuple[str, ...]) -> None:
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    sources, parts = labelled(recordings)[::3] if recordings else [_EXAMPLE], only or _PARTS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        song = write_song(folder / "song.wav", sources, 240)
        if "compare" in parts:
            _compare(folder, sources, recordings, basic_pitch, runs)
        for environment in ({}, _OLDER_KERNEL) if "stages" in parts else ():
            subprocess.run([sys.executable, "-m", "benchmarks.stages", song], env=os.environ | environment, check=True)
            click.echo()
        if "length" in parts:
            _length(folder, sources)


if __name__ == "__main__":
    main()
