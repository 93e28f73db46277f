"""What holds for any notes at all. read_sheet checks the schema, and that every bar of every voice adds up."""

from collections import Counter

import numpy as np
import pytest

from tests.sheets import piece_of, sheet_of
from transcribe import Hit, Key, Metre, Note, Pedal, Piece, TempoMap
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


@pytest.mark.parametrize("seed", range(60))
def test_every_bar_of_every_voice_adds_up_and_no_note_is_invented(seed):
    piece = random_piece(seed)
    written = Counter(note.pitch for part in sheet_of(piece).parts for note in part.notes)
    assert written and not written - Counter(event.pitch for event in (*piece.notes, *piece.drums))


@pytest.mark.parametrize("seed", range(12))
def test_notes_that_sit_on_the_grid_all_keep_their_places(seed):
    rng, per_quarter = np.random.default_rng(seed), (2, 3, 4, 6)[seed % 4]
    cells = sorted({(0, 60), *zip(rng.integers(0, 16 * per_quarter, 40), rng.integers(36, 90, 40), strict=True)})
    step_s = 0.6 / per_quarter
    notes = [Note(at * step_s, (at + rng.integers(1, 9)) * step_s, int(pitch)) for at, pitch in cells]
    sheet = sheet_of(piece_of(notes, METRES[seed % 3]))
    assert sorted((note.start * per_quarter, note.pitch) for note in sheet.notes) == cells
