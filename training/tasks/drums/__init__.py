"""The network that hears the drums in a mix."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from training.common import Rng
from training.task import Trained
from training.tasks.drums import mixer, model, validation
from transcribe.estimators.drums.network import WEIGHTS_PATH

_CLIPS, _FRAMES = 12, 400


def _batches(rng: Rng) -> Iterator[tuple[Tensor, Tensor]]:
    library = mixer.load_library(held_out=False)
    while True:
        features, targets = zip(*(mixer.example(rng, library, _FRAMES) for _ in range(_CLIPS)), strict=True)
        yield torch.from_numpy(np.stack(features)), torch.from_numpy(np.stack(targets))


TASK = Trained(
    shipped=WEIGHTS_PATH,
    data=(
        "Groove takes and programmed patterns on sampled and synthesised kits, among generated bands, real guitars and"
        " speech. Held out: seven kits, Groove's test split, a sound font, two guitar tracks and twelve speakers."
    ),
    prepare=mixer.prepare,
    model=model.Network,
    batches=_batches,
    losses=model.losses,
    validate=validation.validate,
    steps=9000,
    bfloat16=True,
)
