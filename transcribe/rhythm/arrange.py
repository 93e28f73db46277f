"""Lays tempo, bars and key over a piece, as the settings ask."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE, RhythmSettings, key_signature
from transcribe.core.errors import TranscribeWarning
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.tempo import TempoMap
from transcribe.rhythm.grid import quantize

if TYPE_CHECKING:
    from transcribe.rhythm.cues import Cues

AnyPiece = TypeVar("AnyPiece", bound=Piece)


def with_bars(settings: RhythmSettings) -> RhythmSettings:
    """What a sheet implies: --bars, under any setting that was given."""
    return replace(settings, bars=True)


def wants_cues(settings: RhythmSettings) -> bool:
    settings = settings.expanded()
    return AUTO in (settings.tempo_bpm, settings.time_signature, settings.key) or settings.quantize != NONE


def sits_on_grid(piece: Piece) -> bool:
    onsets = (piece.tempo or TempoMap()).to_quarters([note.onset_s for note in piece.notes])
    return piece.tempo is not None and bool(
        np.sum(np.abs(onsets * 12 - np.rint(onsets * 12)) < 0.1) >= 0.7 * len(onsets)
    )


def arrange(
    piece: AnyPiece, settings: RhythmSettings, *, cues: "Cues | None" = None, mono: bool = False, name: str = ""
) -> AnyPiece:
    settings = settings.expanded()
    if settings.chose("time_signature"):
        metre = Metre() if settings.time_signature == AUTO else Metre(*map(int, settings.time_signature.split("/")))
        piece = replace(piece, metres=(metre,))
    if not isinstance(settings.tempo_bpm, str):
        piece = replace(piece, tempo=TempoMap.steady(settings.tempo_bpm))
    elif settings.tempo_bpm == AUTO or (settings.quantize != NONE and not piece.tempo):
        from transcribe.rhythm.beats import track_tempo

        metre = (piece.metres or (Metre(),))[-1]
        piece = replace(
            piece, tempo=track_tempo(piece.notes, metre.beat_quarters), metres=(Metre(metre.beats, metre.unit),)
        )
        if piece.tempo is None:
            message = f"{name}: too few notes to find a beat, so none is set or snapped to; give --tempo BPM"
            warnings.warn(message, TranscribeWarning, stacklevel=2)
    if settings.key not in (AUTO, NONE):
        piece = replace(piece, keys=(Key(*key_signature(settings.key)),))
    if piece.tempo and settings.quantize != NONE:
        piece = replace(piece, notes=quantize(piece.notes, piece.tempo, settings.quantize, mono))
    return piece
