"""Generated part writing, played by winds and strings, and heard by the product."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from training.common import CLIP_S, Event, Rng, Take, pick
from training.compose.harmony import MEDIUM, SLOW, Piece
from training.kept_notes import kept
from training.render import effects
from training.render.studio import Studio
from training.sources import CACHE
from transcribe import transcribe
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.note import Note, in_order

_N_CLIPS = 40
_MIDDLES = {2: (69, 55), 3: (69, 61, 51), 4: (70, 64, 58, 50), 5: (72, 67, 62, 57, 49)}


@dataclass(frozen=True)
class Ensemble:
    lines: list[list[Note]]  # from the top
    given: list[Note]  # in one track


def _voicings(rng: Rng, piece: Piece, middles: np.ndarray) -> np.ndarray:
    """(beats, voices). Inner voices move little, and seldom meet or cross."""
    rows = [middles]
    for beat in range(piece.n_beats):
        offered = np.column_stack([rng.choice(piece.tones(beat, middle - 7, middle + 7), 200) for middle in middles])
        apart, moved = -np.diff(offered), abs(offered - rows[-1])
        costs = (
            0.6 * moved[:, :-1].sum(axis=1) + 0.15 * moved[:, -1] + (1.5 * (apart == 0) + 4 * (apart < 0)).sum(axis=1)
        )
        costs += 2 * (offered[:, -1] % 12 != piece.chord(beat)[0]) + 2 * (moved[:, 0] == 0)
        costs -= 2 * np.array([len(set(row)) for row in (offered % 12).tolist()])
        rows.append(offered[(costs - rng.gumbel(size=len(costs))).argmin()])
    return np.array(rows[1:])


def _hymn_line(rng: Rng, piece: Piece, pitches: list[int]) -> list[Event]:
    """With passing notes and ties."""
    events: list[Event] = []
    for beat, (pitch, after) in enumerate(zip(pitches, [*pitches[1:], pitches[-1]], strict=True)):
        between = [p for p in range(min(pitch, after) + 1, max(pitch, after)) if p % 12 in piece.scale]
        steps = [pitch, between[0]] if len(between) == 1 and rng.random() < 0.5 else [pitch]
        for index, step in enumerate(steps):
            event = piece.event(beat + index / 2, 1 / len(steps), step, spread_s=0.022)
            if events and events[-1].pitch == step and rng.random() < 0.6:
                events[-1].offset_s = event.offset_s
                continue
            if events:
                events[-1].offset_s = event.onset_s
            events.append(event)
    return events


def _composed(rng: Rng) -> list[list[Event]]:
    piece = Piece(rng, 55, 120, colour=0.1)
    piece.chord_beats = 1
    middles = np.array(_MIDDLES[pick(rng, (2, 3, 4, 4, 4, 4, 5))]) + rng.integers(-2, 4)
    if rng.random() < 0.7:
        lines = [_hymn_line(rng, piece, pitches) for pitches in _voicings(rng, piece, middles).T.tolist()]
    else:
        lines = [piece.melody(middle - 5, middle + 5, pick(rng, (SLOW, MEDIUM)), shortest_s=0.15) for middle in middles]
    if rng.random() < 0.3:  # one voice rests for a while
        voice, start_s = rng.integers(len(lines)), rng.uniform(-2, CLIP_S - 3)
        lines[voice] = [event for event in lines[voice] if not start_s < event.onset_s < start_s + 4]
    return lines


def _performed(rng: Rng) -> list[list[Note]]:
    """As it is heard, and as a note file with one track would hold it, and then each line."""
    studio, mix, lines = Studio(rng, held_out=False), Take(), []
    for events in _composed(rng):
        take = studio.line(events, pick(rng, ("wind", "bowed"), (2, 1)))
        mix.mix(take, rng.normal(0, 2.8))
        lines.append(in_order([Note(max(0.0, n.onset_s), min(n.offset_s, CLIP_S), n.pitch) for n in take.labels]))
    audio = effects.reverberate(rng, mix.audio, rng.uniform(0.4, 1.8), rng.uniform(-16, -2))
    heard = transcribe(0.5 * audio / abs(audio).max(), sample_rate=SAMPLE_RATE_HZ, threads=1).notes
    written: list[Note] = []
    for note in in_order([note for line in lines for note in line]):
        twins = [
            i for i, other in enumerate(written) if other.pitch == note.pitch and note.onset_s - other.onset_s < 0.05
        ]
        if twins:
            written[twins[0]] = replace(written[twins[0]], offset_s=max(written[twins[0]].offset_s, note.offset_s))
        else:
            written.append(note)
    return [heard, written, *lines]


@cache
def ensembles(held_out: bool) -> list[Ensemble]:
    """The even ones are heard, and the odd ones written."""
    path, rng = (
        CACHE / "voices" / f"{'held-out' if held_out else 'training'}.json",
        np.random.default_rng(int(held_out)),
    )
    clips = kept(path, lambda: [_performed(rng) for _ in range(_N_CLIPS // (1 + held_out))])
    return [Ensemble(lines, given) for heard, written, *lines in clips for given in (heard, written)]
