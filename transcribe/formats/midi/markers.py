"""Chords and sections as the markers of a MIDI file."""

import re
from itertools import groupby, pairwise

from transcribe.formats.charts.names import plain_name
from transcribe.music.chart import ChordSymbol, FormSection
from transcribe.music.harmony import NO_CHORD, label_of_name
from transcribe.music.piece import Piece

Marker = tuple[float, str]  # seconds and text

_NO_SECTION = re.compile(r"set ?-?up|start|end|loop ?(start|end|begin)?|(\w+ )?by .*|\W*", re.IGNORECASE)
_REHEARSAL_MARK = re.compile(r"[A-G]\d?")


def _label(text: str) -> str | None:
    try:
        return label_of_name(re.sub(" bass$", ":1", text)) if text[:1].isupper() else None
    except ValueError:
        return None


def markers_of(piece: Piece) -> list[Marker]:
    """N.C. ends a chord that no other follows at once. A name that could be misread, such as A, gets brackets."""
    markers = [
        (
            own.onset_s,
            f"[{own.name}]" if _label(own.name) or _NO_SECTION.fullmatch(own.name) or own.name[0] == "[" else own.name,
        )
        for own in piece.sections
    ]
    for chord, later in zip(piece.chords, [*piece.chords[1:], None], strict=False):
        markers.append((chord.onset_s, plain_name(chord.label)))
        if chord.label != NO_CHORD and (later is None or later.onset_s > chord.offset_s + 1e-3):
            markers.append((chord.offset_s, plain_name(NO_CHORD)))
    return sorted(markers, key=lambda marker: marker[0])


def _spans(markers: list[Marker], end_s: float) -> list[tuple[float, float, str]]:
    """Each lasts until the next."""
    spans = ((start_s, until_s, text) for (start_s, text), (until_s, _) in pairwise([*markers, (end_s, "")]))
    return [span for span in spans if span[1] > span[0]]


def chart_in(
    markers: list[Marker], end_s: float, title: str
) -> tuple[tuple[ChordSymbol, ...], tuple[FormSection, ...]]:
    """A, B and A2 are rehearsal marks, unless other markers are plainly chords."""
    has_chords = any(_label(text) and not _REHEARSAL_MARK.fullmatch(text) for _, text in markers) or (
        sum(text[1:] == "7" for _, text in markers) > 1
    )
    chords, sections = [], []
    for time_s, text in markers:
        if has_chords and (label := _label(text)):
            chords.append((time_s, label))
        elif (bracketed := re.fullmatch(r"\[(.+)\]", text)) or not (_NO_SECTION.fullmatch(text) or text == title):
            sections.append((time_s, bracketed[1] if bracketed else text))
    chords = [next(run) for _, run in groupby(chords, lambda chord: chord[1])]
    return (
        tuple(ChordSymbol(*span) for span in _spans(chords, end_s)),
        tuple(FormSection(*span) for span in _spans(sections, end_s)),
    )
