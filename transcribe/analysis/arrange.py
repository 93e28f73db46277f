"""Lays tempo, bars and key over a piece, as the settings ask."""

import warnings
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from transcribe.arranging.quantize import quantize
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE, RhythmSettings
from transcribe.core.errors import SettingError, TranscribeError, TranscribeWarning
from transcribe.music.keys import key_signature
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.signatures import beat_times, main_metre, parse_metre
from transcribe.music.tempo import TempoMap

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues

AnyPiece = TypeVar("AnyPiece", bound=Piece)

_FEWEST_ONSETS = 6
_SHORTEST_S = 1.0  # from the first onset to the last
_LONGEST_S = 24 * 3600.0  # the search takes time for every frame, sounding or not
_GRID_SLACK_QUARTERS = 0.01
_GRID_SHARE = 0.7


def with_bars(settings: RhythmSettings) -> RhythmSettings:
    """What a sheet implies: --bars, under any setting that was given."""
    return replace(settings, bars=True)


def _corrects(settings: RhythmSettings) -> bool:
    return settings.first_downbeat_s != AUTO or settings.beat_scale != "1"


def wants_cues(settings: RhythmSettings) -> bool:
    """Whether these settings may look for the beat or the key, which the sound helps to find."""
    settings = settings.expanded()
    sought = AUTO in (settings.tempo_bpm, settings.time_signature, settings.key)
    return sought or settings.quantize != NONE or _corrects(settings)


def _onsets_s(piece: Piece) -> list[float]:
    return [*(note.onset_s for note in piece.notes), *(hit.onset_s for hit in piece.drums)]


def sits_on_grid(piece: Piece) -> bool:
    """Whether the piece's own tempo map means something, as it does not in a performance recorded without a click."""
    if piece.tempo is None:
        return False
    onsets = piece.tempo.to_quarters(_onsets_s(piece))
    if not len(onsets):
        return True
    off_12ths, off_8ths, off_16ths = (np.abs(onsets - np.rint(onsets * n) / n) for n in (12, 8, 4))
    if np.mean(np.minimum(off_12ths, off_8ths) < _GRID_SLACK_QUARTERS) >= _GRID_SHARE:
        return True
    # Played to the file's click, notes gather about its sixteenths or triplets. By chance, 0.4 of them are this near.
    distinct = np.unique(np.rint(onsets * 12), return_index=True)[1]
    off_triplets = np.abs(onsets - np.rint(onsets * 3) / 3)
    near = max(np.mean(off_16ths[distinct] < 0.05), np.mean(off_triplets[distinct] < 0.067))
    return bool(near > max(0.75, 0.4 + 2.5 / np.sqrt(len(distinct))))


def _warn(name: str, message: str) -> None:
    warnings.warn(f"{name}: {message}" if name else message, TranscribeWarning, stacklevel=4)


def _tracks_beat(piece: Piece, settings: RhythmSettings) -> bool:
    if settings.tempo_bpm != NONE:
        return settings.tempo_bpm == AUTO
    if settings.quantize != NONE and piece.tempo is None:
        return True
    # Bars need beats, and a file's own serve if its notes keep to them.
    wants_bars = settings.time_signature == AUTO or settings.first_downbeat_s != AUTO
    return not settings.chose("tempo_bpm") and (settings.beat_scale != "1" or (wants_bars and not sits_on_grid(piece)))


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


def _barred(piece: AnyPiece, settings: RhythmSettings, cues: "Cues | None", name: str) -> AnyPiece:
    finds_metre, tracks = settings.time_signature == AUTO, _tracks_beat(piece, settings)
    chosen = parse_metre(settings.time_signature) if settings.chose("time_signature") and not finds_metre else None
    tempo_bpm = None if isinstance(settings.tempo_bpm, str) else settings.tempo_bpm
    downbeat_s = None if isinstance(settings.first_downbeat_s, str) else settings.first_downbeat_s
    if settings.beat_scale != "1" and not tracks:
        _warn(name, "--beat-scale corrects a tracked tempo, so beside this --tempo it does nothing")
    if tempo_bpm or chosen:
        own = (main_metre(piece),) if tempo_bpm and TempoMap.steady(tempo_bpm) != piece.tempo else piece.metres
        metres = (chosen,) if chosen else tuple(filter(None, own))
        piece = _with_grid(piece, TempoMap.steady(tempo_bpm) if tempo_bpm else piece.tempo, metres)
    if not (tracks or finds_metre or downbeat_s is not None or (settings.bars and chosen)):
        return piece

    from transcribe.analysis import bars
    from transcribe.analysis.events import Events

    if downbeat_s is not None and downbeat_s > (end_s := max(piece.duration_s, piece.end_s)):
        raise SettingError(f"{name or 'the notes'}: --first-downbeat {downbeat_s:g} is after the end, at {end_s:.1f} s")
    metre = None if finds_metre else main_metre(piece) or Metre()
    onsets_s = np.unique(np.round(_onsets_s(piece), 2))
    enough = len(onsets_s) >= _FEWEST_ONSETS and np.ptp(onsets_s) >= _SHORTEST_S
    if tempo_bpm and downbeat_s is not None and (metre or not enough):
        first_s = min(_onsets_s(piece), default=downbeat_s)
        return _with_grid(piece, *bars.even_bars(tempo_bpm, metre or Metre(), downbeat_s, first_s))
    if not enough:
        if tracks:
            _warn(name, "too few notes to find a beat, so none is set or snapped to; give --tempo BPM")
        elif downbeat_s is not None:
            tempo = piece.tempo or TempoMap()
            return _with_grid(piece, tempo, bars.bars_through(tempo, metre or Metre(), downbeat_s))
        return piece
    events = Events.of(piece, cues)
    given = bars.Given(
        tempo_bpm=tempo_bpm, metre=metre, downbeat_s=downbeat_s, beat_scale=Fraction(settings.beat_scale)
    )
    if tracks or tempo_bpm:
        return _with_grid(piece, *bars.find_bars(events, given))
    tempo = piece.tempo or TempoMap()
    return _with_grid(piece, tempo, bars.bars_on_grid(events, tempo, given))


def _keyed(piece: AnyPiece, key: str, cues: "Cues | None") -> AnyPiece:
    if key == NONE or (key == AUTO and not piece.notes):
        return piece
    if key != AUTO:
        return replace(piece, keys=(Key(*key_signature(key)),))

    from transcribe.analysis.events import Events
    from transcribe.analysis.key import find_keys

    return replace(piece, keys=_keys_at(piece, find_keys(Events.of(piece, cues))))


def arrange(
    piece: AnyPiece, settings: RhythmSettings, *, cues: "Cues | None" = None, mono: bool = False, name: str = ""
) -> AnyPiece:
    """The piece with the tempo map and signatures that were given or asked for. Only `quantize` moves notes."""
    settings = settings.expanded()
    if piece.end_s > _LONGEST_S and wants_cues(replace(settings, quantize=NONE) if piece.tempo else settings):
        raise TranscribeError(f"{name or 'the notes'}: too long to find bars or a key in; take a passage with --end")
    piece = _keyed(_barred(piece, settings, cues, name), settings.key, cues)
    if piece.tempo and settings.quantize != NONE:
        piece = replace(piece, notes=quantize(piece.notes, piece.tempo, settings.quantize, mono))
    return piece
