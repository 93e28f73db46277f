"""Real tunes as a singer and then a transcriber would get them wrong. No sound is made, so they are cheap."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from training.common import Rng, log_uniform, pick, wander
from training.corpora.charts import Chart
from training.tasks.tidy.takes import SungTake
from transcribe.music.chart import ChordSymbol
from transcribe.music.harmony import QUALITIES, Harmony
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.tempo import TempoMap

_QUALITY = {tuple(sorted(steps)): name for name, (_, steps) in QUALITIES.items()}


@dataclass(frozen=True)
class Faults:
    """Spreads are in semitones, and the rest are shares of the notes."""

    intonation: float = 0.0
    bias: float = 0.0
    timing_s: float = 0.0
    scoops: float = 0.0
    heard_apart: float = 0.0  # of the scoops
    slips: float = 0.0  # of the transcriber: splits, falls, strays and missed notes

    @classmethod
    def drawn(cls, rng: Rng, accompanied: bool) -> Self:
        if rng.random() < 0.12:
            return cls(rng.uniform(0, 0.1), timing_s=rng.uniform(0, 0.02))
        return cls(
            intonation=rng.uniform(0.07, 0.26 if accompanied else 0.36),
            bias=rng.normal(-0.03, 0.07),
            timing_s=rng.uniform(0.01, 0.035),
            scoops=rng.uniform(0, 0.5) * pick(rng, (0.3, 1), (1, 3) if accompanied else (2, 1)),
            heard_apart=rng.uniform(0.2, 0.8),
            slips=rng.uniform(0.01, 0.1 if accompanied else 0.06),
        )


def _coloured(rng: Rng, pitches: np.ndarray) -> np.ndarray:
    """The corpora have few chromatic notes, so some tunes get blue notes, passing notes or runs."""
    pitches, kind = pitches.copy(), rng.random()
    if kind < 0.08:
        tonic = max(range(12), key=lambda tonic: np.isin((pitches - tonic) % 12, (0, 2, 4, 7, 9)).sum())
        pitches -= ((pitches - tonic) % 12 == pick(rng, (4, 4, 11, 7))) & (wander(rng, len(pitches), 3) > 0.3)
    elif kind < 0.14:
        for index in np.flatnonzero(rng.random(len(pitches) - 2) < 0.3) + 1:
            if abs(pitches[index + 1] - pitches[index - 1]) == 2:
                pitches[index] = (pitches[index + 1] + pitches[index - 1]) // 2
    elif kind < 0.19:
        for index in np.flatnonzero(rng.random(len(pitches)) < pick(rng, (0.03, 0.2))):
            run = pitches[index : index + rng.integers(4, 13)]
            run[:] = run[0] + np.arange(len(run)) * (1 if run[0] < np.median(pitches) else -1)
    return pitches


def _chords(rng: Rng, chart: Chart, beat_s: float) -> tuple[ChordSymbol, ...]:
    """Some are wrong, as found chords are."""
    starts = [beat for beat, chord in enumerate(chart.chords) if not beat or chord != chart.chords[beat - 1]]
    chords, wrong, plain = [], rng.uniform(0, 0.25), rng.random() < 0.5
    for start, end in zip(starts, [*starts[1:], len(chart.chords)], strict=True):
        chord = chart.chords[start if rng.random() > wrong else rng.integers(len(chart.chords))]
        quality = _QUALITY.get(tuple(sorted(chord.steps))[: 3 if plain else None])
        label = Harmony((7 * chord.root + 5) % 12 - 5, quality).label if quality else "N"
        chords.append(ChordSymbol(start * beat_s, end * beat_s, label))
    return tuple(chords)


def _meant(rng: Rng, beats: np.ndarray, pitches: np.ndarray, beat_s: float, manner: Faults) -> list[Note]:
    """POP909's tunes are played detached, so lengths are drawn afresh."""
    onsets_s = np.sort(beats * beat_s + rng.normal(0, manner.timing_s, len(beats)))
    rooms_s, legato = np.diff(onsets_s, append=np.inf), rng.uniform(0.2, 0.9)
    consonants_s = rng.uniform(0.02, 0.12, len(beats)) * (rng.random(len(beats)) > legato)
    lengths_s = np.maximum(rooms_s - consonants_s, 0.6 * rooms_s)
    lengths_s = np.where(rooms_s > 0.9, np.minimum(rooms_s, 2.5) * rng.uniform(0.3, 0.9, len(beats)), lengths_s)
    rows = zip(onsets_s.tolist(), lengths_s.tolist(), pitches.tolist(), strict=True)
    return [Note(onset_s, onset_s + length_s, pitch) for onset_s, length_s, pitch in rows if length_s > 0.06]


