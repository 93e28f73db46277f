"""Gives the strokes of a chord one voicing, in the rhythm that was played. Riffs, picking and solos stay."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, replace
from statistics import median

from transcribe.arranging.frets.shapes import shapes
from transcribe.arranging.together import together
from transcribe.music.harmony import harmony_of
from transcribe.music.instruments import INSTRUMENTS
from transcribe.music.note import Note
from transcribe.music.piece import Piece

_STROKE_S = 0.06
_STRUM_GAP_S, _STRUM_S = 0.04, 0.11  # a slow strum goes on while its strings follow this closely
_EARLY_S = 0.3  # a stroke may bring the next chord this much early, or hold the last as late
_IN_CHORD = 0.7  # the share of a stroke that must belong to the chord
_USUAL = 0.35  # the share of a chord's strokes that must have a pitch
_SONG_STROKES = 6.0  # what the same chord elsewhere counts for
_LINE_S, _LINE_SEMITONES, _SURE = 0.6, 5, 0.6
_HAND_SEMITONES, _HAND_NOTES = 12, 4

_STANDARD = INSTRUMENTS["guitar"].strings


@dataclass
class _Stroke:
    notes: list[Note]
    chord: int | None = None  # its index in the piece, if the stroke plays that chord

    @property
    def onset_s(self) -> float:
        return self.notes[0].onset_s


def _strokes(notes: list[Note]) -> list[_Stroke]:
    strokes: list[_Stroke] = []
    for group in together(notes, _STROKE_S):
        last = strokes[-1].notes if strokes else []
        close = last and group[0].onset_s - last[-1].onset_s < _STRUM_GAP_S
        if close and group[-1].onset_s - last[0].onset_s < _STRUM_S:
            last += group
        else:
            strokes.append(_Stroke(group))
    return strokes


def _tones(label: str) -> frozenset[int]:
    harmony = harmony_of(label)
    return frozenset({*harmony.pitch_classes, 7 * harmony.bass % 12}) if harmony else frozenset()


def _share_in(notes: list[Note], tones: frozenset[int]) -> float:
    weights = [(note.pitch % 12 in tones, note.confidence + 0.01) for note in notes]
    return sum(weight for inside, weight in weights if inside) / sum(weight for _, weight in weights)


def _find_chords(strokes: list[_Stroke], piece: Piece) -> None:
    starts_s, tones = [chord.onset_s for chord in piece.chords], [_tones(chord.label) for chord in piece.chords]
    for index, stroke in enumerate(strokes):
        near = [max(0, bisect_right(starts_s, stroke.onset_s + s) - 1) for s in (_STROKE_S, _EARLY_S, -_EARLY_S / 2)]
        chord = max(near, key=lambda chord: _share_in(stroke.notes, tones[chord]))
        around = strokes[max(0, index - 4) : index + 5]
        strummed = sum(len(other.notes) >= 3 for other in around) >= len(around) / 2
        if len(stroke.notes) >= 3 - strummed and _share_in(stroke.notes, tones[chord]) >= _IN_CHORD:
            stroke.chord = chord


def _two_hands_hold(pitches: list[int]) -> bool:
    left = [pitch for pitch in pitches if pitch <= pitches[0] + _HAND_SEMITONES][:_HAND_NOTES]
    right = pitches[len(left) :]
    return not right or (len(right) <= _HAND_NOTES and right[-1] - right[0] <= _HAND_SEMITONES)


def _playable(pitches: list[int], strings: tuple[int, ...]) -> list[int]:
    """As many as can be held, the earlier ones first. No strings means a keyboard."""
    chosen: list[int] = []
    for pitch in pitches:
        more = sorted([*chosen, pitch])
        if pitch not in chosen and (shapes(tuple(more), strings) if strings else _two_hands_hold(more)):
            chosen = more
    return chosen


def _shares(strokes: list[_Stroke]) -> Counter[int]:
    return Counter(pitch for stroke in strokes for pitch in {note.pitch for note in stroke.notes})


def _voicings(strokes: list[_Stroke], piece: Piece, strings: tuple[int, ...]) -> dict[int, list[int]]:
    """For each chord of the piece that is struck."""
    by_chord: dict[int, list[_Stroke]] = {}
    by_label: dict[str, list[_Stroke]] = {}
    for stroke in strokes:
        if stroke.chord is not None:
            by_chord.setdefault(stroke.chord, []).append(stroke)
            by_label.setdefault(piece.chords[stroke.chord].label, []).append(stroke)
    usual = {label: _shares(own) for label, own in by_label.items()}
    voicings = {}
    for chord, own in by_chord.items():
        label, here = piece.chords[chord].label, _shares(own)
        weight = _SONG_STROKES / len(by_label[label])
        shares = {p: (here[p] + weight * n) / (len(own) + _SONG_STROKES) for p, n in usual[label].items()}
        ranked = sorted(shares, key=lambda pitch: (-shares[pitch], pitch))
        voicings[chord] = _playable([p for n, p in enumerate(ranked) if n < 3 or shares[p] >= _USUAL], strings)
    return voicings


def _in_line(note: Note, around: list[_Stroke]) -> bool:
    """Whether a note over a chord belongs to a tune, which goes on between the strokes or over them."""
    tops = [max(stroke.notes, key=lambda top: top.pitch) for stroke in around if note not in stroke.notes]
    return note.confidence >= _SURE and any(
        abs(top.onset_s - note.onset_s) < _LINE_S
        and 0 < abs(top.pitch - note.pitch) <= _LINE_SEMITONES
        and top.confidence >= _SURE
        for top in tops
    )


def _voiced(stroke: _Stroke, voicing: list[int], around: list[_Stroke], strings: tuple[int, ...]) -> list[Note]:
    top = max(stroke.notes, key=lambda note: note.pitch)
    kept = [note for note in stroke.notes if note.by_hand]
    if top.pitch > voicing[-1] and not top.by_hand and _in_line(top, around):
        kept.append(top)
    fixed = [note.pitch for note in kept]
    heard = {note.pitch: note for note in stroke.notes}
    onset_s = round(median(note.onset_s for note in stroke.notes), 4)
    offset_s = max(onset_s + _STROKE_S, sorted(note.offset_s for note in stroke.notes)[len(stroke.notes) // 2])
    like = Note(
        onset_s, offset_s, 0, round(median(note.velocity for note in stroke.notes)), 0.5, instrument=top.instrument
    )
    for pitch in _playable(fixed + voicing, strings):
        if pitch not in fixed:
            added = replace(like, pitch=pitch, identity=f"tidy:{top.instrument}:{pitch}:{stroke.onset_s:.2f}")
            kept.append(replace(heard.get(pitch, added), onset_s=onset_s, offset_s=offset_s))
    return kept


def _without_overlaps(notes: list[Note]) -> list[Note]:
    """A string or a key that is struck again stops ringing."""
    next_s: dict[int, float] = {}
    kept = []
    for note in sorted(notes, key=lambda note: -note.onset_s):
        end_s = min(note.offset_s, next_s.get(note.pitch, note.offset_s))
        if note.by_hand or end_s > note.onset_s:
            kept.append(note if note.by_hand else replace(note, offset_s=end_s))
            next_s[note.pitch] = note.onset_s
    return kept[::-1]


def _six_at_most(notes: list[Note]) -> list[Note]:
    """No guitar sounds more notes at once than it has strings. The least sure go."""
    while any(len(group) > 6 and not all(n.by_hand for n in group) for group in together(notes, _STROKE_S)):
        ranked = (sorted(group, key=lambda n: (not n.by_hand, -n.confidence)) for group in together(notes, _STROKE_S))
        extra = {id(note) for group in ranked for note in group[6:] if not note.by_hand}
        notes = [note for note in notes if id(note) not in extra]
    return notes


def steady_chords(notes: list[Note], piece: Piece, is_guitar: bool) -> list[Note]:
    strokes, strings = _strokes(notes), _STANDARD if is_guitar else ()
    if piece.chords:
        _find_chords(strokes, piece)
    voicings, voiced = _voicings(strokes, piece, strings), []
    for index, stroke in enumerate(strokes):
        voicing = [] if stroke.chord is None else voicings[stroke.chord]
        voiced += _voiced(stroke, voicing, strokes[max(0, index - 2) : index + 3], strings) if voicing else stroke.notes
    voiced = _without_overlaps(voiced)
    return _six_at_most(voiced) if is_guitar else voiced
