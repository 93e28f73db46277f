"""Band levels of single tracks, drums and accompaniment alike, which are cached once and mixed at every step."""

import zlib
from pathlib import Path

import numpy as np
import soundfile
import soxr

from training import sources, stems
from training.common import CLIP_S, Rng, log_uniform
from training.corpora import mixes
from training.drums import patterns, play
from training.render.speakers import Utterances, speakers
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.estimators.drums import bands, network
from transcribe.music.piece import Hit

N_FRAMES = round(CLIP_S * bands.FRAME_RATE_HZ)
FAMILIES = tuple(network.FAMILIES)
PERCUSSION = "percussion"  # shakers, bells and hand drums, which get no hits

# key: (its family, its kind within that)
_LABELS = {
    36: ("kick", 0), 38: ("snare", 0), 39: ("snare", 0), 37: ("snare", 1), 42: ("hi-hat", 0), 44: ("hi-hat", 0),
    46: ("hi-hat", 1), 43: ("tom", 0), 45: ("tom", 0), 48: ("tom", 0), 49: ("cymbal", 0), 57: ("cymbal", 0),
    51: ("cymbal", 1), 53: ("cymbal", 1),
}  # fmt: skip
_TOMS_HZ = (75, 170)  # the ends of the scale of kinds
_STEPS_PER_NEPER, _LOUDEST_NEPERS = 9.0, 4.0  # a byte holds 120 dB of power


def power_of(audio: Floats) -> Floats:
    """(N_FRAMES, bands), with the first frame centred on the first sample."""
    return bands.band_power(np.pad(audio, bands.WINDOW_SAMPLES // 2))[:N_FRAMES]


def _packed(power: Floats) -> np.ndarray:
    steps = (np.log(power + np.float32(1e-20)) - _LOUDEST_NEPERS) * _STEPS_PER_NEPER + 255.5
    return steps.clip(0, 255).astype(np.uint8)


def log_power(track: np.ndarray) -> Floats:
    return track.astype(np.float32) * np.float32(1 / _STEPS_PER_NEPER) + np.float32(
        _LOUDEST_NEPERS - 255 / _STEPS_PER_NEPER
    )


def _tom_kind(power: Floats, onset_s: float) -> float:
    """By the pitch that sounds, since a kit's toms are drawn at random."""
    frame = min(round(onset_s * bands.FRAME_RATE_HZ) + 3, N_FRAMES - 1)
    weights = power[frame : frame + 4, :12].sum(axis=0).astype(float) ** 2 + 1e-30
    return float(np.interp(np.average(np.log(bands.CENTRES_HZ[:12]), weights=weights), np.log(_TOMS_HZ), (0, 1)))


def _played(rng: Rng, hits: list[Hit], held_out: bool) -> Floats:
    audio = play.perform(rng, hits, held_out, sources.MATERIAL)
    if rng.random() < 0.25:  # tape, or a preamplifier driven hard
        ceiling = np.abs(audio).max() * np.float32(log_uniform(rng, 0.15, 0.8)) + np.float32(1e-9)
        audio = np.tanh(audio / ceiling) * ceiling
    return power_of(audio)


def _drumming(rng: Rng, beats_s: np.ndarray, held_out: bool) -> dict[str, np.ndarray]:
    """A track for each family that plays, and `hits`: rows of time, family, kind and velocity."""
    n_beats = int(np.searchsorted(beats_s, CLIP_S)) + 1
    if rng.random() < 0.5:
        rows = patterns.played(rng, n_beats, 60 / float(np.median(np.diff(beats_s))), held_out)
    else:
        rows = patterns.programmed(rng, n_beats)
    if rng.random() < 0.7:  # a band is never exactly together
        rows[:, 0] += rng.normal(0, 0.025)
    hits, arrays, labels = play.timed(rng, rows, beats_s), {}, []
    for index, family in enumerate(FAMILIES):
        if own := [hit for hit in hits if _LABELS[hit.pitch][0] == family]:
            power = _played(rng, own, held_out)
            arrays[family] = _packed(power)
            for hit in own:
                kind = _tom_kind(power, hit.onset_s) if family == "tom" else _LABELS[hit.pitch][1]
                labels.append((hit.onset_s, index, kind, hit.velocity / 127))
    if rng.random() < 0.25:
        arrays[PERCUSSION] = _packed(_played(rng, play.percussion(rng, beats_s), held_out))
    return arrays | {"hits": np.array(labels, np.float32).reshape(-1, 4)}


def _accompaniment(path: Path) -> dict[str, np.ndarray]:
    clip = stems.load(path)
    doubled = {
        part: soxr.resample(take.audio, SAMPLE_RATE_HZ, bands.RATE_HZ, "MQ") for part, take in clip.takes.items()
    }
    return {part: _packed(power_of(audio)) for part, audio in doubled.items()} | {"beats_s": clip.beats_s}


def _talking(utterances: Utterances) -> dict[str, np.ndarray]:
    audio = np.concatenate([soxr.resample(x.astype(np.float32), rate_hz, bands.RATE_HZ) for x, rate_hz in utterances])
    return {"vocals": _packed(power_of(np.resize(audio / np.abs(audio).max(), play.N_SAMPLES)))}


def _passages(path: Path) -> dict[str, np.ndarray]:
    """Those in which it plays."""
    audio, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    audio = soxr.resample(audio[:, 0], rate_hz, bands.RATE_HZ, "MQ")
    passages = np.resize(audio / audio.std(), (max(1, len(audio) // play.N_SAMPLES), play.N_SAMPLES))
    return {str(index): _packed(power_of(each)) for index, each in enumerate(passages) if each.std() > 0.6}


def _cached(path: Path) -> dict[str, np.ndarray] | None:
    if not path.exists():
        return None
    with np.load(path) as arrays:
        return dict(arrays)


def accompaniment(stems_path: Path) -> dict[str, np.ndarray]:
    """A track for each part of a clip of stems, and its `beats_s`."""
    path = sources.CACHE / "drums" / stems_path.parent.name / stems_path.name
    return _cached(path) or sources.keep(path, _accompaniment(stems_path))


def speech(held_out: bool) -> list[np.ndarray]:
    """A track for each real speaker. Their consonants are sharper than those of our singers."""
    found = []
    for name, utterances in speakers(held_out).items():
        if held_out or name.startswith("librispeech"):
            path = sources.CACHE / "drums" / "speech" / f"{name}.npz"
            found.append((_cached(path) or sources.keep(path, _talking(utterances())))["vocals"])
    return found


def guitars(held_out: bool) -> list[np.ndarray]:
    """Tracks of real guitars, driven and strummed. Their attacks are what is most easily taken for a drum."""
    found: list[np.ndarray] = []
    driven = [path for path in mixes.files("metal", held_out) if path.stem == "guitar"]
    for source in driven + mixes.files("strums", held_out):
        path = sources.CACHE / "drums" / "guitars" / f"{mixes.name_of(source)}.npz"
        found += (_cached(path) or sources.keep(path, _passages(source))).values()
    return found


def drumming(stems_path: Path, beats_s: np.ndarray, take: int) -> dict[str, np.ndarray]:
    """One take of drums to the beat of a clip. The same arguments give the same take."""
    split = stems_path.parent.name
    path = sources.CACHE / "drums" / split / f"{stems_path.stem}-take-{take}.npz"
    rng = np.random.default_rng(zlib.crc32(f"{split} {path.stem}".encode()))
    return _cached(path) or sources.keep(path, _drumming(rng, beats_s, split == "validation"))
