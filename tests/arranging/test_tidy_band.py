from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.sounds import TRIADS, random_notes
from transcribe import Hit, Metre, Note, Piece, TempoMap, Transcription
from transcribe.arranging.tidy import tidied
from transcribe.music.chart import ChordSymbol, FormSection
from transcribe.music.note import in_order

STEP_S, KICK, SNARE, HAT, FOOT, RIDE, CRASH = 0.125, 36, 38, 42, 44, 51, 49
DRUMS = {(0, KICK), (8, KICK), (10, KICK), (4, SNARE), (12, SNARE)}
ROCK, RIDDEN = (DRUMS | {(step, key) for step in range(0, 16, 2)} for key in (HAT, RIDE))
SHAPES = {"G:maj": (43, 47, 50, 55, 59, 67), "C:maj": (48, 52, 55, 60, 64), "D:maj": (50, 57, 62, 66)}
STRUM = (0, 4, 6, 10, 12, 14)


def played(bars, seed=0, step_s=STEP_S, n_steps=16):
    rng = np.random.default_rng(seed)
    places = sorted((n_steps * bar + step, key) for bar, hits in enumerate(bars) for step, key in hits)
    return [
        Hit(step_s * step + rng.uniform(0, 0.015), key, confidence=0.9, identity=f"{step} {key}")
        for step, key in places
    ]


def band(notes=(), drums=None, **fields):
    drums = played([ROCK] * 16) if drums is None else drums
    return Piece(notes=in_order(list(notes)), drums=drums, **{"tempo": TempoMap(), "metres": (Metre(),)} | fields)


def bars_in(piece, step_s=STEP_S, n_steps=16):
    places = [(*divmod(round(hit.onset_s / step_s), n_steps), hit.pitch) for hit in piece.drums]
    return [{(step, key) for own, step, key in places if own == bar} for bar in range(places[-1][0] + 1)]


def misheard(hits, seed=1, n_steps=256, step_s=STEP_S):
    """One hit in twelve is missed, and there are weak strays."""
    rng = np.random.default_rng(seed)
    strays = [Hit(step_s * step, KICK, confidence=0.5) for step in rng.choice(np.arange(1, n_steps, 2), 6).tolist()]
    return sorted([hit for hit in hits if rng.random() > 1 / 12] + strays, key=lambda hit: hit.onset_s)


@pytest.mark.parametrize("seed", range(3))
def test_a_drummer_keeps_one_groove(seed):
    piece = band(drums=misheard(played([ROCK] * 16), seed))
    assert sum(bar == ROCK for bar in bars_in(piece)) < 8
    assert bars_in(tidied(piece)).count(ROCK) >= 15


def test_a_shuffle_keeps_its_triplets():
    shuffle = {(0, KICK), (6, KICK), (3, SNARE), (9, SNARE)} | {(step, HAT) for step in range(12) if step % 3 != 1}
    found = tidied(band(drums=misheard(played([shuffle] * 16, 0, 1 / 6, 12), 1, 192, 1 / 6)))
    assert bars_in(found, 1 / 6, 12) == [shuffle] * 16
    assert max(abs(hit.onset_s - round(6 * hit.onset_s) / 6) for hit in found.drums) < 0.02


