"""How far a figure would move on other clips of the same kind, by the bootstrap."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

LEGEND = "In brackets: the 95% interval over clips. A difference well inside it may be luck."

_DRAWS = 4000


def percent(*groups: ArrayLike) -> str:
    """Such as "70.1 [66.0-74.3]". A group has a row for each clip: a part and a whole, which are pooled.

    For a plain mean, every whole is 1. Of several groups it gives the mean, drawing each from its own clips.
    """
    rng, arrays = np.random.default_rng(0), [np.asarray(group, float) for group in groups]

    def mean_share(sums: Sequence[np.ndarray]) -> np.ndarray:
        return 100 * np.mean([each[..., 0] / np.maximum(each[..., 1], 1e-9) for each in sums], axis=0)

    figure = f"{mean_share([clips.sum(axis=0) for clips in arrays]):.1f}"
    if max(map(len, arrays)) < 2:
        return figure
    drawn = mean_share([rng.choice(clips, (_DRAWS, len(clips))).sum(axis=1) for clips in arrays])
    return "{} [{:.1f}-{:.1f}]".format(figure, *np.percentile(drawn, (2.5, 97.5)))
