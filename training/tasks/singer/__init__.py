"""The rules that tell a singer alone from other sound, and cut the singing into notes. Refit them with new weights."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cache
from statistics import fmean
from typing import Any

import numpy as np
import soxr

from training import stems
from training.common import Label, Stems, Take
from training.corpora import singing
from training.render.mixing import mix
from training.task import Fitted, Scores, Weights
from training.tasks import notes
from training.tasks.notes.validation import notes_of
from training.tasks.singer import plain
from transcribe import Config, Note
from transcribe.audio.decode import sound_of_samples
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.frontends.level import Leveller
from transcribe.notes.line import Line, line_of
from transcribe.notes.singer import RULES_PATH, Rules, with_singer
from transcribe.notes.tracker import Trace, Tracker, to_notes
from transcribe.pipeline.intake import Intake
from transcribe.pipeline.methods import Stages
from transcribe.scoring.matching import match_notes

_TRIED: dict[str, tuple[Any, ...]] = {
    "lag_s": (0.0, 0.01, 0.02, 0.03),
    "onset": (0.7, 1.0, 1.3, 1.6),
    "restrike": (0.9, 1.2, 1.5, 1.8),
    "frame": (0.6, 0.8, 1.0, 1.3),
    "shortest_frames": (3, 4, 5, 6),
    "scoop_frames": (0, 4, 6, 8),
    "settling": (0.0, 0.15, 0.3),
    "anchor": (0.05, 0.15, 0.5),
    "swell": (0.5, 0.7, 0.9),
    "most_overlap": (0.15, 0.25, 0.35),
    "least_held": (0.3, 0.4, 0.5, 0.6),
    "least_wandering": (0.3, 0.36, 0.42, 0.5),
}
_LEAST_GAIN = 0.15  # in points: less is noise
# Of the score. The last five are there so that the rules leave other sound alone.
_SHARES = {"pjs": 0.3, "voice": 0.3, "solo": 0.1, "guitar": 0.1, "ensemble": 0.1, "vibrato": 0.05, "runs": 0.05}
_CLIPS_PER_SHARE = 100


@dataclass(frozen=True)
class _Heard:
    wanted: list[Note]
    tracks: list[Trace]
    line: Line
    duration_s: float


_stages = cache(lambda: Stages.of(Config()))


def _heard(take: Take) -> _Heard:
    stages, intake, tracker = _stages(), Intake(sound_of_samples(take.audio, SAMPLE_RATE_HZ), "auto"), Tracker()
    first, *rest = intake.blocks
    salience = stages.estimator()(Leveller()(stages.front_end(intake.tuning_hz)(first.followed_by(rest))))
    tracks = tracker.feed(stages.edge_finder()(salience))[1] + tracker.finish(intake.duration_s)
    return _Heard(notes_of(take), tracks, line_of(salience), intake.duration_s)


def _sung(voice: singing.Voice, speed: float) -> Take:
    """From just before its first note. Another speed gives another voice. A note is named by what was sung."""
    start_s = max(0.0, voice.notes[0, 0] - 0.5)
    take = Take()
    take.add(soxr.resample(voice.audio[round(start_s * SAMPLE_RATE_HZ) :], speed, 1), 0)
    for onset_s, offset_s, written in voice.notes.tolist():
        contour = voice.contour[singing.steps_in(onset_s, offset_s)]
        pitch = (np.median(contour[contour > 0]) if contour.any() else written) + 12 * np.log2(speed)
        span_s = (onset_s - start_s) / speed, (offset_s - start_s) / speed
        take.labels.append(Label(*span_s, round(pitch), 80, False, np.zeros(1), "vocals"))
    return take


def _takes(kind: str, held_out: bool) -> Iterator[Take]:
    rng, n_clips = np.random.default_rng([3, held_out]), round(_CLIPS_PER_SHARE * _SHARES[kind])
    if kind == "pjs":
        for path in singing.pjs_files(held_out)[:n_clips]:
            take = _sung(singing.pjs_song(path), 2 ** (rng.integers(-4, 5) / 12))
            yield mix(rng, "voice", Stems({"vocals": take}))
    elif kind in ("vibrato", "runs"):
        yield from (mix(rng, "tones", Stems({"other": getattr(plain, kind)(rng)})) for _ in range(n_clips))
    else:
        paths = stems.paths("validation" if held_out else "training", kind)[:n_clips]
        yield from (mix(rng, kind, stems.load(path), held_out) for path in paths)


@cache
def _clips(held_out: bool) -> dict[str, list[_Heard]]:
    return {kind: [_heard(take) for take in _takes(kind, held_out) if notes_of(take)] for kind in _SHARES}


def _scores(rules: Rules, held_out: bool) -> Scores:
    thresholds = _stages().thresholds

    def onset_f(clip: _Heard) -> float:
        tracks = with_singer(clip.tracks, clip.line, thresholds, False, rules)
        found = to_notes(tracks, clip.duration_s, thresholds.min_duration_s)
        return 200 * len(match_notes(clip.wanted, found)) / (len(clip.wanted) + len(found))

    by_kind = {kind: fmean(map(onset_f, clips)) for kind, clips in _clips(held_out).items()}
    return {"onset F": sum(_SHARES[kind] * score for kind, score in by_kind.items())} | by_kind


def _fit() -> Weights:
    """One rule at a time takes its best value, until none gains."""
    score: Callable[[Rules], float] = cache(lambda rules: _scores(rules, held_out=False)["onset F"])
    rules, before = Rules(), None
    while rules != before:
        before = rules
        for name, values in _TRIED.items():
            best = max((replace(rules, **{name: value}) for value in values), key=score)
            rules = best if score(best) > score(rules) + _LEAST_GAIN else rules
    return {name: np.array(value, np.float32) for name, value in asdict(rules).items()}


TASK = Fitted(
    shipped=RULES_PATH,
    data="PJS in generated rooms, and generated voices, instruments and tones. "
    "Every fifth song of PJS, TimGM6mb's instruments and KLettres' speakers are held out.",
    prepare=notes.prepare,
    fit=_fit,
    validate=lambda weights: _scores(Rules.of(weights), held_out=True),
)
