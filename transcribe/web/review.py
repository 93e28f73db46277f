"""A recording under review: its state, and the ghosts, sheets and files that come from it."""

import hashlib
import io
import zipfile
from pathlib import PurePath

from transcribe.arranging.selecting import track_names
from transcribe.config import Config
from transcribe.core.errors import TranscribeError
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.core.stream import Progress
from transcribe.formats.sheet import svg_pages
from transcribe.music import programs
from transcribe.music.instruments import INSTRUMENTS
from transcribe.pipeline import steps
from transcribe.pipeline.clues import Clues, fetch_model
from transcribe.pipeline.heard import Heard
from transcribe.pipeline.part_files import PART, part_paths
from transcribe.views.spectrogram import STEPS_PER_DB, TILE_COLUMNS
from transcribe.web import notices, tuning
from transcribe.web.actions.settings import lacking, listed_names
from transcribe.web.desk import Desk
from transcribe.web.layers import Layers, Made
from transcribe.web.recording import Recording
from transcribe.web.saved import Store
from transcribe.web.sources import NoteFile
from transcribe.web.view import ghost_rows, ghosts_of
from transcribe.web.wire import Row
from transcribe.web.words import KeptWords


class Review:
    def __init__(
        self, recording: Recording, notes: NoteFile | None, store: Store, config: Config, clues: Clues
    ) -> None:
        self.recording, self.store, self.key = recording, store, store.path.stem
        self.layers = Layers(recording, notes, config, clues, KeptWords(store.path.with_suffix(".words")))
        self.desk = Desk(self.layers, store)
        self._tried_words = False

    def description(self) -> Row:
        recording, picture, notes = self.recording, self.recording.spectrogram, self.layers.notes
        half_bin = (picture.pitches[1] - picture.pitches[0]) / 2
        return {
            "key": self.key,
            "name": recording.source.name,
            "notes_name": notes and notes.name,
            "duration_s": recording.duration_s,
            "tuning_hz": recording.tuning_hz,
            "hears_parts": isinstance(recording.heard, Heard) and recording.heard.band is not None,
            "is_stems": recording.source.is_stems,
            "instruments": list(INSTRUMENTS),
            "program_names": [programs.program_name(program) for program in range(128)],
            "tried_words": self._tried_words,
            "rms": recording.playback.rms,
            "warnings": [*recording.warnings, *(notes.warnings if notes else ()), *self.store.warnings],
            "spectrogram": {
                "n_frames": picture.n_frames,
                "n_bins": len(picture.pitches),
                "frame_rate_hz": FRAME_RATE_HZ,
                "tile_columns": TILE_COLUMNS,
                "bottom_pitch": float(picture.pitches[0] - half_bin),
                "top_pitch": float(picture.pitches[-1] + half_bin),
                "loud": picture.loud,
                "steps_per_db": STEPS_PER_DB,
            },
        }

    def ghosts(self, since: str) -> Row:
        made = self.desk.made(hasty=True)
        ghosts = ghosts_of(self.layers, made)
        version = hashlib.sha256(repr([made.semitones, *(g.identity for g in ghosts)]).encode()).hexdigest()[:16]
        if version == since:
            return {"version": version}
        self.desk.remember(ghosts)
        return {"version": version, "ghosts": ghost_rows(ghosts, made.semitones)}

    def pages(self) -> Row:
        """The sheet of what is on show, or else what must first be switched on for it."""
        made = self.desk.made()
        if needs := lacking(self.layers, made, "svg"):
            return {"pages": [], "needs": listed_names(list(needs)), "warnings": []}
        with notices.gathered() as warnings:
            pages = svg_pages(made.whole, steps.sheet_options(made.whole, made.config))
        return {"pages": pages, "warnings": list(map(tuning.in_page_words, warnings))}

    def _parts(self, made: Made, format: str) -> bytes:
        chosen, data = steps.chosen_tracks(made.whole, made.config), io.BytesIO()
        if not (names := track_names(made.whole) if chosen is None else chosen):
            raise TranscribeError("No part plays, so there is no file to make.")
        stem = part_paths(PART, [PurePath(self.recording.source.name).stem]).popitem()[1].replace(PART, "")
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, path in part_paths(f"{stem}-{PART}.{format}", names).items():
                archive.writestr(path, self.layers.written(made, format, part=name))
        return data.getvalue()

    def download(self, format: str, each_part: bool) -> tuple[bytes, list[str]]:
        """The file, or a ZIP with one for each part; and the warnings of writing it."""
        shown = self.desk.made()
        made = self.layers.made(shown.settings, shown.edits, format)
        with notices.gathered() as warnings:
            data = self._parts(made, format) if each_part else self.layers.written(made, format)
        return data, list(map(tuning.in_page_words, warnings))

    def hear_words(self, threads: int | None, progress: Progress) -> None:
        from transcribe.pipeline.lyrics import with_heard_words

        made, source = self.desk.made(), self.recording.source
        self._tried_words = True
        fetch_model(made.config)
        with source.reading(), source.sound() as sound:
            clues = with_heard_words(
                made.clues, sound, self.layers.played(made.config, []), made.config, threads, progress
            )
        if clues.words:
            self.layers.words.keep(clues.words, made.config, clues.lyrics)
