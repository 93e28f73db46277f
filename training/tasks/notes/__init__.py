"""The note network with its gate and its parts, on mixes of the stems that `python -m training.generate` writes."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import count

import click
from torch import Tensor

from training import stems
from training.common import Rng
from training.render.scenes import SCENES
from training.task import Trained
from training.tasks.notes import dataset, objective, validation
from training.tasks.notes.model import Network
from transcribe.estimators.learned import layout
from transcribe.estimators.learned.estimator import SHIPPED_WEIGHTS

_CROPS, _CROP_FRAMES, _ENDINGS = 4, 160, 3
_CLIPS_HELD, _STEPS_PER_CLIP = 80, 4

Step = tuple[objective.Batch, objective.Batch, float]  # crops, endings, and the gate's threshold


def prepare() -> None:
    if not all(stems.paths("training", scene) for scene in SCENES):
        raise click.ClickException("there are no stems yet; run python -m training.generate first")


def steps(rng: Rng, next_clip: Callable[[], dataset.Clip]) -> Iterator[Step]:
    """A clip costs more than a step, so each serves for several."""
    clips = deque((next_clip() for _ in range(_CLIPS_HELD)), maxlen=_CLIPS_HELD)
    for step in count(1):
        # A gate that moves a little teaches the later layers not to lean on just where it lies.
        gate_logit = layout.GATE_LOGIT + rng.uniform(-0.6, 0.6)
        yield objective.crops(rng, clips, _CROPS, _CROP_FRAMES), objective.endings(rng, clips, _ENDINGS), gate_logit
        if step % _STEPS_PER_CLIP == 0:
            clips.append(next_clip())


def _batches(rng: Rng) -> Iterator[Step]:
    seed, numbers = int(rng.integers(2**32)), count()
    return steps(rng, lambda: dataset.training_clip(seed, next(numbers)))


def _losses(network: Network, step: Step) -> dict[str, Tensor]:
    (inputs, targets, pedal), (last_inputs, last_targets, last_pedal), gate_logit = step
    found = objective.losses(network(inputs, gate_logit), targets, pedal)
    live = objective.losses(network(last_inputs, gate_logit, with_parts=False), last_targets, last_pedal)
    found["endings"] = live["gate"] + live["notes"]
    return {name: loss / (_CROPS * _CROP_FRAMES) for name, loss in found.items()}


TASK = Trained(
    shipped=SHIPPED_WEIGHTS,
    data="Generated scenes. TimGM6mb's instruments and KLettres' speakers are held out.",
    prepare=prepare,
    model=Network,
    batches=_batches,
    losses=_losses,
    validate=validation.scores,
    steps=30_000,
    rate=4e-3,
    max_gradient_norm=7.0,
    validate_every_steps=1000,
    export=Network.export,
)
