"""What a transcription leaves unexplained: the residual r[n] of Jannatpour's Algorithm 4."""

from collections.abc import Iterator

import numpy as np

from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.editing.tape import WHOLE, Span, Tape, edit_file, overlap_add
from transcribe.frontends.filterbank import fft_frames
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.pitch import pitch_to_hz

_WINDOW_S = 0.09
_N_PARTIALS = 24
_SPREAD = 0.012  # of a partial's frequency, for vibrato and stiffness
_RINGS_S = 0.05


def _without(tape: Tape, piece: Piece) -> Iterator[tuple[int, Floats]]:
    n_fft = fft_frames(round(_WINDOW_S * tape.rate_hz))
    window = np.sin(np.pi * np.arange(n_fft) / n_fft)[:, None] ** 2 / np.sqrt(1.5)
    lines_hz = np.fft.rfftfreq(n_fft, 1 / tape.rate_hz)
    waiting = piece.notes[::-1]
    masks: dict[Note, Floats] = {}
    for first in range(-n_fft, tape.n_samples, n_fft // 4):
        middle_s = (first + n_fft / 2) / tape.rate_hz
        while waiting and waiting[-1].onset_s < middle_s + _WINDOW_S / 3:
            note = waiting.pop()
            f0_hz = pitch_to_hz(note.pitch + note.detune_cents / 100, piece.tuning_hz)
            partial_hz = np.clip(np.rint(lines_hz / f0_hz), 1, _N_PARTIALS) * f0_hz
            masks[note] = np.clip((np.abs(lines_hz - partial_hz) - _SPREAD * partial_hz) / lines_hz[1] - 1.5, 0, 1)
        masks = {note: mask for note, mask in masks.items() if note.offset_s + _RINGS_S > middle_s}
        kept = np.min([np.ones_like(lines_hz), *masks.values()], axis=0)[:, None]
        yield first, np.fft.irfft(np.fft.rfft(tape.read(first, first + n_fft) * window, axis=0) * kept, axis=0) * window


def write_residual(source: PathLike, target: PathLike, piece: Piece, span_s: Span = WHOLE) -> None:
    """The recording, or the span of it that the piece came from, with the partials of the notes taken out."""
    edit_file(source, target, lambda tape: overlap_add(_without(tape, piece), tape.n_samples), span_s)
