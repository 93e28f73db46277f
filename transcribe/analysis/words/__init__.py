"""The words of a song, under its sung notes. Listening is slow and needs the lyrics extra, and placing is quick."""

import warnings
from collections.abc import Callable, Iterable, Sequence

from transcribe.analysis.words.heard import HeardWords
from transcribe.analysis.words.lines import headings_of, heard_lines, in_short_lines
from transcribe.analysis.words.placing import LEAST_HEARD_LINES, divided, placed
from transcribe.analysis.words.singer import sung_notes, with_words
from transcribe.analysis.words.store import model_folder
from transcribe.analysis.words.text import LyricLine, lines_of, read_lyrics
from transcribe.config.chart import DEFAULT_LYRICS_MODEL
from transcribe.config.kinds import AUTO
from transcribe.core.errors import TranscribeWarning
from transcribe.core.frames import Floats
from transcribe.music.chart import Word
from transcribe.music.piece import Piece

__all__ = [
    "HeardWords",
    "divided",
    "headings_of",
    "hear_words",
    "model_folder",
    "place_words",
    "read_lyrics",
    "sung_notes",
    "with_words",
]


def hear_words(
    chunks: Iterable[Floats],
    piece: Piece,
    *,
    model: str = DEFAULT_LYRICS_MODEL,
    language: str = AUTO,
    text: str | None = None,
    threads: int | None = None,
    progress: Callable[[float, float], object] | None = None,
) -> HeardWords:
    """Listens where the piece has sung notes. `chunks` are its sound, mono at 16 kHz.

    A text that is given is timed more closely. `progress` is told the seconds that are done, and their total.
    """
    from transcribe.analysis.words.hearing import listen

    total_s = max(piece.duration_s, piece.end_s)
    return listen(
        chunks,
        sung_notes(piece),
        model=model,
        language=language,
        text=text,
        threads=threads,
        progress=lambda share: progress and progress(share * total_s, total_s),
    )


def _left_out(lines: Sequence[LyricLine]) -> str:
    which = "a line" if len(lines) == 1 else f"{len(lines)} lines, from"
    return f"found no singing for {which} {' '.join(lines[0].words)!r:.50}, so left that out; check the words"


def place_words(piece: Piece, heard: HeardWords, text: str | None = None) -> tuple[Word, ...]:
    """The text's words, or else those that were heard. With HeardWords(language), the notes alone place a text."""
    sung = sung_notes(piece)
    placing = placed(lines_of(text) if text else heard_lines(heard), heard, sung, typed=bool(text))
    if not placing.words:
        doubt = "found no singing, so there are no words"
    elif text and (heard.strange_text or (heard.tokens and placing.heard_share < LEAST_HEARD_LINES)):
        doubt = "heard few of the words that were given, so their places are guesses; check the text and --language"
    else:
        doubt = _left_out(placing.unsung) if text and placing.unsung else ""
    if doubt:
        warnings.warn(f"{piece.title or 'the piece'}: {doubt}", TranscribeWarning, stacklevel=2)
    return placing.words if text else in_short_lines(placing.words)
