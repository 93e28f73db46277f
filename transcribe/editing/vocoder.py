"""The constant-Q phase vocoder of Schörkhuber (2011), sections 3.2 and 4.1 to 4.3.

Each band is read at the time that the plan gives and turned by an angle that keeps its partial's frequency right.
All channels get the same angle, which keeps the stereo image.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from transcribe.config import kinds
from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.core.stream import Progress
from transcribe.editing.attacks import TimePlan, Times, find_attacks
from transcribe.editing.bands import NARROW_HZ, REACH_S, Bands, Envelopes
from transcribe.editing.peaks import Formants, in_rows, peak_of
from transcribe.editing.tape import Tape, edit_file, overlap_add
from transcribe.frontends.filterbank import Complexes, fft_frames

_BLOCK_CHANNEL_S = 8.0
_CHUNK_FRAMES = 128  # locked at once: they stay in the cache
_NEW_SOUND = 3.0  # a band whose power grows this much at an attack belongs to the attack
_ATTACK_PROBES = 24  # times in an attack's zone at which that power is measured


class _Reading(NamedTuple):
    """The bands at some times."""

    values: list[Complexes]  # for each group, (channels, bands, times)
    halfway: list[Complexes | None]  # the same half a frame earlier, for the wide groups
    power: Floats  # (bands, times), over all channels
    carriers_hz: NDArray[np.float64]  # (bands,)
    offsets_hz: Floats  # (bands, times): the frequency in each band, less its carrier


class _Turning(NamedTuple):
    """What to do to the bands: (bands, frames)."""

    angles: Floats
    halfway: Floats  # the angles half a frame earlier, of the wide bands alone
    gains: Floats | None


def _angles(values: Complexes) -> Floats:
    """As np.angle and several times as quick, for small angles: within 1e-5 up to 15 degrees, and 1% up to 60."""
    half_tangent = values.imag / (np.abs(values) * np.float32(1 + 1e-6) + values.real + np.float32(1e-30))
    return 6 * half_tangent / (3 + half_tangent**2)


def _interpolated(envelopes: Envelopes, times_s: Times, offsets_hz: Floats | None = None) -> Complexes:
    """(channels, bands, times). Any offsets_hz (bands, times) is filled in."""
    places = times_s * envelopes.rate_hz
    reads = places.astype(np.intp)
    earlier, values = (envelopes.values.take(reads + step, axis=2, mode="clip") for step in (0, 1))
    if offsets_hz is not None:
        offsets_hz[:] = _angles((values * earlier.conj()).sum(axis=0)) * np.float32(envelopes.rate_hz / (2 * np.pi))
    values -= earlier
    values *= (places - reads).astype(np.complex64)
    values += earlier
    return values


def _read(bands: Bands, audio: Floats, times_s: Times, halfway_s: Times) -> _Reading:
    n_bands = len(bands.centres_hz)
    power, offsets_hz = np.empty((2, n_bands, len(times_s)), np.float32)
    reading = _Reading([], [], power, np.empty(n_bands), offsets_hz)
    for group in bands.analyse(audio):
        values = _interpolated(group, times_s, offsets_hz[group.bands])
        squares = np.square(values.view(np.float32)).sum(axis=0)
        np.add(squares[:, ::2], squares[:, 1::2], out=power[group.bands])
        reading.values.append(values)
        reading.halfway.append(_interpolated(group, halfway_s) if group.bands.start >= bands.first_wide else None)
        reading.carriers_hz[group.bands] = group.carriers_hz
    return reading


def _radians(turns: NDArray[np.float64]) -> Floats:
    """(frames, bands), which is overwritten -> (bands, frames)."""
    turns -= np.rint(turns)
    return (turns.astype(np.float32) * np.float32(2 * np.pi)).T


def _rotate(values: Complexes, angles: Floats, gains: Floats | None, out: Complexes) -> None:
    rotation = np.empty(angles.shape, np.complex64)
    rotation.real, rotation.imag = np.cos(angles), np.sin(angles)
    if gains is not None:
        rotation *= gains
    np.multiply(values, rotation, out=out)


class _Vocoder:
    def __init__(self, tape: Tape, factor: float, ratio: float, keep_formants: bool) -> None:
        self._tape, self._ratio = tape, ratio
        self._plan = TimePlan.around(find_attacks(tape), tape.duration_s, factor, ratio)
        self._bands = Bands(tape.rate_hz)
        self._formants = Formants(self._bands.centres_hz, ratio) if keep_formants else None
        longest_hop = tape.rate_hz / (1.05 * NARROW_HZ * max(ratio, 1))
        self.hop_samples = max(odd << n for odd in (1, 3, 5) for n in range(12) if odd << n <= longest_hop)
        self._hop_s = self.hop_samples / tape.rate_hz
        self.n_ringing_frames = round(REACH_S / min(ratio, 1) / self._hop_s)
        self._turns = np.zeros(len(self._bands.centres_hz))

    def _probe_times_s(self, zones: list[int]) -> Times:
        """For each attack: a time just before its zone, and then times all through it."""
        first_s, end_s = self._plan.source_s.reshape(-1, 2)[zones].T
        return np.column_stack([first_s - 0.01, np.linspace(first_s, end_s, _ATTACK_PROBES, axis=1)])

    def _lock(
        self, reading: _Reading, source_s: Times, halfway_s: Times, attacks: list[NDArray[np.intp] | None]
    ) -> _Turning:
        """The first of source_s is of the frame before."""
        wide, state = self._bands.first_wide, self._turns
        angles, halfway = (np.empty((n, len(attacks)), np.float32) for n in (len(state), len(state) - wide))
        gains = np.empty_like(angles) if self._formants else None
        # Reading already turns a partial by its frequency times the source's step. This adds what is still owed.
        owed_s = self._ratio * self._hop_s - np.diff(source_s)
        half_owed_s = self._ratio * self._hop_s / 2 - (source_s[1:] - halfway_s)
        for first in range(0, len(attacks), _CHUNK_FRAMES):
            end = min(first + _CHUNK_FRAMES, len(attacks))
            power = np.ascontiguousarray(reading.power[:, first + 1 : end + 1].T)
            peaks = peak_of(power)
            offsets_hz = np.ascontiguousarray(reading.offsets_hz[:, first : end + 1].T)
            frequencies_hz = (offsets_hz[1:] + offsets_hz[:-1]) / 2 + reading.carriers_hz
            turns = frequencies_hz * owed_s[first:end, None]
            for row, frame_peaks, attack in zip(turns, peaks, attacks[first:end], strict=True):
                row += state
                if attack is not None:
                    row[attack] = 0  # vertical realignment: the attack gets its own phases back
                row[:] = state = row[frame_peaks]
            earlier = turns[:, wide:] - in_rows(frequencies_hz, peaks[:, wide:]) * half_owed_s[first:end, None]
            earlier += halfway_s[first:end, None] * reading.carriers_hz[wide:]
            turns += source_s[first + 1 : end + 1, None] * reading.carriers_hz
            angles[:, first:end], halfway[:, first:end] = _radians(turns), _radians(earlier)
            if self._formants and gains is not None:
                gains[:, first:end] = self._formants.gains(power, peaks).T
        self._turns = state
        return _Turning(angles, halfway, gains)

    def _turned(self, reading: _Reading, turning: _Turning, n_padded: int) -> Iterator[Complexes]:
        """Each group's coefficients, with room to ring before and after."""
        n_frames, n_lead, wide = turning.angles.shape[1], self.n_ringing_frames, self._bands.first_wide
        for bands, values, halfway in zip(self._bands.groups, reading.values, reading.halfway, strict=True):
            step, gains = 1 if halfway is None else 2, None if turning.gains is None else turning.gains[bands]
            coefficients = np.zeros((*values.shape[:2], step * n_padded), np.complex64)
            filled = coefficients[..., step * n_lead - step + 1 :][..., : step * n_frames]
            _rotate(values[..., 1 : n_frames + 1], turning.angles[bands], gains, filled[..., step - 1 :: step])
            if halfway is not None:
                _rotate(halfway, turning.halfway[bands.start - wide : bands.stop - wide], gains, filled[..., ::2])
            yield coefficients

    def render(self, first_frame: int, end_frame: int) -> tuple[int, Floats]:
        """The sound of some output frames, with its ringing, and its first sample. Calls must be in order."""
        rate_hz, n_bands = self._tape.rate_hz, len(self._turns)
        output_s = np.arange(first_frame - 1, end_frame) * self._hop_s
        source_s = self._plan.source_times_s(output_s)
        first = round((source_s[0] - REACH_S) * rate_hz)
        audio = self._tape.read(first, first + fft_frames(round((source_s[-1] + REACH_S) * rate_hz) - first))

        frame_zones = self._plan.zones(output_s[1:]).tolist()
        zones = sorted(set(frame_zones) - {-1})
        times_s = np.r_[source_s, self._probe_times_s(zones).ravel()] - first / rate_hz
        halfway_s = self._plan.source_times_s(output_s[1:] - self._hop_s / 2) - first / rate_hz
        reading = _read(self._bands, audio, times_s, halfway_s)
        probes = reading.power[:, len(source_s) :].reshape(n_bands, len(zones), 1 + _ATTACK_PROBES)
        is_new = probes[..., 1:].max(axis=2) > _NEW_SOUND * probes[..., 0]
        attack_bands = dict(zip(zones, map(np.flatnonzero, is_new.T), strict=True))

        turning = self._lock(reading, times_s[: len(source_s)], halfway_s, [attack_bands.get(z) for z in frame_zones])
        n_padded = fft_frames(len(frame_zones) + 2 * self.n_ringing_frames)
        coefficients = self._turned(reading, turning, n_padded)
        sound = self._bands.synthesise(coefficients, n_padded * self.hop_samples, self._ratio)
        return (first_frame - self.n_ringing_frames) * self.hop_samples, sound


