"""Makes the example beside this script: python -m testdata.make

It needs FluidSynth and Debian's fluid-soundfont-gm (MIT). The tune was written for this project.
"""

import subprocess
from pathlib import Path

from transcribe import Note, Transcription

BEAT_S = 0.6
# Pitch and length in beats.
TUNE = (
    *((76, 1), (79, 0.5), (77, 0.5), (76, 1), (72, 1), (74, 0.5), (76, 0.5), (77, 1), (81, 1.5), (79, 0.5)),
    *((79, 0.5), (77, 0.5), (74, 1), (71, 1), (74, 1), (72, 3)),
)
BARS = ((48, 55, 64, 55), (50, 57, 65, 57), (43, 50, 59, 50), (48, 55, 64))


def notes() -> list[Note]:
    played, beat = [], 0.0
    for pitch, length in TUNE:
        played.append(Note(beat * BEAT_S, (beat + length) * BEAT_S, pitch, 92))
        beat += length
    for bar, figure in enumerate(BARS):
        played += [Note((4 * bar + i) * BEAT_S, (4 * bar + i + 1) * BEAT_S, p, 68) for i, p in enumerate(figure)]
    return played


def main() -> None:
    midi, audio = (Path(__file__).with_name(name) for name in ("example-reference.mid", "example.ogg"))
    Transcription(notes=notes()).save(midi)
    font = "/usr/share/sounds/sf2/FluidR3_GM.sf2"
    subprocess.run(["fluidsynth", "-qni", "-g", "1.2", "-r", "22050", "-T", "oga", "-F", audio, font, midi], check=True)


if __name__ == "__main__":
    main()
