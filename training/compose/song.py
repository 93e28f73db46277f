"""Makes up songs for a band or a guitar, and figured pieces for a keyboard."""

from itertools import pairwise

import numpy as np

from training.common import Rng, log_uniform, pick
from training.compose.score import BASS, CHORDS, CRASH, EXTRA, HAT, KICK, OPEN_HAT, RIDE, SNARE, TOM, TUNE, Score
from training.compose.styles import BACKBEAT, FREE, QUARTERS, STYLES, WHOLE, Style
from training.corpora.groove import Groove

_MAJOR, _MINOR, _PENTATONIC = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 7, 10)
_MIXOLYDIAN = (0, 2, 4, 5, 7, 9, 10)
# Chords as (root, third) in semitones, and how common each is in major and in minor keys.
_MAJOR_CHORDS = {(0, 4): 5, (5, 4): 5, (7, 4): 5, (9, 3): 2.5, (2, 3): 2, (4, 3): 0.8, (10, 4): 0.7, (2, 4): 0.4}
_MINOR_CHORDS = {(0, 3): 5, (5, 3): 2.5, (8, 4): 3, (10, 4): 3, (3, 4): 2, (7, 4): 2, (7, 3): 1.2, (5, 4): 0.7}
_DRUM_OF_KEY = {37: SNARE, 43: TOM, 44: HAT, 48: TOM, 53: RIDE, 57: CRASH}
_TWELVE_BARS = (0, 0, 0, 0, 5, 5, 0, 0, 7, 5, 0, 0)
_METRIC_WEIGHT = np.array([9, 1, 3, 2, 5, 1, 4.5, 2, 6, 1.5, 4, 2, 5, 1.5, 4, 1.5]) / 10
_FIGURES = (
    (0, 2, 1, 2), (0, 1, 2, 3), (0, 1, 2, 1), (0, 2, 3, 2), (0, 1, 2), (0, 2, 3, 4, 3, 2), (0, 3), (3, 2, 1),
    (0, 1, 2, 3, 4, 2, 3, 4), (0, 1, 2, 3, 4, 3, 2, 1), (3, 1, 2, 1), (0, 1, 2, 3, 4, 5), (2, 1, 0, 1),
)  # fmt: skip


