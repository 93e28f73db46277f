"""The work for one file of a folder."""

import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from transcribe.audio.sniff import is_audio
from transcribe.config import Config
from transcribe.core.disk import check_destination, visible_files, write_bytes
from transcribe.core.errors import TranscribeError, TranscribeWarning


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    config: Config
    threads: int = 1


@dataclass(frozen=True)
class Outcome:
    n_notes: int = 0
    warnings: tuple[str, ...] = ()
    error: str | None = None


def plan(in_dir: Path, out_dir: Path, format: str) -> dict[Path, Path]:
    """The target of each recording. Files that would share one keep their suffixes: b.wav.mid and b.flac.mid."""
    sources = [path for path in visible_files(in_dir) if is_audio(path)]
    stems = {source: source.with_suffix("") for source in sources}
    while True:
        # Some file systems do not tell letter cases apart.
        uses = Counter(str(stem).casefold() for stem in stems.values())
        clashing = [source for source, stem in stems.items() if uses[str(stem).casefold()] > 1 and stem != source]
        if not clashing:
            return {source: out_dir / f"{stem.relative_to(in_dir)}.{format}" for source, stem in stems.items()}
        stems |= {source: source for source in clashing}


def work(job: Job) -> Outcome:
    """Never raises: whatever goes wrong costs this file alone."""
    from transcribe.pipeline.recording import transcribe_file

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TranscribeWarning)
        try:
            result = transcribe_file(job.source, job.config, threads=job.threads)
            job.target.parent.mkdir(parents=True, exist_ok=True)
            check_destination(job.target, job.source)
            write_bytes(job.target, result.to_bytes(job.target.suffix[1:]))
        except TranscribeError as error:
            return Outcome(error=str(error))
        except Exception as error:
            return Outcome(error=f"{job.source}: {type(error).__name__}: {error}")
    return Outcome(len(result.notes), tuple(str(warning.message) for warning in caught))


def died(job: Job) -> Outcome:
    return Outcome(error=f"{job.source}: its worker died, perhaps for lack of memory; run the batch again to retry it")
