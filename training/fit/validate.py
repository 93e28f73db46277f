"""Score weights on the validation clips: python -m training.fit.validate WEIGHTS...

Their sampled instruments and their speakers are ones that training never hears.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import click

from training.common import CLIP_S, Take
from training.fit import dataset
from training.render.scenes import SCENES
from transcribe import Config, Note, evaluate, transcribe
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.estimators.learned.estimator import Learned, load_weights
from transcribe.pipeline.methods import ESTIMATORS
from transcribe.scoring.measures import Evaluation, mean_of

_SONG_PARTS = ("vocals", "bass", "guitar")


def _estimator(weights: Path, config: Config) -> Learned:
    return Learned(load_weights(weights), config.parts.heard)


def score(take: Take, part: str | None = None) -> Evaluation | None:
    """The whole product on one clip, for all its notes or one part's. None if there are none to find."""
    labels = [label for label in take.labels if part in (None, label.part) and label.onset_s < CLIP_S - 0.05]
    wanted = [Note(max(0.0, x.onset_s), min(CLIP_S, x.offset_s), x.pitch) for x in labels if x.offset_s > 0.05]
    if not wanted:
        return None
    config = Config().updated({"parts.only": [part]} if part else {})
    return evaluate(wanted, transcribe(take.audio, sample_rate=SAMPLE_RATE_HZ, config=config))


@click.command(help=__doc__)
@click.argument("paths", metavar="WEIGHTS...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
def main(paths: tuple[Path, ...]) -> None:
    takes = {scene: dataset.validation_takes(scene) for scene in SCENES if scene != "noise"}
    for path in paths:
        method = replace(ESTIMATORS["learned"], build=partial(_estimator, path))
        click.echo(f"{path}: onset, offset and frame F")
        for scene, part in [*((scene, None) for scene in takes), *(("song", part) for part in _SONG_PARTS)]:
            with patch.dict(ESTIMATORS, learned=method):
                row = mean_of([found for take in takes[scene] if (found := score(take, part))])
            click.echo(
                f"  {scene:9}{part or '':7}" + "".join(f"{100 * s.f:6.1f}" for s in (row.onset, row.offset, row.frame))
            )


if __name__ == "__main__":
    main()
