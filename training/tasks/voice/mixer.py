"""Puts a singer over a band, in its key, differently each time. One transform retunes, equalises and adds a room."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy.fft

from training.common import Rng, gain, log_uniform, pick, to_samples, wander
from training.corpora.singing import STEP_RATE_HZ, STEP_SAMPLES, Voice
from training.render import effects
from training.tasks.voice.library import Library
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.music.pitch import pitch_to_hz

# kind: (its share, how far it is transposed: at least, usually and at most)
_VOICES = {
    "chant": (0.31, (-3, 1.5, 6)),
    "pjs": (0.15, (-5, 0, 5)),
    "retuned": (0.27, (-3, 0, 2)),
    "generated": (0.27, (-2, 0, 2)),
}
_BANDS = {"game": 0.3, "metal": 0.15, "orchestra": 0.04, "strums": 0.07, "generated": 0.38, "none": 0.06}
_OWN_SINGER = 0.3  # of the generated bands: only these follow the band's chords and rhythm
_PART_LEVELS_DB = {"bass": 0, "guitar": 0, "piano": -2, "other": -3, "drums": -1}
_N_RESPONSES = 96
_CHROMA_SAMPLES = 49_152


@dataclass(frozen=True)
class Mix:
    audio: Floats
    voice: Voice  # as it sounds in the mix
    kind: str


@cache
def _responses(n_samples: int) -> tuple[Floats, np.ndarray]:
    """Some equalisers, and some rooms with echoes."""
    rng, lines_hz = np.random.default_rng(0), np.fft.rfftfreq(n_samples, 1 / SAMPLE_RATE_HZ)
    grid_hz, colours, rooms = effects.GRID_HZ, [], []
    for _ in range(_N_RESPONSES):
        level_db = wander(rng, len(grid_hz), rng.uniform(25, 90)) * rng.uniform(0, 3.5)
        level_db += rng.normal(0.2, 1.2) * np.log2(grid_hz / 700)
        low_hz, high_hz = log_uniform(rng, 20, 260), log_uniform(rng, 3000, 100_000)
        level_db -= 10 * np.log10((1 + (low_hz / grid_hz) ** 4) * (1 + (grid_hz / high_hz) ** 8))
        colours.append(np.interp(lines_hz, grid_hz, gain(level_db)).astype(np.float32))
        room = np.zeros(n_samples, np.float32)
        tail = effects.room_response(rng, log_uniform(rng, 0.25, 2.5), rng.uniform(-24, -4))[:n_samples]
        room[: len(tail)] = tail
        if rng.random() < 0.3:
            room[int(rng.uniform(0.08, 0.45) * SAMPLE_RATE_HZ)] += gain(rng.uniform(-22, -10))
        rooms.append(scipy.fft.rfft(room))
    return np.array(colours), np.array(rooms)


def _n_read(n_samples: int, semitones: float) -> int:
    """How many samples give n_samples when they are transposed by about so much."""
    return scipy.fft.next_fast_len(round(n_samples * 2 ** (semitones / 12)))


def _crop(audio: Floats, first: int, n_samples: int) -> Floats:
    crop = np.zeros(n_samples, audio.dtype)
    crop[: len(audio) - first] = audio[first : first + n_samples]
    return crop


def _played(rng: Rng, audio: Floats, n_samples: int, roominess: float, n_colours: int = 1) -> Floats:
    """At the speed that makes it n_samples long, and at the same loudness. The room's tail wraps round."""
    (colours, rooms), power = _responses(n_samples), audio @ audio / len(audio)
    lines = _crop(scipy.fft.rfft(audio), 0, n_samples // 2 + 1)
    for _ in range(n_colours):
        lines *= colours[rng.integers(_N_RESPONSES)]
    if rng.random() < roominess:
        lines *= rooms[rng.integers(_N_RESPONSES)]
    audio = scipy.fft.irfft(lines, n_samples)
    return audio * np.sqrt(power / (audio @ audio / n_samples + np.float32(1e-20)))


def _levelled(audio: Floats, level_db: float) -> Floats:
    """A pause stays quiet."""
    return audio * np.float32(gain(level_db) / np.sqrt(audio @ audio / len(audio) + 0.02))


def _roughened(rng: Rng, audio: Floats, contour: Floats) -> Floats:
    """A growl or a rasp: the pulses vary, in twos or threes or at random."""
    n_steps = len(audio) // STEP_SAMPLES * 2
    turns = np.cumsum(np.repeat(pitch_to_hz(contour.astype(float)), STEP_SAMPLES)) / SAMPLE_RATE_HZ
    if rng.random() < 0.5:
        shake = np.sin((2 * np.pi * (turns / pick(rng, (2, 2, 3, 4)) % 1)).astype(np.float32))
    else:
        shake = rng.standard_normal(int(turns[-1]) + 1, np.float32)[turns.astype(int)] * np.float32(0.7)
    return audio * (1 + shake * to_samples(np.clip(wander(rng, n_steps, 60) * 0.25 + rng.uniform(0.1, 0.6), 0, 0.9)))


def _sung(rng: Rng, voice: Voice, first_step: int, semitones: float, n_samples: int) -> Voice:
    n_read = _n_read(n_samples, semitones)
    n_steps, speed = n_read // STEP_SAMPLES + 1, n_read / n_samples
    audio = _crop(voice.audio, first_step * STEP_SAMPLES, n_steps * STEP_SAMPLES).astype(np.float32)
    contour, unknown = _crop(voice.contour, first_step, n_steps), _crop(voice.unknown, first_step, n_steps)
    notes = voice.notes - np.array([first_step, first_step, 0]) / STEP_RATE_HZ
    notes = notes[(notes[:, 1] > 0) & (notes[:, 0] < n_read / SAMPLE_RATE_HZ)]
    rests = np.flatnonzero(notes[1:, 0] - notes[:-1, 1] > 0.08)
    if len(rests) and rng.random() < 0.2:  # where the singer stops, whatever leads the band must not take over
        last = pick(rng, rests.tolist())
        notes, step = notes[: last + 1], round(notes[last, 1] * STEP_RATE_HZ) + 3
        audio[step * STEP_SAMPLES :], contour[step:], unknown[step:] = 0, 0, False
    if rng.random() < 0.3:
        audio = _roughened(rng, audio, contour)
    if rng.random() < 0.7:
        audio = effects.compress(rng, audio)
    if rng.random() < 0.2:
        drive = np.float32(log_uniform(rng, 0.4, 3))
        audio = np.tanh(audio * drive) / np.tanh(drive)
    read, semitones = np.rint(np.arange(n_samples // STEP_SAMPLES) * speed).astype(int), 12 * np.log2(speed)
    notes = notes / (speed, speed, 1) + (0, 0, semitones)
    contour = np.where(contour > 0, contour + semitones, 0)
    return Voice(_played(rng, audio[:n_read], n_samples, 0.7, 2), notes, contour[read], unknown[read])


def _off_pitch(notes: Floats) -> float:
    """How far the singer's tuning lies from A = 440 Hz, in semitones."""
    return float(np.angle(np.sum((notes[:, 1] - notes[:, 0]) * np.exp(2j * np.pi * notes[:, 2]))) / (2 * np.pi))


@cache
def _pitch_classes() -> tuple[slice, np.ndarray]:
    lines_hz = np.fft.rfftfreq(_CHROMA_SAMPLES, 1 / SAMPLE_RATE_HZ)
    used = slice(*np.searchsorted(lines_hz, (130, 1300)))
    return used, np.rint(9 + 12 * np.log2(lines_hz[used] / 440)).astype(int) % 12


def _into_key(rng: Rng, audio: Floats, wanted: Floats) -> int:
    """The transposition under which its notes are most like the wanted ones. Otherwise the key would give it away."""
    used, classes = _pitch_classes()
    power = np.abs(scipy.fft.rfft(audio[:_CHROMA_SAMPLES], _CHROMA_SAMPLES)[used]) ** 2
    chroma = np.sqrt(np.bincount(classes, power, 12))
    return max(rng.permutation(np.arange(-4, 4)).tolist()[:7], key=lambda steps: np.roll(chroma, steps) @ wanted)


def _together(rng: Rng, tracks: dict[str, Floats], first: int, n_samples: int) -> Floats:
    names = [name for name in tracks if name not in _PART_LEVELS_DB or rng.random() < 0.8]
    if not names or rng.random() < 0.15:
        names = [pick(rng, list(tracks))]
    levels = {name: np.float32(gain(rng.normal(_PART_LEVELS_DB.get(name, 0), 3.5))) for name in names}
    return np.sum([_crop(tracks[name], first, n_samples) * level for name, level in levels.items()], axis=0)


def _accompanying(rng: Rng, tracks: dict[str, Floats], key: Floats, tuning: float, n_samples: int) -> Floats:
    n_most = _n_read(n_samples, 4)
    audio = _together(rng, tracks, int(rng.integers(max(1, min(map(len, tracks.values())) - n_most))), n_most)
    return _played(rng, audio[: _n_read(n_samples, _into_key(rng, audio, key) + tuning)], n_samples, 0.25)


def _somewhere(rng: Rng, voice: Voice, n_samples: int) -> int:
    first = max(0, round(voice.notes[0, 0] * STEP_RATE_HZ) - 100) if len(voice.notes) else 0
    return int(rng.integers(first, max(first + 1, len(voice.contour) - n_samples // STEP_SAMPLES)))


def mix(rng: Rng, library: Library, n_samples: int, sung: bool) -> Mix:
    """n_samples must suit a quick transform, and be whole steps."""
    band_kind, tuning = pick(rng, list(_BANDS), list(_BANDS.values())), float(np.clip(rng.normal(0, 0.12), -0.4, 0.4))
    own = band_kind == "generated" and rng.random() < _OWN_SINGER
    if own:
        kind, (singer, tracks), semitones = "song", pick(rng, library.songs), int(rng.integers(-2, 3)) + tuning
    else:
        kind = pick(rng, list(_VOICES), [share for share, _ in _VOICES.values()])
        singer = pick(rng, library.voices[kind])
        semitones = round(rng.triangular(*_VOICES[kind][1])) + tuning
    first_step = _somewhere(rng, singer, n_samples)
    if kind == "chant":
        since_s = singer.notes[:, 0] - first_step / STEP_RATE_HZ
        semitones -= _off_pitch(singer.notes[(since_s > -1) & (since_s < n_samples / SAMPLE_RATE_HZ)])
    voice = _sung(rng, singer, first_step, semitones, n_samples)
    onsets_s, offsets_s, pitches = voice.notes.T
    key = np.bincount(np.rint(pitches - tuning).astype(int) % 12, offsets_s - onsets_s, 12) + 0.05 * rng.random(12)

    band = rng.standard_normal(n_samples, np.float32) * np.float32(gain(rng.uniform(-70, -30)))
    if own:
        audio = _together(rng, tracks, first_step * STEP_SAMPLES, _n_read(n_samples, semitones))
        band += _levelled(_played(rng, audio, n_samples, 0.25), 0)
    elif band_kind != "none":
        real = library.mixes.get(band_kind)
        band += _levelled(
            _accompanying(rng, pick(rng, real) if real else pick(rng, library.songs)[1], key, tuning, n_samples), 0
        )
    if rng.random() < (0.2 if sung else 0.95 if band_kind == "none" else 0.5):
        lead = _accompanying(rng, pick(rng, library.mixes["lead"]), key, tuning, n_samples)
        band += _levelled(lead, rng.normal(-6 if sung else -1, 3))
    if not sung:
        return Mix(band, Voice(0 * band, voice.notes[:0], 0 * voice.contour, voice.unknown & False), "instrumental")
    voice = replace(voice, audio=_levelled(voice.audio, rng.normal(-2, 3.5)))
    return Mix(band + voice.audio, voice, kind)
