"""What a user does to the beats on the page. Each function reads the bars that are shown, and gives one more run.

A run holds times, not an instruction, so it means the same after a change of settings.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from transcribe.core.errors import SettingError
from transcribe.core.frames import Floats
from transcribe.music.beats import SHORTEST_BEAT_S, BeatRun
from transcribe.music.piece import Metre, Piece
from transcribe.music.signatures import Bar, bars_of, beats_in, metre_name, parse_metre
from transcribe.music.tempo import TempoMap

_DOUBLE_TAP_S = 0.12
_TAP_REACH_S = 0.09  # a tap this near a note was meant for it
_LATEST_TAP_S = 0.12  # fingers and sound cards are steadily early or late


def _run(times_s: Floats, places: Sequence[int] = (), signature: str = "", leads: bool = False) -> BeatRun:
    try:
        return BeatRun(tuple(times_s.round(6).tolist()), tuple(places), signature, leads)
    except ValueError as error:
        raise SettingError(str(error)) from None


def _beats_s(piece: Piece, until_s: float) -> Floats:
    bars = bars_of(piece, until_s)
    beats = [at for bar in bars for at in bar.lines_quarters(bar.metre.beat_quarters)]
    return (piece.tempo or TempoMap()).to_seconds([*beats, bars[-1].end_quarters])


def _nearest(known_s: Floats, times_s: Floats) -> Floats:
    return known_s[np.searchsorted((known_s[1:] + known_s[:-1]) / 2, times_s)]


def tapped(piece: Piece, taps_s: Sequence[float]) -> BeatRun:
    """Beats from tapping along. They move to the notes that they were meant for, and the rest is tracked to fit."""
    times_s = np.sort(np.asarray(taps_s, float))
    times_s = times_s[np.diff(times_s, prepend=-np.inf) > _DOUBLE_TAP_S]
    if len(times_s) < 2:
        raise SettingError("tap at least two beats")
    onsets_s = np.sort([*(note.onset_s for note in piece.notes), *(hit.onset_s for hit in piece.drums)])
    if len(onsets_s):
        reach_s = min(_TAP_REACH_S, float(np.diff(times_s).min()) / 3)
        lags_s = np.arange(-_LATEST_TAP_S, _LATEST_TAP_S + 0.005, 0.01)
        meant_s = times_s - lags_s[:, None]
        n_near = np.searchsorted(onsets_s, meant_s + reach_s / 2) - np.searchsorted(onsets_s, meant_s - reach_s / 2)
        times_s = meant_s[(np.sqrt(n_near).mean(axis=1) - 2 * np.abs(lags_s)).argmax()]
        struck_s = _nearest(onsets_s, times_s)
        times_s = np.where(np.abs(struck_s - times_s) < reach_s, struck_s, times_s)
    return _run(times_s, leads=True)


def dragged(piece: Piece, from_s: float, to_s: float) -> BeatRun:
    """The beat nearest to `from_s` at a new time, which stays between its neighbours."""
    beats_s = _beats_s(piece, max(from_s, to_s))
    beat = int(np.abs(beats_s[:-1] - from_s).argmin())
    earliest_s = beats_s[beat - 1] + 2 * SHORTEST_BEAT_S if beat else 0.0
    beats_s[beat] = min(max(to_s, earliest_s), beats_s[beat + 1] - 2 * SHORTEST_BEAT_S)
    return _run(beats_s[max(0, beat - 1) : beat + 2])


def bar_started(piece: Piece, time_s: float) -> BeatRun:
    """A bar line on the beat nearest to a time. The bars after it count from there."""
    return _run(_nearest(_beats_s(piece, time_s), np.array([time_s])), (1,))


def _passage(piece: Piece, start_s: float, end_s: float) -> list[Bar]:
    """The bars between the bar lines nearest to two times: at least one."""
    bars = bars_of(piece, max(start_s, end_s))
    lines_s = (piece.tempo or TempoMap()).to_seconds([*(bar.start_quarters for bar in bars), bars[-1].end_quarters])
    first = int(np.abs(lines_s[:-1] - min(start_s, end_s)).argmin())
    return bars[first : max(first + 1, int(np.abs(lines_s - max(start_s, end_s)).argmin()))]


def _recounted(piece: Piece, bars: list[Bar], step_quarters: float, metre: Metre) -> BeatRun:
    """The passage in beats of so many of its present quarters. It ends on a bar line, as it did."""
    first = next((bar for bar in bars if not bar.lacks_quarters), bars[0])
    origin, start, end = first.origin_quarters, bars[0].start_quarters, bars[-1].end_quarters
    counts = np.arange(math.ceil((start - origin) / step_quarters - 1e-6), (end - origin) / step_quarters - 0.49)
    times_s = (piece.tempo or TempoMap()).to_seconds([*(origin + counts * step_quarters), end])
    places = counts.astype(int) % beats_in(metre) + 1
    return _run(times_s, [*places.tolist(), 1], metre_name(metre))


def _usual_metre(bars: list[Bar]) -> Metre:
    names = [metre_name(bar.metre) for bar in bars]
    return parse_metre(max(dict.fromkeys(names), key=names.count))


def rescaled(piece: Piece, start_s: float, end_s: float, factor: Fraction | float) -> BeatRun:
    """A passage at `factor` times its tempo: 2 doubles it, and 1/2 halves it."""
    if not 1 / 4 <= factor <= 4:
        raise SettingError(f"a passage's tempo can be multiplied by 1/4 to 4, not by {factor}")
    bars = _passage(piece, start_s, end_s)
    metre = _usual_metre(bars)
    return _recounted(piece, bars, metre.beat_quarters / float(factor), metre)


def remetred(piece: Piece, start_s: float, end_s: float, signature: str) -> BeatRun:
    """A passage in another time signature. Its beats stay, but eighths stay eighths in 5/8, and halves in 2/2."""
    try:
        metre = parse_metre(signature)
    except ValueError as error:
        raise SettingError(str(error)) from None
    bars = _passage(piece, start_s, end_s)
    old = _usual_metre(bars)
    same_bar, plain_beat = metre.bar_quarters == old.bar_quarters, metre.beat_quarters in (1, 1.5)
    return _recounted(piece, bars, old.beat_quarters if plain_beat and not same_bar else metre.beat_quarters, metre)
