"""Listens for the words wherever there is singing."""

import re
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from transcribe.analysis.words.heard import HeardWords, Token
from transcribe.analysis.words.placing import LEAST_HEARD_LINES, placed
from transcribe.analysis.words.store import model_folder
from transcribe.analysis.words.syllables import syllables_of
from transcribe.analysis.words.text import lines_of, words_of
from transcribe.analysis.words.whisper import Reading, Whisper
from transcribe.analysis.words.windows import cut, sung_windows
from transcribe.config.chart import DEFAULT_LYRICS_MODEL
from transcribe.config.kinds import AUTO
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.core.machine import available_cores
from transcribe.music.lyrics import space_between
from transcribe.music.note import Note

_MOST_THREADS = 4
_LEAST_SOUND_S = 0.5
_LANGUAGE_WINDOWS = 4
# The model often says "no speech" of singing over a band. The more it does, the surer it must be of its words.
_LEAST_LOG_CHANCE, _MORE_FOR_NO_SPEECH, _MOST_NO_SPEECH_CHANCE = -1.25, 0.6, 0.9
_LEAST_VARIETY = 0.3
_FEWEST_SYLLABLES_PER_NOTE, _MOST_LOOPED_SYLLABLES_PER_NOTE = 0.6, 2.0
# What the model says of music without words, since it learnt from subtitles.
_STOCK_PHRASE = re.compile(
    r"\W*(you|thank you|music|bye|the end|музыка|musik|musique|música|音楽)?\W*"
    r"|.*(for watching|subscribe|subtitles by|amara\.org|untertitel|sous-titr|subtítulos|субтитр|продолжение следует"
    r"|字幕|ご視聴).*",
    re.IGNORECASE,
)
_ENCODING_SHARE = 0.6  # of the time taken


@dataclass(frozen=True)
class _Window:
    """A stretch of sound as the model encoded it. That waits on disk, so that memory does not grow with length."""

    start_s: float
    end_s: float
    n_notes: int
    spool: IO[bytes]
    at: int

    def encoded(self) -> Floats:
        self.spool.seek(self.at)
        return np.load(self.spool).astype(np.float32)


def _n_believed_syllables(reading: Reading, language: str, n_notes: int) -> int:
    n_syllables = sum(len(syllables_of(word, language)) for line in reading.lines for word in words_of(line))
    too_long = reading.cut_short or n_syllables > _MOST_LOOPED_SYLLABLES_PER_NOTE * n_notes
    looped = too_long and reading.variety < _LEAST_VARIETY
    stock = all(map(_STOCK_PHRASE.fullmatch, reading.lines))
    unsure = reading.log_chance < _LEAST_LOG_CHANCE + _MORE_FOR_NO_SPEECH * reading.no_speech_chance
    return 0 if looped or stock or unsure else n_syllables


def _lines(whisper: Whisper, window: _Window, language: str) -> list[str]:
    """The model may stop early, loop or doubt itself. Then it reads the window a second way."""
    encoded, readings = window.encoded(), []
    for in_lines in True, False:
        reading = whisper.decoded(encoded, language, in_lines=in_lines)
        if reading.no_speech_chance > _MOST_NO_SPEECH_CHANCE:
            return []
        readings.append((_n_believed_syllables(reading, language, window.n_notes), reading.lines))
        if readings[-1][0] >= _FEWEST_SYLLABLES_PER_NOTE * window.n_notes:
            break
    n_syllables, lines = max(readings, key=lambda own: own[0])
    return lines if n_syllables else []


def _timed(whisper: Whisper, window: _Window, language: str, lines: Sequence[Sequence[str]]) -> list[Token]:
    words = [word for line in lines for word in line]
    if not words:
        return []
    spoken = [space_between(before, word) + word for before, word in zip([".", *words], words, strict=False)]
    spoken = [re.sub("[’‘`´]", "'", word) for word in spoken]
    starts_s = whisper.starts_s(window.encoded(), language, spoken, window.end_s - window.start_s)
    times_s = [round(window.start_s + start_s, 3) for start_s in starts_s]
    texts = [("\n", " ")[bool(place)] + word for line in lines for place, word in enumerate(line)]
    return list(map(Token, times_s, times_s[1:], texts))


def _encode(
    whisper: Whisper, chunks: Iterable[Floats], sung: Sequence[Note], spool: IO[bytes], done: Callable[[float], object]
) -> list[_Window]:
    spans_s, windows = sung_windows(sung), []
    onsets_s = [note.onset_s for note in sung]
    for place, ((start_s, _), samples) in enumerate(zip(spans_s, cut(chunks, spans_s), strict=True)):
        done(place / len(spans_s))
        if (length_s := len(samples) / SAMPLE_RATE_HZ) >= _LEAST_SOUND_S:
            first, end = np.searchsorted(onsets_s, (start_s, start_s + length_s))
            windows.append(_Window(start_s, start_s + length_s, int(end - first), spool, spool.tell()))
            np.save(spool, whisper.encoded(samples).astype(np.float16))
    return windows


def _language(whisper: Whisper, windows: Sequence[_Window]) -> str:
    """By the windows with the most singing."""
    chances: Counter[str] = Counter()
    for window in sorted(windows, key=lambda window: -window.n_notes)[:_LANGUAGE_WINDOWS]:
        chances.update(whisper.languages(window.encoded()))
    return max(chances, key=lambda language: chances[language], default="en")


def _with_text(
    whisper: Whisper, windows: Sequence[_Window], heard: HeardWords, sung: Sequence[Note], text: str
) -> HeardWords:
    """What was heard says which of the text's words lie in each window. The model then times those very words."""
    placing = placed(lines_of(text), heard, sung, typed=True)
    starts_s = [window.start_s for window in windows[1:]]
    lines: list[list[list[str]]] = [[] for _ in windows]
    for word in placing.words:
        own = lines[int(np.searchsorted(starts_s, word.onset_s, "right"))]
        own += [[]] if word.starts_line or not own else []
        own[-1].append(word.text)
    timed = (_timed(whisper, window, heard.language, own) for window, own in zip(windows, lines, strict=True))
    tokens = tuple(token for own in timed for token in own)
    return HeardWords(heard.language, tokens, strange_text=placing.heard_share < LEAST_HEARD_LINES)


def listen(
    chunks: Iterable[Floats],
    sung: Sequence[Note],
    *,
    model: str = DEFAULT_LYRICS_MODEL,
    language: str = AUTO,
    text: str | None = None,
    threads: int | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> HeardWords:
    """`chunks` are mono sound at 16 kHz, on the clock of the notes. `progress` is told the share that is done."""
    whisper = Whisper(model_folder(model), threads or min(available_cores(), _MOST_THREADS))
    if language != AUTO:
        whisper.check_language(language)
    with tempfile.TemporaryFile() as spool:
        windows = _encode(whisper, chunks, sung, spool, lambda share: progress(_ENCODING_SHARE * share))
        language = _language(whisper, windows) if language == AUTO else language
        tokens = []
        for place, window in enumerate(windows):
            progress(_ENCODING_SHARE + (1 - _ENCODING_SHARE) * place / len(windows))
            lines = [words for line in _lines(whisper, window, language) if (words := words_of(line))]
            tokens += _timed(whisper, window, language, lines)
        heard = HeardWords(language, tuple(tokens))
        return _with_text(whisper, windows, heard, sung, text) if text and windows else heard
