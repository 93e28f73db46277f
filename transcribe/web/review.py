"""A recording under review: the notes that each choice of settings gives, and the files made from them."""

import threading
from dataclasses import dataclass, replace
from typing import Any

from transcribe.analysis.arrange import arrange, wants_cues
from transcribe.config import Config
from transcribe.config.kinds import AUTO
from transcribe.config.rhythm import NONE, RhythmSettings
from transcribe.config.sections import LEAST_FRAME_THRESHOLD
from transcribe.core.frames import FRAME_RATE_HZ
from transcribe.formats.files import encode
from transcribe.formats.suffixes import SHEET_FORMATS
from transcribe.music.piece import Piece
from transcribe.music.pitch import HIGHEST_PITCH, LOWEST_PITCH
from transcribe.pipeline.recording import finish
from transcribe.pipeline.result import Transcription, for_format, for_sheet
from transcribe.views.spectrogram import STEPS_PER_DB, TILE_COLUMNS
from transcribe.web import notices, tuning, wire
from transcribe.web.recording import Recording
from transcribe.web.saved import Store
from transcribe.web.sources import NoteFile
from transcribe.web.tuning import Settings

_CANDIDATE_THRESHOLD = 0.08
_CANDIDATE_FRAME_SHARE = 0.5  # a faint note is also held faintly
_PIECES_KEPT = 4


@dataclass(frozen=True)
class _Bars:
    """A piece, and the settings of rhythm that laid its bars."""

    piece: Piece
    settings: Settings


class Review:
    def __init__(self, recording: Recording, notes: NoteFile | None, store: Store, config: Config) -> None:
        self.recording, self.store, self._notes, self._config = recording, store, notes, config
        self.key = store.path.stem
        self._bars: _Bars | None = None
        self._pieces: dict[str, tuple[Piece, list[str]]] = {}
        self._remembering = threading.Lock()

    def description(self) -> dict[str, Any]:
        recording, picture = self.recording, self.recording.spectrogram
        half_bin = (picture.pitches[1] - picture.pitches[0]) / 2
        return {
            "key": self.key,
            "name": recording.source.name,
            "notes_name": self._notes and self._notes.name,
            "duration_s": recording.heard.duration_s,
            "tuning_hz": recording.heard.tuning_hz,
            "hears_parts": recording.heard.band is not None,
            "rms": recording.playback.rms,
            "warnings": [*recording.warnings, *(self._notes.warnings if self._notes else ()), *self.store.warnings],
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

    def _make(self, config: Config) -> Piece:
        heard, name = self.recording.heard, self.recording.source.name
        if not self._notes:
            return replace(finish(heard, config), title=name)
        # A file loses no note to a setting that is at its default.
        wanted, piece = config.notes, self._notes.piece
        lowest = wanted.lowest if wanted.lowest > LOWEST_PITCH else 0
        highest = wanted.highest if wanted.highest < HIGHEST_PITCH else 127
        shortest_s = 0 if wanted.min_duration_s == AUTO else float(wanted.min_duration_s)
        notes = [note for note in piece.notes if lowest <= note.pitch <= highest and note.duration_s >= shortest_s]
        return arrange(replace(piece, notes=notes), config.rhythm, name=self._notes.name)

    def _piece(self, config: Config) -> tuple[Piece, list[str]]:
        """What `run`, or for a note file `convert`, gives with these settings, and its warnings."""
        # A default that was chosen equals one that was not, until it is expanded.
        key = repr((config.notes, config.parts, config.rhythm.expanded(), config.rhythm.chose("time_signature")))
        if not (known := self._pieces.get(key)):
            with self.recording.source.reading() as warnings:
                known = self._make(config), warnings
            with self._remembering:
                self._pieces = dict([*self._pieces.items(), (key, known)][-_PIECES_KEPT:])
        return known

    def found(self, settings: Settings, keep_bars: bool) -> dict[str, Any]:
        """With keep_bars, bars that were found under the same settings of rhythm are not looked for again."""
        config = tuning.tuned(self._config, settings)
        rhythm, bars = config.rhythm, self._bars
        asked = {key: value for key, value in settings.items() if key.startswith("rhythm.")}
        plain = tuning.with_rhythm(config, RhythmSettings())
        old_bars = bool(keep_bars and wants_cues(rhythm) and bars and bars.settings == asked and bars.piece.tempo)
        if old_bars and bars:
            played, warnings = self._piece(plain)
            piece = replace(played, tempo=bars.piece.tempo, metres=bars.piece.metres, keys=bars.piece.keys)
            piece = arrange(piece, RhythmSettings(quantize=rhythm.quantize), mono=config.notes.mono)
        else:
            piece, warnings = self._piece(config)
            self._bars = _Bars(piece, asked)
        thresholds = self.recording.heard.stages.decoding_with(config).thresholds
        in_force = tuning.values_of(config) | {"notes.onset_threshold": thresholds.onset}
        if config.notes.min_duration_s == AUTO:
            in_force["notes.min_duration_s"] = 0 if self._notes else thresholds.min_duration_s
        return {
            "notes": wire.found_rows(piece, self._piece(plain)[0] if rhythm.quantize != NONE else piece),
            **wire.accompaniment(piece, 0 if self._notes else config.midi.program),
            **wire.bars(piece, self.recording.heard.duration_s, rhythm.quantize),
            "settings": in_force,
            "old_bars": old_bars,
            "warnings": warnings,
        }

    def candidates(self, settings: Settings) -> list[wire.Row]:
        """What a far higher sensitivity finds, at any pitch."""
        config = tuning.with_rhythm(tuning.tuned(self._config, settings), RhythmSettings())
        heard = self.recording.heard
        widest = {"lowest": LOWEST_PITCH, "highest": HIGHEST_PITCH, "mono": False, "min_duration_s": AUTO}
        config = config.updated({f"notes.{name}": value for name, value in widest.items()})
        config = config.updated({"notes.onset_threshold": _CANDIDATE_THRESHOLD})
        frame = max(LEAST_FRAME_THRESHOLD, _CANDIDATE_FRAME_SHARE * heard.stages.thresholds.frame)
        fainter = config.updated({"notes.frame_threshold": frame})
        with notices.gathered():
            piece = finish(heard, fainter if heard.suits(fainter) else config)
        return wire.found_rows(piece, piece)

    def edited(self, settings: Settings, rows: Any, format: str) -> Piece:
        """The piece with the page's notes, and with bars if the format is a sheet."""
        config = tuning.tuned(self._config, settings)
        shown = self._piece(config)[0]
        piece = wire.with_rows(shown, rows)
        if format not in SHEET_FORMATS:
            return piece
        barred = for_format(config, format)
        if self._notes:
            barred = tuning.with_rhythm(config, for_sheet(self._notes.piece, config.rhythm))
        sheet = self._piece(barred)[0]
        return (
            sheet if piece is shown else replace(sheet, notes=piece.notes, drums=piece.drums, programs=piece.programs)
        )

    def file(self, settings: Settings, rows: Any, format: str) -> bytes:
        piece = self.edited(settings, rows, format)
        with notices.gathered():
            return piece.to_bytes(format) if isinstance(piece, Transcription) else encode(piece, format)
