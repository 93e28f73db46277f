"""Piano sheets against what the composer wrote: python -m benchmarks.sheet FOLDER...

A FOLDER holds <name>.score beside a sound file or a played <name>.mid. Its rows give each written note's place in
quarter notes, its pitch, its staff (1 is the upper) and whether it starts a bar. The true beats are in <name>.beats,
as seconds and the number in the bar.
"""

import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import mode
from xml.etree.ElementTree import fromstring

import click
import numpy as np

from benchmarks.intervals import LEGEND, percent
from transcribe.audio.sniff import is_audio
from transcribe.config import Config
from transcribe.formats.files import read_piece
from transcribe.formats.sheet import encode_sheet
from transcribe.music.note import Note, in_order
from transcribe.music.piece import Metre, Pedal, Piece
from transcribe.music.tempo import TempoMap
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.recording import transcribe_file
from transcribe.pipeline.steps import analysed

MEASURES = ("notes", "staff", "rhythm", "barline", "ties", "rests")
_WITH_INTERVAL = ("staff", "rhythm", "barline")
_TIMED = ("musicxml", "svg", "pdf")
_SCALES = (1, 2, 3, 4, 3 / 2, 1 / 2, 1 / 3, 1 / 4, 2 / 3)
_CHORD_QUARTERS = 0.04
_NATURALS = {"C": 0, "D": 2, "E": 4, "F": 5, "G": 7, "A": 9, "B": 11}


def written(document: bytes) -> tuple[np.ndarray, int, int]:
    """One of our sheets as the rows of a .score file, and how many tied notes and printed rests it has."""
    root, rows, now = fromstring(document), [], 0
    divisions = int(root.findtext(".//divisions", ""))
    for bar in root.findall("part[1]/measure"):
        bar_start = onset = now
        for item in bar.findall("*"):
            if item.find("chord") is None:
                onset = now
                now += int(item.findtext("duration", "0")) * (-1 if item.tag == "backup" else 1)
            if item.find("pitch") is not None and item.find("tie[@type='stop']") is None:
                octave, alter = int(item.findtext("pitch/octave", "")), int(item.findtext("pitch/alter", "0"))
                pitch = 12 * (octave + 1) + _NATURALS[item.findtext("pitch/step", "")] + alter
                starts_bar = onset == bar_start and not bar.get("implicit")
                rows.append((onset / divisions, pitch, int(item.findtext("staff", "")), starts_bar))
    rests = [note for note in root.findall(".//note[rest]") if not note.get("print-object")]
    return np.array(sorted(rows), float).reshape(-1, 4), len(root.findall(".//tie[@type='stop']")), len(rests)


