"""What one server has open, and the opening of something else in its place."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from transcribe.config import Config
from transcribe.core import limits
from transcribe.core.errors import TranscribeError
from transcribe.core.stream import Progress
from transcribe.formats.tables.hints import NO_HINTS, TableHints
from transcribe.pipeline.clues import Clues
from transcribe.pipeline.methods import Stages
from transcribe.web import notices
from transcribe.web.job import Job
from transcribe.web.recording import Recording
from transcribe.web.review import Review
from transcribe.web.saved import Store
from transcribe.web.sources import NoteFile, Source
from transcribe.web.uploads import UPLOAD_BYTES, Uploads


class Session:
    def __init__(self, config: Config, threads: int | None = None, hints: TableHints = NO_HINTS) -> None:
        # A wrong setting is reported now, before there is a page.
        self._stems, self._threads, self._hints = config.parts.stems, threads, hints
        self.config = Stages.of(config).config.updated({"parts.stems": False})  # a file dropped later is no stem
        self._clues = Clues.from_files(config, hints.encoding)
        self.uploads = Uploads()
        self.review: Review | None = None
        self._waiting_notes: NoteFile | None = None
        self._job: Job | None = None
        self._changing = threading.RLock()

    def close(self) -> None:
        self.cancel()
        self.review = None  # the server's thread may outlive the program, and would keep the recording
        self.uploads.close()

    def cancel(self) -> None:
        with self._changing:
            if self._job:
                self._job.cancel()
            self._job = None

    def _store(self, name: str, digest: str, notes: NoteFile | None) -> Store:
        """Edits hold for one sound, one note file and one start of time."""
        start_s = self.config.passage.span_s[0]
        key = digest[:32] + (f"-{notes.digest[:16]}" if notes else "") + (f"-from-{start_s:.3f}" if start_s else "")
        store = Store(key, name, self.config)
        store.read()
        return store

    def _start(self, name: str, work: Callable[[Progress], None]) -> None:
        with self._changing:
            self.cancel()
            self._job = Job(name, work)

    def open_named(self, audio: str | None, notes: str | None) -> None:
        """Files from the command line. One that cannot be opened at all fails here, and not on the page."""
        if notes is not None:
            self.open_notes(Source(Path(notes)))
        if audio is not None:
            path = Path(audio)
            if path.exists() and not (path.is_file() or path.is_dir()):
                raise TranscribeError(f"{audio}: view reads a recording more than once, so it must be a plain file")
            source = Source(path, is_stems=self._stems)
            with notices.gathered(), source.sound():
                self.open_recording(source)

    def open_recording(self, source: Source) -> None:
        """What is open stays so until this has been heard to its end."""

        def listen(progress: Progress) -> None:
            with source.reading():
                digest, notes = source.digest(), self._waiting_notes
            store = self._store(source.name, digest, notes)
            recording = Recording(source, digest, self.config, self._threads, progress)
            progress(recording.duration_s, recording.duration_s)
            self.review, self._waiting_notes = Review(recording, notes, store, self.config, self._clues), None

        self._start(source.name, listen)

    def open_notes(self, source: Source | None) -> None:
        """None goes back to the notes that were heard, and to their own edits."""
        notes = NoteFile.read(source, self._hints, self.config.passage.span_s) if source else None
        with self._changing:
            self.cancel()
            if self.review is None:
                self._waiting_notes = notes
                return
            recording = self.review.recording
            store = self._store(recording.source.name, recording.digest, notes)
            self.review = Review(recording, notes, store, self.config, self._clues)

    def listen_for_words(self, review: Review) -> None:
        """A tab that asks while another job is under way follows that one."""
        with self._changing:
            if not (self._job and self._job.running):
                self._start(review.recording.source.name, lambda progress: review.hear_words(self._threads, progress))

    def status(self) -> dict[str, Any]:
        job = self._job
        running = job if job and job.running else None  # read first, so that a job's end never comes without its result
        return {
            "job": running and {"name": running.name, "done_s": running.done_s, "total_s": running.total_s},
            "failure": job and job.failure,
            "recording": self.review and self.review.description(),
            "waiting_notes": self._waiting_notes and self._waiting_notes.name,
            "upload_limit_bytes": UPLOAD_BYTES,
            "notes_limit_bytes": limits.NOTE_FILE_BYTES,
        }
