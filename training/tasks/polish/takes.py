"""The kinds of sound that the polish hears, and whose word counts for each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import soundfile
import soxr

from training import stems
from training.common import CLIP_S, CLIP_SAMPLES, Label, Rng, Stems, Take, pick
from training.corpora import mixes, singing
from training.render.mixing import mix
from training.tasks.polish import plain
from transcribe.core.frames import SAMPLE_RATE_HZ

_pjs_song = cache(singing.pjs_song)
_mix_files = cache(partial(mixes.files, held_out=False))


def _generated(scene: str, rng: Rng) -> Take:
    return mix(rng, scene, stems.load(pick(rng, stems.paths("training", scene))))


def _take(audio: np.ndarray) -> Take:
    take = Take()
    take.add(audio, 0)
    return take


def sung(voice: singing.Voice, speed: float = 1.0) -> Take:
    """From just before its first note. Another speed gives another voice. A note is named by what was sung."""
    start_s = max(0.0, voice.notes[0, 0] - 0.5)
    take = _take(soxr.resample(voice.audio[round(start_s * SAMPLE_RATE_HZ) :], speed, 1)[:CLIP_SAMPLES])
    for onset_s, offset_s, written in voice.notes.tolist():
        contour = voice.contour[singing.steps_in(onset_s, offset_s)]
        pitch = (np.median(contour[contour > 0]) if contour.any() else written) + 12 * np.log2(speed)
        span_s = (onset_s - start_s) / speed, (offset_s - start_s) / speed
        take.labels.append(Label(*span_s, round(pitch), 80, False, np.zeros(1), "vocals"))
    return take


def _pjs(rng: Rng) -> Take:
    take = sung(_pjs_song(pick(rng, singing.pjs_files(held_out=False))), 2 ** (rng.integers(-3, 7) / 12))
    return mix(rng, "voice", Stems({"vocals": take}))


def _unlabelled(paths: Callable[[], list[Path]], rng: Rng) -> Take:
    path = pick(rng, paths())
    return _take(singing.read_mono(path, rng.uniform(0, max(0, soundfile.info(path).duration - CLIP_S)), CLIP_S))


def plain_tones(play: Callable[[Rng], Take], rng: Rng) -> Take:
    return mix(rng, "tones", Stems({"other": play(rng)}))


@dataclass(frozen=True)
class Kind:
    """The target is a blend of the labels and of two teachers. What the first two shares leave is the second's."""

    take: Callable[[Rng], Take]
    share: float  # of training
    labels: float
    first_teacher: float


KINDS = {
    "piano": Kind(partial(_generated, "piano"), 0.33, 0.35, 0.45),
    "ensemble": Kind(partial(_generated, "ensemble"), 0.19, 0.35, 0.45),
    "guitar": Kind(partial(_generated, "guitar"), 0.06, 0.3, 0.3),
    "solo": Kind(partial(_generated, "solo"), 0.025, 0.35, 0.35),
    "keys": Kind(partial(_generated, "keys"), 0.01, 0.35, 0.35),
    "voice": Kind(partial(_generated, "voice"), 0.05, 0.4, 0.3),
    "song": Kind(partial(_generated, "song"), 0.04, 0.3, 0.0),
    "tones": Kind(partial(_generated, "tones"), 0.03, 1.0, 0.0),
    "noise": Kind(partial(_generated, "noise"), 0.015, 1.0, 0.0),
    "vibrato": Kind(partial(plain_tones, plain.vibrato), 0.05, 1.0, 0.0),
    "runs": Kind(partial(plain_tones, plain.runs), 0.05, 1.0, 0.0),
    "pjs": Kind(_pjs, 0.08, 0.6, 0.2),
    "chant": Kind(partial(_unlabelled, partial(singing.chant_files, held_out=False)), 0.025, 0.0, 0.5),
    "orchestra": Kind(partial(_unlabelled, partial(_mix_files, "orchestra")), 0.025, 0.0, 0.5),
    "strums": Kind(partial(_unlabelled, partial(_mix_files, "strums")), 0.01, 0.0, 0.5),
    "game": Kind(partial(_unlabelled, partial(_mix_files, "game")), 0.025, 0.0, 0.0),
}
