"""Sound in, transcription out."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from transcribe.audio.decode import STANDARD_INPUT, open_sound, sound_of_samples
from transcribe.audio.sound import Sound
from transcribe.config import Config
from transcribe.config.implied import implied
from transcribe.config.resolve import resolve
from transcribe.core.disk import PathLike
from transcribe.core.errors import SettingError
from transcribe.core.stream import Progress
from transcribe.pipeline.clues import Clues, fetch_model
from transcribe.pipeline.listening import hear
from transcribe.pipeline.making import Making, Source, check_track_names
from transcribe.pipeline.result import Transcription
from transcribe.pipeline.steps import uses_cues

Hear = Callable[..., Any]  # `hear`, or a collector of activations that stands in for it


def _source(sound: Sound, config: Config, with_cues: bool, hear: Hear = hear, **how: Any) -> Source:
    clues = Clues.from_files(config)
    if not config.chart.lyrics:
        played, cues = hear(sound, config, with_cues=with_cues, **how)
        return Source(played, replace(clues, cues=cues), sound.name, from_sound=True)

    from transcribe.pipeline.lyrics import twice, with_heard_words

    fetch_model(config)
    with twice(sound) as (first, second):
        played, cues = hear(first, config, with_cues=with_cues, **how)
        clues = with_heard_words(clues, second, played, config, how.get("threads"), how.get("progress"))
    return Source(played, replace(clues, cues=cues), sound.name, from_sound=True)


def transcribe_sound(sound: Sound, config: Config, *, format: str | None = "mid", **how: Any) -> Transcription:
    """`how` is for `hear`. With no format, the result keeps what any format may come to need."""
    config = resolve(config)
    wanted = implied(config, format or "mid")
    check_track_names(wanted)
    source = _source(sound, wanted, format is None or uses_cues(wanted, format), **how)
    return Transcription.of(Making.of(source, config, format or "mid"))


def transcribe_file(path: PathLike, config: Config, *, format: str | None = "mid", **how: Any) -> Transcription:
    config = resolve(config)  # a wrong setting is reported before a wrong file
    if config.parts.stems:
        if "hear" in how:
            raise SettingError("activations are of one recording; leave out --stems, and give one of the files")
        from transcribe.pipeline.stems import stems_source

        making = Making.of(stems_source(Path(path), config, **how), config, format or "mid")
        return Transcription.of(making, Path(path).resolve())
    with open_sound(path) as sound:
        result = transcribe_sound(sound, config, format=format, **how)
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
    return transcribe_any(audio, sample_rate, config, threads, progress=progress)


def transcribe_any(
    audio: PathLike | ArrayLike, sample_rate: float | None, config: Config | None, threads: int | None, **how: Any
) -> Transcription:
    if threads is not None and threads < 1:
        raise SettingError(f"threads must be at least 1, not {threads}")
    if isinstance(audio, str | os.PathLike):
        if sample_rate is not None:
            raise SettingError("sample_rate is for arrays of samples; a file states its own")
        return transcribe_file(audio, config or Config(), format=None, threads=threads, **how)
    if sample_rate is None:
        raise SettingError("an array of samples needs its sample_rate, in hertz")
    if config and config.parts.stems:
        raise SettingError("parts.stems is for a folder of files, and not for an array of samples")
    return transcribe_sound(
        sound_of_samples(audio, sample_rate), config or Config(), format=None, threads=threads, **how
    )