@pytest.mark.parametrize(
    "fill",
    [
        {(12, 50), (13, 48), (14, 47), (15, 43)},
        {(12, SNARE), (14, SNARE), (15, SNARE)},
        {(12, SNARE), (14, 45)},
        {(12, SNARE), (15, SNARE)},
    ],
)
@pytest.mark.parametrize("every", [2, 4, 8])
def test_fills_and_the_crashes_after_them_survive(fill, every):
    ending, opening = {hit for hit in ROCK if hit[0] < 12} | fill, ROCK - {(0, HAT)} | {(0, CRASH)}
    bars = [opening, *[ROCK] * (every - 2), ending] * (16 // every)
    assert bars_in(tidied(band(drums=played(bars)))) == bars


def test_a_break_and_a_groove_of_two_bars_survive():
    bars = [ROCK, ROCK | {(7, KICK)}] * 6 + [{(0, KICK), (0, CRASH)}, set(), ROCK, {hit for hit in ROCK if hit[0] < 12}]
    assert bars_in(tidied(band(drums=played(bars)))) == bars


def test_hi_hat_and_ride_change_with_the_section_and_not_at_random():
    bars, rng = [ROCK] * 8 + [RIDDEN] * 8, np.random.default_rng(0)
    swapped = [
        replace(hit, pitch=HAT + RIDE - hit.pitch) if hit.pitch >= HAT and rng.random() < 0.2 else hit
        for hit in played(bars)
    ]
    found = tidied(band(drums=swapped, sections=(FormSection(0, 16, "Verse"), FormSection(16, 32, "Chorus"))))
    assert bars_in(found) == bars
    assert {hit.identity for hit in found.drums} == {hit.identity for hit in swapped}


def test_a_groove_keeps_its_thirty_second_notes():
    hits = played([ROCK] * 8) + [Hit(2 * bar + 14.45 * STEP_S, HAT) for bar in range(8)]
    assert len(tidied(band(drums=hits)).drums) == len(hits)


def test_a_jazz_drummer_keeps_the_foot_under_the_ride():
    bars = [{(step, RIDE) for step in (0, 4, 7, 8, 12, 15)} | {(4, FOOT), (12, FOOT)}] * 12
    assert bars_in(tidied(band(drums=played(bars)))) == bars


def test_a_hit_that_was_set_by_hand_stays_and_what_is_added_is_named():
    hits = played([ROCK] * 7 + [ROCK - {(2, HAT)}])
    own = [Hit(7 * STEP_S, KICK, confidence=0.5, by_hand=True), Hit(19 * STEP_S, RIDE, by_hand=True)]
    found = tidied(band(drums=hits + own)).drums
    assert all(hit in found for hit in own)
    assert [hit.pitch for hit in found if (hit.identity or "").startswith("tidy:")] == [HAT]


def line(pitches, part, first_s=0.0, step_s=0.25):
    return [Note(first_s + step_s * i, first_s + step_s * (i + 1), p, instrument=part) for i, p in enumerate(pitches)]


def test_a_bass_keeps_its_rhythm_and_its_run():
    meant = line([43] * 16 + [36] * 16 + [38] * 28 + [38, 40, 41, 42], "bass")
    heard = [
        replace(note, offset_s=note.offset_s + 0.25 * (i in (2, 20)))
        for i, note in enumerate(meant)
        if i not in (3, 21)
    ]
    heard[30:31] = [replace(heard[30], offset_s=8.125), replace(heard[30], onset_s=8.125, confidence=0.4)]
    heard[10] = replace(heard[10], pitch=55, confidence=0.5)
    found = tidied(band(heard)).notes
    assert [(n.onset_s, n.offset_s, n.pitch) for n in found] == [(n.onset_s, n.offset_s, n.pitch) for n in meant]


def strummed(part, shapes, seed=None):
    """Two bars of each chord, twice over. With a seed, notes are missed and weak ones are added."""
    rng, notes, labels = np.random.default_rng(seed), [], list(shapes) * 2
    for bar in range(2 * len(labels)):
        for step in STRUM:
            shape, at_s = shapes[labels[bar // 2]], STEP_S * (16 * bar + step)
            missed = None if seed is None else (seed + bar + step // 2) % (2 * len(shape))
            notes += [Note(at_s, at_s + 0.24, p, instrument=part) for i, p in enumerate(shape) if i != missed]
            for pitch in set(rng.integers(45, 80, 0 if seed is None else rng.integers(3)).tolist()) - set(shape):
                notes.append(Note(at_s + 0.01, at_s + 0.2, pitch, confidence=0.5, instrument=part))
    return band(notes, chords=tuple(ChordSymbol(4 * i, 4 * i + 4, label) for i, label in enumerate(labels)))


def struck(piece):
    return sorted((round(note.onset_s / STEP_S), note.pitch) for note in piece.notes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("part", ["guitar", "piano"])
def test_a_chord_keeps_one_voicing_in_the_rhythm_that_was_played(part, seed):
    assert struck(tidied(strummed(part, SHAPES, seed))) == struck(strummed(part, SHAPES))


def test_riffs_and_picking_survive_under_one_chord():
    riff = [(0, 43), (4, 46), (8, 48), (14, 43), (18, 46), (22, 49), (24, 48)]
    notes = [
        Note(4 * turn + STEP_S * step, 4 * turn + STEP_S * (step + 2), root + above, instrument="guitar")
        for turn in range(4)
        for step, root in riff
        for above in (0, 7, 12)
    ]
    piece = band(notes + line([43, 50, 55, 58, 61, 62] * 4, "guitar", 16), chords=(ChordSymbol(0, 32, "G:min"),))
    assert tidied(piece).notes == piece.notes


@pytest.mark.parametrize("part", ["guitar", "piano"])
def test_a_solo_over_the_chords_survives(part):
    piece = strummed(part, SHAPES)
    solo = line([74, 76, 79, 78, 76, 74, 71, 72] * 3, part, 4)
    found = struck(tidied(replace(piece, notes=in_order(piece.notes + solo))))
    assert set(struck(band(solo))) <= set(found)


def test_a_chord_note_that_was_set_by_hand_stays():
    piece, own = strummed("guitar", SHAPES, 0), Note(4.5, 4.7, 62, confidence=0.3, instrument="guitar", by_hand=True)
    assert own in tidied(replace(piece, notes=in_order([*piece.notes, own]))).notes


@pytest.mark.parametrize(
    "parts", [[None], ["piano"], ["other", "bass", "vocals"], ["soprano vocals", "alto vocals", "tenor vocals"]]
)
def test_a_piano_or_an_ensemble_alone_is_unchanged(parts):
    notes = [
        replace(n, onset_s=n.onset_s + 3.3 * turn, offset_s=n.offset_s + 3.3 * turn, instrument=parts[i % len(parts)])
        for turn in range(8)
        for i, n in enumerate(TRIADS)
    ]
    for cents in (0, 4):
        piece = band([replace(n, detune_cents=cents * (-1) ** i) for i, n in enumerate(notes)], drums=[])
        assert tidied(piece) == piece


@given(
    st.integers(0, 999),
    st.integers(0, 60),
    st.sampled_from([Metre(), Metre(6, 8), Metre(5, 4), Metre(2, 2), Metre(7, 16)]),
)
def test_any_band_comes_out_well_formed(seed, n_notes, metre):
    rng = np.random.default_rng(seed)
    parts = ("vocals", "bass", "guitar", "guitar", "guitar", "piano")
    notes = [
        replace(n, instrument=parts[i % 6], detune_cents=i) for i, n in enumerate(random_notes(rng, n_notes, 2, 0, 127))
    ]
    drums = [Hit(at_s, int(rng.integers(35, 60))) for at_s in np.sort(rng.uniform(0, 8, n_notes + 1)).tolist()]
    piece = Transcription(notes=in_order(notes), drums=drums, tempo=TempoMap(), metres=(metre,), title="song")
    found = tidied(piece)
    assert replace(found, notes=piece.notes, drums=piece.drums) == piece
    assert found.notes == in_order(found.notes) and all(
        0 <= n.onset_s < n.offset_s and 0 <= n.pitch < 128 for n in found.notes
    )
    guitar_s = [note.onset_s for note in found.notes if note.instrument == "guitar"]
    assert max(map(guitar_s.count, guitar_s), default=0) <= 6
