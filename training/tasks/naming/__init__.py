"""The gains and thresholds by which a band's notes are kept and given to its parts."""

from dataclasses import asdict, replace
from functools import cache

import numpy as np

from training.descent import climbed
from training.hearing import THRESHOLDS, Hearing
from training.task import Fitted, Scores, Weights
from training.tasks.naming.clips import REAL_GUITAR, Truth, clips
from training.tasks.naming.validation import scores
from training.tasks.voice import library
from transcribe.notes.naming import RULES_PATH, NamingRules, accompaniment
from transcribe.notes.tracker import Trace

_SHARES = {"onset F": 0.4, "bass": 0.2, REAL_GUITAR: 0.2, "solos": 0.1, "solos on one track": 0.1, "holding still": 0.3}
_LEAST_GAIN = 0.1  # in points


@cache
def _clips(for_fitting: bool) -> list[tuple[str, Hearing[Truth]]]:
    return list(clips(for_fitting))


def _scores(rules: NamingRules, for_fitting: bool) -> Scores:
    def found(clip: Hearing[Truth]) -> list[Trace]:
        tracks = [replace(track) for track in clip.tracks]
        return accompaniment(tracks, clip.lines["bass"], clip.singing, clip.tuning_hz, rules, THRESHOLDS)

    return scores((scene, clip.truth, found(clip)) for scene, clip in _clips(for_fitting))


def _merit(rules: NamingRules) -> float:
    found = _scores(rules, for_fitting=True)
    return sum(share * found[name] for name, share in _SHARES.items())


def _fit() -> Weights:
    best = climbed(NamingRules(), list(asdict(NamingRules())), _merit, (1.3,), _LEAST_GAIN)
    return {name: np.array(value) for name, value in asdict(best).items()}


TASK = Fitted(
    shipped=RULES_PATH,
    data=(
        "Generated songs and solos, and generated bands with a real guitar that is model-labelled. Half of those on the"
        " held-out sound font are fitted on, with as many on the others, and the other half give the scores."
    ),
    prepare=library.prepare,
    fit=_fit,
    validate=lambda weights: _scores(NamingRules.of(weights), for_fitting=False),
)
