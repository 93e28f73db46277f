"""Lays tempo, bars and key over a piece, as a plan asks. No note moves."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from transcribe.analysis.plan import Plan
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.signatures import beat_times, main_metre
from transcribe.music.tempo import TempoMap

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues

AnyPiece = TypeVar("AnyPiece", bound=Piece)

_FEWEST_ONSETS = 6
_SHORTEST_S = 1.0  # from the first onset to the last
_LONGEST_S = 24 * 3600.0


def _warn(name: str, message: str) -> None:
    warnings.warn(f"{name}: {message}" if name else message, TranscribeWarning, stacklevel=4)


def _keys_at(piece: Piece, keys: list[tuple[float, Key]]) -> tuple[Key, ...]:
    """Keys that are timed in seconds, each from the nearest bar line."""
    tempo = piece.tempo or TempoMap()
    lines_s = np.array(beat_times(replace(piece, tempo=tempo))[1] or [0.0]) if len(keys) > 1 else np.zeros(1)
    at_line = {int(np.abs(lines_s - time_s).argmin()) if n else 0: key for n, (time_s, key) in enumerate(keys)}
    return tuple(
        replace(key, start_quarters=round(float(tempo.to_quarters(lines_s[line])), 6)) for line, key in at_line.items()
    )


def _with_grid(piece: AnyPiece, tempo: TempoMap | None, metres: tuple[Metre, ...]) -> AnyPiece:
    """Changes of key stay with their music. A file's ticks may be too coarse to keep its times under a new tempo."""
    if (tempo, metres) == (piece.tempo, piece.metres):
        return piece
    keys = [(float((piece.tempo or TempoMap()).to_seconds(key.start_quarters)), key) for key in piece.keys]
    ticks_per_quarter = piece.ticks_per_quarter if tempo == piece.tempo else None
    piece = replace(piece, tempo=tempo, metres=metres, ticks_per_quarter=ticks_per_quarter)
    return replace(piece, keys=_keys_at(piece, keys))


def _with_given(piece: AnyPiece, plan: Plan) -> AnyPiece:
    """The tempo and the signature that need no search, from time zero."""
    if plan.on_own_grid and piece.tempo is None:
        piece = replace(piece, tempo=TempoMap())
    tempo = TempoMap.steady(plan.tempo_bpm) if plan.tempo_bpm else piece.tempo
    own = piece.metres if tempo == piece.tempo else tuple(filter(None, [main_metre(piece)]))
    return _with_grid(piece, tempo, (plan.metre,) if plan.metre else own)


def _with_found(piece: AnyPiece, plan: Plan, cues: "Cues | None", name: str) -> AnyPiece:
    from transcribe.analysis import bars
    from transcribe.analysis.events import Events

    events, tempo = Events.of(piece, cues), piece.tempo or TempoMap()
    metre = None if plan.finds_metre else main_metre(piece) or Metre()
    onsets_s = np.unique(events.onsets_s.round(2))
    enough = len(onsets_s) >= _FEWEST_ONSETS and np.ptp(onsets_s) >= _SHORTEST_S
    if plan.tempo_bpm and plan.downbeat_s is not None and (metre or not enough):
        first_s = min(events.onsets_s, default=plan.downbeat_s)
        return _with_grid(piece, *bars.even_bars(plan.tempo_bpm, metre or Metre(), plan.downbeat_s, first_s))
    if not enough:
        if plan.tracks_beat:
            _warn(name, "too few notes to find a beat, so none is set or snapped to; give --tempo BPM")
        elif plan.downbeat_s is not None:
            return _with_grid(piece, tempo, bars.bars_through(tempo, metre or Metre(), plan.downbeat_s))
        return piece
    given = bars.Given(tempo_bpm=plan.tempo_bpm, metre=metre, downbeat_s=plan.downbeat_s, beat_scale=plan.beat_scale)
    if plan.tracks_beat or plan.tempo_bpm:
        return _with_grid(piece, *bars.find_bars(events, given))
    return _with_grid(piece, tempo, bars.bars_on_grid(events, tempo, given))


def _with_key(piece: AnyPiece, plan: Plan, cues: "Cues | None") -> AnyPiece:
    if plan.key:
        return replace(piece, keys=(plan.key,))
    if not (plan.finds_key and piece.notes):
        return piece

    from transcribe.analysis.events import Events
    from transcribe.analysis.key import find_keys

    return replace(piece, keys=_keys_at(piece, find_keys(Events.of(piece, cues))))


def with_rhythm(piece: AnyPiece, plan: Plan, *, cues: "Cues | None" = None, name: str = "") -> AnyPiece:
    """The piece with the tempo map and the signatures that the plan gives or asks for."""
    subject = name or "the notes"
    if (plan.places_bar_lines or plan.finds_key) and piece.end_s > _LONGEST_S:
        raise TranscribeError(f"{subject}: too long to find bars or a key in; take a passage with --end")
    if plan.downbeat_s is not None and plan.downbeat_s > (end_s := max(piece.duration_s, piece.end_s)):
        raise SettingError(
            f"{subject}: --first-downbeat {plan.downbeat_s:g} is after the end, at {end_s:.1f} s; "
            "it counts from --start, if that is given"
        )
    if plan.beat_scale != 1 and not plan.tracks_beat:
        _warn(name, "--beat-scale corrects a tracked tempo, so beside this --tempo it does nothing")
    piece = _with_given(piece, plan)
    if plan.places_bar_lines:
        piece = _with_found(piece, plan, cues, name)
    return _with_key(piece, plan, cues)
