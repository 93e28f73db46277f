"""How often each step from one onset to the next occurs in the tunes of popular songs."""

from dataclasses import replace
from functools import cache

import numpy as np

from training.corpora.charts import Chart
from training.corpora.openewld import read_openewld
from training.corpora.pop909 import read_pop909
from training.sources import MATERIAL
from training.task import Fitted, Scores, Weights
from training.tasks.steps.counting import Line, counted, share_placed
from transcribe.notation.onsets import SINGER_FUSS, SUNG
from transcribe.notation.steps import SUNG_COUNTS_PATH

_HELD_OUT_EVERY = 12
_PLACES_A_BEAT = 12


def _line(chart: Chart) -> Line | None:
    start = np.unique(np.rint(chart.notes[chart.notes[:, 3] > 0, 0] * _PLACES_A_BEAT)) / _PLACES_A_BEAT
    if len(start) <= 20:
        return None
    in_bar = chart.places[np.minimum(start.astype(int), len(chart.places) - 1)] + start % 1
    fours = np.full(len(start), 4)
    return Line(start, in_bar, fours, fours, chart.beat_s)


@cache
def tunes() -> dict[str, list[Line]]:
    pop = read_pop909(MATERIAL / "POP909-CL-Dataset", MATERIAL / "POP909-Dataset")
    corpora = {"pop909": pop, "openewld": read_openewld(MATERIAL / "OpenEWLD")}
    return {name: list(filter(None, map(_line, charts))) for name, charts in corpora.items()}


def _fit() -> Weights:
    return counted(line for own in tunes().values() for n, line in enumerate(own) if n % _HELD_OUT_EVERY)


def _validate(weights: Weights) -> Scores:
    timing = replace(SUNG, fuss=SINGER_FUSS)
    scores = {name: share_placed(own[::_HELD_OUT_EVERY], weights["counts"], timing) for name, own in tunes().items()}
    return {"placed": float(np.mean(list(scores.values())))} | scores


TASK = Fitted(
    shipped=SUNG_COUNTS_PATH,
    data=f"The tunes of POP909 and OpenEWLD. Every {_HELD_OUT_EVERY}th is held out.",
    fit=_fit,
    validate=_validate,
)
