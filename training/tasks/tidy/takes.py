"""A take is a sung line as it was heard, beside the notes that were meant."""

from dataclasses import dataclass

import numpy as np

from transcribe.arranging.tidy.singing import GOES_ON, STARTS, STRAY
from transcribe.arranging.tidy.singing.evidence import CHOICES, evidence_of
from transcribe.music.note import Note
from transcribe.music.piece import Piece

UNKNOWN = -100  # which torch's cross entropy skips


@dataclass(frozen=True)
class SungTake:
    heard: Piece
    meant: list[Note]
    accompanied: bool


def example(take: SungTake) -> dict[str, np.ndarray]:
    """Each heard note belongs to the meant note that it overlaps most."""
    heard, meant = (np.array([(n.onset_s, n.offset_s, n.pitch) for n in own]) for own in (take.heard.notes, take.meant))
    overlaps_s = np.minimum(heard[:, None, 1], meant[:, 1]) - np.maximum(heard[:, None, 0], meant[:, 0])
    starts = abs(heard[:, None, 0] - meant[:, 0]) < 0.06
    owners = (overlaps_s + (starts & (overlaps_s > 0.04))).argmax(axis=1)
    stray = overlaps_s.max(axis=1) < 0.02
    kinds = np.where(stray, STRAY, np.where(np.diff(np.where(stray, -1, owners), prepend=-1) == 0, GOES_ON, STARTS))
    evidence = evidence_of(take.heard.notes, take.heard, take.accompanied)
    moves = meant[owners, 2].astype(int) - evidence.nearest
    if not take.accompanied:  # a singer who is half a semitone off has two keys that are both right
        moves -= int(np.rint(np.median(moves)))
    choices = np.where(np.isin(moves, CHOICES) & ~stray, moves - CHOICES[0], UNKNOWN)
    return {"features": evidence.of_notes.astype(np.float16), "kind": kinds, "choice": choices}
