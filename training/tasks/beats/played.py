"""Takes of written and invented music, and of real playing of which we have the notes but no sound."""

import io
import zipfile
from functools import cache

import numpy as np

from training.common import Rng, pick
from training.compose import song
from training.compose.lieder import lied
from training.compose.perform import Performance, misheard, perform, sustained
from training.compose.score import BASS, CHORDS, TUNE, Score
from training.corpora import lieder
from training.corpora.groove import Groove, grooves
from training.corpora.guitarset import read_takes
from training.corpora.vienna import Rendition, read_renditions
from training.render.sketch import sketch_cues
from training.sources import MATERIAL
from training.tasks.beats.takes import BeatTake, beat_table, within
from transcribe.analysis.events import Events
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.midi.reader import decode_midi
from transcribe.music.signatures import beats_in

_POP_PARTS = {"MELODY": TUNE, "BRIDGE": CHORDS, "PIANO": BASS}
_STEADY_RUBATO = 0.13


def as_heard(rng: Rng, played: Performance, beats: np.ndarray, length_s: float, piano: bool, heard: float) -> BeatTake:
    """With the chance `heard`, as a transcription of its sound would give it; otherwise as a MIDI file."""
    notes, hits, lifts_s, cues = played.notes, within(played.hits, length_s), played.pedal_s[:, 1], None
    notes = notes[(notes[:, 1] > 0) & (notes[:, 0] < length_s)]
    from_sound = rng.random() < heard
    if from_sound or rng.random() < 0.15:
        notes, lifts_s = sustained(notes, played.pedal_s), lifts_s[:0]
    if from_sound:
        if rng.random() < 0.93 and len(notes):
            cues = sketch_cues(rng, notes, hits, round(length_s * FRAME_RATE_HZ), piano)
        trouble = rng.uniform(0.3, 1) if len(hits) else rng.uniform(0, 0.25 if piano else 0.7)
        notes = misheard(rng, notes, hits, trouble)
        hits = hits[rng.random(len(hits)) < (0.8 if cues is None or rng.random() < 0.25 else 0)]
    lifts_s = lifts_s[(lifts_s > 0) & (lifts_s < length_s)]
    return BeatTake(Events(within(notes, length_s)[:, :4], hits, lifts_s, cues), beats, length_s)


@cache
def _renditions(held_out: bool) -> list[Rendition]:
    return [rendition for rendition in read_renditions() if rendition.held_out == held_out]


@cache
def _songs(held_out: bool) -> list[np.ndarray]:
    return [song for song in lieder.read_songs() if lieder.held_out(song) == held_out]


@cache
def _grooves() -> list[Groove]:
    return [take for take in grooves() if not (take.is_fill or take.held_out) and take.hits[-1, 0] > 15]


def written(rng: Rng, kind: str, length_s: float, held_out: bool) -> Score:
    """`kind` is lied, band, keyboard or accompanied."""
    if kind == "band":
        return song.band(rng, _grooves(), length_s)
    if kind != "lied":
        return song.keyboard(rng, length_s) if kind == "keyboard" else song.accompanied(rng, length_s)
    while (score := lied(rng, pick(rng, _songs(held_out)), length_s)) is None:
        pass
    return score


def performed(rng: Rng, score: Score, length_s: float, held_out: bool, heard: float | None = None) -> BeatTake:
    played = perform(rng, score, _renditions(held_out) if score.piano else ())
    beats = beat_table(played.beats_s, score.places, score.bar_beats, score.compound, score.rubato < _STEADY_RUBATO)
    heard = (0.35 if score.piano else 0.88) if heard is None else heard
    return as_heard(rng, played, beats, length_s, score.piano, heard)


