"""The old entry, until its callers use plan.py and rhythm.py."""

from dataclasses import replace
from typing import Any

from transcribe.analysis.own_grid import sits_on_grid
from transcribe.analysis.plan import Plan, wants_cues
from transcribe.analysis.rhythm import with_rhythm
from transcribe.arranging.quantize import quantized
from transcribe.config.rhythm import RhythmSettings
from transcribe.music.piece import AnyPiece

__all__ = ["arrange", "sits_on_grid", "wants_cues", "with_bars"]


def with_bars(settings: RhythmSettings) -> RhythmSettings:
    return replace(settings, bars=True)


def arrange(
    piece: AnyPiece, settings: RhythmSettings, *, cues: Any = None, mono: bool = False, name: str = ""
) -> AnyPiece:
    return quantized(with_rhythm(piece, Plan.of(settings, piece), cues=cues, name=name), settings.quantize, mono)
