"""The steps from the notes that were played to a file: the same for the API, the command line and the page.

    played ─ worded ─ analysed ─ rewritten ─ presented ─ written

Each takes the settings that `config.implied` gave, and imports only what they ask for.
"""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

from transcribe.analysis.plan import Plan, wants_cues
from transcribe.arranging.selecting import only_tracks, tracks_among
from transcribe.config import Config
from transcribe.config.implied import SHEET_FORMATS, needs_bars
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE, RhythmSettings
from transcribe.config.sections import MidiSettings
from transcribe.core.errors import TranscribeWarning
from transcribe.music.harmony import as_triads
from transcribe.music.note import in_order
from transcribe.music.piece import AnyPiece, Piece
from transcribe.music.roles import roles
from transcribe.music.signatures import main_key, parse_key
from transcribe.pipeline.clues import Clues

if TYPE_CHECKING:
    from transcribe.notation.options import SheetOptions


def uses_cues(config: Config, format: str = "mid") -> bool:
    """Whether any step would ask what the sound says beyond its notes."""
    arranging = config.arranging
    return wants_cues(config.rhythm) or needs_bars(config, format) or arranging.tidy is True or arranging.to_key != NONE


def worded(played: AnyPiece, config: Config, clues: Clues, name: str = "", from_sound: bool = True) -> AnyPiece:
    """With the words under its sung notes. A heard note that holds two syllables becomes two; a file's notes stand."""
    if not (clues.lyrics or clues.words):
        return played
    from transcribe.analysis.words import HeardWords, place_words, with_words

    heard = clues.words or (HeardWords() if config.chart.language == AUTO else HeardWords(config.chart.language))
    words = place_words(replace(played, title=name), heard, clues.lyrics)
    return with_words(played, words) if from_sound else replace(played, words=words)


def plan_for(played: Piece, config: Config, clues: Clues, format: str = "mid") -> Plan:
    rhythm = config.rhythm
    if config.arranging.to_key != NONE and not played.keys and rhythm.key == NONE:
        rhythm = replace(rhythm, key=AUTO)
    return Plan.of(rhythm, played, needs_bars=needs_bars(config, format), user_beats=clues.beats)


def _with_rhythm(piece: AnyPiece, plan: Plan, clues: Clues, name: str, drums_heard: bool = False) -> AnyPiece:
    if plan == Plan():
        return piece
    from transcribe.analysis.rhythm import with_rhythm

    return with_rhythm(piece, plan, cues=clues.cues, name=name, drums_heard=drums_heard)


def _with_chords(piece: AnyPiece, clues: Clues, triads: bool = False) -> AnyPiece:
    """Those that a file states are believed."""
    if piece.chords:
        return replace(piece, chords=as_triads(piece.chords)) if triads else piece
    from transcribe.analysis.chords import find_chords

    return replace(piece, chords=find_chords(piece, clues.cues, triads=triads))


def _with_sections(piece: AnyPiece, clues: Clues) -> AnyPiece:
    from transcribe.analysis.sections import find_sections

    if piece.sections:
        return piece
    headings = []
    if clues.lyrics:
        from transcribe.analysis.words import headings_of

        headings = headings_of(clues.lyrics, piece.words)
    return replace(piece, sections=find_sections(piece, clues.cues, headings=headings))


def analysed(
    played: AnyPiece, config: Config, clues: Clues, name: str = "", format: str = "mid", plan: Plan | None = None
) -> AnyPiece:
    """With the bars, key, chords and sections that are given or asked for. No note changes."""
    plan, drums_heard = plan or plan_for(played, config, clues, format), bool(config.parts.wanted) or config.parts.stems
    piece = _with_rhythm(played, plan, clues, name, drums_heard)
    # A tidy sheet writes strumming as slashes, which mean nothing without the chord's name.
    slashes = config.arranging.tidy is True and format in SHEET_FORMATS and "guitar" in roles(piece).values()
    if config.chart.chords or slashes:
        piece = _with_chords(piece, clues, config.chart.triads)
    return _with_sections(piece, clues) if config.chart.sections else piece


def _in_sung_key(piece: AnyPiece) -> AnyPiece:
    """A lone singer who lies between two keys is tidied into one, which may be a semitone from the one first found."""
    from transcribe.arranging.transpose import semitones_to, transposed

    sung = main_key(_with_rhythm(piece, Plan(finds_key=True), Clues(), ""))
    if not sung or abs(semitones := semitones_to(piece, sung)) != 1:
        return piece
    return replace(transposed(piece, semitones), notes=piece.notes)


