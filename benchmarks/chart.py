"""How right the chords and the form are, and what they cost: python -m benchmarks.chart FOLDER...

Each FOLDER holds <name>.lab with the chords, and beside it the sound or else <name>.mid. <name>.words, if it is there,
has a row for each word: its time, its line's number and its text, with tabs between. Chords are scored by mir_eval,
pooled over a folder's time.
"""

import re
import time
from collections import Counter
from dataclasses import replace
from itertools import combinations, groupby
from pathlib import Path

import click
import mir_eval
import numpy as np

from transcribe import Config, Piece
from transcribe.analysis.chords import find_chords
from transcribe.analysis.cues import Cues
from transcribe.analysis.sections import find_sections
from transcribe.audio.decode import open_sound
from transcribe.audio.sniff import is_audio
from transcribe.formats.files import read_piece
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.listening import hear
from transcribe.pipeline.steps import analysed

_STEP_S = 0.02
_FEWEST_WORDS = 4  # of a line whose repeats are compared


def _barred(labels: Path) -> tuple[Piece, Cues | None]:
    sound = next((path for path in labels.parent.iterdir() if path.stem == labels.stem and is_audio(path)), None)
    config = Config(parts={"tracks": bool(sound)}, rhythm={"bars": True})
    if sound:
        with open_sound(sound) as opened:
            played, cues = hear(opened, config, with_cues=True, threads=1)
    else:
        played, cues = read_piece(labels.with_suffix(".mid")), None
    return analysed(played, config, Clues(cues=cues)), cues


def chord_counts(labels: Path, piece: Piece) -> np.ndarray:
    """For majmin and for sevenths: the steps of time that are right, and those that are scored."""
    spans_s, wanted = mir_eval.io.load_labeled_intervals(str(labels))
    times_s = np.arange(spans_s[0, 0] + _STEP_S / 2, spans_s[-1, 1], _STEP_S)
    found = ["N", *(chord.label for chord in piece.chords), "N"]
    edges_s = [*(chord.onset_s for chord in piece.chords), piece.chords[-1].offset_s if piece.chords else 0]
    rows = zip(np.searchsorted(spans_s[:, 0], times_s) - 1, np.searchsorted(edges_s, times_s), strict=True)
    pairs = Counter((wanted[reference], found[estimate]) for reference, estimate in rows)
    n_steps, sides = np.array(list(pairs.values())), [list(side) for side in zip(*pairs, strict=True)]
    verdicts = (measure(*sides) for measure in (mir_eval.chord.majmin, mir_eval.chord.sevenths))
    return np.array([[n_steps[right > 0].sum(), n_steps[right >= 0].sum()] for right in verdicts])


def form_counts(words: Path, piece: Piece) -> np.ndarray:
    """The share of repeated lines that lie in sections of one name, and of lines in the commonest; with counts."""
    lines = []
    for _, rows in groupby((row.split("\t") for row in words.read_text("utf-8").splitlines()), lambda row: row[1]):
        times_s, _, texts = zip(*rows, strict=True)
        middle_s = np.median(np.array(times_s, float))
        name = next((own.name for own in piece.sections if own.onset_s <= middle_s < own.offset_s), None)
        lines.append(([re.sub(r"[\W_]", "", text.lower()) for text in texts], name))
    same = [bool(a) and a == b for (x, a), (y, b) in combinations(lines, 2) if x == y and len(x) >= _FEWEST_WORDS]
    commonest = max(Counter(name for _, name in lines).values()) / len(lines)
    return np.array([[np.mean(same), 1] if same else [0, 0], [commonest, 1]])


def _row(name: str, counts: np.ndarray) -> str:
    return " | ".join(
        ["", name, *(f"{100 * share / total:.1f}" if total else "" for share, total in counts), ""]
    ).strip()


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--each", is_flag=True, help="A row for each piece too.")
def main(folders: tuple[Path, ...], each: bool) -> None:
    click.echo("| Set | majmin | sevenths | together | commonest | time added, % |\n" + "| --- " * 6 + "|")
    for folder in folders:
        total = np.zeros((5, 2))
        for labels in sorted(folder.glob("*.lab")):
            began_s = time.process_time()
            piece, cues = _barred(labels)
            barred_s = time.process_time()
            piece = replace(piece, chords=find_chords(piece, cues))
            piece = replace(piece, sections=find_sections(piece, cues))
            times_s, words = [time.process_time() - barred_s, barred_s - began_s], labels.with_suffix(".words")
            form = form_counts(words, piece) if words.exists() else np.zeros((2, 2))
            total += (counts := np.vstack([chord_counts(labels, piece), form, times_s]))
            if each:
                click.echo(_row(labels.stem, counts))
        click.echo(_row(folder.name, total))


if __name__ == "__main__":
    main()
