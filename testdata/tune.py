"""Makes the song with words beside this script: python -m testdata.tune

It needs what testdata.song needs. The tune and the words were written for this project. The Piper voice ljspeech (MIT)
says each syllable, and the WORLD vocoder stretches it over its notes.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import onnxruntime
import pyworld
import scipy.ndimage
import soundfile
import soxr
from huggingface_hub import hf_hub_download

from testdata.song import RATE_HZ, synthesised
from training import sources
from training.common import gain, loudness, wander
from transcribe import Hit, Note, Transcription
from transcribe.music.note import in_order
from transcribe.music.pitch import parse_pitch, pitch_to_hz

BEAT_S = 60 / 104
FRAME_S = 0.005
INTRO_BEATS = 8
PROGRAMS = {"bass": 33, "guitar": 25}
LEVELS_DB = {"vocals": 5, "bass": -3, "guitar": -7, "drums": -6}
# A syllable in phonetic letters, its note and its length in beats. _ carries the last syllable on, and r is a rest.
_CARRY = "kˈɛ:D5:.5 ɹˈiː:C5:.5 mˈiː:Bb4:1 hˈoʊm:D5:2 kˈɛ:C5:.5 ɹˈiː:Bb4:.5 mˈiː:A4:1 hˈoʊm:C5:1.5 r::.5"
TUNE = f"""
mˈɔːɹ:A4:1.5 nˈɪŋ:A4:.5 ˈɑːn:G4:1 ðˈʌ:F4:1 ɹˈɪ:A4:1 vˈɜː:C5:2 r::1
bˈoʊts:D5:1.5 ˈɑːɹ:C5:.5 ˈaʊt:D5:1 tˈuː:Bb4:1 sˈiː:A4:3 r::1
lˈiːv:A4:1.5 ˈʌ:G4:.5 lˈɪ:A4:1 tˈʊl:G4:1 lˈæn:F4:1 tˈɜːn:D4:2 r::1
bˈɜː:D4:1 nˈɪŋ:F4:1 bɹˈaɪt:Bb4:1.5 fˈɔːɹ:A4:.5 mˈiː:G4:3 r::1
{_CARRY}
ˈoʊ:G4:1 vˈɜː:A4:.5 ðˈʌ:Bb4:.5 wˈɔː:C5:1 tˈɜː:Bb4:.5 tˈuː:G4:.5 nˈaɪt:A4:1 _:F4:2 r::1
{_CARRY}
fˈɑː:G4:1 lˈoʊ:A4:.5 ðˈʌ:Bb4:.5 jˈɛ:A4:1 lˈoʊ:G4:1 lˈaɪt:F4:3 r::1
"""
# The bass note and the guitar's shape.
F, A_MINOR, B_FLAT = (41, (53, 57, 60, 65)), (33, (52, 57, 60, 64)), (34, (53, 58, 62, 65))
C, D_MINOR = (36, (52, 55, 60, 64)), (38, (50, 57, 62, 65))
BARS = (F, C, F, A_MINOR, B_FLAT, F, F, D_MINOR, B_FLAT, C, B_FLAT, F, C, D_MINOR, B_FLAT, F, C, F)


def band() -> Transcription:
    notes, hits = [], []
    for bar, (root, shape) in enumerate(BARS):
        last = bar == len(BARS) - 1
        played = [
            ("bass", at, length, (root,)) for at, length in ([(0, 3)] if last else [(0, 1.4), (1.5, 0.4), (2, 1.9)])
        ]
        strums = [(0, 3)] if last else [(0, 1), (1, 0.5), (1.5, 0.5), (2, 1), (3, 0.5), (3.5, 0.5)]
        for part, at, length, pitches in (*played, *(("guitar", *strum, shape) for strum in strums)):
            onset_s = (4 * bar + at) * BEAT_S
            notes += [Note(onset_s, onset_s + 0.95 * length * BEAT_S, pitch, 85, instrument=part) for pitch in pitches]
        groove = [(0, 36), (1, 38), (1.5, 36), (2, 36), (3, 38), *((eighth / 2, 42) for eighth in range(8))]
        hits += [Hit((4 * bar + at) * BEAT_S, key, 95) for at, key in ([(0, 36), (0, 49)] if last else sorted(groove))]
    return Transcription(notes=in_order(notes), drums=hits, programs=PROGRAMS)


def syllables() -> list[tuple[str, list[Note]]]:
    sung: list[tuple[str, list[Note]]] = []
    beat = float(INTRO_BEATS)
    for sounds, name, length in (word.split(":") for word in TUNE.split()):
        if sounds not in "r_":
            sung.append((sounds, []))
        if name:
            sung[-1][1].append(Note(beat * BEAT_S, (beat + float(length)) * BEAT_S, parse_pitch(name)))
        beat += float(length)
    return sung


@cache
def _speaker() -> tuple[onnxruntime.InferenceSession, dict]:
    voice = next(voice for voice in sources.PIPER_VOICES if "ljspeech-medium" in voice)
    model, settings = (hf_hub_download(sources.PIPER_REPOSITORY, voice + end) for end in (".onnx", ".onnx.json"))
    onnxruntime.set_seed(0)
    return onnxruntime.InferenceSession(model), json.loads(Path(settings).read_text(encoding="utf-8"))


@cache
def _said(sounds: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[int]]:
    """WORLD's voicing, power and aperiodicity; and four frames: its first, its vowel's first and last, and its last."""
    speaker, settings = _speaker()
    ids = [settings["phoneme_id_map"][letter][0] for letter in "_".join(f"^{sounds}.$")]
    scales = np.array([0.3, 1.1, 0.0], np.float32)  # noise in the sound, slowness, noise in the timing
    said = speaker.run(None, {"input": np.array([ids]), "input_lengths": np.array([len(ids)]), "scales": scales})[0]
    audio = soxr.resample(said.ravel().astype(float), settings["audio"]["sample_rate"], RATE_HZ)
    f0_hz, times_s = pyworld.dio(audio, RATE_HZ, frame_period=1000 * FRAME_S)
    power, noise = (analyse(audio, f0_hz, times_s, RATE_HZ) for analyse in (pyworld.cheaptrick, pyworld.d4c))
    lines_hz = np.linspace(0, RATE_HZ / 2, power.shape[1])
    level_db = 10 * np.log10(power.sum(axis=1))
    formants_db = 10 * np.log10(power[:, (lines_hz > 350) & (lines_hz < 3200)].sum(axis=1)) - 99 * (f0_hz == 0)
    heard, vowel = np.flatnonzero(level_db > level_db.max() - 35), np.flatnonzero(formants_db > formants_db.max() - 7)
    return f0_hz > 0, power, noise, [heard[0], vowel[0], vowel[-1], heard[-1]]


def singer(n_samples: int) -> np.ndarray:
    """Each vowel starts with its note, and the consonants take their time from the note before."""
    sung, times_s = syllables(), np.arange(0, n_samples / RATE_HZ, FRAME_S)
    leads_s = [min(0.11, FRAME_S * (edges[1] - edges[0])) + 0.01 for *_, edges in (_said(sounds) for sounds, _ in sung)]
    starts_s = [notes[0].onset_s - lead_s for (_, notes), lead_s in zip(sung, leads_s, strict=True)]
    pitches, voiced = np.full(len(times_s), float(sung[0][1][0].pitch)), np.zeros(len(times_s), bool)
    power = np.full((len(times_s), _said(sung[0][0])[1].shape[1]), 1e-14)
    noise, since_s, rng = np.ones(power.shape), np.zeros(len(times_s)), np.random.default_rng(0)
    for (sounds, notes), start_s, next_s in zip(sung, starts_s, [*starts_s[1:], np.inf], strict=True):
        own_voiced, own_power, own_noise, (first, opens, closes, last) = _said(sounds)
        onset_s, end_s = notes[0].onset_s, min(notes[-1].offset_s, next_s)
        coda_s = min(0.14, 0.3 * (end_s - onset_s)) if sounds[-1] not in "ːɛɪʌʊ" else 0.01
        edge_s, held = min(0.05, 0.15 * (end_s - onset_s)), np.interp([0.25, 0.55], [0, 1], [opens, closes])
        knots_s = [start_s, onset_s, onset_s + edge_s, end_s - coda_s - edge_s, end_s - coda_s, end_s]
        steps = np.flatnonzero((start_s <= times_s) & (times_s < end_s))
        frames = np.rint(
            np.interp(times_s[steps], knots_s, [first, opens, *held, closes, last if coda_s > 0.01 else closes])
        )
        frames = frames.astype(int)
        power[steps] = own_power[frames] / own_power[opens : closes + 1].sum(axis=1).mean()
        noise[steps], voiced[steps] = own_noise[frames], own_voiced[frames]
        since_s[steps] = np.maximum(times_s[steps] - onset_s, 0)
        for note in notes:
            pitches[times_s >= (start_s if note is notes[0] else note.onset_s)] = note.pitch
    # A voice scoops up to a note, is never quite steady, and lets its vibrato grow.
    pitches = scipy.ndimage.gaussian_filter1d(pitches - 1.2 * np.exp(-since_s / 0.05), 4)
    pitches += np.interp(since_s, [0.1, 0.35], [0.2, 0.55]) * np.sin(2 * np.pi * 5.6 * times_s)
    pitches += 0.17 * wander(rng, len(times_s), 30) + 0.08 * wander(rng, len(times_s), 3)
    power *= gain(2 * (1.2 * wander(rng, len(times_s), 12) - 3 * since_s))[:, None]
    power = np.exp(scipy.ndimage.uniform_filter1d(np.log(power), 3, axis=0))
    return pyworld.synthesize(pitch_to_hz(pitches) * voiced, power, noise, RATE_HZ, 1000 * FRAME_S)


def main() -> None:
    played, mix = band(), np.zeros(round((4 * len(BARS) + 1) * BEAT_S * RATE_HZ))
    parts = {part: [note for note in played.notes if note.instrument == part] for part in PROGRAMS}
    stems = {part: synthesised(Transcription(notes=own, programs=PROGRAMS)) for part, own in parts.items()}
    stems |= {"vocals": singer(len(mix)), "drums": synthesised(Transcription(notes=[], drums=played.drums))}
    for part, audio in stems.items():
        mix[: len(audio)] += audio[: len(mix)] * gain(LEVELS_DB[part]) / loudness(audio)
    mix[-RATE_HZ:] *= np.linspace(1, 0, RATE_HZ)
    with soundfile.SoundFile(Path(__file__).with_name("tune.ogg"), "w", RATE_HZ, 1, compression_level=0.85) as file:
        for block in np.array_split(0.8 * mix / np.abs(mix).max(), 50):  # libsndfile's Vorbis fails on a long one
            file.write(block)


if __name__ == "__main__":
    main()
