"""A piece as sound, made a second at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import zip_longest

import numpy as np

from transcribe.audio.decode import open_sound
from transcribe.audio.encode import write_sound
from transcribe.audio.mono import mono_chunks
from transcribe.audio.passage import passage
from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.music.note import Note, in_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import Piece
from transcribe.views.sounds import RATE_HZ, RELEASE_S, loudness, stroke, tone, voices_of


def _pitched(piece: Piece, tuning_hz: float) -> Iterator[Floats]:
    waiting, second, voices = in_order(held_notes(piece))[::-1], 0, voices_of(piece)
    sounding: list[Note] = []
    while waiting or sounding or not second:
        while waiting and waiting[-1].onset_s < second + 1:
            sounding.append(waiting.pop())
        times_s, block = second + np.arange(RATE_HZ) / RATE_HZ, np.zeros(RATE_HZ, np.float32)
        for note in sounding:
            span = slice(*np.searchsorted(times_s, (note.onset_s, note.offset_s + RELEASE_S)))
            block[span] += tone(note, voices[note.instrument], times_s[span] - note.onset_s, tuning_hz)
        second += 1
        sounding = [note for note in sounding if note.offset_s + RELEASE_S > second]
        yield block


def _drums(piece: Piece) -> Iterator[Floats]:
    waiting, second = sorted(piece.drums, key=lambda hit: -hit.onset_s), 0
    ringing = np.zeros(0, np.float32)
    while waiting or len(ringing):
        while waiting and waiting[-1].onset_s < second + 1:
            hit = waiting.pop()
            first, wave = max(0, round((hit.onset_s - second) * RATE_HZ)), stroke(hit.pitch)
            ringing = np.pad(ringing, (0, max(0, first + len(wave) - len(ringing))))
            ringing[first : first + len(wave)] += loudness(hit.velocity) * wave
        yield np.pad(ringing[:RATE_HZ], (0, max(0, RATE_HZ - len(ringing))))
        ringing, second = ringing[RATE_HZ:], second + 1


def render(piece: Piece, tuning_hz: float) -> Iterator[Floats]:
    """Blocks of one second, and at least one."""
    for notes, drums in zip_longest(_pitched(piece, tuning_hz), _drums(piece), fillvalue=np.zeros(1, np.float32)):
        yield np.tanh(notes + drums)  # a dense chord is squeezed, never clipped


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
    piece: Piece,
    path: PathLike,
    original: PathLike | None,
    tuning_hz: float,
    progress: Callable[[float, float], None],
    original_span_s: tuple[float, float | None] = (0.0, None),
) -> None:
    """Mono, or stereo with the original on the left."""
    with ExitStack() as stack:
        ears = [render(piece, tuning_hz)]
        if original:
            sound = passage(stack.enter_context(open_sound(original)), *original_span_s)
            ears.insert(0, _seconds(mono_chunks(sound, RATE_HZ)))

        def blocks() -> Iterator[Floats]:
            for second, parts in enumerate(zip_longest(*ears, fillvalue=np.zeros(RATE_HZ, np.float32))):
                progress(second, piece.duration_s)
                yield np.column_stack(parts).clip(-1, 1)

        write_sound(path, blocks(), RATE_HZ, len(ears))
