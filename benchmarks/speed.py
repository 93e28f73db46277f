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

import click

import transcribe
from benchmarks.accuracy import labelled
from benchmarks.processes import TRANSCRIBE, Command, Cost, middle, run, write_song
from transcribe.scoring.matching import match_notes

_ROOT = Path(__file__).absolute().parent.parent
_EXAMPLE = _ROOT / "testdata" / "song.ogg"
_PARTS = ("compare", "stages", "length")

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


def _unpack(release: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", "--format=zip", release, "transcribe"], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        raise click.ClickException(f"git has no release {release} here; fetch it, or give --release ''")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def _compare(folder: Path, sources: list[Path], release: Path | None, basic_pitch: Path | None, n_runs: int) -> None:
    out, clip, song = folder / "out", write_song(folder / "clip.wav", sources, 5), folder / "song.wav"
    minute, midi, wav = write_song(folder / "minute.wav", sources, 60), out / "a.mid", out / "a.wav"

    def call(code: Path, *arguments: str | Path) -> Trial:
        return [sys.executable, "-P", "-m", "transcribe", *arguments], {"PYTHONPATH": str(code)}

    # What the rivals are given, and the options of each of our rows.
    contests: list[tuple[Command, Path | None, dict[str, Command]]] = [
        ([clip, "-o", midi], clip, {"5 s clip": []}),
        ([song, "-o", midi], song, {"4-minute song": [], "the same with `--tracks --bars`": ["--tracks", "--bars"]}),
        (["stretch", minute, "-o", wav, "--factor", "1.5"], None, {"`stretch`, 1 minute": []}),
        (["shift", minute, "-o", wav, "--semitones", "3"], None, {"`shift`, 1 minute": []}),
    ]
    click.echo("| Input | Ours | Earlier release | Ratio | Basic Pitch | Ratio |\n" + "| --- " * 6 + "|")
    for arguments, audio, rows in contests:
        rivals: dict[str, Trial] = {"release": call(release, *arguments)} if release else {}
        if basic_pitch and audio:
            rivals["rival"] = [basic_pitch, out, audio], {}
        trials = {name: call(_ROOT, *arguments, *options) for name, options in rows.items()} | rivals
        costs = dict(
            zip(trials, _in_turn(list(trials.values()), n_runs * (5 if audio == clip else 1), out), strict=True)
        )
        for name in rows:
            cells = [name, str(middle(costs[name]))]
            for rival in (costs.get("release"), costs.get("rival")):
                ratios = [theirs.wall_s / mine.wall_s for mine, theirs in zip(costs[name], rival or (), strict=False)]
                cells += [str(middle(rival)), f"{median(ratios):.2f} ×"] if rival else ["", ""]
            click.echo(f"| {' | '.join(cells)} |")
    helps = [call(code, "--help") for code in (_ROOT, release) if code]
    times_ms = (f"{1000 * middle(own).wall_s:.0f} ms" for own in _in_turn(helps, 15, out))
    click.echo(f"\n`transcribe --help`: {', against '.join(times_ms)}.\n")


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
    click.echo(f"shifted by {shift_ms:.1f} ms.\n\n| Options | 4 minutes | 1 hour |\n| --- | --- | --- |")
    for options in ("", "--tracks --bars", "--estimator giha --frontend cqt", "--estimator giha --frontend mft"):
        costs = [run([TRANSCRIBE, a, "-o", folder / "a.mid", *options.split()]) for a in (folder / "song.wav", long)]
        click.echo(f"| {f'`{options}`' if options else 'none'} | {' | '.join(map(str, costs))} |")


@click.command(help=__doc__)
@click.option(
    "--recordings", type=click.Path(exists=True, path_type=Path), help="Music to use.  [default: the example]"
)
@click.option("--basic-pitch", type=click.Path(exists=True, path_type=Path), help="Its command, to compare with.")
@click.option("--release", default="644c330", show_default=True, help="A commit to compare with, or nothing.")
@click.option("--runs", default=3, show_default=True)
@click.option("--only", multiple=True, type=click.Choice(_PARTS), help="[default: all]")
def main(recordings: Path | None, basic_pitch: Path | None, release: str, runs: int, only: tuple[str, ...]) -> None:
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(name, None)
    sources, parts = labelled(recordings)[::3] if recordings else [_EXAMPLE], only or _PARTS
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        song = write_song(folder / "song.wav", sources, 240)
        if "compare" in parts:
            _compare(folder, sources, _unpack(release, folder / "release") if release else None, basic_pitch, runs)
        if "stages" in parts:
            subprocess.run([sys.executable, "-m", "benchmarks.stages", song], check=True)
            click.echo()
        if "length" in parts:
            _length(folder, sources)


if __name__ == "__main__":
    main()
