"""The entry to this folder: from a piece and a plan to a tempo map and time signatures."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transcribe.analysis.beats import network
from transcribe.analysis.beats.costs import COSTS, BeatCosts
from transcribe.analysis.beats.grid import BeatGrid
from transcribe.analysis.beats.layout import lay_out, metres_of
from transcribe.analysis.beats.search import Given, Search
from transcribe.analysis.beats.spells import spells_of
from transcribe.analysis.beats.user import with_runs
from transcribe.analysis.cues import Cues
from transcribe.analysis.events import Events
from transcribe.analysis.plan import Plan
from transcribe.core.layers import load_weights
from transcribe.music.piece import Metre, Piece
from transcribe.music.signatures import first_onset_s, main_metre
from transcribe.music.tempo import TempoMap


class FoundBars(NamedTuple):
    tempo: TempoMap
    metres: tuple[Metre, ...]
    music_s: list[tuple[float, float]]  # the spans that are not silence, talk or applause, if those were looked for


def _through(tempo: TempoMap, metre: Metre, downbeat_s: float) -> tuple[Metre, ...]:
    """The time signatures that put a bar line on the sixteenth nearest to a time."""
    sixteenths = round(4 * float(tempo.to_quarters(downbeat_s)))
    return metres_of(BeatGrid.regular(np.arange(2.0), metre), -sixteenths / 4 / metre.beat_quarters)


def _on_own_tempo(piece: Piece, plan: Plan, search: Search | None, metre: Metre | None) -> tuple[Metre, ...]:
    tempo = piece.tempo or TempoMap()
    grid = search.grid_on(tempo, metre) if search else None
    if plan.downbeat_s is None:
        return metres_of(grid, 0) if grid else piece.metres
    return _through(tempo, metre or (grid.usual_metre if grid else Metre()), plan.downbeat_s)


def _grid(plan: Plan, search: Search | None, metre: Metre | None) -> BeatGrid | None:
    """New beats, if the plan asks for them and there is anything to go by."""
    leading = tuple(run for run in plan.user_beats if run.leads)
    if plan.tempo_bpm and plan.downbeat_s is not None and (metre or not search):
        metre = metre or Metre()
        return BeatGrid.regular(plan.downbeat_s + np.array([0, 60 / plan.tempo_bpm * metre.beat_quarters]), metre)
    if search and (plan.tracks_beat or plan.tempo_bpm):
        given = Given(
            tempo_bpm=plan.tempo_bpm, metre=metre, downbeat_s=plan.downbeat_s, beat_scale=plan.beat_scale, runs=leading
        )
        return search.grid(given)
    if plan.tracks_beat and (runs := [run for run in leading if len(run.times_s) > 1]):
        bar_beats = max(runs[0].places, default=0)
        return BeatGrid.regular(np.array(runs[0].times_s), metre or Metre(bar_beats if bar_beats > 1 else 4))
    return None


def find_bars(piece: Piece, plan: Plan, cues: Cues | None) -> FoundBars | None:
    """None if the piece is to stay as it is, as it must where there are too few notes to track a beat in."""
    metre = None if plan.finds_metre else main_metre(piece) or Metre()
    needs_no_search = metre and plan.downbeat_s is not None and not plan.tracks_beat
    weights = load_weights(network.WEIGHTS)
    spells = spells_of(Events.of(piece, cues), weights) if plan.places_bar_lines and not needs_no_search else []
    search = Search(spells, weights, BeatCosts.of(load_weights(COSTS))) if spells else None
    music_s = [spell.span_s for spell in spells]
    if (grid := _grid(plan, search, metre)) is None:
        if not plan.user_beats and (plan.tracks_beat or not (search or plan.downbeat_s is not None)):
            return None
        own = FoundBars(piece.tempo or TempoMap(), _on_own_tempo(piece, plan, search, metre), music_s)
        if not plan.user_beats:
            return own
        grid = BeatGrid.of(replace(piece, tempo=own.tempo, metres=own.metres))
    starts_s = [first_onset_s(piece)] if piece.notes or piece.drums else []
    first_s = max(0.0, min([*starts_s, *(run.times_s[0] for run in plan.user_beats)], default=plan.downbeat_s or 0.0))
    tempo, metres = lay_out(with_runs(grid, plan.user_beats), first_s)
    if plan.metre and not any(run.signature for run in plan.user_beats):  # a user may count 4/4 in two
        same = (replace(plan.metre, start_quarters=own.start_quarters) for own in metres)
        metres = tuple(
            new if new.bar_quarters == own.bar_quarters else own for own, new in zip(metres, same, strict=True)
        )
    return FoundBars(tempo, metres, music_s)
