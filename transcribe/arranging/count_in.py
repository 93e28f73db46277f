"""Delays a piece so that it has whole bars from the start, at the music's own tempo."""

import math
from dataclasses import replace
from typing import TypeVar

from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.note import Note
from transcribe.music.piece import AnyPiece
from transcribe.music.signatures import bars_of, first_onset_s
from transcribe.music.tempo import TempoMap

_Span = TypeVar("_Span", Note, ChordSymbol, FormSection, Word)

_SIXTEENTH, _LONGEST_BEAT = 0.25, 2.0  # quarters
_SLIDE_S = 0.1  # music that starts sooner than this may have its first beat drawn out to time zero
_NO_DELAY_S = 0.0005


def _has_lead_in(tempo: TempoMap, onset_s: float) -> bool:
    """Whether the first tempo is there only to reach the music in time."""
    if len(tempo.quarters) < 2:
        return False
    early = tempo.quarters[1] - float(tempo.to_quarters(onset_s))
    slide_s = early * abs(tempo.quarter_us[1] - tempo.quarter_us[0]) / 1e6
    return early <= _SIXTEENTH + 1e-6 or (early <= _LONGEST_BEAT and slide_s < _SLIDE_S)


def _delayed(piece: AnyPiece, delay_s: float) -> AnyPiece:
    def later(span: _Span) -> _Span:
        return replace(span, onset_s=span.onset_s + delay_s, offset_s=span.offset_s + delay_s)

    words = (
        replace(later(word), syllables=tuple(replace(s, onset_s=s.onset_s + delay_s) for s in word.syllables))
        for word in piece.words
    )
    return replace(
        piece,
        notes=[later(note) for note in piece.notes],
        drums=[replace(hit, onset_s=hit.onset_s + delay_s) for hit in piece.drums],
        pedal=[replace(press, down_s=press.down_s + delay_s, up_s=press.up_s + delay_s) for press in piece.pedal],
        chords=tuple(later(chord) for chord in piece.chords),
        sections=tuple(later(section) for section in piece.sections),
        words=tuple(words),
        opening_s=None if piece.opening_s is None else piece.opening_s + delay_s,
        duration_s=piece.duration_s + delay_s,
    )


def counted_in(piece: AnyPiece) -> tuple[AnyPiece, float]:
    """The piece, and the least delay that gives it whole bars: the recording must be moved by as many seconds."""
    if (tempo := piece.tempo) is None:
        return piece, 0.0
    first = bars_of(piece, at_most=1)[0]
    own = int(_has_lead_in(tempo, first_onset_s(piece)))
    if not (own or first.lacks_quarters):
        return piece, 0.0
    quarter_s, bar_quarters = tempo.quarter_us[own] / 1e6, first.metre.bar_quarters
    # At the music's tempo, the first bar would start this long after time zero.
    start_s = float(tempo.to_seconds(tempo.quarters[own])) - (tempo.quarters[own] + first.lacks_quarters) * quarter_s
    n_more_bars = max(0, math.ceil((start_s - _NO_DELAY_S) / (bar_quarters * quarter_s)))
    added = first.lacks_quarters + n_more_bars * bar_quarters
    delay_s = max(0.0, round(n_more_bars * bar_quarters * quarter_s - start_s, 6))
    changes = (metre for metre in piece.metres if metre.start_quarters > first.metre.start_quarters)
    return replace(
        _delayed(piece, delay_s),
        tempo=TempoMap((0.0, *(at + added for at in tempo.quarters[own + 1 :])), tempo.quarter_us[own:]),
        metres=(
            replace(first.metre, start_quarters=0.0),
            *(replace(metre, start_quarters=metre.start_quarters + added) for metre in changes),
        ),
        keys=tuple(
            replace(key, start_quarters=key.start_quarters and key.start_quarters + added) for key in piece.keys
        ),
        ticks_per_quarter=None if own else piece.ticks_per_quarter,
    ), delay_s
