"""Accuracy on labelled recordings: python -m benchmarks.accuracy RECORDINGS

RECORDINGS holds <group>/<name>.mid beside a sound file of the same name. Labels of the pedal, of beats and of scores
that lie there too add their tables.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import correlation, fmean

import click

import transcribe
from benchmarks import intervals
from transcribe.audio.sniff import is_audio
from transcribe.core.disk import visible_files
from transcribe.scoring.matching import match_notes
from transcribe.scoring.measures import Evaluation, mean_of

PIPELINES = [
    "iha+learned",
    *(f"{front}+{estimator}" for estimator in ("giha", "specmurt") for front in ("iha", "cqt", "mft")),
]

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def labelled(folder: Path) -> list[Path]:
    paths = [path for path in visible_files(folder) if is_audio(path) and path.with_suffix(".mid").exists()]
    if not paths:
        raise click.ClickException(f"{folder}: found no sound file with a .mid beside it")
    return paths


def _grouped(folder: Path, scores: dict[Path, Evaluation]) -> dict[str, list[Evaluation]]:
    groups = defaultdict(list)
    for path, score in scores.items():
        groups[path.relative_to(folder).parts[0] if path.parent != folder else "."].append(score)
    return dict(groups)


def by_group(folder: Path, scores: dict[Path, Evaluation]) -> dict[str, Evaluation]:
    """Each group's mean, and the mean of the groups."""
    means = {name: mean_of(members) for name, members in _grouped(folder, scores).items()}
    return means | {"mean": mean_of(list(means.values()))}


def _cell(*groups: list[Evaluation]) -> str:
    mean = mean_of([mean_of(members) for members in groups])
    onset = intervals.percent(*([(clip.onset.f, 1) for clip in members] for members in groups))
    return f"{onset} / {100 * mean.offset.f:.1f} / {100 * mean.frame.f:.1f}"


def _velocity_correlation(reference: list[transcribe.Note], estimate: list[transcribe.Note]) -> float | None:
    pairs = match_notes(reference, estimate).tolist()
    wanted, found = [reference[i].velocity for i, _ in pairs], [estimate[j].velocity for _, j in pairs]
    return correlation(wanted, found) if len(set(wanted)) > 1 and len(set(found)) > 1 else None


def _print_methods(recordings: Path, pipelines: Sequence[str]) -> None:
    references = {path: transcribe.read_notes(path.with_suffix(".mid")) for path in labelled(recordings)}
    for index, pipeline in enumerate(pipelines):
        front_end, estimator = pipeline.split("+")
        config = transcribe.Config(frontend={"method": front_end}, estimator={"method": estimator})
        results = {path: transcribe.transcribe(path, config=config).notes for path in references}
        groups = _grouped(recordings, {path: transcribe.evaluate(references[path], results[path]) for path in results})
        if not index:
            click.echo(f"| Onset / offset / frame F | {' | '.join(groups)} | mean | velocity r |")
            click.echo("| --- " * (len(groups) + 3) + "|")
        found = [r for path in results if (r := _velocity_correlation(references[path], results[path])) is not None]
        cells = [*map(_cell, groups.values()), _cell(*groups.values()), f"{fmean(found):.2f}" if found else ""]
        click.echo(f"| `{front_end}` + `{estimator}` | {' | '.join(cells)} |")


@click.command(help=__doc__)
@click.argument("recordings", type=_FOLDER)
@click.option("--songs", type=_FOLDER, help="The same for songs, with a named track for each part.")
@click.option("--performances", type=_FOLDER, help="Played MIDI files, with their beats and scores.")
@click.option("--only", multiple=True, type=click.Choice(PIPELINES), help="[default: all]")
def main(recordings: Path, songs: Path | None, performances: Path | None, only: tuple[str, ...]) -> None:
    from benchmarks import band, bars, sheet

    def show(lines: Iterable[str]) -> None:
        click.echo("\n" + "\n".join(lines))

    click.echo(f"{intervals.LEGEND}\n")
    _print_methods(recordings, only or PIPELINES)
    if songs:
        show(band.songs_table(labelled(songs)))
    show(band.one_instrument_table(labelled(recordings)))
    if pedalled := [path for path in labelled(recordings) if path.with_suffix(".pedal").exists()]:
        show(band.pedal_table(pedalled))
    for command, labels in ((bars.main, "*.beats"), (sheet.main, "*.score")):
        folders = {path.parent for root in (songs, recordings, performances) if root for path in root.rglob(labels)}
        if folders:
            click.echo()
            click.get_current_context().invoke(command, folders=tuple(sorted(folders)))


if __name__ == "__main__":
    main()
