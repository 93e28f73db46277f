"""Generated songs and solos, and real guitars in generated bands, as the networks hear them."""

import zlib
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from training import stems
from training.common import CLIP_S, CLIP_SAMPLES, Label, Take, loudness, pick
from training.corpora import mixes
from training.corpora.singing import read_mono
from training.hearing import Hearing, hearing
from training.render.mixing import mix
from transcribe import transcribe
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

REAL_GUITAR = "real guitar"

# How many clips there are of each scene: on the instruments that training heard, and on the held-out ones.
_COUNTS = {
    "song": (48, 96),
    REAL_GUITAR: (20, 12),
    "piano": (4, 6),
    "guitar": (4, 6),
    "ensemble": (2, 6),
    "solo": (2, 6),
}
_N_SONGS = (240, 48)

Truth = list[tuple[float, int, str]]  # onset, pitch and part


@cache
def _guitars(held_out: bool) -> list[Floats]:
    driven = [path for path in mixes.files("metal", held_out) if path.stem == "guitar"]
    passages = []
    for audio in map(read_mono, driven + mixes.files("strums", held_out)):
        pieces = np.resize(audio, (max(1, len(audio) // CLIP_SAMPLES), CLIP_SAMPLES))
        passages += [piece for piece in pieces if loudness(piece) > 0.5 * loudness(audio)][:5]
    return passages


def _labelled_alone(audio: Floats) -> Take:
    notes = transcribe(audio, sample_rate=SAMPLE_RATE_HZ, threads=1).notes
    return Take(audio, [Label(n.onset_s, n.offset_s, n.pitch, n.velocity, True, np.zeros(1), "guitar") for n in notes])


def _clip(scene: str, index: int, held_out: bool) -> tuple[Floats, Truth]:
    rng = np.random.default_rng([zlib.crc32(scene.encode()), held_out, index])
    played = "song" if scene == REAL_GUITAR else scene
    clip = stems.load(stems.write("validation" if held_out else "training", played, index % _N_SONGS[held_out], 0))
    if scene == REAL_GUITAR:
        clip.takes = {part: clip.takes[part] for part in ("vocals", "bass")}
        clip.takes["guitar"] = _labelled_alone(pick(rng, _guitars(held_out)))
    take = mix(rng, played, clip, held_out)
    return take.audio, [
        (max(0.0, x.onset_s), x.pitch, x.part) for x in take.labels if x.onset_s < CLIP_S and x.offset_s > 0
    ]


def clips(for_fitting: bool) -> Iterator[tuple[str, Hearing[Truth]]]:
    """The held-out songs of odd number are never fitted on."""
    for scene, counts in _COUNTS.items():
        for held_out, split in ((False, "training"), (True, "validation")):
            for index in range(counts[held_out]):
                if for_fitting != (held_out and index % 2 == 1):
                    yield scene, hearing(f"naming-{split}-{scene}-{index:04d}", partial(_clip, scene, index, held_out))
