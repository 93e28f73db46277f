"""Cuts the singing into stretches that Whisper can take in, at the singer's breaths."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from transcribe.analysis.words.whisper import WINDOW_S
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.music.note import Note

_MARGIN_S = 1.5  # around the notes, for consonants and for a note that was missed
_LEAST_FULL_S = 21.0
_WORTH_OF_A_SECOND_S = 0.03  # a later breath may be this much shorter, since fuller windows are fewer


def sung_windows(sung: Sequence[Note]) -> list[tuple[float, float]]:
    """Starts and ends in seconds. They cover every note's onset, and do not overlap."""
    onsets_s = [note.onset_s for note in sung]
    ends_s = np.maximum.accumulate([note.offset_s for note in sung]).tolist() if sung else []
    windows: list[tuple[float, float]] = []
    first, free_s = 0, 0.0
    while first < len(sung):
        start_s = max(free_s, onsets_s[first] - _MARGIN_S)
        limit_s = start_s + WINDOW_S
        after = bisect_left(onsets_s, limit_s)
        if after == len(sung):
            return [*windows, (start_s, min(limit_s, ends_s[-1] + _MARGIN_S))]
        choices = range(max(first + 1, bisect_left(onsets_s, start_s + _LEAST_FULL_S)), after + 1)
        worth_s = [
            min(onsets_s[n], limit_s) - ends_s[n - 1] + _WORTH_OF_A_SECOND_S * min(onsets_s[n], limit_s)
            for n in choices
        ]
        first = choices[int(np.argmax(worth_s))]
        rest_s = max(0.0, onsets_s[first] - ends_s[first - 1])
        free_s = min(limit_s, onsets_s[first] - max(rest_s / 2, rest_s - _MARGIN_S))
        windows.append((start_s, free_s))
    return windows


def cut(chunks: Iterable[Floats], windows: Sequence[tuple[float, float]]) -> Iterator[Floats]:
    """The samples of each window in turn. Those past the end of the sound are empty."""
    source, held, at = iter(chunks), np.zeros(0, np.float32), 0
    for start_s, end_s in windows:
        first = round(start_s * SAMPLE_RATE_HZ)
        end = min(round(end_s * SAMPLE_RATE_HZ), first + WINDOW_S * SAMPLE_RATE_HZ)
        parts = [held[max(0, first - at) : max(0, end - at)]]
        while at + len(held) < end and (chunk := next(source, None)) is not None:
            held, at = chunk, at + len(held)
            if at + len(held) > first:
                parts.append(held[max(0, first - at) : end - at])
        yield np.concatenate(parts)
