"""A part of a sound, for --start and --end."""

import math
from collections.abc import Iterator
from dataclasses import replace

from transcribe.audio.sound import Sound
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.core.frames import Floats


def _chunks(sound: Sound, first: int, end: float) -> Iterator[Floats]:
    n_read = 0
    for chunk in sound.chunks:
        kept = chunk[max(0, first - n_read) : int(min(len(chunk), end - n_read))]
        n_read += len(chunk)
        if len(kept):
            yield kept
        if n_read >= end:
            sound.losses.warn(sound.name, until_s=end / sound.rate_hz)
            return
    if n_read <= first:
        raise TranscribeError(f"{sound.name}: is only {n_read / sound.rate_hz:.1f} s long; give an earlier --start")


def passage(sound: Sound, start_s: float = 0.0, end_s: float | None = None) -> Sound:
    """The sound from start_s to end_s, or to its own end if that is sooner.

    What comes before is decoded and dropped, since seeking is not exact in every format. Nothing after is decoded.
    """
    last_s = math.inf if end_s is None else end_s
    if not 0 <= start_s < last_s:
        raise SettingError(f"--end must be after --start, but they are {last_s:g} and {start_s:g} s")
    if not start_s and last_s == math.inf:
        return sound
    first = round(start_s * sound.rate_hz)
    end = max(first + 1, round(last_s * sound.rate_hz)) if last_s < math.inf else math.inf

    def part_s(whole_s: float | None) -> float | None:
        length_s = min(last_s, whole_s or math.inf) - start_s
        return length_s if 0 < length_s < math.inf else None

    chunks = _chunks(sound, first, end)
    return replace(sound, duration_s=part_s(sound.duration_s), chunks=chunks, guess_s=lambda: part_s(sound.guess_s()))