class _Song:
    """Chords and a metre, over which parts are written as rows of Score.notes."""

    def __init__(self, rng: Rng, style: Style, bpm: float, length_s: float, harmony: str) -> None:
        self.rng, self.style, self.bpm, self.harmony = rng, style, bpm, harmony
        self.bar = pick(rng, style.bar_beats)
        self.n_bars = int((length_s + 8) * bpm / 60 / self.bar) + 2
        self.n_beats = self.n_bars * self.bar
        self.tonic, self.minor = int(rng.integers(12)), bool(rng.random() < style.minor)
        self.roots, self.thirds = self._chords().T
        self.sevenths = harmony in ("fifths", "blues") or rng.random() < 0.2
        self.changes = np.flatnonzero(np.diff(self.roots, prepend=-1))
        self.push = rng.random() < 0.25  # some chords come an eighth early
        self.early = np.zeros(self.n_beats + 1, bool)
        self.early[self.changes] = self.push & (rng.random(len(self.changes)) < 0.5)

    def _chords(self) -> np.ndarray:
        rng, table = self.rng, _MINOR_CHORDS if self.minor else _MAJOR_CHORDS
        chords, shares = list(table), np.array(list(table.values()))
        if self.harmony == "blues":
            third = 3 if self.minor and rng.random() < 0.6 else 4
            bars = np.roll([(root, third) for root in _TWELVE_BARS], -4 * int(rng.integers(3)), axis=0)
            return np.resize(np.repeat(bars, self.bar, axis=0), (self.n_beats, 2))
        half = self.bar // 2 if self.bar != 3 else 3
        usual = pick(rng, (half, self.bar, 2 * self.bar), ((95 / self.bpm) ** 2, 3, (self.bpm / 125) ** 2))
        usual *= pick(rng, (1, 2, 4)) if self.harmony == "vamp" else 1
        looped = self.harmony in ("loop", "vamp", "riff")
        span = max(2 * usual, self.bar * pick(rng, (2, 4, 4, 8))) if looped else self.n_beats
        beats: list[tuple[int, int]] = []
        chord = chords[0] if rng.random() < 0.75 else pick(rng, chords, shares)
        while len(beats) < span:
            length = pick(rng, (usual, half, self.bar, 2 * self.bar), (8, 1, 1, 0.7))
            beats += [chord] * (length if len(beats) % self.bar == 0 else -len(beats) % self.bar)
            falls = np.array([(root - chord[0]) % 12 == 5 for root, _ in chords])
            pull = {"fifths": 9, "roam": 2}.get(self.harmony, 0.5)
            chord = pick(rng, chords, shares * (1 + pull * falls) * [0.1 + (other != chord) for other in chords])
            chord = chords[0] if len(beats) % (4 * usual) == 0 and rng.random() < 0.4 else chord
        return np.resize(np.array(beats[:span]), (self.n_beats, 2))

    def times(self, pattern: str, variation: float = 0.06) -> np.ndarray:
        """The beats at which a pattern strikes, all through the song."""
        rng, steps = self.rng, 4 * self.bar
        if pattern == FREE:
            odds = _METRIC_WEIGHT * np.tile([1, self.style.sixteenths * 1.6], 8) * rng.uniform(0.6, 1.3)
            odds[0] = 0.88
            loop = 1.0 * (rng.random((pick(rng, (1, 2)), 16)) < odds)
        else:
            loop = np.array([{"x": 1.0, "o": 0.4, ".": 0.0}[mark] for mark in pattern]).reshape(-1, 16)
            if rng.random() < 0.6:
                loop = 1.0 * (rng.random((2, 16)) < loop)
        chance = np.resize(loop[:, :steps], steps * self.n_bars) * (1 - variation)
        chance += variation * np.resize((_METRIC_WEIGHT * np.tile([1, self.style.sixteenths], 8))[:steps], len(chance))
        struck = np.flatnonzero(rng.random(len(chance)) < chance)
        if self.style.compound:
            struck = struck[struck % 4 < 3]
            return np.union1d(struck // 4 + struck % 4 / 3, [0])
        return np.union1d(struck / 4, [0])

    def _pushed(self, starts: np.ndarray) -> np.ndarray:
        early = np.flatnonzero(self.early[1:]) + 1
        return np.union1d(np.setdiff1d(starts, early), early - 0.5) if self.push and not self.style.compound else starts

    def tones(self, starts: np.ndarray, ranks: np.ndarray, low: int) -> np.ndarray:
        """The chord's tones by rank, from its root in the octave above `low`."""
        beats = starts.astype(int)
        beats = np.minimum(beats + (self.early[beats + 1] & (starts % 1 >= 0.5)), self.n_beats - 1)
        root, third = self.roots[beats], self.thirds[beats]
        seventh = np.where((third == 4) & np.isin(root, (0, 5, 8, 3)) & (self.harmony != "blues"), 11, 10)
        octave, rank = np.divmod(ranks, 3 + self.sevenths)
        interval = np.select([rank == 1, rank == 2, rank == 3], [third, 7, seventh])
        return low + (self.tonic + root - low) % 12 + 12 * octave + interval

    def rows(self, starts: np.ndarray, pitches: np.ndarray, part: int, hold: float, longest: float = 8) -> np.ndarray:
        lengths = np.minimum(np.diff(starts, append=self.n_beats) * hold, longest)
        return np.column_stack([starts, lengths, pitches, np.full(len(starts), 72), np.full(len(starts), part)])

    def scale(self, bluesy: bool = False) -> np.ndarray:
        major = _MIXOLYDIAN if self.harmony == "blues" else _MAJOR
        steps = _PENTATONIC if bluesy else _MINOR if self.minor else major
        return np.array([pitch for pitch in range(12, 116) if (pitch - self.tonic) % 12 in steps])

    def bass(self, pattern: str, low: int) -> np.ndarray:
        rng = self.rng
        starts = self.times(pattern)
        starts = self._pushed(np.union1d(starts, self.changes) if rng.random() < 0.7 else starts)
        loop = rng.choice((0, 1, 2, 3, -1), 8 * self.bar, p=(0.4, 0.12, 0.25, 0.13, 0.1))
        loop *= rng.random(len(loop)) < pick(rng, (0, 0.5, 1, 1))
        loop[:: 4 * self.bar] *= rng.random() < 0.1
        if rng.random() < 0.25:
            loop[2 * self.bar :: 4 * self.bar] = 2  # root and fifth by turns
        pitches = self.tones(starts, loop[(4 * starts).astype(int) % len(loop)], low)
        walking = pattern == QUARTERS and rng.random() < 0.7
        passing = (rng.random(len(starts)) < (0.6 if walking else 0.08)) & ~np.isin(starts, self.changes)
        scale = self.scale(self.minor and self.harmony in ("riff", "vamp"))
        near = scale[np.searchsorted(scale, np.roll(pitches, -1)) + rng.choice((-2, -1, 1), len(starts))]
        return self.rows(starts, np.where(passing, near, pitches), BASS, rng.uniform(0.5, 1), pick(rng, (0.5, 1, 4, 4)))

    def chords(self, pattern: str, low: int, part: int = CHORDS) -> np.ndarray:
        rng = self.rng
        starts = self.times(pattern, 0 if pattern == WHOLE else 0.08)
        starts = self._pushed(np.union1d(starts, self.changes) if pattern == WHOLE or rng.random() < 0.3 else starts)
        starts = starts[1:] if pattern.startswith(".") and len(starts) > 1 else starts
        hold, longest = (1, 8) if pattern == WHOLE else (rng.uniform(0.6, 1), pick(rng, (0.25, 0.5, 1, 4, 4)))
        inverted, voices = rng.random() < 0.5, []
        for rank in range(int(rng.integers(3, 6))):
            pitches = self.tones(starts, np.full(len(starts), rank), low)
            pitches = low + 4 + (pitches - low) % 12 + 12 * (rank > 3) if inverted else pitches
            voice = self.rows(starts, pitches, part, hold, longest)
            voices.append(voice[rng.random(len(voice)) < np.where(starts % 1 == 0, 0.95, 0.5 if rank < 2 else 0.85)])
        return np.concatenate(voices)

    def figure(self, per_beat: int, low: int, part: int) -> np.ndarray:
        rng, steps = self.rng, np.arange(self.n_beats * per_beat)
        fitting = [figure for figure in _FIGURES if self.bar * per_beat % len(figure) == 0]
        figure = pick(rng, fitting) if rng.random() < 0.65 else (0, *rng.integers(0, 5, self.bar * per_beat - 1))
        pitches = self.tones(steps / per_beat, np.array(figure)[steps % len(figure)], low)
        rows = self.rows(steps / per_beat, pitches, part, pick(rng, (0.8, 1, 1, 2)))
        return rows[steps % len(figure) > 0] if part != BASS and len(figure) > 2 and rng.random() < 0.2 else rows

    def line(self, starts: np.ndarray, centre: int, part: int, bluesy: bool = False, run: float = 0.55) -> np.ndarray:
        """A line that moves mostly by step, and leans to the chord on beats and long notes."""
        rng, scale = self.rng, self.scale(bluesy)
        chord = np.array([self.tones(starts, np.full(len(starts), rank), 0) for rank in range(3)]).T.tolist()
        firm = ((starts % 1 == 0) | (np.diff(starts, append=np.inf) >= 1)) & (
            rng.random(len(starts)) < 0.75 - 0.4 * bluesy
        )
        sizes = rng.choice((0, 1, 2, 3), len(starts), p=(0.2, 0.55, 0.17, 0.08) if run < 0.7 else (0, 0.85, 0.1, 0.05))
        middle = int(np.searchsorted(scale, centre))
        place, heading, pitches = middle, 1, []
        for tones, is_firm, size, turn in zip(chord, firm, sizes.tolist(), rng.random(len(starts)) > run, strict=True):
            heading = -heading if turn else heading
            heading = (1 if place < middle else -1) if abs(place - middle) > 6 else heading
            place += heading * size
            pitch = int(scale[place])
            pitches.append(pitch + is_firm * min(((tone - pitch + 6) % 12 - 6 for tone in tones), key=abs))
        return self.rows(starts, np.array(pitches), part, rng.uniform(0.8, 1), 3)

    def tune(self, centre: int, part: int, rests: float) -> np.ndarray:
        rng = self.rng
        pattern = pick(
            rng, ("o.o.o.o.o.o.o.o.", "x.o.x.o.x.o.x.o.", "xoxoxoxoxoxoxoxo" if self.bpm < 115 else FREE, FREE)
        )
        starts = self.times(pattern, rng.uniform(0.2, 0.9))
        bluesy = self.minor and (self.harmony in ("blues", "riff") or rng.random() < 0.3)
        rows, phrase = self.line(starts, centre, part, bluesy), self.bar * pick(rng, (2, 2, 4))
        number, place = np.divmod(starts + pick(rng, (0, 0, 0.5, 1, 1.5, -0.5)), phrase)
        ends = phrase * (1 - rests * rng.uniform(0.3, 1.7, self.n_bars + 2))
        rows = rows[place < ends[number.astype(int)]]
        rows[:, 1] = np.minimum(np.diff(rows[:, 0], append=self.n_beats) * 0.9, rng.uniform(1, 3))
        return rows

    def riff(self) -> list[np.ndarray]:
        """One or two bars that bass and power chords repeat."""
        rng, starts = self.rng, self.times(pick(self.rng, self.style.chords), 0)
        n_steps = self.bar * pick(rng, (2, 4, 4, 8))
        moves = rng.choice((0, 3, 5, 7, -2, 1, 6, -4), n_steps, p=(0.2, 0.2, 0.17, 0.13, 0.17, 0.04, 0.04, 0.05))
        moves *= rng.random(n_steps) < np.linspace(0.1, 0.9, n_steps)
        pitches = 40 + (self.tonic - 40) % 12 + moves[(2 * starts).astype(int) % n_steps]
        return [self.rows(starts, pitches + up, part, 0.9) for up, part in ((-12, BASS), (0, CHORDS), (7, CHORDS))]

    def drums(self) -> np.ndarray:
        rng, style = self.rng, self.style
        cymbal = RIDE if style.swing > 0.9 or rng.random() < 0.15 else HAT
        patterns = [
            (KICK, pick(rng, style.kicks), 100),
            (SNARE, pick(rng, style.snares), 50 if style.swing > 0.9 else 100),
        ]
        patterns += [(cymbal, pick(rng, style.cymbals), 70)]
        patterns += [(HAT, BACKBEAT, 70)] * (cymbal == RIDE) + [(pick(rng, (TOM, HAT)), FREE, 55)] * (
            rng.random() < 0.3
        )
        rows = []
        for drum, pattern, velocity in patterns:
            starts = self.times(pattern, pick(rng, (0, 0.02, 0.08)))[1:]
            accent = rng.uniform(-8, 28) * (starts % 1 != 0)
            opened = (drum == HAT) & (starts % pick(rng, (1, 4, 8)) == pick(rng, (0.5, 3.5, 9)))
            rows.append(np.column_stack([starts, np.where(opened, OPEN_HAT, drum), velocity - accent]))
        hits = np.concatenate(rows)
        for bar in range(4, self.n_bars, 4):
            if rng.random() < 0.35:
                end, per_beat = bar * self.bar, 3 if style.compound else 4 if self.bpm < 140 else 2
                fill = np.arange(end - pick(rng, (1, 2)), end - 0.01, 1 / per_beat)
                hits = hits[(hits[:, 0] < fill[0]) | (hits[:, 0] >= end)]
                hits = np.vstack([hits, [(start, pick(rng, (SNARE, TOM)), 85) for start in fill], (end, CRASH, 100)])
        return hits

    def score(self, parts: list[np.ndarray], rubato: float) -> Score:
        places, bars = np.arange(self.n_beats + 1) % self.bar, np.full(self.n_beats + 1, self.bar)
        notes = np.concatenate(parts)
        return Score(notes, places, bars, self.bpm, self.style.compound, self.tonic, self.minor, rubato=rubato)


def _swung(beats: np.ndarray, cycle: float, ratio: float) -> np.ndarray:
    whole, part = np.divmod(beats / cycle, 1)
    return cycle * (whole + np.interp(part, (0, 0.5, 1), (0, ratio, 1)))


def _looped(rng: Rng, groove: Groove, n_beats: int) -> np.ndarray:
    n_bars = int(groove.hits[-1, 0] + 0.5) // 4
    first = 16 * int(rng.integers(max(1, (n_bars - n_beats // 4) // 4)))
    hits = groove.hits[(groove.hits[:, 0] > first - 0.1) & (groove.hits[:, 0] < 4 * n_bars - 0.1)] - (first, 0, 0)
    span = 4 * n_bars - first
    hits[:, 1] = [_DRUM_OF_KEY.get(key, key) for key in hits[:, 1]]
    hits = np.concatenate([hits + np.array([start, 0, 0]) for start in range(0, n_beats, span)])
    return hits[hits[:, 0] < n_beats]


def band(rng: Rng, grooves: list[Groove], length_s: float, style: Style | None = None, lineup: str = "") -> Score:
    style = style or pick(rng, list(STYLES.values()), [style.share for style in STYLES.values()])
    lineup = lineup or pick(rng, ("band", "guitar", "tune", "drums"), (7, 5, 2, 0.3))
    drummed = lineup == "drums" or (lineup == "band" and rng.random() < style.drums)
    suited = [take for take in grooves if take.style in style.grooves and style.bpm[0] <= take.bpm <= style.bpm[1]]
    groove = pick(rng, suited) if suited and drummed and rng.random() < 0.45 else None
    bpm = groove.bpm * rng.uniform(0.92, 1.08) if groove else log_uniform(rng, *style.bpm)
    harmony = pick(rng, ("blues", "fifths")) if not drummed and rng.random() < 0.3 else pick(rng, style.harmony)
    song = _Song(rng, style, bpm, length_s, harmony)
    per_beat = 3 if style.compound else 4 if bpm < 95 else 2
    if lineup in ("tune", "drums"):
        parts = [song.tune(int(rng.integers(52, 74)), TUNE, 0.2)[: None if lineup == "tune" else 0]]
    elif song.harmony == "riff":
        parts = song.riff()
    else:
        low = int(rng.integers(40, 46) if lineup == "guitar" else rng.integers(43, 58))
        parts = [
            song.figure(per_beat, low, CHORDS) if rng.random() < 0.2 else song.chords(pick(rng, style.chords), low)
        ]
        if rng.random() < (0.5 if lineup == "guitar" else 0.92):
            parts.append(song.bass(pick(rng, style.basses), 40 if lineup == "guitar" else int(rng.integers(27, 34))))
    if lineup == "band" and rng.random() < 0.5:
        low, pattern = int(rng.integers(52, 66)), pick(rng, (WHOLE, WHOLE, *style.chords))
        parts.append(song.chords(pattern, low, EXTRA) if rng.random() < 0.6 else song.tune(low + 8, EXTRA, 0.4))
    if rng.random() < {"band": 0.9, "guitar": 0.35}.get(lineup, 0):
        parts.append(song.tune(int(rng.integers(55, 72)), TUNE, 0.25))
    if len(parts) > 1 and rng.random() < 0.3:  # a part comes in late, or drops out
        index, edge = int(rng.integers(len(parts))), song.bar * 2 * int(rng.integers(1, song.n_bars // 2 + 1))
        parts[index] = parts[index][(parts[index][:, 0] < edge) == (rng.random() < 0.5)]
    score = song.score(parts, pick(rng, (0, 0.05, 0.12, 0.3), (5, 4, 1.5, 0) if drummed else (3, 3, 3, 1)))
    if drummed:
        score.hits = _looped(rng, groove, song.n_beats) if groove else song.drums()
    eighths = rng.random() < (style.swing if not groove or style.swing > 0.5 else 0)
    if eighths or (style.sixteenths > 0.5 and not groove and not style.compound and rng.random() < 0.3):
        cycle, ratio = 1 if eighths else 0.5, rng.uniform(0.58, 0.7)
        ends = _swung(score.notes[:, 0] + score.notes[:, 1], cycle, ratio)
        score.notes[:, 0] = _swung(score.notes[:, 0], cycle, ratio)
        score.notes[:, 1] = ends - score.notes[:, 0]
        if not groove:
            score.hits[:, 0] = _swung(score.hits[:, 0], cycle, ratio)
    return score


def accompanied(rng: Rng, length_s: float) -> Score:
    """A popular song or a waltz on the piano: bass, chords and tune."""
    style = STYLES[pick(rng, ("rock", "ballad", "country", "waltz", "jazz"), (3, 1.5, 2, 2.5, 0.7))]
    song = _Song(rng, style, log_uniform(rng, *style.bpm), length_s, pick(rng, style.harmony))
    pattern = pick(rng, (*style.chords, QUARTERS, "....x...x...x..."))
    parts = [song.bass(pick(rng, (WHOLE, *style.basses)), int(rng.integers(29, 42)))]
    low = int(rng.integers(46, 58))
    parts.append(song.figure(2, low, CHORDS) if rng.random() < 0.25 else song.chords(pattern, low))
    if rng.random() < 0.85:
        parts.append(song.tune(int(rng.integers(66, 78)), TUNE, pick(rng, (0, 0.2))))
    score = song.score(parts, pick(rng, (0, 0.1, 0.2, 0.4)))
    score.notes[:, 3] += rng.uniform(0, 20) * (score.notes[:, 4] != CHORDS) - 12
    score.piano, score.opening = True, bool(rng.random() < 0.5)
    return score


def keyboard(rng: Rng, length_s: float) -> Score:
    """What songs have little of: running lines, counterpoint, and even figures in both hands."""
    compound = rng.random() < 0.18
    per_beat = pick(rng, (3, 6)) if compound else pick(rng, (2, 3, 4, 6, 8), (1.5, 1.2, 6, 0.6, 0.8))
    bpm = float(np.clip(log_uniform(rng, 3.2, 11.5) * 60 / per_beat, 40, rng.uniform(150, 200)))
    style = Style(1, (bpm, bpm), bar_beats=(2, 2, 2, 3, 4) if compound else (2, 3, 4, 4), compound=compound, minor=0.4)
    song = _Song(rng, style, bpm, length_s, pick(rng, ("roam", "fifths")))
    song.sevenths, song.push, song.early[:] = False, False, False
    half = per_beat // 2 if per_beat % 2 == 0 else 1

    def running(centre: int, part: int, busy: float) -> np.ndarray:
        cells = [[*range(per_beat)], [*range(0, per_beat, per_beat // half)], [0], [0, per_beat - 1]]
        cells += [[*range(1, per_beat)], [0, *range(half, per_beat)], []]
        shares = (busy, 2, 1.5, 0.4, 0.5, 0.7, 0.5)
        motif = [pick(rng, cells, shares) for _ in range(song.bar * pick(rng, (1, 2)))]
        beats = [
            motif[beat % len(motif)] if rng.random() < 0.7 else pick(rng, cells, shares) for beat in range(song.n_beats)
        ]
        starts = np.array([beat + step / per_beat for beat, cell in enumerate(beats) for step in cell])
        return song.line(starts, centre, part, run=0.78)

    def hand(centre: int, part: int) -> np.ndarray:
        kind = pick(rng, ("run", "figure", "slow figure", "chords"), (5, 2, 0.3, 1) if part == TUNE else (2, 3, 2, 3))
        if kind == "chords":
            return song.chords(
                pick(rng, (WHOLE, QUARTERS, FREE, "....x...x...x...", "x.x.x.x.x.x.x.x.")), centre - 8, part
            )
        if kind == "run":
            return running(centre, part, pick(rng, (0.5, 4, 30)))
        return song.figure(per_beat if kind == "figure" else half, centre - 8, part)

    edges = [0, *sorted(song.bar * 2 * rng.integers(1, song.n_bars // 2 + 1, pick(rng, (0, 1, 2)))), song.n_beats]
    parts = []
    for first, end in pairwise(edges):
        voices = [hand(int(rng.integers(66, 80)), TUNE), hand(int(rng.integers(44, 58)), BASS)][
            : 1 + (rng.random() < 0.92)
        ]
        if rng.random() < 0.5:
            voices.append(running(62, CHORDS, 1) if rng.random() < 0.4 else song.bass(WHOLE, int(rng.integers(31, 43))))
        parts += [voice[(voice[:, 0] >= first) & (voice[:, 0] < end)] for voice in voices]
    score = song.score(parts, pick(rng, (0.1, 0.2, 0.4, 0.7)))
    score.notes[:, 3] += rng.uniform(0, 15) * (score.notes[:, 4] == TUNE) - 10
    score.piano, score.opening = True, bool(rng.random() < 0.4)
    return score