def _vocode(
    tape: Tape, factor: float, ratio: float, keep_formants: bool, progress: Progress | None
) -> Iterator[Floats]:
    vocoder, n_samples = _Vocoder(tape, factor, ratio, keep_formants), max(1, round(tape.n_samples * factor))
    frames_per_s = tape.rate_hz / vocoder.hop_samples
    block_s = _BLOCK_CHANNEL_S / max(2, tape.channels * tape.rate_hz / 48_000) * min(factor, 1)
    n_margin, n_block = round(0.15 * max(factor, 1) * frames_per_s), round(max(block_s, 0.1) * frames_per_s)
    n_block = fft_frames(n_block + 2 * vocoder.n_ringing_frames) - 2 * vocoder.n_ringing_frames
    end_frame = n_samples // vocoder.hop_samples + n_margin

    def pieces() -> Iterator[tuple[int, Floats]]:
        for frame in range(-n_margin, end_frame, n_block):
            if progress:
                progress(max(0, frame) / frames_per_s / factor, tape.duration_s)
            yield vocoder.render(frame, min(frame + n_block, end_frame))

    return overlap_add(pieces(), n_samples)


def stretch(source: PathLike, target: PathLike, *, factor: float, progress: Progress | None = None) -> None:
    """Make a recording factor times as long, from 0.25 to 4, at the same pitch."""
    factor = kinds.checked("factor", kinds.number(0.25, 4), factor)
    edit_file(source, target, lambda tape: _vocode(tape, factor, 1.0, False, progress))


def shift(
    source: PathLike,
    target: PathLike,
    *,
    semitones: float,
    keep_formants: bool = False,
    progress: Progress | None = None,
) -> None:
    """Transpose a recording by up to 12 semitones either way, at the same speed."""
    ratio = 2 ** (kinds.checked("semitones", kinds.number(-12, 12), semitones) / 12)
    edit_file(source, target, lambda tape: _vocode(tape, 1.0, ratio, keep_formants, progress))
