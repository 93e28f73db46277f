"""Lays tempo, bars and key over a piece, as a plan asks. No note moves."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from transcribe.analysis.plan import Plan
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.core.limits import LONGEST_S
from transcribe.music.piece import AnyPiece, Key, Metre, Piece
from transcribe.music.signatures import beat_times, main_metre
from transcribe.music.tempo import TempoMap

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues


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


def _with_key(piece: AnyPiece, plan: Plan, cues: "Cues | None", music_s: Sequence[tuple[float, float]]) -> AnyPiece:
    if plan.key:
        return replace(piece, keys=(plan.key,))
    if not (plan.finds_key and piece.notes):
        return piece

    from transcribe.analysis.key.path import find_keys

    return replace(piece, keys=_keys_at(piece, find_keys(piece, cues, music_s)))


def _check(piece: Piece, plan: Plan, name: str) -> None:
    subject, end_s = name or "the notes", max(piece.duration_s, piece.end_s)
    if (plan.places_bar_lines or plan.finds_key) and piece.end_s > LONGEST_S:
        raise TranscribeError(f"{subject}: too long to find bars or a key in; take a passage with --end")
    if plan.downbeat_s is not None and plan.downbeat_s > end_s:
        raise SettingError(
            f"{subject}: --first-downbeat {plan.downbeat_s:g} is after the end, at {end_s:.1f} s; "
            "it counts from --start, if that is given"
        )
    leading = [run for run in plan.user_beats if run.leads]
    if leading and min(run.times_s[0] for run in leading) > end_s + 1:
        raise SettingError(f"{subject}: the given beats are all after the end, at {end_s:.1f} s; give them in seconds")
    if plan.beat_scale != 1 and (leading or not plan.tracks_beat):
        beside = "your own beats" if leading else "this --tempo"
        _warn(name, f"--beat-scale corrects a tracked tempo, so beside {beside} it does nothing")
    if plan.downbeat_s is not None and any(run.places for run in leading):
        _warn(name, "--beats states the bar lines, so --first-downbeat holds only before those beats")


def _advise(piece: Piece, name: str, from_sound: bool, drums_heard: bool) -> None:
    """Why there is no beat, and what would give one. If nothing at all plays in a sound, the summary says so."""
    if piece.notes or piece.drums:
        _warn(name, "too few notes to find a beat, so none is set or snapped to; give --tempo BPM")
    elif not from_sound:
        _warn(name, "too few notes to find a beat: there are none")
    elif not drums_heard:
        _warn(name, "no notes to find a beat in; if it has only drums, add --tracks")


def with_rhythm(
    piece: AnyPiece, plan: Plan, *, cues: "Cues | None" = None, name: str = "", drums_heard: bool = False
) -> AnyPiece:
    """The piece with the tempo map and the signatures that the plan gives or asks for."""
    _check(piece, plan, name)
    piece, music_s = _with_given(piece, plan), []
    if plan.places_bar_lines or plan.user_beats:
        from transcribe.analysis.beats.bars import find_bars

        if found := find_bars(piece, plan, cues):
            piece, music_s = _with_grid(piece, found.tempo, found.metres), found.music_s
        elif plan.tracks_beat:
            _advise(piece, name, cues is not None, drums_heard)
    return _with_key(piece, plan, cues, music_s)
