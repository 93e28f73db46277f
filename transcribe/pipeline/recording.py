"""Composes the stages: sound in, transcription out."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from transcribe.audio.decode import STANDARD_INPUT, open_sound, sound_of_samples
from transcribe.audio.mono import mono_chunks
from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.resolve import resolve
from transcribe.core.disk import PathLike
from transcribe.core.errors import SettingError, TranscribeWarning
from transcribe.core.frames import FRAME_RATE_HZ, SAMPLE_RATE_HZ, Floats, Spectrum
from transcribe.core.machine import available_cores
from transcribe.core.stream import Progress, frame_samples, run_stage
from transcribe.frontends.level import Leveller
from transcribe.music.note import Note
from transcribe.music.tempo import TempoMap
from transcribe.notes.dynamics import steady_velocities
from transcribe.notes.mono import one_at_a_time
from transcribe.notes.tracker import Track, Tracker, to_notes
from transcribe.notes.tuning import estimate_tuning
from transcribe.pipeline import methods
from transcribe.pipeline.result import Transcription
from transcribe.rhythm.grid import quantize

if TYPE_CHECKING:
    from transcribe.formats.timbre_bank import Bank

BLOCK_FRAMES = 880  # with its context, a block of the default front end just fills a quick FFT

Watch = Callable[[Spectrum], Spectrum]  # sees each block on its way

_ONE_BLOCK_S = 32  # cutting so short a sound in two would spend a tenth of its time on the overlap
_MOST_THREADS = 4  # beyond this, decoding cannot keep up


@contextmanager
def workers(threads: int | None) -> Iterator[Executor | None]:
    """Threads take whole blocks. BLAS keeps to one: its products are small, and the notes then never depend on it."""
    threads = threads or min(available_cores(), _MOST_THREADS)
    pool = ThreadPoolExecutor(threads) if threads > 1 else None
    try:
        with threadpool_limits(1, "blas"):
            yield pool
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)


class Intake:
    """A sound as frames, with its tuning. Its duration is known once the blocks have been read."""

    def __init__(self, sound: Sound, tuning_hz: float | str) -> None:
        self.duration_s = 0.0
        self.blocks = frame_samples(self._counted(mono_chunks(sound)))
        if tuning_hz == AUTO:
            tuning_hz, self.blocks = estimate_tuning(self.blocks)
        self.tuning_hz = float(tuning_hz)

    def _counted(self, chunks: Iterable[Floats]) -> Iterator[Floats]:
        n_samples = 0
        for chunk in chunks:
            n_samples += len(chunk)
            self.duration_s = n_samples / SAMPLE_RATE_HZ
            yield chunk


def _tempo(notes: list[Note], config: Config, name: str) -> TempoMap | None:
    rhythm = config.rhythm
    if not isinstance(rhythm.tempo_bpm, str):
        return TempoMap.steady(rhythm.tempo_bpm)
    if rhythm.tempo_bpm == rhythm.quantize == "none":
        return None
    from transcribe.rhythm.beats import track_tempo

    tempo = track_tempo(notes, quarters_per_beat=1.5 if rhythm.time_signature in ("6/8", "9/8", "12/8") else 1.0)
    if tempo is None:
        message = f"{name}: too few notes to find a beat, so none is set or snapped to; give --tempo BPM"
        warnings.warn(message, TranscribeWarning, stacklevel=2)
    return tempo


def finish(tracks: list[Track], intake: Intake, config: Config, name: str, bank: "Bank") -> Transcription:
    """The steps that need all the notes. It empties the list of tracks."""
    settings, min_duration_s = config.notes, methods.thresholds(config).min_duration_s
    taken = (tracks.pop() for _ in range(len(tracks)))
    wanted = (track for track in taken if settings.lowest <= track.pitch <= settings.highest)
    notes = to_notes(wanted, intake.duration_s, min_duration_s, list(bank))
    if methods.steadies_velocities(config):
        steady_velocities(notes)
    if settings.mono:
        notes = one_at_a_time(notes, min_duration_s)
    tempo = _tempo(notes, config, name)
    if tempo and config.rhythm.quantize != "none":
        notes = quantize(notes, tempo, config.rhythm.quantize, settings.mono)
    return Transcription(
        notes=notes,
        duration_s=intake.duration_s,
        tuning_hz=intake.tuning_hz,
        config=config,
        tempo=tempo,
        programs={name: instrument.program for name, instrument in bank.items()},
    )


def transcribe_sound(
    sound: Sound,
    config: Config,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    watch: Watch | None = None,
    block_frames: int | None = None,
) -> Transcription:
    config, bank = resolve(config), methods.timbre_bank(config)
    tracker, tracks = Tracker(keep_bends=config.midi.bends), []
    short = sound.duration_s is not None and sound.duration_s <= _ONE_BLOCK_S
    block_frames = block_frames or (2 * BLOCK_FRAMES if short else BLOCK_FRAMES)
    with workers(threads) as pool:
        intake = Intake(sound, config.frontend.tuning_hz)
        spectra = run_stage(methods.front_end(config, intake.tuning_hz), intake.blocks, block_frames, pool)
        spectra = run_stage(Leveller(), map(watch, spectra) if watch else spectra, block_frames)
        saliences = run_stage(methods.estimator(config, bank), spectra, block_frames, pool)
        for edges in run_stage(methods.edge_finder(config), saliences, block_frames):
            tracks += tracker.feed(edges)[1]
            if progress:
                progress(min(edges.end_frame / FRAME_RATE_HZ, intake.duration_s), sound.duration_s)
    tracks += tracker.finish(intake.duration_s)
    return finish(tracks, intake, config, sound.name, bank)


def transcribe_file(
    path: PathLike,
    config: Config,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    watch: Watch | None = None,
) -> Transcription:
    config = resolve(config)  # a wrong setting is reported before a wrong file
    with open_sound(path) as sound:
        result = transcribe_sound(sound, config, threads=threads, progress=progress, watch=watch)
    return result if path == STANDARD_INPUT else replace(result, source=Path(path).absolute())


def transcribe(
    audio: PathLike | ArrayLike,
    *,
    sample_rate: float | None = None,
    config: Config | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Transcription:
    """Transcribe a file, or an array of samples at sample_rate hertz."""
    if threads is not None and threads < 1:
        raise SettingError(f"threads must be at least 1, not {threads}")
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise SettingError("sample_rate is for arrays of samples; a file states its own")
        return transcribe_file(audio, config or Config(), threads=threads, progress=progress)
    if sample_rate is None:
        raise SettingError("an array of samples needs its sample_rate, in hertz")
    return transcribe_sound(
        sound_of_samples(audio, sample_rate), config or Config(), threads=threads, progress=progress
    )
