import tracemalloc

import numpy as np
import pytest
import soxr

from tests import sounds
from training.drums.machine import synthesise
from transcribe.estimators.drums import bands, hits, listener, network
from transcribe.estimators.drums.listener import DrumListener
from transcribe.music.piece import Hit

RATE_HZ = bands.RATE_HZ
KICK, SNARE, CLOSED, OPEN = 36, 38, 42, 46
KIT = {KICK: ("kick", 1.0), SNARE: ("snare", 0.8), CLOSED: ("closed", 0.25), OPEN: ("open", 0.25)}
BAR = [(0, KICK), (2, SNARE), (4, KICK), (6, SNARE), *((eighth, CLOSED) for eighth in range(7)), (7, OPEN)]
BAR_S = 2.104  # so that the hits fall all over the frames


def beat(n_bars, seed=0, velocities=(100,)):
    """A rock beat from time zero on a synthesised kit, and its hits."""
    rng = np.random.default_rng(seed)
    strokes = {key: level * synthesise(rng, sound)[: RATE_HZ // 4] for key, (sound, level) in KIT.items()}
    strokes[CLOSED] *= np.exp(-np.arange(len(strokes[CLOSED])) / (0.04 * RATE_HZ))  # tightly, whatever the seed
    played = [
        Hit(BAR_S * (bar + eighth / 8), key, velocities[eighth // 4 % len(velocities)])
        for bar in range(n_bars)
        for eighth, key in BAR
    ]
    audio = np.zeros(round(n_bars * BAR_S * RATE_HZ), np.float32)
    for hit in played:
        stroke = strokes[hit.pitch]
        audio[round(hit.onset_s * RATE_HZ) :][: len(stroke)] += 0.1 * stroke * (hit.velocity / 100) ** 1.5
    return audio, played


def listen(audio, rate_hz=RATE_HZ, cuts=()):
    ear = DrumListener(rate_hz)
    for chunk in np.split(audio, cuts):
        ear.feed(chunk)
    return ear.finish()


def times_s(found, *keys):
    return np.array([hit.onset_s for hit in found if hit.pitch in keys])


def matched(played, found, window_s=0.015):
    return [a for a in played if np.any(np.abs(times_s(found, a.pitch) - a.onset_s) < window_s)]


def test_a_sine_lies_in_its_own_band_with_the_power_that_a_hann_window_leaves():
    # The window spreads amplitude a over three lines, as a/8, a/4 and a/8.
    power = bands.band_power(sounds.sine(bands.CENTRES_HZ[40], 0.1, RATE_HZ, amplitude=0.5))
    assert set(power.argmax(axis=1)) == {40}
    np.testing.assert_allclose(power.sum(axis=1), 0.5**2 * 6 / 64, rtol=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_hits_are_found_at_their_times_on_their_keys(seed):
    audio, played = beat(4, seed)
    found, snares_s = listen(audio), times_s(played, SNARE)
    # A closed hi-hat under a snare cannot be heard, so either answer is right.
    played, found = (
        [hit for hit in hits if hit.pitch != CLOSED or np.abs(snares_s - hit.onset_s).min() > 0.03]
        for hits in (played, found)
    )
    assert len(matched(played, found)) >= 0.9 * max(len(played), len(found))
    assert matched(played[:1], found), "the hit on the first sample"


def test_drums_are_found_under_chords():
    audio, played = beat(4)
    chords = np.resize(sounds.play(sounds.TRIADS, RATE_HZ), len(audio))
    found = listen(audio + chords * (audio.std() / chords.std()))
    assert len(matched(played, found)) >= 0.9 * max(len(played), len(found))


@pytest.mark.parametrize("rate_hz", [16_000, 22_050, 44_100, 96_000])
def test_kick_and_snare_are_found_at_any_rate(rate_hz):
    audio, played = beat(4)
    drums = [hit for hit in played if hit.pitch in (KICK, SNARE)]
    assert matched(drums, listen(soxr.resample(audio, RATE_HZ, rate_hz), rate_hz)) == drums


@pytest.mark.parametrize("gain", [2.0**-14, 2.0**15])
def test_gain_changes_nothing(gain):
    audio, _ = beat(2)
    assert listen(audio * gain) == listen(audio) != []


def test_an_offset_from_zero_hides_no_hit():
    audio, played = beat(4)
    found = listen(0.05 * audio + 0.2)
    assert len(matched(played, found)) >= 0.9 * max(len(played), len(found))


@pytest.mark.parametrize("key", [KICK, SNARE])
def test_softer_strokes_get_lower_velocities(key):
    velocities = [hit.velocity for hit in listen(beat(4, velocities=(120, 60))[0]) if hit.pitch == key]
    assert len(velocities) == 8
    assert min(velocities[::2]) > max(velocities[1::2]) + 10


def test_neither_chunks_nor_blocks_change_the_hits(monkeypatch):
    audio = soxr.resample(beat(32)[0], RATE_HZ, 44_100)
    whole = listen(audio, 44_100)
    assert whole[-1].onset_s > 65
    cuts = np.sort([0, 1, 1, 2, *np.random.default_rng(0).integers(len(audio), size=300)])
    assert listen(audio, 44_100, cuts) == whole

    monkeypatch.setattr(listener, "_BLOCK_FRAMES", 10**6)
    unblocked = listen(audio, 44_100)
    for key in {hit.pitch for hit in whole + unblocked}:
        np.testing.assert_allclose(times_s(whole, key), times_s(unblocked, key), atol=2e-4)
    np.testing.assert_allclose(*([hit.confidence for hit in x] for x in (whole, unblocked)), atol=2e-3)


def test_memory_does_not_grow_with_length():
    ear, chunk, held = DrumListener(RATE_HZ), sounds.sine(220, 30, RATE_HZ), []
    tracemalloc.start()
    for _ in range(6):
        ear.feed(chunk)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[1] < 1e6  # two more minutes of band levels would take 3 MB


@pytest.mark.parametrize(
    "audio",
    [
        pytest.param(np.zeros(0, np.float32), id="empty"),
        pytest.param(np.ones(1, np.float32), id="one sample"),
        pytest.param(np.zeros(5 * RATE_HZ, np.float32), id="silence"),
        pytest.param(sounds.sine(55, 5, RATE_HZ), id="low sine"),
        pytest.param(sounds.play(sounds.SCALE, RATE_HZ), id="scale"),
        pytest.param(sounds.play(sounds.TRIADS, RATE_HZ, decay_per_s=6), id="plucked chords"),
        pytest.param(np.random.default_rng(0).normal(0, 0.1, 5 * RATE_HZ), id="hiss"),
    ],
)
def test_no_drums_no_hits(audio):
    assert listen(audio) == []


def test_two_bars_between_long_silences_are_found():
    audio, played = beat(2)
    found = listen(np.pad(audio, 10 * RATE_HZ))
    late = [Hit(hit.onset_s + 10, hit.pitch) for hit in played]
    assert len(matched(late, found)) >= 0.8 * max(len(played), len(found))


def test_every_kind_of_drum_has_its_key_and_a_hit_may_fall_between_frames():
    kinds = [(0, 0, 36), (1, 0, 38), (1, 1, 37), (2, 0, 42), (2, 1, 46), (3, 0, 43), (3, 0.5, 45), (3, 1, 48)]
    for family, kind, key in [*kinds, (4, 0, 49), (4, 1, 51)]:
        outputs = np.zeros((20, network.N_OUTPUTS), np.float32)
        outputs[10:12, network.ONSET.start + family] = 0.9
        outputs[:, network.KIND], outputs[:, network.VELOCITY] = kind, 100 / 127
        assert hits.find_hits(outputs, 100, slice(0, 20)) == [Hit(1.105, key, 100, 0.9)]
