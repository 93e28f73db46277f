"""Moves or copies one note of a chord: Schörkhuber (2011), section 4.4."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from transcribe.core.errors import TranscribeError
from transcribe.core.frames import Floats
from transcribe.editing.tape import Tape
from transcribe.frontends.filterbank import fft_frames
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.pitch import pitch_name, pitch_to_hz

_MOST_PARTIALS = 40
_SEARCH = 0.012  # of a partial's frequency
_WIDEST = 0.05
_SHARED_HZ = 7.0  # two partials any nearer cannot be parted within a note's length
_SLACK_S = 0.05  # how far from a note --at may fall
_RISE_S, _RELEASE_S = 0.02, 0.06
_BLOCK_S, _REACH_S = 4.0, 0.7


@dataclass(frozen=True)
class _Partial:
    frequency_hz: float
    half_width_hz: float


def _find_note(notes: list[Note], pitch: int, at_s: float, name: str) -> Note:
    near = [note for note in notes if note.onset_s - _SLACK_S <= at_s <= note.offset_s + _SLACK_S]
    if matches := [note for note in near if note.pitch == pitch]:
        return max(matches, key=lambda note: (note.onset_s <= at_s + 0.02, note.onset_s))
    sounding = ", ".join(pitch_name(pitch) for pitch in sorted({note.pitch for note in near}))
    remedy = f"the notes then are {sounding}" if near else "nor does any other; find its time with transcribe plot"
    raise TranscribeError(f"{name}: no {pitch_name(pitch)} sounds at {at_s:g} s; {remedy}")


def _series(tape: Tape, note: Note, tuning_hz: float, span_s: tuple[float, float]) -> NDArray[np.float64]:
    """Measured frequencies of a note's partials. Each is sought a step above the last, as a stiff string needs."""
    first = round(max(note.onset_s, span_s[0]) * tape.rate_hz)
    audio = tape.read(
        first, first + round(np.clip(min(note.offset_s, span_s[1]) - first / tape.rate_hz, 0.1, 1) * tape.rate_hz)
    )
    n_fft = fft_frames(2 * tape.rate_hz)
    power = (np.abs(np.fft.rfft(audio.T * np.hanning(len(audio)), n_fft)) ** 2).sum(axis=0)
    line_hz, step_hz = tape.rate_hz / n_fft, pitch_to_hz(note.pitch + note.detune_cents / 100, tuning_hz)
    found_hz = [0.0]
    while len(found_hz) <= _MOST_PARTIALS and (expected_hz := found_hz[-1] + step_hz) < 0.47 * tape.rate_hz:
        reach_hz = min(_SEARCH * expected_hz + 1, 0.06 * step_hz)
        low, high = round((expected_hz - reach_hz) / line_hz), round((expected_hz + reach_hz) / line_hz)
        peak = int(power[low : high + 1].argmax())
        found_hz.append((low + peak) * line_hz if 0 < peak < high - low else expected_hz)
        step_hz += 0.5 * (found_hz[-1] - expected_hz)
    return np.array(found_hz[1:])


def _partials(tape: Tape, note: Note, notes: list[Note], tuning_hz: float) -> list[_Partial]:
    """Each partial's band stops short of other notes. One that another note shares goes to the lower-numbered."""
    span_s = (note.onset_s, note.offset_s)
    others = {n.pitch: n for n in notes if min(n.offset_s, note.offset_s) - max(n.onset_s, note.onset_s) > 0.06}
    series = [_series(tape, other, tuning_hz, span_s)[:12] for other in others.values() if other.pitch != note.pitch]
    other_hz = np.concatenate([np.zeros(1), *series])
    other_number = np.concatenate([np.zeros(1), *(np.arange(1, len(one) + 1) for one in series)])
    own_hz, partials = _series(tape, note, tuning_hz, span_s), []
    for number, frequency_hz in enumerate(own_hz.tolist(), start=1):
        gaps_hz = np.abs(other_hz - frequency_hz)
        if not (other_number[gaps_hz < _SHARED_HZ] < number).any():
            room_hz = 0.75 * gaps_hz[gaps_hz >= _SHARED_HZ].min()
            partials.append(_Partial(frequency_hz, min(room_hz, _WIDEST * frequency_hz + 25, 0.5 * own_hz[0])))
    return partials


