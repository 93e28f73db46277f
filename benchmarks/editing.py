"""What stretching and shifting cost in transcription accuracy, beside Rubber Band: python -m benchmarks.editing"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import click

import transcribe
from benchmarks.papers.report import recordings_in
from benchmarks.processes import TRANSCRIBE, Command, middle, run, write_song

_GROUPS = ("piano", "guitar")
_EDITS = ((0.75, 0), (1.5, 0), (1.0, -3), (1.0, 3))  # factor, semitones
_SPEED_S = 30
_SONG_S, _SONG_RUNS = 240, 3


def _commands(source: Path, target: Path, factor: float, semitones: int) -> dict[str, Command]:
    ours = ["shift", "--semitones", str(semitones)] if semitones else ["stretch", "--factor", str(factor)]
    commands: dict[str, Command] = {"ours": [TRANSCRIBE, *ours, source, "-o", target]}
    if shutil.which("rubberband"):
        commands["Rubber Band"] = ["rubberband", "-q", "-t", str(factor), "-p", str(semitones), source, target]
    return commands


def _onset_f(source: Path, audio: Path, factor: float = 1.0, semitones: int = 0) -> float:
    moved = [
        replace(note, onset_s=factor * note.onset_s, offset_s=factor * note.offset_s, pitch=note.pitch + semitones)
        for note in transcribe.read_notes(source.with_suffix(".mid"))
    ]
    return 100 * transcribe.evaluate(moved, audio).onset.f


def _accuracy(groups: list[list[Path]], target: Path) -> None:
    click.echo(f"| Onset F | {' | '.join(_GROUPS)} |\n| --- | --- | --- |")
    click.echo("| originals | " + " | ".join(f"{fmean(_onset_f(p, p) for p in paths):.1f}" for paths in groups) + " |")
    for factor, semitones in _EDITS:
        for tool in _commands(target, target, factor, semitones):

            def score(source: Path, tool: str = tool, edit: tuple[float, int] = (factor, semitones)) -> float:
                run(_commands(source, target, *edit)[tool])
                return _onset_f(source, target, *edit)

            name = f"shift {semitones:+}" if semitones else f"stretch {factor}"
            click.echo(
                f"| {name}, {tool} | " + " | ".join(f"{fmean(map(score, paths)):.1f}" for paths in groups) + " |"
            )


def _speed(sources: list[Path], target: Path) -> None:
    song = write_song(target.with_name("song.wav"), sources, _SPEED_S)
    note = max(transcribe.transcribe(song).notes, key=lambda note: note.duration_s)
    retune = ["--note", str(note.pitch), "--at", str(note.onset_s + 0.1), "--to", str(note.pitch + 1)]
    trials = {f"stretch {factor}": _commands(song, target, factor, 0) for factor in (0.25, 1.5, 4)}
    trials |= {f"shift {semitones:+}": _commands(song, target, 1.0, semitones) for semitones in (-3, 12)}
    trials["shift +3, keeping formants"] = {"ours": [*_commands(song, target, 1.0, 3)["ours"], "--keep-formants"]}
    trials["retune"] = {"ours": [TRANSCRIBE, "retune", song, "-o", target, *retune]}
    click.echo("\n| Times real time | ours | Rubber Band |\n| --- | --- | --- |")
    for name, commands in trials.items():
        cells = [f"{_SPEED_S / run(command).wall_s:.1f}" for command in commands.values()]
        click.echo(f"| {name} | " + " | ".join([*cells, ""][:2]) + " |")


def _side_by_side(sources: list[Path], target: Path, other: Path) -> None:
    song = write_song(target.with_name("song.wav"), sources, _SONG_S)
    checkouts = (Path(__file__).resolve().parents[1], other.resolve())
    click.echo(f"| 4-minute song | this checkout | {other.resolve().name} | times as fast |\n| --- | --- | --- | --- |")
    for edit in ("stretch --factor 1.5", "shift --semitones -3", "shift --semitones 3 --keep-formants"):
        # -P keeps the current folder off the path, so that PYTHONPATH decides which checkout runs.
        command: Command = [sys.executable, "-P", "-m", "transcribe", *edit.split(), song, "-o", target]
        rounds = [[run(command, PYTHONPATH=str(checkout)) for checkout in checkouts] for _ in range(_SONG_RUNS)]
        ours, theirs = map(middle, zip(*rounds, strict=True))
        cells = " | ".join(f"{cost.wall_s:.1f} s, {cost.peak_mb:.0f} MB" for cost in (ours, theirs))
        click.echo(f"| `{edit}` | {cells} | {theirs.wall_s / ours.wall_s:.2f} |")


@click.command(help=__doc__)
@click.argument("recordings", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--only", type=click.Choice(["accuracy", "speed"]), help="[default: both]")
@click.option(
    "--against",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Instead, time a 4-minute song side by side with this other checkout.",
)
def main(recordings: Path, only: str | None, against: Path | None) -> None:
    if against and not (against / "transcribe" / "__main__.py").is_file():
        raise click.BadParameter(f"{against} is not a checkout of this project", param_hint="--against")
    groups = [recordings_in(recordings, group) for group in _GROUPS]
    with tempfile.TemporaryDirectory() as folder:
        if against:
            return _side_by_side(groups[1], Path(folder, "edited.wav"), against)
        if only != "speed":
            _accuracy(groups, Path(folder, "edited.wav"))
        if only != "accuracy":
            _speed(groups[1], Path(folder, "edited.wav"))


if __name__ == "__main__":
    main()
