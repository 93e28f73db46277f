"""Notes as sound, made a second at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import zip_longest

import numpy as np

from transcribe.audio.decode import open_sound
from transcribe.audio.encode import write_sound
from transcribe.audio.mono import mono_chunks
from transcribe.core.disk import PathLike
from transcribe.core.frames import FRAME_RATE_HZ, Floats
from transcribe.music.note import Note
from transcribe.music.pitch import pitch_to_hz

RATE_HZ = 44_100

_PARTIALS = (1.0, 0.45, 0.25, 0.12, 0.06)
_ATTACK_S, _RELEASE_S = 0.004, 0.04
_LOUDEST = 0.16


def _tone(note: Note, since_s: np.ndarray, tuning_hz: float) -> np.ndarray:
    """A note at the given times after its onset. It depends on those times alone, so blocks join without a seam."""
    f0_hz, warped_s = pitch_to_hz(note.pitch, tuning_hz), since_s
    if note.bend_cents:
        speed = 2 ** (np.array(note.bend_cents) / 1200)
        knots_s = np.arange(len(speed)) / FRAME_RATE_HZ
        warped_s = since_s + np.interp(since_s, knots_s, np.cumsum(np.r_[0, speed[:-1] - 1]) / FRAME_RATE_HZ)
    phase = (2 * np.pi * (f0_hz * warped_s % 1)).astype(np.float32)
    wave = sum(level * np.sin(n * phase) for n, level in enumerate(_PARTIALS, start=1) if n * f0_hz < RATE_HZ / 2)
    edges = np.clip(np.minimum(since_s / _ATTACK_S, 1 + (note.duration_s - since_s) / _RELEASE_S), 0, 1)
    return wave * edges * (0.35 + 0.65 * np.exp(-3 * since_s)) * _LOUDEST * (note.velocity / 127) ** 1.5


def render(notes: list[Note], tuning_hz: float) -> Iterator[Floats]:
    """Blocks of one second, and at least one. Notes must be in order of onset."""
    waiting, second = notes[::-1], 0
    sounding: list[Note] = []
    while waiting or sounding or not second:
        while waiting and waiting[-1].onset_s < second + 1:
            sounding.append(waiting.pop())
        times_s, block = second + np.arange(RATE_HZ) / RATE_HZ, np.zeros(RATE_HZ, np.float32)
        for note in sounding:
            span = slice(*np.searchsorted(times_s, (note.onset_s, note.offset_s + _RELEASE_S)))
            block[span] += _tone(note, times_s[span] - note.onset_s, tuning_hz)
        second += 1
        sounding = [note for note in sounding if note.offset_s + _RELEASE_S > second]
        yield np.tanh(block)  # a dense chord is squeezed, never clipped


def _seconds(chunks: Iterator[Floats]) -> Iterator[Floats]:
    rest = np.zeros(0, np.float32)
    for chunk in chunks:
        rest = np.concatenate([rest, chunk])
        while len(rest) >= RATE_HZ:
            yield rest[:RATE_HZ]
            rest = rest[RATE_HZ:]
    if len(rest):
        yield np.pad(rest, (0, RATE_HZ - len(rest)))


def sonify(
    notes: list[Note],
    path: PathLike,
    original: PathLike | None,
    tuning_hz: float,
    progress: Callable[[float, float], None],
) -> None:
    """Mono, or stereo with the original on the left."""
    with ExitStack() as stack:
        ears = [render(notes, tuning_hz)]
        if original:
            ears.insert(0, _seconds(mono_chunks(stack.enter_context(open_sound(original)), RATE_HZ)))

        def blocks() -> Iterator[Floats]:
            for second, parts in enumerate(zip_longest(*ears, fillvalue=np.zeros(RATE_HZ, np.float32))):
                progress(second, notes[-1].offset_s if notes else 0)
                yield np.column_stack(parts).clip(-1, 1)

        write_sound(path, blocks(), RATE_HZ, len(ears))