def _heard(rng: Rng, meant: list[Note], manner: Faults) -> list[tuple[float, float, float, bool]]:
    """Rows of onset, offset, fractional pitch, and whether the note is a true one."""
    rows: list[tuple[float, float, float, bool]] = []
    used = {note.pitch for note in meant}
    for before, note, after in zip([meant[0], *meant], meant, [*meant[1:], meant[-1]], strict=False):
        onset_s, end_s, step = note.onset_s, note.offset_s, note.pitch - before.pitch
        spread = manner.intonation * (0.75 + 0.07 / max(note.duration_s, 0.08))
        # Short notes fall short of their leap.
        pitch = note.pitch + manner.bias + spread * (0.85 * rng.standard_t(6) - 0.1 * max(-4, min(step, 4)))
        scoop, split, fall, stray, missed, wild = rng.random(6)
        if missed < manner.slips * (4 if step == 0 else 0.7):
            if rows and abs(step) <= 2 and onset_s - rows[-1][1] < 0.03:
                rows[-1] = (rows[-1][0], end_s, *rows[-1][2:])
            continue
        if scoop < manner.scoops * (
            1.5 if step > 0 or onset_s - before.offset_s > 0.15 else 0.7 if step == 0 else 0.25
        ):
            below = 1 if note.pitch - 1 in used and rng.random() < 0.5 else pick(rng, (1, 1.5, 2, 3), (2, 2, 6, 0.7))
            low, scoop_s = note.pitch - below + rng.normal(0.08, 0.25), rng.uniform(0.05, 0.2)
            if note.duration_s - scoop_s > 0.07 and scoop_s > 0.07 and rng.random() < manner.heard_apart:
                rows.append((onset_s, onset_s + scoop_s, low, True))
                onset_s += scoop_s
            else:
                pitch += (low - pitch) / (1 + np.exp(min(30, 9 * (note.duration_s / scoop_s / 1.5 - 1))))
        elif wild < manner.slips / 3:
            pitch += pick(rng, (rng.normal(0, 1), rng.normal(0, 3)))
        tail_s = rng.uniform(0.08, 0.22)
        if end_s - onset_s > 0.3 and split < 3 * manner.slips * (end_s - onset_s):
            cut_s = rng.uniform(onset_s + 0.1, end_s - 0.1)
            rows += [
                (onset_s, cut_s, pitch, onset_s == note.onset_s),
                (cut_s, end_s, pitch + rng.normal(0, 0.3), False),
            ]
        elif end_s - onset_s > 2 * tail_s and after.onset_s - end_s > 0.1 and fall < 2 * manner.slips:
            rows.append((onset_s, end_s - tail_s, pitch, onset_s == note.onset_s))
            rows.append((end_s - tail_s, end_s, pitch - rng.uniform(0.6, 3), False))
        else:
            rows.append((onset_s, end_s, pitch, onset_s == note.onset_s))
        if after.onset_s - end_s > 0.5 and stray < 2 * manner.slips:
            at_s = rng.uniform(end_s + 0.03, after.onset_s - 0.3)
            rows.append((at_s, at_s + rng.uniform(0.06, 0.27), pick(rng, meant).pitch + rng.normal(0, 1.5), False))
    return rows


def out_of_tune(rng: Rng, notes: list[Note], intonation: float = 0.0) -> list[Note]:
    """In a tuning of the singer's own, which drifts."""
    n = len(notes)
    drift = np.cumsum(rng.normal(rng.normal(-0.002, 0.004), rng.uniform(0, 0.04), n))
    errors = rng.uniform(-0.5, 0.5) + drift - drift.mean() + intonation * rng.standard_t(6, n)
    sung = (errors + [note.pitch + note.detune_cents / 100 for note in notes]).tolist()
    return [replace(n, pitch=round(x), detune_cents=100 * (x - round(x))) for n, x in zip(notes, sung, strict=True)]


def sung_with_faults(rng: Rng, chart: Chart, accompanied: bool) -> SungTake:
    tune = chart.notes[chart.notes[:, 3] > 0]
    tune = tune[np.diff(tune[:, 0], append=np.inf) > 0.1]
    n_notes = pick(rng, (40, 250, 250) if accompanied else (16, 30, 50, 100))
    tune = tune[rng.integers(max(1, len(tune) - n_notes)) :][:n_notes]
    manner, beat_s = Faults.drawn(rng, accompanied), log_uniform(rng, 0.18, 0.5) / np.median(np.diff(tune[:, 0]))
    meant = _meant(rng, tune[:, 0], _coloured(rng, tune[:, 2].astype(int)), beat_s, manner)
    notes, doubt, rounded = (
        [],
        rng.uniform(0, 0.25) * bool(manner.slips),
        rng.random() < (0.06 if manner.slips else 0.4),
    )
    for onset_s, offset_s, sung, is_true in _heard(rng, meant, manner):
        confidence = 1 - min(0.65, doubt * abs(rng.normal(0.2 if is_true else 1.2, 0.9)))
        pitch = round(sung + rng.normal(0, manner.intonation / 2))
        heard = Note(onset_s, offset_s, pitch)
        notes.append(heard if rounded else replace(heard, confidence=confidence, detune_cents=100 * (sung - pitch)))
    if not accompanied:
        return SungTake(Piece(notes=notes if rounded else out_of_tune(rng, notes)), meant, False)
    # The found beat may be the half or the double of the written one, or wrong.
    quarter_s = beat_s * 2.0 ** np.rint(np.log2(log_uniform(rng, 0.35, 0.75) / beat_s)) * pick(rng, (1, 1.07), (7, 1))
    chords = _chords(rng, chart, beat_s) if rng.random() < 0.92 else ()
    return SungTake(Piece(notes=notes, tempo=TempoMap.steady(60 / quarter_s), chords=chords), meant, True)
