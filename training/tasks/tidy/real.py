"""A real singer, PJS's, as the product hears him: alone, and over real instrumental mixes."""

import hashlib
from functools import cache
from pathlib import Path

import numpy as np

import transcribe.estimators
from training.common import gain, loudness, pick
from training.corpora import mixes
from training.corpora.singing import pjs, pjs_files, read_mono
from training.kept_notes import Clips, kept
from training.sources import CACHE
from training.tasks.tidy.takes import SungTake
from transcribe import Config
from transcribe.core.frames import SAMPLE_RATE_HZ, Floats
from transcribe.music.note import Note
from transcribe.music.piece import Piece


def _heard(audio: Floats, accompanied: bool) -> list[Note]:
    config = Config(parts={"only": "vocals"}) if accompanied else Config(notes={"mono": True})
    return transcribe.transcribe(audio, sample_rate=SAMPLE_RATE_HZ, config=config, threads=1).notes


def _made(held_out: bool, accompanied: bool) -> Clips:
    rng, takes = np.random.default_rng(0), []
    bands = mixes.files("metal", held_out) + mixes.files("game", held_out) if accompanied else []
    for voice in pjs(held_out):
        audio = voice.audio
        if accompanied:
            band = np.resize(read_mono(pick(rng, bands), rng.uniform(5, 20), len(audio) / SAMPLE_RATE_HZ), len(audio))
            audio = audio + band * np.float32(gain(rng.uniform(-4, 2)) * loudness(audio) / loudness(band))
        meant = [Note(onset_s, offset_s, round(pitch)) for onset_s, offset_s, pitch in voice.notes.tolist()]
        takes.append([_heard(audio, accompanied), meant])
    return takes


@cache
def real_takes(held_out: bool, accompanied: bool) -> list[SungTake]:
    """They are heard again whenever a network that hears notes has changed."""
    networks = sorted(path for path in Path(transcribe.estimators.__file__).parent.rglob("weights.npz"))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in networks if path.parent.name != "drums"))
    name = f"{'band' if accompanied else 'alone'}-{'held-out' if held_out else 'training'}-{digest.hexdigest()[:8]}"
    clips = kept(CACHE / "tidy" / f"{name}.json", lambda: _made(held_out, accompanied))
    return [SungTake(Piece(notes=heard), meant, accompanied) for heard, meant in clips]


def lag_s() -> float:
    """From where a lone singer's notes are heard to start, to where they are written in the guide that he sang to."""
    lags_s = []
    for path, take in zip(pjs_files(False), real_takes(False, False), strict=True):
        heard_s = np.array([note.onset_s for note in take.heard.notes])
        written = transcribe.Transcription.load(path.with_name(f"{path.stem[:6]}.mid")).notes
        lags_s += [min(note.onset_s - heard_s, key=abs, default=np.inf) for note in written]
    return float(np.median([lag_s for lag_s in lags_s if abs(lag_s) < 0.1]))
