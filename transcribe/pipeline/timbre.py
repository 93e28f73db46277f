"""Learns an instrument's kernels from its notes: Jannatpour (2013), Algorithm 3."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import soxr

from transcribe.config import Config, kinds
from transcribe.config.sections import DEFAULT_GAMMA
from transcribe.core.disk import PathLike, check_destination, printable
from transcribe.core.errors import SettingError, TranscribeError
from transcribe.core.frames import FRAME_RATE_HZ, HOP_SAMPLES, SAMPLE_RATE_HZ, PitchAxis, Samples
from transcribe.core.stream import Progress
from transcribe.editing.tape import Tape, load_tape
from transcribe.formats.timbre_bank import N_PARTIALS, Instrument, Kernel, read_bank, write_bank
from transcribe.frontends.filterbank import Complexes
from transcribe.frontends.iha import IhaBank
from transcribe.music.note import Note
from transcribe.pipeline.recording import transcribe_sound

_SHORTEST_NOTE_S, _LONGEST_USED_S = 0.15, 2.0
_EDGE_S = 0.05  # the attack and the release are left out
_LEAST_SHARE = 0.1  # α: of the fundamental's peak


def _partial_phasors(tape: Tape, note: Note, tuning_hz: float) -> Complexes:
    """H of each partial through the body of a note: (frames, partials)."""
    bank = IhaBank(PitchAxis(DEFAULT_GAMMA, tuning_hz), q=60, min_bandwidth_hz=4)
    n_body = round((min(note.duration_s, _LONGEST_USED_S) - 2 * _EDGE_S) * FRAME_RATE_HZ)
    start_s, n_frames = note.onset_s + _EDGE_S - bank.reach_frames / FRAME_RATE_HZ, n_body + 2 * bank.reach_frames
    audio = tape.read(round(start_s * tape.rate_hz), round((start_s + n_frames / FRAME_RATE_HZ + 0.1) * tape.rate_hz))
    audio = soxr.resample(audio[:, audio.var(axis=0).argmax()], tape.rate_hz, SAMPLE_RATE_HZ)
    phasors = bank.phasors(Samples(first_frame=0, hops=audio[: n_frames * HOP_SAMPLES].reshape(n_frames, -1)))

    wanted = note.pitch + note.detune_cents / 100 + 12 * np.log2(np.arange(1, N_PARTIALS + 1))
    distance = np.abs(np.subtract.outer(wanted, bank.axis.pitches))
    bins = np.where(distance < 0.45, phasors.amplitude.mean(axis=0), -1).argmax(axis=1)
    carriers_rad = 2 * np.pi * np.outer(np.arange(n_frames) / FRAME_RATE_HZ, bank.axis.frequencies_hz[bins])
    values = bank.partial_amplitudes(phasors)[:, bins] * np.exp(1j * (phasors.phase_rad[:, bins] + carriers_rad))
    return (values * (distance.min(axis=1) < 0.45))[bank.reach_frames : -bank.reach_frames]


def regress_kernel(pitch: int, phasors: Complexes) -> Kernel:
    """Regress each partial's amplitude on the fundamental's, and partial k's phase on k times the fundamental's."""
    size = np.abs(phasors)
    phasors, size = (values[size[:, 0] >= _LEAST_SHARE * size[:, 0].max()] for values in (phasors, size))
    amplitudes = size[:, 0] @ size / (size[:, 0] @ size[:, 0])
    unwound = phasors * np.exp(-1j * np.outer(np.angle(phasors[:, 0]), np.arange(1, phasors.shape[1] + 1)))
    return Kernel(pitch, tuple(amplitudes.round(5).tolist()), tuple(np.angle(unwound.sum(axis=0)).round(3).tolist()))


def learn_timbre(
    recordings: PathLike | Iterable[PathLike],
    bank: PathLike,
    *,
    name: str,
    program: int | str | None = None,
    progress: Progress | None = None,
) -> list[int]:
    """Add an instrument to a bank, or more pitches to one that it has. Returns the pitches that were learned."""
    recordings = [recordings] if isinstance(recordings, str | os.PathLike) else list(recordings)
    if not (name := printable(name).strip()):
        raise SettingError("name must not be empty")
    chosen = None if program is None else kinds.checked("program", kinds.PROGRAM, program)
    check_destination(bank, *recordings)
    instruments = read_bank(bank) if os.path.exists(bank) else {}

    heard = defaultdict(list)
    for done, path in enumerate(recordings):
        with load_tape(path) as tape:
            result = transcribe_sound(tape.sound(), Config(notes={"mono": True}))
            if not (notes := [note for note in result.notes if note.duration_s >= _SHORTEST_NOTE_S]):
                raise TranscribeError(f"{tape.name}: has no notes to learn from; record single notes or a slow scale")
            for note in notes:
                heard[note.pitch].append(_partial_phasors(tape, note, result.tuning_hz))
        if progress:
            progress(done + 1, len(recordings))

    known = instruments.get(name)
    if chosen is None and known is None:
        with suppress(ValueError):
            chosen = kinds.PROGRAM.parse(name)
    kernels = {kernel.pitch: kernel for kernel in (known.kernels if known else ())}
    kernels |= {pitch: regress_kernel(pitch, np.concatenate(parts)) for pitch, parts in heard.items()}
    chosen = chosen if chosen is not None else known.program if known else 0
    write_bank(bank, instruments | {name: Instrument(chosen, tuple(kernels[pitch] for pitch in sorted(kernels)))})
    return sorted(heard)
