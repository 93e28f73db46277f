"""A passage of a piece, with times that count from its start and bar lines where they were."""

import math
from bisect import bisect_right
from dataclasses import replace
from typing import TypeVar

from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.music.chart import ChordSymbol, FormSection, Word
from transcribe.music.note import Note, in_order
from transcribe.music.pedal import held_notes
from transcribe.music.piece import AnyPiece, Key, Metre, Pedal, Piece
from transcribe.music.tempo import TempoMap

_Span = TypeVar("_Span", ChordSymbol, FormSection, Word)
_Signature = TypeVar("_Signature", Metre, Key)

_PICKUP_UNIT = 16  # a passage that starts inside a bar gets a first bar of whole sixteenths
_STEP_QUARTERS = 4 / _PICKUP_UNIT


def _clipped_s(time_s: float, start_s: float, end_s: float) -> float:
    return round(min(max(time_s, start_s), end_s) - start_s, 9)


def _notes(piece: Piece, start_s: float, end_s: float) -> list[Note]:
    notes = []
    for note, held in zip(piece.notes, held_notes(piece), strict=True):
        # With its key already up, a note that rings into the passage can only be written as long as it sounds.
        kept = held if note.offset_s <= start_s else note
        onset_s, offset_s = (_clipped_s(time_s, start_s, end_s) for time_s in (kept.onset_s, kept.offset_s))
        if offset_s > onset_s:
            first = round(max(0, start_s - note.onset_s) * FRAME_RATE_HZ)
            end = None if note.offset_s <= end_s else math.ceil((end_s - note.onset_s) * FRAME_RATE_HZ)
            notes.append(replace(note, onset_s=onset_s, offset_s=offset_s, bend_cents=note.bend_cents[first:end]))
    return in_order(notes)


def _spans(spans: tuple[_Span, ...], start_s: float, end_s: float) -> tuple[_Span, ...]:
    return tuple(
        replace(
            span, onset_s=_clipped_s(span.onset_s, start_s, end_s), offset_s=_clipped_s(span.offset_s, start_s, end_s)
        )
        for span in spans
        if span.onset_s < end_s and (span.offset_s > start_s or span.onset_s >= start_s)
    )


def _words(words: tuple[Word, ...], start_s: float, end_s: float) -> tuple[Word, ...]:
    """A word that lies across an edge stays whole."""
    return tuple(
        replace(
            word, syllables=tuple(replace(s, onset_s=_clipped_s(s.onset_s, start_s, end_s)) for s in word.syllables)
        )
        for word in _spans(words, start_s, end_s)
    )


def _from(signatures: tuple[_Signature, ...], origin: float, first: float, end: float) -> list[_Signature]:
    """The one in force at `first` and those that follow before `end`, counted from `origin`."""
    place = max(0, bisect_right(signatures, first, key=lambda signature: signature.start_quarters) - 1)
    kept = (s for s in signatures[place:] if s.start_quarters < end or s.start_quarters <= first)
    return [replace(s, start_quarters=max(0.0, s.start_quarters - origin)) for s in kept]


def _pickup(n_steps: int, metre: Metre) -> Metre:
    common = math.gcd(n_steps, max(1, _PICKUP_UNIT // metre.unit))
    return Metre(n_steps // common, _PICKUP_UNIT // common)


def _with_bars_from(piece: AnyPiece, tempo: TempoMap, start_s: float, end_s: float) -> AnyPiece:
    """Quarters count from the sixteenth nearest to the start, whose tempo takes up the difference."""
    start, end = tempo.to_quarters([start_s, end_s]).tolist()
    metres = (Metre(), *piece.metres)
    metre = [m for m in metres if m.start_quarters <= start + _STEP_QUARTERS / 2][-1]
    n_gone = round((start - metre.start_quarters) / _STEP_QUARTERS)
    origin = metre.start_quarters + n_gone * _STEP_QUARTERS
    first = origin + _STEP_QUARTERS
    place = bisect_right(tempo.quarters, first) - 1
    changes = [(0.0, round(1e6 * (float(tempo.to_seconds(first)) - start_s) / _STEP_QUARTERS))]
    changes += [(_STEP_QUARTERS, round(tempo.quarter_us[place]))] * (changes[0][1] != round(tempo.quarter_us[place]))
    later = zip(tempo.quarters[place + 1 :], tempo.quarter_us[place + 1 :], strict=True)
    quarters, quarter_us = zip(*changes, *((at - origin, us) for at, us in later if at < end), strict=True)

    kept = _from(metres, origin, origin, end)
    to_bar_line = min([-n_gone * _STEP_QUARTERS % metre.bar_quarters, *(m.start_quarters for m in kept[1:])])
    if 0 < (n_steps := round(to_bar_line / _STEP_QUARTERS)) < 256:
        resumed = [replace(metre, start_quarters=to_bar_line)] * all(m.start_quarters != to_bar_line for m in kept)
        kept[:1] = [_pickup(n_steps, metre), *resumed]
    keys = _from(piece.keys, origin, origin, end)
    return replace(piece, tempo=TempoMap(quarters, quarter_us), metres=tuple(kept), keys=tuple(keys))


def passage_of(piece: AnyPiece, start_s: float = 0.0, end_s: float | None = None) -> AnyPiece:
    """A note that lies across an edge is cut there, as it would be in the sound."""
    if not start_s and end_s is None:
        return piece
    end_s = math.inf if end_s is None else end_s
    presses = (
        Pedal(_clipped_s(press.down_s, start_s, end_s), _clipped_s(press.up_s, start_s, end_s), press.instrument)
        for press in piece.pedal
    )
    hits = (hit for hit in piece.drums if start_s <= hit.onset_s < end_s)
    cut = replace(
        piece,
        notes=_notes(piece, start_s, end_s),
        drums=[replace(hit, onset_s=_clipped_s(hit.onset_s, start_s, end_s)) for hit in hits],
        pedal=[press for press in presses if press.up_s > press.down_s],
        chords=_spans(piece.chords, start_s, end_s),
        sections=_spans(piece.sections, start_s, end_s),
        words=_words(piece.words, start_s, end_s),
        opening_s=None,
        duration_s=_clipped_s(piece.duration_s, start_s, end_s),
    )
    if piece.tempo or piece.metres or len(piece.keys) > 1:
        return _with_bars_from(cut, piece.tempo or TempoMap(), start_s, end_s)
    return cut
