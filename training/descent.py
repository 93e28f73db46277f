"""Fits a few positive costs to a score that has no gradient."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

_Costs = TypeVar("_Costs", bound=Any)

_MOST_STEPS = 3


def climbed(
    costs: _Costs, names: Sequence[str], score: Callable[[_Costs], float], factors: Sequence[float], least_gain: float
) -> _Costs:
    """One cost at a time is multiplied or divided by each factor, for as long as that gains more than noise."""
    score = cache(score)
    for factor in factors:
        for name in names:
            for step in (factor, 1 / factor):
                start = costs
                for _ in range(_MOST_STEPS):
                    tried = replace(costs, **{name: getattr(costs, name) * step})
                    if score(tried) <= score(costs) + least_gain:
                        break
                    costs = tried
                if costs != start:
                    break
    return costs
