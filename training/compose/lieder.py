"""Passages of the Lieder, as music for the piano."""

import numpy as np

from training.common import Rng, pick
from training.compose.divisions import divided
from training.compose.score import BASS, CHORDS, TUNE, Score
from training.corpora.lieder import SINGER
from transcribe.music.piece import Metre
from transcribe.music.signatures import beats_in

_FASTEST_NOTES_HZ = 14


def _key(song: np.ndarray, passage: np.ndarray) -> tuple[int, bool]:
    """The scores give no mode. It is that of the signature's two tonic chords which the bass and the ending favour."""
    sharps = int(np.median(passage["sharps"]))
    notes, major = song[song["sharps"] == sharps], 7 * sharps % 12
    degrees = (notes["pitch"] - major) % 12
    lengths = np.bincount(degrees, notes["length"] * (1 + (notes["hand"] == 1)), 12)
    weight = lengths / (lengths.sum() + 1e-9)
    ending = (song["pitch"][-8:].min() - major) % 12
    lean = weight[9] + 2 * weight[8] + 0.5 * weight[4] - 0.5 * weight[0] - 1.5 * weight[7]
    minor = bool(lean + 0.15 * (int(ending == 9) - int(ending == 0)) > 0.03)
    return (major + 9 * minor) % 12, minor


def _as_instrumental(rng: Rng, notes: np.ndarray, beat_quarters: float, compound: bool, bpm: float) -> np.ndarray:
    """Runs in the tune and perhaps the bass, often with nothing between the two."""
    ways = {3: 1.0, 6: 1.5, 12: 0.4} if compound else {2: 1.5, 3: 1.0, 4: 6.0, 6: 0.7, 8: 2.0}
    playable = [way for way in ways if way * bpm / 60 <= _FASTEST_NOTES_HZ] or [min(ways)]
    per_beat = pick(rng, playable, [ways[way] for way in playable])
    tune = int(notes["hand"].max()) if SINGER in notes["hand"] else 0
    if tune == SINGER and rng.random() < 0.5:
        notes = notes[notes["hand"] != 0]
    notes = divided(rng, notes, tune, beat_quarters / per_beat)
    if rng.random() < 0.4:
        notes = divided(rng, notes, 1, beat_quarters / per_beat * (pick(rng, (1, 2)) if per_beat % 2 == 0 else 1))
    return notes


def _bpm(rng: Rng, notes: np.ndarray, metre: Metre) -> float:
    """Near the score's own tempo, or else one that suits its density."""
    if (own_qpm := notes["tempo_qpm"][:100].max() and np.median(notes["tempo_qpm"][:100])) and rng.random() < 0.8:
        return float(own_qpm / metre.beat_quarters * np.exp(rng.normal(0.03, 0.2)))
    onsets = np.unique((notes["start"] / metre.beat_quarters).round(3))[:100]
    density = len(onsets) / (onsets[-1] - onsets[0] + 1)
    usual = 1.2 if metre.beats == 3 else 0.85 if metre.beat_quarters > 1 else 1
    return float(130 * density**-0.45 * np.exp(rng.normal(0, 0.33)) * usual)


def _stretches(rng: Rng, notes: np.ndarray, starts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The score's changes of tempo and its fermatas, as in Score."""
    tempos = notes["tempo_qpm"] if notes["tempo_qpm"].all() else np.ones(len(notes))
    firsts = np.flatnonzero(np.diff(tempos, prepend=0))
    ends = np.r_[starts[firsts[1:]], np.inf]
    changes = np.column_stack([starts[firsts], ends, np.clip(np.median(tempos[:100]) / tempos[firsts], 0.6, 1.7)])
    held = np.flatnonzero(notes["fermata"])
    held = held[np.unique((starts + lengths)[held].round(), return_index=True)[1]]
    ends = (starts + lengths)[held]
    pauses = np.column_stack([np.maximum(starts[held], ends - 1), ends, rng.uniform(1.5, 4, len(held))])
    return np.vstack([changes, pauses])


def lied(rng: Rng, song: np.ndarray, length_s: float) -> Score | None:
    """A passage in one metre. None if the choice fell on one that is of no use."""
    opening = rng.random() < 0.35
    first = song[0 if opening else rng.integers(int(0.8 * len(song)) + 1)]
    metre = Metre(int(first["beats"]), int(first["unit"]))
    bar_beats, origin = beats_in(metre), first["start"] - first["in_bar"]
    notes = song[song["start"] >= origin - 1e-3]
    drift = (notes["start"] - origin - notes["in_bar"]) / metre.bar_quarters
    same = (notes["beats"] == metre.beats) & (notes["unit"] == metre.unit) & (np.abs(drift - drift.round()) < 0.01)
    notes = notes[: np.argmin(np.append(same, False))]
    texture = pick(rng, ("piano", "both as piano", "song", "voice"), (4.5, 4.5, 0.6, 0.4))
    notes = notes[{"piano": notes["hand"] != SINGER, "voice": notes["hand"] == SINGER}.get(texture, slice(None))]
    if len(notes) < 30 or bar_beats not in (2, 3, 4):
        return None
    compound = metre.beat_quarters != 4 / metre.unit
    bpm = _bpm(rng, notes, metre)
    n_beats = int((length_s + 6) * bpm / 60) + bar_beats
    starts = (notes["start"] - origin) / metre.beat_quarters
    if not 22 <= bpm <= 270 or starts[-1] < 0.6 * n_beats or starts[0] > 0.2 * n_beats:
        return None
    notes = notes[starts < n_beats]
    if "piano" in texture and rng.random() < 0.5:
        notes = _as_instrumental(rng, notes, metre.beat_quarters, compound, bpm)
    starts, lengths = (notes["start"] - origin) / metre.beat_quarters, notes["length"] / metre.beat_quarters
    part, shift = np.array([CHORDS, BASS, TUNE])[notes["hand"]], int(rng.integers(-5, 6))
    pitch = notes["pitch"] + shift + 12 * (part == TUNE) * (texture == "both as piano" and rng.random() < 0.4)
    velocity = 62 + rng.uniform(0, 18) * (part == TUNE) + rng.uniform(0, 0.9) * (pitch - 60)
    velocity += rng.uniform(0.1, 0.5) * (np.where(notes["dynamics"] > 0, notes["dynamics"], 70).clip(max=130) - 70)
    held = np.where(notes["staccato"], np.minimum(lengths / 2, 0.12 * bpm / 60), lengths)
    tonic, minor = _key(song, notes)
    return Score(
        np.column_stack([starts, held, pitch, velocity, part]),
        np.arange(n_beats + 1) % bar_beats,
        np.full(n_beats + 1, bar_beats),
        bpm,
        compound,
        (tonic + shift) % 12,
        minor,
        rubato=pick(rng, (0.0, 0.15, 0.35, 0.6, 1.0), (0.5, 2.5, 3.5, 3, 1.3)),
        stretches=_stretches(rng, notes, starts, lengths),
        piano="piano" in texture,
        opening=opening,
    )
