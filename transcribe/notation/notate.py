"""Turns a piece into a score."""

from collections.abc import Sequence
from typing import NamedTuple

from transcribe.music.instruments import ANY, OWN
from transcribe.music.piece import Piece
from transcribe.music.pitch import pitch_name
from transcribe.music.tempo import TempoMap
from transcribe.music.titles import without_suffix
from transcribe.notation import marks, shorthand, transposing
from transcribe.notation.bars import Bar, bar_index, lay_bars, trim_bars
from transcribe.notation.casting import RHYTHM_SECTION, cast
from transcribe.notation.chart import as_chart
from transcribe.notation.clefs import choose_clefs
from transcribe.notation.hands import read_texture
from transcribe.notation.kit import drum_head
from transcribe.notation.lengths import note_lifts, set_drum_lengths, set_lengths, set_plain_lengths
from transcribe.notation.lyrics import write_lyrics
from transcribe.notation.onsets import Grid, place_tones
from transcribe.notation.options import SheetOptions
from transcribe.notation.ornaments import fold_flams, fold_trills, straighten_swing
from transcribe.notation.players import Player
from transcribe.notation.score import Chord, ChordMark, Mark, Part, RehearsalMark, Score, Tone
from transcribe.notation.spelling import head_of, mark_accidentals, spell_tones
from transcribe.notation.staff import write_staff
from transcribe.notation.steps import COUNTS_PATH, SUNG_COUNTS_PATH, habits_in
from transcribe.notation.values import Triplets, find_triplets
from transcribe.notation.voices import part_voices


class _Staff(NamedTuple):
    voices: list[list[Chord]]
    triplets: list[Triplets]


def _place(player: Player, bars: Sequence[Bar], grid: Grid) -> bool:
    """Returns whether the notes came ready on the grid."""
    if not player.tones:
        return True
    if player.program is None:
        player.tones = fold_flams(player.tones)
    else:
        if player.n_voices > 1 or (len(player.clefs) == 2 and not player.hands_known):
            part_hands = len(player.clefs) == 2 and not player.hands_known
            read_texture(player.tones, part_hands, fingered=bool(player.pedal_s))
        for tone in player.tones:
            tone.staff *= not tone.lyric
        note_lifts(player.tones, player.pedal_s, grid.tempo)
        if not player.strings and not any(tone.lyric for tone in player.tones):
            player.tones = fold_trills(player.tones)
    singer = player.plain and player.role == "vocals"
    habits = habits_in(SUNG_COUNTS_PATH if singer else COUNTS_PATH)
    player.tones, exact = place_tones(player.tones, bars, grid, player.timing, habits)
    if singer:
        for tone in player.tones:
            tone.graces = []
    return exact


def _voice(player: Player, staff: int, bars: Sequence[Bar], exact: bool) -> _Staff:
    n_voices = 1 if player.strummed and (player.plain or not exact) else player.n_voices
    voices = part_voices([tone for tone in player.tones if tone.staff == staff], exact, n_voices)
    starts = [[chord.start for chord in voice] for voice in voices]
    triplets = [find_triplets(bars, own) for own in starts]
    for voice, groups, others in zip(voices, triplets, starts[::-1], strict=True):
        if player.program is None:
            set_drum_lengths(voice, bars, groups)
        elif player.plain and not exact:
            set_plain_lengths(voice, bars, groups)
        else:
            set_lengths(voice, others, bars, groups, exact)
    return _Staff(voices, triplets)


def _in_use(bars: list[Bar], staves: list[_Staff]) -> list[Bar]:
    voices = [voice for staff in staves for voice in staff.voices if voice]
    groups = [start for staff in staves for own in staff.triplets for start, _ in own.values()]
    first = min([*(voice[0].start for voice in voices), *groups], default=bars[0].first)
    return trim_bars(bars, first, max((voice[-1].end for voice in voices), default=first))


def _write(player: Player, voiced: list[_Staff], sung: list[Tone], bars: Sequence[Bar]) -> Part:
    """`sung` are the player's tones as they were before any gave way to another."""
    drums, instrument = player.program is None, player.instrument if player.transposes else ANY
    transposing.write_tones(player.tones, bars, instrument)
    keys = [transposing.written_key(bar.key, instrument) for bar in bars]
    staves = [write_staff(voices, triplets, bars, drum_head if drums else head_of) for voices, triplets in voiced]
    for staff, clefs in zip(staves, player.clefs, strict=True):
        lines = player.role != "vocals" and not player.strings and not player.transposes
        choose_clefs(staff, clefs, changes=len(staves) == 2, lines=lines)
        if not drums:
            mark_accidentals(staff, keys)
    if any(tone.lyric for tone in sung):
        write_lyrics(staves[0], [tone for tone in sung if not tone.staff], melismas=player.n_voices == 1)
    pedal: list[Mark] = [*marks.pedal_marks(player.pedal_s, player.tones, bars[-1].end)]
    name = player.name
    return Part(name, player.program, staves, keys, pedal, instrument.written_semitones, player.strings, player.capo)