def _really_played(
    rng: Rng, notes: np.ndarray, pedal_s: np.ndarray, beats: np.ndarray, length_s: float, piano: bool
) -> BeatTake:
    """A passage of it, a little faster or slower."""
    factor = np.exp(rng.normal(0, 0.08))
    start_s = rng.uniform(-3, max(0, notes[:, 0].max() * factor - length_s)) if rng.random() < 0.8 else -rng.random()
    notes, beats = notes.copy(), beats.copy()
    notes[:, :2], beats[:, 0] = notes[:, :2] * factor - start_s, beats[:, 0] * factor - start_s
    played = Performance(notes, np.zeros((0, 3)), pedal_s * factor - start_s, beats[:, 0])
    return as_heard(rng, played, beats, length_s, piano, 0.5 if piano else 0.95)


@cache
def _pop_song(number: int) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    folder = MATERIAL / "POP909-Dataset"
    root = (folder if (folder / "POP909").exists() else zipfile.Path(folder / "songs.zip")) / f"POP909/{number:03}"
    if not (root / "beat_midi.txt").exists():
        return None
    piece = decode_midi((root / f"{number:03}.mid").read_bytes(), "")
    beats_s, _, firsts = np.loadtxt(io.BytesIO((root / "beat_midi.txt").read_bytes())).T
    lines = np.flatnonzero(firsts)
    lengths = np.diff(lines)
    if np.mean(lengths == 4) < 0.95:  # its bars were labelled by a program, which is at a loss in other metres
        return None
    places, bar_beats = np.concatenate([np.arange(length) for length in lengths]), np.repeat(lengths, lengths)
    notes = [
        (n.onset_s, n.offset_s, n.pitch, n.velocity, _POP_PARTS.get(n.instrument or "", BASS)) for n in piece.notes
    ]
    pedal_s = np.array(sorted((press.down_s, press.up_s) for press in piece.pedal)).reshape(-1, 2)
    return np.array(notes), pedal_s, beat_table(beats_s[lines[0] : lines[-1]], places, bar_beats, False, True)


def pop(rng: Rng, length_s: float, held_out: bool) -> BeatTake:
    """From POP909. Numbers that end in 5 are held out, and those that end in 0 are for measuring."""
    endings = (5,) if held_out else (1, 3, 8)
    while (found := _pop_song(10 * int(rng.integers(91)) + pick(rng, endings))) is None:
        pass
    return _really_played(rng, *found, length_s, piano=True)


@cache
def _guitar_takes(held_out: bool) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each was played to a click, in 4/4 from time zero, at the tempo in its name. Every fifth tempo is held out."""
    takes, named = [], read_takes()
    tempos_bpm = sorted({int(name.split("-")[1]) for name in named})
    for name, notes in named.items():
        if ((bpm := int(name.split("-")[1])) in tempos_bpm[2::5]) == held_out:
            counts = np.arange(int(notes[-1].offset_s * bpm / 60) + 2)
            rows = np.array([(note.onset_s, note.offset_s, note.pitch, 75, CHORDS) for note in notes])
            takes += [(rows, beat_table(counts * 60 / bpm, counts % 4, 4, False, True))] * (1 + name.endswith("comp"))
    return takes


def guitar(rng: Rng, length_s: float, held_out: bool) -> BeatTake:
    """From GuitarSet."""
    notes, beats = pick(rng, _guitar_takes(held_out))
    return _really_played(rng, notes, np.zeros((0, 2)), beats, length_s, piano=False)


def vienna(rendition: Rendition) -> BeatTake:
    """A whole performance, as its MIDI file has it."""
    counts, bar_beats = (
        np.arange(np.ceil(rendition.chord_beats[0]), rendition.chord_beats[-1]),
        beats_in(rendition.metre),
    )
    beats_s = np.interp(counts, rendition.chord_beats, rendition.chords_s)
    beats = beat_table(beats_s, counts % bar_beats, bar_beats, rendition.metre.beat_quarters == 1.5, False)
    return BeatTake(Events(rendition.notes, lifts_s=rendition.pedal_s[:, 1]), beats, float(rendition.notes[:, 1].max()))
