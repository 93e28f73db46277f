"""Recorded strokes from sample folders and sound fonts, trimmed to their attacks and cached in one file."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import soundfile
import soxr

from training import sources
from transcribe.core.frames import Floats

RATE_HZ = 32_000
DEBIAN_PACKAGES = ("sonic-pi-samples", "hydrogen-drumkits", "avldrums.lv2-soundfont")
SONIC_PI = Path("/usr/share/sonic-pi/samples")
_HYDROGEN = Path("/usr/share/hydrogen/data/drumkits")
_AVL_FONTS = [Path(f"/usr/share/sounds/sf2/{name}_4_LV2.sf2") for name in ("Black_Pearl", "Red_Zeppelin")]
DEBIAN_PATHS = (SONIC_PI, _HYDROGEN, *_AVL_FONTS)

_HYDROGEN_KITS = ("Audiophob", "rumpf_kit_z01_h2", "BJA_Pacific", "circAfrique v4")
# These are under the GPL, so no weights learn from them.
_HELD_OUT_KITS = (
    "ColomboAcousticDrumkit", "ForzeeStereo", "Millo_MultiLayered2", "Millo_MultiLayered3", "VariBreaks", "HardElectro1"
)  # fmt: skip

# The first pattern that is found in a name gives its sound. "other" is percussion that gets no label.
_SOUND_OF_NAME = {
    "": r"sample:|roll|rest|hat free|crash/ride|ride-crash|fuzz|cymbal \d",
    "other": r"cowbell|tambourine|agogo|djembe|sangban|dununba\d bell|kenkeni|tabla_(na|te|ta|ke|re)|perc_snap|_wood",
    "kick": r"kick|bass ?drum|kdrum|^bd_|drum_bass",
    "stick": r"stick|rim click",
    "clap": r"clap",
    "snare": r"snare|^sn_",
    "pedal": r"pedal|hat \d pd",
    "open": r"open|hat \d op",
    "closed": r"closed|hat \d cl",
    "tom": r"(?<!cus)tom",
    "bell": r"ride.*(bell|cup)",
    "ride": r"ride|drum_cymbal",
    "crash": r"crash|china|splash",
}
_FONT_KEYS = {
    "kick": (35, 36), "stick": (37,), "snare": (38, 40), "clap": (39,), "tom": (41, 45, 48), "closed": (42,),
    "pedal": (44,), "open": (46,), "crash": (49, 52, 55, 57), "ride": (51, 59), "bell": (53,),
    "other": (54, 56, 60, 62, 63, 69, 70, 75, 76, 82),
}  # fmt: skip
_AVL_KEYS = _FONT_KEYS | {
    "kick": (36,), "tom": (41, 45), "open": (46, 48), "crash": (49, 57, 55, 60), "ride": (51,), "other": (54, 56, 61)
}  # fmt: skip
_FONT_PROGRAMS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 16, 17, 24, 25, 26, 32, 33, 34, 40)
_LONGEST_S = defaultdict(lambda: 0.7, tom=1.2, open=1.5, ride=2.5, bell=2.0, crash=3.0)

_Recording = tuple[str, str, list[Floats]]  # kit, sound, and its strokes from soft to hard


@dataclass(frozen=True)
class Drum:
    """One drum or cymbal, played one way."""

    kit: str
    strokes: list[np.ndarray]  # from soft to hard, all equally loud


def read(path: Path) -> Floats:
    audio, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return soxr.resample(audio[: 20 * rate_hz, 0], rate_hz, RATE_HZ)


def _sound_of(name: str) -> str:
    return next((sound for sound, pattern in _SOUND_OF_NAME.items() if re.search(pattern, name.lower())), "")


def _hydrogen(kit: str) -> Iterator[_Recording]:
    for instrument in ElementTree.parse(_HYDROGEN / kit / "drumkit.xml").iterfind(".//{*}instrument"):
        files = [_HYDROGEN / kit / name.text for name in instrument.iterfind(".//{*}filename") if name.text]
        files = [file for file in files if file.exists()]  # some kits name more than they hold
        if files and (sound := _sound_of(instrument.findtext("{*}name", ""))):
            yield kit, sound, [read(file) for file in files]


def _sonic_pi() -> Iterator[_Recording]:
    for path in sorted(SONIC_PI.glob("*.flac")):
        if sound := _sound_of(path.stem):
            yield "sonic-pi", sound, [read(path)]


def _muldjord(material: Path) -> Iterator[_Recording]:
    """Each drum from near, from overhead and from the room."""
    for folder in sorted((material / "DrumGizmo.MuldjordKit/DrumGizmo/MuldjordKit/Samples").iterdir()):
        if not (sound := _sound_of(folder.name)):
            continue
        overheads = sorted(folder.glob("*-OHL.*"), key=lambda path: int(path.name.split("-")[0]))
        close = "Snare_top" if sound == "snare" else folder.name
        for balance in ({close: 1.0, "OHL": 0.25}, {close: 1.0, "OHL": 0.8, "AmbL": 0.5}, {close: 0.4, "AmbL": 1.0}):
            strokes = []
            for overhead in overheads:
                paths = {overhead.with_name(overhead.name.replace("OHL", mic)): x for mic, x in balance.items()}
                heard = [(read(path), level) for path, level in paths.items() if path.exists()]
                length = min(len(audio) for audio, _ in heard)
                strokes.append(np.sum([audio[:length] * (level / audio.std()) for audio, level in heard], axis=0))
            yield "muldjord", sound, strokes


def _font(
    kit: str, path: Path, presets: list[tuple[int, int]], keys: dict[str, tuple[int, ...]], velocities: tuple[int, ...]
) -> Iterator[_Recording]:
    import fluidsynth

    synth = fluidsynth.Synth(0.8, float(RATE_HZ), **{"synth.reverb.active": 0, "synth.chorus.active": 0})
    font = synth.sfload(str(path))

    def strike(key: int, velocity: int, length_s: float) -> Floats:
        synth.noteon(0, key, velocity)
        audio = synth.get_samples(round(length_s * RATE_HZ)).reshape(-1, 2).mean(axis=1, dtype=np.float32)
        synth.all_sounds_off(0)
        synth.get_samples(1024)
        return audio / 32768

    for bank, program in presets:
        if synth.sfpreset_name(font, bank, program):
            synth.program_select(0, font, bank, program)
            for sound, its_keys in keys.items():
                # The brush kit has a swirl on key 40.
                for key in (key for key in its_keys if (program, key) != (40, 40)):
                    yield kit, sound, [strike(key, velocity, _LONGEST_S[sound]) for velocity in velocities]
    synth.delete()


def _recordings(material: Path) -> Iterator[_Recording]:
    yield from _muldjord(material)
    yield from _sonic_pi()
    for kit in (*_HYDROGEN_KITS, *_HELD_OUT_KITS):
        yield from _hydrogen(kit)
    for path in _AVL_FONTS:
        yield from _font(path.stem, path, [(0, 0)], _AVL_KEYS, (40, 65, 90, 120))
    for library, path in sources.sound_fonts().items():
        yield from _font(library, path, [(128, program) for program in _FONT_PROGRAMS], _FONT_KEYS, (60, 110))


def trimmed(audio: Floats, sound: str) -> Floats:
    """From its attack on, fading out, with an RMS of 1 over the first 50 ms."""
    size = np.abs(audio)
    start = max(0, int(np.argmax(size > 0.12 * size.max())) - RATE_HZ // 500)
    end = int(np.flatnonzero(size > 1e-3 * size.max())[-1]) + 1
    audio = audio[start : min(end, start + round(_LONGEST_S[sound] * RATE_HZ))]
    audio = audio * np.minimum(1, np.linspace(3, 0, len(audio), dtype=np.float32)) ** 2
    return audio / np.float32(np.sqrt(np.sum(audio[: RATE_HZ // 20] ** 2) / (RATE_HZ // 20)))


def _build(material: Path, index: Path) -> None:
    rows, arrays, seen = [], [], set()
    for kit, sound, strokes in _recordings(material):
        strokes = [trimmed(stroke, sound) for stroke in strokes if np.abs(stroke).max() > 1e-3]
        if not strokes:
            continue
        # The kits of a sound font share most of their samples.
        outline = np.abs(np.fft.rfft(strokes[-1][:4096], 4096))[:2048].reshape(8, -1).sum(axis=1)
        if (mark := (kit, sound, *np.rint(10 * np.log10(outline / outline.sum() + 1e-2)))) not in seen:
            seen.add(mark)
            rows.append((kit, sound, [len(stroke) for stroke in strokes]))
            arrays += strokes
    index.parent.mkdir(parents=True, exist_ok=True)
    partial = index.with_suffix(f".{os.getpid()}.npy")
    np.save(partial, np.concatenate(arrays))
    partial.replace(index.with_suffix(".npy"))
    partial.write_text(json.dumps(rows))
    partial.replace(index)


@cache
def load(material: Path, held_out: bool) -> dict[str, list[Drum]]:
    """The drums for validation, or all the others, by sound."""
    index = sources.CACHE / "drums" / "shots.json"
    if not index.exists():
        _build(material, index)
    audio, start = np.asarray(np.load(index.with_suffix(".npy"), mmap_mode="r")), 0
    drums = defaultdict(list)
    for kit, sound, lengths in json.loads(index.read_text()):
        if (kit in (*_HELD_OUT_KITS, sources.HELD_OUT_LIBRARY)) == held_out:
            drums[sound].append(Drum(kit, np.split(audio[start : start + sum(lengths)], np.cumsum(lengths)[:-1])))
        start += sum(lengths)
    return dict(drums)
