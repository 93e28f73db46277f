"""What the chord network reads of each beat."""

import numpy as np

from transcribe.analysis.chords.grid import ONSET, PITCH, SUNG, ChordGrid, counts, coverage, running_mean
from transcribe.core.frames import Floats

N_PITCHED, N_PLAIN = 16, 4
_PITCHES = np.arange(132)
_REGISTERS = np.array([np.interp(_PITCHES[::12] + 6, (42, 60, 78), row) for row in np.eye(3)], np.float32)
_DEPTHS = np.interp(_PITCHES, (43, 76), (1, 0.2)).astype(np.float32)
_LEAST_SHARE = 0.2  # of a half beat, for a note to be its lowest
_LEVEL_REACH = 24  # half beats


def _of_notes(notes: Floats, halves_s: Floats) -> Floats:
    """(half beats, 6, 12): the band in three registers, its lowest note and its attacks; and the singer."""
    played, sung = notes[notes[:, SUNG] == 0], notes[notes[:, SUNG] > 0]
    pitches = played[:, PITCH].astype(int).clip(0, len(_PITCHES) - 1)
    roll = np.minimum(coverage(played, halves_s, pitches, len(_PITCHES)), 1)
    channels = np.zeros((len(roll), 6, 12), np.float32)
    channels[:, :3] = np.sqrt(_REGISTERS @ roll.reshape(len(roll), -1, 12))
    steps, lowest = np.arange(len(roll)), (roll > _LEAST_SHARE).argmax(axis=1)
    channels[steps, 3, lowest % 12] = _DEPTHS[lowest] * (roll[steps, lowest] > _LEAST_SHARE)
    channels[:, 4] = np.sqrt(np.minimum(counts(played[:, ONSET], halves_s, pitches % 12, 12), 3)) * 0.7
    channels[:, 5] = np.minimum(coverage(sung, halves_s, sung[:, PITCH].astype(int) % 12, 12), 1)
    return channels


def contrast(chroma: Floats) -> Floats:
    """(steps, 24) -> (steps, 2, 12): what stands above the noise, against the strongest class there and nearby."""
    raised = chroma.reshape(-1, 2, 12) - chroma.reshape(-1, 2, 12).min(axis=2, keepdims=True)
    peaks = raised.max(axis=2)
    return raised * (2 / (peaks + running_mean(peaks, _LEVEL_REACH) + np.float32(0.02)))[:, :, None]


def features(grid: ChordGrid, notes: Floats, chroma: Floats | None) -> tuple[Floats, Floats]:
    """(beats, N_PITCHED, 12) by pitch class, and (beats, N_PLAIN). `chroma` has a row for each half beat."""
    heard = np.zeros((2 * len(grid), 2, 12), np.float32) if chroma is None else contrast(chroma)
    pitched = np.concatenate([_of_notes(notes, grid.halves_s), heard], axis=1).reshape(len(grid), N_PITCHED, 12)
    place, length = grid.places()
    slowness = np.log2(np.diff(grid.edges_s).clip(0.15, 2) / 0.55)
    plain = np.c_[place == 0, 2 * place == length, slowness, np.full(len(grid), chroma is not None)]
    return pitched, plain.astype(np.float32)
