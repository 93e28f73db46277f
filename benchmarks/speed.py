"""Speed and memory of whole processes, in turn with an earlier release and Basic Pitch: python -m benchmarks.speed"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import click

import transcribe
from benchmarks.accuracy import labelled
from benchmarks.processes import TRANSCRIBE, Command, Cost, middle, run, write_song
from transcribe.audio.sniff import is_audio
from transcribe.core.disk import visible_files
from transcribe.scoring.matching import match_notes

_ROOT = Path(__file__).absolute().parent.parent
_EXAMPLE = _ROOT / "testdata" / "song.ogg"
_PARTS = ("compare", "editing", "stages", "length")
_ALL = "--tracks --bars --chords --sections --tidy"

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


def _checkout(release: str, folder: Path) -> Path:
    """A folder that holds the release's package."""
    if (Path(release) / "transcribe").is_dir():
        return Path(release).absolute()
    archive = subprocess.run(["git", "archive", "--format=zip", release, "transcribe"], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise click.ClickException(f"{release} is neither a checkout nor a commit; fetch it, or give --release ''")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


class _Row(NamedTuple):
    name: str
    ours: Command
    theirs: Command | None = None  # where the release lacks some of our options
    audio: Path | None = None  # for Basic Pitch
    more_runs: int = 1  # times as many, for what is quick


def _rows(folder: Path, mixes: list[Path], recordings: list[Path]) -> list[_Row]:
    song, midi = folder / "song.wav", folder / "out" / "a.mid"
    clip, solos = write_song(folder / "clip.wav", mixes, 5), write_song(folder / "solos.wav", recordings, 240)
    plain: Command = [song, "-o", midi]
    return [
        _Row("4 minutes of mixes", plain, audio=song),
        _Row(f"the same with `{_ALL}`", [*plain, *_ALL.split()], [*plain, "--tracks", "--bars"], song),
        _Row("4 minutes of solos and quartets", [solos, "-o", midi], audio=solos),
        _Row("a 5 s clip", [clip, "-o", midi], audio=clip, more_runs=5),
        _Row("`--help`", ["--help"], more_runs=5),
    ]


def _editing_rows(folder: Path, mixes: list[Path]) -> list[_Row]:
    files = write_song(folder / "minute.wav", mixes, 60), "-o", folder / "out" / "a.wav"
    return [
        _Row("`stretch`, 1 minute", ["stretch", *files, "--factor", "1.5"]),
        _Row("`shift`, 1 minute", ["shift", *files, "--semitones", "3"]),
    ]


def _call(code: Path, arguments: Command) -> Trial:
    return [sys.executable, "-P", "-m", "transcribe", *arguments], {"PYTHONPATH": str(code)}


def _compare(rows: list[_Row], out: Path, release: Path | None, basic_pitch: Path | None, n_runs: int) -> None:
    click.echo("| Input | Ours | Earlier release | Ratio | Basic Pitch | Ratio |\n" + "| --- " * 6 + "|")
    for row in rows:
        trials = {"ours": _call(_ROOT, row.ours)}
        if release:
            trials["release"] = _call(release, row.theirs or row.ours)
        if basic_pitch and row.audio:
            trials["rival"] = [basic_pitch, out, row.audio], {}
        costs = dict(zip(trials, _in_turn(list(trials.values()), n_runs * row.more_runs, out), strict=True))
        cells = [row.name, str(middle(costs["ours"]))]
        for rival in (costs.get("release"), costs.get("rival")):
            ratios = [theirs.wall_s / mine.wall_s for mine, theirs in zip(costs["ours"], rival or (), strict=False)]
            cells += [str(middle(rival)), f"{median(ratios):.2f} ×"] if rival else ["", ""]
        click.echo(f"| {' | '.join(cells)} |")
    click.echo()


def _length(folder: Path, sources: list[Path], ending: Path) -> None:
    long, notes = folder / "long.wav", folder / "a.json"
    six_s = min(run([TRANSCRIBE, write_song(long, sources, 360), "-o", notes]).wall_s for _ in range(2))
    start_s = 3570.007  # off the grid of frames
    sixty_s = run([TRANSCRIBE, write_song(long, sources, start_s - 1, ending), "-o", notes]).wall_s
    click.echo(f"6 minutes: {six_s:.1f} s. 60 minutes: {sixty_s:.1f} s, {sixty_s / six_s:.1f} × as long.")
    alone = transcribe.transcribe(ending).notes
    late = [n for n in transcribe.read_notes(notes) if n.onset_s > start_s - 0.5]
    late = [replace(n, onset_s=n.onset_s - start_s, offset_s=n.offset_s - start_s) for n in late]
    shift_ms = 1000 * median(late[j].onset_s - alone[i].onset_s for i, j in match_notes(alone, late))
    click.echo(
        f"A passage at its end, against itself alone: F {transcribe.evaluate(alone, late).onset.f:.3f}, ", nl=False
    )
    click.echo(f"shifted by {shift_ms:.1f} ms.\n\n| Options | 4 minutes | 1 hour |\n| --- | --- | --- |")
    for options in ("", _ALL, "--estimator giha --frontend cqt", "--estimator giha --frontend mft"):
        costs = [run([TRANSCRIBE, a, "-o", folder / "a.mid", *options.split()]) for a in (folder / "song.wav", long)]
        click.echo(f"| {f'`{options}`' if options else 'none'} | {' | '.join(map(str, costs))} |")


_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command(help=__doc__)
@click.option("--mixes", type=_FOLDER, help="Released songs, for the headline.  [default: the example]")
@click.option("--recordings", type=_FOLDER, help="Solos and small groups.  [default: the example]")
@click.option("--basic-pitch", type=click.Path(exists=True, path_type=Path), help="Its command, to compare with.")
@click.option("--release", default="0f6bcda", show_default=True, help="A checkout or a commit to compare with, or ''.")
@click.option("--runs", default=3, show_default=True)
@click.option("--only", multiple=True, type=click.Choice(_PARTS), help="[default: all]")
def main(
    mixes: Path | None,
    recordings: Path | None,
    basic_pitch: Path | None,
    release: str,
    runs: int,
    only: tuple[str, ...],
) -> None:
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    songs = [path for path in visible_files(mixes) if is_audio(path)] if mixes else [_EXAMPLE]
    if not songs:
        raise click.ClickException(f"{mixes}: found no sound file")
    solos, parts = labelled(recordings)[::3] if recordings else [_EXAMPLE], only or _PARTS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "compiled")  # so that neither checkout is written to
        song = write_song(folder / "song.wav", songs, 240)
        rows = _rows(folder, songs, solos) if "compare" in parts else []
        if rows := rows + (_editing_rows(folder, songs) if "editing" in parts else []):
            earlier = _checkout(release, folder / "release") if release else None
            _compare(rows, folder / "out", earlier, basic_pitch, runs)
        if "stages" in parts:
            subprocess.run([sys.executable, "-m", "benchmarks.stages", song], check=True)
            click.echo()
        if "length" in parts:
            _length(folder, songs, solos[-1])


if __name__ == "__main__":
    main()
