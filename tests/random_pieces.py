"""Any notes at all, and any chart and options for their sheet."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from transcribe import Hit, Key, Metre, Note, Pedal, Piece, TempoMap
from transcribe.music.chart import ChordSymbol, FormSection, Syllable, Word
from transcribe.music.harmony import QUALITIES, Harmony
from transcribe.music.instruments import INSTRUMENTS, OWN
from transcribe.music.note import in_order

METRES = [(4, 4), (3, 4), (2, 4), (6, 8), (9, 8), (12, 8), (3, 8), (2, 2), (3, 2), (6, 4), (5, 4), (7, 8), (5, 8)]
METRES += [(1, 4), (1, 8), (2, 8), (4, 8), (5, 16), (6, 16), (13, 16), (7, 32), (1, 64), (3, 128), (11, 4), (4, 1)]


def random_piece(seed):
    rng = np.random.default_rng(seed)
    changes = np.r_[0, np.cumsum(rng.integers(1, 30, 3) / rng.choice([1, 4, 7]))][: rng.integers(1, 5)].tolist()
    tempo = TempoMap(tuple(changes), tuple(rng.uniform(250_000, 1_200_000, len(changes)).tolist()))
    per_quarter = rng.choice([0, 0, 0, 2, 3, 4, 6, 12, 16, 48])  # or as played

    def times_s(n):
        quarters = rng.uniform(0, rng.choice([3, 12, 30]), n)
        return tempo.to_seconds(np.rint(quarters * per_quarter) / per_quarter if per_quarter else quarters).tolist()

    notes = []
    for part in rng.choice([None, "piano", "vocals", "guitar", "bass", "other"], rng.integers(1, 3), replace=False):
        centre, spread = rng.integers(30, 100), rng.choice([2, 12, 40])
        for onset_s in times_s(rng.integers(1, 40)):
            pitch = int(np.clip(rng.normal(centre, spread), 12, 127))
            notes.append(Note(onset_s, onset_s + float(rng.lognormal(-1, 1.2)), pitch, instrument=part))
    presses_s = sorted(times_s(2 * rng.integers(4)))
    return Piece(
        notes=in_order(notes),
        drums=[Hit(time_s, int(rng.integers(27, 88))) for time_s in sorted(times_s(rng.choice([0, 0, 25])))],
        pedal=[Pedal(*span) for span in zip(presses_s[::2], presses_s[1::2], strict=True)],
        tempo=tempo,
        metres=tuple(Metre(*METRES[rng.integers(len(METRES) if seed % 2 else 8)], at) for at in changes),
        keys=tuple(Key(int(rng.integers(-7, 8)), bool(rng.integers(2)), at) for at in changes),
    )


def with_random_chart(piece, seed):
    """Most syllables are on notes, and each has a text of its own."""
    rng = np.random.default_rng(seed)

    def spans_s(most):
        return pairwise([*sorted(rng.uniform(0, piece.end_s, rng.integers(most)).tolist()), piece.end_s])

    def label():
        harmony = Harmony(int(rng.integers(-6, 9)), str(rng.choice(list(QUALITIES))), int(rng.choice([0, 0, 4, 1])))
        return harmony.label if rng.random() < 0.9 else "N"

    onsets_s = [note.onset_s for note in piece.notes if note.instrument == piece.notes[0].instrument]
    times_s = sorted([*rng.choice(onsets_s, rng.integers(12)), *rng.uniform(0, piece.end_s, rng.integers(4))])
    syllables = [Syllable(float(time_s), f"s{n}x") for n, time_s in enumerate(times_s)]
    words = [
        tuple(syllables[a:b]) for a, b in pairwise(sorted({0, len(syllables), *rng.integers(0, len(syllables) + 1, 6)}))
    ]
    return replace(
        piece,
        chords=tuple(ChordSymbol(*span, label()) for span in spans_s(12)),
        sections=tuple(FormSection(*span, str(rng.choice(["A", "Verse"]))) for span in spans_s(5)),
        words=tuple(Word(w[0].onset_s, w[-1].onset_s + 0.5, "".join(s.text for s in w), w) for w in words),
    )


def random_options(piece, seed):
    rng = np.random.default_rng(seed)
    options = {"layout": ("score", "lead", "score", "chart", "score")[seed % 5], "tidy": bool(rng.integers(2))}
    if rng.random() < 0.3:
        options |= {"tab": True, "capo": int(rng.integers(3)), "written_for": str(rng.choice(["", "", "ukulele"]))}
    elif rng.random() < 0.4:
        options["written_for"] = str(rng.choice([*INSTRUMENTS, OWN]))
    if options["layout"] == "score" and rng.random() < 0.5:
        options["only"] = ("drums",) if piece.drums and seed % 2 else (piece.notes[-1].instrument or "",)
    return options
