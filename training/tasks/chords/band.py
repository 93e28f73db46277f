"""A band that plays a song's chords. Its players have habits, and add notes that a chart would not name."""

import numpy as np

from training.common import Rng, pick
from training.tasks.chords.songs import Song
from transcribe.analysis.chords.grid import OFFSET, ONSET, PITCH, SUNG

Parts = dict[str, np.ndarray]  # rows of onset and offset in beats, and pitch

# A character for each sixteenth of a bar, and how often it is chosen.
_RHYTHMS = {
    "x...............": 3, "x.......x.......": 1.5, "x...x...x...x...": 3, "x.x.x.x.x.x.x.x.": 5,
    "x.....x.x.......": 1.5, "x.....x.....x...": 1.5, "x...x.x...x.x.x.": 2, "x..x..x.x.x.x.x.": 1,
}  # fmt: skip
_OFFBEATS = ("....x.......x...", "..x...x...x...x.", "....x.x.....x.x.", "x.....x.........")
_MAJOR_SCALE = np.isin(np.arange(12), (0, 2, 4, 5, 7, 9, 11))
_ROOT, _THIRD, _FIFTH, _SEVENTH, _BASS, _NINTH, _FOURTH, _SIXTH, _FLAT_SEVENTH, _LEADING, _FLAT_THIRD = range(11)


def _first_held(tones: np.ndarray, steps: tuple[int, ...], otherwise: np.ndarray | int) -> np.ndarray:
    held = tones[:, steps]
    return np.where(held.any(axis=1), np.array(steps)[held.argmax(axis=1)], otherwise)