def _tidied(piece: AnyPiece, config: Config, clues: Clues) -> AnyPiece:
    """What tidying needs and the piece lacks is found for it alone, and does not stay."""
    from transcribe.arranging.tidy import is_sung_alone, tidied

    if is_sung_alone(piece):
        given = config.rhythm.key not in (NONE, AUTO) or clues.cues is None  # a note file's key is believed
        piece = tidied(piece, key_is_given=given)
        return piece if given or not piece.keys else _in_sung_key(piece)
    with warnings.catch_warnings(action="ignore", category=TranscribeWarning):
        barred = piece.tempo and piece.metres and piece.keys
        known = piece if barred else _with_rhythm(piece, Plan.of(RhythmSettings(), piece, needs_bars=True), clues, "")
        known = _with_sections(_with_chords(known, clues), clues)
    tidy = tidied(known)
    return replace(piece, notes=tidy.notes, drums=tidy.drums, words=tidy.words)


def rewritten(piece: AnyPiece, config: Config, clues: Clues) -> AnyPiece:
    """With the notes that were meant, each in its voice. The page's edits of notes follow this."""
    if config.arranging.tidy is True:
        piece = _tidied(piece, config, clues)
    if isinstance(n_voices := config.arranging.voices, int):
        from transcribe.arranging.voices import in_voices

        piece = in_voices(piece, n_voices)
    return piece


def semitones_of(piece: Piece, config: Config) -> int:
    """How far `presented` transposes."""
    if config.arranging.to_key == NONE:
        return config.arranging.transpose_semitones
    from transcribe.arranging.transpose import semitones_to

    return semitones_to(piece, parse_key(config.arranging.to_key))


def _transposed(piece: AnyPiece, config: Config) -> AnyPiece:
    if config.arranging.to_key == NONE and not config.arranging.transpose_semitones:
        return piece
    from transcribe.arranging.transpose import in_key, transposed

    if config.arranging.to_key == NONE:
        return transposed(piece, config.arranging.transpose_semitones)
    return in_key(piece, parse_key(config.arranging.to_key))


def chosen_tracks(piece: Piece, config: Config, part: str | None = None) -> tuple[str, ...] | None:
    """The exact names of the tracks to write: the one `part`, or those that `only` asks for. None is all."""
    if part is not None:
        return (part,)
    return tracks_among(piece, config.parts.only) if config.parts.only else None


def _fretted(piece: AnyPiece, config: Config) -> AnyPiece:
    """A part that is asked for alone is a lone part, and gets tablature whatever plays it."""
    from transcribe.arranging.frets import fretted

    strings, capo = config.arranging.open_pitches or (), config.arranging.capo
    if (names := chosen_tracks(piece, config)) is None:
        return fretted(piece, strings, capo)
    others = [note for note in piece.notes if (note.instrument or "") not in names]
    return replace(piece, notes=in_order([*others, *fretted(only_tracks(piece, names), strings, capo).notes]))


def presented(piece: AnyPiece, config: Config) -> AnyPiece:
    """In the key, on the grid and for the hands that are asked for. It keeps every track, and its times."""
    piece = _transposed(piece, config)
    if config.sheet.layout == "easy":
        from transcribe.arranging.easy import easy_piano

        piece = easy_piano(piece)
    if config.rhythm.quantize != NONE:
        from transcribe.arranging.quantize import quantized

        piece = quantized(piece, config.rhythm.quantize, config.notes.mono)
    return _fretted(piece, config) if config.arranging.tab else piece


def delivered(piece: AnyPiece, config: Config, part: str | None = None) -> tuple[AnyPiece, float]:
    """What a note file holds of a presented piece: the tracks that are asked for, and the seconds of its count-in."""
    names, delay_s = chosen_tracks(piece, config, part), 0.0
    if config.rhythm.count_in:
        from transcribe.arranging.count_in import counted_in

        piece, delay_s = counted_in(piece)
    return (piece if names is None else only_tracks(piece, names)), delay_s


def sheet_options(piece: Piece, config: Config, part: str | None = None) -> "SheetOptions":
    from transcribe.notation.options import SheetOptions

    arranging, sheet = config.arranging, config.sheet
    return SheetOptions(
        layout=sheet.layout,
        written_for="" if sheet.written_for == NONE else sheet.written_for,
        tab=arranging.tab,
        strings=arranging.open_pitches or (),
        capo=arranging.capo,
        tidy=arranging.tidy is True,
        only=chosen_tracks(piece, config, part) or (),
    )


def midi_settings(config: Config, from_sound: bool) -> MidiSettings | None:
    """A note file's own programs and bends stand."""
    if from_sound:
        return config.midi
    own_range = config.midi.bend_range_semitones != MidiSettings().bend_range_semitones
    return replace(config.midi, bends=True) if own_range else None


def written(
    piece: Piece, config: Config, format: str, midi: MidiSettings | None = None, part: str | None = None
) -> bytes:
    """A presented piece as a file. A sheet gets every track, so that one part has the bars and marks of the score."""
    from transcribe.formats.files import encode

    if format not in SHEET_FORMATS:
        return encode(delivered(piece, config, part)[0], format, midi)
    shown = only_tracks(piece, ()) if chosen_tracks(piece, config, part) == () else piece
    return encode(shown, format, None, sheet_options(piece, config, part))
