"""Score weights on the validation clips: python -m training.fit.validate WEIGHTS...

Their sampled instruments come from a library that training never hears. Checkpoints are chosen by these figures.
"""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from training.common import CLIP_S
from training.fit import dataset
from transcribe import Config, Note, evaluate
from transcribe.config.resolve import resolve
from transcribe.core.frames import Salience
from transcribe.core.stream import MARGIN_FRAMES
from transcribe.estimators.learned import network
from transcribe.estimators.learned.estimator import load_weights, to_salience
from transcribe.notes.edges import Thresholds
from transcribe.notes.tracker import Tracker, to_notes
from transcribe.pipeline import methods
from transcribe.scoring.measures import Evaluation, mean_of


def _notes(salience: Salience, thresholds: Thresholds) -> list[Note]:
    tracker = Tracker()
    edges = replace(methods.edge_finder(resolve(Config())), thresholds=thresholds)(salience)
    return to_notes(tracker.feed(edges)[1] + tracker.finish(CLIP_S), CLIP_S, thresholds.min_duration_s)


def score_clip(clip: np.void, weights: network.Weights) -> Evaluation:
    """The reference notes are decoded from the targets, which are an ideal estimator's output."""
    outputs = network.forward(clip["input"] / np.float32(255), weights)
    heard = to_salience(outputs, -MARGIN_FRAMES, np.zeros(len(outputs), np.float32))
    onset, sounding = np.moveaxis(clip["target"][..., :2] / np.float32(255), -1, 0)
    ideal = replace(heard, onset=onset, sounding=sounding, detune_semitones=np.zeros_like(onset))
    thresholds = methods.thresholds(resolve(Config()))
    return evaluate(
        _notes(ideal, replace(thresholds, onset=0.3, opening=0.0, min_duration_s=0.0)), _notes(heard, thresholds)
    )


@click.command(help=__doc__)
@click.argument("paths", metavar="WEIGHTS...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(paths: tuple[Path, ...]) -> None:
    shards = {scene: parts[0] for scene, parts in dataset.load("validation").items() if scene != "noise"}
    for path in paths:
        rows = {scene: mean_of([score_clip(c, load_weights(path)) for c in clips]) for scene, clips in shards.items()}
        click.echo(f"{path}: onset, offset and frame F")
        for scene, row in (rows | {"mean": mean_of(list(rows.values()))}).items():
            click.echo(f"  {scene:9} {100 * row.onset.f:5.1f} {100 * row.offset.f:5.1f} {100 * row.frame.f:5.1f}")


if __name__ == "__main__":
    main()
