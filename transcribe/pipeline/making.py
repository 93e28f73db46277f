"""How a result was made, kept so that any other format can be made from the same evidence."""

import warnings
from dataclasses import dataclass, fields, replace
from typing import Self

from transcribe.analysis.plan import Plan
from transcribe.arranging.selecting import plain_name, track_names, tracks_called
from transcribe.config import Config
from transcribe.config.implied import SHEET_FORMATS, implied, needs_bars
from transcribe.core.errors import SettingError, TranscribeWarning
from transcribe.music.parts import PARTS
from transcribe.music.piece import Piece
from transcribe.pipeline import steps
from transcribe.pipeline.clues import Clues


def bare(piece: Piece) -> Piece:
    """A plain Piece with lists of its own, which no later change to the other's reaches."""
    own = Piece(**{field.name: getattr(piece, field.name) for field in fields(Piece)})
    return replace(own, notes=list(own.notes), drums=list(own.drums), pedal=list(own.pedal), programs={**own.programs})


@dataclass(frozen=True, eq=False)
class Source:
    played: Piece
    clues: Clues
    name: str  # for messages
    from_sound: bool
    barred: bool = False  # its bars and key were settled before, and are not to be sought again


def check_track_names(config: Config) -> None:
    """Before the long work: refuses a name that no track of a recording could come to have."""
    if not config.parts.only or config.parts.stems:
        return
    names, n_voices = [*PARTS], config.arranging.voices
    if config.sheet.layout == "easy":
        names = ["right hand", "left hand", "piano"]
    elif isinstance(n_voices, int):
        names += [f"voice {number + 1}" for number in range(n_voices)]
    elif config.estimator.timbres:
        from transcribe.formats.timbre_bank import read_bank

        names = [*read_bank(config.estimator.timbres)]
    for name in config.parts.only:
        if plain_name(name) not in map(plain_name, names):
            raise SettingError(f"parts.only must be some of {', '.join(names)}, not {name!r:.60}")


def _check_found(piece: Piece, config: Config, source: Source) -> None:
    if not (missing := [name for name in config.parts.only if not tracks_called(piece, name)]):
        return
    if names := ", ".join(filter(None, track_names(piece))):
        remedy = f"its tracks are {names}"
    else:
        remedy = "nothing else plays either" if source.from_sound else "its tracks have no names"
    message = f"{source.name}: no {' or '.join(missing)} was found, which --only asks for; {remedy}"
    if not source.from_sound:  # what a file holds is known, so this is a slip
        raise SettingError(message)
    warnings.warn(message, TranscribeWarning, stacklevel=2)


def _demands(config: Config, format: str) -> tuple[object, ...]:
    return config, needs_bars(config, format), format in SHEET_FORMATS


@dataclass(frozen=True, eq=False)
class Making:
    source: Source
    asked: Config
    format: str
    config: Config  # with what the format implies
    whole: Piece  # every track, at the source's times
    result: Piece
    delay_s: float  # of the count-in
    replaced_grid: bool  # a file's own tempo gave way unasked

    @classmethod
    def of(cls, source: Source, asked: Config, format: str = "mid") -> Self:
        config, clues = implied(asked, format, source.from_sound), source.clues
        played = steps.worded(source.played, config, clues, source.name, source.from_sound)
        plan = Plan() if source.barred else steps.plan_for(played, config, clues, format)
        piece = steps.analysed(played, config, clues, source.name, format, plan)
        replaced_grid = plan.replaces_grid_unasked and piece.tempo != played.tempo
        whole = steps.presented(steps.rewritten(piece, config, clues), config)
        _check_found(whole, config, source)
        result, delay_s = steps.delivered(whole, config)
        return cls(source, asked, format, config, whole, result, delay_s, replaced_grid)

    def for_format(self, format: str) -> Self:
        config = implied(self.asked, format, self.source.from_sound)
        return (
            self
            if _demands(config, format) == _demands(self.config, self.format)
            else self.of(self.source, self.asked, format)
        )
