"""Applies a sheet's options to its players: who is printed, who sings the words, and how each is written."""

from dataclasses import replace

from transcribe.core.errors import TranscribeError
from transcribe.music.instruments import INSTRUMENTS, OWN, instrument_named
from transcribe.music.note import Note
from transcribe.music.parts import DRUMS
from transcribe.music.piece import Piece
from transcribe.notation import onsets
from transcribe.notation.clefs import TREBLE
from transcribe.notation.lyrics import attach_lyrics, share_on_notes, timed_lyrics
from transcribe.notation.options import SheetOptions
from transcribe.notation.players import Player, clefs_of, find_players
from transcribe.notation.score import Tone
from transcribe.notation.transposing import hand_over

RHYTHM_SECTION = ("guitar", "bass", DRUMS)
_VOICE = INSTRUMENTS["voice"]


def _singer(name: str, notes: list[Note]) -> Player:
    tones = [Tone(note.pitch, note.onset_s, note.offset_s, note=note) for note in notes]
    return Player(name, _VOICE.program, tones, (clefs_of(_VOICE),), onsets.SUNG, (), "vocals", _VOICE, n_voices=1)


def _chosen(players: list[Player], only: tuple[str, ...]) -> list[Player]:
    wanted = {name.casefold() for name in only}
    chosen = [player for player in players if not only or wanted & {part.casefold() for part in player.parts}]
    if not chosen:
        names = ", ".join(part for player in players for part in player.parts if part) or "none with a name"
        raise TranscribeError(f"there is no part called {', '.join(only)}; the parts are {names}")
    return chosen


def _who_sings(players: list[Player], piece: Piece) -> Player | None:
    """The singer, or else the part whose notes start with the most syllables."""
    timed = timed_lyrics(piece.words)
    pitched = [player for player in players if player.program is not None and player.tones]
    if not timed:
        return None
    return max(pitched, key=lambda p: share_on_notes(timed, p.tones) + 0.5 * (p.role == "vocals"), default=None)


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
    return replace(player, clefs=(clefs_of(_VOICE)[:2],), parts=source.parts if source else ())


def _add_tablature(printed: list[Player], piece: Piece, options: SheetOptions) -> None:
    """The notes' own strings and frets hold, unless the part has none or was moved to another instrument."""
    from transcribe.arranging.frets import fretted, tunings

    tuned = tunings(piece, options.strings, options.capo)
    for player in (player for player in printed if player.program is not None and player.tones):
        tuning = next((tuned[part] for part in player.parts if part in tuned), None)
        tones = [tone for tone in player.tones if tone.note]
        moved = player.transposes and options.written_for != OWN
        if not tuning and len(printed) > 1 and not moved:
            continue
        if moved or not tuning or not any(tone.note and tone.note.string for tone in tones):
            notes = [replace(t.note, pitch=t.pitch, identity=str(n)) for n, t in enumerate(tones) if t.note]
            alone = Piece(notes=[replace(note, instrument=player.parts[0] if player.parts else None) for note in notes])
            strings = options.strings or (player.instrument.strings if moved else ())
            strings, capo = (tuning.strings, tuning.capo) if tuning and not moved else (strings, options.capo)
            tuning = next(iter(tunings(alone, strings, capo).values()))
            for note in fretted(alone, strings, capo).notes:
                tones[int(note.identity or 0)].note = note
        player.strings, player.capo, player.timing = tuning.strings, tuning.capo, replace(player.timing, graces=False)
        if player.instrument.family not in ("guitar", "bass"):
            instrument = INSTRUMENTS["bass guitar" if max(tuning.strings) < 52 else "guitar"]
            player.clefs, player.hands_known = (clefs_of(instrument),), False
            for tone in player.tones:
                tone.staff = 0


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
        printed = [replace(_tune_player(printed, singer, piece), plain=True)]
        singer = printed[0] if piece.words else None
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
            hand_over(player, instrument_named(options.written_for))
    if options.tab and options.layout != "chart":
        _add_tablature(printed, piece, options)
    _ease(players, options)
    return players, printed
