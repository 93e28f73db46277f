"""The estimator's output for each frame, and a pitch curve for each single line."""

import shutil
import tempfile
import warnings
import weakref
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.core.disk import PathLike, writing
from transcribe.core.errors import TranscribeWarning
from transcribe.core.frames import FRAME_RATE_HZ, Floats, Salience
from transcribe.core.stream import Progress
from transcribe.music.note import Note
from transcribe.music.piece import Piece
from transcribe.music.pitch import LOWEST_PITCH, N_PITCHES
from transcribe.notes.curves import is_single_line, pitch_curve_hz
from transcribe.pipeline.listening import WatchSalience, hear
from transcribe.pipeline.recording import transcribe_any

if TYPE_CHECKING:
    from transcribe.analysis.cues import Cues

_PLANES = ("sounding", "onset", "detune_cents")
_VERSION = 1


class Collector:
    """Stands in for `hear`. The frames wait on disk, so that memory does not grow with length."""

    def __init__(self) -> None:
        self._files = {name: tempfile.TemporaryFile() for name in _PLANES}  # noqa: SIM115
        for file in self._files.values():
            weakref.finalize(self, file.close)
        self._last_sounding = np.zeros((1, N_PITCHES), np.float32)
        self._n_frames = 0
        self._small: dict[str, np.ndarray] = {}

    def _watch(self, salience: Salience) -> Salience:
        sounding = salience.sounding.clip(0, 1)  # an amplitude may pass the reference level
        # The papers' estimators hear no attacks, and their notes start where the salience rises.
        rise = np.diff(sounding, axis=0, prepend=self._last_sounding).clip(0, 1)
        self._last_sounding, rows = sounding[-1:], slice(max(0, -salience.first_frame), None)
        planes = sounding, rise if salience.onset is None else salience.onset, 100 * salience.detune_semitones
        for file, plane in zip(self._files.values(), planes, strict=True):
            file.write(plane[rows].astype("<f4").tobytes())
        return salience

    def _curves(self, played: Piece, n_voices: object) -> Iterator[tuple[str, Floats]]:
        lines: dict[str | None, list[Note]] = defaultdict(list)
        if isinstance(n_voices, int):
            from transcribe.arranging.voices import in_voices

            with warnings.catch_warnings(action="ignore", category=TranscribeWarning):  # the step itself gives them
                played = in_voices(played, n_voices)
        for note in played.notes:
            lines[note.instrument].append(note)
        for name, notes in lines.items():
            if is_single_line(notes):
                yield f"f0_hz_{name}" if name else "f0_hz", pitch_curve_hz(notes, self._n_frames, played.tuning_hz)

    def hear(self, sound: Sound, config: Config, **how: Any) -> "tuple[Piece, Cues | None]":
        also: WatchSalience | None = how.pop("watch_salience", None)

        def watch(salience: Salience) -> Salience:
            return self._watch(also(salience) if also else salience)

        played, cues = hear(sound, config.updated({"midi.bends": True}), watch_salience=watch, **how)
        self._n_frames = int(played.duration_s * FRAME_RATE_HZ) + 1
        self._small = {
            "version": np.array(_VERSION),
            "times_s": np.arange(self._n_frames) / FRAME_RATE_HZ,
            "pitches": LOWEST_PITCH + np.arange(N_PITCHES),
            "tuning_hz": np.array(played.tuning_hz),
        } | dict(self._curves(played, config.arranging.voices))
        if not config.midi.bends:
            played = replace(played, notes=[replace(note, bend_cents=()) for note in played.notes])
        return played, cues

    def _write(self, file: IO[bytes]) -> None:
        header = {"descr": "<f4", "fortran_order": False, "shape": (self._n_frames, N_PITCHES)}
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, array in self._small.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)
            for name, frames in self._files.items():
                frames.truncate(4 * N_PITCHES * self._n_frames)  # the stream ends with a margin of silence
                frames.seek(0)
                with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array_header_1_0(member, header)
                    shutil.copyfileobj(frames, member)

    def save(self, path: PathLike) -> None:
        with writing(path) as file:
            self._write(file)

    def arrays(self) -> dict[str, np.ndarray]:
        planes = {}
        for name, frames in self._files.items():
            frames.seek(0)
            planes[name] = np.fromfile(frames, "<f4", self._n_frames * N_PITCHES).reshape(-1, N_PITCHES)
        return self._small | planes


def activations(
    audio: PathLike | ArrayLike,
    *,
    sample_rate: float | None = None,
    config: Config | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[str, np.ndarray]:
    """The arrays that `--activations` writes, by name. The arguments are those of `transcribe`."""
    collector = Collector()
    transcribe_any(audio, sample_rate, config, threads, progress=progress, hear=collector.hear)
    return collector.arrays()
