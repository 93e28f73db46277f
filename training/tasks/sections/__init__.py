"""The networks that cut a piece into sections, group the repeats and name them."""

from collections.abc import Sequence

import numpy as np

from training.task import Scores, Trained, Weights
from training.tasks.sections.examples import held_out_examples, training_set
from training.tasks.sections.model import batches, losses, untrained
from transcribe.analysis.sections.form import form_of
from transcribe.analysis.sections.networks import FUNCTIONS, WEIGHTS


def _f_measure(wanted: np.ndarray, found: np.ndarray) -> float:
    return float(2 * np.sum(wanted & found) / (wanted.sum() + found.sum())) if wanted.any() or found.any() else 1.0


def validate(weights: Weights) -> Scores:
    """F-measures of the cuts and of the pairs of bars in one group; the sung songs' bars named, and named rightly."""
    cuts, pairs, named, right = [], [], [], []
    for example in held_out_examples():
        form, grid = form_of(example.outline, weights), example.outline.grid
        true_edges, lines = grid.bar_edges[example.cuts], grid.bar_starts
        cuts.append(_f_measure(np.isin(lines[1:], true_edges), np.isin(lines[1:], form.edges)))
        wanted, found = (np.searchsorted(edges, lines, "right") - 1 for edges in (true_edges, form.edges))
        pairs.append(_f_measure(*(own[:, None] == own for own in (example.groups[wanted], form.groups[found]))))
        for group, function in zip(form.groups[found], example.functions[wanted], strict=True):
            if function >= 0 and example.outline.singing.any():
                named.append(group in form.names)
                right += [form.names[group].startswith(FUNCTIONS[function])] if group in form.names else []
    shares: dict[str, Sequence[float]] = {
        "cuts": cuts,
        "pairs": pairs,
        "named": named,
        "named rightly": right or [False],
    }
    scores = {name: 100 * float(np.mean(values)) for name, values in shares.items()}
    return {"mean": (scores["cuts"] + scores["pairs"]) / 2} | scores


TASK = Trained(
    shipped=WEIGHTS,
    data="The chords and sections of McGill Billboard, with made-up tunes, textures and words. A tenth is held out.",
    prepare=training_set,
    model=untrained,
    batches=batches,
    losses=losses,
    validate=validate,
    steps=1600,
    rate=6e-3,
    weight_decay=0.1,
    validate_every_steps=800,
)
