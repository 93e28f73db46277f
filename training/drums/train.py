"""Train the drum network: python -m training.drums.train. Run again, it goes on from its last checkpoint."""

from pathlib import Path

import click
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training import sources
from training.common import Rng
from training.drums import mixer
from training.drums.model import Network
from training.fit.muon import orthogonalised
from transcribe.estimators.drums import network

_CLIPS, _FRAMES = 12, 400  # of a batch
_CHECKPOINT_STEPS = 500
_MATRIX_RATE, _OTHER_RATE, _DECAY = 0.012, 0.003, 0.03


def _batch(rng: Rng, library: mixer.Library, n_clips: int) -> tuple[Tensor, Tensor]:
    features, targets = zip(*(mixer.example(rng, library, _FRAMES) for _ in range(n_clips)), strict=True)
    return torch.from_numpy(np.stack(features)), torch.from_numpy(np.stack(targets))


def losses(outputs: Tensor, targets: Tensor) -> dict[str, Tensor]:
    """Kind and velocity count only where there is a hit."""
    errors = functional.binary_cross_entropy_with_logits(outputs, targets, reduction="none")
    struck = targets[..., network.ONSET]
    return {
        "onset": errors[..., network.ONSET].mean(),
        "kind": 0.2 * (errors[..., network.KIND] * struck).mean(),
        "velocity": 0.3 * (errors[..., network.VELOCITY] * struck).mean(),
        "presence": 0.02 * errors[..., network.PRESENCE].mean(),
    }


@click.command(help=__doc__)
@click.option("--steps", default=6000, show_default=True)
@click.option("--takes", default=3, show_default=True, help="Of drums, for each song among the stems.")
@click.option("--run", "name", default="run", show_default=True, help="Names the checkpoint in the cache.")
@click.option("--start", type=click.Path(exists=True, path_type=Path), help="Weights to start from.")
@click.option("--output", type=click.Path(path_type=Path), default=network.WEIGHTS_PATH, help="[default: shipped]")
def main(steps: int, takes: int, name: str, start: Path | None, output: Path) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    library = mixer.load_library("training", takes)
    held_out = _batch(np.random.default_rng(0), mixer.load_library("validation", 5), 200)
    model, first_step = Network(), 0
    if start:
        model.load_state_dict({key: torch.from_numpy(value) for key, value in network.read_weights(start).items()})
    matrices = {key: x for key, x in model.named_parameters() if x.ndim == 2 and not key.startswith("heads")}
    momenta = {key: torch.zeros_like(x) for key, x in matrices.items()}
    adam = torch.optim.Adam([x for key, x in model.named_parameters() if key not in matrices], betas=(0.9, 0.98))
    checkpoint = sources.CACHE / "drums" / f"{name}.pt"
    if checkpoint.exists():
        first_step, weights, momenta, adam_state = torch.load(checkpoint)
        model.load_state_dict(weights)
        adam.load_state_dict(adam_state)

    for step in range(first_step + 1, steps + 1):
        pace = min(step / 50, 1, 0.02 + 1.4 * (1 - step / steps))
        features, targets = _batch(np.random.default_rng([step, *name.encode()]), library, _CLIPS)
        model.zero_grad()
        torch.stack(list(losses(model(features), targets).values())).sum().backward()
        adam.param_groups[0]["lr"] = pace * _OTHER_RATE
        adam.step()
        with torch.no_grad():
            for key, matrix in matrices.items():
                assert matrix.grad is not None
                ahead = matrix.grad.lerp(momenta[key].lerp_(matrix.grad, 0.07), 0.93)
                matrix.sub_(orthogonalised(ahead) + _DECAY * matrix, alpha=pace * _MATRIX_RATE)
            if step % _CHECKPOINT_STEPS == 0 or step == steps:
                scores = losses(model.eval()(held_out[0]), held_out[1])
                click.echo(f"step {step}, held out: " + ", ".join(f"{key} {x:.5f}" for key, x in scores.items()))
                torch.save(
                    (step, model.train().state_dict(), momenta, adam.state_dict()), checkpoint.with_suffix(".new")
                )
                checkpoint.with_suffix(".new").replace(checkpoint)
    np.savez_compressed(output, allow_pickle=False, **model.export())


if __name__ == "__main__":
    main()