def _change(audio: Floats, start_s: float, rate_hz: int, partials: list[_Partial], ratio: float, copy: bool) -> Floats:
    """What must be added to a block to move the partials: the same bands, further along the spectrum."""
    spectrum = np.fft.rfft(audio, axis=0)
    change, line_hz = np.zeros_like(spectrum), rate_hz / len(audio)
    for partial in partials:
        low, high = (int((partial.frequency_hz + side * partial.half_width_hz) / line_hz) + 1 for side in (-1, 1))
        distance = (
            np.abs(np.arange(low, min(high, len(spectrum))) * line_hz - partial.frequency_hz) / partial.half_width_hz
        )
        band = spectrum[low:high] * np.cos(np.pi * np.clip(distance - 0.5, 0, 0.5))[:, None] ** 2
        move = round((ratio - 1) * partial.frequency_hz / line_hz)
        if low + move > 0 and high + move <= len(spectrum):
            change[low + move : high + move] += band * np.exp(2j * np.pi * move * line_hz * start_s)
        if not copy:
            change[low:high] -= band
    return np.fft.irfft(change, len(audio), axis=0)


def _within_full_scale(audio: Floats, change: Floats, rate_hz: int) -> Floats:
    """The sum, dipping smoothly where it would clip, so that the rest of the file need not be turned down."""
    total = audio + change
    if np.abs(total).max() <= 1:
        return total
    import scipy.ndimage

    n_smooth = rate_hz // 50 | 1
    allowed = scipy.ndimage.minimum_filter1d(np.minimum(1, 0.999 / (np.abs(total).max(axis=1) + 1e-9)), n_smooth)
    return total * scipy.ndimage.uniform_filter1d(allowed, n_smooth)[:, None]


def _retuned(tape: Tape, note: Note, notes: list[Note], tuning_hz: float, ratio: float, copy: bool) -> Iterator[Floats]:
    partials, rate_hz = _partials(tape, note, notes, tuning_hz), tape.rate_hz
    next_strike_s = min(
        (n.onset_s for n in notes if n.pitch == note.pitch and n.onset_s > note.onset_s), default=np.inf
    )
    start_s, end_s = note.onset_s - _RISE_S, min(note.offset_s + _RELEASE_S, next_strike_s)
    first, end = max(0, round(start_s * rate_hz)), min(tape.n_samples, round(end_s * rate_hz))
    n_block, n_reach = round(_BLOCK_S * rate_hz), round(_REACH_S * rate_hz)
    n_fft = fft_frames(n_block + 2 * n_reach)

    def edited() -> Iterator[Floats]:
        for at in range(first, end, n_block):
            audio = tape.read(at - n_reach, at - n_reach + n_fft)
            times_s = np.arange(at - n_reach, at - n_reach + n_fft) / rate_hz
            gate = np.clip(np.minimum(times_s - start_s, end_s - times_s) / _RISE_S, 0, 1)[:, None]
            change = _change(audio, times_s[0], rate_hz, partials, ratio, copy) * gate
            yield _within_full_scale(audio, change, rate_hz)[n_reach : n_reach + min(n_block, end - at)]

    return chain(tape.chunks(0, first), edited(), tape.chunks(end))


def move_note(tape: Tape, piece: Piece, old: int, at_s: float, new: int, copy: bool) -> Iterator[Floats]:
    """The tape, with the piece's note of pitch old that sounds at at_s moved or copied to pitch new."""
    found = _find_note(piece.notes, old, at_s, tape.name)
    return _retuned(tape, found, piece.notes, piece.tuning_hz, 2 ** ((new - old) / 12), copy)
