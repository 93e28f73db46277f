"""Resolves the rhythm settings, once, into what is given and what must be found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

from transcribe.analysis.own_grid import sits_on_grid
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE, RhythmSettings
from transcribe.music.beats import BeatRun
from transcribe.music.piece import Key, Metre, Piece
from transcribe.music.signatures import main_metre, parse_key, parse_metre


def wants_cues(settings: RhythmSettings) -> bool:
    """Whether these settings may look for the beat or the key, which the sound helps to find."""
    settings = settings.expanded()
    sought = AUTO in (settings.tempo_bpm, settings.time_signature, settings.key)
    corrects = settings.first_downbeat_s != AUTO or settings.beat_scale != "1" or bool(settings.beats)
    return sought or corrects or settings.quantize != NONE or settings.count_in


def _completed(settings: RhythmSettings, piece: Piece, on_grid: bool) -> RhythmSettings:
    """With auto for whatever bars need, and neither the user nor the file has stated.

    Programs write 4/4 and C major by default, so a file that was played freely does not state those.
    """
    states_key = bool(piece.keys) and (on_grid or piece.keys != (Key(),))
    stated = {"tempo_bpm": on_grid, "time_signature": on_grid or main_metre(piece) not in (None, Metre())}
    unstated = [name for name, known in (stated | {"key": states_key}).items() if not known]
    found: dict[str, Any] = {name: AUTO for name in unstated if not settings.chose(name)}
    return replace(settings, **found)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Whatever is neither given nor to be found stays as the piece has it."""

    tempo_bpm: float | None = None
    tracks_beat: bool = False
    beat_scale: Fraction = Fraction(1)
    metre: Metre | None = None
    finds_metre: bool = False
    downbeat_s: float | None = None
    places_bar_lines: bool = False  # on the music, rather than from time zero
    key: Key | None = None
    finds_key: bool = False
    user_beats: tuple[BeatRun, ...] = ()
    on_own_grid: bool = False  # the piece's notes keep to its tempo map, and its bars are wanted
    replaces_grid_unasked: bool = False  # a file's own tempo gives way, which the user should be told

    @classmethod
    def of(
        cls,
        settings: RhythmSettings,
        piece: Piece,
        *,
        needs_bars: bool = False,
        user_beats: Sequence[BeatRun] | None = None,
    ) -> Self:
        """`needs_bars` is for a sheet, chords and the like: a file's own bars serve if its notes keep to them."""
        runs, asked = tuple(user_beats or ()), settings.expanded()
        needs_bars = needs_bars or settings.count_in or bool(runs)
        on_grid = (needs_bars or wants_cues(settings)) and sits_on_grid(piece)
        settings = _completed(asked, piece, on_grid) if needs_bars else asked
        finds_metre, beat_scale = settings.time_signature == AUTO, Fraction(settings.beat_scale)
        metre = parse_metre(settings.time_signature) if settings.chose("time_signature") and not finds_metre else None
        downbeat_s = None if isinstance(settings.first_downbeat_s, str) else settings.first_downbeat_s
        if settings.tempo_bpm != NONE:
            tracks_beat = settings.tempo_bpm == AUTO
        elif settings.quantize != NONE and piece.tempo is None and not on_grid:
            tracks_beat = True
        else:
            lacks_beats = (finds_metre or downbeat_s is not None) and not on_grid
            tracks_beat = not settings.chose("tempo_bpm") and (beat_scale != 1 or lacks_beats)
        lays_metre = bool(metre) and (settings.bars or (needs_bars and not on_grid))
        unasked = tracks_beat and asked.tempo_bpm != AUTO and beat_scale == 1 and not runs
        return cls(
            tempo_bpm=None if isinstance(settings.tempo_bpm, str) else settings.tempo_bpm,
            tracks_beat=tracks_beat,
            beat_scale=beat_scale,
            metre=metre,
            finds_metre=finds_metre,
            downbeat_s=downbeat_s,
            places_bar_lines=tracks_beat or finds_metre or downbeat_s is not None or lays_metre,
            key=None if settings.key in (NONE, AUTO) else parse_key(settings.key),
            finds_key=settings.key == AUTO,
            user_beats=runs,
            on_own_grid=on_grid,
            replaces_grid_unasked=unasked and bool(piece.tempo or piece.metres),
        )
