"""Turns a piece into a score."""

import re
from collections.abc import Sequence

from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap
from transcribe.notation.bars import QUARTER, Bar, lay_bars, trim_bars
from transcribe.notation.clefs import choose_clefs
from transcribe.notation.hands import read_texture
from transcribe.notation.kit import drum_head
from transcribe.notation.lengths import note_lifts, set_drum_lengths, set_lengths
from transcribe.notation.marks import pedal_marks, tempo_marks
from transcribe.notation.onsets import Grid, place_tones
from transcribe.notation.options import SheetOptions
from transcribe.notation.ornaments import fold_flams, fold_trills, straighten_swing
from transcribe.notation.players import Player, find_players
from transcribe.notation.score import Chord, Part, Score
from transcribe.notation.spelling import head_of, mark_accidentals, spell_tones
from transcribe.notation.staff import write_staff
from transcribe.notation.values import Triplets, find_triplets
from transcribe.notation.voices import part_voices

_SUFFIX = re.compile(r"(?<=.)\.([a-z][a-z0-9]{2,3}|[A-Z][A-Z0-9]{2,3})$")  # a title is often a file's name
_Staff = tuple[list[list[Chord]], list[Triplets]]


def _place(player: Player, bars: Sequence[Bar], grid: Grid) -> bool:
    """Returns whether the notes came ready on the grid."""
    if not player.tones:
        return True
    if player.program is None:
        player.tones = fold_flams(player.tones)
    else:
        if player.n_voices > 1:
            part_hands = len(player.clefs) == 2 and not player.hands_known
            read_texture(player.tones, part_hands, fingered=bool(player.pedal_s))
        note_lifts(player.tones, player.pedal_s, grid.tempo)
        player.tones = fold_trills(player.tones)
    player.tones, exact = place_tones(player.tones, bars, grid, player.timing)
    return exact


def _voice(player: Player, staff: int, bars: Sequence[Bar], exact: bool) -> _Staff:
    n_voices = 1 if player.strummed and not exact else player.n_voices
    voices = part_voices([tone for tone in player.tones if tone.staff == staff], exact, n_voices)
    starts = [[chord.start for chord in voice] for voice in voices]
    triplets = [find_triplets(bars, own) for own in starts]
    for voice, groups, others in zip(voices, triplets, starts[::-1], strict=True):
        if player.program is None:
            set_drum_lengths(voice, bars, groups)
        else:
            set_lengths(voice, others, bars, groups, exact)
    return voices, triplets


def _write(player: Player, voiced: list[_Staff], bars: Sequence[Bar]) -> Part:
    drums = player.program is None
    staves = [write_staff(voices, triplets, bars, drum_head if drums else head_of) for voices, triplets in voiced]
    for staff, clefs in zip(staves, player.clefs, strict=True):
        choose_clefs(staff, clefs, changes=len(staves) == 2)
        if not drums:
            mark_accidentals(staff, bars)
    return Part(player.name, player.program, staves, pedal_marks(player.pedal_s, player.tones, bars[-1].end))


def notate(piece: Piece, options: SheetOptions | None = None) -> Score:
    """The piece's tempo map, metres and keys are taken as they are. Without them it is 120 a minute, 4/4 and C."""
    tempo, players = piece.tempo or TempoMap(), find_players(piece)
    last_s = max((max(tone.onset_s, tone.offset_s) for player in players for tone in player.tones), default=0.0)
    bars = lay_bars(piece.metres, piece.keys, float(tempo.to_quarters(last_s)) * QUARTER)
    grid = Grid(bars, tempo)
    exact = [_place(player, bars, grid) for player in players]
    swing = straighten_swing([player.tones for player in players], bars, tempo)
    spell_tones([tone for player in players if player.program is not None for tone in player.tones], bars)
    voiced = [
        [_voice(player, staff, bars, ready) for staff in range(len(player.clefs))]
        for player, ready in zip(players, exact, strict=True)
    ]
    used = [voice for staves in voiced for voices, _ in staves for voice in voices if voice]
    first, last = min((v[0].start for v in used), default=0), max((v[-1].end for v in used), default=0)
    groups = [group for staves in voiced for _, triplets in staves for own in triplets for group in own.values()]
    bars = trim_bars(bars, min([first, *(start for start, _ in groups)]), last)
    parts = [_write(player, staves, bars) for player, staves in zip(players, voiced, strict=True)]
    return Score(_SUFFIX.sub("", piece.title), bars, parts, tempo_marks(bars, tempo), swing)
