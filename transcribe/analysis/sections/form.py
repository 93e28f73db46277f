"""The form of one outline: its cuts, its groups of repeats, and the names that are known."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.analysis.sections.features import Beats, of_groups, of_lines, of_pairs
from transcribe.analysis.sections.likeness import Likeness
from transcribe.analysis.sections.naming import function_names
from transcribe.analysis.sections.networks import LONGEST_BARS, best_cuts, grouped, line_scores, two_layers
from transcribe.analysis.sections.outline import Outline
from transcribe.analysis.sections.stanzas import Stanza, guided
from transcribe.core.frames import Floats
from transcribe.core.layers import Weights, log_softmax

_CERTAIN = 1e6
# The charts that it learnt from call up to 32 bars one section. A player finds the place sooner in shorter ones.
_USUAL_BARS, _COST_A_BAR_BEYOND = (4, 17), 1.0
_TWINS_SAY = 2.0
_SAME_LENGTH = 0.15  # as a share of it


@dataclass(frozen=True)
class Form:
    edges: Beats  # where each section starts, and where the last one ends
    groups: Beats  # one for each section
    names: dict[int, str]  # by group


def _agreed(scores: Floats, links: Floats) -> Floats:
    """Bar lines that have the same music on both sides should be cut alike, so they share their scores."""
    twins = _TWINS_SAY * links.min(axis=0)
    return (scores + twins @ scores) / (1 + twins.sum(axis=1))


def _starts(n_bars: Beats, groups: Beats) -> NDArray[np.bool_]:
    """Whether each section stands. Two of one group join if they are short, or are one section elsewhere."""
    starts = np.ones(len(groups), bool)
    for later in range(1, len(groups)):
        if starts[later - 1] and groups[later] == groups[later - 1]:
            others = np.delete(n_bars * (groups == groups[later]), [later - 1, later])
            joined = n_bars[later - 1] + n_bars[later]
            starts[later] = joined > 2 * _USUAL_BARS[0] and not np.any(np.abs(others - joined) <= _SAME_LENGTH * joined)
    return starts


def form_of(outline: Outline, weights: Weights, stanzas: Sequence[Stanza] = (), with_functions: bool = True) -> Form:
    grid, likeness = outline.grid, Likeness(outline)
    lines, links = of_lines(outline, likeness)
    scores = _agreed(line_scores(lines, links, weights), links)
    scores, headings = guided(scores, grid.edges_s[grid.bar_edges], stanzas)
    excess = np.abs(np.arange(LONGEST_BARS + 1) - np.arange(LONGEST_BARS + 1).clip(*_USUAL_BARS))
    cuts = best_cuts(scores, weights["length_bias"] - _COST_A_BAR_BEYOND * excess)
    edges, headed = grid.bar_edges[cuts], np.array([headings.get(bar, "") for bar in cuts[:-1]])
    pairs = of_pairs(outline, likeness, edges)
    log_odds = two_layers(pairs, weights, "pair")[:, :, 0]
    both = np.outer(headed != "", headed != "")
    groups = grouped(np.where(both, np.where(headed[:, None] == headed, _CERTAIN, -_CERTAIN), log_odds))
    names = {int(group): str(name) for group, name in zip(groups, headed, strict=True) if name}
    if with_functions and outline.singing.any() and groups.any():
        chances = np.exp(log_softmax(two_layers(of_groups(outline, pairs, edges, groups), weights, "group")))
        singing = np.add.reduceat(outline.singing, edges[:-1]) / np.diff(edges)
        names = function_names(chances, groups, singing, names)
    starts = _starts(np.diff(cuts), groups) | (headed != "")
    return Form(edges[np.r_[starts, True]], groups[starts], names)
