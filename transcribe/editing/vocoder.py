"""The constant-Q phase vocoder of Schörkhuber (2011), sections 3.2 and 4.1 to 4.3.

Each band is read at the time that the plan gives and turned by an angle that keeps its partial's frequency right.
All channels get the same angle, which keeps the stereo image.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from transcribe.config import kinds
from transcribe.core.disk import PathLike
from transcribe.core.frames import Floats
from transcribe.core.stream import Progress
from transcribe.editing.attacks import TimePlan, find_attacks
from transcribe.editing.bands import REACH_S, WIDEST_HZ, Bands
from transcribe.editing.tape import Tape, edit_file, overlap_add
from transcribe.frontends.filterbank import Complexes, fft_frames

_READ_RATE_HZ = 3 * WIDEST_HZ  # so dense that a straight line joins two reads
_BLOCK_CHANNEL_S = 5.0
_NEW_SOUND = 3.0  # a band whose power grows this much at an attack belongs to the attack
_ENVELOPE_HZ = 150.0
_MOST_FORMANT_GAIN = 16.0


def _nearest_marks(marks: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each band, the nearest marked one at or below it, and at or above it; or else the end."""
    bands = np.arange(marks.shape[1])
    below = np.maximum.accumulate(np.where(marks, bands, 0), axis=1)
    return below, np.minimum.accumulate(np.where(marks, bands, bands[-1])[:, ::-1], axis=1)[:, ::-1]


def _peak_of(power: Floats) -> NDArray[np.intp]:
    """The peak on whose slope each band lies: its region of influence in identity phase locking."""
    rising = np.diff(power, append=-1) > 0
    below, above = _nearest_marks(~rising & np.pad(rising[:, :-1], ((0, 0), (1, 0)), constant_values=True))
    return np.where(rising, above, below)


def _formant_gains(power: Floats, peak_of: NDArray[np.intp], centres_hz: NDArray[np.float64], ratio: float) -> Floats:
    """Gives each partial the level that the spectral envelope has at its new frequency (4.3)."""
    nearby = np.exp(-0.5 * (np.subtract.outer(centres_hz, centres_hz) / _ENVELOPE_HZ) ** 2).astype(np.float32)
    nearby[nearby < 1e-6] = 0
    partials = (peak_of == np.arange(len(centres_hz))) & (power > 0.1 * power @ (nearby / nearby.sum(axis=0)))
    # The envelope joins the partials, and is level beyond the first and the last.
    below, above = _nearest_marks(partials)
    below = np.where(np.take_along_axis(partials, below, 1), below, above)
    above = np.where(np.take_along_axis(partials, above, 1), above, below)
    level = 0.5 * np.log(power + np.float32(1e-20))
    share = (
        (centres_hz - centres_hz[below]) / np.maximum(centres_hz[above] - centres_hz[below], 1e-9) * (above != below)
    )
    envelope = np.take_along_axis(level, below, 1) * (1 - share) + np.take_along_axis(level, above, 1) * share
    moved = np.minimum(np.searchsorted(centres_hz, centres_hz * ratio), len(centres_hz) - 1)
    gains = np.exp(envelope[:, moved] - envelope).clip(1 / _MOST_FORMANT_GAIN, _MOST_FORMANT_GAIN)
    gains = np.take_along_axis(gains, peak_of, 1)
    return gains * np.sqrt(power.sum(axis=1) / ((power * gains**2).sum(axis=1) + 1e-20))[:, None]


def _power(envelopes: Complexes) -> Floats:
    return (envelopes.real**2 + envelopes.imag**2).sum(axis=1)