def _heading(printed: list[Player], options: SheetOptions) -> str:
    """Who a sheet is for, and how a fretted instrument is set up."""
    facts = [printed[0].name] if len(printed) == 1 and options.only and options.layout == "score" else []
    for player in printed:
        if player.transposes and (len(printed) == 1 or options.written_for != OWN):
            facts.append(player.instrument.title)
        whose = f"{player.name}: " if len(printed) > 1 else ""
        if player.strings and player.strings != player.instrument.strings:
            facts.append(f"{whose}tuning {' '.join(map(pitch_name, player.strings))}")
        if player.capo:
            facts.append(f"{whose}capo {player.capo}")
    return " · ".join({fact.casefold(): fact for fact in facts if fact}.values())


def _bars_with_marks(marked: Sequence[Mark], bars: Sequence[Bar]) -> set[int]:
    """The indices of those at which a long rest must break: also the bar after a mark in the middle of one."""
    indices = [bar_index(bars, mark.tick) for mark in marked]
    return {*indices, *(at + 1 for at, mark in zip(indices, marked, strict=True) if mark.tick > bars[at].first)}


def _add_chords(part: Part, player: Player, chords: list[ChordMark], bars: Sequence[Bar], entries: set[int]) -> None:
    """The chord is named again at each of the bars `entries`, and after a long rest, over which none is named."""
    if player.transposes:
        chords = transposing.written_chords(chords, bars, player.instrument)
    rests = {at + n for at, measure in enumerate(part.staves[0]) for n in range(measure.rest_bars)}
    entries = entries | {index + 1 for index in rests if index + 1 < len(bars)}
    named = marks.restated(chords, [bars[index].first for index in entries])
    part.marks.extend(mark for mark in named if bar_index(bars, mark.tick) not in rests)


def _parts(
    written: dict[Player, Part], chords: list[ChordMark], shared: list[Mark], bars: Sequence[Bar], options: SheetOptions
) -> list[Part]:
    """With their shorthand and their marks. `shared` are those that stand once, over the top part."""
    parts = list(written.values())
    entries = {bar_index(bars, mark.tick) for mark in shared if isinstance(mark, RehearsalMark)}
    if options.only and options.layout == "score":
        shorthand.join_rests([staff for part in parts for staff in part.staves], bars, _bars_with_marks(shared, bars))
    for player, part in written.items():
        staff = part.staves[0]
        # Verovio gives a repeat sign no width over tablature, and cannot place a chord's name within its bar.
        if options.tidy and player.role in RHYTHM_SECTION and len(part.staves) == 1 and not part.strings:
            changes = {at for mark in chords if mark.tick > bars[at := bar_index(bars, mark.tick)].first}
            shorthand.mark_repeats(staff, bars, entries if part.program is None else entries | changes)
        if strums := any(symbol.slash for measure in staff for symbol in measure.voices[0]):
            shorthand.show_shapes(staff, chords)
        if part.program is not None and (part is parts[0] or strums):
            _add_chords(part, player, chords, bars, entries)
    if options.layout == "lead" and chords:
        for measure, bar in zip(parts[0].staves[0], bars, strict=True):
            measure.beats = measure.silent and bar.end > chords[0].tick and not bar.skipped
    parts[0].marks.extend(shared)
    return parts


def notate(piece: Piece, options: SheetOptions | None = None) -> Score:
    """The piece's tempo map, metres and keys are taken as they are. Without them it is 120 a minute, 4/4 and C."""
    options, tempo, bars = options or SheetOptions(), piece.tempo or TempoMap(), lay_bars(piece)
    players, printed = cast(piece, options)
    grid, heard = Grid(bars, tempo), {player: list(player.tones) for player in players}
    exact = {player: _place(player, bars, grid) for player in players}
    # A syllable whose tone gave way to another must move with that one.
    moving = [heard[p] if any(tone.lyric for tone in heard[p]) else p.tones for p in players]
    swing = straighten_swing(moving, bars, tempo)
    spell_tones([tone for player in players if player.program is not None for tone in player.tones], bars)
    voiced = {p: [_voice(p, staff, bars, exact[p]) for staff in range(len(p.clefs))] for p in players}
    bars = _in_use(bars, [staff for staves in voiced.values() for staff in staves])

    chords, sections = marks.chord_marks(piece.chords, bars, tempo), marks.rehearsal_marks(piece.sections, bars, tempo)
    for player in printed:
        if options.tidy and player.instrument.family == "guitar" and player.role != "vocals":
            shorthand.mark_strums(voiced[player][0].voices, chords, bars)
    written = {player: _write(player, voiced[player], heard[player], bars) for player in printed}
    parts = _parts(written, chords, [*sections, *marks.tempo_marks(bars, tempo, swing)], bars, options)
    new_lines = frozenset(at for mark in sections if (at := bar_index(bars, mark.tick)) > (bars[0].number == 0))
    score = Score(without_suffix(piece.title), bars, parts, _heading(printed, options), new_lines, options.layout)
    return as_chart(score) if options.layout == "chart" else score
