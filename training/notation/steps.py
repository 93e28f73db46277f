"""Counts the steps from onset to onset in printed scores: python -m training.notation.steps LIEDER"""

from pathlib import Path

import click
import numpy as np

from training.notation.corpus import SINGER, read_songs
from transcribe.notation import steps
from transcribe.notation.bars import DOTTED_QUARTER, QUARTER


def _count(notes: np.ndarray, counts: np.ndarray) -> None:
    """A beat tracker may settle on another level than the composer's, or hear triplets as 6/8: all are counted."""
    notes = notes[np.unique(notes["start"], return_index=True)[1]]
    compound = (notes["beats"] % 3 == 0) & (notes["unit"] >= 8)
    written = np.where(compound, 12 / notes["unit"], 1.0)
    halved = np.where(compound, written / 3, 0.5)
    readings = (
        (written, compound, 1.0),
        (2 * written, compound, 0.15),
        (halved, np.zeros_like(compound), 0.15),
        (written, ~compound, np.where(compound, 0.25, 0.02)),
    )
    for pulse_quarters, dotted, weight in readings:
        pulse_ticks = np.where(dotted, DOTTED_QUARTER, QUARTER)
        exact = (notes["in_bar"] / pulse_quarters + 1e-6) % 1 * pulse_ticks
        places = np.rint(exact).astype(int) % pulse_ticks
        good = (abs(exact - places) < 0.05) & ((places % 3 == 0) | (places % 4 == 0))
        ticks = np.rint(np.cumsum(np.diff(notes["start"], prepend=0) / pulse_quarters * pulse_ticks)).astype(int)
        pulses = np.cumsum(np.maximum(np.rint(np.diff(ticks - places, prepend=0) / pulse_ticks), 0)).astype(int)
        cells = steps.count_steps(ticks, pulses, places, dotted)
        # A long song with one figure counts for less than its length.
        np.add.at(counts, cells, (good[1:] & good[:-1]) * (weight * np.ones(len(notes)))[1:] * 8 / len(notes) ** 0.5)


@click.command(help=__doc__)
@click.argument("lieder", type=click.Path(exists=True, path_type=Path))
def main(lieder: Path) -> None:
    counts = np.zeros(steps.SHAPE)
    for song in read_songs(lieder):
        for notes in (song, song[song["hand"] == SINGER], song[song["hand"] == 0]):
            if len(notes) > 20:
                _count(notes, counts)
    np.savez_compressed(steps.COUNTS_PATH, counts=np.rint(counts / 4).astype(np.int32))
    click.echo(f"{np.count_nonzero(np.rint(counts / 4))} kinds of step")


if __name__ == "__main__":
    main()