class _Vocoder:
    def __init__(self, tape: Tape, factor: float, ratio: float, keep_formants: bool) -> None:
        self._tape, self._ratio, self._keep_formants = tape, ratio, keep_formants
        self._plan = TimePlan.around(find_attacks(tape), tape.duration_s, factor, ratio)
        self._bands = Bands(tape.rate_hz)
        longest_hop = tape.rate_hz / (1.05 * WIDEST_HZ * max(ratio, 1))
        self.hop_samples = max(odd << n for odd in (1, 3, 5) for n in range(12) if odd << n <= longest_hop)
        self._turns = np.zeros(len(self._bands.centres_hz))

    def _attack_bands(self, zone: int, envelopes: Complexes, start_s: float, read_rate_hz: float) -> NDArray[np.bool_]:
        first_s, end_s = self._plan.source_s[2 * zone : 2 * zone + 2] - start_s
        before = _power(envelopes[round((first_s - 0.01) * read_rate_hz)][None])[0]
        during = _power(envelopes[round(first_s * read_rate_hz) : round(end_s * read_rate_hz) + 1])
        return during.max(axis=0) > _NEW_SOUND * before

    def render(self, first_frame: int, end_frame: int) -> tuple[int, Floats]:
        """The sound of some output frames, with its ringing, and its first sample. Calls must be in order."""
        rate_hz, hop_s = self._tape.rate_hz, self.hop_samples / self._tape.rate_hz
        output_s = np.arange(first_frame - 1, end_frame) * hop_s
        source_s = self._plan.source_times_s(output_s)
        first = round((source_s[0] - REACH_S) * rate_hz)
        n_samples = fft_frames(round((source_s[-1] + REACH_S) * rate_hz) - first)
        n_reads = fft_frames(round(n_samples / rate_hz * _READ_RATE_HZ))
        envelopes, carriers_hz = self._bands.analyse(self._tape.read(first, first + n_samples), n_reads)

        start_s, read_rate_hz = first / rate_hz, n_reads / n_samples * rate_hz
        reads, share = np.divmod((source_s - start_s) * read_rate_hz, 1)
        earlier, later = (envelopes[reads.astype(np.intp) + step] for step in (0, 1))
        frequency_hz = carriers_hz + np.angle((later * earlier.conj()).sum(axis=1)) * (read_rate_hz / (2 * np.pi))
        heard = (earlier + (later - earlier) * share.astype(np.float32)[:, None, None])[1:]
        power = _power(heard)
        peak_of = _peak_of(power)

        # Reading already turns a partial by its frequency times the source's step. This adds what is still owed.
        turns = (frequency_hz[1:] + frequency_hz[:-1]) / 2 * (self._ratio * hop_s - np.diff(source_s))[:, None]
        zones = self._plan.zones(output_s[1:]).tolist()
        attacks = {z: self._attack_bands(z, envelopes, start_s, read_rate_hz) for z in set(zones) - {-1}}
        for frame, zone in enumerate(zones):
            self._turns += turns[frame]
            if zone >= 0:
                self._turns[attacks[zone]] = 0  # vertical realignment: the attack gets its own phases back
            turns[frame] = self._turns = self._turns[peak_of[frame]]

        turns += np.outer(source_s[1:] - start_s, carriers_hz)
        angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
        rotation = np.empty(angles.shape, np.complex64)
        rotation.real, rotation.imag = np.cos(angles), np.sin(angles)
        if self._keep_formants:
            rotation *= _formant_gains(power, peak_of, self._bands.centres_hz, self._ratio)
        n_lead = round(REACH_S / min(self._ratio, 1) / hop_s)
        coefficients = np.pad(heard * rotation[:, None], ((n_lead, 0), (0, 0), (0, 0)))
        sound = self._bands.synthesise(coefficients, fft_frames(len(heard) + 2 * n_lead), self.hop_samples, self._ratio)
        return (first_frame - n_lead) * self.hop_samples, sound


def _vocode(
    tape: Tape, factor: float, ratio: float, keep_formants: bool, progress: Progress | None
) -> Iterator[Floats]:
    vocoder, n_samples = _Vocoder(tape, factor, ratio, keep_formants), max(1, round(tape.n_samples * factor))
    frames_per_s = tape.rate_hz / vocoder.hop_samples
    block_s = _BLOCK_CHANNEL_S / max(2, tape.channels * tape.rate_hz / 48_000) * min(factor, 2)
    n_margin, n_block = round(0.15 * max(factor, 1) * frames_per_s), round(max(block_s, 0.1) * frames_per_s)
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
