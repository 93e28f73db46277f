"""Whisper (Radford and others, 2022) on half a minute of sound: its words, and when each is said."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.analysis.words.vocabulary import Vocabulary
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats

WINDOW_S = 30
STEP_S = 0.02  # of the encoder's frames

_FFT_SAMPLES, _HOP_SAMPLES = 400, 160
_USUAL_RMS = 0.1
_MOST_TOKENS, _MOST_ALIGNED_TOKENS = 224, 440


@cache
def mel_filters(n_bands: int) -> Floats:
    """Slaney's triangles of equal area, linear up to 1 kHz: (bins, bands)."""
    log_step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(SAMPLE_RATE_HZ / 2000) / log_step, n_bands + 2)
    edges_hz = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(log_step * (mels - 15)))
    bins_hz = np.fft.rfftfreq(_FFT_SAMPLES, 1 / SAMPLE_RATE_HZ)
    corners = sliding_window_view(edges_hz, 3)
    return np.stack([np.interp(bins_hz, hz, (0, 2 / (hz[2] - hz[0]), 0)) for hz in corners], 1).astype(np.float32)


def log_mel(samples: Floats, n_bands: int) -> Floats:
    """What Whisper reads, of at most a window of sound, brought to a usual level: (bands, 3000)."""
    gain = _USUAL_RMS / max(float(np.sqrt(np.mean(samples**2))), 1e-5)
    padded = np.pad(samples * gain, (0, WINDOW_S * SAMPLE_RATE_HZ - len(samples)))
    frames = sliding_window_view(np.pad(padded, _FFT_SAMPLES // 2, "reflect"), _FFT_SAMPLES)[:-1:_HOP_SAMPLES]
    power = np.abs(np.fft.rfft(frames * np.hanning(_FFT_SAMPLES + 1)[:-1].astype(np.float32))) ** 2
    bels = np.log10((power @ mel_filters(n_bands)).clip(1e-10))
    return np.ascontiguousarray((bels.clip(bels.max() - 8).T + 4) / 4, np.float32)


def _stored(array: Floats) -> Any:
    from ctranslate2 import StorageView

    return StorageView.from_array(array)


@dataclass(frozen=True)
class Reading:
    lines: list[str]
    log_chance: float  # the mean over its tokens
    no_speech_chance: float
    variety: float  # the share of its pairs of tokens that are new; a loop has few
    cut_short: bool


class Whisper:
    def __init__(self, folder: Path, threads: int) -> None:
        import ctranslate2

        try:
            self._model = ctranslate2.models.Whisper(str(folder), compute_type="auto", intra_threads=threads)
            self._vocabulary = Vocabulary(folder)
        except (RuntimeError, OSError, KeyError, ValueError) as error:
            raise TranscribeError(f"{folder}: is damaged, or is not a Whisper model; delete or replace it") from error

    def check_language(self, language: str) -> None:
        if language not in self._vocabulary.special or not (self._model.is_multilingual or language == "en"):
            raise SettingError(f"the model does not know the language {language!r}; give a code such as en, or auto")

    def _start(self, language: str) -> list[int]:
        names = (language, "transcribe") if self._model.is_multilingual else ()
        return [self._vocabulary.special[name] for name in ("startoftranscript", *names)]

    def encoded(self, samples: Floats) -> Floats:
        return np.array(self._model.encode(_stored(log_mel(samples, self._model.n_mels)[np.newaxis])))

    def languages(self, encoded: Floats) -> dict[str, float]:
        """The chance of each."""
        if not self._model.is_multilingual:
            return {"en": 1.0}
        return {token[2:-2]: chance for token, chance in self._model.detect_language(_stored(encoded))[0]}

    def decoded(self, encoded: Floats, language: str, *, in_lines: bool) -> Reading:
        """With in_lines, the model marks the time of each line, and those marks are kept as line breaks."""
        prompt = self._start(language) + ([] if in_lines else [self._vocabulary.special["notimestamps"]])
        result = self._model.generate(
            _stored(encoded),
            [prompt],
            beam_size=1,
            max_length=2 * _MOST_TOKENS,
            max_initial_timestamp_index=round(WINDOW_S / STEP_S),
            return_scores=True,
            return_no_speech_prob=True,
        )[0]
        tokens, spelt, end = result.sequences_ids[0], self._vocabulary.bytes, self._vocabulary.end
        data = b"".join(spelt[token] if token < end else b"\n" for token in tokens)
        lines = [line.strip() for line in data.decode(errors="ignore").split("\n")]
        variety = (len(set(pairwise(tokens))) + 1) / max(1, len(tokens))
        cut_short = len(tokens) >= _MOST_TOKENS - 1
        return Reading(list(filter(None, lines)), result.scores[0], result.no_speech_prob, variety, cut_short)

    def starts_s(self, encoded: Floats, language: str, texts: Sequence[str], length_s: float) -> list[float]:
        """When the attention reaches each of the texts, which run on from each other, and when it leaves the last."""
        tokens = [self._vocabulary.tokens(text) for text in texts]
        firsts = np.cumsum([0, *map(len, tokens)]).clip(max=_MOST_ALIGNED_TOKENS)
        flat = [token for own in tokens for token in own][:_MOST_ALIGNED_TOKENS]
        n_frames = max(20, round(length_s * SAMPLE_RATE_HZ) // _HOP_SAMPLES)
        path = np.array(self._model.align(_stored(encoded), self._start(language), [flat], n_frames)[0].alignments)
        return (STEP_S * path[np.searchsorted(path[:, 0], firsts).clip(max=len(path) - 1), 1]).tolist()
