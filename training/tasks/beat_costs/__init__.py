"""The costs with which the shipped beat network's answers are decoded. Fit them again after shipping a network."""

from dataclasses import asdict
from functools import cache

import numpy as np
from scipy.ndimage import median_filter

from training.descent import climbed
from training.task import Fitted, Scores, Weights
from training.tasks.beat_costs.pieces import fit_of, pieces, true_beats
from training.tasks.beats.takes import TIME, BeatTake
from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import COSTS, BeatCosts
from transcribe.analysis.beats.metre import USUAL_BARS
from transcribe.analysis.beats.search import Given, Search
from transcribe.analysis.beats.spells import Spell, spells_of
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.core.layers import load_weights

_LEVEL = {"octave_share": 0.4, "triple_share": 0.35, "slow_lean": 0.012, "drift": 4.0, "new_tempo": 14.0}
_BEATS = {"phase_weight": 0.08, "division_weight": 1.0, "level_weight": 0.006, "free_stiffness": 6.0, "pause": 2.8}
_BEATS |= {"place_weight": 0.7, "slip": 18.0, "usual_chance": 0.12, "steady_stiffness": 40.0}
_BARS = {"odd_bar": 20.0, "new_metre": 40.0, "steady_odd_bar": 20.0, "length_weight": 0.27, "bar_phase_weight": 1.5}
_BARS |= {"steady_duple": 0.5, "repeat_weight": 0.5}
_ODD_WEIGHT = 2.0  # a needless change of signature troubles a reader more than one bar line that is misplaced
_NEAR_LEVELS = 1.5
_STEADY_SHIFTS = (0, -6, 6)  # the true level, its double and its half


@cache
def _heard(half: int) -> list[tuple[str, BeatTake, list[Spell]]]:
    weights = load_weights(network.WEIGHTS)
    heard = [(kind, take, spells_of(take.events, weights)) for kind, takes in pieces(half).items() for take in takes]
    return [(kind, take, spells) for kind, take, spells in heard if spells and len(true_beats(take)) > 4]


def _searches(half: int, costs: BeatCosts) -> list[tuple[BeatTake, Search]]:
    return [(take, Search(spells, load_weights(network.WEIGHTS), costs)) for _, take, spells in _heard(half)]


def _level_shares(take: BeatTake, search: Search) -> tuple[float, float]:
    """How much of it is at the true level, and how much at any one level."""
    beats_s = true_beats(take)[:, TIME]
    true = network.level_of(median_filter(np.diff(beats_s), 13, mode="reflect") * FRAME_RATE_HZ)
    errors = np.interp(beats_s[1:], search.steps_s, search.levels()) - true
    shares = [100 * float(np.mean(np.abs(errors - shift) < _NEAR_LEVELS)) for shift in _STEADY_SHIFTS]
    return shares[0], max(shares)


def _worth(fits: list[tuple[float, float, float]]) -> float:
    return float(np.mean(fits, axis=0) @ (1, 1, -_ODD_WEIGHT))


def fit() -> Weights:
    """Each decoder in turn, on what the one before it has settled."""
    costs = BeatCosts(**_LEVEL, **_BEATS, **_BARS)

    def level_score(costs: BeatCosts) -> float:
        return float(np.mean([sum(_level_shares(*own)) for own in _searches(0, costs)]))

    costs = climbed(costs, list(_LEVEL), level_score, (1.8, 1.3), 0.3)
    listeners = [search.listeners(search.levels()) for _, search in _searches(0, costs)]

    def tracked(costs: BeatCosts) -> list[list[np.ndarray]]:
        return [
            search.tracked(own, USUAL_BARS) for (_, search), own in zip(_searches(0, costs), listeners, strict=True)
        ]

    def score(costs: BeatCosts, beats: list[list[np.ndarray]]) -> float:
        each = zip(_searches(0, costs), listeners, beats, strict=True)
        return _worth([fit_of(take, search.counted(own, found, USUAL_BARS)[0]) for (take, search), own, found in each])

    costs = climbed(costs, list(_BEATS), lambda costs: score(costs, tracked(costs)), (1.8,), 0.2)
    beats = tracked(costs)
    costs = climbed(costs, list(_BARS), lambda costs: score(costs, beats), (1.8,), 0.2)
    return {name: np.array(value, np.float32) for name, value in asdict(costs).items()}


def validate(weights: Weights) -> Scores:
    searches = _searches(1, BeatCosts.of(weights))
    fits = [fit_of(take, search.grid(Given())) for take, search in searches]
    right, steady = np.mean([_level_shares(*own) for own in searches], axis=0)
    scores = {"worth": _worth(fits), "right level": right, "one level": steady}
    for kind in pieces(1):
        means = np.mean([fit for fit, (own, _, _) in zip(fits, _heard(1), strict=True) if own == kind], axis=0)
        scores |= {f"{kind} {name}": mean for name, mean in zip(("beat", "downbeat", "odd"), means, strict=True)}
    return scores


TASK = Fitted(
    shipped=COSTS,
    data=(
        "Whole pieces made of what the beat network's training holds out, with Vienna's pianists 15 to 22. The scores "
        "are those of a second draw of such pieces."
    ),
    fit=fit,
    validate=validate,
)
