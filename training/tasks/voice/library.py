"""The voices and the accompaniments, each rendered or read once, and kept in the cache."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import soxr

from training import sources, stems
from training.common import CLIP_SAMPLES, Rng, Stems, loudness, pick
from training.corpora import mixes, singing
from training.corpora.singing import Voice
from training.drums import shots
from training.drums.play import play_drums
from training.render import banks
from training.tasks.voice import rivals, singers
from transcribe.core.frames import Floats

# How many clips of each kind are made: for training, and for validation.
_COUNTS = {"generated": (480, 30), "retuned": (400, 30), "lead": (220, 24), "song": (240, 48), "steady": (100, 0)}
_STEADY_REPEATS = 4  # among the generated voices
_MIX_S = {"metal": 240, "game": 150, "orchestra": 60, "strums": 60}

Arrays = dict[str, np.ndarray]


@dataclass(frozen=True)
class Library:
    """All sound is in half precision, at a loudness of 1."""

    voices: dict[str, list[Voice]]
    mixes: dict[str, list[dict[str, Floats]]]  # by kind; each has one or more tracks
    songs: list[tuple[Voice, dict[str, Floats]]]  # generated: the singer, and the band's tracks


def _folder(held_out: bool) -> Path:
    return sources.CACHE / "voice" / ("validation" if held_out else "training")


def _packed(audio: Floats) -> Floats:
    return (audio / loudness(audio)).astype(np.float16)


def _of_voice(voice: Voice) -> Arrays:
    return vars(voice) | {"audio": _packed(voice.audio)}


def _read(held_out: bool, kind: str) -> list[Arrays]:
    return [dict(np.load(path)) for path in sorted(_folder(held_out).glob(f"{kind}-*.npz"))]


@cache
def _voices(held_out: bool, kind: str) -> list[Voice]:
    return [voice for arrays in _read(held_out, kind) if len((voice := Voice(**arrays)).notes)]


def _mix(kind: str, path: Path) -> Arrays:
    paths = (path, path.with_stem("guitar")) if kind == "metal" else (path,)
    return {f"track {n}": _packed(singing.read_mono(each, length_s=_MIX_S[kind])) for n, each in enumerate(paths)}


def _drums(rng: Rng, song: Stems, held_out: bool) -> Arrays:
    audio, _ = play_drums(rng, song.beats_s, held_out, sources.MATERIAL)
    return {"drums": _packed(soxr.resample(audio, 2, 1)[:CLIP_SAMPLES])}


def _made(kind: str, index: int, held_out: bool) -> Arrays:
    rng = np.random.default_rng([zlib.crc32(kind.encode()), held_out, index])
    if kind == "generated":
        return _of_voice(singers.generated(rng, held_out))
    if kind == "steady":
        return _of_voice(singers.steady(rng, held_out))
    if kind == "retuned":
        source = _voices(held_out, "pjs" if rng.random() < 0.1 and not held_out else "chant")
        return _of_voice(singers.made_into_song(rng, pick(rng, source)))
    if kind == "lead":
        return {"lead": _packed(rivals.lead(rng, held_out))}
    return _drums(rng, stems.load(stems.write(_folder(held_out).name, "song", index, 0)), held_out)


def _jobs(held_out: bool) -> Iterator[tuple[str, Callable[[], Arrays]]]:
    def real(read: Callable[[Path], Voice], path: Path) -> Arrays:
        return _of_voice(read(path))

    for path in singing.pjs_files(held_out):
        yield f"pjs-{path.stem}", partial(real, singing.pjs_song, path)
    for path in singing.chant_files(held_out):
        yield f"chant-{path.stem}", partial(real, singing.chant, path)
    for kind in mixes.KINDS:
        for path in (path for path in mixes.files(kind, held_out) if path.stem != "guitar"):
            yield f"{kind}-{mixes.name_of(path)}", partial(_mix, kind, path)
    made = [(index / n[held_out], kind, index) for kind, n in _COUNTS.items() for index in range(n[held_out])]
    for _, kind, index in sorted(made):
        yield f"{kind}-{index:05d}", partial(_made, kind, index, held_out)


def prepare() -> None:
    sources.install((*shots.DEBIAN_PACKAGES, *mixes.DEBIAN_PACKAGES), (*shots.DEBIAN_PATHS, *mixes.DEBIAN_PATHS))
    banks.build()
    for held_out in (True, False):
        for name, make in _jobs(held_out):
            if not (path := _folder(held_out) / f"{name}.npz").exists():
                sources.keep(path, make())


def songs(held_out: bool) -> Iterator[tuple[Stems, Floats]]:
    """The stems of each generated song, and drums to go with them."""
    for path in sorted(_folder(held_out).glob("song-*.npz")):
        yield stems.load(stems.path_of(path.parent.name, "song", int(path.stem[-5:]))), np.load(path)["drums"]


@cache
def load(held_out: bool) -> Library:
    voices = {kind: _voices(held_out, kind) for kind in ("pjs", "chant", "retuned", "generated")}
    voices["generated"] = voices["generated"] + _STEADY_REPEATS * _voices(held_out, "steady")
    library = Library(voices, {kind: _read(held_out, kind) for kind in (*mixes.KINDS, "lead")}, [])
    for song, drums in songs(held_out):
        singer = Voice(**_of_voice(singers.voice_of(song.takes.pop("vocals"))))
        library.songs.append(
            (singer, {part: _packed(take.audio) for part, take in song.takes.items()} | {"drums": drums})
        )
    return library
