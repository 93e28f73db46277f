"""People talking, for the singer to borrow syllables from. Training never hears the held-out ones."""

import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import numpy as np
import soundfile

from training import sources
from training.common import Rng, pick
from training.render.material import sound_files

Utterances = Iterator[tuple[np.ndarray, int]]  # samples and their rate in hertz

_CONSONANTS = (*"bdfhjkllmmnnpstvwzðɡɹɾʃθ", "st", "tʃ", "dʒ", "bɹ", "kl", "")
_VOWELS = ("ɑː", "ɑː", "æ", "ɛ", "ɛ", "iː", "iː", "ɪ", "ɔː", "uː", "ʌ", "ɜː", "aɪ", "eɪ", "oʊ", "aʊ")
_N_SENTENCES = 45


def _recordings(folder: Path, pattern: str, n_files: int) -> Utterances:
    paths = sorted(folder.rglob(pattern))
    for path in paths[:: max(1, len(paths) // n_files)][:n_files]:
        audio, rate_hz = soundfile.read(path, always_2d=True)
        yield audio[:, 0], rate_hz


def _nonsense(rng: Rng) -> str:
    """A sentence in phonetic letters, with the stress on each word's first syllable."""

    def word() -> str:
        stresses = ("ˈ", "")[: rng.integers(1, 3)]
        return "".join(pick(rng, _CONSONANTS) + stress + pick(rng, _VOWELS) for stress in stresses)

    return " ".join(word() for _ in range(6)) + pick(rng, ".?!,")


def _piper(voice: str) -> Utterances:
    import onnxruntime
    from huggingface_hub import hf_hub_download

    model, settings_path = (hf_hub_download(sources.PIPER_REPOSITORY, voice + end) for end in (".onnx", ".onnx.json"))
    settings = json.loads(Path(settings_path).read_text(encoding="utf-8"))
    onnxruntime.set_seed(0)
    synthesiser, rng = onnxruntime.InferenceSession(model), np.random.default_rng(0)
    scales = np.array([0.667, 1.25, 0.8], np.float32)  # noise in the sound, slowness, noise in the timing
    for _ in range(_N_SENTENCES):
        ids = [settings["phoneme_id_map"][letter][0] for letter in "_".join(f"^{_nonsense(rng)}$")]
        inputs = {"input": np.array([ids]), "input_lengths": np.array([len(ids)]), "scales": scales}
        yield synthesiser.run(None, inputs)[0].ravel().astype(float), settings["audio"]["sample_rate"]


def _reader(path: Path) -> Utterances:
    audio, rate_hz = soundfile.read(path, always_2d=True)
    yield audio[: 10 * rate_hz, 0], rate_hz


@cache
def speakers(held_out: bool) -> dict[str, Callable[[], Utterances]]:
    if held_out:
        folders = (sources.HELD_OUT_SPEECH / language for language in sources.HELD_OUT_LANGUAGES)
        return {f"klettres-{folder.name}": partial(_recordings, folder, "*.ogg", 50) for folder in folders}
    synthetic = {Path(voice).name: partial(_piper, voice) for voice in sources.PIPER_VOICES}
    books = [path for path in sound_files("Resemblyzer") if "train-clean" in path.parent.name]
    readers = {f"librispeech-{path.stem}": partial(_reader, path) for path in books}
    return {"festvox-ru": partial(_recordings, sources.SPEECH, "*.wav", 25), **synthetic, **readers}