class Band:
    def __init__(self, rng: Rng, song: Song) -> None:
        self.rng, self.song = rng, song
        tones, roots = song.tones, song.roots
        self._scale = _MAJOR_SCALE[(np.arange(12) + (roots - song.signatures)[:, None]) % 12]  # above the root
        seventh, sixth = _first_held(tones, (10, 11, 9), 0), _first_held(self._scale, (9,), 7)
        ninth, following = _first_held(self._scale, (2,), 0), np.roll(song.basses + roots, -1) - roots
        third, fifth = _first_held(tones, (4, 3, 5, 2), 7), _first_held(tones, (7, 6, 8), 7)
        leading = (following + pick(rng, (-1, -2, 2, 7))) % 12
        # (beats, degrees), in the order of the names above
        self._steps = np.stack(
            np.broadcast_arrays(0, third, fifth, seventh, song.basses, ninth, 5, sixth, 10, leading, 3), 1
        )
        # In the blues and in rock, minor thirds and sevenths are sung and played over major chords.
        degrees = (roots - song.signatures) % 12
        bluesy = np.mean((tones[:, 4] & tones[:, 10] & np.isin(degrees, (0, 5))) | np.isin(degrees, (3, 10))) > 0.1
        self.blue = bool(np.all(song.keys % 2 == 0)) and rng.random() < (0.7 if bluesy else 0.1)
        chords = np.c_[roots, song.qualities, song.basses]
        self._changes = np.flatnonzero(np.r_[True, np.diff(chords, axis=0).any(axis=1)])
        # A band that pushes plays some changes half a beat early, all together.
        pushed = (rng.random(len(self._changes)) < pick(rng, (0, 0, 0, 0.25, 0.8))) & (self._changes > 0)
        self._changes_heard = self._changes - 0.5 * pushed

    def _strokes(self, pattern: str, hold: float, on_changes: bool = True) -> tuple[np.ndarray, ...]:
        """Onsets, offsets, the beat whose chord is played, and the place in a figure of two bars."""
        song, marks = self.song, np.array([mark == "x" for mark in pattern]).reshape(4, 4)
        beats, sixteenths = np.nonzero(marks[song.places % 4])
        onsets = np.union1d(beats + sixteenths / 4, self._changes_heard if on_changes else [])
        onsets = np.setdiff1d(onsets, self._changes[self._changes != self._changes_heard])
        chord = np.searchsorted(self._changes_heard, onsets, "right") - 1
        limits = np.r_[self._changes_heard[1:], len(song)][chord]
        offsets = np.minimum(onsets + hold * np.diff(onsets, append=len(song)), limits)
        beats = np.maximum(onsets.astype(int), self._changes[chord])
        figure = (4 * (onsets % 1 + song.places[onsets.astype(int)] % 4)).astype(int) + 16 * (beats // 4 % 2)
        kept = (song.roots[beats] >= 0) & (self.rng.random(len(onsets)) > 0.02)
        return onsets[kept], offsets[kept], beats[kept], figure[kept]

    def _rhythm(self) -> str:
        if self.rng.random() < 0.2:
            return (
                "".join("x" if self.rng.random() < chance else "." for chance in (0.7, 0.15, 0.45, 0.25) * 3) + "x..."
            )
        return pick(self.rng, list(_RHYTHMS), list(_RHYTHMS.values()))

    def bass(self, low: int, riff: bool = False) -> np.ndarray:
        rng = self.rng
        onsets, offsets, beats, figure = self._strokes(self._rhythm(), pick(rng, (0.6, 0.9, 1, 1)))
        moves = (
            (_BASS,),
            (_BASS, _BASS, _FIFTH),
            (_BASS, _BASS, _BASS, _FIFTH, _THIRD, _SIXTH, _NINTH),
            (_BASS, _BASS, _BASS, _FIFTH, _FLAT_SEVENTH, _FOURTH, _FLAT_THIRD if self.blue else _THIRD),
        )
        degrees = rng.choice(
            pick(rng, moves, (0, 0, 1, 2) if riff else (2, 1, 2, 3) if self.blue else (5, 2, 2, 1.2)), 32
        )[figure]
        starts = np.isin(onsets, self._changes_heard) | (figure % 16 == 0)
        leads = np.isin(beats + 1, self._changes) & ~starts & (rng.random(len(beats)) < pick(rng, (0, 0.2, 0.7)))
        degrees = np.where(starts, _BASS, np.where(leads, _LEADING, degrees))
        return np.c_[onsets, offsets, low + (self.song.roots[beats] + self._steps[beats, degrees] - low) % 12]

    def power_chords(self) -> np.ndarray:
        rng, low = self.rng, int(self.rng.integers(38, 45))
        onsets, offsets, beats, figure = self._strokes(self._rhythm(), pick(rng, (0.6, 1, 1)))
        roots = low + (self.song.roots[beats] - low) % 12
        boogie = (rng.random() < (0.4 if self.blue else 0.1)) & (figure % 8 >= 4)
        above = self._steps[beats, np.where(boogie, _SIXTH, _FIFTH)]
        return np.concatenate([np.c_[onsets, offsets, roots + step] for step in (0, above, 12)[: pick(rng, (2, 3))]])

    def _voicings(self, guitar: bool) -> np.ndarray:
        """(beats, voices): pitches, rising."""
        rng, song, steps = self.rng, self.song, self._steps
        low = int(rng.integers(52, 60) if guitar else rng.integers(50, 68))
        chord = np.searchsorted(self._changes, np.arange(len(song)), "right") - 1
        # The same chord is coloured in the same way each time, and the third may give way for a beat.
        colours = np.where(
            rng.random(12) < pick(rng, (0, 0, 0.25, 0.6)), rng.choice((_NINTH, _NINTH, _SIXTH), 12), _ROOT
        )
        top = np.where((steps[:, _SEVENTH] > 0) & (rng.random() < 0.9), _SEVENTH, colours[song.roots])
        hammers = (rng.random(len(song)) < pick(rng, (0, 0, 0.1, 0.3))) & (np.diff(chord, prepend=-1) == 0)
        third = np.where(hammers, rng.choice((_NINTH, _FOURTH), len(song)), _THIRD)
        third = np.where(rng.random(12)[song.roots] < pick(rng, (0, 0, 0, 0.3)), _FIFTH, third)
        extra = np.where(song.tones[:, 2], _NINTH, _ROOT)
        degrees = np.c_[third, np.full(len(song), _FIFTH), top, extra]
        pitches = low + (song.roots[:, None] + np.take_along_axis(steps, degrees, axis=1) - low) % 12
        if rng.random() < 0.12:  # an open string, or a held finger, rings through every chord
            pitches = np.c_[pitches, low + 7 + (song.signatures + pick(rng, (0, 7, 7, 4)) - low - 7) % 12]
        if guitar or rng.random() < 0.5:
            floor = 40 if guitar else low - int(rng.integers(12, 22))
            bottom = floor + (song.roots + song.basses * (rng.random() < 0.6) - floor) % 12
            fifth = bottom + 1 + (song.roots + steps[:, _FIFTH] - bottom - 1) % 12
            pitches = np.c_[pitches, bottom, fifth if guitar else bottom + 12]
        return np.sort(pitches, axis=1)

    def chords(self, style: str, guitar: bool = False) -> np.ndarray:
        """`style` is struck, held or broken."""
        rng, voicings = self.rng, self._voicings(guitar)
        if style == "broken":
            pattern = "x" * 16 if self.song.beat_s > 0.6 and rng.random() < 0.5 else "x." * 8
            onsets, offsets, beats, figure = self._strokes(pattern, pick(rng, (1, 2, 4, 6)))
            voices = np.where(
                np.isin(onsets, self._changes_heard), 0, rng.integers(voicings.shape[1], size=16)[figure % 16]
            )
            return np.c_[onsets, offsets, voicings[beats, voices]]
        if style == "held":
            onsets, offsets, beats, _ = self._strokes("x" + "." * 15, 1)
        elif rng.random() < 0.2:
            onsets, offsets, beats, _ = self._strokes(pick(rng, _OFFBEATS), pick(rng, (0.15, 0.3, 0.6)), False)
        else:
            onsets, offsets, beats, _ = self._strokes(self._rhythm(), pick(rng, (0.5, 0.9, 1, 1)))
        played = (np.diff(voicings[beats], prepend=0) > 0) & (rng.random(voicings[beats].shape) > 0.06)
        strokes, voices = np.nonzero(played)
        return np.c_[onsets[strokes] + guitar * 0.012 * voices, offsets[strokes], voicings[beats[strokes], voices]]

    def licks(self) -> np.ndarray:
        """A lead player wanders over the key's pentatonic or blues scale, whatever the chord."""
        rng = self.rng
        onsets, offsets, beats, _ = self._strokes("x.xxx.x.x.xxx.x.", 1, False)
        walk = np.abs(np.cumsum(rng.integers(-2, 3, len(onsets))) % 18 - 9)
        scale = np.array((0, 3, 5, 7, 10) if self.blue else pick(rng, ((0, 2, 4, 7, 9), (0, 2, 4, 5, 7)), (3, 1)))
        pitches = 54 + (self.song.signatures[beats] + 6) % 12 + scale[walk % 5] + 12 * (walk // 5)
        return np.c_[onsets, offsets, pitches][rng.random(len(self.song) // 2 + 1)[beats // 2] < rng.uniform(0.2, 0.9)]


def _line_up(band: Band) -> Parts:
    rng, own = band.rng, band.song.notes[band.song.notes[:, SUNG] == 0]
    kind = pick(rng, ("rock", "pop", "one player", "riff"), (3, 3, 1.5, 1.5) if band.blue else (3, 5, 2, 0.6))
    parts = {"bass": band.bass(int(rng.integers(27, 35)), kind == "riff")} if kind != "one player" else {}
    if kind == "riff":
        parts["driven guitar"] = np.concatenate(
            [parts["bass"] + (0, 0, step) for step in (12, 19)[: pick(rng, (1, 2))]]
        )
    elif kind == "rock":
        parts["driven guitar"] = band.power_chords() if rng.random() < 0.6 else band.chords("struck", guitar=True)
    if rng.random() < {"rock": 0.5, "riff": 0.3}.get(kind, 0.65):
        parts["guitar"] = band.chords(pick(rng, ("struck", "struck", "broken")), guitar=True)
    if rng.random() < {"pop": 0.5, "one player": 0}.get(kind, 0.15) or parts.keys() <= {"bass"}:
        parts["piano"] = own[:, :3] if len(own) else band.chords(pick(rng, ("struck", "struck", "broken", "held")))
    if rng.random() < {"pop": 0.5, "one player": 0.1}.get(kind, 0.2):
        parts["other"] = band.chords(pick(rng, ("held", "held", "struck", "broken")))
    if rng.random() < (0.55 if band.blue else 0.2):
        parts["lead"] = band.licks()
    return parts


def play(rng: Rng, song: Song) -> Parts:
    """By bass, guitar, driven guitar, piano, other, lead, vocals and backing. Not all are there."""
    band = Band(rng, song)
    parts, tune = _line_up(band), song.notes[song.notes[:, SUNG] > 0, :3]
    if len(tune) and rng.random() < 0.9:
        tune[:, PITCH] -= 12 * np.rint((tune[:, PITCH].mean() - rng.uniform(54, 68)) / 12)
        signatures = song.signatures[tune[:, ONSET].astype(int).clip(max=len(song) - 1)]
        if band.blue:
            tune[:, PITCH] -= np.isin((tune[:, PITCH] - signatures) % 12, (4, 11)) & (
                rng.random(len(tune)) < rng.uniform(0.4, 1.2)
            )
        parts["vocals" if rng.random() < 0.85 else "lead"] = tune
        if rng.random() < 0.2:
            degrees = (tune[:, PITCH] - signatures).astype(int)
            parts["backing"] = tune + np.outer(np.where(_MAJOR_SCALE[(degrees + 4) % 12], 4, 3), (0, 0, 1))
    parts = {name: notes[notes[:, OFFSET] > notes[:, ONSET] + 0.05] for name, notes in parts.items()}
    return {name: notes[np.argsort(notes[:, ONSET], kind="stable")] for name, notes in parts.items() if len(notes)}
