"""Applies a sheet's options to its players: who is printed, who sings the words, and how each is written."""

from dataclasses import replace

from transcribe.core.errors import TranscribeError
from transcribe.music.instruments import INSTRUMENTS, OWN, instrument_named
from transcribe.music.lyrics import notes_under
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS
from transcribe.music.piece import Piece
from transcribe.notation import onsets
from transcribe.notation.clefs import TREBLE
from transcribe.notation.lyrics import attach_lyrics, timed_lyrics
from transcribe.notation.options import SheetOptions
from transcribe.notation.players import Player, clefs_of, find_players
from transcribe.notation.score import Tone
from transcribe.notation.transposing import hand_over

RHYTHM_SECTION = ("guitar", "bass", DRUMS)
_HIGHEST_BASS_STRING = 52
_VOICE = INSTRUMENTS["voice"]


def _singer(name: str, notes: list[Note]) -> Player:
    tones = [Tone(note.pitch, note.onset_s, note.offset_s, note=note) for note in notes]
    return Player(name, _VOICE.program, tones, (clefs_of(_VOICE),), onsets.SUNG, (), "vocals", _VOICE, n_voices=1)


def _chosen(players: list[Player], only: tuple[str, ...]) -> list[Player]:
    chosen = [player for player in players if not only or set(only) & set(player.parts)]
    if not chosen:
        names = ", ".join(part for player in players for part in player.parts if part) or "none with a name"
        raise TranscribeError(f"there is no part called {', '.join(only)}; the parts are {names}")
    return chosen


def _who_sings(players: list[Player], piece: Piece) -> Player | None:
    carrying = notes_under(piece.words, piece.notes)
    return next(
        (p for p in players if carrying and p.program is not None and (carrying[0].instrument or "") in p.parts), None
    )


def _tune_player(players: list[Player], singer: Player | None, piece: Piece) -> Player:
    from transcribe.arranging.easy.tune import tune_of

    sources = [singer] if singer and singer in players else players
    notes = sorted((tone.note for p in sources for tone in p.tones if tone.note), key=lambda note: note.onset_s)
    tune = tune_of(replace(piece, notes=notes))
    player = _singer("Melody", tune)
    source = next((p for p in sources if tune and (tune[0].instrument or "") in p.parts), None)
    if source and source.role != "vocals":
        player.program = source.program
        player.instrument = source.instrument if source.instrument.family != "keyboard" else _VOICE
    # Lead sheets are read in the treble clef, whoever sings.
    clefs = source.clefs[0] if source and source.role == "bass" else clefs_of(_VOICE)[:2]
    return replace(player, clefs=(clefs,), parts=source.parts if source else ())


def _fits(notes: list[Note], strings: tuple[int, ...], capo: int) -> bool:
    """Whether the notes have strings and frets, and those give their pitches in this tuning."""
    fingered = [(note.string, note.fret or 0, note.pitch) for note in notes if note.string]
    sounds = (string <= len(strings) and strings[-string] + capo + fret == pitch for string, fret, pitch in fingered)
    return bool(fingered) and all(sounds)


def _add_tablature(player: Player, strings: tuple[int, ...], capo: int) -> None:
    """Without `strings`, those that suit the part. The notes' own strings and frets hold if they fit them."""
    from transcribe.arranging.frets import fretted, tunings

    heard = ((str(index), tone, tone.note) for index, tone in enumerate(player.tones) if tone.note)
    notes = [replace(note, pitch=tone.pitch, instrument=player.role, identity=at) for at, tone, note in heard]
    player.strings, player.capo = next(iter(tunings(Piece(notes=notes), strings, capo).values()))
    if not _fits(notes, player.strings, player.capo):
        for note in fretted(Piece(notes=notes), strings, capo).notes:
            player.tones[int(note.identity or 0)].note = note
    player.timing = replace(player.timing, graces=False)
    player.transposes &= not player.instrument.written_semitones  # frets are at concert pitch
    if player.instrument.family not in ("guitar", "bass") or len(player.clefs) > 1:
        instrument = INSTRUMENTS["bass guitar" if max(player.strings) < _HIGHEST_BASS_STRING else "guitar"]
        player.clefs, player.hands_known = (clefs_of(instrument),), False
        for tone in player.tones:
            tone.staff = 0


def _add_tablatures(printed: list[Player], piece: Piece, options: SheetOptions) -> None:
    from transcribe.arranging.frets import tunings

    names = {part for player in printed for part in player.parts}
    shown = replace(piece, notes=[note for note in piece.notes if (note.instrument or "") in names])
    tuned = tunings(shown, options.strings, options.capo)
    for player in (player for player in printed if any(tone.note for tone in player.tones)):
        if player.transposes and options.written_for != OWN:
            _add_tablature(player, options.strings or player.instrument.strings, options.capo)
        elif tuning := next((tuned[part] for part in player.parts if part in tuned), None):
            _add_tablature(player, *tuning)
        elif len(printed) == 1:
            _add_tablature(player, options.strings, options.capo)


def _ease(players: list[Player], options: SheetOptions) -> None:
    """A piano or an ensemble alone is written to the letter."""
    roles = {player.role for player in players}
    band = DRUMS in roles or {"vocals", "bass"} <= roles
    for player in players:
        worded = any(tone.lyric for tone in player.tones) and player.n_voices == 1
        if worded or (options.tidy and player.role == "vocals" and player.n_voices == 1) or player.plain:
            player.plain, player.timing = True, replace(player.timing, fuss=onsets.SINGER_FUSS)
        elif options.tidy and (band or player.role in RHYTHM_SECTION):
            player.plain, player.timing = True, replace(player.timing, fuss=onsets.PLAYER_FUSS)
        # In a band, few of a guitar's or a bass's overlaps are a second voice that was meant.
        if options.layout == "easy" or (options.tidy and band and player.role in RHYTHM_SECTION):
            player.n_voices = 1


def cast(piece: Piece, options: SheetOptions) -> tuple[list[Player], list[Player]]:
    """All players, who fix the bars between them, and those who are printed."""
    players = find_players(piece)
    printed, singer = _chosen(players, options.only), _who_sings(players, piece)
    if options.layout == "chart":
        printed, singer = [replace(_singer("Chords", []), program=0, role=None, clefs=((TREBLE,),))], None
    elif options.layout == "lead":
        worded = bool(piece.words) and (singer is None or singer in printed)
        printed = [replace(_tune_player(printed, singer, piece), plain=True)]
        singer = printed[0] if worded else None
    elif piece.words and not singer:
        singer = _singer("Words", [])
        printed = printed if options.only else [singer, *(player for player in printed if player.tones)]
    players += [player for player in (*printed, singer) if player and player not in players]
    if singer:
        sung = singer.role == "vocals" and singer.n_voices == 1
        singer.tones = attach_lyrics(timed_lyrics(piece.words), singer.tones, may_add=sung)
    for player in printed:
        if options.written_for == OWN:
            player.transposes = player.instrument.family == "line" and len(player.clefs) == 1
            player.clefs = (clefs_of(player.instrument),) if player.transposes else player.clefs
        elif options.written_for and player.program is not None:
            hand_over(player, instrument_named(options.written_for), alone=len(printed) == 1)
    if options.tab and options.layout != "chart":
        _add_tablatures(printed, piece, options)
    _ease(players, options)
    return players, printed
