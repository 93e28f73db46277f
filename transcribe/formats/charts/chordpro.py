"""ChordPro (chordpro.org): the words line by line, with each chord in brackets before the syllable that it falls on."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from transcribe.core.disk import printable
from transcribe.formats.charts.names import plain_name
from transcribe.music import signatures
from transcribe.music.chart import ChordSymbol, Word
from transcribe.music.harmony import NO_CHORD
from transcribe.music.lyrics import in_lines, space_between, sung_syllables
from transcribe.music.piece import Piece
from transcribe.music.titles import without_suffix

_BARS_IN_ROW = 4
_LEAST_SILENT_BARS = 2  # the chords of a shorter rest trail the line before it
_NEAR_S = 0.2  # singers push and drag, so a syllable this near a chord is sung on it
_ENVIRONMENTS = ("verse", "chorus", "bridge")
# The format has no escapes. These would open a chord, a directive, a comment or markup, or join two lines.
_LOOKALIKES = str.maketrans("[]{}<\\", "［］｛｝＜＼")


@dataclass
class _Line:
    """Words, or else bars in which nobody sings. It has the chords from its start to that of the next."""

    start_s: float
    section: int  # its place in the piece's sections, or -1
    words: list[Word] = field(default_factory=list)
    bars_s: list[float] = field(default_factory=list)


def _as_text(text: str) -> str:
    text = printable(text).translate(_LOOKALIKES)
    return "＃" + text[1:] if text.startswith("#") else text


def _bracketed(chord: ChordSymbol) -> str:
    """ChordPro knows madd9 and mmaj7, and has no name for a bass note alone."""
    return f"[{re.sub('[()]| bass', '', plain_name(chord.label))}]"


def _place(times_s: Sequence[float], time_s: float) -> int:
    return bisect_right(times_s, time_s + 1e-3) - 1


def _lines(piece: Piece, changes: list[ChordSymbol]) -> list[_Line]:
    """In a piece without bars, each chord counts as one."""
    end_s = max([piece.end_s, *(word.offset_s for word in piece.words)])
    bars_s = signatures.beat_times(piece)[1] or [chord.onset_s for chord in changes]
    bars_s = [start_s for start_s in bars_s if start_s < end_s - _NEAR_S] or bars_s
    sections_s = [section.onset_s for section in piece.sections]
    lines, sung, free_s = [], set(), 0.0
    for words in in_lines(piece.words):
        # A pickup belongs to the section that it leads to.
        section = _place(sections_s, words[len(words) // 2].onset_s)
        first, last = _place(bars_s, words[0].onset_s + _NEAR_S), _place(bars_s, words[-1].onset_s + _NEAR_S)
        pickup = section >= 0 and words[0].onset_s + _NEAR_S < sections_s[section]
        start_s = words[0].onset_s - _NEAR_S if pickup or first < 0 else max(free_s, bars_s[first])
        lines.append(_Line(min(start_s, words[0].onset_s), section, words))
        sung |= set(range(first + pickup, last + 1))
        free_s = words[-1].onset_s + _NEAR_S
    sounding_s = [chord.onset_s for chord in changes if chord.label != NO_CHORD]
    played = range(max(0, _place(bars_s, sounding_s[0])), len(bars_s)) if sounding_s else range(0)
    for (section, is_sung), run in groupby(played, lambda bar: (_place(sections_s, bars_s[bar]), bar in sung)):
        own = [bars_s[bar] for bar in run]
        follows_words = any(line.words and line.section == section and line.start_s < own[0] for line in lines)
        if not is_sung and (len(own) >= _LEAST_SILENT_BARS or not follows_words):
            rows = (own[at : at + _BARS_IN_ROW] for at in range(0, len(own), _BARS_IN_ROW))
            lines += [_Line(row[0], section, bars_s=row) for row in rows]
    lines.sort(key=lambda line: line.start_s)
    for before, line in pairwise(lines):  # a section that a pickup has opened stays open
        line.section = max(before.section, line.section)
    return lines


def _bar_row(bars_s: list[float], chords: list[ChordSymbol]) -> str:
    """`chords` starts with the one that sounds as the row does. Every bar names its chord, changed or not."""
    onsets_s, cells = [chord.onset_s for chord in chords], []
    for start_s, end_s in pairwise([*bars_s, float("inf")]):
        own = chords[max(0, _place(onsets_s, start_s)) : _place(onsets_s, end_s - 2e-3) + 1]
        cells.append(" ".join(map(_bracketed, own)))
    return f"| {' | '.join(cells)} |"


def _sung_row(words: list[Word], chords: list[ChordSymbol]) -> str:
    waiting, row = chords[::-1], ""
    for before, word in pairwise([words[0], *words]):
        for place, syllable in enumerate(sung_syllables(word)):
            due = []
            while waiting and waiting[-1].onset_s <= syllable.onset_s + _NEAR_S:
                due.append(_bracketed(waiting.pop()))
            space = "" if place else space_between(before.text, word.text)
            row += space + space.join(due) + _as_text(syllable.text)
    return " ".join([row.lstrip(), *map(_bracketed, reversed(waiting))])


def _rows(piece: Piece) -> Iterator[tuple[int, str]]:
    changes = [next(run) for _, run in groupby(piece.chords, lambda chord: chord.label)]
    lines, onsets_s = _lines(piece, changes), [chord.onset_s for chord in changes]
    for place, line in enumerate(lines):
        end_s = lines[place + 1].start_s if place + 1 < len(lines) else float("inf")
        sounding, after = _place(onsets_s, line.start_s), _place(onsets_s, end_s - 2e-3) + 1
        chords = changes[max(0, sounding) : after]
        if place + 1 == len(lines) and chords and chords[-1].label == NO_CHORD:  # the silence after the song
            chords.pop()
        if not line.words:
            yield line.section, _bar_row(line.bars_s, chords)
            continue
        # A line names the chord that it inherits only if it would otherwise open with none for long.
        middle_s = line.words[len(line.words) // 2].onset_s
        if sounding >= 0 and chords and chords[0].onset_s < line.start_s - 1e-3:
            soon = len(chords) > 1 and chords[1].onset_s <= middle_s
            chords = chords[soon or chords[0].label == NO_CHORD :]
        yield line.section, _sung_row(line.words, chords)


def _head(piece: Piece) -> Iterator[str]:
    yield f"{{title: {_as_text(without_suffix(piece.title)) or 'Untitled'}}}"
    if key := signatures.main_key(piece):
        yield f"{{key: {signatures.tonic_name(key)}{'m' * key.minor}}}"
    if metre := signatures.main_metre(piece):
        yield f"{{time: {signatures.metre_name(metre)}}}"
    if piece.tempo_bpm:
        yield f"{{tempo: {round(piece.tempo_bpm / (metre.beat_quarters if metre else 1))}}}"


def encode_chordpro(piece: Piece) -> str:
    blocks = [list(_head(piece))]
    for section, own in groupby(_rows(piece), lambda row: row[0]):
        rows = [row for _, row in own]
        name = _as_text(piece.sections[section].name) if section >= 0 else ""
        if kind := next((kind for kind in _ENVIRONMENTS if name.lower().startswith(kind)), None):
            # A label with an equals sign would be read as attributes.
            blocks.append([f"{{start_of_{kind}: {name.replace('=', '＝')}}}", *rows, f"{{end_of_{kind}}}"])
        else:
            blocks.append([f"{{comment: {name}}}", *rows] if name else rows)
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"
