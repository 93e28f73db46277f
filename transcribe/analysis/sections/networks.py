"""The section networks in numpy, and the searches that follow them. Training shares their shapes."""

from pathlib import Path

import numpy as np

from transcribe.analysis.sections.features import Beats
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, dilated_taps, linear, relu

WEIGHTS = Path(__file__).with_name("weights.npz")

CHANNELS = 32
DILATIONS = (1, 4, 2, 8)
LINKED_LAYERS = (1, 3)  # these also see the bars that a bar repeats
SHORTEST_BARS, LONGEST_BARS = 2, 32
FUNCTIONS = ("Intro", "Verse", "Pre-chorus", "Chorus", "Bridge", "Instrumental", "Outro")


def line_scores(lines: Floats, links: Floats, weights: Weights) -> Floats:
    """(bars,): how much speaks for a section's starting on each bar."""
    x = linear(relu(linear(lines, weights, "stem")), weights, "narrow")
    for layer, dilation in enumerate(DILATIONS):
        hidden = linear(dilated_taps(x, dilation), weights, f"along.{layer}")
        if layer in LINKED_LAYERS:
            hidden += linear(np.hstack(list(links @ x)), weights, f"linked.{LINKED_LAYERS.index(layer)}")
        x += linear(relu(hidden), weights, f"mix.{layer}")
    return linear(x, weights, "head")[:, 0]


def two_layers(x: Floats, weights: Weights, name: str) -> Floats:
    return linear(relu(linear(x, weights, name)), weights, f"{name}_head")


def best_cuts(scores: Floats, length_scores: Floats) -> list[int]:
    """The bars that start sections, and then the number of bars: the cuts with the highest sum of scores.

    `length_scores` is (3, LONGEST_BARS + 1): for the first section, for the middle ones and for the last.
    """
    n_bars = len(scores)
    best, came_from = np.r_[0, np.full(n_bars, -np.inf)], np.zeros(n_bars + 1, int)
    for end in range(SHORTEST_BARS, n_bars + 1):
        firsts = np.arange(max(0, end - LONGEST_BARS), end - SHORTEST_BARS + 1)
        kinds = np.where(firsts == 0, 0, 2 if end == n_bars else 1)
        options = best[firsts] + length_scores[kinds, end - firsts]
        came_from[end], best[end] = firsts[options.argmax()], options.max() + (scores[end] if end < n_bars else 0)
    cuts = [n_bars]
    while cuts[-1]:
        cuts.append(int(came_from[cuts[-1]]))
    return cuts[::-1]


def grouped(log_odds: Floats) -> Beats:
    """A group for each section, numbered as they first come. Groups join while they are the same on average."""
    groups = np.arange(len(log_odds))
    while len(names := np.unique(groups)) > 1:
        shares = (groups == names[:, None]) / np.bincount(groups)[names, None]
        means = shares @ log_odds @ shares.T
        np.fill_diagonal(means, -np.inf)
        if means.max() <= 0:
            break
        kept, lost = sorted(names[list(np.unravel_index(means.argmax(), means.shape))])
        groups[groups == lost] = kept
    return np.unique(groups, return_inverse=True)[1]
