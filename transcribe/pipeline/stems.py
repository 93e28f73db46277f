"""Hears each file of a multitrack alone, and makes one piece of them."""

import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from transcribe.audio.decode import open_sound
from transcribe.audio.mono import mixed_chunks
from transcribe.audio.passage import passage
from transcribe.config import Config
from transcribe.core.errors import TranscribeWarning
from transcribe.core.stream import Progress
from transcribe.estimators.drums.listener import DrumListener
from transcribe.music.note import in_order
from transcribe.music.parts import DRUMS, PART_PROGRAMS
from transcribe.music.piece import Hit, Piece
from transcribe.music.programs import parse_program
from transcribe.music.roles import role_in_name, roles
from transcribe.pipeline.clues import Clues, fetch_model
from transcribe.pipeline.listening import Watch, hear, survey
from transcribe.pipeline.making import Source
from transcribe.pipeline.stem_mix import Stem, open_mix, stems_in

_SILENT = 10 ** (-50 / 10)  # of the loudest stem's power: a separator leaves such a residue in an empty track
_BAND_SHARE = 0.2  # of the events, for both drums and notes, in a file that holds a whole accompaniment


def _heard(stem: Stem, config: Config, **how: Any) -> Piece:
    with open_sound(stem.path) as sound:
        return hear(sound, config, **how)[0]


def _hits(stem: Stem, config: Config) -> list[Hit]:
    with open_sound(stem.path) as sound:
        listener = DrumListener(sound.rate_hz)
        for chunk in mixed_chunks(passage(sound, *config.passage.span_s)):
            listener.feed(chunk)
    return listener.finish(stated=True)


def _program(name: str, role: str) -> int:
    if role == "other":
        with suppress(ValueError):
            return parse_program(name.rstrip("0123456789 _-"))
    return PART_PROGRAMS[role]


def _named(piece: Piece, names: dict[str | None, str], programs: dict[str, int], kit: str) -> Piece:
    return Piece(
        notes=[replace(note, instrument=names[note.instrument]) for note in piece.notes],
        drums=[replace(hit, instrument=None if kit == DRUMS else kit) for hit in piece.drums],
        pedal=[replace(press, instrument=names[press.instrument]) for press in piece.pedal if piece.notes],
        programs=programs if piece.notes else {},
    )


def _track(stem: Stem, config: Config, **how: Any) -> Piece:
    """One instrument is heard as it would be alone. The network says what a file is, where its name does not."""
    role = role_in_name(stem.name)
    if role == DRUMS:
        return _named(Piece(notes=[], drums=_hits(stem, config)), {}, {}, stem.name)
    if role is None:
        tuned = {"tuning_hz": config.frontend.tuning_hz}
        as_band = Config(passage=config.passage, frontend=tuned, parts={"tracks": True}, midi=config.midi)
        band = _heard(stem, as_band, **how)
        drums_share = len(band.drums) / max(1, len(band.drums) + len(band.notes))
        if drums_share > 1 - _BAND_SHARE or not band.notes:
            return _named(replace(band, notes=[]), {}, {}, stem.name)
        if drums_share > _BAND_SHARE:
            names: dict[str | None, str] = {part: f"{stem.name} - {part}" for part in band.programs}
            return _named(band, names, {names[p]: n for p, n in band.programs.items()}, f"{stem.name} - {DRUMS}")
        role = Counter(note.instrument or "other" for note in band.notes).most_common(1)[0][0]
    alone = Config(**vars(config) | {"parts": {"pedal": config.parts.pedal and role == "piano"}})
    program = config.midi.program or _program(stem.name, role or "other")
    return _named(_heard(stem, alone, **how), {None: stem.name}, {stem.name: program}, DRUMS)


def _share_of(progress: Progress | None, n_done: int, n_passes: int, pass_s: float) -> Progress | None:
    if progress is None:
        return None
    return lambda done_s, _: progress(n_done * pass_s + done_s, n_passes * pass_s)


def stems_source(
    folder: Path, config: Config, *, progress: Progress | None = None, watch: Watch | None = None, **how: Any
) -> Source:
    """The mix gives the one tuning, and the cues for bars and chords."""
    clues, stems, levels = Clues.from_files(config), stems_in(folder), list[list[float]]()
    fetch_model(config)
    # Each file is read twice, and what is wrong with it is said once.
    with warnings.catch_warnings(action="ignore", category=TranscribeWarning), open_mix(folder, stems, levels) as mix:
        tuning_hz, duration_s, cues = survey(mix, config, threads=how.get("threads"), watch=watch)
    config = config.updated({"frontend.tuning_hz": tuning_hz})
    peaks = [max(own[int(2 * config.passage.start_s) + bool(config.passage.start_s) :], default=0.0) for own in levels]
    playing = [stem for stem, peak in zip(stems, peaks, strict=True) if peak > _SILENT * max(peaks)]
    tracks = [
        _track(stem, config, progress=_share_of(progress, n, len(playing), duration_s), **how)
        for n, stem in enumerate(playing)
    ]
    played = Piece(
        notes=in_order([note for track in tracks for note in track.notes]),
        drums=sorted((hit for track in tracks for hit in track.drums), key=lambda hit: (hit.onset_s, hit.pitch)),
        pedal=[press for track in tracks for press in track.pedal],
        programs={name: program for track in tracks for name, program in track.programs.items()},
        duration_s=duration_s,
        tuning_hz=tuning_hz,
    )
    if config.chart.lyrics and playing:
        from transcribe.pipeline.lyrics import with_heard_words

        singing = [stem for stem, track in zip(playing, tracks, strict=True) if "vocals" in roles(track).values()]
        with open_mix(folder, singing or playing) as voices:
            clues = with_heard_words(clues, voices, played, config, how.get("threads"), progress)
    return Source(played, replace(clues, cues=cues), str(folder), from_sound=True)