def _by_chord(rows: np.ndarray) -> np.ndarray:
    rows, place = rows.copy(), -np.inf
    for row in rows:
        place = row[0] = place if row[0] - place < _CHORD_QUARTERS else row[0]
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def _in_common(wanted: np.ndarray, found: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a longest run of pitches that both have in the same order."""
    longest = [np.zeros(len(found) + 1, int)]
    for pitch in wanted[:, 1]:
        grown = np.r_[0, longest[-1][:-1] + (found[:, 1] == pitch)]
        longest.append(np.maximum.accumulate(np.maximum(longest[-1], grown)))
    ours, theirs, column = [], [], len(found)
    for row in reversed(range(len(wanted))):
        column = int(np.searchsorted(longest[row + 1], longest[row + 1][column]))
        if longest[row + 1][column] > longest[row][column]:
            column -= 1
            theirs.append(row)
            ours.append(column)
    return wanted[theirs[::-1]], found[ours[::-1]]


def score(reference: np.ndarray, document: bytes) -> list[float]:
    """MEASURES, in percent."""
    found, n_ties, n_rests = written(document)
    theirs, ours = _in_common(_by_chord(reference), _by_chord(found))
    if len(ours) < 2:
        return [0.0] * len(MEASURES)
    steps = np.diff([theirs[:, 0], ours[:, 0]])
    true_steps, own_steps = steps[:, steps.any(axis=0)]
    shares = (
        2 * len(ours) / (len(reference) + len(found)),
        np.mean(theirs[:, 2] == ours[:, 2]),
        max(np.mean(abs(true_steps - scale * own_steps) < _CHORD_QUARTERS) for scale in _SCALES),
        2 * (theirs[:, 3] @ ours[:, 3]) / max(1, theirs[:, 3].sum() + ours[:, 3].sum()),
        n_ties / len(found),
        n_rests / len(found),
    )
    return [100 * float(share) for share in shares]


def with_true_beats(piece: Piece, path: Path) -> Piece:
    """`path` is the .score file."""
    (beats_s, numbers), rows = np.loadtxt(path.with_suffix(".beats")).T, np.loadtxt(path)
    n_beats, before = int(numbers.max()), int(np.argmax(numbers == 1))
    beat_quarters = mode(np.diff(np.unique(rows[rows[:, 3] == 1, 0])).round(2)) / n_beats
    compound = beat_quarters % 0.75 == 0
    metre = Metre(3 * n_beats, 8) if compound else Metre(n_beats, round(4 / beat_quarters))
    lead_s = np.arange(beats_s[0], 0, beats_s[0] - beats_s[1])[:0:-1]
    beats_s = np.r_[[0.0] * bool(beats_s[0]), lead_s, beats_s]
    metres: tuple[Metre, ...] = (metre,)
    if pickup := (len(beats_s) - len(numbers) + before) % n_beats:
        short = replace(metre, beats=metre.beats // n_beats * pickup)
        metres = (short, replace(metre, start_quarters=short.bar_quarters))
    return replace(piece, tempo=TempoMap.through_beats(beats_s, metre.beat_quarters), metres=metres, keys=())


def _piece(path: Path) -> Piece:
    """With the bars that the product finds, from the sound if there is any."""
    sounds = [other for other in path.parent.iterdir() if other.stem == path.stem and is_audio(other)]
    if sounds:
        return transcribe_file(sounds[0], Config(), format="musicxml")
    return analysed(read_piece(path.with_suffix(".mid")), Config(), Clues(), format="musicxml")


def long_piece(minutes: float) -> Piece:
    """Loosely played piano at 120 a minute: a tune over broken chords, with ties and the pedal."""
    rng, notes = np.random.default_rng(0), []
    bars_s = 2.0 * np.arange(round(30 * minutes))
    for bar_s in bars_s.tolist():
        root, tune_s = int(rng.choice([41, 43, 45, 48])), np.cumsum(rng.choice([0.125, 0.25, 0.25, 0.5, 0.75], 6))
        played = [(0.25 * n, 0.25, root + step) for n, step in enumerate([0, 7, 12, 7] * 2)]
        played += [(a, b - a, root + 24 + int(rng.choice([0, 2, 7, 12]))) for a, b in pairwise(tune_s) if a < 2]
        for at_s, length_s, pitch in played:
            onset_s = bar_s + at_s + rng.uniform(0, 0.02)
            notes.append(Note(onset_s, onset_s + 0.9 * length_s, pitch))
    return Piece(notes=in_order(notes), pedal=[Pedal(bar_s + 0.1, bar_s + 1.9) for bar_s in bars_s.tolist()])


def _print_times(lengths_minutes: tuple[float, ...]) -> None:
    click.echo(f"| Minutes | Notes | {' | '.join(_TIMED)} |\n|{' --- |' * (len(_TIMED) + 2)}")
    encode_sheet(long_piece(0.1), "pdf")
    for minutes in lengths_minutes:
        piece, cells = long_piece(minutes), []
        for format in _TIMED:
            start_s = time.process_time()
            encode_sheet(piece, format)
            cells.append(f"{time.process_time() - start_s:.1f} s")
        click.echo(f"| {minutes:g} | {len(piece.notes):,} | {' | '.join(cells)} |")


def _cell(measure: str, percents: np.ndarray) -> str:
    return percent([(each / 100, 1) for each in percents]) if measure in _WITH_INTERVAL else f"{percents.mean():.1f}"


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--minutes", type=float, multiple=True, help="Print the CPU time for a generated piece this long instead."
)
def main(folders: tuple[Path, ...], minutes: tuple[float, ...]) -> None:
    if minutes:
        return _print_times(minutes)
    if not folders:
        raise click.UsageError("give a folder, or --minutes")
    click.echo(f"| Set | Beats | {' | '.join(MEASURES)} |\n|{' --- |' * (len(MEASURES) + 2)}")
    for folder in folders:
        if not (paths := sorted(folder.rglob("*.score"))):
            raise click.ClickException(f"{folder}: found no .score file")
        found = {path: _piece(path) for path in paths}
        true = {path: with_true_beats(found[path], path) for path in paths if path.with_suffix(".beats").exists()}
        for name, pieces in (("found", found), ("true", true)):
            if scores := [score(np.loadtxt(path), encode_sheet(piece, "musicxml")) for path, piece in pieces.items()]:
                columns = zip(MEASURES, np.transpose(scores), strict=True)
                cells = " | ".join(_cell(measure, values) for measure, values in columns)
                click.echo(f"| {paths[0].parent.name} ({len(scores)}) | {name} | {cells} |")
    click.echo(f"\n{LEGEND}")


if __name__ == "__main__":
    main()
