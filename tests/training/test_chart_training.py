from itertools import combinations

import numpy as np
import pytest
import torch

from training.corpora import billboard, openewld, pop909
from training.corpora.charts import UNKNOWN, Chord
from training.task import read_weights
from training.tasks.chords.band import play
from training.tasks.chords.model import ChordNetwork
from training.tasks.chords.songs import song_of
from training.tasks.sections.model import SectionNetworks, log_partition
from transcribe.analysis.chords import network
from transcribe.analysis.chords.features import N_PITCHED, N_PLAIN
from transcribe.analysis.chords.vocabulary import NAMED
from transcribe.analysis.sections import networks
from transcribe.analysis.sections.features import N_OF_LINE

CHART = """# title: Test
# metre: 4/4
# tonic: A

0.0\tsilence
1.0\tA, intro, | A:min | x2
5.0\tB, verse, | F:maj7 . . G:maj/3 | (2/4) C:5 | E:7(#9) N |, (voice
10.0\tend
"""
SHEET = b"""<score-partwise><part><measure><attributes><divisions>2</divisions><key><fifths>-1</fifths></key>
<time><beats>3</beats><beat-type>4</beat-type></time></attributes>
<note><pitch><step>C</step><octave>4</octave></pitch><duration>2</duration></note></measure>%s</part></score-partwise>"""
BAR = b"""<measure><harmony>
<root><root-step>B</root-step><root-alter>-1</root-alter></root><kind>dominant</kind></harmony>
<note><pitch><step>D</step><octave>4</octave></pitch><duration>6</duration></note></measure>"""


def loaded(model, path):
    weights = read_weights(path)
    model.load_state_dict({name: torch.from_numpy(value) for name, value in weights.items()})
    return weights


def test_the_chord_network_answers_in_numpy_as_in_torch_and_turns_with_its_input():
    model, rng = ChordNetwork(), np.random.default_rng(0)
    weights = loaded(model, network.WEIGHTS)
    pitched, plain = rng.random((100, N_PITCHED, 12), np.float32), rng.random((100, N_PLAIN), np.float32)
    heads = network.forward(pitched, plain, weights)
    wanted = model(torch.from_numpy(pitched)[None], torch.from_numpy(plain)[None])[0].detach()
    np.testing.assert_allclose(heads, wanted, atol=5e-3)
    np.testing.assert_allclose(network.forward(np.roll(pitched, 5, 2), plain, weights), np.roll(heads, 5, 1), atol=5e-3)


def test_the_section_network_answers_in_numpy_as_in_torch():
    model, rng = SectionNetworks(), np.random.default_rng(0)
    weights = loaded(model, networks.WEIGHTS)
    lines, links = rng.random((30, N_OF_LINE), np.float32), rng.random((2, 30, 30), np.float32) / 30
    wanted = model(torch.from_numpy(lines)[None], torch.from_numpy(links)[None], torch.ones(1, 30))[0].detach()
    np.testing.assert_allclose(networks.line_scores(lines, links, weights), wanted, atol=1e-3)


def test_the_partition_sums_over_every_way_to_cut():
    torch.manual_seed(0)
    scores, lengths = torch.randn(2, 9), torch.randn(3, networks.LONGEST_BARS + 1)
    for row, n_bars in enumerate((9, 6)):
        totals = []
        for cuts in (list(c) for n in range(4) for c in combinations(range(1, n_bars), n)):
            if (sizes := np.diff([0, *cuts, n_bars])).min() >= 2:
                totals.append(
                    scores[row, cuts].sum() + lengths[[0, *[1] * (len(sizes) - 2), 2][: len(sizes)], sizes].sum()
                )
        found = log_partition(scores, lengths, torch.tensor([9, 6]))[row]
        assert found.item() == pytest.approx(torch.stack(totals).logsumexp(0).item(), abs=1e-4)


def test_a_billboard_chart_is_read_beat_by_beat():
    song = song_of(billboard.chart_of("test", CHART))
    assert song.roots.tolist() == [9] * 8 + [5, 5, 5, 7, 0, 0, 4, 4, -1, -1]
    assert song.places.tolist() == [0, 1, 2, 3] * 3 + [0, 1, 0, 1, 2, 3]
    assert [NAMED[song.qualities[beat]] for beat in (0, 8, 11, 14)] == ["min", "maj7", "maj", "7"]
    assert (song.qualities[12], song.basses[11], song.beat_s, set(song.keys)) == (UNKNOWN, 4, 0.5, {19})
    assert [(own.first_beat, own.function, own.sung) for own in song.sections] == [
        (0, "intro", False),
        (8, "verse", True),
    ]


def test_a_lead_sheet_s_pickup_ends_at_the_bar_line():
    chart = openewld.chart_of("test", SHEET % (BAR * 8))
    assert chart.notes[:2].tolist() == [[2, 3, 60, 1], [3, 6, 62, 1]]
    assert chart.chords[2:4] == [Chord(), Chord(10, (0, 4, 7, 10))]


def test_a_block_of_notes_is_named_from_its_bass_if_it_can_be():
    assert pop909.chord_of([50, 52, 57]) == Chord(2, (0, 2, 7))
    assert pop909.chord_of([52, 55, 60]) == Chord(0, (0, 4, 7), 4)
    assert pop909.chord_of([50, 51, 52]) == Chord(UNKNOWN)


def test_the_band_mostly_plays_the_chord_and_rests_where_there_is_none():
    song, inside = song_of(billboard.chart_of("test", CHART)), []
    for seed in range(30):
        for notes in play(np.random.default_rng(seed), song).values():
            assert notes[:, 0].max() < 16
            inside += song.sounding[notes[:, 0].astype(int), notes[:, 2].astype(int) % 12].tolist()
    assert 0.75 < np.mean(inside) < 0.99
