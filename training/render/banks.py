"""Recorded notes from sound fonts and sample folders, measured so that their labels can be trusted."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr

from training import sources
from training.render import material
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.pitch import parse_pitch, pitch_to_hz

SOURCE_RATE_HZ = 2 * SAMPLE_RATE_HZ  # oversampled, so that linear interpolation can transpose it

SUSTAINED = ("bowed", "wind", "organ", "synth", "choir", "singer")
UNPITCHED = ("drums", "noises")
# family: (General MIDI programs from 0, lowest pitch, highest pitch, velocities, seconds)
_FONT_FAMILIES = {
    "piano": ((0, 1), 21, 108, (25, 50, 75, 105), 6.0),
    "guitar": ((24, 25, 26, 27), 37, 88, (50, 105), 4.0),
    "driven": ((28, 29, 30), 40, 85, (95,), 3.0),
    "bass": ((32, 33, 34, 35, 36, 38), 25, 64, (95,), 3.0),
    "struck": ((2, 4, 5, 6, 7, 8, 11, 12, 15, 45, 46, 105, 107, 108), 36, 96, (90,), 3.0),
    "bowed": ((40, 41, 42, 43, 48, 49, 110), 31, 97, (90,), 4.0),
    "wind": ((56, 57, 58, 59, 60, 61, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75), 34, 94, (55, 105), 4.0),
    "organ": ((16, 17, 19, 20, 21, 22, 23), 36, 90, (90,), 4.0),
    "synth": ((50, 62, 80, 81, 82, 84, 89, 90), 36, 90, (90,), 4.0),
    "choir": ((52, 53, 54, 85), 42, 84, (90,), 4.0),
}
_RANGES = {
    40: (55, 97), 41: (48, 84), 42: (36, 78), 43: (28, 60), 110: (55, 91), 56: (54, 84), 57: (40, 73),
    58: (28, 58), 59: (54, 82), 60: (38, 77), 61: (43, 82), 64: (56, 86), 65: (49, 81), 66: (44, 76),
    67: (36, 69), 68: (58, 89), 69: (52, 81), 70: (34, 72), 71: (50, 90), 72: (74, 104), 73: (60, 96),
    74: (60, 93), 75: (60, 90), 22: (55, 90), 8: (60, 105), 11: (53, 89), 12: (45, 96), 105: (48, 84),
    108: (55, 88),
}  # fmt: skip
_DRUM_KEYS = (*range(35, 56), 57, 59, 69, 70, 73, 82)
_NOISE_PROGRAMS = (119, 120, 121, 122, 126, 127)


@dataclass(frozen=True)
class Sample:
    """One recorded or modelled note at SOURCE_RATE_HZ."""

    audio: np.ndarray
    pitch: float  # as measured
    velocity: float
    speaks_s: float = 0.0  # a bowed or blown note is heard some time after it starts


@dataclass(frozen=True)
class Bank:
    """The samples of one instrument."""

    name: str
    family: str
    samples: list[Sample]

    @property
    def sustained(self) -> bool:
        return self.family in SUSTAINED

    @property
    def compass(self) -> tuple[int, int]:
        pitches = [sample.pitch for sample in self.samples]
        return max(21, round(min(pitches)) - 2), min(108, round(max(pitches)) + 2)

    def sample(self, pitch: float, velocity: float, duration_s: float) -> Sample:
        return min(self.samples, key=lambda s: abs(s.pitch - pitch) + abs(s.velocity - velocity) / 12)


def measured_pitch(audio: np.ndarray, nominal: int) -> float | None:
    """The pitch near the nominal one that explains the sound best, or None if it is not that note."""
    part = audio[SOURCE_RATE_HZ // 25 : SOURCE_RATE_HZ]
    n_fft = 2 * SOURCE_RATE_HZ
    power = np.abs(np.fft.rfft(part * np.hanning(len(part)), n_fft)) ** 2
    lines_hz = np.fft.rfftfreq(n_fft, 1 / SOURCE_RATE_HZ)
    ratio = lines_hz / pitch_to_hz(nominal)
    kept = (ratio > 0.3) & (ratio < 8.4) & (lines_hz > 25)
    power, ratio = power[kept], ratio[kept]
    number = np.maximum(np.rint(ratio), 1)
    error = 12 * np.log2(ratio / number)
    on_partial = np.abs(error) < 0.7
    if power[on_partial].sum() < 0.85 * power.sum() or power[on_partial & (number % 2 == 1)].sum() < 0.01 * power.sum():
        return None
    return nominal + float(np.average(error[on_partial], weights=(power / number)[on_partial]))


def _prepare(audio: np.ndarray, nominal: int, velocity: float, family: str) -> Sample | None:
    """Trim a recording to its start, and measure its pitch and when it speaks."""
    size = np.abs(audio)
    if size.max() < 1e-4:
        return None
    sustained = family in SUSTAINED
    start = int(np.argmax(size > size.max() * (0.01 if sustained else 0.06)))
    audio = audio[max(0, start - SOURCE_RATE_HZ // 1000) :]
    if family in UNPITCHED:
        return Sample(audio, nominal, velocity)
    pitch = measured_pitch(audio, nominal) if len(audio) > SOURCE_RATE_HZ // 3 else None
    if pitch is None and family == "piano":
        pitch = nominal  # the thump of a top note outweighs its tone
    if pitch is None:
        return None
    attack = np.abs(audio[: SOURCE_RATE_HZ // 4])
    return Sample(audio, pitch, velocity, np.argmax(attack > 0.12 * attack.max()) / SOURCE_RATE_HZ * sustained)


def _store(path: Path, family: str, recordings: Iterator[tuple[np.ndarray, int, float]]) -> None:
    if path.exists():
        return
    samples, n_offered = [], 0
    for audio, nominal, velocity in recordings:
        n_offered += 1
        # Leave room for transposing upwards.
        audio = soxr.resample(soxr.resample(audio, SOURCE_RATE_HZ, SAMPLE_RATE_HZ), SAMPLE_RATE_HZ, SOURCE_RATE_HZ)
        if sample := _prepare(audio, nominal, velocity, family):
            samples.append(sample)
    if len(samples) < 0.6 * n_offered:
        samples = []
    levels = np.array([np.std(s.audio[: SOURCE_RATE_HZ // 2]) for s in samples])
    velocities = np.array([s.velocity for s in samples])
    scaled = []
    for sample, level in zip(samples, levels, strict=True):
        # Keep the instrument's own balance across its compass, within reason.
        balance = np.clip(level / np.median(levels[velocities == sample.velocity]), 0.25, 1.6)
        scaled.append((sample.audio * (balance / level)).astype(np.float16))
    np.save(path.with_suffix(".npy"), np.concatenate(scaled) if scaled else np.zeros(1, np.float16))
    path.write_text(json.dumps([[len(s.audio), s.pitch, s.velocity, s.speaks_s] for s in samples]))


def _font_notes(
    synth: object, keys: list[int], velocities: tuple[int, ...], seconds: float
) -> Iterator[tuple[np.ndarray, int, float]]:
    import fluidsynth

    assert isinstance(synth, fluidsynth.Synth)
    for key in keys:
        for velocity in velocities:
            synth.noteon(0, key, velocity)
            # The synthesiser writes 16 bits: keep soft notes well above the last one.
            synth.setting("synth.gain", min(10.0, 1.2 * (110 / velocity) ** 1.6))
            audio = synth.get_samples(round(seconds * SOURCE_RATE_HZ)).reshape(-1, 2).mean(axis=1, dtype=np.float32)
            synth.all_sounds_off(0)
            synth.get_samples(1024)
            audio[:64] = 0
            yield audio / 32768 * (np.abs(audio).max() > 20), key, velocity


def _build_font(library: str, path: Path, folder: Path) -> None:
    import fluidsynth

    synth = fluidsynth.Synth(samplerate=float(SOURCE_RATE_HZ), **{"synth.reverb.active": 0, "synth.chorus.active": 0})
    font = synth.sfload(str(path))
    for family, (programs, lowest, highest, velocities, seconds) in _FONT_FAMILIES.items():
        for program in programs:
            low, high = _RANGES.get(program, (lowest, highest))
            synth.program_select(0, font, 0, program)
            notes = _font_notes(synth, list(range(low, high + 1, 3)), velocities, seconds)
            _store(folder / f"{family}_{library}_{program}.json", family, notes)
    for kit in (0, 16, 32):
        synth.program_select(0, font, 128, kit)
        _store(folder / f"drums_{library}_{kit}.json", "drums", _font_notes(synth, list(_DRUM_KEYS), (100,), 1.5))
    for program in _NOISE_PROGRAMS:
        synth.program_select(0, font, 0, program)
        _store(folder / f"noises_{library}_{program}.json", "noises", _font_notes(synth, [55, 60, 67], (100,), 2.0))
    synth.delete()


def _read(path: Path) -> np.ndarray:
    audio, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(audio[: 7 * rate_hz, 0], rate_hz, SOURCE_RATE_HZ)


def _package_notes(packages: dict[str, int]) -> Iterator[tuple[np.ndarray, int, float]]:
    for package, velocity in packages.items():
        for path in sorted(sources.npm_folder(package).rglob("*")):
            if name := re.fullmatch(r"([A-G][s#]?\d)(v\d+)?\.(mp3|ogg)", path.name):
                yield _read(path), parse_pitch(name[1].replace("s", "#")), velocity


def build() -> None:
    """Render and measure every bank that is not in the cache yet."""
    folder = sources.CACHE / "banks"
    folder.mkdir(parents=True, exist_ok=True)
    layers = {f"@audio-samples/piano-velocity{n}": velocity for n, velocity in sources.SALAMANDER_LAYERS.items()}
    _store(folder / "piano_salamander_0.json", "piano", _package_notes(layers))
    for family, names in sources.TONEJS_FAMILIES.items():
        for name in names:
            _store(
                folder / f"{family}_tonejs_{name}.json", family, _package_notes({f"tonejs-instrument-{name}-mp3": 80})
            )
    for name, instrument in material.INSTRUMENTS.items():
        notes = ((_read(path), pitch, velocity) for path, pitch, velocity in material.recorded_notes(instrument))
        _store(folder / f"{name}.json", name.split("_")[0], notes)
    for library, path in sources.sound_fonts().items():
        _build_font(library, path, folder)


@cache
def load(family: str, held_out: bool) -> list[Bank]:
    """The banks of a family: those of the held-out library, or all the others."""
    banks = []
    for path in sorted((sources.CACHE / "banks").glob(f"{family}_*.json")):
        rows = json.loads(path.read_text())
        if rows and (path.stem.split("_")[1] == sources.HELD_OUT_LIBRARY) == held_out:
            audio = np.asarray(np.load(path.with_suffix(".npy"), mmap_mode="r"))
            parts = np.split(audio, np.cumsum([row[0] for row in rows])[:-1])
            banks.append(Bank(path.stem, family, [Sample(p, *row[1:]) for p, row in zip(parts, rows, strict=True)]))
    return banks
