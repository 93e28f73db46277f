"""The thresholds by which what the voice network hears becomes notes."""

from dataclasses import asdict, replace
from functools import cache, partial

import numpy as np

from training import sources
from training.corpora.singing import Voice, labelled_alone
from training.descent import climbed
from training.hearing import Hearing, hearing
from training.task import Fitted, Scores, Weights
from training.tasks.voice import library, validation
from training.tasks.voice.mixer import Mix
from transcribe.core.frames import Floats
from transcribe.notes.vocals import RULES_PATH, VocalRules, sung_notes, with_second_opinion

_CLIPS = 300
_MOST_STRAYS_A_MINUTE, _STRAY_COST = 2.0, 0.3  # about 0.3% of a band's notes; beyond it, points of F for each
_FRAME_WEIGHT = 0.3  # by onsets alone, it pays to cut notes short
_LEAST_GAIN = 0.1  # points of F
_START = VocalRules(step=0.2, key=0.2, second_onset=0.5, second_sounding=0.5, second_pitch=0.5)


def _clip(number: int) -> tuple[Floats, Mix]:
    mixed = validation.held_out_mix(number)
    return mixed.audio, replace(mixed, voice=replace(mixed.voice, audio=mixed.audio[:0]))


@cache
def _heard(for_fitting: bool) -> dict[int, Hearing[Mix]]:
    """The voice network listens afresh, since these thresholds go with its weights."""
    numbers = (number for number in range(_CLIPS) if (number % 3 > 0) == for_fitting)
    clips = {number: hearing(f"vocals-{number:04d}", partial(_clip, number)) for number in numbers}
    return {number: replace(clip, singing=validation.hear(clip.truth.audio, None)) for number, clip in clips.items()}


@cache
def _alone(number: int) -> Mix:
    """A clip whose notes are those that the default settings find in its voice alone."""
    mixed, path = validation.held_out_mix(number), sources.CACHE / "hearing" / f"alone-{number:04d}.npz"
    if len(mixed.voice.notes) and not path.exists():
        sources.keep(path, vars(labelled_alone(mixed.voice.audio)) | {"audio": np.zeros(0)})
    return replace(mixed, voice=Voice(**np.load(path))) if path.exists() else mixed


def _scores(clips: dict[int, Hearing[Mix]], rules: VocalRules) -> Scores:
    # The labels are at A = 440 Hz, whatever tuning was heard.
    found = {
        number: sung_notes(with_second_opinion(clip.singing, clip.lines["vocals"], rules, clip.tuning_hz), rules)
        for number, clip in clips.items()
    }
    as_alone = validation.scores((_alone(number), tracks) for number, tracks in found.items())["onset F"]
    return validation.scores((clips[number].truth, tracks) for number, tracks in found.items()) | {"as alone": as_alone}


def _merit(rules: VocalRules) -> float:
    """The notes should be those that were meant, and a band behind the singer should not change them."""
    if max(asdict(rules).values()) > 1:
        return -np.inf
    scores = _scores(_heard(for_fitting=True), rules)
    n_strays = max(0, scores["stray notes a minute"] - _MOST_STRAYS_A_MINUTE)
    return (scores["onset F"] + scores["as alone"]) / 2 + _FRAME_WEIGHT * scores["frame F"] - _STRAY_COST * n_strays


def _fit() -> Weights:
    best = climbed(_START, list(asdict(_START)), _merit, (1.5, 1.15), _LEAST_GAIN)
    return {name: np.array(value) for name, value in asdict(best).items()}


TASK = Fitted(
    shipped=RULES_PATH,
    data=(
        "Fitted on 200 clips of 10 s, of the singers and bands that the voice network never heard, against their labels"
        " and against what the default settings find in each voice alone. 100 more give the scores."
    ),
    prepare=library.prepare,
    fit=_fit,
    validate=lambda weights: _scores(_heard(for_fitting=False), VocalRules.of(weights)),
)
