"""The work for one file of a folder."""

import glob
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from transcribe.audio.sniff import holds_sound
from transcribe.config import Config
from transcribe.core.disk import cause_of, check_destination, visible_files, write_bytes
from transcribe.core.errors import TranscribeError, TranscribeWarning
from transcribe.pipeline.batch.companions import folded
from transcribe.pipeline.part_files import PART, has_part

if TYPE_CHECKING:
    from transcribe.pipeline.result import Transcription


@dataclass(frozen=True)
class Job:
    source: Path
    target: Path
    config: Config
    threads: int = 1
    other_inputs: tuple[Path, ...] = ()  # such as the timbre bank, which a JSON target could be


@dataclass(frozen=True)
class Outcome:
    n_notes: int = 0
    warnings: tuple[str, ...] = ()
    error: str | None = None
    n_hits: int = 0
    n_files: int = 1
    count_in_s: float | None = None
    name: str = ""


@dataclass(frozen=True)
class Listing:
    targets: dict[Path, Path]  # by recording
    doubtful: list[Path]  # passed over, though they might be sound
    errors: list[str]  # of the subfolders that could not be read


def _stems(sources: list[Path]) -> dict[Path, Path]:
    """Files that would share a target keep their suffixes: b.wav.mid and b.flac.mid."""
    stems = {source: source.with_suffix("") for source in sources}
    while True:
        uses = Counter(map(folded, stems.values()))
        clashing = [source for source, stem in stems.items() if uses[folded(stem)] > 1 and stem != source]
        if not clashing:
            return stems
        stems |= {source: source for source in clashing}


def plan(in_dir: Path, out_dir: Path, format: str, of_stems: bool = False) -> Listing:
    """With `of_stems`, each folder that holds sound is one piece."""
    errors: list[TranscribeError] = []
    verdicts = {path: holds_sound(path) for path in visible_files(in_dir, errors.append)}
    if of_stems:
        folders = dict.fromkeys(path.parent for path, is_sound in verdicts.items() if is_sound)
        names = {own: in_dir.resolve().name if own == in_dir else own.relative_to(in_dir) for own in folders}
        return Listing({own: out_dir / f"{name}.{format}" for own, name in names.items()}, [], list(map(str, errors)))
    stems = _stems([path for path, is_sound in verdicts.items() if is_sound])
    return Listing(
        targets={source: out_dir / f"{stem.relative_to(in_dir)}.{format}" for source, stem in stems.items()},
        doubtful=[path for path, is_sound in verdicts.items() if is_sound is None],
        errors=list(map(str, errors)),
    )


def is_done(target: Path) -> bool:
    if not has_part(target):
        return target.is_file()
    return any(glob.iglob(glob.escape(str(target)).replace(PART, "*")))


def _write(job: Job, result: "Transcription") -> int:
    """All are made before any is written, since a run that resumes takes one part's file for the whole set."""
    files = list(result.files(job.target, job.target.suffix[1:]))
    for path, data in files:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        check_destination(path, job.source, *job.other_inputs)
        write_bytes(path, data)
    return len(files)


def work(job: Job) -> Outcome:
    """Never raises: whatever goes wrong costs this file alone."""
    from transcribe.pipeline.recording import transcribe_file

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TranscribeWarning)
        try:
            result = transcribe_file(job.source, job.config, format=job.target.suffix[1:], threads=job.threads)
            n_files = _write(job, result)
        except TranscribeError as error:
            return Outcome(error=str(error))
        except OSError as error:  # from making the target's folder
            return Outcome(error=f"{job.target}: not written: {cause_of(error)}; check the folders above it")
        except Exception as error:
            return Outcome(error=f"{job.source}: {type(error).__name__}: {error}")
    return Outcome(
        len(result.notes),
        tuple(str(warning.message) for warning in caught),
        n_hits=len(result.drums),
        n_files=n_files,
        count_in_s=result.count_in_s if job.config.rhythm.count_in else None,
        name=str(job.source),
    )


def died(job: Job) -> Outcome:
    return Outcome(error=f"{job.source}: its worker died, perhaps for lack of memory; run the batch again to retry it")
