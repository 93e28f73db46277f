"""The shape of the network and of its input. Inference and training both build on this one description."""

from dataclasses import dataclass

import numpy as np

from transcribe.config.sections import DEFAULT_GAMMA
from transcribe.core.frames import Floats, PitchAxis, Spectrum
from transcribe.core.stream import ALIGN_FRAMES, Context
from transcribe.frontends.iha import IhaBank, IhaFrontEnd
from transcribe.frontends.level import decibels
from transcribe.music.pitch import N_SEMITONES

INPUT_CHANNELS = 9  # three bins a semitone, of one pitch-sharp and two time-sharp readings
STEM_CHANNELS = 16
FINE_CHANNELS = 32
COARSE_CHANNELS = 64
POOL_FRAMES = ALIGN_FRAMES
HEADS = ("onset", "sounding", "offset", "velocity", "detune")

# Semitones from a pitch to its neighbours, its partials 2 to 10, and the notes of which it may be a partial.
HARMONIC_TAPS = (-24, -19, -12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36, 38, 40)

INPUT_RANGE_DB = (-80.0, 10.0)
VELOCITY_CENTRE, VELOCITY_SPREAD = 64.0, 32.0

_TILE_FRAMES = 96  # stays in the second-level cache


@dataclass(frozen=True)
class Layer:
    """x += W · relu(x at each tap) + b. Taps run along time or along pitch."""

    axis: str
    taps: tuple[int, ...]
    pooled: bool = False  # also add a function of the frame's mean over all pitches


def _time(*taps: int) -> Layer:
    return Layer("time", taps)


ENCODER = (_time(-1, 0, 1), Layer("pitch", (-12, 0, 12), pooled=True), _time(-2, 0, 2))
COARSE = (
    _time(-1, 0, 1),
    Layer("pitch", (-19, -12, 0, 12, 19), pooled=True),
    _time(-2, 0, 2),
    Layer("pitch", (-1, 0, 1), pooled=True),
    _time(-10, -5, 0, 5),
    _time(-1, 0, 1),
)
DECODER = (_time(-3, 0, 3), Layer("pitch", (-1, 0, 1)), Layer("pitch", (-12, 0, 12), pooled=True), _time(-1, 0, 1))


@dataclass(frozen=True)
class Body:
    """Layers at the full frame rate, around a wider path at a quarter of it, which gives long context cheaply."""

    fine_channels: int
    coarse_channels: int
    encoder: tuple[Layer, ...]
    coarse: tuple[Layer, ...]
    decoder: tuple[Layer, ...]


NOTES = Body(FINE_CHANNELS, COARSE_CHANNELS, ENCODER, COARSE, DECODER)

# The gate looks at every pitch, once a pool, and says where the other layers are to run.
GATE_STEM_CHANNELS = 12
GATE_CHANNELS = 24
GATE = (_time(-1, 0, 1), Layer("pitch", (-19, -12, -1, 0, 1, 12), pooled=True), _time(-1, 0, 1))
GATE_LOGIT = -4.3

# The second network hears whose notes they are. It reads the first one's last layer, and the partials themselves.
PART_NAMES = ("vocals", "bass", "guitar", "piano", "other")  # the order of its outputs, which the weights fix
TIMBRE_TAPS = (-12, -1, 0, 1, 11, 12, 13, 18, 19, 20, 24, 28, 31, 34, 36, 38, 40, 43, 46, 48)
PARTS = Body(
    32,
    64,
    (_time(-1, 0, 1), Layer("pitch", (-1, 0, 1))),
    (_time(-1, 0, 1), Layer("pitch", (-2, -1, 0, 1, 2)), _time(-2, 0, 2), Layer("pitch", (-19, -12, 0, 12, 19))),
    (_time(-2, 0, 2), _time(-1, 0, 1)),
)
# Midway through its coarse path, all pitches pool what they hear with the whole spectrum. That also gives the pedal.
SCENE_AFTER_LAYERS = 2
SCENE_BANDS = 33
SCENE = (_time(-1, 0, 1), _time(-3, 0, 3), _time(-6, 0, 6))
SCENE_SUM_GAIN = 1 / 12
PEDAL_HEADS = ("down", "lift")


def scene_bands(features: Floats) -> Floats:
    """The spectrum in broad bands, a row a pool: (frames, semitones, channels) -> (pools, POOL_FRAMES * bands)."""
    width = N_SEMITONES * INPUT_CHANNELS // SCENE_BANDS
    return (features.reshape(-1, width) @ np.full(width, 4 / width, np.float32) - 2).reshape(
        -1, POOL_FRAMES * SCENE_BANDS
    )


def reach(with_parts: bool = False) -> Context:
    """How far the outputs depend on the input, counting what the gate decides."""

    def frames(sign: int) -> int:
        def through(layers: tuple[Layer, ...]) -> int:
            return sum(max(sign * tap for tap in layer.taps) for layer in layers if layer.axis == "time")

        bodies = (NOTES, PARTS) if with_parts else (NOTES,)
        pools = through(GATE) + with_parts * through(SCENE) + sum(through(body.coarse) + 1 for body in bodies)
        return POOL_FRAMES * (pools + 1) + sum(through(body.encoder + body.decoder) for body in bodies)

    return Context(frames(-1), frames(1))


def trained_front_end() -> IhaFrontEnd:
    axis = PitchAxis(DEFAULT_GAMMA)
    return IhaFrontEnd(IhaBank(axis, 2 / (axis.gamma - 1), 2.2), IhaBank(axis, 70.0, 12.0))


def network_input(spectrum: Spectrum, whole_pools: bool = False) -> Floats:
    """Levels against the reference, scaled from INPUT_RANGE_DB to 0..1: (frames, N_SEMITONES, INPUT_CHANNELS).

    For whole pools, the last frame is repeated.
    """
    assert spectrum.transient is not None and spectrum.reference_db is not None
    low_db, high_db = INPUT_RANGE_DB
    by_semitone = np.arange(N_SEMITONES * INPUT_CHANNELS).reshape(3, N_SEMITONES, 3).transpose(1, 0, 2).ravel()
    n_frames = len(spectrum)
    features = np.empty((n_frames + whole_pools * (-n_frames % POOL_FRAMES), len(by_semitone)), np.float32)
    for first in range(0, n_frames, _TILE_FRAMES):
        tile = slice(first, min(first + _TILE_FRAMES, n_frames))
        levels = decibels(np.concatenate([spectrum.amplitude[tile, None], spectrum.transient[tile]], axis=1))
        levels -= spectrum.reference_db[tile, None, None] + np.float32(low_db)
        levels *= np.float32(1 / (high_db - low_db))
        np.clip(levels, 0, 1, out=levels).reshape(len(levels), -1).take(by_semitone, 1, features[tile], "clip")
    features[n_frames:] = features[n_frames - 1]
    return features.reshape(-1, N_SEMITONES, INPUT_CHANNELS)
