"""Accuracy of the tracks of songs: python -m benchmarks.band FOLDER...

It also holds the tables of benchmarks.accuracy on tracks and the pedal. Counts are pooled over a group's clips.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import click
import mir_eval
import numpy as np

from benchmarks.accuracy import labelled
from benchmarks.intervals import LEGEND, percent
from transcribe import Config, Note, Transcription, evaluate, transcribe
from transcribe.music.parts import DRUMS
from transcribe.scoring.matching import match_notes
from transcribe.scoring.measures import strokes

_COLUMNS = ("vocals", "bass", "guitar", "all pitched notes", DRUMS)
_LOOSE_GROUPS = ("pop", "songs")  # labelled for karaoke games: octaves are ignored, and 100 ms is allowed
_PART_OF_GROUP = {"ensemble": "other", "solo": "other", "phone": "vocals", "voice": "vocals"}
_LIFT_WINDOW_S = 0.15
_TRACKS = Config(parts={"tracks": True})


def _column(piece: Transcription, name: str, loose: bool) -> list[Note]:
    notes = strokes(piece) if name == DRUMS else [n for n in piece.notes if name in (n.instrument, _COLUMNS[3])]
    return [replace(n, onset_s=n.onset_s / 2, pitch=n.pitch % 12) for n in notes] if loose else notes


def _table(heads: list[str], rows: dict[str, list[str]]) -> Iterator[str]:
    for cells in (heads, ["---"] * len(heads), *([name, *cells] for name, cells in rows.items())):
        yield f"| {' | '.join(cells)} |"


def songs_table(paths: list[Path]) -> Iterator[str]:
    """A reference with drums labels the whole band, and any other the vocals alone."""
    groups: dict[str, dict[str, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
    for path in paths:
        reference, found = Transcription.load(path.with_suffix(".mid")), transcribe(path, config=_TRACKS)
        for name in _COLUMNS if reference.drums else _COLUMNS[:1]:
            wanted, given = (_column(piece, name, path.parent.name in _LOOSE_GROUPS) for piece in (reference, found))
            groups[path.parent.name][name].append((2 * len(match_notes(wanted, given)), len(wanted) + len(given)))
    rows = {group: [percent(counts[c]) if c in counts else "" for c in _COLUMNS] for group, counts in groups.items()}
    return _table(["Onset F", *_COLUMNS], rows)


def one_instrument_table(paths: list[Path]) -> Iterator[str]:
    """A group's name says which part it is."""
    groups = defaultdict(list)
    for path in paths:
        found, group = transcribe(path, config=_TRACKS), path.parent.name
        n_right = sum(note.instrument == _PART_OF_GROUP.get(group, group) for note in found.notes)
        groups[group].append((n_right, len(found.notes) + len(found.drums)))
    return _table(["", *groups], {"on the right track": [percent(clips) for clips in groups.values()]})


def instrumental_table(paths: list[Path]) -> Iterator[str]:
    results = (transcribe(path, config=_TRACKS).notes for path in paths)
    counts = [(sum(note.instrument == "vocals" for note in notes), len(notes)) for notes in results]
    return _table(["", "notes called vocals, %"], {f"{len(paths)} instrumentals": [percent(counts)]})


def pedal_table(paths: list[Path]) -> Iterator[str]:
    """Beside each sound, a .pedal file has a row of two times for each press."""
    down, lifts, offsets = [], [], defaultdict(list)
    for path in paths:
        results = {pedal: transcribe(path, config=Config(parts={"pedal": pedal})) for pedal in (False, True)}
        for pedal, result in results.items():
            offsets[pedal].append((evaluate(Transcription.load(path.with_suffix(".mid")), result).offset.f, 1))
        wanted_s = np.array(path.with_suffix(".pedal").read_text(encoding="utf-8").split(), float).reshape(-1, 2)
        found_s = np.array([(press.down_s, press.up_s) for press in results[True].pedal]).reshape(-1, 2)
        times_s = np.arange(0, results[True].duration_s + 1, 0.01)[:, None]
        wanted, found = (((s[:, 0] <= times_s) & (times_s < s[:, 1])).any(axis=1) for s in (wanted_s, found_s))
        down.append((2 * (wanted & found).sum(), wanted.sum() + found.sum()))
        n_matched = len(mir_eval.util.match_events(wanted_s[:, 1], found_s[:, 1], _LIFT_WINDOW_S))
        lifts.append((2 * n_matched, len(wanted_s) + len(found_s)))
    cells = [percent(down), percent(lifts), percent(offsets[True]), percent(offsets[False])]
    return _table(["", "pedal down F", "lift F", "offset F", "without `--pedal`"], {f"{len(paths)} clips": cells})


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--instrumental", multiple=True, type=click.Path(exists=True, path_type=Path), help="A file with no singing."
)
def main(folders: tuple[Path, ...], instrumental: tuple[Path, ...]) -> None:
    click.echo(LEGEND)
    if folders:
        click.echo("\n" + "\n".join(songs_table([path for folder in folders for path in labelled(folder)])))
    if instrumental:
        click.echo("\n" + "\n".join(instrumental_table(list(instrumental))))


if __name__ == "__main__":
    main()
