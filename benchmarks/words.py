"""How well --lyrics places and hears words: python -m benchmarks.words FOLDER

FOLDER holds each song's sound, its text as <name>.txt, and <name>.words with a time, a line and a word on each row.
"""

import re
import time
from difflib import SequenceMatcher
from pathlib import Path

import click
import numpy as np

import transcribe
from transcribe.analysis.words import hear_words, place_words, read_lyrics
from transcribe.audio.decode import open_sound
from transcribe.audio.mono import mono_chunks
from transcribe.audio.sniff import is_audio
from transcribe.config.chart import DEFAULT_LYRICS_MODEL

_WINDOW_S = 0.3

_Timed = list[tuple[float, str]]


def _plain(words: _Timed) -> _Timed:
    return [(time_s, bare) for time_s, word in words if (bare := re.sub(r"[\W_]", "", word.lower()))]


def _n_edits(wanted: list[str], found: list[str]) -> int:
    steps = np.arange(len(found) + 1)
    costs = steps
    for word in wanted:
        kept = np.r_[costs[0] + 1, np.minimum(costs[1:] + 1, costs[:-1] + [word != own for own in found])]
        costs = np.minimum.accumulate(kept - steps) + steps
    return int(costs[-1])


def counts(reference: _Timed, estimate: _Timed) -> tuple[int, int, int]:
    """The words that are right and on time; those that are wrong, missing or extra; and those of the reference."""
    reference, estimate = _plain(reference), _plain(estimate)
    wanted, found = ([word for _, word in side] for side in (reference, estimate))
    blocks = SequenceMatcher(None, wanted, found, autojunk=False).get_matching_blocks()
    pairs = [(reference[block.a + n][0], estimate[block.b + n][0]) for block in blocks for n in range(block.size)]
    return sum(abs(a - b) <= _WINDOW_S for a, b in pairs), _n_edits(wanted, found), len(wanted)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--model", default=DEFAULT_LYRICS_MODEL, show_default=True)
@click.option("--threads", default=2, show_default=True)
def main(folder: Path, model: str, threads: int) -> None:
    sums = {"text": np.zeros(5), "auto": np.zeros(5)}
    for labels in sorted(folder.glob("*.words")):
        sound = next(path for path in folder.iterdir() if path.stem == labels.stem and is_audio(path))
        rows = [row.split("\t") for row in labels.read_text("utf-8").splitlines()]
        piece = transcribe.transcribe(sound, config=transcribe.Config(parts={"tracks": True}), threads=threads)
        for mode, text in ("text", read_lyrics(labels.with_suffix(".txt"))), ("auto", None):
            start_s = time.perf_counter()
            with open_sound(sound) as opened:
                heard = hear_words(mono_chunks(opened), piece, model=model, text=text, threads=threads)
            found = [(word.onset_s, word.text) for word in place_words(piece, heard, text)]
            taken_s = time.perf_counter() - start_s
            sums[mode] += *counts([(float(row[0]), row[2]) for row in rows], found), taken_s, piece.duration_s
    click.echo("| Words | On time, % | Word errors, % | Share of the song's length |\n| --- | --- | --- | --- |")
    for mode, (n_timed, n_edits, n_words, taken_s, length_s) in sums.items():
        click.echo(
            f"| {mode} | {100 * n_timed / n_words:.1f} | {100 * n_edits / n_words:.1f} | {taken_s / length_s:.2f} |"
        )


if __name__ == "__main__":
    main()
