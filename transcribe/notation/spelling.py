"""Names the notes: F sharp or G flat, and which of them need an accidental."""

from collections.abc import Sequence

import numpy as np

from transcribe.music.piece import Key
from transcribe.notation.bars import Bar, bar_index
from transcribe.notation.score import Head, Measure, Tone

_NEIGHBOURS = 10  # on each side
_LEADS_TO = 4  # a note's resolution is sought among this many later chords
_RISES, _FALLS = 2.4, 1.5  # gained by a name that is a diatonic semitone from that of its goal


def _resolutions(pitches: np.ndarray, chords: np.ndarray, semitones: int) -> np.ndarray:
    """For each note, the index of the next one within a tone of it if that is `semitones` away, and else -1."""
    found = np.full(len(pitches), -1)
    upcoming: dict[int, int] = {}
    for index in reversed(range(len(pitches))):
        pitch = int(pitches[index])
        near = [upcoming[p] for p in (pitch - 2, pitch - 1, pitch + 1, pitch + 2) if p in upcoming]
        if later := [other for other in near if 0 < chords[other] - chords[index] <= _LEADS_TO]:
            soonest = min(chords[other] for other in later)
            found[index] = next((o for o in later if chords[o] == soonest and pitches[o] == pitch + semitones), -1)
        upcoming[pitch] = index
    return found


def spell(pitches: np.ndarray, starts: np.ndarray, sharps: np.ndarray, minor: np.ndarray) -> np.ndarray:
    """Places on the line of fifths, for notes in order of time, each with its key.

    A note takes the name nearest to its key and to the notes around it. One that moves on by a semitone is rather
    named with another letter than its goal.
    """
    centres = sharps + np.where(minor, 3.0, 2.4)
    nearest = 7 * pitches % 12 + 12 * np.rint((centres - 7 * pitches % 12) / 12).astype(int)
    options = nearest[:, None] + [0, -12, 12]
    fixed = 0.35 * abs(options - centres[:, None]) + 0.5 * ((options < -6) | (options > 10))
    fixed += 0.7 * ((options < -8) | (options > 12)) + np.where((options < -15) | (options > 19), np.inf, 0)
    fixed += np.where(
        (pitches[:, None] < 14) & (pitches[:, None] % 12 < (options + 1) // 7), np.inf, 0
    )  # no B sharp -1
    fixed -= 1.5 * (abs(options - sharps[:, None] - 2) <= 3)  # the signature has it
    chords = np.unique(starts, return_inverse=True)[1]
    goals = {step: _resolutions(pitches, chords, step) for step in (1, -1)}
    rows, chosen = np.arange(len(pitches)), nearest
    for _ in range(3):
        pull, weights = np.zeros(options.shape), np.full(len(rows), 1e-9)
        for shift in range(-_NEIGHBOURS, _NEIGHBOURS + 1):
            other = np.clip(rows + shift, 0, len(rows) - 1)
            counts = (other == rows + shift) & (pitches[other] % 12 != pitches % 12)
            weight = counts / (1.0 + abs(chords[other] - chords))
            pull += weight[:, None] * abs(options - chosen[other, None])
            weights += weight
        cost = fixed + 0.65 * pull / weights[:, None]
        for step, goal in goals.items():
            cost -= (_RISES if step > 0 else _FALLS) * (
                (goal >= 0)[:, None] & (options == chosen[goal, None] + 5 * step)
            )
        chosen = options[rows, cost.argmin(axis=1)]
    return chosen


def spell_tones(tones: list[Tone], bars: Sequence[Bar]) -> None:
    """All parts are spelt together, so that they agree."""
    timed = [(tone.start - 0.5, grace) for tone in tones for grace in tone.graces] + [(t.start, t) for t in tones]
    if not timed:
        return
    timed.sort(key=lambda pair: (pair[0], pair[1].pitch))
    keys = [bars[bar_index(bars, start + 0.5)].key for start, _ in timed]
    rows = [(tone.pitch, 2 * start, key.sharps, key.minor) for (start, tone), key in zip(timed, keys, strict=True)]
    for (_, tone), fifths in zip(timed, spell(*np.array(rows, int).T).tolist(), strict=True):
        tone.fifths = fifths


def head_of(tone: Tone) -> Head:
    letter, alter = 4 * tone.fifths % 7, (tone.fifths + 1) // 7
    octave = (tone.pitch - alter) // 12 - 1
    # MusicXML has only the octaves 0 to 9.
    return Head(tone.pitch, 7 * min(max(octave, 0), 9) + letter, alter, note=tone.note)


def mark_accidentals(staff: list[Measure], keys: Sequence[Key]) -> None:
    """An accidental lasts to the bar line. The next bar gets a reminder where it goes back to the key."""
    before: dict[int, int] = {}
    for measure, key in zip(staff, keys, strict=True):
        signature = {4 * fifths % 7: (fifths + 1) // 7 for fifths in range(key.sharps - 1, key.sharps + 6)}
        now: dict[int, int] = {}
        symbols = sorted((symbol for voice in measure.voices for symbol in voice), key=lambda symbol: symbol.start)
        for symbol in symbols:
            if symbol.slash:
                continue
            if symbol.tied_back:
                before |= {head.degree: head.alter for head in symbol.heads if head.degree not in now}
                continue
            degrees = [head.degree for head in symbol.heads]
            for head in (*symbol.graces, *symbol.heads):
                in_key = signature[head.degree % 7]
                expected = {now[head.degree]} if head.degree in now else {in_key, before.get(head.degree, in_key)}
                head.accidental = expected != {head.alter} or degrees.count(head.degree) > 1
                now[head.degree] = head.alter
        before = now
