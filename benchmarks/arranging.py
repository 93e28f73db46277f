"""Tidying, tablature and voices: python -m benchmarks.arranging DATA

DATA holds any of whole/songs, songs/band, charts/singers, charts/tabs and recordings/ensemble.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import click
import numpy as np

from benchmarks.accuracy import labelled
from transcribe import Config, Note, Transcription, transcribe
from transcribe.arranging.frets import fretted
from transcribe.arranging.tidy import tidied
from transcribe.arranging.together import by_part, together
from transcribe.arranging.voices import in_voices
from transcribe.core.errors import TranscribeWarning
from transcribe.music.piece import Piece
from transcribe.music.signatures import beat_times
from transcribe.scoring.matching import match_notes
from transcribe.scoring.measures import strokes

_BAND = Config(parts={"tracks": True}, chart={"chords": True, "sections": True})

Row = tuple[str, float, float]  # a measure, without the step and with it
Pair = tuple[list[Note], list[Note]]


def _onset_f(pairs: list[Pair]) -> float:
    return 200 * sum(len(match_notes(*pair)) for pair in pairs) / max(1, sum(len(a) + len(b) for a, b in pairs))


def _part(piece: Piece, name: str) -> list[Note]:
    return strokes(piece) if name == "drums" else by_part(piece.notes).get(name, [])


def _loosely(notes: list[Note]) -> list[Note]:
    """Karaoke charts are scored without octaves, and with twice the time allowed."""
    return [replace(note, onset_s=note.onset_s / 2, pitch=note.pitch % 12) for note in notes]


def _untidiness(pieces: list[Piece]) -> dict[str, float]:
    grooves, voicings, crowded = [], [], []
    for piece in pieces:
        beats_s, lines_s = beat_times(piece)
        lines, steps = (
            np.rint(4 * np.interp(times_s, beats_s, range(len(beats_s))))
            for times_s in (lines_s, [hit.onset_s for hit in piece.drums])
        )
        bars: dict[int, set[tuple[float, int]]] = {}
        for hit, step, bar in zip(piece.drums, steps, np.searchsorted(lines, steps, "right") - 1, strict=True):
            bars.setdefault(bar, set()).add((step - lines[bar], hit.pitch))
        if len(bars) >= 16:
            grooves.append(len(set(map(frozenset, bars.values()))) / len(bars))
        struck = (frozenset(note.pitch for note in stroke) for stroke in together(_part(piece, "guitar"), 0.06))
        if len(chords := [chord for chord in struck if len(chord) >= 3]) >= 50:
            voicings.append(len(set(chords)) / len(chords))
            crowded.append(fmean(len(chord) > 6 for chord in chords))
    shares = {"different drum bars": grooves, "different guitar chords": voicings, "chords of over six notes": crowded}
    return {name: 100 * fmean(values) for name, values in shares.items() if values}


def _takes(folder: Path, config: Config) -> tuple[list[Piece], list[Piece]]:
    paths = labelled(folder)
    return [Transcription.load(p.with_suffix(".mid")) for p in paths], [transcribe(p, config=config) for p in paths]


def _with_and_without(folder: Path, config: Config, measure: Callable[..., dict[str, float]]) -> Iterator[Row]:
    references, heard = _takes(folder, config)
    before, after = measure(references, heard), measure(references, list(map(tidied, heard)))
    return ((name, before[name], after[name]) for name in before)


def whole_songs(folder: Path) -> Iterator[Row]:
    def measure(references: list[Piece], found: list[Piece]) -> dict[str, float]:
        pairs = [(_loosely(a.notes), _loosely(_part(b, "vocals"))) for a, b in zip(references, found, strict=True)]
        return {"vocals, onset F": _onset_f(pairs)} | _untidiness(found)

    return _with_and_without(folder, _BAND, measure)


def band(folder: Path) -> Iterator[Row]:
    def measure(references: list[Piece], found: list[Piece]) -> dict[str, float]:
        pairs = list(zip(references, found, strict=True))
        parts = ("drums", "bass", "guitar")
        return {f"{part}, onset F": _onset_f([(_part(a, part), _part(b, part)) for a, b in pairs]) for part in parts}

    return _with_and_without(folder, _BAND, measure)


def singers(folder: Path) -> Iterator[Row]:
    def measure(references: list[Piece], found: list[Piece]) -> dict[str, float]:
        return {"onset F": fmean(_onset_f([(a.notes, b.notes)]) for a, b in zip(references, found, strict=True))}

    return _with_and_without(folder, Config(), measure)


def tabs(folder: Path) -> Iterator[Row]:
    """Beside each MIDI file, a .strings file has rows of onset, pitch and string. The rival takes the lowest fret."""
    right, lowest = [], []
    for path in sorted(folder.glob("*.strings")):
        found = fretted(Transcription.load(path.with_suffix(".mid"))).notes
        for onset_s, pitch, string in np.loadtxt(path, ndmin=2).tolist():
            right.append(any(abs(n.onset_s - onset_s) < 0.02 and (n.pitch, n.string) == (pitch, string) for n in found))
            lowest.append(string == 1 + sum(pitch < open_pitch for open_pitch in (64, 59, 55, 50, 45)))
    yield "notes on the right string", 100 * fmean(lowest), 100 * fmean(right)


def ensemble(folder: Path) -> Iterator[Row]:
    """Without the step, each player's track is scored against all the notes."""
    before, after = [], []
    for reference, heard in zip(*_takes(folder, Config()), strict=True):
        players = sorted(by_part(reference.notes).values(), key=lambda notes: -fmean(note.pitch for note in notes))
        found = in_voices(heard, len(players))
        before += [_onset_f([(notes, heard.notes)]) for notes in players]
        after += [_onset_f([(notes, _part(found, f"voice {number}"))]) for number, notes in enumerate(players, 1)]
    yield "each player, onset F", fmean(before), fmean(after)


_GROUPS = {
    "whole/songs": whole_songs,
    "songs/band": band,
    "charts/singers": singers,
    "charts/tabs": tabs,
    "recordings/ensemble": ensemble,
}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--group", "groups", multiple=True, type=click.Choice(list(_GROUPS)), help="[default: all that are there]"
)
def main(data: Path, groups: tuple[str, ...]) -> None:
    if not (groups := groups or tuple(name for name in _GROUPS if (data / name).is_dir())):
        raise click.ClickException(f"{data}: found none of {', '.join(_GROUPS)}")
    warnings.simplefilter("ignore", TranscribeWarning)
    click.echo("| Music | Measure | Without | With |\n| --- | --- | --- | --- |")
    for name in groups:
        for measure, before, after in _GROUPS[name](data / name):
            click.echo(f"| `{name}` | {measure} | {before:.1f} | {after:.1f} |")


if __name__ == "__main__":
    main()
