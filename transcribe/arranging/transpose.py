"""Moves a piece to another pitch: its notes, chords and keys, but not its drums."""

import warnings
from bisect import bisect_right
from dataclasses import replace

from transcribe.core.errors import TranscribeWarning
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import harmony_of
from transcribe.music.note import Note, in_order
from transcribe.music.piece import AnyPiece, Key, Piece
from transcribe.music.signatures import key_name, main_key
from transcribe.music.spelling import pitch_class
from transcribe.music.tempo import TempoMap

_HIGHEST_MIDI_PITCH = 127


def _moved_key(key: Key, semitones: int) -> Key:
    """With the fewest accidentals. Of six sharps or six flats, players prefer F# major and Eb minor."""
    sharps = (key.sharps + 7 * semitones + 5) % 12 - 5
    return replace(key, sharps=-6 if sharps == 6 and (key.minor or key.sharps < 0) else sharps)


def _moved_note(note: Note, semitones: int) -> Note:
    pitch = note.pitch + semitones
    while not 0 <= pitch <= _HIGHEST_MIDI_PITCH:
        pitch += 12 if pitch < 0 else -12
    return replace(note, pitch=pitch, string=None, fret=None)


def _moved_chords(piece: Piece, semitones: int, keys: tuple[Key, ...]) -> tuple[ChordSymbol, ...]:
    keys = keys or (Key(),)
    # A chord on the bar line of a new key may be timed a little before it.
    starts_s = ((piece.tempo or TempoMap()).to_seconds([key.start_quarters for key in keys[1:]]) - 0.01).tolist()
    chords = []
    for chord in piece.chords:
        if harmony := harmony_of(chord.label):
            sharps = keys[bisect_right(starts_s, chord.onset_s)].sharps
            chord = replace(chord, label=replace(harmony, root=harmony.root + 7 * semitones).spelt_in(sharps).label)
        chords.append(chord)
    return tuple(chords)


def _moved(piece: AnyPiece, semitones: int, keys: tuple[Key, ...]) -> AnyPiece:
    if n_beyond := sum(not 0 <= note.pitch + semitones <= _HIGHEST_MIDI_PITCH for note in piece.notes):
        message = f"{n_beyond} of the transposed notes would lie beyond MIDI's range, and were moved back by octaves"
        warnings.warn(message, TranscribeWarning, stacklevel=3)
    notes = in_order([_moved_note(note, semitones) for note in piece.notes]) if semitones else piece.notes
    same_names = semitones % 12 == 0 and keys == piece.keys
    chords = piece.chords if same_names else _moved_chords(piece, semitones, keys)
    return replace(piece, notes=notes, keys=keys, chords=chords)


def transposed(piece: AnyPiece, semitones: int) -> AnyPiece:
    """Chords and keys are spelt afresh. Strings and frets no longer hold, and are dropped."""
    keys = tuple(_moved_key(key, semitones) for key in piece.keys) if semitones % 12 else piece.keys
    return _moved(piece, semitones, keys)


def semitones_to(piece: Piece, key: Key) -> int:
    """The shorter way from the piece's main signature to the key's, and down if the two are equal."""
    return (pitch_class(key.sharps - (main_key(piece) or Key()).sharps) + 6) % 12 - 6


def in_key(piece: AnyPiece, key: Key) -> AnyPiece:
    """Its main key gets this signature. Transposing cannot turn major into minor, so a piece keeps its mode."""
    main, semitones = main_key(piece) or Key(), semitones_to(piece, key)
    if piece.keys and main.minor != key.minor:
        relative = key_name(replace(key, minor=main.minor))
        message = f"the piece is in {key_name(main)}, so it goes to {relative}, with the signature of {key_name(key)}"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    keys = tuple(
        replace(own, sharps=key.sharps) if own.sharps == main.sharps else _moved_key(own, semitones)
        for own in piece.keys
    )
    return _moved(piece, semitones, keys or (key,))
