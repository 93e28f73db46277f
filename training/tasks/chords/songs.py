"""The three corpora as arrays, each song with a tune. A tenth of the songs is held out."""

import pickle
import zlib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from training.common import Rng
from training.corpora.billboard import read_billboard
from training.corpora.charts import UNKNOWN, Chart, Section
from training.corpora.openewld import read_openewld
from training.corpora.pop909 import read_pop909
from training.sources import CACHE, MATERIAL
from transcribe.analysis.chords.grid import OFFSET, ONSET, PITCH, SUNG, coverage
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.core.disk import write_bytes
from transcribe.music.harmony import QUALITIES

FOLDER = CACHE / "chords"
CORPORA = ("billboard", "pop909", "openewld")

_PHRASE_BEATS = 8
_PHRASES_TRIED = 40
# The first that a chord holds is its name: what lies beyond a seventh, and a sixth, are not named.
_SOUGHT = ("7", "maj7", "min7", "maj", "min", "hdim7", "dim7", "dim", "aug", "sus4(b7)", "sus4", "sus2")


@dataclass(frozen=True)
class Song:
    """Arrays have a row for each beat, but for the notes, which are as in Chart."""

    name: str
    beat_s: float
    places: np.ndarray
    roots: np.ndarray  # a pitch class, NO_ROOT or UNKNOWN
    tones: np.ndarray  # (beats, 12): whether the chord has each step above its root
    qualities: np.ndarray  # an index of NAMED, or UNKNOWN for a chord with no third
    basses: np.ndarray  # semitones above the root
    keys: np.ndarray
    notes: np.ndarray
    sections: tuple[Section, ...] = ()

    def __len__(self) -> int:
        return len(self.roots)

    def cut(self, first: int, end: int) -> "Song":
        end = min(end, len(self))
        notes = self.notes[(self.notes[:, OFFSET] > first) & (self.notes[:, ONSET] < end)]
        notes[:, :2] = notes[:, :2].clip(first, end) - first
        rows = {
            name: getattr(self, name)[first:end] for name in ("places", "roots", "tones", "qualities", "basses", "keys")
        }
        return replace(self, notes=notes, sections=(), **rows)

    def transposed(self, semitones: int) -> "Song":
        return replace(
            self,
            roots=np.where(self.roots < 0, self.roots, (self.roots + semitones) % 12),
            keys=np.where(self.keys < 0, self.keys, (self.keys + 2 * semitones) % 24),
            notes=self.notes + semitones * (np.arange(4) == PITCH),
        )

    @property
    def sounding(self) -> np.ndarray:
        """(beats, 12): whether the chord has each pitch class."""
        return np.take_along_axis(self.tones, (np.arange(12) - self.roots[:, None]) % 12, axis=1)

    @property
    def signatures(self) -> np.ndarray:
        """The tonic of the major key with each beat's signature. Where that is unknown, the commonest root."""
        usual = np.bincount(self.roots[self.roots >= 0], minlength=1).argmax()
        return np.where(self.keys < 0, usual, (self.keys // 2 + 3 * (self.keys % 2)) % 12)


@cache
def _quality(steps: tuple[int, ...]) -> int:
    return next((NAMED.index(name) for name in _SOUGHT if set(QUALITIES[name][1]) <= set(steps)), UNKNOWN)


def song_of(chart: Chart) -> Song:
    rows = {chord: [chord.root, _quality(chord.steps), chord.bass] for chord in set(chart.chords)}
    tones = {chord: np.isin(np.arange(12), chord.steps) for chord in rows}
    roots, qualities, basses = np.array([rows[chord] for chord in chart.chords]).T
    held = np.array([tones[chord] for chord in chart.chords])
    return Song(
        chart.name, chart.beat_s, chart.places, roots, held, qualities, basses, chart.keys, chart.notes, chart.sections
    )


def _phrases(songs: list[Song]) -> tuple[list[np.ndarray], np.ndarray]:
    """Two bars at a time of real tunes, moved to C major or A minor, and what sounds on each of their beats."""
    phrases = []
    for song in songs:
        tune = song.notes[song.notes[:, SUNG] > 0]
        for first in np.flatnonzero((song.places == 0) & (song.keys >= 0))[::4]:
            if len(own := tune[(first <= tune[:, ONSET]) & (tune[:, ONSET] < first + _PHRASE_BEATS)]) >= 3:
                own[:, :2] = np.minimum(own[:, :2] - first, _PHRASE_BEATS)
                own[:, PITCH] -= song.signatures[first]
                own[:, PITCH] -= 12 * np.rint((own[:, PITCH].mean() - 62) / 12)
                phrases.append(own)
    edges = np.arange(_PHRASE_BEATS + 1.0)
    return phrases, np.array([coverage(own, edges, own[:, PITCH].astype(int) % 12, 12) for own in phrases])


def _with_tune(rng: Rng, song: Song, phrases: list[np.ndarray], classes: np.ndarray) -> Song:
    """Billboard has no tunes, so its songs borrow phrases that suit their chords. A repeated section keeps its own."""
    chosen: dict[tuple[str, int], np.ndarray] = {}
    tune, sounding, signatures = [song.notes], song.sounding, song.signatures
    for section, end in zip(
        song.sections, [*(later.first_beat for later in song.sections[1:]), len(song)], strict=False
    ):
        for first in range(section.first_beat, end, _PHRASE_BEATS) if section.sung else ():
            chords = np.roll(sounding[first : min(end, first + _PHRASE_BEATS)], -signatures[first], axis=1)
            place, line_before = first - section.first_beat, first - section.first_beat - 2 * _PHRASE_BEATS
            if (section.letter, place) not in chosen:
                tried = rng.integers(len(phrases), size=_PHRASES_TRIED)
                fits = (classes[tried, : len(chords)] * (chords - 0.45)).sum(axis=(1, 2))
                echoes = line_before >= 0 and (song.roots[first] == song.roots[first - 2 * _PHRASE_BEATS])
                again = chosen.get((section.letter, line_before)) if echoes and rng.random() < 0.55 else None
                chosen[section.letter, place] = phrases[tried[fits.argmax()]] if again is None else again
            own = chosen[section.letter, place] + (first, first, (signatures[first] + 6) % 12 - 6, 0)
            tune.append(own[own[:, ONSET] < end])
    return replace(song, notes=np.concatenate(tune))


@cache
def _all_songs() -> dict[str, list[Song]]:
    path = FOLDER / "songs.pickle"
    if not path.exists():
        pop = [song_of(chart) for chart in read_pop909(MATERIAL / "POP909-CL-Dataset", MATERIAL / "POP909-Dataset")]
        sheets = [song_of(chart) for chart in read_openewld(MATERIAL / "OpenEWLD")]
        hits = [song_of(chart) for chart in read_billboard(MATERIAL / "The-McGill-Billboard-Project")]
        rng, phrases = np.random.default_rng(0), _phrases([song for song in pop + sheets if not _is_held_out(song)])
        hits = [_with_tune(rng, song, *phrases) for song in hits]
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_bytes(path, pickle.dumps(dict(zip(CORPORA, (hits, pop, sheets), strict=True))))
    return dict(pickle.loads(path.read_bytes()))


def _is_held_out(song: Song) -> bool:
    return zlib.crc32(song.name.encode()) % 10 == 0


@cache
def songs(corpus: str, held_out: bool) -> list[Song]:
    return [song for song in _all_songs()[corpus] if _is_held_out(song) == held_out and len(song) >= 32]
