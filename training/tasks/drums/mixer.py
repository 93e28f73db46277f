"""Mixes tracks into examples. It works on band power, which is far cheaper than mixing sound."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import scipy.ndimage
import scipy.signal

from training import sources, stems
from training.common import Rng, log_uniform, pick, wander
from training.corpora import mixes
from training.drums import shots
from training.render import banks
from training.tasks.drums import tracks
from transcribe.core.frames import Floats
from transcribe.estimators.drums import bands, network

_Tracks = dict[str, np.ndarray]

_NEPERS_PER_DB = np.log(10) / 10
_OCTAVES = np.log2(bands.CENTRES_HZ / 1000)
_N_KNOWN_BANDS = int(np.searchsorted(bands.CENTRES_HZ, 7000))  # the stems end here
_N_NEW_BANDS = bands.N_BANDS - _N_KNOWN_BANDS
_ONSET_SPREAD_FRAMES = 1.2
_PRESENCE_FRAMES = 100  # a drummer is playing this near to a hit

# How often each scene is the example without drums.
_DRUMLESS = {"song": 5, "piano": 2, "guitar": 3, "voice": 2, "ensemble": 0.4, "solo": 0.5, "keys": 0.5, "noise": 0.5}
# How many clips of each scene are used, for training and for validation, and how many takes of drums a song gets.
_N_CLIPS, _FEW_CLIPS, _N_TAKES = {"song": (240, 48), "piano": (40, 6), "guitar": (40, 6), "voice": (40, 6)}, (8, 3), 2
# part: (how often it is in the mix, its usual level in decibels)
_DESK = {"vocals": (0.8, 1.0), "bass": (0.9, 0.0), "guitar": (0.95, -1.0), "piano": (0.7, -4.0), "other": (0.6, -5.0)}
# How often a family is taken out of a take, so that none is expected merely because the others play.
_LEFT_OUT = {"kick": 0.05, "snare": 0.12, "hi-hat": 0.15}


@dataclass(frozen=True)
class Library:
    """Accompaniment by scene, each song with each take of drums that was played to it, and speakers."""

    scenes: dict[str, list[_Tracks]]
    songs: list[tuple[_Tracks, _Tracks]]
    speech: list[np.ndarray]
    guitars: list[np.ndarray] = field(default_factory=list)


@cache
def load_library(held_out: bool) -> Library:
    """Renders whatever the cache lacks."""
    library = Library({scene: [] for scene in _DRUMLESS}, [], tracks.speech(held_out), tracks.guitars(held_out))
    for scene in _DRUMLESS:
        for index in range(_N_CLIPS.get(scene, _FEW_CLIPS)[held_out]):
            path = stems.write("validation" if held_out else "training", scene, index, 0)
            parts = tracks.accompaniment(path)
            beats_s = parts.pop("beats_s")
            if parts:
                library.scenes[scene].append(parts)
            if scene == "song":
                library.songs.extend((parts, tracks.drumming(path, beats_s, take)) for take in range(_N_TAKES))
    return library


def prepare() -> None:
    sources.install((*shots.DEBIAN_PACKAGES, *mixes.DEBIAN_PACKAGES), (*shots.DEBIAN_PATHS, *mixes.DEBIAN_PATHS))
    banks.build()


@cache
def _noises() -> tuple[Floats, Floats]:
    """How the bands of a noise flicker about 1, and how two noises correlate in them."""
    first, second = np.random.default_rng(0).standard_normal((2, tracks.N_FRAMES * bands.HOP_SAMPLES), np.float32)
    one, other, both = (tracks.power_of(audio) for audio in (first, second, first + second))
    return one / one.mean(axis=0), ((both - one - other) / (2 * np.sqrt(one * other))).clip(-0.98, 0.98)


def _some(rng: Rng, frames: Floats, n_frames: int) -> Floats:
    return frames[rng.integers(len(frames) - n_frames + 1) :][:n_frames]


def _flicker(rng: Rng, n_frames: int) -> Floats:
    return _some(rng, _noises()[0], n_frames)


def _gain(level_db: float | np.ndarray) -> Floats:
    return np.exp(np.asarray(level_db * _NEPERS_PER_DB, np.float32))


@cache
def _ripples() -> Floats:
    rng = np.random.default_rng(0)
    return np.array([wander(rng, bands.N_BANDS, period) for period in (3, 7, 14) * 1000], np.float32)


def _colour_db(rng: Rng, ripple_db: float, tilt_db: float) -> np.ndarray:
    """A random equaliser. The tilt is for each octave."""
    return _ripples()[int(rng.random() * len(_ripples()))] * (rng.random() * ripple_db) + tilt_db * _OCTAVES


def _towards_pink(rng: Rng, power: Floats, share: float) -> Floats:
    """Engineers fill the holes in a spectrum and cut its humps, so that every band of a record is busy."""
    level_db = 10 * np.log10(power.mean(axis=0) + 1e-12)
    level_db = scipy.ndimage.uniform_filter1d(np.maximum(level_db, level_db.max() - 60), 7, mode="nearest")
    wanted_db = -rng.uniform(1, 3) * _OCTAVES - rng.uniform(0, 10) * np.maximum(_OCTAVES - 2, 0)
    return power * _gain(share * (wanted_db - level_db + level_db.max()))


def _added(rng: Rng, first: Floats, second: Floats) -> Floats:
    """Two sounds add with their phases, so their powers do not simply add."""
    return first + second + 2 * np.sqrt(first * second) * _some(rng, _noises()[1], len(first))


def _smoothed(power: Floats, time_frames: float) -> Floats:
    keep = np.exp(-1 / time_frames)
    return scipy.signal.lfilter(np.array([1 - keep], np.float32), np.array([1, -keep], np.float32), power, axis=0)


def _in_room(rng: Rng, power: Floats, wet_db: float) -> Floats:
    decay_s, delay = log_uniform(rng, 0.2, 2.0), rng.integers(1, 4)  # the time to fall 60 dB
    tail = _smoothed(power, decay_s * bands.FRAME_RATE_HZ / 13.8) * _flicker(rng, len(power))
    tail *= _gain(wet_db + _colour_db(rng, 4, 0) - rng.uniform(0, 4) * np.maximum(_OCTAVES - 1, 0))
    power[delay:] += tail[:-delay]
    return power


def _compressed(rng: Rng, power: Floats) -> Floats:
    total = power.sum(axis=1, keepdims=True)
    level = _smoothed(total / (total.mean() + 1e-20), log_uniform(rng, 1.5, 20))
    return power * (level + np.float32(log_uniform(rng, 0.05, 1))) ** np.float32(-rng.uniform(0.3, 0.8))


def _levelled(power: Floats, level_db: float) -> Floats:
    return power * (_gain(level_db) / (power.sum() / len(power) + np.float32(1e-4)))


def _with_treble(rng: Rng, power: Floats, sung: bool) -> Floats:
    """Carry the top of a stem on upwards, or else any sound above it would give the drums away."""
    edge = power[:, _N_KNOWN_BANDS - 3 : _N_KNOWN_BANDS].mean(axis=1, keepdims=True)
    slope_db = rng.uniform(-2, 0.7) if sung else rng.uniform(-3, 0.3)
    shape_db = slope_db * np.arange(1, _N_NEW_BANDS + 1) + _colour_db(rng, 4, 0)[:_N_NEW_BANDS]
    power[:, _N_KNOWN_BANDS:] = edge * _gain(shape_db) * _flicker(rng, len(power))[:, _N_KNOWN_BANDS:]
    return power


def _sibilants(rng: Rng, n_frames: int) -> Floats:
    """S, sh and t as a close microphone hears them, which the read speech behind our singers lacks."""
    power, frames = np.zeros((n_frames, bands.N_BANDS), np.float32), np.arange(n_frames)
    for _ in range(rng.poisson(n_frames / 100)):
        apart = (frames - rng.uniform(0, n_frames)) / log_uniform(rng, 1.2, 7)
        above = _OCTAVES - rng.uniform(1.5, 3.1)
        shape_db = _colour_db(rng, 4, 0) + np.maximum(np.minimum(rng.uniform(12, 30) * above, -9 * above), -40)
        power += np.outer(np.exp(-np.minimum(np.abs(apart) ** 2.5, 40)), _gain(shape_db + rng.normal(-18, 6)))
    return power * _flicker(rng, n_frames)


def _drawled(rng: Rng, track: np.ndarray, n_frames: int) -> Floats:
    """Speech made more like song: higher, and with its loud frames, the vowels, held for longer."""
    level = tracks.log_power(_some(rng, track, n_frames))
    heard = np.interp(bands.CENTRES_HZ / log_uniform(rng, 1, 1.5), bands.CENTRES_HZ, np.arange(bands.N_BANDS))
    formants = level[:, 10:36].max(axis=1)
    lengths = 1 + rng.uniform(0, 2.5) * (formants > formants.max() - 3)
    frames = np.interp(np.arange(n_frames), np.cumsum(lengths), np.arange(n_frames))
    return np.exp(level[np.rint(frames).astype(int)][:, np.rint(heard).astype(int)])


def _picked(rng: Rng, power: Floats) -> Floats:
    """The scrape of a pick or the clack of a string at each attack, which is easily taken for a snare."""
    upper = power[:, 16:_N_KNOWN_BANDS].sum(axis=1, keepdims=True)
    rise = np.maximum(upper - 1.3 * _smoothed(upper, 4), 0)
    shape = _gain(_colour_db(rng, 4, 0) - rng.uniform(2, 7) * (_OCTAVES - rng.uniform(-0.5, 2)) ** 2 / 2)
    scrape = _smoothed(rise, log_uniform(rng, 0.5, 3)) * (shape / shape.sum()) * _flicker(rng, len(power))
    return power + scrape * _gain(rng.uniform(-12, 3))


def _band(rng: Rng, parts: _Tracks, crop: slice, library: Library) -> Floats:
    playing = [part for part in parts if rng.random() < _DESK[part][0]] or [pick(rng, list(parts))]
    powers = []
    for part in playing:
        colour_db = _colour_db(rng, 4, rng.normal(0.5, 1.5)) + rng.uniform(0, 6) * np.maximum(_OCTAVES - 0.5, 0)
        if part == "bass" and rng.random() < 0.6:
            colour_db = _colour_db(rng, 4, rng.normal(-1, 2))
        real = part == "guitar" and bool(library.guitars) and rng.random() < 0.3
        if part == "vocals" and rng.random() < 0.45:
            power = _drawled(rng, pick(rng, library.speech), crop.stop - crop.start)
        else:
            power = np.exp(tracks.log_power(pick(rng, library.guitars)[crop] if real else parts[part][crop]))
        power = _levelled(power if real else _with_treble(rng, power * _gain(colour_db), part == "vocals"), 0)
        if part in ("guitar", "bass") and rng.random() < 0.35:
            power = _picked(rng, power)
        if part == "vocals" and rng.random() < 0.6:
            power += _sibilants(rng, len(power))
        powers.append(power * _gain(rng.normal(_DESK[part][1], 4)))
    power = sum(powers[1:], powers[0])
    return _towards_pink(rng, power, rng.uniform(0.2, 0.9)) if len(powers) > 1 and rng.random() < 0.6 else power


def _thinned(rng: Rng, take: _Tracks) -> _Tracks:
    kept = {name: track for name, track in take.items() if rng.random() >= _LEFT_OUT.get(name, 0)}
    families = [index for index, family in enumerate(tracks.FAMILIES) if family in kept]
    return kept | {"hits": take["hits"][np.isin(take["hits"][:, 1], families)]} if families else take


def _kit(rng: Rng, take: _Tracks, crop: slice) -> Floats:
    power = np.full((crop.stop - crop.start, bands.N_BANDS), 1e-12, np.float32)
    for name in (name for name in take if name != "hits"):
        track = np.exp(tracks.log_power(take[name][crop]))
        track *= _gain(_colour_db(rng, 4, rng.normal(0, 1)) + rng.normal(0, 3))
        power += _in_room(rng, track, rng.uniform(-14, 0)) if name == "snare" and rng.random() < 0.25 else track
    if rng.random() < 0.6:
        power = _in_room(rng, power, rng.uniform(-22, -3))
    power *= _gain(_colour_db(rng, 3, rng.normal(0, 1)))
    if rng.random() < 0.3 and "kick" in take and "hi-hat" in take:
        power = _towards_pink(rng, power, rng.uniform(0.2, 0.8))
    return _compressed(rng, power) if rng.random() < 0.4 else power


def _recorded(rng: Rng, power: Floats, roominess: float) -> Floats:
    if rng.random() < roominess:
        power = _in_room(rng, power, rng.uniform(-15, 3))
    if rng.random() < 0.35:
        power = _compressed(rng, power)
    power = _levelled(power, 0)
    power += _flicker(rng, len(power)) * _gain(rng.triangular(-90, -65, -35) + _colour_db(rng, 4, rng.uniform(-4, 2)))
    low_hz = log_uniform(rng, 80, 300) if rng.random() < 0.1 else log_uniform(rng, 15, 50)
    edge_hz = pick(rng, (20_000, 14_000, 10_500, 7_600, 4_000), (10, 2, 3, 3, 0.8))
    colour_db = _colour_db(rng, 3, rng.normal(0, 0.8)) - 10 * np.log10(1 + (low_hz / bands.CENTRES_HZ) ** 4)
    power *= _gain(colour_db - np.clip(np.log2(bands.CENTRES_HZ / edge_hz) * rng.uniform(100, 400), 0, 90))
    if rng.random() < 0.05:  # the start of a file
        return np.where(np.arange(len(power))[:, None] < bands.GROUP_FRAMES, 0, power)
    return power


def _targets(hits: np.ndarray, crop: slice, first_heard: int) -> Floats:
    targets = np.zeros((crop.stop - crop.start, network.N_OUTPUTS), np.float32)
    frames = hits[:, :1] * bands.FRAME_RATE_HZ - crop.start
    near = np.rint(frames).astype(int) + np.arange(-2, 3)
    hit, offset = np.nonzero((near >= 0) & (near < len(targets)) & (frames > first_heard - 1))
    rows, families = near[hit, offset], hits[hit, 1].astype(int)
    onsets = np.exp(-0.5 * ((rows - frames[hit, 0]) / _ONSET_SPREAD_FRAMES) ** 2)
    np.maximum.at(targets, (rows, network.ONSET.start + families), onsets.astype(np.float32))
    targets[rows, network.KIND.start + families] = hits[hit, 2]
    targets[rows, network.VELOCITY.start + families] = hits[hit, 3]
    struck = targets[:, network.ONSET].any(axis=1)
    targets[:, network.PRESENCE] = scipy.ndimage.maximum_filter1d(struck, 2 * _PRESENCE_FRAMES + 1)
    return targets


def example(rng: Rng, library: Library, n_frames: int) -> tuple[Floats, Floats]:
    """The network's features and the outputs that it should give."""
    first = int(rng.integers(tracks.N_FRAMES - n_frames + 1))
    crop = slice(first, first + n_frames)
    if rng.random() < 0.22:
        scene = pick(rng, list(_DRUMLESS), list(_DRUMLESS.values()))
        power, hits = _band(rng, pick(rng, library.scenes[scene]), crop, library), np.zeros((0, 4))
        power = _recorded(rng, power, 0.5)
    else:
        parts, take = pick(rng, library.songs)
        take = _thinned(rng, take)
        if rng.random() < 0.2:
            parts = pick(rng, library.scenes["song"])
        level_db = 60 if rng.random() < 0.05 else rng.normal(-4, 5)
        band = _levelled(_band(rng, parts, crop, library), 0)
        power = _added(rng, _levelled(_kit(rng, take, crop), level_db), band)
        power, hits = _recorded(rng, power, 0.15), take["hits"]
    return bands.features(power), _targets(hits, crop, int(power.any(axis=1).argmax()))
