"""Songs: a singer, a bass, guitars and keys that play one piece, each on a stem of its own."""

from dataclasses import replace

from training.common import Event, Stems, Take, pick
from training.compose import band, fretboard, keyboard
from training.compose.harmony import FAST, MEDIUM, SLOW, Piece
from training.render import production
from training.render.studio import Studio
from training.render.tones import play_tones


def bass(studio: Studio, piece: Piece, events: list[Event] | None = None) -> Take:
    rng, events = studio.rng, events or band.bass_line(piece)
    if rng.random() < 0.15:
        return play_tones(rng, events, studio.tuning_semitones)
    take = studio.play(studio.instrument("bass"), events)
    studio.knock(take, [event.offset_s for event in events if rng.random() < 0.3], rng.uniform(-25, -5))
    if rng.random() < 0.65:
        take.audio = production.amplifier(rng, take.audio, rng.uniform(-20, 3), bass=True)
    return take


def guitar(studio: Studio, piece: Piece) -> Take:
    rng = studio.rng
    style = pick(rng, ("chords", "power", "riff", "lead"), (6, 2.5, 1, 1.5))
    noises_s: list[float] = []
    if style == "chords":
        events, noises_s = fretboard.accompany(piece)
    elif style == "power":
        events = band.power_chords(piece)
    else:
        low = int(rng.integers(42, 64))
        events = band.riff(piece, low) if style == "riff" else fretboard.solo(piece, low, low + 20)
    family = "driven" if style != "chords" and rng.random() < 0.25 else "guitar"
    take = studio.guitar(family, events, noises_s)
    if family == "guitar" and rng.random() < (0.5 if style == "chords" else 0.85):
        drive_db = rng.uniform(-18, 6) if style == "chords" else rng.uniform(-8, 24)
        take.audio = production.amplifier(rng, take.audio, drive_db)
    return take


def _in_unison(studio: Studio, piece: Piece) -> dict[str, Take]:
    """A bass, and a guitar that plays its line."""
    rng, line = studio.rng, band.bass_line(piece)
    steps = pick(rng, ((12,), (12,), (12, 19), (12, 19, 24), (24,)))
    doubled = [replace(event, pitch=event.pitch + step) for event in line for step in steps if event.pitch + step >= 38]
    doubling = studio.guitar("guitar", keyboard.one_string_a_pitch(doubled, 38, 88), [])
    doubling.audio = production.amplifier(rng, doubling.audio, rng.uniform(-18, 24))
    return {"bass": bass(studio, piece, line), "guitar": doubling}


def _piano(studio: Studio, piece: Piece) -> Take:
    busy = studio.rng.random() < 0.5
    return studio.piano(piece, keyboard.compose(piece, 36, 90) if busy else band.comping(piece, held=False))


def _other(studio: Studio, piece: Piece) -> Take:
    """A pad, a keyboard, or a tune on an instrument that could be taken for the singer."""
    rng = studio.rng
    if rng.random() < 0.45:
        low = int(rng.integers(52, 72))
        events = piece.melody(low, low + 16, pick(rng, (SLOW, MEDIUM, MEDIUM, FAST)), rest=0.2, shortest_s=0.1)
        return studio.line(events, pick(rng, ("wind", "bowed", "synth", "organ"), (4, 2.5, 2.5, 1.5)))
    instrument = studio.instrument(pick(rng, ("bowed", "synth", "organ", "struck", "wind"), (3, 3, 2.5, 3, 1)))
    return studio.play(instrument, band.comping(piece, held=instrument.sustained and rng.random() < 0.75))


def _vocals(studio: Studio, piece: Piece) -> Take:
    kind = "words" if studio.held_out else pick(studio.rng, ("words", "sampled", "vowel", "hum"), (17, 1.5, 0.7, 0.5))
    return studio.singer(piece, kind)


# part: (its player, how often it is there)
_PLAYERS = {
    "vocals": (_vocals, 1.0),
    "bass": (bass, 1.0),
    "guitar": (guitar, 0.85),
    "piano": (_piano, 0.4),
    "other": (_other, 0.6),
}


def song(studio: Studio) -> Stems:
    rng = studio.rng
    piece = Piece(rng, 68, 175, colour=0.12, rubato=pick(rng, (0, 0, 0.015)))
    piece.chord_beats = pick(rng, (2, 4, 4, 4, 8))
    takes = {part: player(studio, piece) for part, (player, chance) in _PLAYERS.items() if rng.random() < chance}
    if rng.random() < 0.15:
        takes |= _in_unison(studio, piece)
    if "guitar" in takes and rng.random() < 0.2:
        first, takes["guitar"] = takes["guitar"], Take()
        for take in (first, guitar(studio, piece)):
            takes["guitar"].mix(take, rng.normal(0, 2))
    for part, take in takes.items():
        take.audio = production.produce(rng, take.audio, part, piece.beat_s)
    return Stems(takes, piece.beats_s)
