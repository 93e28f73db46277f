"""Makes the short song beside this script: python -m testdata.song

It needs the train extra, FluidSynth and Debian's fluid-soundfont-gm (MIT). The song was written for this project. Its
singer is the training generator's, with nonsense syllables from the Piper voice ljspeech (MIT).
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile
import soxr

from training.common import Event, gain, loudness
from training.render import speech
from training.render.singing import sing
from transcribe import Note, Transcription
from transcribe.core.frames import SAMPLE_RATE_HZ
from transcribe.music.note import in_order
from transcribe.music.piece import Hit

RATE_HZ = 32_000
BEAT_S = 60 / 126
_SINGER_SEED = 17  # a clear voice that keeps in tune
PROGRAMS = {"vocals": 53, "bass": 33, "guitar": 25, "piano": 0}
LEVELS_DB = {"vocals": 1, "bass": -1, "guitar": -5, "piano": -6, "drums": -3}
G, E_MINOR, C, D = (43, (55, 59, 62)), (40, (55, 59, 64)), (36, (55, 60, 64)), (38, (54, 57, 62))
BARS = (G, E_MINOR, C, D, G, C, D)  # the bass note and the chord
# Pitch and length in beats, from the second bar on. 0 is a rest.
TUNE = (
    *((67, 1), (69, 1), (71, 1.5), (69, 0.5), (67, 1), (64, 1), (67, 1.5), (0, 0.5)),
    *((69, 1), (71, 0.5), (69, 0.5), (66, 1.5), (0, 0.5), (71, 1), (74, 1), (71, 1), (67, 1)),
    *((72, 1.5), (71, 0.5), (69, 1), (67, 1), (69, 2), (66, 1.5), (0, 0.5), (67, 2.5)),
)


def notes() -> list[Note]:
    played: list[Note] = []

    def play(part: str, beat: float, length: float, *pitches: int) -> None:
        played.extend(Note(beat * BEAT_S, (beat + length) * BEAT_S, pitch, 90, instrument=part) for pitch in pitches)

    beat = 4.0
    for pitch, length in TUNE:
        play("vocals", beat, length, *filter(None, [pitch]))
        beat += length
    for bar, (root, chord) in enumerate(BARS):
        for start, length, step in ((0, 1.4, 0), (1.5, 0.45, 0), (2, 0.9, 7), (3, 0.9, 0)):
            play("bass", 4 * bar + start, length, root + step)
        for eighth, string in enumerate((0, 1, 2, 1, 0, 1, 2, 1)):
            play("guitar", 4 * bar + eighth / 2, 0.9, chord[string])
        for start in (0, 2.5) if bar >= 3 else ():
            play("piano", 4 * bar + start, 1.4, *(pitch + 24 * (pitch < 60) + 12 * (pitch >= 60) for pitch in chord))
    play("bass", 4 * len(BARS), 2.5, G[0])
    play("guitar", 4 * len(BARS), 2.5, *G[1])
    return in_order(played)


def drums() -> list[Hit]:
    groove = [(0, 36), (1, 38), (1.5, 36), (2, 36), (3, 38), *((eighth / 2, 42) for eighth in range(8))]
    hits = [(4 * bar + beat, key) for bar in range(len(BARS)) for beat, key in groove]
    hits += [(4 * len(BARS), 36), (4 * len(BARS), 49)]
    return [Hit(beat * BEAT_S, key, 100) for beat, key in sorted(hits)]


def synthesised(piece: Transcription) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        midi, wav = Path(folder, "a.mid"), Path(folder, "a.wav")
        piece.save(midi)
        font = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
        subprocess.run(["fluidsynth", "-qni", "-r", str(RATE_HZ), "-F", wav, font, midi], check=True)
        return soundfile.read(wav)[0].mean(axis=1)


def main() -> None:
    song = Transcription(notes=notes(), drums=drums(), programs=PROGRAMS)
    parts = {part: [note for note in song.notes if note.instrument == part] for part in PROGRAMS}
    sung = [Event(note.onset_s, note.offset_s, note.pitch) for note in parts.pop("vocals")]
    take = sing(np.random.default_rng(_SINGER_SEED), speech.of_speaker("en_US-ljspeech-medium"), sung, 0)
    voice = soxr.resample(take.audio, SAMPLE_RATE_HZ, RATE_HZ)
    stems = {part: synthesised(Transcription(notes=own, programs=PROGRAMS)) for part, own in parts.items()}
    stems |= {"vocals": voice, "drums": synthesised(Transcription(notes=[], drums=song.drums))}
    mix = np.zeros(len(voice))
    for part, audio in stems.items():
        mix[: len(audio)] += audio[: len(mix)] * gain(LEVELS_DB[part]) / loudness(audio)
    mix[-RATE_HZ:] *= np.linspace(1, 0, RATE_HZ)
    soundfile.write(Path(__file__).with_name("song.ogg"), 0.8 * mix / np.abs(mix).max(), RATE_HZ)
    song.save(Path(__file__).with_name("song-reference.mid"))


if __name__ == "__main__":
    main()
